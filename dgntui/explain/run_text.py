"""The sentences about a run that the screen, the commands and the figures share."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from dgntui.engine.conditions import known_faults
from dgntui.engine.observation import Values
from dgntui.engine.parameters import Params
from dgntui.engine.trace import RELOCATE, plain_value
from dgntui.engine.world import RANDOM_NUMBERS
from dgntui.inputs.errors import counted, printable
from dgntui.network.candidates import candidates_from
from dgntui.network.ports import Compass, Port, in_words, ports_of
from dgntui.network.topology import Node, Topology
from dgntui.simulation.run import Run, follows_algorithm_1
from dgntui.simulation.scenario import Scenario
from dgntui.simulation.summary import Summary
from dgntui.simulation.verdict import BROKEN, OUTSIDE, is_promised, options_outside_promises
from dgntui.strategies.catalog import DEFAULT, name_of, strategy_of

HEADER, STATE = "header.", "self."
"""Before a name, these say that it is a program's own, and of which kind."""

_MOST_NAMED_PORTS = 6


def without_folder(strategy: str) -> str:
    """Name a strategy for a table, a figure or a page, which show no path."""
    return printable(PurePath(strategy).name)


def method(scenario: Scenario, *, with_folder: bool = True) -> str:
    """Name the strategy and its settings: ``reroot/paper``, or ``mine.py p=0.6 seed=3``."""
    name = name_of(scenario.strategy)
    if not with_folder:
        name = without_folder(name)
    if strategy_of(scenario.strategy).chooses_new_source:
        name += f"/{'chosen' if scenario.new_source else scenario.selector}"
    chance = [f"{field}={v}" for field in ("loss", "seed") if (v := getattr(scenario, field))]
    return " ".join(filter(None, [name, str(scenario.params), *chance]))


def setting_of(run: Summary) -> str:
    """Name the parameters, loss and seed that bear on a run, such as ``p=0.6, seed 3``."""
    parts = [printable(Params(run.params))]
    if run.loss:
        parts.append(f"loss {run.loss:g}")
    if run.loss or RANDOM_NUMBERS in run.uses:
        parts.append(f"seed {run.seed}")
    return ", ".join(filter(None, parts))


def number(value: float | None) -> str:
    """Format a metric's value."""
    if value is None:
        return "no value"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"


def starts_everywhere(scenario: Scenario) -> bool:
    """Say whether the strategy starts in every router, and not in the source alone.

    If so, not all comes from S, and a broadcast from S is nothing to compare the run with.
    """
    return strategy_of(scenario.strategy).program.starts_everywhere is True


def is_candidate(node: Node, scenario: Scenario) -> bool:
    """Say whether this router would do as the new source, given the faults that are known."""
    roots = candidates_from(scenario.network, scenario.source.label, known_faults(scenario))
    return node.label in roots


def shows_no_new_source(run: Summary) -> bool:
    """Say whether the strategy is one that chooses a new source, and yet the run has none."""
    return run.new_source is None and strategy_of(run.scenario.strategy).chooses_new_source


def lacks_a_candidate(run: Summary) -> bool:
    """Say whether the run has no new source because no router would do as one."""
    return shows_no_new_source(run) and not run.candidates


def is_past_the_papers_guarantee(run: Summary) -> bool:
    """Say whether the strategy has the promise of ``reroot``, and lacks the candidate for it."""
    promise = strategy_of(run.scenario.strategy).promise
    is_the_papers = promise == strategy_of(DEFAULT).promise
    return lacks_a_candidate(run) and is_the_papers and run.guarantee == OUTSIDE


def limit_of_the_guarantee(run: Summary) -> str:
    """Say where the guarantee ends, in a sentence to follow one that says no candidate exists."""
    if run.scenario.topology:
        return f"On {run.network.caption}, nothing is promised without one."
    if any(fault.is_link for fault in run.scenario.faults):
        return "The guarantee ends at two faulty routers, and covers no link."
    return "The guarantee ends at two faulty routers."


def is_let_down_by_the_choice(run: Summary) -> bool:
    """Say whether only the new source that the user chose puts this run outside the guarantee."""
    return run.guarantee == OUTSIDE and is_promised(replace(run.scenario, new_source=None))


def verdict(run: Summary) -> str:
    """Say in a clause whether every healthy router got the message, or how many did not."""
    healthy = counted(run.healthy, "healthy router")
    if run.success:
        everyone = f"all {healthy} have" if run.healthy > 1 else "the one healthy router has"
        return f"{everyone} the message, by step {run.delivered_at:,}"
    missed = run.healthy - run.reached
    return f"{missed:,} of {healthy} never {'gets' if missed == 1 else 'get'} the message"


