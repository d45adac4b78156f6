"""An independent checker: could these packets really have been sent, and do the figures follow?"""

import math
from typing import NamedTuple

from dgntui import Scenario, simulate
from tests import reference
from tests.reference import BACK, BITS, neighbour


class Outage(NamedTuple):
    """A fault as the tests think of it. It reaches dgntui only as text."""

    node: tuple
    port: str | None = None
    first: int | None = None
    last: int | None = None

    def __str__(self):
        link = f":{self.port}" if self.port else ""
        window = "" if self.first is None else f"@{self.first}"
        return f"{self.node}{link}{window}" + ("" if self.last is None else f"..{self.last}")

    def active(self, step):
        return (self.first or 0) <= step <= (math.inf if self.last is None else self.last)


def random_outages(rng, k, count, source=(0, 0), links=0.4, windows=0.4):
    outages = []
    for _ in range(count):
        port = rng.choice("NSEW") if rng.random() < links else None
        node = rng.choice([n for n in reference.diamond(k) if port or n != source])
        first = rng.randint(1, 2 * k) if rng.random() < windows else None
        last = first + rng.randint(0, k) if first and rng.random() < 0.5 else None
        outages.append(Outage(node, port, first, last))
    return outages


def connected(k, outages, source=(0, 0)):
    """Hops to each node on a path that none of these faults touches."""
    routers = {o.node for o in outages if not o.port}
    return reference.search(k, source, routers, {(o.node, o.port) for o in outages if o.port})


def checked_run(k, outages, source=(0, 0), **options):
    """Simulate, check the run, and return it with the step at which each node got the message."""
    run = simulate(Scenario(k, [str(outage) for outage in outages], source=source, **options))
    return run, check(run, reference.rows_of(run.trace), outages)


def check(run, rows, outages):
    """For any strategy that consumes what it receives, but for a unicast with hops left to go."""
    k, source = run.k, (run.source.x, run.source.y)
    by_site = {}
    for outage in outages:
        by_site.setdefault((outage.node, outage.port), []).append(outage)

    def broken(node, port, step):
        return any(outage.active(step) for outage in by_site.get((node, port), ()))

    assert [row.step for row in rows] == sorted(row.step for row in rows), "out of order"
    assert len({(r.step, r.sender, r.port) for r in rows}) == len(rows), "a link carries two"
    holds, carried = {source: 0}, {source: 0}
    consumers = set() if run.relocation_hops else {source}
    for row in rows:
        assert row.receiver == neighbour(k, row.sender, row.port), f"no such link: {row}"
        had = (holds if row.bu else carried).get(row.sender, math.inf)
        assert had < row.step, f"sent before it was had: {row}"
        assert not broken(row.sender, None, row.step), f"sent by a faulty router: {row}"
        ends = [(row.receiver, None), (row.sender, row.port), (row.receiver, BACK[row.port])]
        if any(broken(*end, row.step) for end in ends):
            expected = "lost"
        elif row.receiver in consumers:
            expected = "duplicate"
        else:
            expected = "consumed" if row.bu or not row.distance else "relayed"
        assert row.fate == expected, f"should be {expected}: {row}"
        if expected != "lost":
            carried.setdefault(row.receiver, row.step)
        if expected == "consumed":
            consumers.add(row.receiver)
            holds.setdefault(row.receiver, row.step)

    if run.strategy not in ("multiroot", "adaptive"):  # their packets may queue, or be left out
        check_orders(run, rows, broken)
    dead = {o.node for o in outages if o.port is None and o.last is None}
    reached = {node: step for node, step in holds.items() if node not in dead}
    assert run.healthy == len(reference.diamond(k)) - len(dead)
    assert (run.reached, run.delivered_at) == (len(reached), max(reached.values()))
    assert (run.messages, run.steps) == (len(rows), rows[-1].step if rows else 0)
    assert run.success == (len(reached) == run.healthy)
    return reached


def check_orders(run, rows, broken):
    """A header is an order, which a working router obeys in the next step."""
    sent = {(row.step, row.sender, row.port) for row in rows}
    for row in rows:
        spent = run.strategy in ("baseline", "reroot") and row.distance == 0
        if row.fate != "lost" and not spent and not broken(row.receiver, None, row.step + 1):
            ordered = {(row.step + 1, row.receiver, p) for p in BITS if row.nsew & BITS[p]}
            assert ordered <= sent, f"not forwarded: {row}"
