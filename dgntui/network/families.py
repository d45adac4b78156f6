"""The networks that a spec makes and that have no tile: lattices, hypercubes, rings and so on.

`family_member` makes one, and refuses a spec that is unsound or too large.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import gcd, prod

from dgntui.inputs.errors import InputError
from dgntui.inputs.limits import MAX_OTHER_NODES, MAX_PORTS, MAX_SPEC_LINKS
from dgntui.network.topology import Topology

_AXIS_PORTS = (("E", "W"), ("N", "S"), ("U", "D"))
"""For each of the first axes, the ports that lead up it and down it."""

_MOST_DIMENSIONS = MAX_OTHER_NODES.bit_length() - 1
_MOST_SLOTS = 2 * MAX_SPEC_LINKS
"""A port of a mesh or a torus takes memory even if it has no link."""
_LARGEST_HYPERCUBE = max(n for n in range(_MOST_DIMENSIONS + 1) if n * 2**n <= _MOST_SLOTS)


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
    network: Topology
    if kind in ("torus", "mesh"):
        if len(sizes) > _MOST_DIMENSIONS:
            raise InputError(
                f"a {kind} may have at most {_MOST_DIMENSIONS} dimensions, and {_MOST_SLOTS:,} "
                "ports in all; each router has two for each dimension"
            )
        network, ports = Box(sizes, kind == "torus"), 2 * len(sizes)
    elif kind == "hypercube":
        if first > _LARGEST_HYPERCUBE:
            raise InputError(f"a hypercube may have at most {_LARGEST_HYPERCUBE} dimensions")
        network, ports = Hypercube(first), first
    elif kind == "complete":
        if first > MAX_PORTS + 1:
            raise InputError(f"a complete network may have at most {MAX_PORTS + 1:,} routers")
        network, ports = Complete(first), first - 1
    elif kind == "ring":
        network, ports = Ring(first), 2
    else:
        jumps = tuple(min(jump % first, -jump % first) for jump in rest) if first else ()
        network = Jumps(first, jumps)
        ports = len(network.steps)
    if flaw := _excess(network, ports) or _flaw_of_jumps(network):
        raise InputError(f"{network} {flaw}")
    return network


def _excess(network: Topology, ports: int) -> str | None:
    """Say how a network's size is past a limit, in words that follow its name, or give None."""
    nodes = network.nodes
    if nodes < 2:
        return "has no link; a network needs two routers"
    if isinstance(network, Box):
        in_all = nodes * ports, "ports, with a link or without", _MOST_SLOTS
    else:
        in_all = nodes * ports // 2, "links", MAX_SPEC_LINKS
    for count, noun, limit in (
        (nodes, "routers", MAX_OTHER_NODES),
        (ports, "ports on a router", MAX_PORTS),
        in_all,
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


# The families


@dataclass(frozen=True)
class Box(Topology):
    """A mesh or a torus in any number of dimensions. The first coordinate runs fastest."""

    sides: tuple[int, ...]
    is_torus: bool

    @cached_property
    def nodes(self) -> int:  # type: ignore[override]
        return prod(self.sides)

    @property
    def spec(self) -> str:
        return f"{'torus' if self.is_torus else 'mesh'}:{'x'.join(map(str, self.sides))}"

    @cached_property
    def k(self) -> int:
        return sum(side // 2 if self.is_torus else side - 1 for side in self.sides)

    @cached_property
    def _ways(self) -> list[tuple[int, int]]:
        """By port number, its axis and its step along it. North and south come first."""
        axes = list(range(len(self.sides)))
        axes[:2] = reversed(axes[:2])
        return [(axis, step) for axis in axes for step in (1, -1)]

    def linked_to(self, label: int) -> Sequence[int | None]:
        neighbours: list[int | None] = []
        for axis, step in self._ways:
            side, stride = self.sides[axis], prod(self.sides[:axis])
            here = label // stride % side
            there = here + step
            if self.is_torus and side > 2:  # round a side of 2, that would be a second link
                there %= side
            neighbours.append(label + (there - here) * stride if 0 <= there < side else None)
        return neighbours

    def port_name(self, number: int) -> str:
        axis, step = self._ways[number]
        if axis < len(_AXIS_PORTS):
            up, down = _AXIS_PORTS[axis]
        else:
            up, down = f"U{axis + 1}", f"D{axis + 1}"
        return up if step == 1 else down


@dataclass(frozen=True)
class Hypercube(Topology):
    """Two routers are linked if their labels differ in one bit, which names the port."""

    bits: int

    @cached_property
    def nodes(self) -> int:  # type: ignore[override]
        return 1 << self.bits

    @property
    def spec(self) -> str:
        return f"hypercube:{self.bits}"

    @cached_property
    def k(self) -> int:
        return self.bits

    @cached_property
    def connectivity(self) -> int:
        return self.bits

    def linked_to(self, label: int) -> Sequence[int]:
        return [label ^ (1 << bit) for bit in range(self.bits)]

    def port_name(self, number: int) -> str:
        return f"d{number}"


@dataclass(frozen=True)
class Jumps(Topology):
    """A circulant: each router is linked to those that are one of the jumps ahead or behind."""

    nodes: int
    jumps: tuple[int, ...]

    @property
    def spec(self) -> str:
        return f"circulant:{self.nodes},{','.join(map(str, self.jumps))}"

    @cached_property
    def k(self) -> int:
        hops = self._table.hops_from(0)  # every router is as far from the rest as any other is
        return int(hops[hops < self.nodes].max())

    @cached_property
    def steps(self) -> list[int]:
        """By port number, what it adds to a label. A jump of half the way round has one port."""
        return [
            step
            for jump in self.jumps
            for step in ((jump,) if 2 * jump == self.nodes else (jump, -jump))
        ]

    def linked_to(self, label: int) -> Sequence[int]:
        return [(label + step) % self.nodes for step in self.steps]

    def port_name(self, number: int) -> str:
        return f"{self.steps[number]:+}"


@dataclass(frozen=True)
class Ring(Jumps):
    """A circle of routers, whose labels rise to the east."""

    jumps: tuple[int, ...] = (1,)

    @property
    def spec(self) -> str:
        return f"ring:{self.nodes}"

    @cached_property
    def connectivity(self) -> int:
        return len(self.steps)

    def port_name(self, number: int) -> str:
        return "EW"[number]


@dataclass(frozen=True)
class Complete(Topology):
    """Every router is linked to every other."""

    nodes: int

    @property
    def spec(self) -> str:
        return f"complete:{self.nodes}"

    @cached_property
    def k(self) -> int:
        return 1

    @cached_property
    def connectivity(self) -> int:
        return self.nodes - 1

    def linked_to(self, label: int) -> Sequence[int]:
        return [other for other in range(self.nodes) if other != label]


FAMILIES = (Box, Hypercube, Jumps, Complete)
