"""The algorithms as the debugger shows them, short enough for a narrow pane."""

from typing import NamedTuple

from dgntui.network.algorithm_1 import OUT_MASK
from dgntui.network.ports import Compass


class Listing(NamedTuple):
    title: str
    lines: tuple[str, ...]


ALGORITHM_1 = Listing(
    "Algorithm 1",
    (
        "if distance < k",
        " consume",
        "if distance > 0",
        " distance -= 1",
        *(
            line
            for port in Compass
            for line in (
                f" if NSEW & {port.bit:04b}",
                f"  send {port.name}, NSEW & {OUT_MASK[port]:04b}",
            )
        ),
    ),
)

ALGORITHM_2 = Listing(
    "Algorithm 2",
    (
        "for r = -k to k",
        " s = k - |r|",
        " if |x+r|+|y+s| <= k",
        "  return (x+r, y+s)",
        " if |x+r|+|y-s| <= k",
        "  return (x+r, y-s)",
    ),
)

ALGORITHMS_4_AND_3 = Listing(
    "Algorithms 4 and 3",
    (
        "(p,q) = (a,b) - (c,d)",
        "(r,s) = Aux(p,q)",
        "return (r,s) + (c,d)",
        "Aux: for r = -k to k",
        " s = k - |r|",
        " if d((r,s),(p,q))=k",
        "  return (r, s)",
        " if d((r,-s),(p,q))=k",
        "  return (r, -s)",
    ),
)

SELECTION = Listing("Choosing NS", ("NS = a root for which", "every fault is a leaf"))

UNICAST = Listing("Unicast", ("pick the next link", "send there, B/U = 0"))

BY_HEADER = Listing(
    "Forwarding", tuple(f"if NSEW & {port.bit:04b}: send {port.name}" for port in Compass)
)
