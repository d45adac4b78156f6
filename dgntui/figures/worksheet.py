"""A scenario's title and question, and what is left out while its answers are hidden."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from dgntui.explain.analysis import Analysis, analyse
from dgntui.explain.link_numbers import Ports
from dgntui.explain.scene import Links, LinkState, Routers, RouterState, Scene
from dgntui.inputs.errors import Notify, counted, printable
from dgntui.network.arrays import Ints
from dgntui.simulation.run import holders, played
from dgntui.simulation.scenario import Scenario, unhealthy, with_strategy
from dgntui.simulation.verdict import apart_from_the_source

MAX_EXERCISE_NODES = 500
"""The most routers in a network in which a broadcast is tried from every root."""

MAX_PLAYED_ROOTS = 120
"""The most routers in an exercise whose page can play the broadcast from every root."""

_MOST_NAMED = 24
_NO_RIGHT_ROOT = "this exercise has no right root: every broadcast misses a healthy router"


def lines_of(text: str) -> list[str]:
    """Split a title or a question into lines, with any other control characters spelt out."""
    return [printable(line.expandtabs(4)) for line in text.strip().splitlines()]


def posed(analysis: Analysis, notify: Notify) -> Analysis:
    """Return the run to show on a worksheet, which must not give the answer away.

    That is the same run, unless its new source is an answer. Then S broadcasts for itself.
    """
    scenario, root = analysis.scenario, analysis.run.new_source
    if root is None or root == scenario.source or not scenario.faults:
        return analysis
    if root.label not in analysis.candidates and not analysis.run.success:
        return analysis
    notify("the new source would give the answer away, so S is the root; --show-answers keeps it")
    return analyse(replace(scenario, new_source=scenario.source))


def has_roots_to_try(analysis: Analysis) -> bool:
    """Say whether the run raises the question from which roots Algorithm 1 misses nobody."""
    return bool(analysis.scenario.faults) and analysis.strategy.follows_algorithm_1


def is_exercise(scene: Scene) -> bool:
    """Say whether the scene hides the roots from which Algorithm 1 misses nobody."""
    return isinstance(scene, Unforeseen) and has_roots_to_try(scene.analysis)


def trials(scenario: Scenario) -> Iterator[Scenario | None]:
    """Yield, by label, the scenario of ``reroot`` with that root, or None if it cannot be one.

    A faulty router cannot, nor one in another part of a disconnected graph.
    """
    plain = replace(with_strategy(scenario, "reroot"), claims=(), limit=None)
    network = scenario.network
    unfit = unhealthy(scenario).union(apart_from_the_source(scenario))
    for root in range(network.nodes):
        yield None if root in unfit else replace(plain, new_source=network.node_at(root))


def missed_by_root(scenario: Scenario) -> list[list[int] | None]:
    """List, for each root, the healthy routers that ``reroot`` misses.

    A router that is faulty, or that no path joins to S, has None.
    """
    faulty = unhealthy(scenario)

    def missed(trial: Scenario) -> list[int]:
        return sorted(set(np.flatnonzero(~holders(played(trial))).tolist()) - faulty)

    return [None if trial is None else missed(trial) for trial in trials(scenario)]


def right_roots(analysis: Analysis, notify: Notify) -> list[int] | None:
    """Return the labels of the roots that miss no healthy router, with a notice if there is none.

    Return None if the run does not raise that question, or has too many roots to try.
    """
    if not has_roots_to_try(analysis) or analysis.run.nodes > MAX_EXERCISE_NODES:
        return None
    roots = [root for root, missed in enumerate(missed_by_root(analysis.scenario)) if missed == []]
    if not roots:
        notify(_NO_RIGHT_ROOT)
    return roots


class AnswerKey(Scene):
    """A Scene for a worksheet's answer key, which also names the right roots in words.

    Marks alone would not do: S and NS have marks of their own, and a root that is no candidate
    is right too if all that lies behind a fault is S or another fault.
    """

    def __init__(self, analysis: Analysis, step: int, roots: list[int] | None) -> None:
        super().__init__(analysis, analysis.packets.first_row(step + 1), step=step)
        self.roots = roots


def question_of(scene: Scene) -> str:
    """Return the scenario's question, and after it the answer if the scene is an answer key."""
    question = scene.analysis.scenario.question
    if not isinstance(scene, AnswerKey) or scene.roots is None:
        return question
    if not scene.roots:
        return f"{question}\nFrom every root, a broadcast misses a healthy router."
    names = [str(scene.network.node(root)) for root in scene.roots[:_MOST_NAMED]]
    if len(scene.roots) > _MOST_NAMED:
        names.append(f"and {len(scene.roots) - _MOST_NAMED:,} more")
    gap = " " if scene.network.has_tile else "; "  # a name may hold a space or a comma
    roots = counted(len(scene.roots), "root")
    return f"{question}\nA broadcast misses no healthy router from {roots}: {gap.join(names)}."


class Unforeseen(Scene):
    """A Scene of what has happened so far, with no mark of what will, or would, happen.

    It stands after the whole step, unless `rows` is given. The other options are a Scene's.
    """

    def __init__(
        self,
        analysis: Analysis,
        step: int,
        *,
        rows: int | None = None,
        hides_candidates: bool = True,
        **options: Any,
    ) -> None:
        if rows is None:
            rows = analysis.packets.first_row(step + 1)
        super().__init__(analysis, rows, step=step, hides_candidates=hides_candidates, **options)

    def routers(self, labels: Ints, front: int = 1) -> Routers:
        routers, analysis = super().routers(labels, front), self.analysis
        foreseen = [RouterState.AT_RISK, RouterState.ROUTE]
        if self.step < max(analysis.last_step, 1):
            foreseen.append(RouterState.CUT_OFF)
        hidden = np.isin(routers.state, foreseen)
        if analysis.scenario.new_source is None:
            hidden |= (routers.state == RouterState.NEW_SOURCE) & self.awaits(labels)
        routers.state[hidden] = RouterState.WAITING
        return routers

    def links(self, labels: Ints, port: Ports) -> Links:
        links = super().links(labels, port)
        unused_extra = (links.state == LinkState.EXTRA) & (links.ways == 0)
        links.state[(links.state == LinkState.ROUTE) | unused_extra] = LinkState.IDLE
        return links


def scene_like(scene: Scene, step: int) -> Scene:
    """Return the Scene of the same run after another step, with the same things hidden."""
    analysis = scene.analysis
    if isinstance(scene, Unforeseen):
        return Unforeseen(analysis, step)
    if isinstance(scene, AnswerKey):
        return AnswerKey(analysis, step, scene.roots)
    rows = analysis.packets.first_row(step + 1)
    return Scene(analysis, rows, step=step, hides_candidates=not len(scene.candidates))
