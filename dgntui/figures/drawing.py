"""Draws the map in a figure, with its routers, links and legend, in as much detail as fits."""

from enum import IntEnum
from math import atan2, degrees, hypot
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch
from matplotlib.transforms import Affine2D, Bbox

from dgntui.engine.trace import Fate
from dgntui.explain.scene import AWAITED as AWAITED_WORDS
from dgntui.explain.scene import (
    BACKWARD,
    FORWARD,
    HEADER_BITS,
    LINK_WORDS,
    ROUTER_WORDS,
    WRAPS,
    LinkState,
    Routers,
    RouterState,
    Scene,
)
from dgntui.figures.hues import (
    FIRST_PHASE,
    hue_colours,
    hue_names,
    links_in_hues,
    phase_hue,
    piece_hue,
    root_pieces,
    routers_in_hues,
)
from dgntui.figures.plane import Floats, Plane
from dgntui.figures.worksheet import Unforeseen
from dgntui.files.preferences import built_in_themes
from dgntui.inputs.errors import printable
from dgntui.network.arrays import Ints

COLOURS = built_in_themes()["light"].colours
HUES = hue_colours(COLOURS)
_BOX = np.array([0.35, 0.24])
"""Half a box's width and height, where a link is 1 long."""

BOXED_GRAPH_SPAN = 30
"""A graph has boxes for longer, since only they say which router is which."""
BOXED_SPAN, _DOTTED_SPAN, _PIXELS = 20, 60, 1200
"""Routers are boxes with headers in a tile up to so many hops across, then dots, then pixels."""
MOST_NAMED_PHASES = 3
"""How many of a program's own phases the legend names."""

_STUB = 0.62
"""How much of a wrap-around link is drawn at each of its ends."""

_LONGEST_NAME = 14
_HOLDING = [RouterState.REACHED, RouterState.FRONT]


class PrintLook(NamedTuple):
    text: str
    marker: str
    edge: str
    fill: str = "white"
    is_landmark: bool = False
    """If so, it stays large enough to see, however small the routers are."""


ROUTERS = {
    RouterState.SOURCE: PrintLook("S", "s", COLOURS.text, COLOURS.text, True),
    RouterState.NEW_SOURCE: PrintLook("NS", "D", COLOURS.route, COLOURS.route, True),
    RouterState.FAULTY: PrintLook("✕", "X", COLOURS.fault, COLOURS.fault, True),
    RouterState.DORMANT: PrintLook("✕", "X", COLOURS.fault, "white", True),
    RouterState.PACKET: PrintLook("●", "o", COLOURS.route, COLOURS.route, True),
    RouterState.OWN_PHASE: PrintLook("", "o", COLOURS.accent, COLOURS.accent),
    RouterState.TRAIL: PrintLook("•", "o", COLOURS.route, "#e4def5"),
    RouterState.ROUTE: PrintLook("∘", "o", COLOURS.route),
    RouterState.CANDIDATE: PrintLook("◇", "D", COLOURS.route),
    RouterState.CUT_OFF: PrintLook("– –", "s", COLOURS.cut_off, "#f3d3c4"),
    RouterState.AT_RISK: PrintLook("", "s", COLOURS.faint, "#dfe3ea"),
    RouterState.ELSEWHERE: PrintLook("~", "o", COLOURS.muted),
    RouterState.WAITING: PrintLook("", "o", COLOURS.faint),
}
_AWAITED_LOOK = PrintLook("(NS)", "D", COLOURS.route, "white", True)
"""An NS that the message has yet to reach."""
LINKS = {  # colour (None is its hue's), width, dashes
    LinkState.IDLE: ("#d5dae2", 0.6, "solid"),
    LinkState.ROUTE: (COLOURS.route, 1.4, "dashed"),
    LinkState.TRAIL: (COLOURS.route, 2.0, "solid"),
    LinkState.USED: (None, 1.1, "solid"),
    LinkState.FRONT: (None, 1.6, "solid"),
    LinkState.LOST: (COLOURS.fault, 1.1, "solid"),
    LinkState.EXTRA: (COLOURS.text, 2.8, "solid"),
    LinkState.LIT: (COLOURS.accent, 2.8, "solid"),
    LinkState.DORMANT: (COLOURS.fault, 1.0, "dotted"),
    LinkState.DIFFERENT: (COLOURS.fault, 3.0, "solid"),
    LinkState.FAILED: (COLOURS.fault, 3.0, "dotted"),
}
_PLAIN_LINKS = LinkState.IDLE, LinkState.TRAIL, LinkState.USED, LinkState.FRONT
"""These need no entry of their own in a legend."""


