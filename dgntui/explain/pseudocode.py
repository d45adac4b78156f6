"""Lists the lines of pseudocode that a run executes, with their values, for stepping into.

The scan is recorded from the selector itself, and a router's lines follow what Algorithm 1 yields
for the header in the Trace.
"""

from collections.abc import Iterator
from typing import NamedTuple

from dgntui.engine.conditions import known_faults
from dgntui.engine.trace import Hop
from dgntui.explain.analysis import Analysis
from dgntui.network.algorithm_1 import OUT_MASK, Consume, Header, Send, algorithm_1
from dgntui.network.faults import in_the_paper
from dgntui.network.ports import Compass
from dgntui.network.selection import Probe
from dgntui.simulation.run import follows_algorithm_1
from dgntui.simulation.scenario import fast_path


class Listing(NamedTuple):
    title: str
    lines: tuple[str, ...]


class ExecutedLine(NamedTuple):
    """One line of a listing as it is executed, with the values to show beside it."""

    listing: Listing
    line: int
    values: tuple[str, ...]
    node: int
    """The label of the router that is running, or being tried."""
    rows: int = 0
    """How many packets have been sent by now."""
    distances: tuple[int, ...] = ()
    """From the node being tried to each fault."""


_Lines = Iterator[tuple[int, int, tuple[str, ...]]]
"""Each line's number, how many packets it sends, and its values."""


# The algorithms as the debugger shows them, short enough for a narrow pane.


