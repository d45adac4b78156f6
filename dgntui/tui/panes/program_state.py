"""What a router holds under a program: its last packet, its attributes, its queues and timers."""

from bisect import bisect_left
from collections.abc import Iterator

from rich.cells import cell_len

from dgntui.debugger.navigator import Navigator
from dgntui.engine.call_log import CallLog
from dgntui.engine.observation import Values
from dgntui.engine.trace import BROADCAST, Fate, Hop
from dgntui.explain.header_text import header_text, instruction_of
from dgntui.inputs.errors import counted, printable
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, length, wrapped
from dgntui.tui.panes.pane import Pane, plain

_CHANGED = Colour.ROUTE | BOLD
_LINES_TO_A_VALUE = 3


def packet_lines(navigator: Navigator, arrived: list[Hop]) -> Iterator[Line]:
    """The last packet that has arrived, with every field of its header."""
    if not arrived:
        return
    hop, trace = arrived[-1], navigator.analysis.run.trace
    if len(arrived) > 1 or hop.fate != Fate.CONSUMED:
        yield plain(
            f"last of {len(arrived)} packets: step {hop.step}"
            if arrived[1:]
            else f"a packet came in step {hop.step}"
        )
    yield plain(f"from {navigator.network.node(hop.sender)}, {hop.port.opposite.word}")
    if trace.packets.phase[hop.row] != BROADCAST:
        phase = trace.phase_of(hop.row)
        described = getattr(navigator.analysis.strategy.program, "phases", None)
        about = described.get(phase) if isinstance(described, dict) else None
        yield plain(f"{phase} packet{f': {about}' if about else ''}", Colour.ROUTE)
    if instruction := instruction_of(navigator.analysis.run, hop.row):
        yield plain(instruction, Colour.TEXT | BOLD)
    if header := trace.header_of(hop.row):
        yield plain(header_text(header))


def value_lines(values: Values, earlier: Values | None, width: int) -> list[Line]:
    """As many to a line as fit. Those that differ from the earlier ones have a star."""
    lines: list[Line] = []
    for name, value in values:
        is_new = earlier is not None and (name, value) not in earlier
        text, style = (
            printable(f"{'*' * is_new}{name}={value}"),
            _CHANGED if is_new else Colour.TEXT,
        )
        if lines and length(lines[-1]) + 2 + cell_len(text) <= width:
            lines[-1].append((f"  {text}", style))
            continue
        parts = wrapped(text, width, style)
        lines += parts[:_LINES_TO_A_VALUE]
        if len(parts) > _LINES_TO_A_VALUE:
            lines[-1] = [(f"{lines[-1][0][0][: width - 1]}…", style)]
    return lines


def state_pane(navigator: Navigator, calls: CallLog, width: int) -> Pane:
    """After a whole step. A star marks what that step changed."""
    label, step = navigator.cursor.label, navigator.step
    start, stop = calls.first_call(step), calls.first_call(step + 1)
    lines = value_lines(calls.state(label, stop), calls.state(label, start), width)
    for text in (*_queues(navigator, calls, stop), *_timers(navigator, calls, stop)):
        lines += wrapped(text, width, Colour.ACCENT)
    lines += printed_lines(calls, range(start, stop), label, width)
    return Pane("State", lines, more="…")


def printed_lines(calls: CallLog, numbers: range, label: int, width: int) -> list[Line]:
    start, stop = (bisect_left(calls.printed, (end,)) for end in (numbers.start, numbers.stop))
    own = [each.text for each in calls.printed[start:stop] if calls[each.call].label == label]
    return [line for text in own[:3] for line in wrapped(f"> {text.strip()}", width, Colour.MUTED)]


def _queues(navigator: Navigator, calls: CallLog, before: int) -> Iterator[str]:
    """A port sends one packet in a step, so its queue is as long as the steps that it is busy."""
    analysis, label, step = navigator.analysis, navigator.cursor.label, navigator.step
    own = [number for number in calls.calls_of(label) if number < before]
    busy_until = calls.queues_after(own[-1]) if own else None
    if not own or not busy_until:
        return
    down = (f for f in analysis.scenario.faults if f.node.label == label and not f.is_link)
    if any(f.window and calls[own[-1]].step < f.window.first <= step for f in down):
        return
    ports = (port for port in navigator.network.numbered_ports if busy_until[port] > step)
    waiting = (f"{port.word} {busy_until[port] - step}" for port in ports)
    if listed := ", ".join(waiting):
        yield f"queued: {listed}"


def _timers(navigator: Navigator, calls: CallLog, before: int) -> Iterator[str]:
    if due := [s for s in calls.timers(navigator.cursor.label, before) if s > navigator.step]:
        steps = ", ".join(map(str, due[:4])) + "…" * (len(due) > 4)
        yield f"{counted(len(due), 'timer')}: step {steps}"
