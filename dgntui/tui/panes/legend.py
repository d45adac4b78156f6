"""The legend: the glyphs that are on the grid now."""

from collections.abc import Iterator

from dgntui.explain.legend import HEADER_BITS, LINK_WORDS, ROUTER_WORDS, WRAPS
from dgntui.explain.scene import NO_HEADER, LinkState, RouterState
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, CHIP, Colour
from dgntui.tui.grid import wraps
from dgntui.tui.grid.looks import LINKS, ROUTERS
from dgntui.tui.line_widget import Line
from dgntui.tui.panes.pane import Pane

_FIRST = (
    *(RouterState.FRONT, RouterState.REACHED, RouterState.OWN_PHASE, RouterState.FAULTY),
    *(RouterState.CUT_OFF, RouterState.AT_RISK, RouterState.ELSEWHERE, RouterState.PACKET),
    *(RouterState.DORMANT, RouterState.CANDIDATE, RouterState.ROUTE, RouterState.TRAIL),
)
_ROUTERS = (*_FIRST, *(each for each in reversed(RouterState) if each not in _FIRST))
_LINKS = (LinkState.DIFFERENT, LinkState.FAILED, LinkState.DORMANT, LinkState.EXTRA)


def legend_pane(state: AppState) -> Pane:
    drawn = state.view.drawn
    lines = [_link_entry(link) for link in _LINKS if link in drawn.links]
    lines += [[("a  a", wraps.STYLE), (f" {WRAPS}", Colour.MUTED)]] * bool(drawn.wraps)
    for router in _ROUTERS:
        lines += _router_entries(state, router) if router in drawn.routers else ()
        if router == RouterState.REACHED and drawn.routers & {RouterState.FRONT, router}:
            lines += _branches(state)
        if router == RouterState.CUT_OFF and LinkState.LOST in drawn.links:
            lines.append(_link_entry(LinkState.LOST))
    return Pane(
        "Legend", lines, least=min(len(lines), 2), more=f"{state.keys['help']} has the rest"
    )


def _branches(state: AppState) -> list[Line]:
    """The colours of the quadrants, or of whatever else descends from each port of the root."""
    ports = state.navigator.network.numbered_ports
    words = [(f" {port.word:5}", (Colour.BRIGHT + port) | BOLD) for port in ports]
    name = state.session.analysis.strategy.branch
    return [[(f"{name:9}", Colour.MUTED), *words[:2]], [(" " * 9, Colour.MUTED), *words[2:]]]


def _link_entry(link: LinkState) -> Line:
    look = LINKS[link]
    return [(" ", 0), (look.sample, look.style), (f"   {LINK_WORDS[link]}", Colour.MUTED)]


def _router_entries(state: AppState, router: RouterState) -> Iterator[Line]:
    look, zoom, written = ROUTERS[router], state.zoom, state.view.drawn.texts
    has_bits = zoom.has_headers and any(text < NO_HEADER for text in written)
    words = HEADER_BITS if router == RouterState.REACHED and has_bits else ROUTER_WORDS[router]
    if zoom.has_headers and router == RouterState.OWN_PHASE:
        texts, phases = state.scene().texts, state.session.analysis.run.trace.phases
        for text in sorted(text for text in written if text > NO_HEADER):
            phase = phases[text - len(texts)]
            yield [(texts[text], look.style), (f" {phase} packet", Colour.MUTED)]
    elif zoom.has_headers:
        wide = " ok " if look.wide.isdigit() and not has_bits else look.wide
        yield [(wide, look.style), (f" {words}", Colour.MUTED)]
    else:
        sample = look.narrow, look.style if router >= RouterState.OWN_PHASE else look.style & ~CHIP
        if zoom.has_pixels and not state.appearance.glyphs_only and router < RouterState.PACKET:
            sample = "■", look.pixel
        yield [(" ", 0), sample, (f"   {words}", Colour.MUTED)]
