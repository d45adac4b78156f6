"""The climb of ``verify --search``, which changes one fault at a time to make a run worse.

Faults do most harm when they lie close to one another or to S, where a uniform sample of a large
network seldom puts them. So most moves put a fault there.
"""

from collections.abc import Iterator
from math import ceil, inf
from random import Random

from dgntui.inputs.limits import MAX_STEP
from dgntui.network.faults import Fault, Window
from dgntui.network.ports import Port
from dgntui.simulation.scenario import Scenario, unchecked
from dgntui.studies.sizes import Size
from dgntui.verification.judge import Judge, Judgement
from dgntui.verification.measuring import badness

_RUNS_A_FAULT = 100
"""A climb has about so many runs for each thing that it can change, and then another begins."""
_TRIES = 30
"""So many moves are drawn in looking for a scenario that the climb has not played."""
_FAR_MOVES = 0.1
"""The share of moves that put a fault anywhere in the network."""
_NEW_SEEDS = 0.25
"""The share of moves that change the seed, if chance has a say in the run."""


def climbs_for(size: Size, runs: int) -> Iterator[range]:
    """Divide so many runs evenly among climbs, and yield the numbers of each climb's runs."""
    climbs = ceil(runs / (_RUNS_A_FAULT * max(size.faults + size.changes, 1)))
    for number in range(climbs):
        yield range(runs * number // climbs, runs * (number + 1) // climbs)


class Climb:
    """One climb from a random scenario, towards the worst value of the judge's first measure.

    A move is kept unless it makes the run better, so the climb wanders where nothing changes.
    """

    def __init__(self, judge: Judge, size: Size, start: Judgement, rng: Random) -> None:
        self._judge, self._size, self._network, self._rng = judge, size, size.network, rng
        self._here = start
        self._played = {(start.scenario.faults, start.scenario.seed)}
        # Without a last step, a fault could be made ever longer, and its run ever slower.
        well_past_the_run = 3 * (max(start.play.steps, size.k) + 2)
        last = max(well_past_the_run, (judge.deadline or 0) + 1)
        self._last_step = min(last, MAX_STEP - 1) if judge.horizon is None else judge.horizon

    def runs(self, count: int) -> Iterator[Judgement]:
        """Yield so many judged scenarios, of which the first is the start."""
        yield self._here
        for _ in range(count - 1):
            there = self._judge.judge(self._next_scenario())
            yield there
            if self._height(there) >= self._height(self._here):
                self._here = there

    def _height(self, judgement: Judgement) -> float:
        """Say how bad a run is. One that went wrong has no values, and is the lowest."""
        values = judgement.play.values
        return badness(self._judge.measures[0], values[0]) if values else -inf

    def _next_scenario(self) -> Scenario:
        """Make one move, to a scenario that has not been played if one is found soon."""
        here = self._here.scenario
        for _ in range(_TRIES):
            faults, seed = here.faults, here.seed
            if self._here.play.by_chance and (not faults or self._rng.random() < _NEW_SEEDS):
                seed = self._rng.getrandbits(31)
            elif faults:
                faults = self._with_one_changed(faults)
            if (faults, seed) not in self._played:
                break
        self._played.add((faults, seed))
        return unchecked(here, faults=faults, seed=seed)

    def _with_one_changed(self, faults: tuple[Fault, ...]) -> tuple[Fault, ...]:
        """Change one fault's place or steps. Change nothing if it would land on S or a fault."""
        index, source = self._rng.randrange(len(faults)), self._here.scenario.source
        fault = faults[index]
        if fault.window and self._rng.random() < 0.5:
            fault = Fault(fault.node, fault.port, self._retimed(fault.window))
        else:
            fault = self._moved(fault, [source.label, *(each.node.label for each in faults)])
            taken = [(source, None), *((each.node, each.port) for each in faults)]
            if (fault.node, fault.port) in taken:
                return faults
        return (*faults[:index], fault, *faults[index + 1 :])

    def _moved(self, fault: Fault, landmarks: list[int]) -> Fault:
        """Move a fault to within two hops of one of these routers, or now and then anywhere."""
        network, rng = self._network, self._rng
        if rng.random() < _FAR_MOVES:
            label = rng.randrange(network.nodes)
        else:
            label = rng.choice(landmarks)
            for _ in range(rng.choice([1, 2])):
                neighbours = [network.beyond(label, port) for port in self._linked_ports(label)]
                label = rng.choice([label, *neighbours])
        is_link = fault.is_link
        if fault.window and self._size.timed_links:
            is_link = rng.random() < 0.5
        if not is_link:
            return Fault(network.node(label), None, fault.window)
        if not (ports := self._linked_ports(label)):
            return fault
        port = rng.choice(ports)
        if not network.names_link(label, port):
            label, port = network.beyond(label, port), network.far_port(label, port)
        return Fault(network.node(label), port, fault.window)

    def _linked_ports(self, label: int) -> list[Port]:
        network = self._network
        return [port for port in network.own_ports(label) if network.has_link(label, port)]

    def _retimed(self, window: Window) -> Window:
        """Change the step in which a fault begins, or the last of one that ends."""
        if window.last is None:
            return Window(self._other_step(window.first))
        kept, changed = self._rng.sample([window.first, window.last], 2)
        return Window(*sorted([kept, self._other_step(changed)]))

    def _other_step(self, step: int) -> int:
        """Draw a step that is close to this one, or during the run, or at any time."""
        close = step + self._rng.choice([-2, -1, 1, 2])
        during_the_run = self._rng.randint(0, self._here.play.steps + 1)
        any_time = self._rng.randint(0, self._last_step)
        drawn = self._rng.choice([close, close, during_the_run, during_the_run, any_time])
        return min(max(drawn, 0), self._last_step)
