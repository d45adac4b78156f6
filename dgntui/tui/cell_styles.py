"""A cell style is packed into an integer, so that whole arrays of cells can be styled at once.

It is a `Colour` for the glyph, or-ed with `on` a colour for the ground and with any attributes.
"""

from dataclasses import replace
from enum import IntEnum

from rich.style import Style
from textual.color import Color

from dgntui.files.preferences import Colours, Theme
from dgntui.network.topology import Number


class Colour(IntEnum):
    """The roles that a theme gives colours to."""

    BACKGROUND = 0
    PANEL = 1
    TEXT = 2
    MUTED = 3
    FAINT = 4
    ACCENT = 5
    FAULT = 6
    CUT_OFF = 7
    ROUTE = 8
    BRIGHT = 9
    """The first of six, in the order of the ports: the branches at the wavefront."""
    DIM = 15
    """The first of six: older hops."""
    WASH = 21
    """The first of six: older hops, as pixels."""
    GROUND = 27
    """Routers that are waiting, as pixels."""
    SHADE = 28
    """Routers that the baseline would miss, as pixels."""
    SCAR = 29
    """Routers that are cut off, as pixels."""
    TONE = 30
    """The first of five, from an overlay's lowest values to its highest."""
    PHASE = 35
    """The first of three, for a program's own phases."""


BRANCH_COLOURS, PHASE_COLOURS = 6, 3
_BITS = 6
_MASK = (1 << _BITS) - 1
BOLD, REVERSE, UNDERLINE = (1 << 2 * _BITS + bit for bit in range(3))
CHIP = BOLD | REVERSE
SHOWS_WHEN_BLANK = _MASK << _BITS | REVERSE | UNDERLINE

# The nearest of 16 colours is often grey, or the background itself, so the roles are cast anew.
_SIXTEEN_DARK = Colours(
    *("#000000", "#000000", "#ffffff", "#aaaaaa", "#555555", "#55ffff", "#ff5555", "#ff5555"),
    *("#ffff55", "#00aaaa", "#aa5500", "#00aa00", "#ff55ff"),
    *("#5555ff", "#55ff55", "#ffffff", "#55ffff", "#ffff55"),
)
_SIXTEEN_LIGHT = Colours(
    *("#ffffff", "#ffffff", "#000000", "#555555", "#aaaaaa", "#0000aa", "#aa0000", "#aa0000"),
    *("#0000aa", "#5555ff", "#aa5500", "#00aa00", "#aa00aa"),
    *("#00aaaa", "#555555", "#000000", "#0000aa", "#ff55ff"),
)


def on(ground: Number) -> Number:
    """Return the part of a packed style that makes this colour the background."""
    return ground << _BITS


def in_sixteen_colours(theme: Theme) -> Theme:
    """Return a theme recast for a terminal with 16 colours."""
    colours = _SIXTEEN_DARK if theme.dark else _SIXTEEN_LIGHT
    return theme if theme.glyphs_only else replace(theme, colours=colours, glyphs_only=True)


class StyleTable:
    """Turns packed cell styles into Rich styles, in the colours of one theme."""

    def __init__(self, theme: Theme) -> None:
        self.theme, given = theme, theme.colours

        def faded(colour: str, share: float) -> str:
            """Blend a colour with the background, unless the theme has glyphs only.

            Without pixels, shades cannot be relied on, and weight marks the wavefront.
            """
            if theme.glyphs_only:
                return colour
            return Color.parse(colour).blend(Color.parse(given.background), share).hex

        low, middle, high = map(Color.parse, (given.north, given.east, given.south))
        tones = low, low.blend(middle, 0.5), middle, middle.blend(high, 0.55), high
        self._colours = [
            *(getattr(given, role.name.lower()) for role in Colour if role < Colour.BRIGHT),
            *given.branches,
            *(faded(colour, 0.2 if theme.dark else 0.08) for colour in given.branches),
            *(faded(colour, 0.55) for colour in given.branches),
            faded(given.muted, 0.8),
            faded(given.cut_off, 0.68),
            faded(given.cut_off, 0.25),
            *(tone.hex for tone in tones),
            *given.phases,
        ]
        self._styles: dict[int, Style] = {}

    def rich_style(self, style: int) -> Style:
        if style not in self._styles:
            self._styles[style] = Style(
                color=self._colours[style & _MASK],
                bgcolor=self._colours[style >> _BITS & _MASK],
                bold=bool(style & BOLD) or None,
                reverse=bool(style & REVERSE) or None,
                underline=bool(style & UNDERLINE) or None,
            )
        return self._styles[style]
