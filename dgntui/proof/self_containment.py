"""Plays a program while testing that it is self-contained, and from a table where it is."""

import sys
import weakref
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from types import FrameType
from typing import ClassVar, TypeVar

from dgntui.engine.claims import CLAIM, METRIC, Check
from dgntui.engine.conditions import FaultInfo, Options
from dgntui.engine.containment import breach
from dgntui.engine.containment.allowed import is_a_logger
from dgntui.engine.containment.history import reach_from, reach_of
from dgntui.engine.containment.reach import Reach, origin_of
from dgntui.engine.errors import is_interruption
from dgntui.engine.guards.supervision import Supervised, discard
from dgntui.engine.guards.turns import turn_of, turn_of_check
from dgntui.engine.loop import Execution, execute, seconds_for
from dgntui.engine.router import Router
from dgntui.engine.trace import Trace
from dgntui.network.topology import GraphNode, Node
from dgntui.proof import table_loop
from dgntui.proof.table import HistoryTable, Row, StartAgainError, UnsuitedError
from dgntui.proof.table_loop import NEVER, PastALimitError, TableLoop, TableRun
from dgntui.proof.watch import ChangedError, Watch
from dgntui.simulation.run import Run, played, unreached_in
from dgntui.simulation.scenario import Scenario, unhealthy
from dgntui.simulation.settings import EVERY_SHORTCUT_KNOWS, Shortcut
from dgntui.simulation.summary import Summary
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import checks_for
from dgntui.strategies.fast.plan import Plan

Result = TypeVar("Result")

_MOST_BREACHES = 5
_WAYS_TO_PRINT = frozenset(["print", "pprint", "pp", "stdout", "stderr", "logging", "warn"])
_OFFERED_CLASSES = (Node, GraphNode, FaultInfo, Options)
_OFFERED_TO_CLAIMS = (Run, Scenario, Trace)

_MOST_ROUTERS = 25_000
"""In a larger network, one run's histories would fill much of a table."""

_MOST_PORTS = 16
"""With more at the average router, a history is so long that it seldom comes again."""
LEAST_TABLED = 40
"""For fewer runs, filling a table costs more than it saves."""

AUDITED_PACKETS = 20_000
"""The first runs of a search or a batch are played both ways, up to about so many packets."""
_MOST_FAILURES = 8
"""After so many runs in a row that the table could not finish, it is given up."""
_TABLE = Shortcut(*EVERY_SHORTCUT_KNOWS, "topology", "params", "claims")
_BYSTANDERS = Shortcut(*EVERY_SHORTCUT_KNOWS, "topology", "params", "claims")
"""Each has its own list, since teaching a setting to the one teaches the other nothing."""


