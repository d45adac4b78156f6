"""The inspector: what the router under the cursor received, and what it does with it."""

from collections.abc import Iterator

from dgntui.debugger.navigator import Navigator
from dgntui.debugger.position import SCAN
from dgntui.engine.trace import BROADCAST, RELOCATE, Fate, Hop
from dgntui.explain.header_text import header_text, instruction_of, onward_ports, spelt_out
from dgntui.explain.run_text import starts_everywhere
from dgntui.inputs.errors import counted
from dgntui.network.algorithm_1 import OUT_MASK, Header, Send, algorithm_1
from dgntui.network.ports import Compass
from dgntui.simulation.run import follows_algorithm_1, got_it_in
from dgntui.simulation.scenario import unhealthy
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import wrapped
from dgntui.tui.panes.pane import Pane, Part, Rank, in_parts, plain

_MOST_NOTES = 3
_ARROWS = {"N": "↑", "S": "↓", "E": "→", "W": "←"}

_Sentence = tuple[Rank, str, int]


def router_pane(state: AppState, width: int) -> Pane:
    navigator, node = state.navigator, state.navigator.cursor
    sentences = [*_sentences(state), *_notes(navigator)]
    parts = [Part(rank, wrapped(text, width, style)) for rank, text, style in sentences]
    if navigator.analysis.strategy.is_ours or not parts:
        parts += _surroundings(navigator, width, Rank.SPARE if parts else Rank.USEFUL)
    title = f"Router {node} #{node.label}"
    return in_parts(title if len(title) <= width else title.removeprefix("Router "), parts)


def _useful(text: str, style: int = Colour.TEXT) -> _Sentence:
    return Rank.USEFUL, text, style


def _detail(text: str, style: int = Colour.TEXT) -> _Sentence:
    return Rank.DETAIL, text, style


def _sentences(state: AppState) -> Iterator[_Sentence]:
    navigator = state.navigator
    node, analysis = navigator.cursor, navigator.analysis
    run, hops = analysis.run, analysis.hops_into(node.label)
    arrived = [hop for hop in hops if hop.row < navigator.rows]
    kept = [hop for hop in arrived if hop.fate != Fate.LOST]
    yield from _faults(navigator)
    if node == run.source:
        is_alone = not starts_everywhere(run.scenario)
        yield _useful("the source" if is_alone else "S; every router starts", Colour.TEXT | BOLD)
    elif node.label in analysis.relocations.new_sources:
        yield _useful(f"{'the' if run.new_source else 'a'} new source", Colour.ROUTE | BOLD)
    if analysis.is_blank:
        return
    got = got_it_in(run, node.label)
    taken = next((hop for hop in kept if hop.fate == Fate.CONSUMED), None)
    if arrived and not kept:
        yield _useful(f"packet lost in step {arrived[0].step}", Colour.FAULT)
    if navigator.source:
        yield from _when(navigator, got, taken)
        yield from _last_packet(navigator, kept)
    elif node.label == run.plan.root:
        yield from _when(navigator, got, None)
        if got is not None and (navigator.step > got or not navigator.position.is_whole):
            header = Header(1, run.k, run.plan.root_ports)
            yield _useful(spelt_out(header.nsew), Colour.TEXT | BOLD)
            yield from _forwarding(navigator, header, got, goes_on=bool(header.nsew))
    elif shown := taken or next(iter(kept), None):
        yield from _received(navigator, shown)
        if copies := sum(hop.fate == Fate.DUPLICATE for hop in kept if hop != shown):
            yield _detail(f"and {counted(copies, 'duplicate')}", Colour.MUTED)
    else:
        yield from [_useful("sends it to NS first")] if got == 0 else _when(navigator, got, None)
    if not kept and node.label in analysis.candidates and not state.view.hides_candidates:
        yield _detail("a candidate for NS", Colour.ROUTE)


def _when(navigator: Navigator, got: int | None, taken: Hop | None) -> Iterator[_Sentence]:
    analysis, label = navigator.analysis, navigator.cursor.label
    if got is None:
        if analysis.is_whole and label not in unhealthy(analysis.scenario):
            yield _useful("cut off: never gets it", Colour.CUT_OFF | BOLD)
    elif got > navigator.step and not taken:
        yield _useful(f"waiting: due in step {got}", Colour.MUTED)
    elif got:
        yield _useful(f"got it in step {got}")


def _notes(navigator: Navigator) -> Iterator[_Sentence]:
    own = navigator.analysis.notes.of_router(navigator.cursor.label)
    past = [note for note in own if note.step <= navigator.step][-_MOST_NOTES:]
    for note in past:
        rank = Rank.USEFUL if note is past[-1] else Rank.DETAIL
        yield rank, f"step {note.step}: {note.text}", Colour.ROUTE


