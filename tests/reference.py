"""A naive model of the network and the paper's method. It shares no code with dgntui.

Nodes are (x, y) pairs, wrapping is by search, and distance is by breadth-first search.
"""

from functools import cache
from typing import NamedTuple

MOVES = {"N": (0, 1), "S": (0, -1), "E": (1, 0), "W": (-1, 0)}
BITS = {"N": 8, "S": 4, "E": 2, "W": 1}
MASKS = {"N": 0b1010, "S": 0b0101, "E": 0b0110, "W": 0b1001}
BACK = {"N": "S", "S": "N", "E": "W", "W": "E"}


class Row(NamedTuple):
    step: int
    phase: str
    sender: tuple
    receiver: tuple
    port: str
    bu: int
    distance: int
    nsew: int
    fate: str


def rows_of(trace):
    """A Trace as the reference's rows, read through its public columns."""
    senders = zip(trace.sender_x.tolist(), trace.sender_y.tolist(), strict=True)
    receivers = zip(trace.receiver_x.tolist(), trace.receiver_y.tolist(), strict=True)
    rest = (trace.port, trace.bu, trace.distance, trace.nsew, trace.fate)
    columns = (trace.step.tolist(), trace.phase.tolist(), senders, receivers)
    return [Row(*row) for row in zip(*columns, *(c.tolist() for c in rest), strict=True)]


@cache
def diamond(k):
    span = range(-k, k + 1)
    return [(x, y) for x in span for y in span if abs(x) + abs(y) <= k]


def label(k, node):
    return (k * node[0] + (k + 1) * node[1]) % len(diamond(k))


@cache
def wrap(k, x, y):
    """The point of the diamond that differs from (x, y) by a multiple of k + (k+1)i."""
    for a in range(-3, 4):
        for b in range(-3, 4):
            u, v = x - (a * k - b * (k + 1)), y - (a * (k + 1) + b * k)
            if abs(u) + abs(v) <= k:
                return u, v
    raise AssertionError((k, x, y))


def neighbour(k, node, port):
    return wrap(k, node[0] + MOVES[port][0], node[1] + MOVES[port][1])


def search(k, start, routers=(), links=()):
    """Hops from `start` to each node that it can reach, around those routers and (node, port)s."""
    hops, queue = {start: 0}, [start]
    for node in queue:
        for port in MOVES:
            far = neighbour(k, node, port)
            cut = (node, port) in links or (far, BACK[port]) in links
            if far not in hops and far not in routers and not cut:
                hops[far] = hops[node] + 1
                queue.append(far)
    return hops


@cache
def distances(k, start):
    return search(k, start)


def candidates(k, faults):
    return [n for n in diamond(k) if all(distances(k, fault)[n] == k for fault in faults)]


def printed_choice(k, faults):
    """Algorithms 2 to 4."""
    ring = [(r, sign * (k - abs(r))) for r in range(-k, k + 1) for sign in (1, -1)]
    if len(faults) == 1:
        ((x, y),) = faults
        return next((x + r, y + s) for r, s in ring if abs(x + r) + abs(y + s) <= k)
    (a, b), (c, d) = faults
    r, s = next(node for node in ring if distances(k, wrap(k, a - c, b - d))[node] == k)
    return wrap(k, r + c, s + d)


def new_source(k, source, faults, selector="paper", always=False):
    found = candidates(k, faults)
    if not faults or (source in found and not always):
        return source
    if selector == "paper" and len(faults) <= 2:
        return printed_choice(k, faults)
    return min(found, key=lambda n: (distances(k, source)[n], label(k, n)), default=None)


def relocation(k, source, root):
    dx, dy = wrap(k, root[0] - source[0], root[1] - source[1])
    ports = "E" * dx + "W" * -dx + "N" * dy + "S" * -dy
    rows, node = [], source
    for step, port in enumerate(ports, 1):
        far, left = neighbour(k, node, port), len(ports) - step
        nsew, fate = (BITS[ports[step]], "relayed") if left else (0, "consumed")
        rows.append(Row(step, "relocate", node, far, port, 0, left, nsew, fate))
        node = far
    return rows


def algorithm_1(k, root, faults, start=0):
    rows, queue = [], [(start, root, k, 0b1111)]
    for step, node, distance, nsew in queue:
        for port in MOVES:
            if distance > 0 and nsew & BITS[port]:
                far, sent = neighbour(k, node, port), nsew & MASKS[port]
                fate = "lost" if far in faults else "consumed"
                rows.append(
                    Row(step + 1, "broadcast", node, far, port, 1, distance - 1, sent, fate)
                )
                if far not in faults:
                    queue.append((step + 1, far, distance - 1, sent))
    return rows


def broadcast(k, faults, source=(0, 0), strategy="reroot", selector="paper", always=False):
    """Every packet of `baseline` or `reroot` under node faults."""
    root = new_source(k, source, faults, selector, always) if strategy == "reroot" else None
    moved = relocation(k, source, root or source)
    return moved + algorithm_1(k, root or source, faults, len(moved))
