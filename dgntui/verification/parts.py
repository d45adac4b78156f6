"""Divides a Study into the parts of a search, one for each size: whole, sampled or climbed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from math import ceil, inf, log10
from random import Random
from typing import NamedTuple

import numpy as np

from dgntui.engine.parameters import Params
from dgntui.inputs.errors import InputError, Notify, counted, ignore
from dgntui.inputs.limits import MAX_SCENARIOS, MAX_SIZES, MAX_STEP
from dgntui.network.faults import Fault, Window
from dgntui.network.ports import Port
from dgntui.network.topology import Topology
from dgntui.simulation.scenario import Scenario, check_playable, unchecked
from dgntui.simulation.verdict import apart_from_the_source
from dgntui.strategies.catalog import name_of
from dgntui.strategies.options import combinations_for
from dgntui.studies.full_study import FullStudy, Variant
from dgntui.studies.sizes import Sites, Size
from dgntui.verification.judge import Judge, Judgement
from dgntui.verification.play import badness
from dgntui.verification.timings import Orders, faults_by_site, guess_timings, timings_under

_ROUTERS_A_RUN = 50
"""What a run costs before its first router, counted in routers."""
_SAMPLING_SEED = 2606


class ClimbRuns(NamedTuple):
    """One climb's share of a search."""

    number: int
    runs: range


Item = Sites | int | ClimbRuns
"""A piece of a part: a placement, the number of a sample, or a climb."""


class Part(NamedTuple):
    """One size's share of a search."""

    judge: Judge
    size: Size
    timings: int = 1
    """About how many scenarios each placement has."""
    samples: int | None = None
    """How many scenarios are drawn, or None if every one is tried."""
    seed: int = 0
    climbs: bool = False
    """Whether those scenarios are chosen by climbing, and not each at random."""

    @property
    def work(self) -> int:
        """About how many scenarios it has."""
        return self.size.placements * self.timings if self.samples is None else self.samples

    def work_of(self, items: Iterable[Item]) -> int:
        """Say about how many scenarios these items have."""
        return sum(
            len(item.runs) if isinstance(item, ClimbRuns) else self.timings for item in items
        )

    def sampled(self, samples: int, *, climbs: bool = False) -> "Part":
        """Return a part that tries only so many scenarios of this one, at random or by climbing."""
        return self._replace(judge=self.judge.for_samples(samples), samples=samples, climbs=climbs)

    def without_shortcuts(self) -> "Part":
        """Return this part with a judge that takes no shortcut, unless it plays arrays."""
        return self if self.judge.on_arrays else self._replace(judge=self.judge.plainly)

    def items(self) -> Iterator[Item]:
        """Yield its placements, its climbs, or the numbers of its samples."""
        if self.samples is None:
            return self.size.every_placement()
        return climbs_for(self.size, self.samples) if self.climbs else iter(range(self.samples))

    def judged(self, items: Iterable[Item]) -> Iterator[Orders]:
        """Play the scenarios of these items, and yield the judgements of each."""
        timings = timings_under(self.judge)
        setting = self.size.k, *self.size.counts, self.size.timed_links
        fault_at = faults_by_site(self.judge)
        for item in items:
            if isinstance(item, Sites) and not self.size.changes:
                yield self.judge.judge_every_way([fault_at(site) for site in item.lasting])
            elif isinstance(item, Sites):
                yield from timings(item)
            elif isinstance(item, ClimbRuns):
                rng = Random(f"{self.seed} {setting} {item.runs.start}")
                start = timings(self._start_of(item, rng)).draw(rng)
                climb = Climb(self.judge, self.size, start, rng)
                yield from ([each] for each in climb.runs(len(item.runs)))
            else:  # like a climb, a sample has its own seed, so the number of jobs changes nothing
                rng = Random(f"{self.seed} {setting} {item}")
                yield [timings(self.size.draw(rng)).draw(rng)]

    def _start_of(self, climb: ClimbRuns, rng: Random) -> Sites:
        """Draw where a climb's faults begin. In every other climb they crowd round one router.

        No climb by single moves finds a harm that takes all the faults, as cutting S off does.
        """
        if climb.number % 2 == 0:
            return self.size.draw(rng)
        source = self.judge.scenario.source.label
        centre = source if climb.number % 4 == 1 else rng.randrange(self.size.network.nodes)
        return _crowded(self.size, source, centre, rng)