def _surroundings(navigator: Navigator, width: int, rank: Rank) -> Iterator[Part]:
    """Facts that fill the pane while the router has little else to say."""
    network, node, run = navigator.network, navigator.cursor, navigator.analysis.run
    if hops := network.distance(node, run.plan.root):
        away = f"{counted(hops, 'hop')} from {'NS' if run.plan.hops else 'S'}"
        yield Part(rank, [plain(away, Colour.MUTED)])
    signs = _ARROWS if network.degree == len(Compass) else {p: p.rjust(2) for p in network.ports}
    links = [f"{signs[port]} {network.neighbour(node, port)}" for port in network.ports_at(node)]
    if max(map(len, links)) < (half := min(width // 2, 11)):
        links = ["".join(s.ljust(half) for s in links[n : n + 2]) for n in range(0, len(links), 2)]
    yield Part(Rank.SPARE, [plain(text, Colour.MUTED) for text in links])


def _faults(navigator: Navigator) -> Iterator[_Sentence]:
    label = navigator.cursor.label
    for fault in navigator.analysis.scenario.faults:
        for site, port in fault.sites(navigator.network):
            if site == label:
                what = "faulty" if port is None else f"{port.word} link failed"
                yield _useful(f"{what} {fault.window or ''}", Colour.FAULT | BOLD)


def _sender(navigator: Navigator, hop: Hop) -> _Sentence:
    return _detail(f"from {navigator.network.node(hop.sender)}, {hop.port.opposite.word}")


def _last_packet(navigator: Navigator, arrived: list[Hop]) -> Iterator[_Sentence]:
    """Under a program: the last packet that has arrived, with every field of its header."""
    if not arrived:
        return
    hop, analysis = arrived[-1], navigator.analysis
    trace = analysis.run.trace
    if arrived[1:]:
        yield _useful(f"last of {len(arrived)} packets: step {hop.step}")
    elif hop.fate != Fate.CONSUMED:
        yield _useful(f"a packet came in step {hop.step}")
    yield _sender(navigator, hop)
    if trace.packets.phase[hop.row] != BROADCAST:
        phase = trace.phase_of(hop.row)
        described = getattr(analysis.strategy.program, "phases", None)
        about = described.get(phase) if isinstance(described, dict) else None
        yield _detail(f"{phase} packet{f': {about}' if about else ''}", Colour.ROUTE)
    if instruction := instruction_of(analysis.run, hop.row):
        yield _useful(instruction, Colour.TEXT | BOLD)
    fields = header_text(trace.header_of(hop.row), trace.network.degree)
    yield Rank.SPARE if analysis.strategy.is_ours else Rank.USEFUL, fields, Colour.TEXT


def _received(navigator: Navigator, hop: Hop) -> Iterator[_Sentence]:
    """Under an array version."""
    run = navigator.analysis.run
    is_move = run.trace.packets.phase[hop.row] == RELOCATE
    verb = "came to relay" if is_move else "a copy came" if hop.fate == Fate.DUPLICATE else "got it"
    yield _useful(f"{'a copy came' if navigator.cursor == run.source else verb} in step {hop.step}")
    yield _sender(navigator, hop)
    yield _useful(instruction_of(run, hop.row) or spelt_out(hop.header.nsew), Colour.TEXT | BOLD)
    yield from _forwarding(
        navigator, hop.header, hop.step, goes_on=bool(onward_ports(run, hop.row))
    )


def _forwarding(
    navigator: Navigator, header: Header, step: int, *, goes_on: bool
) -> Iterator[_Sentence]:
    """Algorithm 1's arithmetic is for a user who has stepped into the router."""
    analysis, node = navigator.analysis, navigator.cursor
    own = (fault for fault in analysis.scenario.faults if fault.node == node and not fault.is_link)
    if goes_on and any(fault.in_force(step + 1) for fault in own):
        yield _useful("fails before it sends", Colour.FAULT)
    elif navigator.position.row not in (None, SCAN) and follows_algorithm_1(analysis.run):
        yield _detail(f"B/U {header.bu}  distance {header.distance}")
        for sent in algorithm_1(navigator.network.k, header) if header.bu else ():
            if isinstance(sent, Send):
                masked = f"{header.nsew:04b}&{OUT_MASK[sent.port]:04b} = {sent.header.nsew:04b}"
                yield _detail(f"{sent.port.word:5} {masked}", Colour.MUTED)
