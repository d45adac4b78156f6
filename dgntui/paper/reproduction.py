"""The paper's Tables 1 to 3, measured again, with a verdict on each figure.

Both sides are samples. A figure agrees if the two lie within `THRESHOLD` standard errors of their
difference. A figure that the paper proves, such as 100% success, must be met exactly.

Losses are counted in closed form, which knows nothing of Algorithm 1's code. So some trials of
each row are also played packet by packet, on arrays and by the router programs. If one differs,
none of its row's figures agrees.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from dgntui.batches.batch import Batch
from dgntui.batches.closed_form import Measures
from dgntui.batches.trials import Measured, Result, count_outcomes
from dgntui.network import lattice
from dgntui.network.arrays import Ints, Mask
from dgntui.simulation.run import first_difference, played, run_program
from dgntui.simulation.scenario import Scenario
from dgntui.simulation.settings import SETTINGS
from dgntui.strategies.catalog import DEFAULT, PLAIN
from dgntui.studies.full_study import FullStudy, Variant
from dgntui.studies.sizes import Size

TRIALS = 1000

THRESHOLD = 4.0
"""About 70 figures are sampled, so a right method fails by chance in under 1 run in 200."""

PLAYED_PER_MODE = 5
LARGEST_PROGRAM_K = 50
"""Up to here, the first trial of each mode is also played by the router programs."""

_TAIL = 20
_FOLLOWS_FROM = {
    (DEFAULT, "reach_mean"): "success_rate",
    (DEFAULT, "reach_std"): "success_rate",
    (DEFAULT, "steps_mean"): "relocation_mean",
}

FITTED = (
    "The paper names four placement modes and defines only random. The other three are fitted to "
    "its tables, so figures that depend on placement are not an independent confirmation."
)


class _Published(NamedTuple):
    """The paper's figures for one k and one number of faults."""

    baseline_success: float
    baseline_reach: float
    baseline_reach_std: float
    relocation_hops: float
    steps_min: int
    steps_max: int
    runtime_ms: float


# Tables 1 to 3 of "Re-Rooting-Based Fault-Tolerant Broadcasting in Dense Gaussian Networks", by
# Albader, Al-Mulla and Hassan, arXiv 2606.16954. In every row, re-rooting succeeds in all trials
# and reaches all N - F healthy nodes, and its mean total steps are its mean hops plus k.
_PUBLISHED = {  # by k and the number of faults
    (10, 1): _Published(0.102, 202.243, 19.793528, 8.731, 10, 20, 0.423555),
    (25, 1): _Published(0.049, 1207.433, 123.037375, 22.651, 26, 50, 2.572521),
    (50, 1): _Published(0.027, 4759.311, 489.391615, 46.460, 50, 100, 10.207384),
    (100, 1): _Published(0.011, 18929.323, 1941.363752, 91.937, 103, 200, 42.117149),
    (200, 1): _Published(0.006, 75099.441, 7940.349833, 183.832, 200, 400, 182.397966),
    (10, 2): _Published(0.053, 189.966, 27.497035, 7.462, 10, 20, 0.405332),
    (25, 2): _Published(0.016, 1145.970, 176.232139, 18.585, 26, 50, 2.698035),
    (50, 2): _Published(0.014, 4519.830, 756.117317, 37.582, 51, 100, 11.627536),
    (100, 2): _Published(0.003, 18090.168, 2810.814650, 74.549, 102, 200, 42.826660),
    (200, 2): _Published(0.003, 71815.562, 11550.529034, 151.404, 206, 400, 178.875955),
}


class Figure(NamedTuple):
    """One published figure, beside ours."""

    table: int
    k: int
    failures: int
    strategy: str
    metric: str
    published: float
    measured: float
    z: float | None
    """The difference in standard errors. None where there is no sampling error to judge by."""
    verdict: str
    """``agrees``, ``disagrees`` or ``not judged``."""
    follows_from: str | None
    """The metric that this one only restates, if it is not independent."""
    played: int
    """How many of the trials behind it were played, and held to the closed form."""
    played_differently: int


class Totals(NamedTuple):
    """The counts that sum up a reproduction: of figures that agree, and of trials played."""

    independent: int
    """How many judged figures follow from no other."""
    independent_agreeing: int
    played: int
    played_differently: int


