"""The Router pane: the header of the router under the cursor, where it came from, what it sends."""

from collections.abc import Iterator

from dgntui.debugger.navigator import Navigator
from dgntui.engine.trace import BROADCAST, RELOCATE, Fate, Hop
from dgntui.explain.analysis import Analysis
from dgntui.explain.run_text import header_values, onward_ports, starts_everywhere
from dgntui.inputs.errors import counted, printable
from dgntui.network.algorithm_1 import Header
from dgntui.network.ports import Compass, Port, in_words, ports_of
from dgntui.network.topology import Topology, with_label
from dgntui.simulation.run import follows_algorithm_1, got_it_in
from dgntui.simulation.scenario import unhealthy
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, wrapped
from dgntui.tui.panes.notes import hops_to_faults
from dgntui.tui.panes.pane import Pane, plain

_ARROWS = {"N": "↑", "S": "↓", "E": "→", "W": "←"}
_LABEL = "header "
_MOST_NOTES = 3
_MOST_NAMED = 4
_MOST_FIELD_LINES = 4

_Sentence = tuple[str, int]


def router_pane(state: AppState, width: int, height: int) -> Pane:
    """Show the router under the cursor: its header, its faults, and what it gets and sends."""
    navigator, node = state.navigator, state.navigator.cursor
    analysis, run = navigator.analysis, navigator.analysis.run
    arrived = [hop for hop in analysis.hops_into(node.label) if hop.row < navigator.rows]
    kept = [hop for hop in arrived if hop.fate != Fate.LOST]
    shown, start = _packet_to_show(navigator, kept), _first_header(navigator)

    def written(*sentences: _Sentence) -> list[Line]:
        return [line for text, style in sentences for line in wrapped(text, width, style)]

    if start:
        lines = _bits(navigator, start.nsew, width)
        lines += written(*_role(navigator), (f"{counted(start.distance, 'hop')} left", Colour.TEXT))
        lines += written(*_faults(navigator))
    elif shown:
        lines = _header(navigator, shown, width)
        lines += written(*_faults(navigator), *_meaning(navigator, shown, width))
        lines += written(_origin(navigator.network, shown, width))
    else:
        lines = _bits(navigator, None, width) + written(*_faults(navigator), *_role(navigator))
    lines += hops_to_faults(state) + _sends(navigator, shown, width)
    if arrived and not kept:
        lines += written((f"packet lost in step {arrived[0].step}", Colour.FAULT))
    if not (analysis.is_blank or start or node == run.source):
        lines += written(*_delivery(navigator, shown))
    for text, style in _details(navigator, kept, shown):
        more = wrapped(text, width, style)
        if len(lines) + len(more) <= height:
            lines += more
    title = f"Router {with_label(node)}"
    return Pane(title if len(title) <= width else printable(f"Router {node}"), lines)


def _packet_to_show(navigator: Navigator, kept: list[Hop]) -> Hop | None:
    """Choose a program's latest packet, or else the one whose header the grid shows."""
    if not kept:
        return None
    if navigator.source:
        return kept[-1]
    return next((hop for hop in kept if hop.fate == Fate.CONSUMED), kept[-1])


def _first_header(navigator: Navigator) -> Header | None:
    """Return the header that begins the broadcast, at the root once it has the message."""
    run, label = navigator.analysis.run, navigator.cursor.label
    if label != run.plan.root or navigator.source or navigator.analysis.is_blank:
        return None
    got = got_it_in(run, label)
    if got is None or got > navigator.step:
        return None
    if not (run.network.has_tile and follows_algorithm_1(run)):
        return None
    return Header(1, run.k, run.plan.root_ports)


def _nsew(analysis: Analysis, hop: Hop) -> int | None:
    """Return a packet's bits for the ports, if its header has any."""
    own = analysis.run.trace.own_headers
    if not analysis.run.network.has_tile:
        return None
    if own and not analysis.has_nsew.item(own.codes.item(hop.row)):
        return None
    is_broadcast = analysis.packets.phase.item(hop.row) == BROADCAST
    return hop.header.nsew if is_broadcast or hop.header.nsew else None


