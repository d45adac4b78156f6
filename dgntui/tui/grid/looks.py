"""How each state looks. Every state has its own glyph: colour is never the only signal."""

from typing import NamedTuple

import numpy as np

from dgntui.explain.overlays import Tone
from dgntui.explain.scene import LinkState, Routers, RouterState
from dgntui.network.arrays import Ints
from dgntui.tui.cell_styles import BOLD, CHIP, Colour


class Look(NamedTuple):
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
    RouterState.OWN_PHASE: Look("walk", "w", Colour.ROUTE | CHIP, Colour.TEXT),
    RouterState.PACKET: Look(" ●● ", "●", Colour.ROUTE | CHIP, Colour.ROUTE),
    RouterState.NEW_SOURCE: Look(" NS ", "N", Colour.ROUTE | CHIP, Colour.ROUTE),
    RouterState.SOURCE: Look(" S  ", "S", Colour.TEXT | CHIP, Colour.TEXT),
    RouterState.DORMANT: Look(" xx ", "x", Colour.FAULT | BOLD, Colour.FAULT),
    RouterState.FAULTY: Look(" XX ", "X", Colour.FAULT | CHIP, Colour.FAULT),
}


class LinkLook(NamedTuple):
    shaft: str
    """Across, then upright."""
    mark: str
    """In its middle: across and upright while unused, then east, west, north, south, and both."""
    style: int

    @property
    def sample(self) -> str:
        return self.mark[2]


def _line(shaft: str, style: int) -> LinkLook:
    """A look that is the same whichever way the link has been used."""
    return LinkLook(shaft, shaft + shaft[0] * 2 + shaft[1] * 2 + shaft, style)


_ARROWS = "  →←↑↓↔↕"
LINKS = {
    LinkState.IDLE: _line("─│", Colour.FAINT),
    LinkState.ROUTE: _line("╌╎", Colour.ROUTE),
    LinkState.TRAIL: _line("━┃", Colour.ROUTE),
    LinkState.USED: LinkLook("─│", _ARROWS, Colour.DIM),
    LinkState.FRONT: LinkLook("─│", _ARROWS, Colour.BRIGHT | BOLD),
    LinkState.LOST: LinkLook("─│", "!" * 8, Colour.FAULT | BOLD),
    LinkState.EXTRA: LinkLook("═║", "≈≈⇒⇐⇑⇓≈≈", Colour.TEXT | CHIP),
    LinkState.LIT: _line("═║", Colour.ACCENT | BOLD),
    LinkState.DORMANT: LinkLook("╌╎", "x" * 8, Colour.FAULT | BOLD),
    LinkState.FAILED: LinkLook("╌╎", "╳" * 8, Colour.FAULT | CHIP),
    LinkState.DIFFERENT: LinkLook("━┃", "≠" * 8, Colour.FAULT | CHIP),
}

TONES = {  # a glyph, an style and a pixel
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
    held: Ints = (routers.state == RouterState.REACHED.value) | (
        routers.state == RouterState.FRONT.value
    )
    return held


def by_quadrant(table: Ints, routers: Routers) -> Ints:
    """Each router's entry of a table by state, moved on to its quadrant's colour if it has one."""
    colours: Ints = table[routers.state] + has_header(routers) * routers.branch
    return colours