class _Reading(NamedTuple):
    """A published value beside ours, with their difference in standard errors and a verdict."""

    published: float
    measured: float
    z: float | None
    agrees: bool | None


def paper_batch(
    trials: int | str = SETTINGS["trials"].default,
    seed: int | None = None,
    engine: str = SETTINGS["engine"].default,
) -> Batch:
    """Return the Batch that repeats the paper's experiment.

    The paper's Table 3 matches only if every trial runs Algorithm 2 or 4.

    Timing makes each new source come from the printed algorithms themselves.
    """
    fields = {"trials": trials, "engine": engine, "always_relocate": True, "timing": True}
    return Batch.of(FullStudy.of(fields if seed is None else fields | {"seed": seed}))


def judge(results: Iterable[Result]) -> Iterator[Figure]:
    """Yield the figures of each k and number of faults once its trials are in."""
    gathered: list[Result] = []
    checks: dict[str, list[bool]] = defaultdict(list)
    for result in results:
        gathered.append(result._replace(placements=[]))
        for variant in result.measured:
            checks[variant.strategy] += _played_as_counted(result, variant)
        task = result.task
        if task.trials.stop == task.batch.study.trials and task.mode == task.batch.study.mode[-1]:
            baseline, reroot = (_joined(gathered, variant) for variant in result.measured)
            yield from _figures(task.size, baseline.outcomes, reroot, checks)
            gathered.clear()
            checks.clear()


def totals(figures: Sequence[Figure]) -> Totals:
    judged = [f for f in figures if f.verdict != "not judged" and f.follows_from is None]
    samples = {(f.k, f.failures, f.strategy): f for f in figures}.values()
    return Totals(
        independent=len(judged),
        independent_agreeing=sum(figure.verdict == "agrees" for figure in judged),
        played=sum(figure.played for figure in samples),
        played_differently=sum(figure.played_differently for figure in samples),
    )


def _played_as_counted(result: Result, variant: Variant) -> list[bool]:
    """Say, for each trial played packet by packet, whether the closed form gives its figures."""
    task, placements = result.task, result.placements
    measured = result.measured[variant].outcomes
    if task.batch.counts(task.size, task.batch.study.choice(variant)):
        if not (sample := placements[: max(PLAYED_PER_MODE - task.trials.start, 0)]):
            return []
        other = Measures.of(
            played(task.scenario(each, variant), shortcuts=False) for each in sample
        )
    else:
        other = count_outcomes(task, placements, variant)
    same = np.array(other) == np.array(measured)[:, : len(other.steps)]
    checks = list(map(bool, same.all(axis=0)))
    if task.size.k <= LARGEST_PROGRAM_K and not task.trials.start:
        checks[0] &= _program_agrees(task.scenario(placements[0], variant))
    return checks


def _program_agrees(scenario: Scenario) -> bool:
    """Say whether the router program sends the very packets that its array version does."""
    run, error = run_program(scenario)
    return (
        not error and first_difference(run.trace, played(scenario, shortcuts=False).trace) is None
    )


def _joined(results: list[Result], variant: Variant) -> Measured:
    """Join what several results measured for one variant into a single sample."""
    parts = [result.measured[variant] for result in results]
    columns = zip(*(part.outcomes for part in parts), strict=True)
    times = [part.selection_ns for part in parts if part.selection_ns is not None]
    return Measured(
        Measures(*map(np.concatenate, columns)), np.concatenate(times) if times else None
    )


