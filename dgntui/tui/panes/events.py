"""The event list: a line for each packet round the present one, each note and each line printed."""

from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple

from dgntui.debugger.navigator import Navigator
from dgntui.engine.call_log import CallLog
from dgntui.engine.trace import BROADCAST, Fate, Hop
from dgntui.engine.world import Note
from dgntui.inputs.errors import printable
from dgntui.network.ports import Compass
from dgntui.network.topology import Topology
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import Colour
from dgntui.tui.line_widget import Line
from dgntui.tui.panes.pane import Pane, plain

_WIDEST = 32
"""No column of the sidebar is so wide, so what follows is never seen."""
_PHASE_WIDTH = 4
_SIGNS = {Fate.CONSUMED: "", Fate.RELAYED: "rel.", Fate.DUPLICATE: "dup", Fate.LOST: "lost"}


class ListedEvent(NamedTuple):
    """A packet, a note or a printed line, as the event list shows it."""

    step: int
    rows: int
    """How many packets have been sent once it is over."""
    hop: Hop | None = None
    call: int = 0
    label: int = 0
    text: str = ""
    kind: str = "print"
    """Or ``note``, for one that is no packet."""


def events_around(navigator: Navigator, count: int) -> list[ListedEvent]:
    """List `count` packets, with the present one a third of the way down, and their notes."""
    packets = navigator.analysis.packets
    now = packets.first_row(navigator.step) if navigator.position.is_whole else navigator.rows
    start = max(min(now - count // 3, len(packets.step) - count), 0)
    return _events(navigator, range(start, min(start + count, len(packets.step))), count)


def _events(navigator: Navigator, rows: range, count: int) -> list[ListedEvent]:
    """List these packets, with up to `count` of the notes and of the printed lines among them."""
    start, source = rows.start, navigator.source
    events = [ListedEvent(hop.step, hop.row + 1, hop) for hop in map(navigator.analysis.hop, rows)]
    if source:
        log, first = source.calls, start + 1 if start else 0
        at = bisect_left(log.printed, first, key=lambda printed: source.rows(printed.call))
        for number, text in log.printed[at : at + count]:
            if (after := source.rows(number)) <= rows.stop:
                call = log[number]
                events.append(ListedEvent(call.step, after, None, number, call.label, text.strip()))
        notes = navigator.analysis.notes.all
        at = bisect_left(notes, first, key=lambda note: source.rows(_call_of(log, note)))
        for note in notes[at : at + count]:
            number = _call_of(log, note)
            after = source.rows(number)
            if after > rows.stop:
                break
            events.append(
                ListedEvent(note.step, after, None, number, note.label, note.text, "note")
            )
    return sorted(events, key=lambda event: (event.step, event.rows, not event.hop))


def _call_of(log: CallLog, note: Note) -> int:
    """Return the number of the call that took a note.

    A note that was taken before any call is put with the first.
    """
    return next((n for n in log.calls_of(note.label) if log.row.item(n) == note.event), 0)


@lru_cache(maxsize=256)
def _name(network: Topology, label: int) -> str:
    name = printable(network.node(label))
    return name if network.has_tile or len(name) <= 7 else f"{name[:6]}…"


def _between_routers(navigator: Navigator, hop: Hop, style: int) -> Line:
    """Write a packet in a graph: its two routers, and then its fate or else its phase."""
    network, analysis = navigator.network, navigator.analysis
    receiver = _name(network, hop.receiver) if analysis.has_receiver(hop.row) else hop.port.name
    phase = analysis.run.trace.phase_of(hop.row).removeprefix("broadcast")[:_PHASE_WIDTH]
    sign = _SIGNS[hop.fate] or phase, Colour.FAULT if hop.fate == Fate.LOST else Colour.MUTED
    return [(f"{_name(network, hop.sender):7} {receiver:7} ", style), sign]


def events_pane(state: AppState, _width: int, height: int) -> Pane:
    """List the latest events. What has yet to happen is left out."""
    navigator = state.navigator
    network, sent = navigator.network, navigator.rows
    trace, digits = navigator.analysis.run.trace, len(str(navigator.analysis.last_step))
    step = navigator.step if navigator.position.row is None else navigator.step + 1
    events = _events(navigator, range(max(sent - height, 0), sent), height)
    events = [event for event in events if event.step <= step][-height:]
    own, lines = trace.own_headers, list[Line]()
    for event in events:
        now, hop = event.step == step, event.hop
        style = Colour.TEXT if now else Colour.MUTED
        mark = f"{'▶' if now else ' '}{event.step:{digits}} "
        line: Line = [(mark, Colour.ACCENT if now else Colour.MUTED)]
        if hop and not network.has_tile:
            line += _between_routers(navigator, hop, style)
        elif hop:
            has_bits = not own or navigator.analysis.has_nsew.item(own.codes.item(hop.row))
            if has_bits and trace.packets.phase.item(hop.row) == BROADCAST:
                what = f"{hop.header.nsew:0{network.degree}b}"
            else:
                what = trace.phase_of(hop.row).removeprefix("broadcast")[: network.degree]
            port = f"{hop.port.name:2}" if network.degree > len(Compass) else f"{hop.port.word:5}"
            what = what.ljust(network.degree)
            line.append((f"{_name(network, hop.sender):7} {port} {what} ", style))
            line.append((_SIGNS[hop.fate], Colour.FAULT if hop.fate == Fate.LOST else Colour.MUTED))
        else:
            text = f"> {event.text}" if event.kind == "print" else event.text
            style = Colour.ROUTE if event.kind == "note" else style
            line.append((printable(f"{_name(network, event.label):7} {text}"[:_WIDEST]), style))
        lines.append(line)
    lines = lines or [plain("Nothing is sent yet.", Colour.MUTED)]
    title = "Events: sender, port" if network.has_tile else "Events: from, to"
    return Pane(title, lines, hops=[event.hop for event in events])
