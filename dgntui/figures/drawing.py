"""The routers and links of a figure, and a legend entry for each kind of thing that is drawn."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch

from dgntui.engine.trace import PHASES, Fate
from dgntui.explain.legend import HEADER_BITS, LINK_WORDS, ROUTER_WORDS, WRAPS
from dgntui.explain.scene import (
    BACKWARD,
    FORWARD,
    NO_HEADER,
    LinkState,
    Routers,
    RouterState,
    Scene,
)
from dgntui.figures.looks import COLOURS, LINKS, PLAIN_LINKS, QUADRANTS, ROUTERS, Look
from dgntui.inputs.errors import printable
from dgntui.network.arrays import Ints

BOXED_K, _DOTTED_K, _PIXELS = 10, 30, 1200
"""Routers are boxes with headers up to the first k, dots up to the second, and then pixels."""
MOST_NAMED_PHASES = 3
"""How many of a program's own phases the legend names."""

_BOX = np.array([0.31, 0.21])
"""Half a box's width and height, where a link is 1 long."""
_STUB = 0.7
"""How much of a wrap-around link is drawn at each of its ends."""
_HOLDING = [RouterState.REACHED, RouterState.FRONT]


class Drawing:
    """`unit` is the length of a link, in points."""

    def __init__(self, axes: Axes, scene: Scene, centre: int, unit: float) -> None:
        self._axes, self._scene, self._centre, self._unit = axes, scene, centre, unit
        self._k, self._network = max(scene.network.extent), scene.network
        self._directions = np.array([port.direction for port in scene.ports])
        self._legend: dict[str, Line2D] = {}
        self._branches: set[int] = set()
        self._notes: list[str] = []

    def draw(self) -> list[Line2D]:
        """Return the entries of the legend."""
        k, word = self._k, self._scene.analysis.strategy.branch
        (self._boxes if k <= BOXED_K else self._dots if k <= _DOTTED_K else self._pixels)()
        if k <= _DOTTED_K:
            self._links()
        if k > BOXED_K:
            self._rare_links()
        self._relocations()
        for port in (self._scene.ports[number] for number in sorted(self._branches)):
            self._legend[f"{word} {port.word}"] = Line2D([], [], c=COLOURS.quadrants[port], lw=4)
        self._legend |= {note: Line2D([], [], ls="") for note in self._notes}
        for name, entry in self._legend.items():
            entry.set_label(name)
        return list(self._legend.values())

    def _boxes(self) -> None:
        labels = np.arange(self._network.nodes)
        routers, size = self._scene.routers(labels), self._unit / 5.6
        texts = [printable(text).strip() for text in self._scene.texts]
        for label, place, state, nsew, branch, _ in zip(
            labels, self._at(labels), *routers, strict=True
        ):
            colour = COLOURS.quadrants[branch % len(QUADRANTS)]
            fill = colour if state == RouterState.FRONT else "white"
            look = ROUTERS.get(state) or Look(texts[nsew], "", colour, fill)
            if state == RouterState.OWN_PHASE:
                look = look._replace(text=texts[nsew])
            box = FancyBboxPatch(place - _BOX, *2 * _BOX, fc=look.fill, ec=look.edge, zorder=3)
            rounding = _BOX[1] if state == RouterState.OWN_PHASE else 0.08
            box.set_boxstyle("round", pad=0, rounding_size=rounding)
            self._axes.add_patch(box)
            solid, name = look.fill == look.edge, str(self._network.node(int(label)))
            x, y = place
            self._write(x, y + 0.06, look.text, "white" if solid else look.edge, size, "bold")
            self._write(x, y - 0.115, name, "white" if solid else COLOURS.muted, size * 0.66)
        self._explain(routers.state)
        self._explain_the_wave(routers, "filled")
        self._name_far_ends(size * 0.75)

    def _name_far_ends(self, size: float) -> None:
        """Just outside the rim, each wrap-around link names the router at its other end."""
        scene, packets = self._scene, self._scene.analysis.packets
        now = slice(packets.first_row(scene.step), scene.rows)
        ways = self._directions[packets.port[now]]
        leaving, entering = (
            self._at(packets.sender[now]) + ways,
            self._at(packets.receiver[now]) - ways,
        )
        network, ends = self._network, [*leaving.tolist(), *entering.tolist()]
        crossed = {(x, y) for x, y in ends if not network.in_tile(x, y)}
        points = np.indices([2 * self._k + 3] * 2).reshape(2, -1) - self._k - 1
        for x, y in points.T[network.borders_tile(*points)].tolist():
            far = str(network.node(network.label_at(self._centre, x, y)))
            if (x, y) in crossed:
                self._write(x, y, far, COLOURS.text, size, "bold")
            else:
                self._write(x, y, far, COLOURS.muted, size)
        self._notes += [f"bold name: {WRAPS}"] * bool(crossed)

    def _dots(self) -> None:
        labels = np.arange(self._network.nodes)
        state, _, branch, _ = routers = self._scene.routers(labels)
        held = np.isin(state, _HOLDING)
        area = (self._unit * np.where(state == RouterState.FRONT, 0.6, 0.4)) ** 2
        x, y = self._at(labels[held]).T
        self._axes.scatter(x, y, area[held], QUADRANTS[branch[held]], linewidths=0, zorder=3)
        self._mark(labels, state, RouterState.WAITING, self._unit * 0.4)
        self._explain_the_wave(routers, "large")

    def _pixels(self) -> None:
        k, spacing = self._k, -(-2 * self._k // _PIXELS)
        x, y = np.meshgrid(*[np.arange(-k, k + 1, spacing)] * 2)
        labels = self._network.label_at(self._centre, x, y)
        state, _, branch, _ = routers = self._scene.routers(labels, front=max(1, k // 60))
        image = QUADRANTS[branch % len(QUADRANTS)]
        image[state != RouterState.FRONT, 3] = 0.45
        for each, look in ROUTERS.items():
            image[state == each] = to_rgba(look.fill if look.fill != "white" else "#f3f5f8")
        image[state == RouterState.CANDIDATE] = to_rgba(COLOURS.route)
        image[~self._network.in_tile(x, y)] = 0
        edge = k + 0.5
        self._axes.imshow(image, origin="lower", extent=(-edge, edge, -edge, edge))
        self._explain(state[state <= RouterState.CANDIDATE])
        special = np.unique(self._scene.fine_detail(spacing) % self._network.nodes)
        state = self._scene.routers(special).state
        state[np.isin(state, [RouterState.ROUTE, RouterState.TRAIL])] = RouterState.WAITING
        self._mark(special, state, RouterState.CANDIDATE, 3)
        self._explain_the_wave(routers, "dark")

    def _links(self) -> None:
        """Each router draws its half of each link, which at the rim is a wrap-around stub."""
        labels = np.arange(self._network.nodes)
        places, boxed = self._at(labels), self._k <= BOXED_K
        for port in self._scene.ports:
            links, way = self._scene.links(labels, port), np.array(port.direction)
            rim = self._network.wraps(self._centre, labels, port)[:, None]
            starts, ends = places + way * _BOX * boxed, places + way * np.where(rim, _STUB, 0.5)
            for state in np.unique(links.state):
                colour, width, dashes = LINKS[state]
                if state not in PLAIN_LINKS:
                    self._legend[LINK_WORDS[state]] = Line2D(
                        [], [], color=colour, lw=width, ls=dashes
                    )
                these, width = links.state == state, width * min(1.0, self._unit / 20)
                colours = to_rgba_array(colour) if colour else QUADRANTS[links.branch[these]]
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
                if not colour:
                    self._branches.update(links.branch[these].tolist())

    def _relocations(self) -> None:
        """The way so far is a band, which stays in view when the broadcast runs over it."""
        scene, large = self._scene, self._k > _DOTTED_K
        rows = scene.analysis.relocations.rows
        if len(sent := rows[rows < scene.rows]):
            colour, width = (COLOURS.route, 1.5) if large else ("#d3c9f0", self._unit / 4.5)
            band = LineCollection(self._lines(sent), colors=colour, linewidths=width)
            band.set(zorder=2 if large else 0, gid="relocation")
            self._axes.add_collection(band)
            self._legend[LINK_WORDS[LinkState.TRAIL]] = Line2D(
                [], [], color=colour, lw=min(width, 6)
            )
        if large and len(ahead := rows[rows >= scene.rows]):
            colour_ahead, _, _ = LINKS[LinkState.ROUTE]
            lines = LineCollection(self._lines(ahead), colors=colour_ahead, linewidths=0.5)
            self._axes.add_collection(lines)
            self._legend[LINK_WORDS[LinkState.ROUTE]] = Line2D([], [], color=colour_ahead, lw=0.5)

    def _lines(self, rows: Ints) -> list[Ints]:
        """The ways of these packets. One that is lost stops in the middle of its link."""
        packets = self._scene.analysis.packets
        starts, ends = self._at(packets.sender[rows]), self._at(packets.receiver[rows])
        ways, lost = self._directions[packets.port[rows]], packets.fate[rows] == Fate.LOST.value
        wraps = (starts + ways != ends).any(axis=1)
        lengths = np.select([lost, wraps], [0.5, _STUB], 1)
        return [
            *np.stack([starts, starts + ways * lengths[:, None]], axis=1),
            *np.stack([ends - _STUB * ways, ends], axis=1)[wraps & ~lost],
        ]

    def _rare_links(self) -> None:
        """Where links are too small to stand out, mark the failed and the extra ones."""
        scene = self._scene
        faults = [(f, (f.node.label, f.port)) for f in scene.faults if f.port is not None]
        failed = dict.fromkeys(link for fault, link in faults if fault.in_force(scene.step))
        dormant = [link for _, link in faults if link not in failed]
        for links, state, marker in (
            (dormant, LinkState.DORMANT, "x"),
            (list(failed), LinkState.FAILED, "d"),
            (scene.analysis.run.plan.extra_links, LinkState.EXTRA, "+"),
        ):
            if links:
                name, colour = LINK_WORDS[state], LINKS[state][0]
                labels, ports = np.array(links).T
                x, y = (self._at(labels) + self._directions[ports] / 2).T
                (self._legend[name],) = self._axes.plot(x, y, marker, c=colour, mew=2, zorder=30)

    def _at(self, labels: Ints) -> Ints:
        return np.stack(self._network.offset(self._centre, labels), axis=1)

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
        for state, look in ROUTERS.items():
            if state >= lowest:
                x, y = self._at(labels[states == state]).T
                area = (max(size * 1.6, 8) if state >= RouterState.PACKET else size) ** 2
                self._axes.scatter(
                    *(x, y, area, look.fill),
                    marker=look.marker,
                    ec=look.edge,
                    lw=0.6,
                    zorder=3 + state,
                )
        self._explain(states[states >= lowest])

    def _explain(self, states: Ints) -> None:
        for state, look in ROUTERS.items():
            if state != RouterState.OWN_PHASE and (states == state).any():
                self._legend[ROUTER_WORDS[state]] = self._sample(look)

    def _explain_the_wave(self, routers: Routers, front: str) -> None:
        """The program's own phases, and then what is said of the routers that have the message."""
        held, own = np.isin(routers.state, _HOLDING), routers.state == RouterState.OWN_PHASE
        phases = self._scene.analysis.run.trace.phases[len(PHASES) :]
        shown = [phases[text - NO_HEADER - 1] for text in np.unique(routers.nsew[own]).tolist()]
        names = [f"{printable(phase)[:20]} packet" for phase in shown]
        for name in names[:MOST_NAMED_PHASES] + ["other phases"] * (len(names) > MOST_NAMED_PHASES):
            self._legend[name] = self._sample(ROUTERS[RouterState.OWN_PHASE])
        self._branches.update((routers.branch[held] % len(QUADRANTS)).tolist())
        self._notes += [f"{front}: {ROUTER_WORDS[RouterState.FRONT]}"] * (
            RouterState.FRONT in routers.state
        )
        if self._k <= BOXED_K and held.any():
            has_digits = (routers.nsew[held] < NO_HEADER).any()
            plain = f"ok: {ROUTER_WORDS[RouterState.REACHED]}"
            self._notes.append(f"digits: {HEADER_BITS}" if has_digits else plain)

    def _sample(self, look: Look) -> Line2D:
        is_a_box = self._k <= BOXED_K and not look.text.strip("SN")
        marker = "s" if is_a_box else look.marker
        return Line2D([], [], ls="", marker=marker, mec=look.edge, mfc=look.fill)
