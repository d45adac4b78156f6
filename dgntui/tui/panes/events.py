"""The event list: a line for each packet round the present one, and for each line printed."""

from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple

from dgntui.debugger.navigator import Navigator
from dgntui.engine.trace import Fate, Hop
from dgntui.inputs.errors import printable
from dgntui.network.topology import Topology
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line
from dgntui.tui.panes.pane import Pane

_SIGNS = {Fate.CONSUMED: "", Fate.RELAYED: "rel.", Fate.DUPLICATE: "dup", Fate.LOST: "lost"}


class Event(NamedTuple):
    step: int
    rows: int
    """How many packets have been sent once it is over."""
    hop: Hop | None = None
    call: int = 0
    label: int = 0
    text: str = ""


def events_around(navigator: Navigator, count: int) -> list[Event]:
    """So many packets, with the first of the present step a third of the way down."""
    packets, source = navigator.analysis.packets, navigator.source
    now = packets.first_row(navigator.step) if navigator.position.is_whole else navigator.rows
    start = max(min(now - count // 3, len(packets.step) - count), 0)
    rows = range(start, min(start + count, len(packets.step)))
    events = [Event(hop.step, hop.row + 1, hop) for hop in map(navigator.analysis.hop, rows)]
    if source:
        log, first = source.calls, start + bool(start)
        at = bisect_left(log.printed, first, key=lambda printed: source.rows(printed.call))
        for number, text in log.printed[at : at + count]:
            if (after := source.rows(number)) <= rows.stop:
                call = log[number]
                events.append(Event(call.step, after, None, number, call.label, text.strip()))
    return sorted(events, key=lambda event: (event.step, event.rows, not event.hop))


@lru_cache(maxsize=256)
def _name(network: Topology, label: int) -> str:
    return str(network.node(label))


def events_pane(navigator: Navigator, height: int) -> Pane:
    events, network, sent = events_around(navigator, height), navigator.network, navigator.rows
    trace, digits = navigator.analysis.run.trace, len(str(navigator.analysis.last_step))
    step = navigator.step + (navigator.position.row is not None)
    lines: list[Line] = []
    for event in events:
        is_past = event.rows <= sent and event.step <= step
        now, hop = is_past and event.step == step, event.hop
        style = (Colour.TEXT if is_past else Colour.MUTED) | BOLD * now
        mark = f"{'▶' if now else ' '}{event.step:{digits}} "
        line: Line = [(mark, Colour.ACCENT if now else Colour.MUTED)]
        if hop:
            if not trace.own_headers or "nsew" in trace.header_of(hop.row):
                what = f"{hop.header.nsew:04b}"
            else:
                what = trace.phase_of(hop.row).removeprefix("broadcast")[:4]
            line.append((f"{_name(network, hop.sender):7} {hop.port.word:5} {what:4} ", style))
            line.append((_SIGNS[hop.fate], Colour.FAULT if hop.fate == Fate.LOST else Colour.MUTED))
        else:
            line.append((printable(f"{_name(network, event.label):7} > {event.text}"), style))
        lines.append(line)
    focus = max((i for i, event in enumerate(events) if event.step <= step), default=0)
    start = max(min(focus + 2 - height, len(lines) - height), 0) if len(lines) > height else 0
    return Pane("Events: sender, port", lines[start:], hops=[event.hop for event in events[start:]])
