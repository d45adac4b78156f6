"""Moving through one run: by steps, by lines and to breakpoints, in both directions."""

import linecache
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dgntui.debugger.breakpoints import (
    Breakpoint,
    CallHit,
    PacketHit,
    find_call_hit,
    find_packet_hit,
)
from dgntui.engine.call_log import CallLog
from dgntui.engine.errors import ProgramError
from dgntui.engine.guards.supervision import discard
from dgntui.engine.observation import LineLog, SourceLine
from dgntui.engine.trace import Hop
from dgntui.explain import pseudocode
from dgntui.explain.analysis import Analysis
from dgntui.explain.pseudocode import ExecutedLine
from dgntui.inputs.limits import MAX_STEP
from dgntui.network.ports import Port
from dgntui.network.topology import Node, Topology
from dgntui.simulation.run import first_difference, run_program
from dgntui.strategies.program_file import ProgramFile

SCAN = -1
"""In place of a row: the choice of the new source, which comes before any packet."""

_LONGEST_PAUSE = 10
"""A longer stretch of steps in which nothing happens is passed in one move."""
_CALLS_AT_ONCE = 256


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


class RecordedLines(NamedTuple):
    """The source lines that some calls executed when the program was run again."""

    lines: dict[int, list[SourceLine]]
    """By call."""
    differs_from: int | None
    """The step from which the program did something else this time, if it did."""