def warning(run: Run) -> str | None:
    """Say why this run has no new source, or may miss a healthy router, if either is so."""
    sentences = _about_the_new_source(run), _about_the_guarantee(run)
    return " ".join(filter(None, sentences)) or None


def _about_the_new_source(run: Run) -> str | None:
    """Say why the run has no new source, if its strategy should have chosen one."""
    if lacks_a_candidate(run):
        if strategy_of(run.scenario.strategy).is_ours or follows_algorithm_1(run):
            return "No candidate, so no new source: S broadcasts."
        return "No candidate, so no new source."
    if shows_no_new_source(run):
        return (
            f"The run shows no new source, though the faults leave "
            f"{counted(run.candidates, 'candidate')}. A program names its new source with "
            "self.declare(relocation=...), also if that is S."
        )
    return None


def _about_the_guarantee(run: Run) -> str | None:
    """Say how the run breaks the strategy's guarantee or lies outside it, if it does."""
    promise = strategy_of(run.scenario.strategy).promise_on(run.network)
    if is_past_the_papers_guarantee(run):
        return limit_of_the_guarantee(run)
    if run.loss:
        return "Outside the guarantee: nothing is promised where packets are lost by chance."
    if options := options_outside_promises(run.scenario):
        return f"Outside the guarantee: nothing is promised with {' or '.join(options)}."
    if run.guarantee == BROKEN:
        return f"The guarantee is broken: {run.strategy} promises to reach {promise}."
    if is_let_down_by_the_choice(run):
        chosen = run.scenario.new_source
        return f"Outside the guarantee: the chosen new source {chosen} is no candidate."
    if run.guarantee == OUTSIDE:
        return f"Outside the guarantee: {run.strategy} promises only to reach {promise}."
    if not run.within_guarantee:
        return (
            "The guarantee is kept, but it is not owed to a router that is down when its packets "
            "come, or that has no healthy path from S."
        )
    return None


# A packet's header in words, for the screen and the web page alike.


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


def sending_in_words(network: Topology, sender: int, ports: Sequence[Port]) -> str:
    """Say where a router sends, such as ``north and east``, or on a graph ``to #1 and #2``."""
    if network.has_tile:
        return _ways_in_words(ports, network.degree)
    distinct = list(dict.fromkeys(ports))
    if len(distinct) > _MOST_NAMED_PORTS:
        return f"on {len(distinct):,} ports"
    if not all(network.has_link(sender, port) for port in distinct):
        return f"on {in_words(distinct)}"
    *others, last = (str(network.node_at(network.beyond(sender, port))) for port in distinct)
    return f"to {', '.join(others)} and {last}" if others else f"to {last}"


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
        return _spelt_out(onward)
    is_leaf = follows_algorithm_1(run)
    return _spelt_out(run.trace.nsew.item(row), is_leaf=True, ports=ports) if is_leaf else ""


def _within_the_tile(run: Run, label: int, nsew: int) -> str:
    """Say what NSEW bits tell a router to do, and on which of those ports its tree goes on.

    Outside the paper's network, the tree may end before the header's distance runs out.
    """
    network, ports = run.network, run.network.numbered_ports
    named = ports_of(nsew, ports)
    says = f"{nsew:0{network.degree}b} says {_ways_in_words(named, network.degree)}"
    if label < 0 or not follows_algorithm_1(run):
        return says
    inside = network.tile_ports(run.plan.root, label)
    going = [port for port in named if port.name in inside]
    if going == named:
        return _spelt_out(nsew, ports=ports)
    if going:
        return f"{says}, but the tree goes on only {in_words(going)}"
    return f"{says}, but the tree ends: a leaf"


def _spelt_out(nsew: int, *, is_leaf: bool = False, ports: Sequence[Port] = tuple(Compass)) -> str:
    """Say in words what NSEW bits tell a router to do."""
    bits, ways = f"{nsew:0{len(ports)}b}", _ways_in_words(ports_of(nsew, ports), len(ports))
    if is_leaf:
        return f"{bits} says {ways}, but no hop is left: a leaf"
    return f"{bits}: pass it {ways}"


def _ways_in_words(chosen: Sequence[Port], degree: int) -> str:
    """Name some ports in words, such as ``north and east`` or ``on all four ports``."""
    if len(set(chosen)) < degree:
        return in_words(chosen)
    return f"on all {'four' if degree == len(Compass) else 'six'} ports"
