"""What `verify` is asked, and the reading of that from a command's options or a function's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from dgntui.inputs.errors import InputError, Notify, blame, counted, within
from dgntui.inputs.limits import MAX_PLAYED_K, MAX_STEP
from dgntui.inputs.options import FAULT_COUNTS, LIMIT, SEED, choice, count, counts, read_options
from dgntui.network.gaussian import Network
from dgntui.network.selection import SELECTORS
from dgntui.network.topology import NodeLike
from dgntui.simulation.scenario import Scenario, check_playable
from dgntui.strategies.catalog import DEFAULT, StrategyChoice, checked_strategy
from dgntui.strategies.idle_options import note_idle_options
from dgntui.verification.claim import Bound, Claim
from dgntui.verification.space import Size

MAX_SCENARIOS = 100_000_000
"""The most scenarios that are tried, whether they are all that there are or a sample."""
MAX_SIZES = 10_000
"""The most combinations of a k and numbers of faults."""

_FAULT_LISTS = ("failures", "link_failures", "late_failures", "transient_failures")
_FLAGS = ("timed_links", "eventually", "keep_going", "always_relocate")
_READERS = {
    "strategy": checked_strategy,
    "k": counts(1, MAX_PLAYED_K),
    **dict.fromkeys(_FAULT_LISTS, FAULT_COUNTS),
    "within": Bound.parse,
    "horizon": count(0, MAX_STEP - 1),
    "samples": count(1, MAX_SCENARIOS),
    "seed": SEED,
    "source": lambda spelling: spelling,  # it is a node of each k in turn
    "selector": choice(SELECTORS, "selector"),
    "limit": LIMIT,
}


@dataclass(frozen=True)
class Question:
    """The options of ``dgntui verify``, read."""

    strategy: StrategyChoice = DEFAULT
    k: Sequence[int] = (1, 2, 3, 4)
    failures: Sequence[int] = (0, 1, 2)
    link_failures: Sequence[int] = (0,)
    late_failures: Sequence[int] = (0,)
    transient_failures: Sequence[int] = (0,)
    timed_links: bool = False
    eventually: bool = False
    within: Bound | None = None
    horizon: int | None = None
    samples: int | None = None
    seed: int = 2606
    keep_going: bool = False
    source: NodeLike = 0
    selector: str = "paper"
    always_relocate: bool = False
    limit: int | None = None

    def claim(self, k: int) -> Claim:
        scenario = Scenario(
            k,
            source=self.source,
            strategy=self.strategy,
            selector=self.selector,
            always_relocate=self.always_relocate,
            limit=self.limit,
        )
        return Claim(check_playable(scenario), self.eventually, self.within, self.horizon)

    def sizes(self, notify: Notify) -> list[Size]:
        """Fewest faults first, and then smallest k. Of equals, routers come before the rest."""
        lists = (
            list(map(Network, self.k)),
            self.failures,
            self.link_failures,
            self.late_failures,
            self.transient_failures,
        )
        if prod(map(len, lists)) > MAX_SIZES:
            raise InputError(f"these lists make over {MAX_SIZES:,} combinations; shorten them")
        sizes = [Size(n, a, b, c, d, self.timed_links) for n, a, b, c, d in product(*lists)]
        sizes.sort(key=lambda size: (size.faults, size.network.k, size[4:0:-1]))
        if unfit := [size for size in sizes if not size.placements]:
            if len(unfit) == len(sizes):
                raise InputError(f"there is no scenario to try: there is no room for {unfit[0]}")
            others = f", or for {counted(len(unfit) - 1, 'other size')}" * (len(unfit) > 1)
            notify(f"there is no room for {unfit[0]}{others}; the rest are tried")
        return [size for size in sizes if size.placements]


def read_question(
    given: Mapping[str, Any], name_of: Callable[[str], str], notify: Notify
) -> Question:
    """An option that was not given is missing, None or False."""
    fields = read_options(given, _READERS, _FLAGS, name_of)
    question = Question(**fields)
    with blame(name_of("source")):
        Network(min(question.k)).resolve(question.source, within("--source", notify))
    note_idle_options(fields, [question.strategy], notify)
    if "seed" in fields and "samples" not in fields:
        notify("--seed has no effect without --samples")
    if question.eventually and not any(question.transient_failures):
        notify("--eventually has no effect without --transient-failures")
    if not any([*question.late_failures, *question.transient_failures]):
        for field, option in (("timed_links", "--timed-links"), ("horizon", "--horizon")):
            if field in fields:
                notify(f"{option} has no effect without --late-failures or --transient-failures")
    return question
