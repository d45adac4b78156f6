"""How each state looks. Every state has its own glyph: colour is never the only signal."""

from typing import NamedTuple

import numpy as np

from dgntui.explain.link_numbers import at
from dgntui.explain.overlays import Tone
from dgntui.explain.scene import LinkState, Routers, RouterState, Scene
from dgntui.figures.hues import piece_hue
from dgntui.network.arrays import Ints
from dgntui.network.ports import Compass, HexPort, Port
from dgntui.network.topology import Number
from dgntui.simulation.run import consumed_rows
from dgntui.tui.cell_styles import BOLD, BRANCH_COLOURS, CHIP, PHASE_COLOURS, Colour


class Look(NamedTuple):
    """How a router in one state is drawn at each kind of zoom."""

    wide: str
    """At a zoom with headers, where links show through the spaces of a plain style."""
    narrow: str
    style: int
    pixel: int


ROUTERS = {
    RouterState.WAITING: Look(" ·· ", "·", Colour.TEXT | BOLD, Colour.GROUND),
    RouterState.ELSEWHERE: Look(" '' ", "'", Colour.MUTED, Colour.FAINT),
    RouterState.REACHED: Look("1010", "↑", Colour.DIM, Colour.WASH),
    RouterState.FRONT: Look("1010", "■", Colour.BRIGHT | CHIP, Colour.BRIGHT),
    RouterState.AT_RISK: Look(" ░░ ", "░", Colour.CUT_OFF, Colour.SHADE),
    RouterState.CUT_OFF: Look(" -- ", "-", Colour.CUT_OFF | BOLD, Colour.SCAR),
    RouterState.CANDIDATE: Look(" <> ", "◇", Colour.ROUTE | BOLD, Colour.TEXT),
    RouterState.ROUTE: Look(" () ", "○", Colour.ROUTE, Colour.MUTED),
    RouterState.TRAIL: Look(" •• ", "•", Colour.ROUTE | BOLD, Colour.ROUTE),
    RouterState.OWN_PHASE: Look("walk", "w", Colour.PHASE | CHIP, Colour.PHASE),
    RouterState.PACKET: Look(" ●● ", "●", Colour.ROUTE | CHIP, Colour.ROUTE),
    RouterState.NEW_SOURCE: Look(" NS ", "N", Colour.ROUTE | CHIP, Colour.ROUTE),
    RouterState.SOURCE: Look(" S  ", "S", Colour.TEXT | CHIP, Colour.TEXT),
    RouterState.DORMANT: Look(" xx ", "x", Colour.FAULT | BOLD, Colour.FAULT),
    RouterState.FAULTY: Look(" XX ", "X", Colour.FAULT | CHIP, Colour.FAULT),
}
AWAITED = Look("(NS)", "n", Colour.ROUTE | BOLD, Colour.ROUTE)
"""An NS that the message has yet to reach."""


class LinkLook(NamedTuple):
    """How a link in one state is drawn, in each direction."""

    shaft: str
    """Across, then upright."""
    mark: str
    """In its middle: across and upright while unused, then east, west, north, south, and both."""
    style: int
    slanted: str
    """The marks of a link that rises to the east, then to the west: unused, up, down, and both."""

    @property
    def sample(self) -> str:
        """The glyph that stands for this look in the legend and the help."""
        return self.mark[2]

    def glyphs(self, port: Port) -> str:
        """Return the shaft of the link at a port, and then its mark for each way of using it."""
        if port is HexPort.NE:
            return "╱" + self.slanted[:4]
        if port is HexPort.NW:
            return "╲" + self.slanted[4:]
        upright = port is Compass.N
        marks = "".join(self.mark[i] for i in ((1, 4, 5, 7) if upright else (0, 2, 3, 6)))
        # In ASCII the large cross is a slash, which with six ports is a link.
        shaft = self.shaft[1] if upright else self.shaft[0]
        return shaft + (marks.replace("╳", "✕") if port is HexPort.E else marks)


def _line(shaft: str, style: int, slanted: str) -> LinkLook:
    """Make a look that is the same whichever way the link has been used.

    There is only one weight of slanted line, so a mark has to tell those apart.
    """
    marks = shaft + shaft[0] * 2 + shaft[1] * 2 + shaft
    return LinkLook(shaft, marks, style, slanted[0] * 4 + slanted[-1] * 4)


