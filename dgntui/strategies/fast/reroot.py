"""The array version of `reroot`."""

from dgntui.engine.conditions import Conditions, known_faults
from dgntui.engine.world import FAULTS_AT_S
from dgntui.network.candidates import candidates, hops_around, nearest
from dgntui.network.faults import in_the_paper
from dgntui.network.ports import Compass
from dgntui.network.selection import ProbeListener, select_direct, select_paper
from dgntui.strategies.fast.plan import FastPath, Plan


def new_source(conditions: Conditions, listener: ProbeListener | None = None) -> int | None:
    """Choose the new source's label, or None if none qualifies.

    `listener` sees the paper's scan.
    """
    network, source, faults = conditions.network, conditions.source.label, known_faults(conditions)
    k = network.k
    if conditions.new_source:
        return conditions.new_source.label
    if not faults:
        return source
    if conditions.selector == "nearest" or not in_the_paper(faults):
        roots = candidates(network, faults)
        return nearest(network, source, roots) if len(roots) else None
    labels = [fault.node.label for fault in faults]
    if not conditions.always_relocate and all(network.hops(source, f) == k for f in labels):
        return source
    if conditions.selector == "direct":
        return select_direct(k, labels)
    return select_paper(k, labels, listener)


def plan(conditions: Conditions) -> Plan:
    """Plan the move to the new source and the broadcast from there.

    If there is no new source, the source broadcasts, so that the loss can be seen.
    """
    root = new_source(conditions)
    if root is None:
        return Plan(root=conditions.source.label)
    return Plan(root=root, relocation=tuple(_healthy_route(conditions, root)))


def _healthy_route(conditions: Conditions, root: int) -> list[int]:
    """Find a shortest healthy path from the source to the root: x first, y first, or a detour.

    No faulty router can lie on the way to a candidate, since all are at distance k from it, and
    one of the two L-shaped paths is its own tree's. Only a root that the user chose needs a detour.
    """
    network, source, faults = conditions.network, conditions.source.label, known_faults(conditions)
    broken = {site for fault in faults for site in fault.sites(network)}

    def is_healthy(route: list[int]) -> bool:
        if conditions.new_source is None and not any(fault.is_link for fault in faults):
            return True
        return broken.isdisjoint([*network.links_along(route), *((label, None) for label in route)])

    if is_healthy(x_first := network.path(source, root)):
        return x_first
    if is_healthy(y_first := network.path(root, source)[::-1]):
        return y_first
    hops, route = hops_around(network, root, faults), [source]
    while hops[route[-1]] > 0:
        here = route[-1]
        beyond = (network.beyond(here, port) for port in Compass if (here, port) not in broken)
        route.append(next(label for label in beyond if hops[label] == hops[here] - 1))
    return route if route[-1] == root else x_first


FAST_PATH = FastPath(plan, uses=(FAULTS_AT_S,), select=new_source)