def _bits(navigator: Navigator, nsew: int | None, width: int) -> list[Line]:
    """Write each bit under the name of its port. Dots keep their places until a packet comes."""
    analysis = navigator.analysis
    if not navigator.network.has_tile:
        return wrapped(
            counted(len(navigator.network.ports_at(navigator.cursor)), "link"), width, Colour.MUTED
        )
    if analysis.calls and not analysis.has_nsew.any():
        return [[(_LABEL, Colour.MUTED), ("none received", Colour.MUTED)]]
    ports = sorted(navigator.network.numbered_ports, key=lambda port: -port.bit)
    names = " ".join(port.name for port in ports)
    label = _LABEL if len(_LABEL + names) <= width else ""
    bits: Line = [(label, Colour.MUTED)]
    for port in ports:
        digit = "·" if nsew is None else str(int(bool(nsew & port.bit)))
        style = Colour.ACCENT | BOLD if digit == "1" else Colour.MUTED
        bits.append((digit if port is ports[-1] else digit.ljust(len(port.name) + 1), style))
    return [plain(" " * len(label) + names, Colour.TEXT | BOLD), bits]


def _header(navigator: Navigator, hop: Hop, width: int) -> list[Line]:
    """Write a packet's bits, and the fields that a user's program has put in its header."""
    analysis, trace = navigator.analysis, navigator.analysis.run.trace
    nsew = _nsew(analysis, hop)
    if nsew is not None and (analysis.strategy.is_ours or not analysis.calls):
        return _bits(navigator, nsew, width)
    if not analysis.calls:
        return _bits(navigator, None, width)
    values = header_values(trace.header_of(hop.row), trace.network.degree)
    fields = " ".join(f"{name}={value}" for name, value in values if name != "nsew" or nsew is None)
    if nsew is None:
        lines = wrapped(_LABEL + (fields or "empty"), width)
        if len(lines) > _MOST_FIELD_LINES:
            lines[_MOST_FIELD_LINES - 1 :] = [[*lines[_MOST_FIELD_LINES - 1], ("…", Colour.MUTED)]]
        return lines
    return _bits(navigator, nsew, width) + wrapped(fields, width)


def _meaning(navigator: Navigator, hop: Hop, width: int) -> Iterator[_Sentence]:
    """Say what a header asks of its receiver, and how many hops it has left."""
    analysis, run = navigator.analysis, navigator.analysis.run
    phase = analysis.packets.phase.item(hop.row)
    if phase == RELOCATE:
        is_there = hop.fate == Fate.CONSUMED
        yield "it is a new source" if is_there else "on its way to NS", Colour.ROUTE
    elif phase != BROADCAST:
        yield f"phase: {run.trace.phase_of(hop.row)}", Colour.ROUTE
    if phase != BROADCAST or _nsew(analysis, hop) is None:
        return
    counts_down = follows_algorithm_1(run) or "distance" in analysis.field_names
    if not (analysis.strategy.is_ours or follows_algorithm_1(run)):
        return  # a user's bits may mean anything
    ports = ports_of(onward_ports(run, hop.row), navigator.network.numbered_ports)
    if run.scenario.topology and follows_algorithm_1(run):
        inside = navigator.network.tile_ports(run.plan.root, hop.receiver)
        ports = [port for port in ports if port.name in inside]
    if ports:
        ports.sort(key=lambda port: -port.bit)
        ways = f"pass it {in_words(ports)}"
        if len(ways) > width:
            ways = f"pass it {', '.join(port.name for port in ports)}"
        yield ways, Colour.TEXT | BOLD
    else:
        yield "nothing to pass on", Colour.TEXT | BOLD
    if counts_down:
        yield f"{counted(hop.header.distance, 'hop')} left", Colour.TEXT


def _origin(network: Topology, hop: Hop, width: int) -> _Sentence:
    """Say from which side or router a packet came and when, in the longest words that fit."""
    if not network.has_tile:
        return f"from {network.node_at(hop.sender)}, step {hop.step}", Colour.TEXT
    port = hop.port.opposite
    texts = [f"from {side}, step {hop.step}" for side in (f"the {port.word}", port.word, port.name)]
    return next((text for text in texts if len(text) <= width), texts[-1]), Colour.TEXT


