"""Defines a strategy's array version, `FastPath`, and the `Plan` that it makes for a run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from dgntui.engine.conditions import Conditions
from dgntui.network.arrays import Ints
from dgntui.network.ports import ALL_PORTS, Port
from dgntui.network.selection import ProbeListener


class Arrivals(NamedTuple):
    """The packets of one step, as a forwarding rule sees them."""

    receiver: Ints
    port: Ints
    """The sender's port."""
    fate: Ints
    inherited: Ints
    """The NSEW bits of the packet that the sender is passing on."""


Rule = Callable[[Arrivals], Ints]
"""Gives each packet its NSEW bits: the ports on which its receiver is to forward it.

Over a whole run, a rule may use each link once in each direction.
"""


@dataclass(frozen=True)
class Plan:
    """What a strategy decides before anything is sent."""

    root: int
    """The label of the node from which the broadcast spreads."""
    rule: Rule | None = None
    """How routers forward. None is Algorithm 1."""
    root_ports: int = ALL_PORTS
    """The NSEW bits of the ports on which the root sends."""
    relocation: tuple[int, ...] = ()
    """The labels from the source to the new source, both included. Empty if there is none."""
    extra_links: tuple[tuple[int, Port], ...] = ()
    """The links, as (sender, port), that were added to Algorithm 1's tree."""

    @property
    def hops(self) -> int:
        """Return the length of the relocation."""
        return max(len(self.relocation) - 1, 0)


@dataclass(frozen=True)
class FastPath:
    """The array version of one of our router programs."""

    plan: Callable[[Conditions], Plan]
    uses: tuple[str, ...] = ()
    """What the program uses. A test holds this to what the engine notes when it runs."""
    select: Callable[[Conditions, ProbeListener | None], int | None] | None = None
    """Its choice of a new source alone, which can be timed and stepped into."""
