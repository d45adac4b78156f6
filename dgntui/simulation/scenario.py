"""The Scenario: everything that decides a broadcast."""

from collections.abc import Iterable
from dataclasses import dataclass

from dgntui.network.errors import InputError, quoted
from dgntui.network.faults import Fault, FaultLike, distinct, resolve_fault
from dgntui.network.geometry import Network, Node, NodeLike, checked_k
from dgntui.network.limits import MAX_FAULTS, MAX_PLAYED_K
from dgntui.network.selection import SELECTORS
from dgntui.network.spelling import parse_choice
from dgntui.strategies.catalog import STRATEGIES

DEFAULT_K = 5


@dataclass(frozen=True, init=False)
class Scenario:
    """A network, its faults, a source and a strategy. Change one with `dataclasses.replace`.

    Args:
        k: The diameter of the network G(k+(k+1)i).
        faults: Nodes or links, such as ``"0,2"``, ``"#18"`` or ``"1,2:E@3..5"``. Their order
            matters to Algorithm 4.
        source: The node that holds the message at step 0.
        strategy: ``baseline``, ``reroot``, ``repair``, ``trees`` or ``flood``.
        selector: How ``reroot`` chooses the new source: ``paper``, ``nearest`` or ``direct``.
        always_relocate: Run the selector even if the source is a candidate itself.

    Raises:
        InputError: If a value cannot be read, or the source is faulty.
    """

    k: int
    faults: tuple[Fault, ...]
    source: Node
    strategy: str
    selector: str
    always_relocate: bool

    def __init__(
        self,
        k: int = DEFAULT_K,
        faults: Iterable[FaultLike] = (),
        *,
        source: NodeLike = 0,
        strategy: str = "reroot",
        selector: str = "paper",
        always_relocate: bool = False,
    ) -> None:
        network = Network(k)
        if isinstance(faults, str) or not isinstance(faults, Iterable):
            raise InputError(f"faults must be a list, like ['0,2', '#18'], not {quoted(faults)}")
        if not isinstance(always_relocate, bool):
            raise InputError(f"always_relocate is true or false, not {quoted(always_relocate)}")
        self.__dict__.update(  # the dataclass is frozen
            k=network.k,
            faults=distinct(network.k, (resolve_fault(network, fault) for fault in faults)),
            source=network.node(source),
            strategy=parse_choice(strategy, STRATEGIES, "strategy"),
            selector=parse_choice(selector, SELECTORS, "selector"),
            always_relocate=always_relocate,
        )
        if len(self.faults) > MAX_FAULTS:
            raise InputError(
                f"{len(self.faults):,} faults are too many; the limit is {MAX_FAULTS:,}"
            )
        if any(fault.node == self.source and not fault.is_link for fault in self.faults):
            raise InputError(
                f"the source {self.source} cannot be faulty; fail another node or move the source"
            )

    @property
    def network(self) -> Network:
        return Network(self.k)


def known_faults(scenario: Scenario) -> tuple[Fault, ...]:
    """The faults that a strategy may plan around: those without a window."""
    return tuple(fault for fault in scenario.faults if fault.window is None)


def unhealthy(scenario: Scenario) -> set[int]:
    """The labels of the routers that fail and never recover."""
    return {f.node.label for f in scenario.faults if f.is_permanent and not f.is_link}


def playable_k(k: object) -> int:
    """Return k if its network is small enough to be played packet by packet."""
    return checked_k(k, MAX_PLAYED_K, " where packets are played")
