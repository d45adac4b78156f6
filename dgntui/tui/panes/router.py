"""The inspector: what the router under the cursor received, and what it does with it."""

from collections.abc import Iterator

from dgntui.debugger.navigator import Navigator
from dgntui.engine.trace import RELOCATE, Fate, Hop
from dgntui.explain.header_text import onward_ports, spelt_out
from dgntui.inputs.errors import counted
from dgntui.network.algorithm_1 import OUT_MASK, Header, Send, algorithm_1
from dgntui.simulation.run import follows_algorithm_1, got_it_in
from dgntui.simulation.scenario import unhealthy
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, wrapped
from dgntui.tui.panes.pane import Pane, plain
from dgntui.tui.panes.program_state import packet_lines

_HEIGHT, _HEIGHT_BEFORE_THE_WAVE = 7, 4
"""It is padded to this, so that the panes below stay put as the cursor moves."""
_HALF_WIDTH = 11


def router_pane(state: AppState, width: int, *, brief: bool) -> Pane:
    navigator, node, lines = state.navigator, state.navigator.cursor, list[Line]()
    for line in _lines(state):
        lines += wrapped(line[0][0], width, line[0][1]) if len(line) == 1 else [line]
    if not (brief or navigator.source):
        is_spreading = navigator.step > navigator.analysis.run.plan.hops
        height = _HEIGHT if is_spreading else _HEIGHT_BEFORE_THE_WAVE
        for extra in _surroundings(navigator):
            lines += extra if len(lines + extra) <= height else []
        lines += [[]] * (height - len(lines))
    title = f"Router {node} #{node.label}"
    title = title if len(title) <= width else title.removeprefix("Router ")
    return Pane(title, lines, least=min(len(lines), 2), more="…")


def _lines(state: AppState) -> Iterator[Line]:
    navigator = state.navigator
    node, analysis = navigator.cursor, navigator.analysis
    run, hops = analysis.run, analysis.hops_into(node.label)
    arrived = [hop for hop in hops if hop.row < navigator.rows]
    kept = [hop for hop in arrived if hop.fate != Fate.LOST]
    yield from _faults(navigator)
    if node == run.source:
        yield plain("the source", Colour.TEXT | BOLD)
    elif node.label in analysis.relocations.new_sources:
        yield plain(
            "a new source" if run.new_source is None else "the new source", Colour.ROUTE | BOLD
        )
    if analysis.is_blank:
        return
    got = got_it_in(run, node.label)
    taken = next((hop for hop in kept if hop.fate == Fate.CONSUMED), None)
    if navigator.source:
        yield from _when(navigator, got, taken)
        yield from packet_lines(navigator, kept)
    elif node.label == run.plan.root:
        yield from _when(navigator, got, None)
        if got is not None:
            header = Header(1, run.k, run.plan.root_ports)
            yield from _header(navigator, header, got, goes_on=bool(header.nsew))
    elif shown := taken or next(iter(kept), None):
        yield from _received(navigator, shown)
        if copies := sum(hop.fate == Fate.DUPLICATE for hop in kept if hop != shown):
            yield plain(f"and {counted(copies, 'duplicate')}", Colour.MUTED)
    else:
        if arrived:
            yield plain(f"packet lost in step {arrived[0].step}", Colour.FAULT)
        yield from [plain("sends it to NS first")] if got == 0 else _when(navigator, got, None)
        if node.label in analysis.candidates and not state.view.hides_candidates:
            yield plain("a candidate for NS", Colour.ROUTE)


def _when(navigator: Navigator, got: int | None, taken: Hop | None) -> Iterator[Line]:
    analysis, label = navigator.analysis, navigator.cursor.label
    if got is None:
        if analysis.is_whole and label not in unhealthy(analysis.scenario):
            yield plain("cut off: never gets it", Colour.CUT_OFF | BOLD)
    elif got > navigator.step and not taken:
        yield plain(f"waiting: due in step {got}", Colour.MUTED)
    elif got:
        yield plain(f"got it in step {got}")


def _surroundings(navigator: Navigator) -> Iterator[list[Line]]:
    """Facts that fill the pane while the router has little else to say."""
    network, node, run = navigator.network, navigator.cursor, navigator.analysis.run
    if hops := network.distance(node, run.plan.root):
        yield [plain(f"{counted(hops, 'hop')} from {'NS' if run.plan.hops else 'S'}", Colour.MUTED)]
    links = [f"{'↑↓→←'[p]} {network.neighbour(node, p.name)}" for p in network.numbered_ports]
    if max(map(len, links)) < _HALF_WIDTH:
        links = [links[row].ljust(_HALF_WIDTH) + links[row + 1] for row in range(0, len(links), 2)]
    yield [plain(text, Colour.MUTED) for text in links]


def _faults(navigator: Navigator) -> Iterator[Line]:
    label = navigator.cursor.label
    for fault in navigator.analysis.scenario.faults:
        for site, port in fault.sites(navigator.network):
            if site == label:
                what = "faulty" if port is None else f"{port.word} link failed"
                yield plain(f"{what} {fault.window or ''}", Colour.FAULT | BOLD)


def _received(navigator: Navigator, hop: Hop) -> Iterator[Line]:
    is_move = navigator.analysis.packets.phase[hop.row] == RELOCATE
    verb = "came to relay" if is_move else "a copy came" if hop.fate == Fate.DUPLICATE else "got it"
    if navigator.cursor == navigator.analysis.run.source:
        verb = "a copy came"
    yield plain(f"{verb} in step {hop.step}")
    yield plain(f"from {navigator.network.node(hop.sender)}, {hop.port.opposite.word}")
    goes_on = bool(onward_ports(navigator.analysis.run, hop.row))
    yield from _header(navigator, hop.header, hop.step, goes_on=goes_on, is_move=is_move)


def _header(
    navigator: Navigator, header: Header, step: int, *, goes_on: bool, is_move: bool = False
) -> Iterator[Line]:
    """The header in words, then its other fields, then Algorithm 1's arithmetic."""
    analysis, node = navigator.analysis, navigator.cursor
    muted, value, bits = Colour.MUTED, Colour.TEXT | BOLD, f"{header.nsew:04b}"
    masks = follows_algorithm_1(analysis.run) and not is_move
    yield plain(spelt_out(header.nsew, is_leaf=masks and not goes_on), value)
    if masks or is_move:
        distance = str(header.distance)
        yield [("B/U ", muted), (str(header.bu), value), ("  distance ", muted), (distance, value)]
    own = (fault for fault in analysis.scenario.faults if fault.node == node and not fault.is_link)
    if goes_on and any(fault.in_force(step + 1) for fault in own):
        yield plain("fails before it sends", Colour.FAULT)
    elif masks:
        for sent in algorithm_1(navigator.network.k, header):
            if isinstance(sent, Send):
                masked = f"{sent.port.word:5} {bits}&{OUT_MASK[sent.port]:04b} = "
                yield [(masked, muted), (f"{sent.header.nsew:04b}", value)]
