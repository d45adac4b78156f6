"""Constant-time integer arithmetic on labels.

G(k+(k+1)i) is the circulant graph C_N(k, k+1). A function that takes a `Number` works alike on
one integer and on a NumPy array of them.
"""

from dgntui.inputs.spelling import Point
from dgntui.network.topology import Number


def size(k: int) -> int:
    """Give N, the number of nodes of the network of diameter k."""
    return 2 * k * (k + 1) + 1


def label(k: int, x: Number, y: Number) -> Number:
    """Give the label of x + yi, which may lie outside the diamond."""
    node: Number = (k * x + (k + 1) * y) % size(k)
    return node


def coordinates(k: int, node: Number) -> tuple[Number, Number]:
    """Give the point of the diamond that has this label, modulo N.

    With u = x + y and v = y - x, twice the label is (2k+1)u + v, and the diamond is the square
    |u|, |v| <= k. So u and v are the two digits of twice the label in balanced base 2k+1.
    """
    half = k * (k + 1)
    centred = (node + half) % (2 * half + 1) - half
    u = (2 * centred + k) // (2 * k + 1)
    y = centred - k * u
    return u - y, y


def modulo(k: int, x: int, y: int) -> Point:
    """Give the paper's (x + yi) mod π: the point of the diamond that is the same node."""
    return coordinates(k, label(k, x, y))


def norm(k: int, node: Number) -> Number:
    """Give the distance from node 0. The distance between a and b is ``norm(k, a - b)``."""
    x, y = coordinates(k, node)
    return abs(x) + abs(y)


def route(k: int, start: int, end: int) -> list[int]:
    """List the labels on the unicast route, x first and then y, with both ends."""
    dx, dy = coordinates(k, end - start)
    n, corner = size(k), start + k * dx
    east = range(start, corner, k if dx > 0 else -k)
    north = range(corner, corner + (k + 1) * dy, k + 1 if dy > 0 else -k - 1)
    return [node % n for node in (*east, *north, end)]
