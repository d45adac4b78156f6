"""A position in a run: after a whole step, or on a line of code."""

from functools import cached_property
from typing import NamedTuple

from dgntui.explain import pseudocode
from dgntui.explain.analysis import Analysis
from dgntui.explain.pseudocode import ExecutedLine

SCAN = -1
"""In place of a row: the choice of the new source, which comes before any packet."""


class Position(NamedTuple):
    """A place in a run: after a whole step, on a line of pseudocode, or in a handler's call."""

    step: int
    """How many whole steps have been played. Inside a program's handler, that handler's step."""
    row: int | None = None
    """In pseudocode: the first packet that the running router sends, or `SCAN`."""
    line: int = 0
    """The index of the line in that router, scan or call. In a call, -1 is the last."""
    call: int | None = None
    """In a program's own source: the number of the call."""

    @property
    def is_whole(self) -> bool:
        """Whether the position is after a whole step, and not on a line of code."""
        return self.row is None and self.call is None


class PseudocodeWalk:
    """Moves line by line through the paper's pseudocode, for a run of an array version."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._packets = analysis, analysis.packets

    @cached_property
    def scan(self) -> list[ExecutedLine]:
        """The lines that are executed to choose the new source."""
        return pseudocode.scan(self._analysis)

    def executed_line(self, position: Position) -> ExecutedLine | None:
        return None if position.row is None else self._lines(position.row)[position.line]

    def rows(self, position: Position) -> int:
        """Return how many packets have been sent at this position."""
        line = self.executed_line(position)
        return line.rows if line else self._packets.first_row(position.step + 1)

    def after(self, position: Position) -> Position:
        """Return the position one line on, or the same position at the end of the run."""
        step, row, line = position.step, position.row, position.line
        if row is None and step == 0 and self.scan:
            return Position(0, SCAN)
        if row is not None and line + 1 < len(self._lines(row)):
            return Position(step, row, line + 1)
        upcoming, following = self._packets.during(step + 1), self.rows(position)
        if following < upcoming.stop:
            return Position(step, following)
        return Position(min(step + 1, self._analysis.last_step))

    def before(self, position: Position) -> Position:
        """Return the position one line back, or the same position at the start of the run."""
        step, row, line = position.step, position.row, position.line
        if line:
            return Position(step, row, line - 1)
        if row is None and step > self._analysis.run.steps:
            return Position(step - 1)
        if row is None:
            return self._last_line(step - 1, self.rows(position) - 1) if step else position
        if row > self._packets.first_row(step + 1):
            return self._last_line(step, row - 1)
        if row == 0 and self.scan:
            return Position(0, SCAN, len(self.scan) - 1)
        return Position(step)

    def _last_line(self, step: int, row: int) -> Position:
        """Return the position of the last line that the sender of this packet executes."""
        first = pseudocode.sends(self._analysis, row)[0].row
        return Position(step, first, len(self._lines(first)) - 1)

    def _lines(self, row: int) -> list[ExecutedLine]:
        return self.scan if row == SCAN else pseudocode.forwarding(self._analysis, row)
