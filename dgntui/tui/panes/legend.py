"""The legend: the glyphs that are on the grid now."""

from collections.abc import Iterator

from dgntui.explain import legend as words
from dgntui.explain.scene import LinkState, RouterState
from dgntui.explain.trails import phase_letters
from dgntui.figures.hues import piece_hue
from dgntui.tui.app_state import AppState
from dgntui.tui.camera import is_hexagonal
from dgntui.tui.cell_styles import BOLD, CHIP, Colour
from dgntui.tui.grid import looks, wraps
from dgntui.tui.line_widget import Line
from dgntui.tui.panes.pane import Pane

_FIRST = (
    *(RouterState.FRONT, RouterState.REACHED, RouterState.OWN_PHASE, RouterState.FAULTY),
    *(RouterState.CUT_OFF, RouterState.AT_RISK, RouterState.ELSEWHERE, RouterState.PACKET),
    *(RouterState.DORMANT, RouterState.CANDIDATE, RouterState.ROUTE, RouterState.TRAIL),
)
_ROUTERS = (*_FIRST, *(each for each in reversed(RouterState) if each not in _FIRST))
_LINKS = (LinkState.DIFFERENT, LinkState.FAILED, LinkState.DORMANT, LinkState.EXTRA)


_NAMED_PIECES = 5


def legend_pane(state: AppState) -> Pane:
    lines = list(_entries(state))
    return Pane(
        "Legend", lines, least=min(len(lines), 2), more=f"{state.keys['help']} has the rest"
    )


def _entries(state: AppState) -> Iterator[Line]:
    """The rarest come first, since the last may be cut off."""
    drawn = state.view.drawn
    yield from (_link_entry(state, link) for link in _LINKS if link in drawn.links)
    if drawn.has_far_ends:
        digit = ("1", wraps.CURSOR_STYLE)
        yield [digit, ("  ", Colour.TEXT), digit, (f" {words.FAR_END}", Colour.MUTED)]
    if drawn.wraps:
        yield _entry("a  a", wraps.STYLE, words.WRAPS)
    for router in _ROUTERS:
        if router == RouterState.OWN_PHASE:
            yield from _phase_entries(state)
        elif router in drawn.routers:
            yield from _router_entries(state, router)
        if router == RouterState.REACHED and drawn.routers & {RouterState.FRONT, router}:
            yield from _colours(state)
        if router == RouterState.CUT_OFF and LinkState.LOST in drawn.links:
            yield _link_entry(state, LinkState.LOST)
    if drawn.has_stubs and not is_hexagonal(state.navigator.network):
        yield _entry(looks.STUB.sample * 2, looks.STUB.style, words.GOES_ON)


def _entry(sample: str, style: int, meaning: str) -> Line:
    """A sample that is narrower than a header is padded with plain blanks."""
    lead = " " * (len(sample) < 4)
    pad = " " * (4 - len(lead + sample))
    return [(lead, Colour.TEXT), (sample, style), (f"{pad} {meaning}", Colour.MUTED)]


def _colours(state: AppState) -> list[Line]:
    """Those of the pieces, or else of whatever descends from each port of the root."""
    analysis, network = state.session.analysis, state.navigator.network
    if analysis.relocations.pieces is not None:
        count = len(analysis.relocations.new_sources)
        names = ["S", *map(str, range(1, min(count, _NAMED_PIECES) + 1))]
        spans = [(f" {n}", Colour.BRIGHT + piece_hue(i) | BOLD) for i, n in enumerate(names)]
        return [[("piece of", Colour.MUTED), *spans, ("…" * (count > _NAMED_PIECES), Colour.MUTED)]]
    half = network.degree // 2
    spans = [
        (f" {port.name:3}" if half > 2 else f" {port.word:5}", Colour.BRIGHT + port | BOLD)
        for port in network.numbered_ports
    ]
    name = analysis.branch_noun
    return [[(f"{name:9}", Colour.MUTED), *spans[:half]], [(" " * 9, Colour.MUTED), *spans[half:]]]


def _link_entry(state: AppState, link: LinkState) -> Line:
    look, network = looks.LINKS[link], state.navigator.network
    sample = look.glyphs(network.port("E"))[2] if state.zoom.has_headers else look.sample
    return _entry(sample, look.style, words.LINK_WORDS[link])


def _phase_entries(state: AppState) -> Iterator[Line]:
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
    look, drawn, meaning = looks.ROUTERS[router], state.view.drawn, words.ROUTER_WORDS[router]
    if router == RouterState.NEW_SOURCE:
        piece = None if state.session.analysis.relocations.pieces is None else 1
        for waits in sorted(drawn.sources):
            look = looks.new_source(piece, waits=waits)
            sample = look.wide if state.zoom.has_headers else look.narrow
            yield _entry(sample, look.style, words.AWAITED if waits else meaning)
    elif not state.zoom.has_headers:
        sample, style = look.narrow, look.style & ~(CHIP * (router < RouterState.OWN_PHASE))
        if state.zoom.has_pixels and not state.appearance.glyphs_only:
            sample, style = ("■", look.pixel) if router < RouterState.PACKET else (sample, style)
        yield _entry(sample, style, meaning)
    elif router in (RouterState.REACHED, RouterState.FRONT):
        network = state.navigator.network
        no_header, bits = 2**network.degree, "100010" if is_hexagonal(network) else look.wide
        has_bits = min(drawn.texts, default=0) < no_header
        if router == RouterState.FRONT or not has_bits:
            yield _entry(bits if has_bits else " ok ", look.style, meaning)
        else:
            yield _entry(bits, look.style, words.HEADER_BITS)
        if has_bits and no_header in drawn.texts and router == _last_holding(drawn.routers):
            yield _entry(" ok ", looks.ROUTERS[RouterState.REACHED].style, words.NO_BITS)
    else:
        yield _entry(look.wide, look.style, meaning)


def _last_holding(routers: set[RouterState]) -> RouterState:
    return RouterState.REACHED if RouterState.REACHED in routers else RouterState.FRONT
