"""A scenario's title and question, and what is left out while its answers are hidden."""

from dataclasses import replace

import numpy as np

from dgntui.explain.analysis import Analysis, analyse
from dgntui.explain.scene import Links, LinkState, Routers, RouterState, Scene
from dgntui.inputs.errors import Notify, printable
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.simulation.run import holders, played
from dgntui.simulation.scenario import Scenario, unhealthy, with_strategy


def lines_of(text: str) -> list[str]:
    """A title or a question. Its line breaks stay, and other control characters are spelt out."""
    return [printable(line.expandtabs(4)) for line in text.strip().splitlines()]


def posed(analysis: Analysis, notify: Notify) -> Analysis:
    """The same run, unless its new source is an answer. Then S broadcasts for itself."""
    scenario, root = analysis.scenario, analysis.run.new_source
    if root is None or root == scenario.source or not scenario.faults:
        return analysis
    if root.label not in analysis.candidates and not analysis.run.success:
        return analysis
    notify("the new source would give the answer away, so S is the root; --show-answers keeps it")
    return analyse(replace(scenario, new_source=scenario.source))


def is_exercise(scene: Scene) -> bool:
    """Whether it hides the roots from which Algorithm 1 misses nobody."""
    follows = scene.analysis.strategy.follows_algorithm_1
    return isinstance(scene, Unforeseen) and bool(scene.faults) and follows


def missed_by_root(scenario: Scenario) -> list[list[int] | None]:
    """By label, the healthy routers that ``reroot`` misses from there. None for a faulty one."""
    plain = replace(with_strategy(scenario, "reroot"), claims=(), limit=None)
    faulty = unhealthy(scenario)
    found: list[list[int] | None] = []
    for root in range(scenario.network.nodes):
        if root in faulty:
            found.append(None)
            continue
        holds = holders(played(replace(plain, new_source=scenario.network.node_at(root))))
        found.append([label for label in np.flatnonzero(~holds).tolist() if label not in faulty])
    return found


class Unforeseen(Scene):
    """A Scene of what has happened so far, with no mark of what will, or would, happen."""

    def __init__(self, analysis: Analysis, step: int) -> None:
        rows = analysis.packets.first_row(step + 1)
        super().__init__(analysis, rows, step=step, hides_candidates=True)

    def routers(self, labels: Ints, front: int = 1) -> Routers:
        routers, analysis = super().routers(labels, front), self.analysis
        foreseen = [RouterState.AT_RISK, RouterState.ROUTE]
        foreseen += [RouterState.CUT_OFF] * (self.step < max(analysis.last_step, 1))
        hidden = np.isin(routers.state, foreseen)
        if analysis.scenario.new_source is None:
            hidden |= (routers.state == RouterState.NEW_SOURCE) & self.awaits(labels)
        routers.state[hidden] = RouterState.WAITING
        return routers

    def links(self, labels: Ints, port: Port) -> Links:
        links = super().links(labels, port)
        unused_extra = (links.state == LinkState.EXTRA) & (links.ways == 0)
        links.state[(links.state == LinkState.ROUTE) | unused_extra] = LinkState.IDLE
        return links


def scene_like(scene: Scene, step: int) -> Scene:
    """The same run after another step, with as much hidden."""
    analysis = scene.analysis
    if isinstance(scene, Unforeseen):
        return Unforeseen(analysis, step)
    rows = analysis.packets.first_row(step + 1)
    return Scene(analysis, rows, step=step, hides_candidates=not len(scene.candidates))
