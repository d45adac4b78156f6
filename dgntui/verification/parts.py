"""Divides a Study into the parts of a search, one for each size: whole, sampled or climbed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from math import log10
from random import Random
from typing import NamedTuple

from dgntui.engine.parameters import Params
from dgntui.inputs.errors import InputError, Notify, counted, ignore
from dgntui.inputs.limits import MAX_SCENARIOS, MAX_SIZES
from dgntui.network.topology import Topology
from dgntui.simulation.guarantee import apart_from_the_source
from dgntui.simulation.scenario import Scenario, check_playable
from dgntui.strategies.catalog import name_of
from dgntui.strategies.sweeps import combinations_for
from dgntui.studies.full_study import FullStudy, Variant
from dgntui.studies.sizes import Sites, Size
from dgntui.verification.climbing import Climb, climbs_for
from dgntui.verification.judge import Judge
from dgntui.verification.timings import Orders, faults_by_site, guess_timings, timings_under

_ROUTERS_A_RUN = 50
"""What a run costs before its first router, counted in routers."""
_SAMPLING_SEED = 2606

Item = Sites | int | range
"""A piece of a part: a placement, the number of a sample, or the numbers of one climb's runs."""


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
        return sum(len(item) if isinstance(item, range) else self.timings for item in items)

    def sampled(self, samples: int, *, climbs: bool = False) -> "Part":
        """Return a part that tries only so many scenarios of this one, at random or by climbing."""
        return self._replace(judge=self.judge.for_samples(), samples=samples, climbs=climbs)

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
            elif isinstance(item, range):
                rng = Random(f"{self.seed} {setting} {item.start}")
                climb = Climb(self.judge, self.size, timings(self.size.draw(rng)).draw(rng), rng)
                yield from ([each] for each in climb.runs(len(item)))
            else:  # like a climb, a sample has its own seed, so the number of jobs changes nothing
                rng = Random(f"{self.seed} {setting} {item}")
                yield [timings(self.size.draw(rng)).draw(rng)]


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
        return _sharing_samples(parts, runs, climbs=bool(study.search))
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
    (strategy,), (loss,) = study.strategy, study.loss
    selector = study.selector[0] if "selector" in study.given else None
    variant = Variant(name_of(strategy), selector, params, loss)
    return Judge(
        check_playable(study.scenario(network, variant, seed=study.seed or 0)),
        study.eventually,
        study.within,
        study.horizon,
        asked=study.claim,
        trust=study.trust,
        on_run=on_run,
        measures=measures_of(study),
    )


def _sizes(study: FullStudy, notify: Notify) -> list[Size]:
    """List the sizes that have room: fewest faults first, and then fewest routers."""
    combinations = combinations_for(study.params, *study.strategy)
    if study.size_count * len(combinations) > MAX_SIZES:
        raise InputError(f"these lists make over {MAX_SIZES:,} combinations; shorten them")
    sizes = [replace(size, params=params) for size in study.sizes() for params in combinations]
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
