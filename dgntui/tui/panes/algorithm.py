"""The algorithm that is running, with its present line and values."""

from dgntui.debugger.position import SCAN
from dgntui.explain import pseudocode
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, CHIP, Colour
from dgntui.tui.line_widget import Line, wrapped
from dgntui.tui.panes.pane import Pane, plain

_VALUE_LINES = 4


def algorithm_pane(state: AppState, width: int) -> Pane:
    session, analysis = state.session, state.session.analysis
    if (executed_line := session.navigator.executed_line) is None:
        if session.navigator.step == 0 and session.navigator.pseudocode.scan:
            listing = session.navigator.pseudocode.scan[0].listing
        else:
            listing = pseudocode.listing_for(analysis, session.navigator.rows)
        lines = [plain(f" {text}", Colour.MUTED) for text in listing.lines]
        lines.append(
            [(state.keys["step_into"], Colour.ACCENT | BOLD), (" steps into it", Colour.MUTED)]
        )
        return Pane(listing.title, lines, least=len(lines))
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
    values += [[]] * (_VALUE_LINES + bool(executed_line.distances) - len(values))
    where = (
        ""
        if session.navigator.position.row == SCAN
        else f" at {session.navigator.network.node(executed_line.node)}"
    )
    return Pane(executed_line.listing.title + where, code + values, focus=executed_line.line)
