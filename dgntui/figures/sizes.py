"""How large a network an export may have."""

from dgntui.inputs.errors import InputError
from dgntui.inputs.limits import checked_k
from dgntui.network.specs import DENSE, dense
from dgntui.network.topology import Topology

MAX_PLAYER_K = 100
"""The largest k of a page, which holds a "why" for each of its 20,201 routers."""


def check_size(network: Topology, largest_k: int, kind: str) -> None:
    """Refuse a network with more routers than the paper's has at `largest_k`."""
    if network.kind == DENSE:
        checked_k(network.k, largest_k, f" for a {kind} file")
    elif network.nodes > (most := dense(largest_k).nodes):
        raise InputError(
            f"{network} has {network.nodes:,} routers, and a {kind} file holds at most {most:,}"
        )
