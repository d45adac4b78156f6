"""Makes the network for a spec that gives no tile, and refuses one that is unsound or too large."""

from math import gcd, prod

from dgntui.inputs.errors import InputError
from dgntui.inputs.limits import MAX_OTHER_NODES, MAX_PORTS, MAX_SPEC_LINKS
from dgntui.network.families import Box, Complete, Hypercube, Jumps, Ring
from dgntui.network.topology import Topology

_MOST_DIMENSIONS = MAX_OTHER_NODES.bit_length() - 1


def has_no_tile(kind: str, sizes: tuple[int, ...]) -> bool:
    """Say whether a spec is of a network that cannot be drawn as a grid of x and y."""
    if kind in ("torus", "mesh"):
        return len(sizes) != 2 or (kind == "torus" and 2 in sizes)
    if kind == "circulant":
        nodes, *jumps = sizes
        return len(jumps) != 2 or any(2 * abs(jump) == nodes for jump in jumps)
    return kind in ("hypercube", "ring", "complete")


def family_member(kind: str, sizes: tuple[int, ...]) -> Topology:
    """Make the network of this kind and these sizes."""
    first, *rest = sizes
    dimensions = {"hypercube": first, "torus": len(sizes), "mesh": len(sizes)}.get(kind, 1)
    if dimensions > _MOST_DIMENSIONS:
        raise InputError(f"a {kind} may have at most {_MOST_DIMENSIONS} dimensions")
    network: Topology
    if kind in ("torus", "mesh"):
        network, nodes, ports = Box(sizes, kind == "torus"), prod(sizes), 2 * dimensions
    elif kind == "hypercube":
        network, nodes, ports = Hypercube(first), 2**first, first
    elif kind == "complete":
        network, nodes, ports = Complete(first), first, first - 1
    elif kind == "ring":
        network, nodes, ports = Ring(first), first, 2
    else:
        jumps = tuple(min(jump % first, -jump % first) for jump in rest) if first else ()
        network, nodes, ports = Jumps(first, jumps), first, 2 * len(jumps)
    if flaw := _excess(nodes, ports) or _flaw_of_jumps(network):
        raise InputError(f"{network} {flaw}")
    return network


def _excess(nodes: int, ports: int) -> str | None:
    """Say how a network's size is past a limit, in words that follow its name, or give None."""
    if nodes < 2:
        return "has no link; a network needs two routers"
    for count, noun, limit in (
        (nodes, "routers", MAX_OTHER_NODES),
        (ports, "ports on a router", MAX_PORTS),
        (nodes * ports // 2, "links", MAX_SPEC_LINKS),
    ):
        if count > limit:
            return f"has {count:,} {noun}; the limit is {limit:,}"
    return None


def _flaw_of_jumps(network: Topology) -> str | None:
    """Say why a circulant's jumps make no simple, connected graph, or give None."""
    if not isinstance(network, Jumps):
        return None
    if 0 in network.jumps:
        return "has a loop: a link that leads back to its own router"
    if len(set(network.jumps)) < len(network.jumps):
        return "has a double link: two ports of a router lead to the same neighbour"
    if (parts := gcd(network.nodes, *network.jumps)) > 1:
        return f"is disconnected: it falls into {parts} parts"
    return None
