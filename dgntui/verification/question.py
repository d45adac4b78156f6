"""What `verify` is asked, and the reading of that from a command's options or a function's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import Any

from dgntui.engine.claims import CLAIM, REACH
from dgntui.engine.parameters import Params
from dgntui.inputs.errors import InputError, Notify, blame, counted, nearest_hint, quoted, within
from dgntui.inputs.limits import MAX_PLAYED_K, MAX_STEP
from dgntui.inputs.options import (
    FAULT_COUNTS,
    LIMIT,
    SEED,
    choice,
    count,
    counts,
    items_of,
    read_options,
    read_trust,
)
from dgntui.inputs.spelling import parse_chance
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import networks_of, read_specs
from dgntui.network.topology import NodeLike, Topology
from dgntui.simulation.scenario import Scenario, check_playable, usual_selector
from dgntui.strategies.catalog import DEFAULT, StrategyChoice, checked_strategy
from dgntui.strategies.claims_file import Claims, checked_claims, checks_for, note_stray_checks
from dgntui.strategies.idle_options import may_draw, note_idle_options
from dgntui.strategies.sweeps import (
    Sweep,
    check_sweep,
    combinations_for,
    note_decimal_commas,
    read_sweep,
)
from dgntui.verification.bound import Bound
from dgntui.verification.judge import Judge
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
    "params": read_sweep,
    "topology": read_specs,
    "loss": parse_chance,
    "claims": checked_claims,
    "claim": lambda given: tuple(str(name).strip() for name in items_of(given)),
    "trust": read_trust,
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
    seed: int | None = None
    keep_going: bool = False
    source: NodeLike = 0
    selector: str | None = None
    always_relocate: bool = False
    limit: int | None = None
    params: Sweep = field(default_factory=dict)
    loss: float = 0.0
    claims: Claims = ()
    claim: tuple[str, ...] | None = None
    topology: tuple[str, ...] = ()
    trust: tuple[str, ...] = ()

    @property
    def networks(self) -> list[Topology]:
        return networks_of(self.k, self.topology)

    @property
    def specs(self) -> str:
        return " ".join(network.spec for network in self.networks)

    @property
    def claim_names(self) -> list[str]:
        """Of all that there are."""
        return [REACH, *checks_for(self.strategy, self.claims, CLAIM)]

    @property
    def asked(self) -> list[str]:
        return [name for name in self.claim_names if self.claim is None or name in self.claim]

    def judge(self, network: Topology, params: Params) -> Judge:
        scenario = Scenario(
            topology=network,
            source=self.source,
            strategy=self.strategy,
            selector=self.selector or usual_selector(network),
            always_relocate=self.always_relocate,
            limit=self.limit,
            params=params,
            seed=self.seed or 0,
            loss=self.loss,
            claims=self.claims,
        )
        rules = self.eventually, self.within, self.horizon
        return Judge(check_playable(scenario), *rules, asked=self.claim, trust=self.trust)

    def sizes(self, notify: Notify) -> list[Size]:
        """Fewest faults first, and then fewest routers. Of equals, routers come before the rest."""
        lists = (
            self.networks,
            self.failures,
            self.link_failures,
            self.late_failures,
            self.transient_failures,
            combinations_for(self.params, self.strategy),
        )
        if prod(map(len, lists)) > MAX_SIZES:
            raise InputError(f"these lists make over {MAX_SIZES:,} combinations; shorten them")
        sizes = [Size(n, a, b, c, d, self.timed_links, p) for n, a, b, c, d, p in product(*lists)]
        sizes.sort(key=lambda size: (size.faults, size.network.nodes, size[4:0:-1]))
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
    if "topology" in fields:
        fields.setdefault("k", ())
    question = Question(**fields)
    with blame(name_of("source")):
        smallest = min(question.networks, key=lambda network: network.nodes)
        smallest.resolve(question.source, within("--source", notify))
    note_idle_options(fields, [question.strategy], notify)
    with blame(name_of("params")):
        check_sweep(question.params, [question.strategy])
    note_decimal_commas(given, [question.strategy], notify)
    for name in question.claim or ():
        if name not in (known := question.claim_names):
            raise InputError(
                f"{name_of('claim')}: no claim is named {quoted(name)}; {nearest_hint(name, known)}"
            )
    note_stray_checks(question.strategy, question.claims, notify)
    if "seed" in fields and not (question.samples or question.loss or may_draw(question.strategy)):
        notify("--seed has no effect without --samples")
    if question.eventually and not any(question.transient_failures):
        notify("--eventually has no effect without --transient-failures")
    if not any([*question.late_failures, *question.transient_failures]):
        for name, option in (("timed_links", "--timed-links"), ("horizon", "--horizon")):
            if name in fields:
                notify(f"{option} has no effect without --late-failures or --transient-failures")
    return question
