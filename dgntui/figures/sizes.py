"""How large a network an export may have."""

from dgntui.inputs.errors import InputError
from dgntui.inputs.limits import checked_k
from dgntui.network.specs import DENSE, dense
from dgntui.network.topology import Topology

MAX_PLAYER_K = 100
"""The largest k of a page, which holds a "why" for each of its 20,201 routers."""

MAX_DRAWN_ROUTERS, MAX_DRAWN_LINKS = 2_000, 20_000
"""The most in a figure, a GIF or a page of a graph with no tile, where every link is drawn."""


def check_drawing(network: Topology, kind: str) -> None:
    """Refuse a graph with no tile that is too large to draw."""
    if network.has_tile:
        return
    if network.nodes > MAX_DRAWN_ROUTERS or network.links > MAX_DRAWN_LINKS:
        raise InputError(
            f"{network} is too large for a {kind} file, which draws a graph of at most "
            f"{MAX_DRAWN_ROUTERS:,} routers and {MAX_DRAWN_LINKS:,} links"
        )


def check_size(network: Topology, largest_k: int, kind: str) -> None:
    """Refuse a network with more routers than the paper's has at `largest_k`."""
    if network.kind == DENSE:
        checked_k(network.k, largest_k, f" for a {kind} file")
    elif network.nodes > (most := dense(largest_k).nodes):
        raise InputError(
            f"{network} has {network.nodes:,} routers, and a {kind} file holds at most {most:,}"
        )