class Navigator:
    """Keeps the debugger's position in one run, and the router under the cursor.

    A move inside a program's handler may have to wait until the handler's lines are recorded.
    """

    def __init__(self, analysis: Analysis, step: int, cursor: Node) -> None:
        self.analysis, self.cursor = analysis, cursor
        self.pseudocode = PseudocodeWalk(analysis)
        self.source = SourceWalk(analysis, analysis.calls) if analysis.calls else None
        self._owed_lines = 0
        """Moves by a line that were asked for while lines were being recorded."""
        self._sought: int | None = None
        """A line of the program's file to go to, once this call's lines are known."""
        self._stopped_at_packet = False
        self.go_to(step)

    @property
    def network(self) -> Topology:
        return self.analysis.scenario.network

    @property
    def step(self) -> int:
        return self.position.step

    @property
    def at_end(self) -> bool:
        return self.step == self.analysis.last_step

    @property
    def executed_line(self) -> ExecutedLine | None:
        """The line of pseudocode that is running."""
        return self.pseudocode.executed_line(self.position)

    @property
    def source_lines(self) -> list[SourceLine] | None:
        """The lines of the call that is running, once they have been recorded."""
        call = self.position.call
        return self.source.lines(call) if self.source and call is not None else None

    @property
    def awaited_call(self) -> int | None:
        """The call whose lines have to be recorded, and handed to `keep`."""
        return None if self.source_lines else self.position.call

    @property
    def rows(self) -> int:
        """How many packets have been sent."""
        if self.source and self.position.call is not None:
            return self.source.rows(self.position.call)
        return self.pseudocode.rows(self.position)

    def go_to(self, step: int) -> None:
        """Go to a whole step, or as near it as the run allows."""
        self._move(Position(max(0, min(step, self.analysis.last_step))))

    def go_to_hop(self, hop: Hop) -> None:
        """Go to a hop's step, with the cursor on its receiver, or on its sender if it has none."""
        self.go_to(hop.step)
        self.cursor = self.network.node(
            hop.receiver if self.analysis.has_receiver(hop.row) else hop.sender
        )

    def go_into(self, call: int, line: int = 0, source_line: int | None = None) -> None:
        """Go to a line of a call: by its index, or by its number in the program's file."""
        assert self.source
        self._move(self.source.enter(call, line))
        self._sought = source_line
        self._make_owed_moves()

    def move_cursor(self, port: Port) -> None:
        self.cursor = self.network.neighbour(self.cursor, port.name)

    def step_on(self) -> None:
        self.go_to(self._beyond_a_pause(1))

    def step_back(self) -> None:
        """Go back a step, or out of the lines of one that has begun."""
        self.go_to(self.step if self.position.row is not None else self._beyond_a_pause(-1))

    def step_into(self, *, backwards: bool = False) -> None:
        """Move by one line. The cursor goes with the router that runs, or is tried."""
        if self.analysis.is_blank:
            return
        if not self.source:
            walk = self.pseudocode
            self._move((walk.before if backwards else walk.after)(self.position))
        elif self.position.call is not None:
            self._owed_lines += -1 if backwards else 1
            self._make_owed_moves()
        else:
            call = self.source.nearest_call(self.cursor.label, self.step)
            last = self.source.calls.first_call(self.step + 1) - 1
            self.go_into(last if call is None else call, -1 if backwards else 0)

    def keep(self, recording: RecordedLines) -> None:
        """Take in newly recorded lines, and make the moves that waited for them."""
        assert self.source
        self.source.keep(recording)
        self._make_owed_moves()

    def resume(
        self, breakpoints: Sequence[Breakpoint], *, backwards: bool = False, at_most: int = MAX_STEP
    ) -> PacketHit | CallHit | None:
        """Run to the next hop or call that meets a breakpoint, or else as far as allowed."""
        if hit := self._hit_within_the_call(breakpoints, backwards):
            return hit
        way = -1 if backwards else 1
        end = min(max(self._beyond_a_pause(way) + way * (at_most - 1), 0), self.analysis.last_step)
        if at_most == MAX_STEP:
            end = 0 if backwards else self.analysis.last_step
        back_from = self.step if self.position.is_whole else self.step + 1
        steps = range(end, back_from) if backwards else range(self.step + 1, end + 1)
        packet = find_packet_hit(self.analysis, breakpoints, steps, backwards=backwards)
        if packet:
            end = self.analysis.packets.step.item(packet.row)
        call = self._call_hit(breakpoints, end, backwards, beside_packet=bool(packet))
        if call:
            line = call.breakpoint.line
            self.go_into(call.call, -1 if backwards or not line else 0, line)
        elif packet:
            self.go_to_hop(self.analysis.hop(packet.row))
            self._stopped_at_packet = True
        else:
            self.go_to(end)
        return call or packet

    def _call_hit(
        self, breakpoints: Sequence[Breakpoint], end: int, backwards: bool, *, beside_packet: bool
    ) -> CallHit | None:
        """Find the nearest call that meets a breakpoint, between here and the step `end`.

        A step's packets come before its calls. Step 0 is left with its calls still to come.
        """
        if not self.source:
            return None
        log, here = self.source.calls, self.position.call
        are_calls_over = self.step > 0 and not self._stopped_at_packet
        over = log.first_call(self.step + 1 if are_calls_over else self.step)
        if backwards:
            calls = range(log.first_call(end), over if here is None else here)
        else:
            stop = log.first_call(end if beside_packet else end + 1)
            calls = range(over if here is None else here + 1, stop)
        return find_call_hit(self.analysis, breakpoints, calls, backwards=backwards)

    def _hit_within_the_call(
        self, breakpoints: Sequence[Breakpoint], backwards: bool
    ) -> CallHit | None:
        """Go to the next line of the present call that has a breakpoint, if there is one.

        A line in a loop is met again and again in one call.
        """
        lines, call = self.source_lines, self.position.call
        if not (lines and self.source and call is not None):
            return None
        met = {
            each.line: each
            for each in breakpoints
            if find_call_hit(self.analysis, [each], range(call, call + 1), backwards=False)
        }
        now = self.position.line % len(lines)
        for index in range(now - 1, -1, -1) if backwards else range(now + 1, len(lines)):
            line = lines[index]
            if line.line in met and line.file == self.source.calls.file and not line.ending:
                self.go_into(call, index)
                return CallHit(call, met[line.line])
        return None

    def _beyond_a_pause(self, way: int) -> int:
        """Return the next step in this direction, or after a long pause the next busy one."""
        steps = self.analysis.busy_steps
        if steps is None:
            return self.step + way
        beyond = steps[steps > self.step][:1] if way > 0 else steps[steps < self.step][-1:]
        is_far = len(beyond) and np.abs(beyond - self.step).item() > _LONGEST_PAUSE
        return int(beyond.item()) if is_far else self.step + way

    def _move(self, position: Position) -> None:
        self.position = position
        self._owed_lines = 0
        self._sought = None
        self._stopped_at_packet = False
        self._move_cursor_to_the_code()

    def _move_cursor_to_the_code(self) -> None:
        """Put the cursor on the router whose code is running."""
        if self.source and self.position.call is not None:
            self.cursor = self.network.node(self.source.calls[self.position.call].label)
        elif line := self.executed_line:
            self.cursor = self.network.node(line.node)

    def _make_owed_moves(self) -> None:
        """Make the moves that had to wait for lines, as far as those are known by now."""
        while self.source and (lines := self.source_lines):
            if self._sought:
                place = (self.source.calls.file, self._sought, "")
                found = [i for i, n in enumerate(lines) if (n.file, n.line, n.ending) == place]
                line = found[self.position.line] if found else -1
                self.position = self.position._replace(line=line)
                self._sought = None
            if not self._owed_lines:
                return
            by = 1 if self._owed_lines > 0 else -1
            self.position = self.source.moved(self.position, by)
            self._owed_lines -= by
            self._move_cursor_to_the_code()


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


class SourceWalk:
    """Moves line by line through a program's handlers, and keeps the lines recorded so far.

    Lines are recorded only where the user goes.
    """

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
            raised = last._replace(
                file=error.file or last.file, line=error.line or last.line, ending="raised"
            )
            lines[len(calls) - 1] = [*before, raised]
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
        line = position.line % count + by
        if 0 <= line < count:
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
