"""Plays many scenarios of one self-contained program from a table, where that is the quicker."""

import sys
import weakref
from contextlib import ExitStack
from functools import partial
from types import FrameType
from typing import ClassVar

from dgntui.engine.containment.reach import Reach
from dgntui.engine.containment.watch import ChangedError, Watch
from dgntui.engine.errors import is_interruption
from dgntui.engine.loop import seconds_for
from dgntui.engine.router import Router
from dgntui.engine.supervision import Supervised, discard
from dgntui.engine.table import bystanders
from dgntui.engine.table.histories import Row
from dgntui.engine.table.player import Figures, PastALimitError, TableLoop
from dgntui.engine.table.recorder import UnsuitedError
from dgntui.engine.table.rows import StartAgainError, Table
from dgntui.engine.turns import turn_of
from dgntui.simulation.scenario import Scenario

_MOST_ROUTERS = 25_000
"""In a larger network, one run's histories would fill much of a table."""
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
        self.may_play_harmless_runs = True
        """Set this to False if the table's `uses` must be only those of the scenarios asked for."""
        self._failures = 0
        """How many runs in a row could not be finished."""

    def play(self, scenario: Scenario, until: int = sys.maxsize) -> Figures | None:
        """Give a scenario's figures, or None if the plain engine must play it."""
        if self.is_given_up or scenario.loss or scenario.network.nodes > _MOST_ROUTERS:
            return None
        table = self.table or self._new_table(scenario)
        figures = None
        try:
            figures, opening = self._figures(table, scenario, until)
            self._failures = 0
            table.end_run(figures.messages + figures.timers + 1)
            if self.may_play_harmless_runs and bystanders.is_due_a_harmless_run(table, opening):
                self._play_harmlessly(table, scenario)
        except (UnsuitedError, ChangedError):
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
        self.table = Table(self._program, scenario, self._reach, self._watch)
        return self.table

    def give_up(self) -> None:
        """Drop the table, and leave every later scenario to the plain engine."""
        self.is_given_up, self.table = True, None

    def _figures(self, table: Table, scenario: Scenario, until: int) -> tuple[Figures, Row]:
        """Give a scenario's figures, and S's row after step 0."""
        with ExitStack() as guards:
            before_calls = partial(self._guard_calls, guards, sys._getframe(1), table, scenario)
            loop = TableLoop(table, scenario, scenario.faults, before_calls)
            loop.start()
            opening, known = loop.rows[scenario.source.label], None
            if until == sys.maxsize:
                known = bystanders.figures_without_playing(opening, scenario)
            return known or loop.play(until), opening

    def _play_harmlessly(self, table: Table, scenario: Scenario) -> None:
        """Play a scenario in which the program knows of the faults but they do no harm."""
        with ExitStack() as guards:
            before_calls = partial(self._guard_calls, guards, sys._getframe(1), table, scenario)
            loop = TableLoop(table, scenario, (), before_calls)
            loop.start()
            opening = loop.rows[scenario.source.label]
            figures = loop.play()
        bystanders.keep_harmless_run(table, opening, figures, loop.rows)

    def _guard_calls(
        self, guards: ExitStack, frame: FrameType, table: Table, scenario: Scenario
    ) -> None:
        """Take the program's turn, and watch and supervise its handlers, until `guards` closes.

        `frame` is of a call of ours that outlasts `guards`.
        """
        recorder = table.recorder
        recorder.begin_run(scenario)
        guards.enter_context(turn_of(self._program))
        if self._watch:
            self._watch.begin_run()
            guards.enter_context(self._watch.attempting())
        supervised = Supervised(seconds_for(recorder.world.limit), discard, lambda: recorder.calls)
        guards.enter_context(supervised)
        supervised.frame = frame


def _is_plainly_made(program: type[Router]) -> bool:
    """Say whether a run could skip making and dropping a router, and nobody could tell."""
    is_made_by_itself = program.__new__ is not object.__new__ or hasattr(program, "__del__")
    return not is_made_by_itself and program.consumed is Router.consumed
