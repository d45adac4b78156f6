"""The status line."""

from collections.abc import Sequence

from dgntui.debugger.run_text import method
from dgntui.network.errors import counted
from dgntui.tui.cell_styles import BOLD, Colour, on
from dgntui.tui.line_widget import Line, LineWidget, length


class Status(LineWidget):
    def lines(self, width: int, height: int) -> Sequence[Line]:
        """The step and the reach always show. What else does not fit is dropped from the right."""
        session = self.view.session
        scenario, run = session.scenario, session.analysis.run
        reached = session.analysis.reached(session.rows)
        outcome = Colour.TEXT if run.success or not session.at_end else Colour.FAULT
        busy: Line = [("  computing…", Colour.ROUTE | BOLD)] if session.stale else []
        right: Line = [
            (f"step {session.step}/{run.steps}  ", Colour.TEXT | BOLD),
            (f"reached {reached}/{run.healthy} ", outcome | BOLD),
        ]
        faults = counted(len(scenario.faults), "fault") if scenario.faults else "no fault"
        left: Line = [
            (f" {scenario.network}", Colour.ACCENT | BOLD),
            (f" {counted(scenario.network.nodes, 'node')}", Colour.MUTED),
            *busy,
            (f"  {method(scenario)}", Colour.TEXT | BOLD),
            (f"  {faults}", Colour.FAULT | BOLD if scenario.faults else Colour.MUTED),
        ]
        for least_needed in (1, -1, 0, -1, -1):
            if left and length(left + right) >= width:
                del left[least_needed]
        line = [*left, (" " * (width - length(left + right)), Colour.TEXT), *right]
        return [[(text, style | on(Colour.PANEL)) for text, style in line]]