class Group(IntEnum):
    """The sections of a legend, in their order."""

    ROUTERS = 0
    PHASES = 1
    LINKS = 2
    HUES = 3
    REMARKS = 4


class Legend:
    """The entries of a legend. Several drawings may add to one, as an animation's frames do."""

    def __init__(self) -> None:
        self._entries: dict[str, tuple[Group, float, Line2D]] = {}

    def add(self, group: Group, rank: float, name: str, sample: Line2D | None = None) -> None:
        self._entries[name] = group, rank, sample or Line2D([], [], ls="")

    def draw(self, figure: Figure, room: Bbox, columns: int, size: float) -> None:
        """Draw the legend at the top of `room`, shrinking it to fit.

        `room` is in shares of the figure.
        """
        names = sorted(self._entries, key=lambda name: self._entries[name][:2])
        legend = figure.legend(
            handles=[self._entries[name][2] for name in names],
            labels=names,
            loc="upper center",
            bbox_to_anchor=room,
            ncols=columns,
            fontsize=size,
            markerscale=size / 8,
            handlelength=1.5,
            columnspacing=1.4,
            borderaxespad=0,
        )
        taken = legend.get_window_extent().transformed(figure.transFigure.inverted())
        if (excess := max(taken.width / room.width, taken.height / room.height)) > 1 and size > 1:
            legend.remove()
            self.draw(figure, room, columns, 0.97 * size / excess)


def map_size(plane: Plane, *, boxed: bool) -> tuple[float, float]:
    """Return the map's width and height in links, with room for what is drawn past the rim."""
    wraps = plane.network.has_tile and not plane.network.has_rim
    if not boxed:
        past = 0.04 * plane.span + 2
    elif wraps:
        past = 3
    else:
        past = 1.6
    height = plane.height + past
    if boxed and past > 2:  # the names past the rim are wider than they are tall
        height -= 0.5
    return plane.width + past, height


def draw_map(
    figure: Figure, room: Bbox, scene: Scene, plane: Plane, legend: Legend, *, boxed: bool
) -> None:
    """Draw the scene's map as large as fits `room`, which is in shares of the figure."""
    axes = figure.add_axes(room.bounds)
    size = np.array(map_size(plane, boxed=boxed))
    (left, bottom), (right, top) = plane.middle - size / 2, plane.middle + size / 2
    unit = 72 * float(min(room.size * figure.get_size_inches() / size))
    _Drawing(axes, scene, plane, unit, legend, boxed).draw()
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()


