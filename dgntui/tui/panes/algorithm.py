"""The algorithm that is running, with its present line and values."""

from dgntui.debugger import moments
from dgntui.debugger.position import SCAN
from dgntui.tui.inks import BOLD, CHIP, Colour
from dgntui.tui.panes.pane import Pane, plain
from dgntui.tui.sheet import Line, wrapped
from dgntui.tui.stage import Stage

_VALUE_LINES = 4


def algorithm_pane(stage: Stage, width: int) -> Pane:
    session, analysis = stage.session, stage.session.analysis
    if (moment := session.moment) is None:
        if session.step == 0 and session.walk.scan:
            listing = session.walk.scan[0].listing
        else:
            listing = moments.listing_for(analysis, session.rows)
        lines = [plain(f" {text}", Colour.MUTED) for text in listing.lines]
        lines.append(
            [(stage.keys["step_into"], Colour.ACCENT | BOLD), (" steps into it", Colour.MUTED)]
        )
        return Pane(listing.title, lines, least=len(lines))
    code: list[Line] = [
        plain(f"▶{text}".ljust(width), Colour.ACCENT | CHIP)
        if number == moment.line
        else plain(f" {text}")
        for number, text in enumerate(moment.listing.lines)
    ]
    values = [line for text in moment.values for line in wrapped(text, width, Colour.ROUTE | BOLD)]
    if moment.distances:
        values.append(plain(f"to faults: {', '.join(map(str, moment.distances))}", Colour.ROUTE))
    values += [[]] * (_VALUE_LINES + bool(moment.distances) - len(values))
    where = "" if session.position.row == SCAN else f" at {session.network.node(moment.node)}"
    return Pane(moment.listing.title + where, code + values, focus=moment.line)
