"""The legend: the few glyphs on the grid that most need explaining. The help has them all."""

from collections.abc import Iterator
from itertools import islice

from dgntui.explain.scene import (
    FAR_END,
    HEADER_BITS,
    LINK_WORDS,
    NO_BITS,
    OFF_THE_TREE,
    PLAIN_WORDS,
    ROUTER_WORDS,
    WRAPS,
    LinkState,
    RouterState,
    phase_letters,
)
from dgntui.figures.hues import piece_hue
from dgntui.inputs.errors import printable
from dgntui.tui.app_state import AppState
from dgntui.tui.camera import is_hexagonal
from dgntui.tui.cell_styles import BOLD, CHIP, UNDERLINE, Colour
from dgntui.tui.grid import looks, wraps
from dgntui.tui.line_widget import Line
from dgntui.tui.panes.pane import Pane

_ROUTERS = (
    *(RouterState.CUT_OFF, RouterState.ELSEWHERE, RouterState.PACKET, RouterState.DORMANT),
    *(RouterState.NEW_SOURCE, RouterState.AT_RISK, RouterState.CANDIDATE, RouterState.FAULTY),
    *(RouterState.TRAIL, RouterState.ROUTE),
)
_LINKS = (LinkState.DIFFERENT, LinkState.FAILED, LinkState.DORMANT, LinkState.EXTRA, LinkState.LOST)
_NAMED_PIECES = 5


def legend_pane(state: AppState, _width: int, height: int) -> Pane:
    lines = list(islice(_entries(state), height))
    if lines and lines[-1] == _letters():  # it says nothing without the bits below it
        lines.pop()
    return Pane("Legend", lines)


def _letters() -> Line:
    """Return the legend's line that names the four bits."""
    return _entry("NSEW", Colour.TEXT | BOLD, "1 = pass it on:")


def _entries(state: AppState) -> Iterator[Line]:
    """Yield a line for each glyph on the grid, beginning with those that matter most."""
    drawn, breakpoints = state.view.drawn, state.session.breakpoints
    if breakpoints:
        which = printable(breakpoints[0]) if len(breakpoints) == 1 else "breakpoints"
        yield [("● ", Colour.FAULT), (which, Colour.MUTED)]
    if state.overlay:  # it is written over every router but these
        for router in _ROUTERS:
            if router >= RouterState.PACKET and router in drawn.routers:
                yield from _router_entries(state, router)
        return
    yield from _phase_entries(state)
    yield from _header_entries(state)
    if drawn.wraps:
        yield _entry("a  a", wraps.STYLE, OFF_THE_TREE if state.shows_tree else WRAPS)
    if drawn.has_far_ends:
        digit = ("1", wraps.CURSOR_STYLE)
        yield [digit, ("  ", Colour.TEXT), digit, (f" {FAR_END}", Colour.MUTED)]
    if drawn.has_underlines:
        yield _entry(" ·· ", Colour.TEXT | UNDERLINE, "bad link below it")
    yield from (_link_entry(state, link) for link in _LINKS if link in drawn.links)
    for router in _ROUTERS:
        if router in drawn.routers:
            yield from _router_entries(state, router)
    if drawn.routers & {RouterState.FRONT, RouterState.REACHED}:
        yield from _pieces(state)
    if RouterState.WAITING in drawn.routers and not state.navigator.step:
        yield from _router_entries(state, RouterState.WAITING)


def _entry(sample: str, style: int, meaning: str) -> Line:
    """Return a line of the legend.

    A sample that is narrower than a header is padded with plain blanks.
    """
    lead = " " if len(sample) < 4 else ""
    pad = " " * (4 - len(lead + sample))
    return [(lead, Colour.TEXT), (sample, style), (f"{pad} {meaning}", Colour.MUTED)]


def _pieces(state: AppState) -> Iterator[Line]:
    """Name the colours, if several routers each broadcast to a piece of the network."""
    relocations = state.session.analysis.relocations
    if relocations.pieces is not None:
        count = len(relocations.new_sources)
        names = ["S", *map(str, range(1, min(count, _NAMED_PIECES) + 1))]
        spans = [(f" {n}", Colour.BRIGHT + piece_hue(i) | BOLD) for i, n in enumerate(names)]
        more = "…" if count > _NAMED_PIECES else ""
        yield [("piece of", Colour.MUTED), *spans, (more, Colour.MUTED)]


