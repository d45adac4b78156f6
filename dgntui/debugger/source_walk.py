"""Stepping through a program's own source. Lines are recorded only where the user goes."""

import linecache
from typing import NamedTuple

from dgntui.debugger.position import Position
from dgntui.engine.call_log import CallLog
from dgntui.engine.errors import ProgramError
from dgntui.engine.line_log import LineLog, SourceLine
from dgntui.engine.supervision import discard
from dgntui.explain.analysis import Analysis
from dgntui.simulation.repeatability import first_difference
from dgntui.simulation.run import run_program
from dgntui.strategies.program_file import ProgramFile

_CALLS_AT_ONCE = 256


class RecordedLines(NamedTuple):
    lines: dict[int, list[SourceLine]]
    """By call."""
    differs_from: int | None
    """The step from which the program did something else this time, if it did."""


class SourceWalk:
    def __init__(self, analysis: Analysis, calls: CallLog) -> None:
        self._analysis, self.calls = analysis, calls
        self._lines: dict[int, list[SourceLine]] = {}

    def lines(self, call: int) -> list[SourceLine] | None:
        """None until `record` has been run for this call, and its result kept."""
        return self._lines.get(call)

    def record(self, call: int) -> RecordedLines:
        """Run the program again, as far as this call and those near it. This may take a while."""
        analysis, calls = self._analysis, self.calls
        start = call - call % _CALLS_AT_ONCE
        wanted = range(start, min(start + _CALLS_AT_ONCE, len(calls)))
        log = LineLog(calls.files, wanted, len(calls) - 1 if analysis.error else None)
        again, _ = run_program(analysis.scenario, log.observe, printer=discard)
        rows = analysis.packets.first_row(calls[wanted[-1]].step)
        lines = {number: log.lines.get(number) or [self._unseen(number)] for number in wanted}
        if isinstance(error := analysis.error, ProgramError) and len(calls) - 1 in lines:
            *before, last = lines[len(calls) - 1]
            place = {"file": error.file or last.file, "line": error.line or last.line}
            lines[len(calls) - 1] = [*before, last._replace(**place, ending="raised")]  # type: ignore[arg-type]
        return RecordedLines(lines, first_difference(analysis.run.trace, again.trace, rows))

    def keep(self, recording: RecordedLines) -> None:
        self._lines |= recording.lines

    def text_of(self, file: str) -> str:
        choice = self._analysis.scenario.strategy
        if isinstance(choice, ProgramFile) and choice.path == file:
            return choice.text
        return "".join(linecache.getlines(file))

    def enter(self, call: int, line: int = 0) -> Position:
        return Position(self.calls[call].step, None, line, call)

    def rows(self, call: int) -> int:
        """How many packets have been recorded when this call is made."""
        _, _, _, step, row = self.calls[call]
        return self._analysis.packets.first_row(step + 1) if row is None else row + 1

    def nearest_call(self, label: int, step: int) -> int | None:
        """A router's last run of calls up to this step, by its first; or else its first call."""
        numbers = self.calls.calls_of(label)
        steps = self.calls.step[numbers].tolist()
        wanted = max((each for each in steps if each <= step), default=min(steps, default=None))
        return None if wanted is None else numbers[steps.index(wanted)]

    def moved(self, position: Position, by: int) -> Position:
        """One line on or back from a position in a call whose lines are known."""
        assert position.call is not None
        count = len(self._lines[position.call])
        if 0 <= (line := position.line % count + by) < count:
            return position._replace(line=line)
        if 0 <= position.call + by < len(self.calls):
            return self.enter(position.call + by, 0 if by > 0 else -1)
        return position

    def _unseen(self, call: int) -> SourceLine:
        """Stands for a call that ran no line of the program, such as an inherited handler."""
        state = self.calls.states[self.calls.state_after[call]]
        return SourceLine(self.calls.file, 0, self.calls[call].handler, (), state, "returned")
