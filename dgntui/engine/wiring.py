"""A network as the tables that the event loop reads for each packet."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from dgntui.network.topology import Topology

FEW_ROUTERS = 500


class Wiring(NamedTuple):
    """Where the packet that each slot sends arrives."""

    labels: list[int]
    far: list[int]
    """By slot, the label of the router at the far end of its link."""
    arrival_ports: list[str]
    """By slot, the name of that router's port."""


def wiring_of(network: Topology) -> Wiring:
    """Make a network's tables. Only a small network's are worth keeping for the next run."""
    return _kept(network) if network.nodes <= FEW_ROUTERS else _wired(network)


def _wired(network: Topology) -> Wiring:
    labels = list(range(network.nodes))
    return Wiring(labels, *network.far_ends(labels))


_kept = lru_cache(maxsize=16)(_wired)


@lru_cache(maxsize=16)
def port_numbers_by_router(network: Topology) -> list[dict[str, int]]:
    """List by label the numbers of a router's own ports, by name. Equal dictionaries are shared."""
    counts = [end - start for start, end in pairwise(network.first_slot)]
    shared = {n: {port.name: port.value for port in network.numbered_ports[:n]} for n in {*counts}}
    return [shared[count] for count in counts]
