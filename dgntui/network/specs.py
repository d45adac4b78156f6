"""From a spec such as ``torus:8x8`` to its Topology."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from math import gcd

from dgntui.inputs.errors import InputError, nearest_hint, quoted
from dgntui.inputs.limits import MAX_OTHER_NODES
from dgntui.inputs.python_values import listed
from dgntui.inputs.spelling import squeezed
from dgntui.network.gaussian import Network
from dgntui.network.topology import Topology

DENSE = Network.kind
EXAMPLES = {
    "gaussian": "gaussian:3+5i",
    "circulant": "circulant:64,5,6",
    "torus": "torus:8x8",
    "mesh": "mesh:8x8",
    "hex": "hex:3",
}
KINDS = (DENSE, *EXAMPLES)

_N = "([0-9]{1,18})"
_SIZES = {
    "gaussian": r"(-?[0-9]{1,18})([+-][0-9]{0,18})[ij]",
    "circulant": f"{_N},(-?[0-9]{{1,18}}),(-?[0-9]{{1,18}})",
    "torus": f"{_N}[x×*]{_N}",
    "mesh": f"{_N}[x×*]{_N}",
    "hex": _N,
}

dense: Callable[[int], Network] = lru_cache(maxsize=16)(Network)
"""The paper's network, by its k."""


def topology_of(spec: object) -> Topology:
    """Raises InputError for a spec that cannot be read, is too large, or gives no simple graph."""
    if isinstance(spec, Topology):
        return spec
    kind, _, size = squeezed(str(spec)).partition(":")
    if not isinstance(spec, str) or kind not in EXAMPLES:
        raise InputError(f"{quoted(spec)} is no topology; {nearest_hint(kind, EXAMPLES.values())}")
    if not (match := re.fullmatch(_SIZES[kind], size)):
        raise InputError(f"{quoted(spec)} should read like {EXAMPLES[kind]}")
    return _made(kind, *(int(each + "1" * (each in "+-")) for each in match.groups()))


@lru_cache(maxsize=8)
def _made(kind: str, *sizes: int) -> Topology:
    if kind == "gaussian" and 0 < sizes[0] == sizes[1] - 1:
        return dense(sizes[0])
    from dgntui.network import circulants, rectangles  # they load NumPy

    kinds: list[Callable[..., Topology]] = [
        *(circulants.Gaussian, circulants.Circulant),
        *(rectangles.Torus, rectangles.Mesh, circulants.Hexagonal),
    ]
    if kind == "circulant" and (n := sizes[0]):
        sizes = n, sizes[1] % n, sizes[2] % n
    network = dict(zip(EXAMPLES, kinds, strict=True))[kind](*sizes)
    if flaw := _flaw(network, sizes):
        raise InputError(f"{network} {flaw}")
    return network


def _flaw(network: Topology, sizes: tuple[int, ...]) -> str | None:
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
    """How a command line names it."""
    return ["--k", str(network.k)] if network.kind == DENSE else ["--topology", network.spec]


def read_specs(given: object) -> tuple[str, ...]:
    """One spec or several. Text may list them with commas, though a circulant's has its own."""
    is_one = isinstance(given, str | Topology)
    specs: list[object] = []
    for item in [given] if is_one else listed(given, "give one spec or a list"):
        specs += re.split(r",(?=\s*[a-zA-Z])", item) if isinstance(item, str) else [item]
    if not specs:
        raise InputError("the list is empty; give at least one value")
    return tuple(dict.fromkeys(topology_of(each).spec for each in specs))


def networks_of(ks: Iterable[int], specs: Iterable[str]) -> list[Topology]:
    return list(dict.fromkeys([*map(dense, ks), *map(topology_of, specs)]))
