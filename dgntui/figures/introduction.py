"""The sentences with which a page opens: the network, the task, and what will happen."""

from dgntui.explain.analysis import Analysis
from dgntui.inputs.errors import counted, printable
from dgntui.network.faults import Fault
from dgntui.network.ports import Compass

_MOST_NAMED = 4


def introduction(analysis: Analysis, *, hides_answers: bool, asks_for_a_root: bool) -> str:
    """Return the paragraph with which the web page of a run opens."""
    if asks_for_a_root:
        action = (
            "At step 0, choose a router as the root, from which the broadcast spreads, "
            "and see whom it would miss."
        )
    else:
        action = _action(analysis, hides_answers)
    return printable(f"{_network(analysis)} {_task(analysis)} {action}")


def _network(analysis: Analysis) -> str:
    network = analysis.run.network
    if not network.has_tile:
        size = f"{counted(network.nodes, 'router')} and {counted(network.links, 'link')}"
        return f"This is {network}, a network of {size}."
    if network.has_rim:
        return f"This is {network}, a grid of {network.nodes:,} routers whose links end at its rim."
    links = "four" if network.degree == len(Compass) else "six"
    routers = f"{network.nodes:,} routers with {links} links each"
    return f"This is {network}, where {routers} wrap round at the rim."


def _task(analysis: Analysis) -> str:
    """Say who has the message, and what fails."""
    scenario = analysis.scenario
    task = f"The source S, at {scenario.source}, has a message for all the others"
    if analysis.strategy.program.starts_everywhere is True:
        task = "Every working router starts at once"
    harms = list(map(_harm, scenario.faults))
    plain = [str(fault.node) for fault in scenario.faults if not (fault.is_link or fault.window)]
    if len(harms) > _MOST_NAMED:
        harms = [f"there are {counted(len(harms), 'fault')}"]
    elif len(plain) > 1:
        others = (_harm(fault) for fault in scenario.faults if fault.is_link or fault.window)
        harms = [f"{_listed(plain)} are faulty", *others]
    if scenario.loss:
        harms.append(f"each packet is lost with a chance of {scenario.loss:g}")
    return f"{task}, but {_listed(harms)}." if harms else f"{task}, and nothing fails."


def _harm(fault: Fault) -> str:
    """Describe one fault in a clause."""
    what = str(fault.node) if fault.port is None else f"the {fault.port.word} link of {fault.node}"
    if not fault.window:
        return f"{what} {'has failed' if fault.is_link else 'is faulty'}"
    first, last = fault.window.first, fault.window.last
    if last is None:
        return f"{what} fails in step {first:,}"
    steps = f"in step {first:,}" if first == last else f"from step {first:,} to {last:,}"
    return f"{what} is down {steps}"


def _action(analysis: Analysis, hides_answers: bool) -> str:
    """Say what playing will show. If the message moves before it is broadcast, say why."""
    run, roots = analysis.run, analysis.relocations.new_sources
    if hides_answers or not (run.relocation_hops or len(roots) > 1):
        return f"Play it to see what {run.strategy} does, step by step."
    goal = f"a new source, NS, at {run.new_source}"
    if len(roots) > 1:
        goal = f"{len(roots)} new sources"
    moves = f"first sends the message to {goal}"
    if run.scenario.new_source:
        return f"{run.strategy} {moves}, because the scenario names that router."
    if run.loss:
        return f"{run.strategy} {moves}."
    if not analysis.baseline_misses:
        return f"A broadcast from S would miss nobody, but {run.strategy} {moves} all the same."
    missed = counted(analysis.baseline_misses, "healthy router")
    outcome = ", and from there it reaches them all" if run.success else ""
    reason = f"A broadcast from S would miss {missed} behind a fault."
    return f"{reason} So {run.strategy} {moves}{outcome}."


def _listed(parts: list[str]) -> str:
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last