class SelfContainment:
    """Tests that a program and its claims use only allowed things, and change nothing shared.

    Our own programs are not watched as they play, since the project's tests do that.

    Args:
        claims: The claims that are asked, by name.
        trust: Modules that the user vouches for.
    """

    def __init__(
        self, scenario: Scenario, claims: Mapping[str, Check], trust: Collection[str]
    ) -> None:
        strategy = strategy_of(scenario.strategy)
        self._program, self._is_ours = strategy.program, strategy.is_ours
        self._watch: Watch | None = None
        self._forbidden: list[breach.Breach] = []
        if claims or not self._is_ours:
            self.reach = _reach_in_a_run(scenario, claims, trust)
            self._forbidden = self.reach.breaches()[:_MOST_BREACHES]
            with turn_of(self._program):
                reach_of(self._program)  # the engine's own walk must not meet a Watch's stand-ins
                self._watch = Watch(self.reach, origin_of(self._program))
        else:
            self.reach = reach_from(self._program, ())
        self.tabled = Tabled(self._program, self.reach, None if self._is_ours else self._watch)

    def from_the_table(self, scenario: Scenario, until: int = sys.maxsize) -> TableRun | None:
        """Give a run's figures from a table, or None if the plain engine must play it.

        Only a program that is self-contained, as far as is known, can be played from a table.
        """
        watch = self._watch
        if self._forbidden or (watch and (watch.breach or not watch.caches_are_safe)):
            return None
        return self.tabled.play(scenario, until)

    @property
    def may_print(self) -> bool:
        """Whether the program could print or log, which it would not do from a table."""
        is_named = not _WAYS_TO_PRINT.isdisjoint(self.reach.names.mentions)
        return is_named or any(map(is_a_logger, self.reach.values.values()))

    def summary(self, scenario: Scenario) -> Summary | None:
        """Give a run's Summary, but for its candidates, from a table. Return None if it cannot.

        Its `uses` are those of every run so far. A table knows of no relocation and no extra link.
        """
        self.tabled.may_play_harmless_runs = False
        figures, table = self.from_the_table(scenario), self.tabled.table
        if not (figures and table):
            return None
        if "relocate" in table.recorder.phases or table.recorder.world.declared != (None, []):
            self.tabled.give_up()
            return None
        source = scenario.source.label
        left_out = unhealthy(scenario) | {source}
        steps = [s for label, s in enumerate(figures.consumed_in) if label not in left_out]
        return Summary(
            scenario,
            Plan(source),
            candidates=0,
            steps=figures.steps,
            delivered_at=max([0, *steps]),
            messages=figures.messages,
            reached=1 + len(steps) - steps.count(NEVER),
            uses=tuple(table.uses),
        )

    def unreached(self, scenario: Scenario) -> Sequence[int]:
        """List the healthy routers that never get the message in a run."""
        if not (figures := self.from_the_table(scenario)):
            return unreached_in(played(scenario, shortcuts=False))
        left_out = unhealthy(scenario) | {scenario.source.label}
        steps = enumerate(figures.consumed_in)
        return [label for label, step in steps if step == NEVER and label not in left_out]

    def breaches(self) -> list[breach.Breach]:
        """List the reasons, so far, why the program or a claim is not self-contained."""
        change = [self._watch.breach] if self._watch and self._watch.breach else []
        return self._forbidden + change

    def execute(self, scenario: Scenario, until: int = sys.maxsize) -> Execution:
        """Play a scenario, and note any change that a user's program makes outside its routers.

        What it prints is dropped, or a search would fill the terminal.
        """
        play = partial(execute, self._program, scenario, printer=discard, until=until)
        if not (watch := self._watch) or watch.breach:
            return play()
        watch.begin_run()
        if self._is_ours:
            return play()
        work = partial(play, observer=watch.observer)
        return watch.run(work, self._program, turn_of(self._program), breach.changed_by_a_router)

    def ask(self, check: Check, work: Callable[[], Result]) -> Result:
        """Return the result of `work`, and note any change that it makes to shared things.

        `work` calls a claim, a metric or `promises`, and must return any error as a value.
        """
        if not (watch := self._watch) or watch.breach:
            return work()
        return watch.run(
            work, check, turn_of_check(check, self._program), breach.changed_by_a_check
        )


def reach_of_the_question(
    scenario: Scenario, claims: Mapping[str, Check], trust: Collection[str]
) -> Reach:
    """Find all that a scenario's program and the given claims can reach.

    If their code could read a run's `metrics` or `claims`, all claims and metrics are included.
    """
    program = strategy_of(scenario.strategy).program
    reach = reach_from(program, claims.values(), trust)
    if not any(name in reach.names for name in ("metrics", "claims")) or not claims:
        return reach
    others = (checks_for(scenario.strategy, scenario.claims, kind) for kind in (CLAIM, METRIC))
    return reach_from(program, [check for each in others for check in each.values()], trust)