_ALGORITHM_1 = Listing(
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

_ALGORITHM_2 = Listing(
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

_ALGORITHMS_4_AND_3 = Listing(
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

_SELECTION = Listing("Choosing NS", ("NS = a root for which", "every fault is a leaf"))

_UNICAST = Listing("Unicast", ("pick the next link", "send there, B/U = 0"))

_BY_HEADER = Listing(
    "Forwarding", tuple(f"if NSEW & {port.bit:04b}: send {port.name}" for port in Compass)
)


# Choosing the new source.


def scan(analysis: Analysis) -> list[ExecutedLine]:
    """Return the lines that chose the new source. There are none if the strategy chooses none."""
    fast = fast_path(analysis.scenario)
    if analysis.is_blank or not (fast and fast.select):
        return []
    probes: list[Probe] = []
    fast.select(analysis.scenario, probes.append)
    if not probes:
        return [ExecutedLine(_SELECTION, 0, _choice(analysis), analysis.run.plan.root)]
    walk = _algorithm_2 if len(analysis.router_faults) == 1 else _algorithms_4_and_3
    return list(walk(analysis, probes))


def _choice(analysis: Analysis) -> tuple[str, ...]:
    """Say how the new source was chosen, where there is no scan to step through."""
    run = analysis.run
    if run.scenario.new_source:
        return (f"you chose {run.new_source}",)
    if run.new_source is None:
        return ("no node qualifies,", "so S broadcasts")
    if run.new_source == run.source:
        return ("S qualifies itself,", "so nothing moves")
    direct = run.selector == "direct" and in_the_paper(known_faults(run.scenario))
    return ("the direct formula" if direct else "the nearest candidate", f"gives {run.new_source}")


def _algorithm_2(analysis: Analysis, probes: list[Probe]) -> Iterator[ExecutedLine]:
    """Yield the lines that Algorithm 2 executes to find a new source for one fault."""
    k, listing = analysis.run.k, _ALGORITHM_2
    x, y = analysis.run.network.point(analysis.router_faults[0])
    yield ExecutedLine(listing, 0, (f"the fault (x,y) = ({x},{y})",), analysis.router_faults[0])
    for number, (r, s, sign, length) in enumerate(probes, 1):
        line = 2 if sign > 0 else 4
        u, v = x + r, y + sign * s
        verdict = f"<= {k}: inside" if number == len(probes) else f"> {k}: outside"
        values = (f"r = {r}, s = {s}", f"try ({u},{v})", f"{abs(u)}+{abs(v)} = {length} {verdict}")
        yield _trying(analysis, listing, line, u, v, *values)
    yield _trying(analysis, listing, line + 1, u, v, f"NS = {analysis.run.new_source}")


def _algorithms_4_and_3(analysis: Analysis, probes: list[Probe]) -> Iterator[ExecutedLine]:
    """Yield the lines that Algorithms 4 and 3 execute to find a new source for two faults."""
    k, listing = analysis.run.k, _ALGORITHMS_4_AND_3
    node = analysis.scenario.network.node
    first, second = map(node, analysis.router_faults)
    difference = f"(p,q) = {node(first.label - second.label)}"
    yield ExecutedLine(
        listing, 0, (f"(a,b) = {first}", f"(c,d) = {second}", difference), first.label
    )
    yield ExecutedLine(listing, 1, (difference, f"scan round {second}"), second.label)
    for number, (r, s, sign, length) in enumerate(probes, 1):
        line = 5 if sign > 0 else 7
        u, v = r + second.x, sign * s + second.y
        verdict = "= k" if number == len(probes) else f"is not {k}"
        values = (difference, f"r = {r}, s = {s}", f"try {node((u, v))}", f"d = {length} {verdict}")
        yield _trying(analysis, listing, line, u, v, *values)
    yield _trying(analysis, listing, line + 1, u, v, f"(r,s) = ({r},{sign * s})")
    values = (
        f"({r},{sign * s}) + {second}",
        "modulo k+(k+1)i",
        "gives",
        f"NS = {analysis.run.new_source}",
    )
    yield _trying(analysis, listing, 2, u, v, *values)


def _trying(
    analysis: Analysis, listing: Listing, line: int, x: int, y: int, *values: str
) -> ExecutedLine:
    """Return a line of the scan that tries the node (x, y), with its distance to each fault."""
    network = analysis.run.network
    node = network.label(x, y)
    distances = tuple(network.hops(fault, node) for fault in analysis.router_faults)
    return ExecutedLine(listing, line, values, node, distances=distances)


# Forwarding a packet.


def forwarding(analysis: Analysis, row: int) -> list[ExecutedLine]:
    """Return the lines that a router runs to send its packets, one of which is in this row."""
    hops, listing = sends(analysis, row), _listing_for(analysis, row)
    walk = {_UNICAST: _unicast, _BY_HEADER: _by_header}.get(listing, _algorithm_1)
    executed, rows = [], hops[0].row
    for line, sent, values in walk(analysis, hops):
        rows += sent
        executed.append(ExecutedLine(listing, line, values, hops[0].sender, rows))
    return executed


def sends(analysis: Analysis, row: int) -> list[Hop]:
    """Return the packets that one router sends together, one of which is in this row."""
    packets = analysis.packets
    step, sender = packets.step[row], packets.sender[row]

    def together(other: int) -> bool:
        exists = 0 <= other < analysis.run.messages
        return exists and bool(packets.step[other] == step and packets.sender[other] == sender)

    start, stop = row, row + 1
    while together(start - 1):
        start -= 1
    while together(stop):
        stop += 1
    return [analysis.hop(each) for each in range(start, stop)]


def _listing_for(analysis: Analysis, row: int) -> Listing:
    """Return the listing of the algorithm that sends the packet in this row."""
    if row < analysis.run.plan.hops:
        return _UNICAST
    return _ALGORITHM_1 if follows_algorithm_1(analysis.run) else _BY_HEADER


def _unicast(analysis: Analysis, hops: list[Hop]) -> _Lines:
    """Yield the lines that send one hop towards the new source."""
    (hop,) = hops
    left = f"{hop.header.distance + 1} to go to {analysis.run.new_source}"
    yield 0, 0, (left, f"port {hop.port.word}")
    yield 1, 1, (left, f"sent {_to(analysis, hop)}")


def _by_header(analysis: Analysis, hops: list[Hop]) -> _Lines:
    """Yield a line for each packet of a router that forwards by its NSEW bits alone."""
    nsew = sum(hop.port.bit for hop in hops)
    for hop in hops:
        yield (
            hop.port,
            1,
            (f"NSEW = {nsew:04b}", f"sent {hop.header.nsew:04b} {_to(analysis, hop)}"),
        )


def _algorithm_1(analysis: Analysis, hops: list[Hop]) -> _Lines:
    """Yield the lines that one router executes in Algorithm 1 to send these packets."""
    k = analysis.run.k
    cause = (
        None
        if hops[0].sender == analysis.run.plan.root
        else analysis.run.trace.cause_of(hops[0].row)
    )
    header = Header.injected(k) if cause is None else analysis.hop(cause).header
    actions = list(algorithm_1(k, header))
    sent = {action.port: action.header for action in actions if isinstance(action, Send)}
    receivers = {hop.port: _to(analysis, hop) for hop in hops}
    nsew, distance = f"{header.nsew:04b}", header.distance
    given = f"distance {distance}, NSEW {nsew}"

    consumes = Consume() in actions
    yield 0, 0, (given, f"{distance} < {k}: {'yes' if consumes else 'no, the root'}")
    if consumes:
        yield 1, 0, (given, "keeps the message")
    yield 2, 0, (given, f"{distance} > 0: yes")
    given = f"distance {hops[0].header.distance}, NSEW {nsew}"
    yield 3, 0, (given,)
    for port in Compass:
        test = f"{nsew} & {port.bit:04b}: {'yes' if port in sent else 'no'}"
        yield 4 + 2 * port, 0, (given, test)
        if port in sent:
            masked = f"{nsew} & {OUT_MASK[port]:04b} = {sent[port].nsew:04b}"
            yield 5 + 2 * port, 1, (given, masked, receivers[port])


def _to(analysis: Analysis, hop: Hop) -> str:
    return f"to {analysis.scenario.network.node(hop.receiver)}"
