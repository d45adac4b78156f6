"""A network as the tables that the event loop reads for each packet."""

from functools import lru_cache
from typing import NamedTuple

from dgntui.network.topology import Topology

FEW_ROUTERS = 500


class Wiring(NamedTuple):
    labels: list[int]
    far: list[int]
    """By slot, the label of the router at the far end of its link."""
    arrival_ports: list[str]
    """By slot, the name of that router's port."""


def wiring_of(network: Topology) -> Wiring:
    """A small network's is kept for the next run. A large one's is not worth its memory."""
    return _kept(network) if network.nodes <= FEW_ROUTERS else _wired(network)


def _wired(network: Topology) -> Wiring:
    labels, far = list(range(network.nodes)), [0] * (network.degree * network.nodes)
    for port in network.numbered_ports:
        far[port :: network.degree] = network.each_beyond(labels, port)
    opposites = [port.opposite.name for port in network.numbered_ports]
    return Wiring(labels, far, opposites * network.nodes)


_kept = lru_cache(maxsize=16)(_wired)


@lru_cache(maxsize=4096)
def slots_blocked_by(network: Topology, label: int, port: int | None) -> list[int]:
    """By a fault at this end of a link, or with no port, at this router."""
    if port is not None:
        return [label * network.degree + port]
    return [network.beyond(label, p) * network.degree + p.opposite for p in network.numbered_ports]