def _reach_in_a_run(
    scenario: Scenario, claims: Mapping[str, Check], trust: Collection[str]
) -> Reach:
    """Find all that a program and its claims can reach, with what a run hands to them.

    The user's code could leave state on those objects too, such as the network.
    """
    reach = reach_of_the_question(scenario, claims, trust)
    origin = origin_of(strategy_of(scenario.strategy).program)
    for kind in _OFFERED_CLASSES + (_OFFERED_TO_CLAIMS if claims else ()):
        reach.add_value(kind, origin, is_offered=True)
    for value in (scenario.network, *scenario.network.numbered_ports):
        reach.add_value(value, origin._replace(name="self.network"), is_offered=True)
    return reach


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
        self.table: HistoryTable | None = None
        self.is_given_up = not _is_plainly_made(program)
        self.may_play_harmless_runs = True
        """Set this to False if the table's `uses` must be only those of the scenarios asked for."""
        self._failures = 0
        """How many runs in a row could not be finished."""

    def play(self, scenario: Scenario, until: int = sys.maxsize) -> TableRun | None:
        """Give a scenario's figures, or None if the plain engine must play it."""
        if self.is_given_up or not (self.table or _suits_a_table(scenario)):
            return None
        table = self.table or self._new_table(scenario)
        figures = None
        try:
            figures, opening = self._figures(table, scenario, until)
            self._failures = 0
            table.end_run(figures.messages + figures.timers + 1)
            if self.may_play_harmless_runs and table_loop.is_due_a_harmless_run(table, opening):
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

    def _new_table(self, scenario: Scenario) -> HistoryTable:
        """Make an empty table, and drop the one that was made before it."""
        if other := Tabled._latest and Tabled._latest():
            other.table = None
        Tabled._latest = weakref.ref(self)
        self.may_play_harmless_runs &= _BYSTANDERS.suits(scenario)
        self.table = HistoryTable(self._program, scenario, self._reach, self._watch)
        return self.table

    def give_up(self) -> None:
        """Drop the table, and leave every later scenario to the plain engine."""
        self.is_given_up, self.table = True, None

    def _figures(self, table: HistoryTable, scenario: Scenario, until: int) -> tuple[TableRun, Row]:
        """Give a scenario's figures, and S's row after step 0."""
        with ExitStack() as guards:
            before_calls = partial(self._guard_calls, guards, sys._getframe(1), table, scenario)
            loop = TableLoop(table, scenario, scenario.faults, before_calls)
            loop.start()
            opening, known = loop.rows[scenario.source.label], None
            if until == sys.maxsize:
                known = table_loop.figures_without_playing(opening, scenario)
            return known or loop.play(until), opening

    def _play_harmlessly(self, table: HistoryTable, scenario: Scenario) -> None:
        """Play a scenario in which the program knows of the faults but they do no harm."""
        with ExitStack() as guards:
            before_calls = partial(self._guard_calls, guards, sys._getframe(1), table, scenario)
            loop = TableLoop(table, scenario, (), before_calls)
            loop.start()
            opening = loop.rows[scenario.source.label]
            figures = loop.play()
        table_loop.keep_harmless_run(table, opening, figures, loop.rows)

    def _guard_calls(
        self, guards: ExitStack, frame: FrameType, table: HistoryTable, scenario: Scenario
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
        seconds = seconds_for(recorder.world.limit, self._program)
        supervised = Supervised(seconds, discard, lambda: recorder.calls)
        guards.enter_context(supervised)
        supervised.frame = frame


def _is_plainly_made(program: type[Router]) -> bool:
    """Say whether a run could skip making and dropping a router, and nobody could tell."""
    is_made_by_itself = program.__new__ is not object.__new__ or hasattr(program, "__del__")
    return not is_made_by_itself and program.consumed is Router.consumed


def _suits_a_table(scenario: Scenario) -> bool:
    """Say whether a table understands a scenario, and is likely to pay on its network."""
    network = scenario.network
    if network.nodes > _MOST_ROUTERS or 2 * network.links > _MOST_PORTS * network.nodes:
        return False
    return _TABLE.suits(scenario)
