"""The algorithm that is running, with its present line and values."""

from dgntui.debugger.position import SCAN
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, CHIP, Colour
from dgntui.tui.line_widget import Line, wrapped
from dgntui.tui.panes.pane import Pane, plain

_VALUE_LINES = 4


def algorithm_pane(state: AppState, width: int, height: int) -> Pane | None:
    """Show the listing and its values. Where they do not both fit, the listing scrolls."""
    session = state.session
    if (executed_line := session.navigator.executed_line) is None:
        return None
    code: list[Line] = [
        plain(f"▶{text}".ljust(width), Colour.ACCENT | CHIP)
        if number == executed_line.line
        else plain(f" {text}")
        for number, text in enumerate(executed_line.listing.lines)
    ]
    values = [
        line for text in executed_line.values for line in wrapped(text, width, Colour.ROUTE | BOLD)
    ]
    if executed_line.distances:
        values.append(
            plain(f"to faults: {', '.join(map(str, executed_line.distances))}", Colour.ROUTE)
        )
    kept_rows = _VALUE_LINES + 1 if executed_line.distances else _VALUE_LINES
    values += [[]] * (kept_rows - len(values))
    where = (
        ""
        if session.navigator.position.row == SCAN
        else f" at {session.navigator.network.node(executed_line.node)}"
    )
    room = max(height - len(values), 1)
    start = max(executed_line.line + 1 - room, 0)
    return Pane(executed_line.listing.title + where, code[start : start + room] + values)