_ARROWS, _SLANTED_ARROWS = "  →←↑↓↔↕", " ↗↙↕ ↖↘↕"
LINKS = {
    LinkState.IDLE: _line("─│", Colour.FAINT, "╱╲"),
    LinkState.ROUTE: _line("╌╎", Colour.ROUTE, "○"),
    LinkState.TRAIL: _line("━┃", Colour.ROUTE, "•"),
    LinkState.USED: LinkLook("─│", _ARROWS, Colour.DIM, _SLANTED_ARROWS),
    LinkState.FRONT: LinkLook("─│", _ARROWS, Colour.BRIGHT | BOLD, _SLANTED_ARROWS),
    LinkState.LOST: LinkLook("─│", "!" * 8, Colour.FAULT | BOLD, "!" * 8),
    LinkState.EXTRA: LinkLook("═║", "≈≈⇒⇐⇑⇓≈≈", Colour.TEXT | CHIP, "≈⇗⇙≈≈⇖⇘≈"),
    LinkState.LIT: _line("═║", Colour.ACCENT | BOLD, "║"),
    LinkState.DORMANT: LinkLook("╌╎", "x" * 8, Colour.FAULT | BOLD, "x" * 8),
    LinkState.FAILED: LinkLook("╌╎", "╳" * 8, Colour.FAULT | CHIP, "✕" * 8),
    LinkState.DIFFERENT: LinkLook("━┃", "≠" * 8, Colour.FAULT | CHIP, "≠" * 8),
}
STUB = _line("┄┆", Colour.FAINT, "╱╲")
"""An idle link that leaves the tile."""
PHASE_TRAIL = LinkLook("━┃", "  ▶◀▲▼↔↕", Colour.PHASE, " ◥◣↕ ◤◢↕")
"""Without colour, the phase's letter stands in place of these marks."""

TONES = {  # a glyph, a style and a pixel
    Tone.NONE: ("·", Colour.MUTED, Colour.GROUND),
    **{
        Tone(Tone.LOWEST + level): (glyph, Colour.TONE + level, Colour.TONE + level)
        for level, glyph in enumerate("▂▃▅▆▇")
    },
    Tone.FIRST: ("A", Colour.BRIGHT | BOLD, Colour.BRIGHT),
    Tone.OTHER: ("B", (Colour.BRIGHT + 1) | BOLD, Colour.BRIGHT + 1),
    Tone.MEET: ("◆", Colour.ROUTE | CHIP, Colour.TEXT),
    Tone.DANGER: ("!", Colour.FAULT | BOLD, Colour.SCAR),
}
TONE_STYLES = np.array([style for _, style, _ in TONES.values()])
ROUTER_STYLES = np.array([look.style for look in ROUTERS.values()])


def has_header(routers: Routers) -> Ints:
    """Say for each router whether it is drawn with the header that it received."""
    held: Ints = (routers.state == RouterState.REACHED.value) | (
        routers.state == RouterState.FRONT.value
    )
    return held


def phase_colour(phase: Number) -> Number:
    colour: Number = Colour.PHASE.value + phase % PHASE_COLOURS
    return colour


def coloured(table: Ints, scene: Scene, labels: Ints, routers: Routers) -> Ints:
    """Look up each router's state in a table, and add the colour of its branch, piece or phase."""
    hues, pieces = routers.branch, scene.analysis.relocations.pieces
    if pieces is not None:
        hues = piece_hue(at(pieces, scene.first_rows(labels)))
    colours: Ints = table[routers.state] + has_header(routers) * (hues % BRANCH_COLOURS)
    if scene.own_phases:
        visited = routers.state == RouterState.OWN_PHASE.value
        colours[visited] += (routers.nsew[visited] - scene.no_header - 1) % PHASE_COLOURS
    return colours


def new_source(piece: int | None, *, waits: bool) -> Look:
    """Return the look of a new source.

    One among several carries the number and the colour of its piece.
    """
    look = AWAITED if waits else ROUTERS[RouterState.NEW_SOURCE]
    if piece is None:
        return look
    if piece < 10:
        name = f"N{piece}"
    elif piece < 100:
        name = str(piece)
    else:
        name = "NS"
    style = Colour.BRIGHT + piece_hue(piece) | (BOLD if waits else CHIP)
    return look._replace(wide=look.wide.replace("NS", name), style=style)


def new_sources(scene: Scene, labels: Ints) -> list[Look]:
    """Return the looks of these routers, each of which is an NS."""
    pieces = scene.analysis.relocations.pieces
    numbers = [None] * len(labels)
    if pieces is not None:
        numbers = at(pieces, consumed_rows(scene.analysis.run)[labels]).tolist()
    waiting = scene.awaits(labels).tolist()
    return [new_source(piece, waits=waits) for piece, waits in zip(numbers, waiting, strict=True)]
