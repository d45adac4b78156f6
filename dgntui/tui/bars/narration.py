"""The line that says what happens in this step."""

from collections.abc import Sequence

from dgntui.debugger.position import SCAN
from dgntui.explain.narration import narrate
from dgntui.inputs.errors import printable
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, LineWidget, cut_to


class Narration(LineWidget):
    def lines(self, width: int, height: int) -> Sequence[Line]:
        navigator, search = self.state.navigator, self.state.search
        analysis, position = navigator.analysis, navigator.position
        step, row, call = position.step, position.row, position.call
        style: int = Colour.TEXT
        if search:
            told, style = [f"Searching: {search.progress}"], Colour.ROUTE | BOLD
        elif call is not None and analysis.calls:
            told = [f"Step {step}: {navigator.cursor} runs {analysis.calls[call].handler}."]
        elif row is not None:
            under_way = f"Step {step + 1} is under way: {navigator.cursor} works out what to send."
            told = ["Before anything is sent, S chooses the root." if row == SCAN else under_way]
        else:
            if self.state.other_trace and not analysis.is_blank:
                told = narrate(analysis, step, width - len(" Expected: "))
                told = [each.removeprefix("Done: ").removeprefix("Failed: ") for each in told]
                told = ["Expected:", *(each[0].upper() + each[1:] for each in told)]
            else:
                told = narrate(analysis, step, width - 1)
            if navigator.at_end and not self.state.session.stale:
                style = (Colour.ACCENT if analysis.passes else Colour.FAULT) | BOLD
        return [cut_to([(f" {printable(' '.join(told))}", style)], width)]
