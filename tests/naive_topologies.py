"""Each kind of network by brute force, from its definition. It shares no code with dgntui."""

import re
from functools import cache
from itertools import product

SQUARE = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}
HEX = {"NE": (0, 1), "E": (1, 0), "SE": (1, -1), "SW": (0, -1), "W": (-1, 0), "NW": (-1, 1)}
"""Both are in clockwise order."""


class Model:
    """A router is known by a key, which two points share if they are the same router."""

    def __init__(self, spec):
        self.kind, size = spec.split(":")
        self.sizes = [int(number) for number in re.findall("-?[0-9]+", size)]
        self.steps = HEX if self.kind == "hex" else SQUARE
        self.points = {self.key(0, 0): (0, 0)}
        queue = [(0, 0)]
        for x, y in queue:
            for a, b in self.steps.values():
                if (key := self.key(x + a, y + b)) not in (None, *self.points):
                    self.points[key] = (x + a, y + b)
                    queue.append((x + a, y + b))

    def key(self, x, y):
        """The label, where the spec fixes one. None outside a mesh."""
        if self.kind == "gaussian":  # (x + yi)(a - bi) modulo the norm
            a, b = self.sizes
            return (x * a + y * b) % (a * a + b * b), (y * a - x * b) % (a * a + b * b)
        if self.kind == "circulant":
            return (self.sizes[1] * x + self.sizes[2] * y) % self.sizes[0]
        if self.kind == "hex":
            (t,) = self.sizes
            return (t * x - (t + 1) * y) % (3 * t * t + 3 * t + 1)
        width, height = self.sizes
        if self.kind == "mesh" and not (0 <= x < width and 0 <= y < height):
            return None
        return y % height * width + x % width

    def beyond(self, key, port):
        (x, y), (a, b) = self.points[key], self.steps[port]
        return self.key(x + a, y + b)

    @cache  # noqa: B019
    def tile(self, root):
        """By router, its offset: of all the shortest, the most north, then south, then east."""
        (a, b), reach, best = self.points[root], len(self.points) // 2 + 2, {}
        reach = min(reach, 20) if self.kind != "mesh" else max(self.sizes)
        for x, y in product(range(-reach, reach + 1), repeat=2):
            hops = max(abs(x), abs(y), abs(x + y)) if self.kind == "hex" else abs(x) + abs(y)
            rank = hops, -max(y, 0), -max(-y, 0), -x, (x, y)
            if (key := self.key(a + x, b + y)) is not None:
                best[key] = min(rank, best.get(key, rank))
        return {key: rank[-1] for key, rank in best.items()}

    @cache  # noqa: B019
    def tree(self, root):
        """By router, its parent, the port from there and its depth. It turns once, clockwise."""
        at, ports, tree = {v: k for k, v in self.tile(root).items()}, list(self.steps), {}

        def run(point, port, depth, may_turn):
            ahead = point[0] + self.steps[port][0], point[1] + self.steps[port][1]
            if ahead in at:
                assert at[ahead] not in tree
                tree[at[ahead]] = at[point], port, depth
                run(ahead, port, depth + 1, may_turn)
                if may_turn:
                    run(ahead, ports[(ports.index(port) + 1) % len(ports)], depth + 1, False)

        for port in ports:
            run((0, 0), port, 1, True)
        return tree

    @cache  # noqa: B019
    def leaves(self, root):
        return self.tree(root).keys() - {parent for parent, _, _ in self.tree(root).values()}

    def candidates(self, routers, links=()):
        """`links` are pairs of routers."""

        def spares_the_links(root):
            used = ({key, up} for key, (up, _, _) in self.tree(root).items() if key not in routers)
            return not any(link in map(set, links) for link in used)

        return {r for r in self.points if set(routers) <= self.leaves(r) and spares_the_links(r)}

    def hops(self, start, routers=(), links=()):
        hops, queue = {start: 0}, [start]
        for here in queue:
            for there in (self.beyond(here, port) for port in self.steps):
                if there not in (None, *hops, *routers) and {here, there} not in map(set, links):
                    hops[there] = hops[here] + 1
                    queue.append(there)
        return hops
