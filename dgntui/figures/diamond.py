"""A figure of the diamond at one step, for a paper or a slide."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch

from dgntui.debugger.run_text import method
from dgntui.debugger.scene import BACKWARD, FORWARD, LinkState, RouterState, Scene
from dgntui.engine.trace import Fate
from dgntui.files.themes import built_in_themes
from dgntui.network import lattice
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port

_BOXED_K, _DOTTED_K, _PIXELS = 10, 30, 1200
"""Routers are boxes with headers up to the first k, dots up to the second, and then pixels."""
_BOX = np.array([0.31, 0.21])
"""Half a box's width and height, where a link is 1 long."""

_COLOURS = built_in_themes()["light"].colours
_QUADRANTS = to_rgba_array(list(_COLOURS.quadrants))


class _Look(NamedTuple):
    legend: str
    text: str
    marker: str
    edge: str
    fill: str = "white"


_ROUTERS = {
    RouterState.SOURCE: _Look("source S", "S", "s", _COLOURS.text, _COLOURS.text),
    RouterState.NEW_SOURCE: _Look("new source NS", "NS", "D", _COLOURS.route, _COLOURS.route),
    RouterState.FAULTY: _Look("faulty", "✕", "X", _COLOURS.fault, _COLOURS.fault),
    RouterState.DORMANT: _Look("faulty at another step", "✕", "X", _COLOURS.fault),
    RouterState.PACKET: _Look("the packet", "●", "o", _COLOURS.route, _COLOURS.route),
    RouterState.OWN_PHASE: _Look("a packet of the program's own phase", "", "o", _COLOURS.accent),
    RouterState.TRAIL: _Look("relayed it", "•", "o", _COLOURS.route, "#e4def5"),
    RouterState.ROUTE: _Look("will relay it", "∘", "o", _COLOURS.route),
    RouterState.CANDIDATE: _Look("candidate", "◇", "D", _COLOURS.route),
    RouterState.CUT_OFF: _Look("cut off", "– –", "s", _COLOURS.cut_off, "#f3d3c4"),
    RouterState.AT_RISK: _Look("the baseline would miss it", "", "s", _COLOURS.faint, "#dfe3ea"),
    RouterState.ELSEWHERE: _Look("reached by another branch", "~", "o", _COLOURS.muted),
    RouterState.WAITING: _Look("waiting", "", "o", _COLOURS.faint),
}
_LINKS = {  # legend, colour (None is the quadrant's), width, dashes
    LinkState.IDLE: ("", "#d5dae2", 0.6, "solid"),
    LinkState.ROUTE: ("", _COLOURS.route, 1.4, "dashed"),
    LinkState.TRAIL: ("", _COLOURS.route, 2.0, "solid"),
    LinkState.USED: ("", None, 1.1, "solid"),
    LinkState.FRONT: ("", None, 1.6, "solid"),
    LinkState.LOST: ("packet lost", _COLOURS.fault, 1.1, "solid"),
    LinkState.EXTRA: ("extra link", _COLOURS.text, 2.8, "solid"),
    LinkState.LIT: ("path", _COLOURS.accent, 2.8, "solid"),
    LinkState.DORMANT: ("link failed at another step", _COLOURS.fault, 1.0, "dotted"),
    LinkState.DIFFERENT: ("differs from the other trace", _COLOURS.fault, 3.0, "solid"),
    LinkState.FAILED: ("failed link", _COLOURS.fault, 3.0, "dotted"),
}


def draw_figure(scene: Scene, centre: int) -> Figure:
    """Draw the diamond with the router whose label is `centre` in its middle."""
    k, run = scene.k, scene.analysis.run
    inches = max(5.5, 0.62 * (2 * k + 3)) if k <= _BOXED_K else 7.0
    figure = Figure(figsize=(inches, inches))
    axes = figure.add_axes((0, 0, 1, 1))
    reach = k + 1.5 if k <= _BOXED_K else 1.04 * k + 1
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set_axis_off()
    drawing = _Drawing(axes, scene, centre, unit=72 * inches / (2 * reach))
    if k <= _DOTTED_K:
        drawing.links()
    (drawing.boxes if k <= _BOXED_K else drawing.dots if k <= _DOTTED_K else drawing.pixels)()
    drawing.relocation()
    drawing.explain_the_wave()
    scale = max(inches / 8, 1)
    figure.suptitle(
        f"{run.scenario.network}, {method(run.scenario)}, "
        f"step {scene.step} of {scene.analysis.last_step}: "
        f"reached {scene.reached:,} of {run.healthy:,}",
        y=1,
        va="bottom",
        fontsize=11 * scale,
    )
    figure.legend(
        handles=drawing.legend,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=min(int(inches / 1.8), 4),
        fontsize=8 * scale,
    )
    return figure


