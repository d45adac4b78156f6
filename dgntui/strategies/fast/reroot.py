"""`reroot`, the paper's method: move the message to a root for which every fault is a leaf."""

from dgntui.network import lattice
from dgntui.network.candidates import candidates, nearest
from dgntui.network.faults import in_the_paper
from dgntui.network.ports import links_along
from dgntui.network.selection import ProbeListener, select_direct, select_paper
from dgntui.simulation.scenario import Scenario, known_faults
from dgntui.strategies.fast.plan import Plan, Strategy


def new_source(scenario: Scenario, listener: ProbeListener | None = None) -> int | None:
    """The label of NS, or None if no node qualifies. `listener` sees the paper's scan."""
    k, source, faults = scenario.k, scenario.source.label, known_faults(scenario)
    if not faults:
        return source
    if scenario.selector == "nearest" or not in_the_paper(faults):
        roots = candidates(k, faults)
        return nearest(k, source, roots) if len(roots) else None
    labels = [fault.node.label for fault in faults]
    if not scenario.always_relocate and all(lattice.norm(k, f - source) == k for f in labels):
        return source
    if scenario.selector == "direct":
        return select_direct(k, labels)
    return select_paper(k, labels, listener)


def plan(scenario: Scenario) -> Plan:
    """Relocate to NS. Without one, broadcast from the source, so that the loss can be seen."""
    root = new_source(scenario)
    if root is None:
        return Plan(root=scenario.source.label)
    return Plan(root=root, relocation=tuple(_healthy_route(scenario, root)))


def _healthy_route(scenario: Scenario, root: int) -> list[int]:
    """A shortest path from the source to a candidate: x first and then y, if that is healthy.

    No faulty router can lie on it, since all are at distance k from the candidate. If a failed
    link does, the other L-shaped path is the candidate's own tree path, which has none.
    """
    k, source = scenario.k, scenario.source.label
    route = lattice.route(k, source, root)
    failed = {site for fault in known_faults(scenario) if fault.is_link for site in fault.sites(k)}
    if failed and not failed.isdisjoint(links_along(k, route)):
        return lattice.route(k, root, source)[::-1]
    return route


STRATEGY = Strategy(
    plan=plan,
    covers=lambda scenario: in_the_paper(scenario.faults),
    guarantee="every healthy router despite two router faults known beforehand",
    summary="move to NS, then Algorithm 1",
    knows="the faults, at S",
    select=new_source,
    branch="quadrant",
)
