"""Reading a spec, such as ``torus:8x8``, into its Topology."""

import os
import re
import sys
from collections.abc import Callable, Iterable
from functools import lru_cache
from math import gcd
from typing import TYPE_CHECKING, TypeAlias, Union

from dgntui.inputs.errors import InputError, nearest_hint, quoted
from dgntui.inputs.limits import MAX_OTHER_NODES
from dgntui.inputs.python_values import listed
from dgntui.inputs.spelling import squeezed
from dgntui.network.dense import Network
from dgntui.network.families import FAMILIES, family_member, has_no_tile
from dgntui.network.listed import IN_PYTHON, CarriedSpec, ListedGraph
from dgntui.network.topology import Topology

if TYPE_CHECKING:
    from networkx import Graph

TopologyLike: TypeAlias = Union[str, os.PathLike[str], Topology, "Graph"]
"""A spec, the name of a graph file, or a graph."""
Topologies: TypeAlias = TopologyLike | Iterable[TopologyLike]

DENSE = Network.kind
EXAMPLES = {
    "gaussian": "gaussian:3+5i",
    "circulant": "circulant:64,5,6",
    "torus": "torus:8x8",
    "mesh": "mesh:8x8",
    "hex": "hex:3",
    "hypercube": "hypercube:4",
    "ring": "ring:9",
    "complete": "complete:6",
}
GRAPH = Topology.kind
"""The kind of every network that has no tile."""
KINDS = (DENSE, "gaussian", "circulant", "torus", "mesh", "hex", GRAPH)

_N = "([0-9]{1,18})"
_SIZES = {
    "gaussian": r"(-?[0-9]{1,18})([+-][0-9]{0,18})[ij]",
    "circulant": f"{_N}(,-?{_N})+",
    "torus": f"{_N}([x×*]{_N})*",
    "mesh": f"{_N}([x×*]{_N})*",
    **dict.fromkeys(("hex", "hypercube", "ring", "complete"), _N),
}

dense: Callable[[int], Network] = lru_cache(maxsize=16)(Network)
"""The paper's network, by its k."""


def spec_of(network: Topology) -> str:
    """Give a network's spec, in a form from which `topology_of` can get the network back."""
    if (network.has_tile and network.kind in KINDS) or isinstance(network, FAMILIES):
        return network.spec
    return CarriedSpec.of(network, network.spec)


def topology_of(spec: object) -> Topology:
    """Make the network of a spec, a graph file or a NetworkX graph. A Topology is given back.

    Raises InputError for a spec that cannot be read, is too large, or gives no simple graph.
    """
    if isinstance(spec, Topology):
        return spec
    if isinstance(spec, CarriedSpec):
        return spec.network
    if _is_networkx(spec):
        from dgntui.network.graph_files.reading import from_networkx

        return from_networkx(spec)
    kind, _, size = squeezed(str(spec)).partition(":")
    if not isinstance(spec, str) or kind not in EXAMPLES or (not size and _is_file(spec)):
        return _listed_graph(spec, kind)
    if not (match := re.fullmatch(_SIZES[kind], size)):
        raise InputError(f"{quoted(spec)} should read like {EXAMPLES[kind]}")
    numbers = match.groups() if kind == "gaussian" else re.split("[,x×*]", size)
    return _made(kind, *map(_size, numbers))


def _is_networkx(given: object) -> bool:
    """Say whether this is a NetworkX graph. Whoever has made one has imported NetworkX."""
    return "networkx" in sys.modules and isinstance(given, sys.modules["networkx"].Graph)


def _is_file(text: str) -> bool:
    return os.path.lexists(text)


def _listed_graph(given: object, kind: str) -> ListedGraph:
    """Read the file that is named by something which is no spec, or say what is wrong with it."""
    if isinstance(given, os.PathLike):
        path = os.fsdecode(given)
        if path.partition(":")[0].lower() in EXAMPLES:  # a printed command would mean the spec
            path = f"./{path}"
    elif isinstance(given, str) and (_is_file(given) or re.search(r"[/\\]|\.[a-zA-Z]", given)):
        path = given
    elif isinstance(given, str) and given.startswith(IN_PYTHON):
        raise InputError(
            f"{quoted(given)} stands for a graph in a Python program; "
            "give its study with --study, or save it with networkx.write_graphml and give the file"
        )
    else:
        raise InputError(f"{quoted(given)} is no topology; {nearest_hint(kind, EXAMPLES.values())}")
    from dgntui.network.graph_files.reading import read_graph

    return read_graph(path)


def _size(text: str) -> int:
    """Read one number of a spec. A bare sign, as in ``3+i``, stands for 1 or -1."""
    if text in ("+", "-"):
        return int(f"{text}1")
    return int(text)


@lru_cache(maxsize=8)
def _made(kind: str, *sizes: int) -> Topology:
    """Make a network of this kind and these sizes, and refuse one that has a flaw."""
    if kind == "gaussian" and 0 < sizes[0] == sizes[1] - 1:
        return dense(sizes[0])
    if has_no_tile(kind, sizes):
        return family_member(kind, sizes)
    from dgntui.network import other_tiles  # they load NumPy

    classes: dict[str, Callable[..., Topology]] = {
        "gaussian": other_tiles.Gaussian,
        "circulant": other_tiles.Circulant,
        "torus": other_tiles.Torus,
        "mesh": other_tiles.Mesh,
        "hex": other_tiles.Hexagonal,
    }
    if kind == "circulant" and (n := sizes[0]):
        sizes = n, sizes[1] % n, sizes[2] % n
    network = classes[kind](*sizes)
    if flaw := _flaw(network, sizes):
        raise InputError(f"{network} {flaw}")
    return network


def _flaw(network: Topology, sizes: tuple[int, ...]) -> str | None:
    """Say what makes a network unusable, in words that follow its name, or give None."""
    if network.nodes > MAX_OTHER_NODES:
        return f"has {network.nodes:,} routers; the limit is {MAX_OTHER_NODES:,}"
    if network.nodes < 2:
        return "has no link; a network needs two routers"
    if network.has_rim:
        return None
    beyond = [network.beyond(0, port) for port in network.numbered_ports]
    if 0 in beyond:
        return "has a loop: a link that leads back to its own router"
    if len(set(beyond)) < network.degree:
        return "has a double link: two ports of a router lead to the same neighbour"
    if network.kind == "circulant" and (parts := gcd(*sizes)) > 1:
        return f"is disconnected: it falls into {parts} parts"
    return None


def option_words(network: Topology) -> list[str]:
    """Give the words that name a network on a command line."""
    return ["--k", str(network.k)] if network.kind == DENSE else ["--topology", network.spec]


def read_specs(given: object) -> tuple[str, ...]:
    """Read one spec or several, and give each once, in its usual spelling.

    Text may list them with commas, though a circulant's spec has commas of its own.
    """
    is_one = isinstance(given, str | Topology | os.PathLike) or _is_networkx(given)
    specs: list[object] = []
    for item in [given] if is_one else listed(given, "give one spec or a list"):
        if isinstance(item, str) and not isinstance(item, CarriedSpec) and not _is_file(item):
            specs += re.split(r",\s*(?=[^,]*[a-zA-Z])", item)
        else:
            specs.append(item)
    if not specs:
        raise InputError("the list is empty; give at least one value")
    return tuple(dict.fromkeys(spec_of(topology_of(each)) for each in specs))


def networks_of(ks: Iterable[int], specs: Iterable[str]) -> list[Topology]:
    """List the paper's networks of these diameters, then those of these specs, each once."""
    return list(dict.fromkeys([*map(dense, ks), *map(topology_of, specs)]))