def _header_entries(state: AppState) -> Iterator[Line]:
    """Explain what is written on the routers that have the message."""
    drawn, network = state.view.drawn, state.navigator.network
    holding = [each for each in (RouterState.FRONT, RouterState.REACHED) if each in drawn.routers]
    if not holding:
        return
    if not state.zoom.has_headers:
        for router in holding:
            yield from _router_entries(state, router)
        return
    if not network.has_tile:
        for router in holding:
            yield _entry("name", looks.ROUTERS[router].style, ROUTER_WORDS[router])
        return
    no_header, style = 2**network.degree, looks.ROUTERS[holding[0]].style
    if min(drawn.texts, default=no_header) >= no_header:
        yield _entry(" ok ", style, ROUTER_WORDS[RouterState.REACHED])
        return
    strategy = state.session.analysis.strategy
    if not (strategy.is_ours or strategy.follows_algorithm_1):  # a user's bits may mean anything
        yield _entry("100010" if is_hexagonal(network) else "0110", style, HEADER_BITS)
    elif is_hexagonal(network):
        yield _entry("100010", style, "pass it NE, E")
    else:
        yield _letters()
        yield _entry("0110", style, "south and east")
    if no_header in drawn.texts:
        yield _entry(" ok ", looks.ROUTERS[RouterState.REACHED].style, NO_BITS)


def _link_entry(state: AppState, link: LinkState) -> Line:
    look, network = looks.LINKS[link], state.navigator.network
    is_on_the_grid = state.zoom.has_headers and not state.shows_tree
    sample = look.glyphs(network.port("E"))[2] if is_on_the_grid else look.sample
    return _entry(sample, look.style, LINK_WORDS[link])


def _phase_entries(state: AppState) -> Iterator[Line]:
    """Explain the packets and trails of a program's own phases."""
    drawn, zoom = state.view.drawn, state.zoom
    if not (drawn.phases or drawn.trails):
        return
    scene, glyphs_only = state.scene(), state.appearance.glyphs_only
    letters = phase_letters(scene.own_phases)
    for phase, name in enumerate(scene.own_phases):
        colour = looks.phase_colour(phase)
        packet, trail = (letters[phase], colour | CHIP), (letters[phase], colour)
        if zoom.has_headers:
            line = looks.PHASE_TRAIL.shaft[0] + looks.PHASE_TRAIL.sample
            trail = packet if glyphs_only else (line, colour)
            packet = scene.texts[scene.no_header + 1 + phase], colour | CHIP
        elif zoom.has_pixels and not glyphs_only:
            packet = trail = "■", colour
        if phase in drawn.phases:
            yield _entry(*packet, f"{name} packet")
        if phase in drawn.trails:
            yield _entry(*trail, f"{name} trail")


def _router_entries(state: AppState, router: RouterState) -> Iterator[Line]:
    """Explain the glyph of one router state, as the present zoom draws it."""
    look, drawn, meaning = looks.ROUTERS[router], state.view.drawn, ROUTER_WORDS[router]
    if not state.session.analysis.run.loss:  # with loss, the baseline also misses by chance
        meaning = PLAIN_WORDS.get(router, meaning)
    if router == RouterState.NEW_SOURCE:
        piece = None if state.session.analysis.relocations.pieces is None else 1
        for waits in sorted(drawn.sources):
            look = looks.new_source(piece, waits=waits)
            sample = look.wide if state.zoom.has_headers else look.narrow
            yield _entry(sample, look.style, meaning)
    elif not state.zoom.has_headers:
        sample, style = look.narrow, look.style
        if router < RouterState.OWN_PHASE:
            style &= ~CHIP
        if state.zoom.has_pixels and not state.appearance.glyphs_only:
            sample, style = ("■", look.pixel) if router < RouterState.PACKET else (sample, style)
        yield _entry(sample, style, meaning)
    else:
        yield _entry(look.wide, look.style, meaning)
