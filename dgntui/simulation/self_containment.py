"""Plays a program and asks its claims, while testing that they are self-contained."""

import sys
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import TypeVar

from dgntui.engine.claims import CLAIM, METRIC, Check
from dgntui.engine.conditions import FaultInfo, Options
from dgntui.engine.containment import breach
from dgntui.engine.containment.allowed import is_a_logger
from dgntui.engine.containment.reach import Reach, origin_of
from dgntui.engine.containment.roots import reach_from
from dgntui.engine.containment.watch import Watch
from dgntui.engine.loop import Execution, execute
from dgntui.engine.supervision import discard
from dgntui.engine.table.player import NEVER, Figures
from dgntui.engine.trace import Trace
from dgntui.engine.turns import turn_of, turn_of_check
from dgntui.network.topology import GraphNode, Node
from dgntui.simulation.run import Run
from dgntui.simulation.scenario import Scenario, unhealthy
from dgntui.simulation.summary import Summary
from dgntui.simulation.tabled import Tabled
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import checks_for
from dgntui.strategies.fast.plan import Plan

Result = TypeVar("Result")

_MOST_BREACHES = 5
_WAYS_TO_PRINT = frozenset(["print", "pprint", "pp", "stdout", "stderr", "logging", "warn"])
_OFFERED_CLASSES = (Node, GraphNode, FaultInfo, Options)
_OFFERED_TO_CLAIMS = (Run, Scenario, Trace)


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
                self._watch = Watch(self.reach, origin_of(self._program))
        else:
            self.reach = reach_from(self._program, ())
        self.tabled = Tabled(self._program, self.reach, None if self._is_ours else self._watch)

    def from_the_table(self, scenario: Scenario, until: int = sys.maxsize) -> Figures | None:
        """Give a run's figures from a table, or None if the plain engine must play it.

        Only a program that is self-contained, as far as is known, can be played from a table.
        """
        if self._forbidden or (self._watch and self._watch.breach):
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
        return watch.run(work, turn_of(self._program), breach.changed_by_a_router)

    def ask(self, check: Check, work: Callable[[], Result]) -> Result:
        """Return the result of `work`, and note any change that it makes to shared things.

        `work` calls a claim, a metric or `promises`, and must return any error as a value.
        """
        if not (watch := self._watch) or watch.breach:
            return work()
        return watch.run(work, turn_of_check(check, self._program), breach.changed_by_a_check)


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
