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
    """The source lines that some calls executed when the program was run again."""

    lines: dict[int, list[SourceLine]]
    """By call."""
    differs_from: int | None
    """The step from which the program did something else this time, if it did."""


class SourceWalk:
    """Moves line by line through a program's handlers, and keeps the lines recorded so far."""

    def __init__(self, analysis: Analysis, calls: CallLog) -> None:
        self._analysis, self.calls = analysis, calls
        self._lines: dict[int, list[SourceLine]] = {}

    def lines(self, call: int) -> list[SourceLine] | None:
        """Return the lines that a call executed, or None until they are recorded and kept."""
        return self._lines.get(call)

    def record(self, call: int) -> RecordedLines:
        """Run the program again, and record the lines of this call and of those near it.

        This may take a while.
        """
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
        """Return the text of a source file. For the user's program, it is the text that ran."""
        choice = self._analysis.scenario.strategy
        if isinstance(choice, ProgramFile) and choice.path == file:
            return choice.text
        return "".join(linecache.getlines(file))

    def enter(self, call: int, line: int = 0) -> Position:
        """Return the position of a line of a call."""
        return Position(self.calls[call].step, None, line, call)

    def rows(self, call: int) -> int:
        """Return how many packets have been recorded when this call is made."""
        made = self.calls[call]
        if made.row is None:
            return self._analysis.packets.first_row(made.step + 1)
        return made.row + 1

    def nearest_call(self, label: int, step: int) -> int | None:
        """Return a router's first call in the last step, up to this one, in which it had any.

        If it has had none yet, return its first call of all, or None if it never has one.
        """
        numbers = self.calls.calls_of(label)
        steps = self.calls.step[numbers].tolist()
        wanted = max((each for each in steps if each <= step), default=min(steps, default=None))
        return None if wanted is None else numbers[steps.index(wanted)]

    def moved(self, position: Position, by: int) -> Position:
        """Return the position one line on or back, from one in a call whose lines are known."""
        assert position.call is not None
        count = len(self._lines[position.call])
        if 0 <= (line := position.line % count + by) < count:
            return position._replace(line=line)
        if 0 <= position.call + by < len(self.calls):
            return self.enter(position.call + by, 0 if by > 0 else -1)
        return position

    def _unseen(self, call: int) -> SourceLine:
        """Make a stand-in line for a call that ran no line of the program.

        An inherited handler is such a call.
        """
        state = self.calls.states[self.calls.state_after[call]]
        return SourceLine(self.calls.file, 0, self.calls[call].handler, (), state, "returned")