class _Drawing:
    """Draws a scene's routers and links on one Axes. `unit` is a link's length in points."""

    def __init__(
        self, axes: Axes, scene: Scene, plane: Plane, unit: float, legend: Legend, boxed: bool
    ) -> None:
        self._axes, self._scene, self._plane, self._unit = axes, scene, plane, unit
        self._network, self._legend, self._boxed = scene.network, legend, boxed
        self._links = _LinkDrawing(axes, scene, plane, unit, legend)

    def draw(self) -> None:
        has_links = self._plane.span <= _DOTTED_SPAN or not self._network.has_tile
        if self._boxed:
            self._boxes()
        elif has_links:
            self._dots()
        else:
            self._pixels()
        if has_links:
            self._links.every_link(boxed=self._boxed)
        if not self._boxed:
            self._links.rare_links()
        self._links.relocations(thin=not has_links)
        for hue, name in hue_names(self._scene).items():
            if hue in self._links.hues:
                self._legend.add(Group.HUES, hue, name, Line2D([], [], c=HUES[hue], lw=4))

    def _boxes(self) -> None:
        """Draw each router as a box with its name and its header."""
        labels = np.arange(self._network.nodes)
        routers = routers_in_hues(self._scene, labels)
        texts = [printable(text).strip() for text in self._scene.texts]
        for label, place, state, nsew, hue, _ in zip(
            labels.tolist(), self._plane.at(labels), *routers, strict=True
        ):
            colour = HUES[hue]
            fill = colour if state == RouterState.FRONT else "white"
            look = ROUTERS.get(state) or PrintLook(texts[nsew], "", colour, fill)
            if state == RouterState.OWN_PHASE:
                look = PrintLook(texts[nsew], "", colour, colour)
            elif state == RouterState.NEW_SOURCE:
                look = self._root_look(label)
            box = FancyBboxPatch(place - _BOX, *2 * _BOX, fc=look.fill, ec=look.edge, zorder=3)
            rounding = _BOX[1] if state == RouterState.OWN_PHASE else 0.08
            box.set_boxstyle("round", pad=0, rounding_size=rounding)
            self._axes.add_artist(box)
            solid = look.fill == look.edge
            x, y = place
            size = min(0.21, 0.9 / max(len(look.text), 1))
            self._write(x, y + 0.08, look.text, "white" if solid else look.edge, size, "bold")
            if look.text:
                y -= 0.125
            name = self._name(label)
            room = 1.3 if self._network.has_tile else 1.05
            self._write(
                x, y, name, "white" if solid else COLOURS.muted, min(0.16, room / len(name))
            )
        self._add_to_legend(routers.state)
        self._add_wave_to_legend(routers, "filled")
        if self._network.has_tile:
            self._name_far_ends()

    def _name(self, label: int) -> str:
        """Return a router's name. One that is too long for a box loses its middle."""
        name = printable(self._network.node(label))
        return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 5]}…{name[-4:]}"

    def _name_far_ends(self) -> None:
        """Write beside each wrap-around link the name of the router at its other end."""
        scene, network, centre = self._scene, self._network, self._plane.centre
        packets = scene.analysis.packets
        now = slice(packets.first_row(scene.step), scene.rows)
        ways = np.array([port.direction for port in scene.ports])[packets.port[now]]
        leaving = np.stack(network.offset(centre, packets.sender[now]), axis=1) + ways
        entering = np.stack(network.offset(centre, packets.receiver[now]), axis=1) - ways
        crossed = {(x, y) for x, y in [*leaving.tolist(), *entering.tolist()]}
        left, right, bottom, top = self._plane.bounds
        points = np.mgrid[left - 1 : right + 2, bottom - 1 : top + 2].reshape(2, -1)
        for x, y in points.T[network.borders_tile(*points)].tolist():
            far, place = str(network.node(network.label_at(centre, x, y))), self._plane.place(x, y)
            if (x, y) in crossed:
                self._write(place[0], place[1], far, COLOURS.text, 0.155, "bold")
                self._legend.add(Group.REMARKS, 3, f"bold name: {WRAPS}")
            else:
                self._write(place[0], place[1], far, COLOURS.muted, 0.155)

    def _dots(self) -> None:
        """Draw each router as a dot, where there are too many for boxes."""
        labels = np.arange(self._network.nodes)
        routers = routers_in_hues(self._scene, labels)
        state, _, hues, _ = routers
        held = np.isin(state, _HOLDING)
        area = (self._unit * np.where(state == RouterState.FRONT, 0.6, 0.4)) ** 2
        x, y = self._plane.at(labels[held]).T
        colours = to_rgba_array(HUES)[hues[held]]
        self._axes.scatter(x, y, area[held], colours, linewidths=0, zorder=3)
        self._mark(labels, routers, list(ROUTERS), self._unit * 0.4)
        self._add_wave_to_legend(routers, "large")

    def _pixels(self) -> None:
        """Draw the routers as an image, where there are too many for dots."""
        plane, scene = self._plane, self._scene
        left, right, bottom, top = plane.bounds
        spacing = -(-plane.span // _PIXELS)
        x, y = np.meshgrid(np.arange(left, right + 1, spacing), np.arange(bottom, top + 1, spacing))
        labels = self._network.label_at(plane.centre, x, y)
        routers = routers_in_hues(scene, labels, front=max(1, plane.span // 120))
        state, _, hues, _ = routers
        image = to_rgba_array(HUES)[hues]
        image[state != RouterState.FRONT, 3] = 0.45
        for each, look in ROUTERS.items():
            if each != RouterState.OWN_PHASE:
                image[state == each] = to_rgba(look.fill if look.fill != "white" else "#f3f5f8")
        image[state == RouterState.CANDIDATE] = to_rgba(COLOURS.route)
        image[~self._network.in_tile(x, y, plane.centre)] = 0
        edges = left - 0.5, right + 0.5, bottom - 0.5, top + 0.5
        lean = Affine2D.from_values(1, 0, *plane.up, 0, 0) + self._axes.transData
        self._axes.imshow(image, origin="lower", extent=edges, transform=lean)
        self._add_to_legend(state[state <= RouterState.CANDIDATE])
        special = np.unique(scene.fine_detail(spacing) % self._network.nodes)
        marked = [each for each, look in ROUTERS.items() if look.is_landmark]
        marked += [RouterState.CANDIDATE, RouterState.OWN_PHASE]
        self._mark(special, routers_in_hues(scene, special), marked, 3)
        self._add_wave_to_legend(routers, "dark")

    def _write(
        self, x: float, y: float, text: str, colour: str, size: float, weight: str = "normal"
    ) -> None:
        if text:
            size *= self._unit
            self._axes.text(
                x, y, text, c=colour, size=size, weight=weight, ha="center", va="center"
            )

    def _mark(self, labels: Ints, routers: Routers, states: list[RouterState], size: float) -> None:
        """Draw a marker on each router that is in one of `states`, and add those to the legend."""
        for state in states:
            these, look = routers.state == state, ROUTERS[state]
            fills, edges = [look.fill], [look.edge]
            if state == RouterState.OWN_PHASE:
                fills = edges = [HUES[hue] for hue in routers.branch[these].tolist()]
            elif state == RouterState.NEW_SOURCE:
                roots = list(map(self._root_look, labels[these].tolist()))
                fills, edges = [root.fill for root in roots], [root.edge for root in roots]
            if these.any():
                x, y = self._plane.at(labels[these]).T
                width, layer = size, 3 + state
                if look.is_landmark:  # larger, and above all other states
                    width, layer = max(size * 1.6, 8), layer + len(RouterState)
                self._axes.scatter(
                    x, y, width**2, fills, marker=look.marker, ec=edges, lw=0.6, zorder=layer
                )
        self._add_to_legend(routers.state[np.isin(routers.state, states)])

    def _root_look(self, label: int) -> PrintLook:
        """Return the look of a new source, and add it to the legend.

        One NS among several carries the number and the colour of its piece.
        """
        state, labels = RouterState.NEW_SOURCE, np.array([label])
        waits = self._scene.awaits(labels).item()
        piece = root_pieces(self._scene, labels).item()
        look, words = (
            (_AWAITED_LOOK, AWAITED_WORDS) if waits else (ROUTERS[state], ROUTER_WORDS[state])
        )
        if piece:
            colour, text = HUES[piece_hue(piece)], look.text.replace("NS", f"N{piece}")
            look = look._replace(text=text, edge=colour, fill="white" if waits else colour)
        if piece and self._boxed:
            words = f"(N1): {words}" if waits else f"N1: {words}"
            self._legend.add(Group.REMARKS, -1 if waits else -2, words)
        else:
            self._legend.add(Group.ROUTERS, 1.5 if waits else 1, words, self._sample(look))
        return look

    def _add_to_legend(self, states: Ints) -> None:
        """Add the router states that occur in `states` to the legend."""
        for rank, (state, look) in enumerate(ROUTERS.items()):
            if (
                state not in (RouterState.OWN_PHASE, RouterState.NEW_SOURCE)
                and (states == state).any()
            ):
                self._legend.add(Group.ROUTERS, rank, ROUTER_WORDS[state], self._sample(look))

    def _add_wave_to_legend(self, routers: Routers, front: str) -> None:
        """Add to the legend the program's own phases, and remarks on routers with the message.

        `front` is the word for how the wavefront is drawn, such as "filled".
        """
        held = np.isin(routers.state, _HOLDING)
        own = routers.state == RouterState.OWN_PHASE
        phases, no_header, legend = self._scene.own_phases, self._scene.no_header, self._legend
        for phase in (np.unique(routers.nsew[own]) - no_header - 1).tolist():
            if phase < MOST_NAMED_PHASES:
                name = f"{printable(phases[phase])[:20]} packet"
                colour = HUES[phase_hue(phase)]
                legend.add(
                    Group.PHASES, phase, name, self._sample(PrintLook("•", "o", colour, colour))
                )
            else:
                legend.add(Group.PHASES, MOST_NAMED_PHASES, "other phases: the same colours")
        self._links.hues.update(np.unique(routers.branch[held]).tolist())
        if RouterState.FRONT in routers.state:
            legend.add(Group.REMARKS, 0, f"{front}: {ROUTER_WORDS[RouterState.FRONT]}")
        if self._boxed and held.any():
            if (routers.nsew[held] != no_header).any():
                legend.add(Group.REMARKS, 1, f"digits: {HEADER_BITS}")
            if (routers.nsew[held] == no_header).any():
                legend.add(Group.REMARKS, 2, f"ok: {ROUTER_WORDS[RouterState.REACHED]}")

    def _sample(self, look: PrintLook) -> Line2D:
        """Return the marker that stands for a look in the legend."""
        marker = "s" if self._boxed and not look.text.strip("(NS)") else look.marker
        return Line2D([], [], ls="", marker=marker, mec=look.edge, mfc=look.fill)


class _LinkDrawing:
    """Draws a scene's links on one Axes. `unit` is a link's length in points."""

    def __init__(self, axes: Axes, scene: Scene, plane: Plane, unit: float, legend: Legend) -> None:
        self._axes, self._scene, self._plane, self._unit = axes, scene, plane, unit
        self._network, self._legend = scene.network, legend
        self.hues: set[int] = set()
        """Those that have been drawn."""

    def every_link(self, *, boxed: bool) -> None:
        """Draw every link, as a half from each of its routers. A wrap-around link is two stubs."""
        port_counts = np.diff(self._network.first_slot)
        for port in self._scene.ports:
            labels = np.flatnonzero(port_counts > port.value)
            links = links_in_hues(self._scene, labels, port)
            places = self._plane.at(labels)
            way = self._plane.across(labels, np.full_like(labels, port.value))
            linked = self._network.has_link(labels, port)
            states = links.state
            drawn = linked | (states != LinkState.IDLE)
            rim = (self._plane.wraps(labels, port) | ~linked)[:, None]
            inset = 1 / np.max(abs(way) / _BOX, axis=1, keepdims=True) if boxed else 0.0
            starts, ends = places + way * inset, places + way * np.where(rim, _STUB, 0.5)
            for state in map(LinkState, np.unique(states[drawn]).tolist()):
                colour, width, dashes = LINKS[state]
                if state not in _PLAIN_LINKS:
                    self._add_to_legend(state, Line2D([], [], color=colour, lw=width, ls=dashes))
                these = drawn & (states == state)
                width *= min(1.0, self._unit / 20)
                hues = links.branch[these]
                colours = to_rgba_array(colour) if colour else to_rgba_array(HUES)[hues]
                widths = width if colour else np.where(hues < FIRST_PHASE, width, 2 * width)
                lines = list(np.stack([starts[these], ends[these]], axis=1))
                collection = LineCollection(
                    lines, colors=colours, linewidths=widths, linestyles=dashes, gid=state.name
                )
                if state == LinkState.IDLE and not self._network.has_tile:
                    # Only its links show a graph's shape, and they cross those that are in use.
                    collection.set(color=COLOURS.faint, zorder=1)
                self._axes.add_collection(collection)
                if boxed:
                    colours = np.broadcast_to(colours, (len(lines), 4))
                    ways = links.ways[these]
                    arriving = ways & BACKWARD > 0
                    leaving = (ways & FORWARD > 0) & rim[these, 0]
                    back, out = -way[these][arriving], way[these][leaving]
                    self._heads(starts[these][arriving], back, colours[arriving])
                    self._heads(ends[these][leaving] + 0.06 * out, out, colours[leaving])
                if not colour:
                    self.hues.update(hues.tolist())

    def relocations(self, *, thin: bool) -> None:
        """Draw the way to the new source as a band, which the broadcast's links do not hide."""
        scene = self._scene
        rows = scene.analysis.relocations.rows
        sent, ahead = rows[rows < scene.rows], rows[rows >= scene.rows]
        if len(sent):
            colour, width = (COLOURS.route, 1.5) if thin else ("#d3c9f0", self._unit / 4.5)
            band = LineCollection(self._lines(sent), colors=colour, linewidths=width)
            band.set(zorder=2 if thin else 0, gid="relocation")
            self._axes.add_collection(band)
            self._add_to_legend(LinkState.TRAIL, Line2D([], [], color=colour, lw=min(width, 6)))
        if thin and len(ahead) and not isinstance(scene, Unforeseen):
            lines = LineCollection(self._lines(ahead), colors=COLOURS.route, linewidths=0.5)
            self._axes.add_collection(lines)
            self._add_to_legend(LinkState.ROUTE, Line2D([], [], color=COLOURS.route, lw=0.5))

    def _lines(self, rows: Ints) -> list[Floats]:
        """Return line segments for these packets. A lost one stops in the middle of its link."""
        packets, plane = self._scene.analysis.packets, self._plane
        starts, ends = plane.at(packets.sender[rows]), plane.at(packets.receiver[rows])
        ways = plane.across(packets.sender[rows], packets.port[rows])
        lost = packets.fate[rows] == Fate.LOST.value
        wraps = (abs(starts + ways - ends) > 0.1).any(axis=1)
        lengths = np.select([lost, wraps], [0.5, _STUB], 1)
        return [
            *np.stack([starts, starts + ways * lengths[:, None]], axis=1),
            *np.stack([ends - _STUB * ways, ends], axis=1)[wraps & ~lost],
        ]

    def rare_links(self) -> None:
        """Mark the failed and the extra links, for a map whose links are too small to stand out."""
        scene = self._scene
        faults = [
            (f, (f.node.label, f.numbered_port))
            for f in scene.faults
            if f.numbered_port is not None
        ]
        failed = dict.fromkeys(link for fault, link in faults if fault.in_force(scene.step))
        dormant = [link for _, link in faults if link not in failed]
        extra = () if isinstance(scene, Unforeseen) else scene.analysis.run.plan.extra_links
        for links, state, marker in (
            (dormant, LinkState.DORMANT, "x"),
            (list(failed), LinkState.FAILED, "d"),
            (extra, LinkState.EXTRA, "+"),
        ):
            if links:
                labels, ports = np.array(links).T
                x, y = (self._plane.at(labels) + self._plane.across(labels, ports) / 2).T
                (marks,) = self._axes.plot(x, y, marker, c=LINKS[state][0], mew=2, zorder=30)
                self._add_to_legend(state, marks)

    def _add_to_legend(self, state: LinkState, sample: Line2D) -> None:
        self._legend.add(Group.LINKS, state, LINK_WORDS[state], sample)

    def _heads(self, tips: Floats, ways: Floats, colours: Floats) -> None:
        """Draw an arrowhead at each tip, pointing along its way."""
        for way in np.unique(ways, axis=0):
            these = (ways == way).all(axis=1)
            x, y = (tips[these] - 0.085 * way / hypot(*way)).T
            turn = round(degrees(atan2(way[1], way[0]))) - 90
            area = (self._unit / 5.5) ** 2
            self._axes.scatter(
                x, y, area, colours[these], marker=(3, 0, turn), linewidths=0, zorder=2
            )
