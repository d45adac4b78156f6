"""Draws the links of a figure, and the packets on them."""

from math import atan2, degrees, hypot

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from dgntui.engine.trace import Fate
from dgntui.explain.legend import LINK_WORDS
from dgntui.explain.scene import BACKWARD, FORWARD, LinkState, Scene
from dgntui.figures.hues import FIRST_PHASE, links_in_hues
from dgntui.figures.legend import Group, Legend
from dgntui.figures.looks import BOX, COLOURS, HUES, LINKS, PLAIN_LINKS
from dgntui.figures.plane import Floats, Plane
from dgntui.figures.worksheet import Unforeseen
from dgntui.network.arrays import Ints

_STUB = 0.62
"""How much of a wrap-around link is drawn at each of its ends."""


class LinkDrawing:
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
            links, places = links_in_hues(self._scene, labels, port), self._plane.at(labels)
            way = self._plane.across(labels, np.full_like(labels, port.value))
            linked = self._network.has_link(labels, port)
            states, drawn = links.state, linked | (links.state != LinkState.IDLE)
            rim = (self._plane.wraps(labels, port) | ~linked)[:, None]
            inset = 1 / np.max(abs(way) / BOX, axis=1, keepdims=True) if boxed else 0.0
            starts, ends = places + way * inset, places + way * np.where(rim, _STUB, 0.5)
            for state in map(LinkState, np.unique(states[drawn]).tolist()):
                colour, width, dashes = LINKS[state]
                if state not in PLAIN_LINKS:
                    self._add_to_legend(state, Line2D([], [], color=colour, lw=width, ls=dashes))
                these, width = drawn & (states == state), width * min(1.0, self._unit / 20)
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
                    arriving, leaving = ways & BACKWARD > 0, (ways & FORWARD > 0) & rim[these, 0]
                    back, out = -way[these][arriving], way[these][leaving]
                    self._heads(starts[these][arriving], back, colours[arriving])
                    self._heads(ends[these][leaving] + 0.06 * out, out, colours[leaving])
                if not colour:
                    self.hues.update(hues.tolist())

    def relocations(self, *, thin: bool) -> None:
        """Draw the way to the new source as a band, which the broadcast's links do not hide."""
        scene = self._scene
        rows = scene.analysis.relocations.rows
        if len(sent := rows[rows < scene.rows]):
            colour, width = (COLOURS.route, 1.5) if thin else ("#d3c9f0", self._unit / 4.5)
            band = LineCollection(self._lines(sent), colors=colour, linewidths=width)
            band.set(zorder=2 if thin else 0, gid="relocation")
            self._axes.add_collection(band)
            self._add_to_legend(LinkState.TRAIL, Line2D([], [], color=colour, lw=min(width, 6)))
        if thin and len(ahead := rows[rows >= scene.rows]) and not isinstance(scene, Unforeseen):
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
        faults = [(f, (f.node.label, f.port)) for f in scene.faults if f.port is not None]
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