def _figures(
    row: Size, baseline: Measures, timed: Measured, checks: dict[str, list[bool]]
) -> Iterator[Figure]:
    """Yield the judged figures for one k and number of faults, from all three tables."""
    k, failures = row.k, row.failures
    paper = _PUBLISHED[k, failures]
    reroot, times = timed.outcomes, timed.selection_ns
    assert times is not None
    steps = reroot.steps
    readings = {
        (1, PLAIN, "success_rate"): _rate(paper.baseline_success, baseline.success),
        (1, DEFAULT, "success_rate"): _exact(1.0, reroot.success.mean()),
        (1, PLAIN, "reach_mean"): _mean(paper.baseline_reach, baseline.reached),
        (1, DEFAULT, "reach_mean"): _exact(lattice.size(k) - failures, reroot.reached.mean()),
        (2, PLAIN, "reach_std"): _deviation(paper.baseline_reach_std, baseline.reached),
        (2, DEFAULT, "reach_std"): _exact(0.0, reroot.reached.std()),
        (3, DEFAULT, "relocation_mean"): _mean(paper.relocation_hops, reroot.relocation_hops),
        (3, DEFAULT, "steps_mean"): _mean(round(paper.relocation_hops + k, 3), steps),
        (3, DEFAULT, "steps_min"): _extreme(paper.steps_min, steps, -1, k),
        (3, DEFAULT, "steps_max"): _extreme(paper.steps_max, steps, 1, k),
        (3, DEFAULT, "selection_ms_mean"): _Reading(
            paper.runtime_ms, times.mean() / 1e6, None, None
        ),
    }
    for (table, strategy, metric), (published, measured, z, agrees) in readings.items():
        differing = checks[strategy].count(False)
        if agrees is None:
            verdict = "not judged"
        elif agrees and not differing:
            verdict = "agrees"
        else:
            verdict = "disagrees"
        yield Figure(
            table,
            k,
            failures,
            strategy,
            metric,
            published,
            measured=round(float(measured), 6),
            z=None if z is None else round(z, 3),
            verdict=verdict,
            follows_from=_FOLLOWS_FROM.get((strategy, metric)),
            played=len(checks[strategy]),
            played_differently=differing,
        )


def _exact(published: float, measured: float) -> _Reading:
    """Judge a figure that must equal the published one exactly."""
    return _Reading(published, measured, None, bool(measured == published))


def _sampled(published: float, measured: float, spread: float, trials: int) -> _Reading:
    """Compare two estimates, each with a standard error of `spread` over the root of its trials."""
    if not spread:
        return _exact(published, measured)
    z = float(measured - published) / (spread * math.sqrt(1 / trials + 1 / TRIALS))
    return _Reading(published, measured, z, abs(z) <= THRESHOLD)


def _rate(published: float, successes: Mask) -> _Reading:
    """Judge a rate of success, with the spread of both samples pooled."""
    n = len(successes)
    pooled = (successes.sum() + published * TRIALS) / (n + TRIALS)
    return _sampled(published, successes.mean(), math.sqrt(pooled * (1 - pooled)), n)


def _mean(published: float, values: Ints) -> _Reading:
    """Judge the mean of a sample against the published mean."""
    return _sampled(published, values.mean(), float(values.std(ddof=1)), len(values))


def _deviation(published: float, values: Ints) -> _Reading:
    """Judge the standard deviation of reach against the published one.

    Reach is far from normal, so the error of its deviation comes from its fourth moment.
    """
    std = float(values.std(ddof=1))
    spread = float(((values - values.mean()) ** 2).std()) / (2 * std) if std else 0.0
    return _sampled(published, std, spread, len(values))


def _extreme(published: int, steps: Ints, sign: int, k: int) -> _Reading:
    """Judge the most steps, or with a sign of -1 the fewest, whichever side goes further.

    The chance of so large a difference is put on the normal scale.
    """
    ours, theirs = np.sort(sign * steps)[::-1], sign * published
    chance = _chance_of_excess(ours, theirs) if ours[0] >= theirs else _chance_of_gap(ours, theirs)
    z = abs(NormalDist().inv_cdf(max(chance, 1e-300) / 2))
    measured = sign * int(ours[0])
    return _Reading(published, measured, z, z <= THRESHOLD and k <= measured <= 2 * k)


def _chance_of_excess(ours: Ints, theirs: int) -> float:
    """Bound the chance that so many of our values exceed the paper's largest.

    This takes both samples to come from one distribution.
    """
    return float((len(ours) / (len(ours) + TRIALS)) ** int((ours > theirs).sum()))


def _chance_of_gap(ours: Ints, theirs: int) -> float:
    """Estimate the chance that the paper's largest lies so far beyond `ours`, sorted downwards.

    The paper gives only that one value, so the gap is measured against the spacing of our largest,
    as if their tail were exponential. Steps have a bound, so this errs on the lenient side.
    """
    top = ours[: _TAIL + 1]
    first, end = np.searchsorted(-ours, -top), np.searchsorted(-ours, -top, side="right")
    # Equal values are spread evenly over their step.
    top = top + 0.5 - (np.arange(len(top)) - first + 0.5) / (end - first)
    excess = float((top[:-1] - top[-1]).sum())
    return min(1.0, TRIALS / len(ours) * float(1 + (theirs - top[0]) / excess) ** -_TAIL)
