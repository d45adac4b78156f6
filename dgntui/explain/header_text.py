"""Puts a packet's header into words, for the screen and the web page alike."""

from collections.abc import Sequence
from typing import Any

from dgntui.engine.header_columns import plain_value
from dgntui.engine.observation import Values
from dgntui.engine.trace import RELOCATE
from dgntui.network.ports import Compass, Port, in_words, ports_of
from dgntui.network.topology import Topology
from dgntui.simulation.run import Run, follows_algorithm_1

_MOST_NAMED_PORTS = 6

HEADER, STATE = "header.", "self."
"""Before a name, these say that it is a program's own, and of which kind."""


def header_values(header: dict[str, Any], bits: int = len(Compass)) -> Values:
    """Return each field of a header as its name and its value in text.

    `bits` is the network's degree. A unicast that names no port is shown with no bits.
    """
    return tuple(
        (name, f"{value:0{bits}b}" if name == "nsew" else str(plain_value(value)))
        for name, value in header.items()
        if name != "nsew" or value or header.get("bu") != 0
    )


def header_text(header: dict[str, Any], bits: int = len(Compass)) -> str:
    return " ".join(f"{name}={value}" for name, value in header_values(header, bits))


def ways_in_words(chosen: Sequence[Port], degree: int) -> str:
    """Name some ports in words, such as ``north and east`` or ``on all four ports``."""
    if len(set(chosen)) < degree:
        return in_words(chosen)
    return f"on all {'four' if degree == len(Compass) else 'six'} ports"


def sending_in_words(network: Topology, sender: int, ports: Sequence[Port]) -> str:
    """Say where a router sends, such as ``north and east``, or on a graph ``to #1 and #2``."""
    if network.has_tile:
        return ways_in_words(ports, network.degree)
    distinct = list(dict.fromkeys(ports))
    if len(distinct) > _MOST_NAMED_PORTS:
        return f"on {len(distinct):,} ports"
    if not all(network.has_link(sender, port) for port in distinct):
        return f"on {in_words(distinct)}"
    *others, last = (str(network.node_at(network.beyond(sender, port))) for port in distinct)
    return f"to {', '.join(others)} and {last}" if others else f"to {last}"


def spelt_out(nsew: int, *, is_leaf: bool = False, ports: Sequence[Port] = tuple(Compass)) -> str:
    """Say in words what NSEW bits tell a router to do."""
    bits, ways = f"{nsew:0{len(ports)}b}", ways_in_words(ports_of(nsew, ports), len(ports))
    if is_leaf:
        return f"{bits} says {ways}, but no hop is left: a leaf"
    return f"{bits}: pass it {ways}"


def onward_ports(run: Run, row: int) -> int:
    """Return the NSEW bits on which a packet's receiver is to pass it on; 0 if no hop is left."""
    if not run.network.has_tile:
        return 0
    header = run.trace.header_of(row)
    # The other array versions leave the distance at 0, and go by the bits alone.
    counts_down = run.trace.own_headers or follows_algorithm_1(run)
    return 0 if counts_down and not header.get("distance", 1) else int(header.get("nsew", 0))


def instruction_of(run: Run, row: int) -> str:
    """Say in words what a packet's header tells its receiver, if it has the paper's fields."""
    if not run.network.has_tile:
        return ""
    onward, network = onward_ports(run, row), run.network
    ports = network.numbered_ports
    if run.trace.packets.phase[row] == RELOCATE:
        return f"a unicast: pass it {in_words(ports_of(onward, ports))}" if onward else ""
    if onward and run.scenario.topology:
        return _within_the_tile(run, run.trace.receiver.item(row), onward)
    if onward:
        return spelt_out(onward)
    is_leaf = follows_algorithm_1(run)
    return spelt_out(run.trace.nsew.item(row), is_leaf=True, ports=ports) if is_leaf else ""


def _within_the_tile(run: Run, label: int, nsew: int) -> str:
    """Say what NSEW bits tell a router to do, and on which of those ports its tree goes on.

    Outside the paper's network, the tree may end before the header's distance runs out.
    """
    network, ports = run.network, run.network.numbered_ports
    named = ports_of(nsew, ports)
    says = f"{nsew:0{network.degree}b} says {ways_in_words(named, network.degree)}"
    if label < 0 or not follows_algorithm_1(run):
        return says
    inside = network.tile_ports(run.plan.root, label)
    going = [port for port in named if port.name in inside]
    if going == named:
        return spelt_out(nsew, ports=ports)
    if going:
        return f"{says}, but the tree goes on only {in_words(going)}"
    return f"{says}, but the tree ends: a leaf"
