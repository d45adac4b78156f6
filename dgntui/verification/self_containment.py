"""Plays a program and asks its claims, while testing that they are self-contained."""

import sys
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import TypeVar

from dgntui.engine.claims import CLAIM, METRIC, Check
from dgntui.engine.conditions import FaultInfo, Options
from dgntui.engine.containment import breach
from dgntui.engine.containment.reach import Reach, origin_of
from dgntui.engine.containment.roots import reach_from
from dgntui.engine.containment.watch import Watch
from dgntui.engine.loop import Execution, execute
from dgntui.engine.supervision import discard
from dgntui.engine.trace import Trace
from dgntui.engine.turns import turn_of, turn_of_check
from dgntui.network.topology import GraphNode, Node
from dgntui.simulation.run import Run
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import checks_for

Result = TypeVar("Result")

_MOST_BREACHES = 5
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
            reach = _reach_in_a_run(scenario, claims, trust)
            self._forbidden = reach.breaches()[:_MOST_BREACHES]
            with turn_of(self._program):
                self._watch = Watch(reach, origin_of(self._program))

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