class _Drawing:
    """`unit` is the length of a link, in points."""

    def __init__(self, axes: Axes, scene: Scene, centre: int, unit: float) -> None:
        self._axes, self._scene, self._centre, self._unit = axes, scene, centre, unit
        self._k, self._network = scene.k, scene.analysis.scenario.network
        self.legend: list[Line2D] = []

    def boxes(self) -> None:
        labels = np.arange(self._network.nodes)
        routers, size = self._scene.routers(labels), self._unit / 5.6
        for label, place, state, nsew, branch, _ in zip(
            labels, self._at(labels), *routers, strict=True
        ):
            colour = _COLOURS.quadrants[branch % len(Port)]
            fill = colour if state == RouterState.FRONT else "white"
            look = _ROUTERS.get(state) or _Look("", self._scene.texts[nsew], "", colour, fill)
            if state == RouterState.OWN_PHASE:
                look = look._replace(text=self._scene.texts[nsew].strip())
            box = FancyBboxPatch(place - _BOX, *2 * _BOX, fc=look.fill, ec=look.edge, zorder=3)
            box.set_boxstyle("round", pad=0, rounding_size=0.08)
            self._axes.add_patch(box)
            solid, name = look.fill == look.edge, str(self._network.node(int(label)))
            x, y = place
            self._write(x, y + 0.06, look.text, "white" if solid else look.edge, size, "bold")
            self._write(x, y - 0.115, name, "white" if solid else _COLOURS.muted, size * 0.66)
        # Just outside the rim, each wrap-around link names the router at its other end.
        for x in range(-self._k - 1, self._k + 2):
            for y in {self._k + 1 - abs(x), abs(x) - self._k - 1}:
                far = self._network.node(self._centre + lattice.label(self._k, x, y))
                self._write(x, y, str(far), _COLOURS.muted, size * 0.75)
        self._explain(routers.state)

    def dots(self) -> None:
        labels = np.arange(self._network.nodes)
        state, _, branch, _ = self._scene.routers(labels)
        held = np.isin(state, [RouterState.REACHED, RouterState.FRONT])
        area = (self._unit * np.where(state == RouterState.FRONT, 0.6, 0.4)) ** 2
        x, y = self._at(labels[held]).T
        self._axes.scatter(x, y, area[held], _QUADRANTS[branch[held]], linewidths=0, zorder=3)
        self._mark(labels, state, RouterState.WAITING, self._unit * 0.4)
        self._rare_links()

    def pixels(self) -> None:
        k, spacing = self._k, -(-2 * self._k // _PIXELS)
        x, y = np.meshgrid(*[np.arange(-k, k + 1, spacing)] * 2)
        labels = (self._centre + lattice.label(k, x, y)) % self._network.nodes
        state, _, branch, _ = self._scene.routers(labels, front=max(1, k // 60))
        image = _QUADRANTS[branch % len(Port)]
        image[state != RouterState.FRONT, 3] = 0.45
        for each, look in _ROUTERS.items():
            image[state == each] = to_rgba(look.fill if look.fill != "white" else "#f3f5f8")
        image[abs(x) + abs(y) > k] = 0
        edge = k + 0.5
        self._axes.imshow(image, origin="lower", extent=(-edge, edge, -edge, edge))
        self._explain(state[np.isin(state, [RouterState.AT_RISK, RouterState.CUT_OFF])])
        special = np.unique(self._scene.fine_detail(spacing) % self._network.nodes)
        state = self._scene.routers(special).state
        state[np.isin(state, [RouterState.ROUTE, RouterState.TRAIL])] = RouterState.WAITING
        self._mark(special, state, RouterState.CANDIDATE, 3)
        self._rare_links()

    def links(self) -> None:
        """Each router draws its half of each link, which at the rim is a wrap-around stub."""
        labels = np.arange(self._network.nodes)
        places, boxed = self._at(labels), self._k <= _BOXED_K
        seen: set[int] = set()
        for port in Port:
            links, way = self._scene.links(labels, port), np.array(port.direction)
            rim = abs(places + way).sum(axis=1, keepdims=True) > self._k
            starts, ends = places + way * _BOX * boxed, places + way * np.where(rim, 0.7, 0.5)
            for state in np.unique(links.state):
                _, colour, width, dashes = _LINKS[state]
                these, width = links.state == state, width * min(1.0, self._unit / 20)
                colours = to_rgba_array(colour) if colour else _QUADRANTS[links.branch[these]]
                lines = list(np.stack([starts[these], ends[these]], axis=1))
                self._axes.add_collection(
                    LineCollection(lines, colors=colours, linewidths=width, linestyles=dashes)
                )
                if boxed:
                    colours = np.broadcast_to(colours, (len(lines), 4))
                    arriving = links.ways[these] & BACKWARD > 0
                    leaving = (links.ways[these] & FORWARD > 0) & rim[these, 0]
                    self._heads(starts[these][arriving], -way, colours[arriving])
                    self._heads(ends[these][leaving] + 0.05 * way, way, colours[leaving])
                seen.add(state)
        self._explain_links(seen if boxed else seen & {LinkState.LOST, LinkState.LIT})

    def relocation(self) -> None:
        """Each relocation as a band, which stays in view when the broadcast runs over it."""
        packets, rows = self._scene.analysis.packets, self._scene.analysis.relocations.rows
        if not len(rows):
            return
        starts, ends = self._at(packets.sender[rows]), self._at(packets.receiver[rows])
        ways = np.array([port.direction for port in Port])[packets.port[rows]]
        lost = packets.fate[rows] == Fate.LOST.value
        wraps = abs(ends - starts).sum(axis=1) > 1
        lengths = np.select([lost, wraps], [0.4, 0.7], 1)
        lines = np.concatenate(
            [
                np.stack([starts, starts + ways * lengths[:, None]], axis=1),
                np.stack([ends - 0.7 * ways, ends], axis=1)[wraps & ~lost],
            ]
        )
        large = self._k > _DOTTED_K
        colour, width = (_COLOURS.route, 1.5) if large else ("#d3c9f0", self._unit / 4.5)
        band = LineCollection(list(lines), colors=colour, linewidths=width, capstyle="projecting")
        band.set_zorder(2 if large else 0)
        self._axes.add_collection(band)
        self.legend.append(
            Line2D([], [], color=colour, lw=min(width, 6), label="the message's way to NS")
        )

    def explain_the_wave(self) -> None:
        analysis = self._scene.analysis
        if min(self._scene.step, analysis.run.steps) <= analysis.run.plan.hops:
            return
        front = "filled" if self._k <= _BOXED_K else "large" if self._k <= _DOTTED_K else "dark"
        own = analysis.run.trace.own_headers
        has_digits = self._k <= _BOXED_K and (not own or "nsew" in analysis.field_names)
        notes = [f"{front}: the wavefront", *["digits: NSEW received"] * has_digits]
        self.legend += [
            *(
                Line2D([], [], color=colour, lw=4, label=f"{analysis.strategy.branch} {port.word}")
                for port, colour in zip(Port, _COLOURS.quadrants, strict=True)
            ),
            *(Line2D([], [], ls="", label=note) for note in notes),
        ]

    def _rare_links(self) -> None:
        """Where links are too small to stand out, mark the failed and the extra ones."""
        failed = [(f.node.label, f.port) for f in self._scene.faults if f.port is not None]
        extra = self._scene.analysis.run.plan.extra_links
        for links, state, marker in (
            (failed, LinkState.FAILED, "d"),
            (extra, LinkState.EXTRA, "+"),
        ):
            if links:
                name, colour, _, _ = _LINKS[state]
                ends = self._at(np.array([label for label, _ in links]))
                x, y = (ends + np.array([port.direction for _, port in links]) / 2).T
                self.legend += self._axes.plot(x, y, marker, c=colour, mew=2, label=name, zorder=9)

    def _at(self, labels: Ints) -> Ints:
        return np.stack(lattice.coordinates(self._k, labels - self._centre), axis=1)

    def _write(
        self, x: float, y: float, text: str, colour: str, size: float, weight: str = "normal"
    ) -> None:
        self._axes.text(x, y, text, c=colour, size=size, weight=weight, ha="center", va="center")

    def _heads(self, tips: Ints, way: Ints, colours: Ints) -> None:
        marker = {(0, 1): "^", (0, -1): "v", (1, 0): ">", (-1, 0): "<"}[way[0], way[1]]
        x, y = (tips - 0.07 * way).T
        self._axes.scatter(
            x, y, (self._unit / 7) ** 2, colours, marker=marker, linewidths=0, zorder=2
        )

    def _mark(self, labels: Ints, states: Ints, lowest: RouterState, size: float) -> None:
        for state, look in _ROUTERS.items():
            if state >= lowest:
                x, y = self._at(labels[states == state]).T
                area = (max(size * 1.6, 8) if state >= RouterState.PACKET else size) ** 2
                self._axes.scatter(
                    x,
                    y,
                    area,
                    look.fill,
                    marker=look.marker,
                    ec=look.edge,
                    lw=0.6,
                    zorder=3 + state,
                )
        self._explain(states[states >= lowest])

    def _explain(self, states: Ints) -> None:
        self.legend += [
            Line2D(
                *([], []),
                ls="",
                marker="s" if self._k <= _BOXED_K and not look.text.strip("SN") else look.marker,
                mec=look.edge,
                mfc=look.fill,
                label=look.legend,
            )
            for state, look in _ROUTERS.items()
            if (states == state).any()
        ]

    def _explain_links(self, states: set[int]) -> None:
        self.legend += [
            Line2D([], [], color=colour, lw=width, ls=dashes, label=name)
            for state, (name, colour, width, dashes) in _LINKS.items()
            if name and state in states
        ]
