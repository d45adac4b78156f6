"""Plays many scenarios of one self-contained program from a table, where that is the quicker."""

import sys
import weakref
from contextlib import suppress
from functools import partial
from typing import ClassVar

from dgntui.engine.containment.reach import Reach
from dgntui.engine.containment.watch import Watch
from dgntui.engine.errors import is_interruption
from dgntui.engine.loop import Observer, collector_slowed, seconds_for
from dgntui.engine.router import Router
from dgntui.engine.supervision import Supervised, discard
from dgntui.engine.table.player import Figures, NeedsACallError, PastALimitError, TableLoop
from dgntui.engine.table.recorder import UnsuitedError
from dgntui.engine.table.rows import StartAgainError, Table
from dgntui.engine.turns import turn_of
from dgntui.simulation.scenario import Scenario

_MOST_ROUTERS = 25_000
"""In a larger network, one run's histories would fill much of a table."""
_RUNS_IN_A_ROW = 3
_MOST_FAILURES = 8
"""After so many runs in a row that the table could not finish, it is given up."""


class Tabled:
    """Plays scenarios that differ only in their faults, and gives up when a table does not help.

    Args:
        reach: All that the program can reach, in which nothing is forbidden.
        watch: Sees that its handlers change none of that. None for our own programs.
    """

    _latest: ClassVar["weakref.ref[Tabled] | None"] = None
    """Only one has a table at a time, so that the bound on a table is a bound on memory."""

    def __init__(self, program: type[Router], reach: Reach, watch: Watch | None) -> None:
        self._program, self._reach, self._watch = program, reach, watch
        self.table: Table | None = None
        self.is_given_up = not _is_plainly_made(program)
        self._runs_with_calls = self._failures = 0
        """How many runs in a row have called a handler, and how many could not be finished."""

    def play(self, scenario: Scenario, until: int = sys.maxsize) -> Figures | None:
        """Give a scenario's figures, or None if the plain engine must play it."""
        if self.is_given_up or scenario.loss or scenario.network.nodes > _MOST_ROUTERS:
            return None
        table = self.table or self._new_table(scenario)
        figures = None
        try:
            figures = self._figures(table, scenario, until)
            self._failures = 0
            table.end_run(figures.messages + figures.timers + 1)
        except UnsuitedError:
            self.give_up()
        except BaseException as error:  # the plain engine will say what went wrong, and where
            is_ours = isinstance(error, PastALimitError | StartAgainError)
            if not is_ours and (isinstance(error, MemoryError) or is_interruption(error)):
                raise
            self._failures += 1
            if self._failures == _MOST_FAILURES:
                self.give_up()
        return figures

    def _new_table(self, scenario: Scenario) -> Table:
        """Make an empty table, and drop the one that was made before it."""
        if other := Tabled._latest and Tabled._latest():
            other.table = None
        Tabled._latest = weakref.ref(self)
        self.table = Table(self._program, scenario, self._reach)
        return self.table

    def give_up(self) -> None:
        """Drop the table, and leave every later scenario to the plain engine."""
        self.is_given_up, self.table = True, None

    def _figures(self, table: Table, scenario: Scenario, until: int) -> Figures:
        """Play from the table alone if that is likely to do, and otherwise with the handlers."""
        if self._runs_with_calls < _RUNS_IN_A_ROW:
            with suppress(NeedsACallError):
                figures = TableLoop(table, scenario, may_call=False).play(until)
                self._runs_with_calls = 0
                return figures
        work = partial(self._with_calls, table, scenario, until)
        if not self._watch:
            with turn_of(self._program):
                return work(None)
        self._watch.begin_run()
        watched = self._watch.attempt(partial(work, self._watch.observer), turn_of(self._program))
        if watched is None:
            raise UnsuitedError
        return watched

    def _with_calls(
        self, table: Table, scenario: Scenario, until: int, observer: Observer | None
    ) -> Figures:
        """Play a scenario, calling the handlers under supervision wherever the table has a gap."""
        recorder = table.recorder
        recorder.begin_run(scenario, observer)
        before, seconds = recorder.calls, seconds_for(recorder.world.limit)
        with collector_slowed(), Supervised(seconds, discard, lambda: recorder.calls):
            figures = TableLoop(table, scenario, may_call=True).play(until)
        self._runs_with_calls = self._runs_with_calls + 1 if recorder.calls > before else 0
        return figures


def _is_plainly_made(program: type[Router]) -> bool:
    """Say whether a run could skip making and dropping a router, and nobody could tell."""
    is_made_by_itself = program.__new__ is not object.__new__ or hasattr(program, "__del__")
    return not is_made_by_itself and program.consumed is Router.consumed
