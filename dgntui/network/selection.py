"""Choosing the new source for one or two node faults: Algorithms 2 to 4, and a direct formula."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dgntui.inputs.spelling import Point
from dgntui.network import lattice
from dgntui.network.topology import Number

SELECTORS = {
    "paper": "Algorithms 2 to 4, as printed",
    "nearest": "the candidate closest to the source",
    "direct": "a constant-time formula",
}


class Probe(NamedTuple):
    """One test in the scan of Algorithm 2 or 3."""

    r: int
    s: int
    sign: int
    """+1 in the loop's first test, which adds s, and -1 in its second."""
    length: int
    """The value that is compared with k."""


ProbeListener = Callable[[Probe], None]
"""Is told of each test as it is made. This is how the debugger steps into the scan."""


def algorithm_2(k: int, fault: Point, listener: ProbeListener | None = None) -> Point:
    """Find a node at distance k from a fault: Algorithm 2, AlgorithmOneFailureFindingNS."""
    x, y = fault
    for r in range(-k, k + 1):
        s = k - abs(r)
        for sign in (1, -1):
            length = abs(x + r) + abs(y + sign * s)
            if listener:
                listener(Probe(r, s, sign, length))
            if length <= k:
                return x + r, y + sign * s
    raise AssertionError("every node of the diamond has another at distance k")


def algorithm_3(k: int, other: Point, listener: ProbeListener | None = None) -> Point:
    """Find a node at distance k from the origin and from `other`: Algorithm 3, AlgorithmAux."""
    x, y = other
    for r in range(-k, k + 1):
        s = k - abs(r)
        for sign in (1, -1):
            length = lattice.norm(k, k * (r - x) + (k + 1) * (sign * s - y))
            if listener:
                listener(Probe(r, s, sign, length))
            if length == k:
                return r, sign * s
    raise AssertionError("the paper's two-fault theorem says that the scan succeeds")


def algorithm_4(
    k: int, first: Point, second: Point, listener: ProbeListener | None = None
) -> Point:
    """Find a node at distance k from two faults: Algorithm 4, AlgorithmTwoFailureFindingNS."""
    (a, b), (c, d) = first, second
    p, q = lattice.modulo(k, a - c, b - d)
    r, s = algorithm_3(k, (p, q), listener)
    return lattice.modulo(k, r + c, s + d)


def select_paper(k: int, faults: Sequence[int], listener: ProbeListener | None = None) -> int:
    """Give the label that the printed algorithms choose, for the labels of one or two faults."""
    first, second = lattice.coordinates(k, faults[0]), lattice.coordinates(k, faults[-1])
    found = (
        algorithm_2(k, first, listener)
        if len(faults) == 1
        else algorithm_4(k, first, second, listener)
    )
    return lattice.label(k, *found)


def select_direct(k: int, faults: Sequence[Number]) -> Number:
    """Give the label of a node at distance k from one or two faults, in constant time.

    The proof of the paper's lemma C - P = Z_N is constructive: it names the member of P that
    the difference of the two labels carries into C.

    Selection in constant time is the subject of Albader, arXiv 2606.18715.
    """
    half, side = k * (k + 1), 2 * k + 1
    t = ((faults[-1] - faults[0]) % (2 * half + 1) + k) // side
    root: Number = (faults[-1] + half - side * t) % (2 * half + 1)
    return root
