"""The paper's Tables 1 to 3, measured again, with a verdict on each figure.

Both sides are samples. A figure agrees if the two lie within `THRESHOLD` standard errors of their
difference. A figure that the paper proves, such as 100% success, must be met exactly.
"""

import math
from collections.abc import Iterable, Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from dgntui.experiments.batch import Batch, Variant
from dgntui.experiments.outcomes import Outcomes
from dgntui.experiments.published import PUBLISHED, TRIALS
from dgntui.experiments.trials import Measured, Result
from dgntui.network import lattice
from dgntui.network.arrays import Ints, Mask

THRESHOLD = 4.0
"""About 70 figures are sampled, so a right method fails by chance in under 1 run in 200."""

FITTED = (
    "The paper names four placement modes and defines only random. The other three are fitted to "
    "its tables, so figures that depend on placement are not an independent confirmation."
)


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


class _Reading(NamedTuple):
    published: float
    measured: float
    z: float | None
    agrees: bool | None


def paper_batch(trials: int, seed: int, engine: str) -> Batch:
    """The paper's experiment. Its Table 3 matches only if every trial runs Algorithm 2 or 4.

    Timing makes each new source come from the printed algorithms themselves.
    """
    return Batch(trials=trials, seed=seed, engine=engine, always_relocate=True, timing=True)


def judge(results: Iterable[Result]) -> Iterator[Figure]:
    """Yield the figures of each k and number of faults once its trials are in."""
    gathered: list[Result] = []
    for result in results:
        gathered.append(result)
        task = result.task
        if task.trials.stop == task.batch.trials and task.mode == task.batch.mode[-1]:
            baseline, reroot = (_joined(gathered, variant) for variant in result.measured)
            yield from _figures(
                task.fault_counts.k, task.fault_counts.failures, baseline.outcomes, reroot
            )
            gathered.clear()


def _joined(results: list[Result], variant: Variant) -> Measured:
    parts = [result.measured[variant] for result in results]
    columns = zip(*(part.outcomes for part in parts), strict=True)
    times = [part.selection_ns for part in parts if part.selection_ns is not None]
    return Measured(
        Outcomes(*map(np.concatenate, columns)), np.concatenate(times) if times else None
    )


def _figures(k: int, failures: int, baseline: Outcomes, timed: Measured) -> Iterator[Figure]:
    paper, (reroot, times) = PUBLISHED[k, failures], timed
    assert times is not None
    steps, bounds = reroot.steps, range(k, 2 * k + 1)
    readings = {
        (1, "baseline", "success_rate"): _rate(paper.baseline_success, baseline.success),
        (1, "reroot", "success_rate"): _exact(1.0, reroot.success.mean()),
        (1, "baseline", "reach_mean"): _mean(paper.baseline_reach, baseline.reached),
        (1, "reroot", "reach_mean"): _exact(lattice.size(k) - failures, reroot.reached.mean()),
        (2, "baseline", "reach_std"): _deviation(paper.baseline_reach_std, baseline.reached),
        (2, "reroot", "reach_std"): _exact(0.0, reroot.reached.std()),
        (3, "reroot", "relocation_mean"): _mean(paper.relocation_hops, reroot.relocation_hops),
        (3, "reroot", "steps_mean"): _mean(round(paper.relocation_hops + k, 3), steps),
        (3, "reroot", "steps_min"): _extreme(
            paper.steps_min, steps.min(), steps < paper.steps_min, bounds
        ),
        (3, "reroot", "steps_max"): _extreme(
            paper.steps_max, steps.max(), steps > paper.steps_max, bounds
        ),
        (3, "reroot", "selection_ms_mean"): _Reading(
            paper.runtime_ms, times.mean() / 1e6, None, None
        ),
    }
    for (table, strategy, metric), (published, measured, z, agrees) in readings.items():
        verdict = {True: "agrees", False: "disagrees", None: "not judged"}[agrees]
        value, z = round(float(measured), 6), None if z is None else round(z, 3)
        yield Figure(table, k, failures, strategy, metric, published, value, z, verdict)


def _exact(published: float, measured: float) -> _Reading:
    return _Reading(published, measured, None, bool(measured == published))


def _sampled(published: float, measured: float, spread: float, trials: int) -> _Reading:
    """Compare two estimates, each with a standard error of `spread` over the root of its trials."""
    if not spread:
        return _exact(published, measured)
    z = float(measured - published) / (spread * math.sqrt(1 / trials + 1 / TRIALS))
    return _Reading(published, measured, z, abs(z) <= THRESHOLD)


def _rate(published: float, successes: Mask) -> _Reading:
    n = len(successes)
    pooled = (successes.sum() + published * TRIALS) / (n + TRIALS)
    return _sampled(published, successes.mean(), math.sqrt(pooled * (1 - pooled)), n)


def _mean(published: float, values: Ints) -> _Reading:
    return _sampled(published, values.mean(), float(values.std(ddof=1)), len(values))


def _deviation(published: float, values: Ints) -> _Reading:
    """Reach is far from normal, so the error of its deviation comes from its fourth moment."""
    std = float(values.std(ddof=1))
    spread = float(((values - values.mean()) ** 2).std()) / (2 * std) if std else 0.0
    return _sampled(published, std, spread, len(values))


def _extreme(published: int, measured: int, beyond: Mask, bounds: range) -> _Reading:
    """Judge an extreme by its bounds, and by how many of our trials lie beyond the paper's.

    If both samples have one source, the j most extreme trials are all ours with a chance of at
    most (our share of the trials) to the power j. That chance is put on the normal scale.
    """
    chance = (len(beyond) / (len(beyond) + TRIALS)) ** int(beyond.sum())
    z = abs(NormalDist().inv_cdf(max(chance, 1e-300) / 2))
    return _Reading(published, measured, z, z <= THRESHOLD and int(measured) in bounds)
