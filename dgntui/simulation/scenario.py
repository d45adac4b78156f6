"""The Scenario: everything that decides a broadcast."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

from dgntui.inputs.errors import InputError, blame
from dgntui.inputs.limits import MAX_FAULTS, MAX_PACKET_LIMIT, MAX_PLAYED_K, checked_k
from dgntui.inputs.python_values import fault_entries, truth
from dgntui.inputs.spelling import parse_choice, parse_count
from dgntui.network.faults import Fault, FaultLike, distinct, resolve_fault
from dgntui.network.gaussian import Network
from dgntui.network.selection import SELECTORS
from dgntui.network.topology import Node, NodeLike, Topology
from dgntui.strategies.catalog import DEFAULT, StrategyChoice, checked_strategy, strategy_of

DEFAULT_K = 5


@dataclass(frozen=True, init=False)
class Scenario:
    """A network, its faults, a source and a strategy. Change one with `dataclasses.replace`.

    Args:
        k: The diameter of the network G(k+(k+1)i).
        faults: Nodes or links, such as ``"0,2"``, ``"#18"`` or ``"1,2:E@3..5"``. Their order
            matters to Algorithm 4.
        source: The node that holds the message at step 0.
        strategy: One of ours by name, such as ``reroot``, or a subclass of `Router`.
        selector: How ``reroot`` chooses the new source: ``paper``, ``nearest`` or ``direct``.
        always_relocate: Run the selector even if the source is a candidate itself.
        new_source: The root that ``reroot`` is to use, in place of the selector's choice.
        limit: How many packets and timers a router program may use before it is stopped.

    Raises:
        InputError: If a value cannot be read, or the source is faulty.
    """

    k: int
    faults: tuple[Fault, ...]
    source: Node
    strategy: StrategyChoice
    selector: str
    always_relocate: bool
    new_source: Node | None
    limit: int | None

    def __init__(
        self,
        k: int = DEFAULT_K,
        faults: Iterable[FaultLike] = (),
        *,
        source: NodeLike = 0,
        strategy: StrategyChoice = DEFAULT,
        selector: str = "paper",
        always_relocate: bool = False,
        new_source: NodeLike | None = None,
        limit: int | None = None,
    ) -> None:
        network = _network(checked_k(k))
        self.__dict__.update(  # the dataclass is frozen
            k=network.k,
            faults=distinct(network, (resolve_fault(network, f) for f in fault_entries(faults))),
            source=network.node(source),
            strategy=checked_strategy(strategy),
            selector=parse_choice(selector, SELECTORS, "selector"),
            always_relocate=truth(always_relocate, "always_relocate"),
            new_source=None if new_source is None else network.node(new_source),
            limit=None if limit is None else _checked_limit(limit),
        )
        if len(self.faults) > MAX_FAULTS:
            raise InputError(
                f"{len(self.faults):,} faults are too many; the limit is {MAX_FAULTS:,}"
            )
        if any(fault.node == self.source and not fault.is_link for fault in self.faults):
            raise InputError(
                f"the source {self.source} cannot be faulty; fail another node or move the source"
            )
        if Fault(self.new_source or self.source) in self.faults:
            raise InputError(
                f"the new source {self.new_source} cannot be faulty; choose a healthy router"
            )

    @property
    def network(self) -> Topology:
        return _network(self.k)


_network: Callable[[int], Topology] = lru_cache(maxsize=16)(Network)


def _checked_limit(limit: object) -> int:
    with blame("limit"):
        return parse_count(limit, 1, MAX_PACKET_LIMIT)


def unhealthy(scenario: Scenario) -> set[int]:
    """The labels of the routers that fail and never recover."""
    return {f.node.label for f in scenario.faults if f.is_permanent and not f.is_link}


def playable_k(k: object) -> int:
    """Return k if its network is small enough to be played packet by packet."""
    return checked_k(k, MAX_PLAYED_K, " where packets are played")


def check_playable(scenario: Scenario) -> Scenario:
    """Refuse at once a network that is too large for this strategy."""
    strategy = strategy_of(scenario.strategy)
    if not strategy.fast:
        checked_k(scenario.k, strategy.max_k, f" for a router program such as {strategy.name}")
    playable_k(scenario.k)
    return scenario
