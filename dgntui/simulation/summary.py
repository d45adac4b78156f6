"""The figures of a run, without its packets."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

from dgntui.engine.parameters import Value
from dgntui.network.topology import Node, Topology
from dgntui.simulation.scenario import Scenario, all_params, unhealthy
from dgntui.simulation.verdict import (
    BROKEN,
    KEPT,
    OUTSIDE,
    answers_beside_reach,
    count_promised,
    is_promised,
)
from dgntui.strategies.catalog import name_of
from dgntui.strategies.fast.plan import Plan


@dataclass(frozen=True, eq=False)
class Summary:
    """The figures of one broadcast, named as in the JSON output of ``dgntui run``."""

    format: ClassVar[int] = 1

    scenario: Scenario
    plan: Plan = field(repr=False)
    candidates: int
    """How many nodes would do as the new source."""
    steps: int
    """The last step in which a packet is sent."""
    delivered_at: int
    """The step in which the last reached node first got the message."""
    messages: int
    """Packets sent, lost ones included."""
    reached: int
    """Healthy nodes that hold the message at the end."""
    uses: tuple[str, ...] = field(default=(), kw_only=True)
    """What the strategy used: known faults at S or elsewhere, port sensing, timers, chance."""

    @property
    def k(self) -> int:
        return self.scenario.k

    @property
    def network(self) -> Topology:
        return self.scenario.network

    @property
    def topology(self) -> str:
        """The network's spec, such as ``gaussian:5+6i``."""
        return self.scenario.network.spec

    @property
    def nodes(self) -> int:
        return self.scenario.network.nodes

    @property
    def strategy(self) -> str:
        return name_of(self.scenario.strategy)

    @property
    def selector(self) -> str:
        return self.scenario.selector

    @property
    def always_relocate(self) -> bool:
        return self.scenario.always_relocate

    @property
    def seed(self) -> int:
        return self.scenario.seed

    @property
    def loss(self) -> float:
        return self.scenario.loss

    @property
    def params(self) -> dict[str, Value]:
        """The value of each of the program's parameters, given or not."""
        return all_params(self.scenario)

    @cached_property
    def metrics(self) -> dict[str, float | None]:
        """By name, what each ``@metric`` gives."""
        return {}

    @cached_property
    def claims(self) -> dict[str, bool]:
        """By name, whether each claim that is asked is true. A deadline is named ``within``."""
        return answers_beside_reach(self.scenario, self.delivered_at, {})

    @property
    def source(self) -> Node:
        return self.scenario.source

    @property
    def faults(self) -> tuple[str, ...]:
        return tuple(map(str, self.scenario.faults))

    @property
    def new_source(self) -> Node | None:
        """NS, or None if no node qualifies or the strategy chooses none."""
        return self.scenario.network.node(self.plan.root) if self.plan.relocation else None

    @cached_property
    def relocation_path(self) -> tuple[Node, ...]:
        """The nodes from S to NS, both included. Empty without an NS."""
        return tuple(map(self.scenario.network.node, self.plan.relocation))

    @property
    def relocation_hops(self) -> int:
        return self.plan.hops

    @property
    def extra_links(self) -> int:
        """How many links the strategy added to Algorithm 1's tree."""
        return len(self.plan.extra_links)

    @cached_property
    def healthy(self) -> int:
        """Nodes without a permanent fault."""
        return self.nodes - len(unhealthy(self.scenario))

    @property
    def success(self) -> bool:
        return self.reached == self.healthy

    @cached_property
    def _misses_an_owed_router(self) -> bool:
        """Say whether an owed router was missed, in a broadcast that was counted in closed form.

        Such a broadcast reaches none but owed routers, so only there may counts stand for sets.
        """
        return self.reached < count_promised(self.scenario)

    @property
    def misses_owed(self) -> bool:
        """Whether a router that was owed the message did not get it."""
        return not self.success and self._misses_an_owed_router

    @cached_property
    def guarantee(self) -> str:
        """``outside`` if the strategy promises nothing here; or else ``kept`` or ``broken``."""
        if not is_promised(self.scenario):
            return OUTSIDE
        return BROKEN if self.misses_owed else KEPT

    @property
    def within_guarantee(self) -> bool:
        """Whether the strategy promises success with these faults, whatever then happened.

        A router that is down for a while is healthy, but is not owed the message. With one, this
        is true only if it got the message all the same.
        """
        if self.guarantee == OUTSIDE:
            return False
        return self.success or count_promised(self.scenario) == self.healthy
