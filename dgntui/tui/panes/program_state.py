"""What a router holds under a program: its attributes, its queues and timers."""

from bisect import bisect_left
from collections.abc import Iterator

from dgntui.debugger.navigator import Navigator
from dgntui.engine.call_log import CallLog
from dgntui.inputs.errors import counted
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import Colour
from dgntui.tui.line_widget import Line, wrapped
from dgntui.tui.panes.pane import Pane
from dgntui.tui.panes.values import value_lines


def state_pane(state: AppState, width: int, _height: int) -> Pane:
    """Show a router's attributes after a whole step. A star marks what that step changed."""
    navigator, calls = state.navigator, state.session.analysis.calls
    if not calls:
        return Pane("State", [])
    label, step = navigator.cursor.label, navigator.step
    start, stop = calls.first_call(step), calls.first_call(step + 1)
    lines = value_lines(calls.state(label, stop), calls.state(label, start), width)
    for text in (*_queues(navigator, calls, stop), *_timers(navigator, calls, stop)):
        lines += wrapped(text, width, Colour.ACCENT)
    lines += printed_lines(calls, range(start, stop), label, width)
    return Pane(f"State of {navigator.cursor}", lines)


def printed_lines(calls: CallLog, numbers: range, label: int, width: int) -> list[Line]:
    """Return the first three lines that a router printed in these calls."""
    start, stop = (bisect_left(calls.printed, (end,)) for end in (numbers.start, numbers.stop))
    own = [each.text for each in calls.printed[start:stop] if calls[each.call].label == label]
    return [line for text in own[:3] for line in wrapped(f"> {text.strip()}", width, Colour.MUTED)]


def _queues(navigator: Navigator, calls: CallLog, before: int) -> Iterator[str]:
    """Say how many packets wait at each port of the router under the cursor.

    A port sends one packet in a step, so its queue is as long as the steps that it is busy.
    """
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
    """Say in which steps the timers of the router under the cursor are due."""
    if due := [s for s in calls.timers(navigator.cursor.label, before) if s > navigator.step]:
        steps = ", ".join(map(str, due[:4])) + ("…" if len(due) > 4 else "")
        yield f"{counted(len(due), 'timer')}: step {steps}"