def _sends(navigator: Navigator, shown: Hop | None, width: int) -> list[Line]:
    """List the packets that the router sends in the next step, or else those that it last sent."""
    analysis, now = navigator.analysis, navigator.step
    steps = analysis.packets.step
    rows = analysis.links.rows_out_of(navigator.cursor.label)
    rows = [row for row in rows if steps.item(row) <= now + 1]
    if shown and not navigator.source:  # an array version forwards in the very next step
        rows = [row for row in rows if steps.item(row) == shown.step + 1]
    if not rows:
        return []
    step = steps.item(rows[-1])
    if not navigator.network.has_tile:
        rows = [row for row in rows if steps.item(row) == step]
        names = [
            str(navigator.network.node_at(analysis.hop(row).receiver)) for row in rows[:_MOST_NAMED]
        ]
        more = f" and {len(rows) - len(names)} more" if len(rows) > len(names) else ""
        listed = ("; " if any("," in name for name in names) else ", ").join(names)
        return wrapped(f"{'sends' if step > now else 'sent'} to {listed}{more}", width)
    hops = sorted((analysis.hop(row) for row in rows if steps.item(row) == step), key=_bit_order)
    texts = ["sends" if step > now else "sent "]
    indent = " " * len(texts[0]) if navigator.network.degree == len(Compass) else ""
    for hop in hops:
        item = f"{_sign(hop.port)} {_content(analysis, hop)}".rstrip()
        space = " " if hop is hops[0] else "  "
        if len(texts[-1] + space + item) > width:
            texts.append(f"{indent} {item}" if indent else item)
        else:
            texts[-1] += space + item
    return [plain(text) for text in texts]


def _bit_order(hop: Hop) -> int:
    return -hop.port.bit


def _sign(port: Port) -> str:
    return _ARROWS[port.name] if isinstance(port, Compass) else port.name


def _content(analysis: Analysis, hop: Hop) -> str:
    """Say in a word what a packet carries: its bits, or else its phase."""
    phase = analysis.packets.phase.item(hop.row)
    if phase != BROADCAST:
        return "to NS" if phase == RELOCATE else printable(analysis.run.trace.phase_of(hop.row))
    nsew = _nsew(analysis, hop)
    return "" if nsew is None else f"{nsew:0{analysis.run.network.degree}b}"


def _role(navigator: Navigator) -> Iterator[_Sentence]:
    """Say so if the router under the cursor is the source or a new source."""
    node, analysis = navigator.cursor, navigator.analysis
    if node == analysis.run.source:
        is_alone = not starts_everywhere(analysis.scenario)
        yield "S, the source" if is_alone else "S; every router starts", Colour.TEXT | BOLD
    elif node.label in analysis.relocations.new_sources:
        yield (
            "NS, the new source" if analysis.run.new_source else "a new source",
            Colour.ROUTE | BOLD,
        )


def _delivery(navigator: Navigator, shown: Hop | None) -> Iterator[_Sentence]:
    """Say when the router gets the message, unless the packet on show has brought it."""
    analysis, label = navigator.analysis, navigator.cursor.label
    got = got_it_in(analysis.run, label)
    if got is None:
        if analysis.is_whole and label not in unhealthy(analysis.scenario):
            yield "cut off: never gets it", Colour.CUT_OFF | BOLD
    elif shown and shown.fate == Fate.CONSUMED:
        return
    elif got > navigator.step:
        yield f"waiting: due in step {got}", Colour.MUTED
    elif got:
        yield f"got it in step {got}", Colour.TEXT


def _faults(navigator: Navigator) -> Iterator[_Sentence]:
    """Name the faults of the router under the cursor, and of its links."""
    network, label = navigator.network, navigator.cursor.label
    for fault in navigator.analysis.scenario.faults:
        for site, port in fault.sites(network):
            if site == label:
                what = "faulty" if port is None else f"{network.port_words(label, port)} failed"
                yield f"{what} {fault.window or ''}", Colour.FAULT | BOLD


def _details(navigator: Navigator, kept: list[Hop], shown: Hop | None) -> Iterator[_Sentence]:
    """Yield what is shown only where the pane has rows to spare."""
    analysis = navigator.analysis
    notes = analysis.notes.of_router(navigator.cursor.label)
    for note in [note for note in notes if note.step <= navigator.step][-_MOST_NOTES:]:
        yield f"step {note.step}: {note.text}", Colour.ROUTE
    if len(kept) > 1:
        yield f"{len(kept)} packets have come", Colour.MUTED
    if shown and analysis.packets.phase.item(shown.row) != BROADCAST:
        described = getattr(analysis.strategy.program, "phases", None)
        phase = analysis.run.trace.phase_of(shown.row)
        if analysis.calls and isinstance(described, dict) and phase in described:
            yield f"{phase}: {described[phase]}", Colour.MUTED