def runs_for(routers: int, network: Topology) -> int:
    """Count the runs on this network that cost as much as so many routers. It is at least 1."""
    return max(routers // (network.nodes + _ROUTERS_A_RUN), 1)


def parts_of(
    study: FullStudy, notify: Notify = ignore, on_run: Callable[[Scenario], None] | None = None
) -> list[Part]:
    """Divide a study of one strategy into parts, in the order in which they are to be tried.

    Args:
        on_run: Is told of each scenario before it is played.

    Raises:
        InputError: If there is no scenario to try, or there are too many.
    """
    judge_of = cache(partial(_judge, study, on_run))
    seed = _SAMPLING_SEED if study.seed is None else study.seed
    parts = [Part(judge_of(s.network, s.params), s, seed=seed) for s in _sizes(study, notify)]
    for scenario in {part.size.network: part.judge.scenario for part in parts}.values():
        _tell_of_routers_apart(scenario, notify)
    if runs := study.search or study.samples:
        groups = [[part] for part in parts] if study.by_size else [parts]  # a row has all the runs
        climbs = bool(study.search)
        return [part for each in groups for part in _sharing_samples(each, runs, climbs=climbs)]
    return _tried_whole(parts)


def _tell_of_routers_apart(scenario: Scenario, notify: Notify) -> None:
    """Say how few routers a proof is about, if the network is a disconnected graph."""
    network, source = scenario.network, scenario.source
    if apart := len(apart_from_the_source(scenario)):
        notify(
            f"{network}: no path joins the source {source} to {apart:,} of the "
            f"{network.nodes:,} routers, so those are never owed the message"
        )


def measures_of(study: FullStudy) -> tuple[str, ...]:
    """Return the measures whose worst values are wanted. A search always has one to climb by."""
    if study.search and not study.measure:
        return ("delivered_at",)
    return study.measure


def _judge(
    study: FullStudy, on_run: Callable[[Scenario], None] | None, network: Topology, params: Params
) -> Judge:
    (strategy,), (swept,) = study.strategy, study.sweeps()
    selector = study.selector[0] if "selector" in study.given else None
    variant = Variant(name_of(strategy), selector, params, swept)
    return Judge(
        check_playable(study.scenario(network, variant, seed=study.seed or 0)),
        horizon=study.horizon,
        trust=study.trust,
        takes_shortcuts=study.engine == "auto",
        on_run=on_run,
        measures=measures_of(study),
    )


def _sizes(study: FullStudy, notify: Notify) -> list[Size]:
    """List the sizes that have room: fewest faults first, and then fewest routers."""
    combinations = combinations_for(study.params, *study.strategy)
    if study.size_count * len(combinations) > MAX_SIZES:
        raise InputError(f"these lists make over {MAX_SIZES:,} combinations; shorten them")
    distinct = dict.fromkeys(study.sizes())
    sizes = [replace(size, params=params) for size in distinct for params in combinations]
    sizes.sort(key=_order)
    if unfit := [size for size in sizes if not size.placements]:
        if len(unfit) == len(sizes):
            raise InputError(f"there is no scenario to try: there is no room for {unfit[0]}")
        others = f", or for {counted(len(unfit) - 1, 'other size')}" if len(unfit) > 1 else ""
        notify(f"there is no room for {unfit[0]}{others}; the rest are tried")
    return [size for size in sizes if size.placements]


def _order(size: Size) -> tuple[int, ...]:
    """Among sizes with as many faults, put routers first, then links, late and transient faults."""
    rarer_kinds = size.transient_failures, size.late_failures, size.link_failures
    return size.faults, size.network.nodes, *rarer_kinds


def _tried_whole(parts: list[Part]) -> list[Part]:
    """Estimate each part's timings, and refuse too many scenarios before any are searched."""
    # Each change can come in at least two steps, so this much is known without a run.
    count, how = sum(part.work * 2**part.size.changes for part in parts), "over "
    if not any(part.size.changes for part in parts):
        how = ""
    elif count <= MAX_SCENARIOS:
        parts = [part._replace(timings=guess_timings(part.judge, part.size)) for part in parts]
        count, how = sum(part.work for part in parts), "about "
    if count > MAX_SCENARIOS:
        number = f"{how}{count:,}" if count < 10**24 else f"over 10^{int(log10(count))}"
        raise InputError(
            f"that is {number} scenarios, and the limit is {MAX_SCENARIOS:,}; "
            "ask for fewer, or try a sample, as with --samples 10000, "
            "or climb towards the worst case, as with --search 10000"
        )
    return parts


def _sharing_samples(parts: list[Part], samples: int, *, climbs: bool) -> list[Part]:
    """Share the samples evenly. A size that has no more scenarios than its share is tried whole."""
    shares = {}
    for done, part in enumerate(sorted(parts, key=lambda p: (bool(p.size.changes), p.work))):
        share = samples // (len(parts) - done)
        fits = not part.size.changes and part.work <= share
        shares[part.size] = part if fits else part.sampled(share, climbs=climbs)
        samples -= shares[part.size].work
    return [shares[part.size] for part in parts]


# The climb of ``verify --search``, which changes one fault at a time to make a run worse.
#
# Faults do most harm when they lie close to one another or to S, where a uniform sample of a large
# network seldom puts them. So most moves put a fault there.


_RUNS_A_FAULT = 100
"""A climb has about so many runs for each thing that it can change, and then another begins."""
_TRIES = 30
"""So many moves are drawn in looking for a scenario that the climb has not played."""
_FAR_MOVES = 0.1
"""The share of moves that put a fault anywhere in the network."""
_NEW_SEEDS = 0.25
"""The share of moves that change the seed, if chance has a say in the run."""


def climbs_for(size: Size, runs: int) -> Iterator[ClimbRuns]:
    """Divide so many runs evenly among climbs. A lone one leaves a few to a crowded second."""
    climbs = ceil(runs / (_RUNS_A_FAULT * max(size.faults + size.changes, 1)))
    ends = [runs * number // climbs for number in range(climbs + 1)] if runs else []
    if climbs == 1 and runs > 1:
        ends.insert(1, runs - ceil(runs / 20))
    for number, (start, stop) in enumerate(pairwise(ends)):
        yield ClimbRuns(number, range(start, stop))


def _crowded(size: Size, source: int, centre: int, rng: Random) -> Sites:
    """Place a size's faults as near to one router as they can lie. Ties are broken by chance."""
    network = size.network
    hops = network.hops(centre, np.arange(network.nodes)).tolist()
    others = [label for label in range(network.nodes) if label != source]
    # The centre itself is spared, and each link lies as far away as its nearer end.
    away = {site: hops[label] or inf for site, label in enumerate(others)}
    for number in range(network.links if size.link_failures or size.timed_links else 0):
        label, port = network.link(number)
        away[len(others) + number] = min(hops[label], hops[network.beyond(label, port)]) + 1
    nearest = sorted(away, key=lambda site: (away[site], rng.random()))
    lasting = [site for site in nearest if site < len(others)][: size.failures]
    lasting += [site for site in nearest if site >= len(others)][: size.link_failures]
    taken = set(lasting)
    free = [s for s in nearest if s not in taken and (s < len(others) or size.timed_links)]
    late, transient = free[: size.late_failures], free[size.late_failures : size.timed]
    return Sites(tuple(sorted(lasting)), tuple(late), tuple(transient))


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
            fault = Fault(fault.node, fault.numbered_port, self._retimed(fault.window))
        else:
            fault = self._moved(fault, [source.label, *(each.node.label for each in faults)])
            taken = [(source, None), *((each.node, each.numbered_port) for each in faults)]
            if (fault.node, fault.numbered_port) in taken:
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
