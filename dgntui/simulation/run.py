"""`simulate`, and the Run that it returns."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from dgntui.engine.claims import CLAIM, METRIC, Check
from dgntui.engine.conditions import known_faults
from dgntui.engine.errors import ProgramError
from dgntui.engine.guards.supervision import Printer, discard
from dgntui.engine.loop import Execution, Observer, execute
from dgntui.engine.trace import CHUNK, NEVER, RELOCATE, Fate, Packets, Trace, plain_value, trace_of
from dgntui.engine.world import FAULTS_AT_S, Note
from dgntui.inputs.errors import InputError
from dgntui.inputs.limits import MAX_PROGRAM_K, checked_k
from dgntui.inputs.options import as_warnings
from dgntui.network.arrays import Ints, Mask
from dgntui.network.candidates import candidates_from
from dgntui.network.topology import Link, Node, NodeLike, Topology
from dgntui.simulation.best_possible import earliest_steps
from dgntui.simulation.checks import answer_of, is_too_large_for_programs, note_checks_on_arrays
from dgntui.simulation.scenario import Scenario, check_playable, fast_path, unhealthy
from dgntui.simulation.summary import Summary
from dgntui.simulation.verdict import (
    Verdict,
    answers_beside_reach,
    asked_checks,
    owed_among,
    promises_eventually,
    refuse_unknown_claims,
    verdict_on,
)
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import checked_claims, checks_for
from dgntui.strategies.fast.plan import Plan
from dgntui.strategies.fast.player import causes_in, play
from dgntui.strategies.fast.wave import send

_REPEATED_PACKETS = 100_000
_MOST_KEPT_ROUTERS = 10_000

_COMPARED = tuple(name for name in Packets._fields if name != "branch")


@dataclass(frozen=True, eq=False)
class Run(Summary):
    """One broadcast: its figures, and its `trace` of every packet."""

    trace: Trace

    @cached_property
    def routers(self) -> Mapping[Node, Any]:
        """Each node's router, as the run left it. A large or array run is played again for it."""
        return RoutersByNode(self.network, _again(self).routers)

    @cached_property
    def metrics(self) -> dict[str, float | None]:
        return _answers(self, METRIC)

    @cached_property
    def claims(self) -> dict[str, bool]:
        return answers_beside_reach(self.scenario, self.delivered_at, _answers(self, CLAIM))

    @cached_property
    def delay(self) -> int:
        """`delivered_at`, less the first step by which any strategy could have done as much.

        That is, could have brought the message from the source to the same healthy routers, under
        the same faults. It is negative only if a router consumed before the message could come.
        """
        is_reached = holders(self)
        is_reached[list(unhealthy(self.scenario))] = False
        earliest = earliest_steps(self.network, self.source.label, self.scenario.faults)
        return self.delivered_at - int(earliest[is_reached].max())

    @cached_property
    def link_load(self) -> int:
        """The most packets that were sent over one link in one direction, lost ones included."""
        loads = np.bincount(self.network.join_slots(self.trace.sender, self.trace.packets.port))
        loads[[slot for slot in self.network.idle_slots if slot < len(loads)]] = 0
        return int(loads.max(initial=0))

    @cached_property
    def surviving(self) -> dict[Node, tuple[Node, ...]]:
        """By node, its neighbours over the routers and links that never fail.

        A router that fails, even for a while, is left out. `networkx.Graph` takes this as it is.
        """
        network = self.network
        broken = {site for fault in self.scenario.faults for site in fault.sites(network)}
        nodes = {n: network.node_at(n) for n in range(self.nodes) if (n, None) not in broken}
        return {
            node: tuple(
                nodes[far]
                for port, far in enumerate(network.linked_to(label))
                if far in nodes and (label, port) not in broken
            )
            for label, node in nodes.items()
        }

    @cached_property
    def _played_by_its_program(self) -> "Run":
        """Play an array run again, by the router program. An array version takes no limit."""
        run, error = run_program(replace(self.scenario, limit=None), printer=discard)
        if error:
            raise error
        return run

    @cached_property
    def _misses_an_owed_router(self) -> bool:
        """Whether an owed router lacks the message. Counts would not do, as others may have it."""
        scenario = self.scenario
        return len(owed_among(scenario, unreached_in(self), promises_eventually(scenario))) > 0

    @cached_property
    def _notes(self) -> list[Note]:
        if not self.trace.own_headers:  # an array version takes no notes
            return []
        notes = _again(self, takes_notes=True).world.notes
        return [] if notes is None else notes

    @cached_property
    def _without_faults(self) -> Trace:
        if not self.trace.own_headers:
            return _array_trace(self.network, send(self.k, self.plan, ()))
        program = strategy_of(self.scenario.strategy).program
        execution = execute(program, self.scenario, printer=discard, harmful=False)
        return trace_of(execution.log, execution.world)

    @cached_property
    def _follows_algorithm_1(self) -> bool:
        declared = strategy_of(self.scenario.strategy).follows_algorithm_1
        if not (declared and self.trace.own_headers):
            return declared
        if self.scenario.topology:
            return _keeps_to_the_tree(self.scenario, self.plan, self.trace)
        plan = replace(self.plan, extra_links=())
        model = _array_trace(self.network, send(self.k, plan, self.scenario.faults))
        return first_difference(self.trace, model) is None

    @cached_property
    def _consumed_rows(self) -> Ints:
        found, packets = np.full(self.nodes, NEVER, np.int32), self.trace.packets
        for start in range(0, self.messages, CHUNK):
            rows = start + np.flatnonzero(
                packets.fate[start : start + CHUNK] == Fate.CONSUMED.value
            )
            found[packets.receiver.take(rows).astype(np.intp)] = rows
        return found

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the Run without its routers, which may not pickle and can be had again."""
        left_out = ("routers", "_played_by_its_program")
        return {name: value for name, value in vars(self).items() if name not in left_out}

    def _repr_html_(self) -> str | None:
        """Give Jupyter a page for the Run. This is the one import from a higher layer."""
        from dgntui.figures.player import html_of

        return html_of(self)


class RoutersByNode(Mapping[Node, Any]):
    """A run's routers by node, in the order of their labels. Any spelling of a node will do."""

    def __init__(self, network: Topology, by_label: Sequence[Any]) -> None:
        self._network, self._by_label = network, by_label

    def __getitem__(self, node: NodeLike) -> Any:
        try:
            return self._by_label[self._network.node(node).label]
        except InputError:
            raise KeyError(node) from None

    def __iter__(self) -> Iterator[Node]:
        return map(self._network.node, range(len(self)))

    def __len__(self) -> int:
        return len(self._by_label)

    def values(self) -> Sequence[Any]:  # type: ignore[override]
        return tuple(self._by_label)

    def __repr__(self) -> str:
        return f"<{len(self):,} routers>"


def simulate(scenario: Scenario, *, claims: Iterable[Check] = ()) -> Run:
    """Play a scenario to its end.

    Args:
        claims: Claims and metrics to ask, beside those of the scenario and its program. They
            are given the Run of the router program; over k=500, with a warning, the array run.

    Raises:
        InputError: If k is over 2,000, or over 500 for a router program.
        ProgramError: If a program, a claim or a metric is wrong.
    """
    if claims:
        scenario = replace(scenario, claims=(*scenario.claims, *checked_claims(claims)))
    refuse_unknown_claims(scenario)
    run = played(scenario)
    if strategy_of(scenario.strategy).is_ours and not scenario.claims:
        return run
    with as_warnings() as notify:
        note_checks_on_arrays(scenario.claims, [scenario.network], notify)
    return answered(run)


def run_for_checks(run: Run) -> Run:
    """Return the Run that claims and metrics are asked about: the router program's, if it can be.

    An array version has the same figures, but other headers and events in its Trace. A claim that
    reads those must get the same answer in every command, and ``verify`` plays the program.
    """
    is_by_the_program = run.trace.own_headers is not None
    if is_by_the_program or is_too_large_for_programs(run.network):
        return run
    return run._played_by_its_program


def answered(run: Run) -> Run:
    """Ask the metrics and the claims now, so that a wrong one is not found only when it is read."""
    _ = run.metrics, run.claims
    return run


def played(scenario: Scenario, *, shortcuts: bool = True) -> Run:
    """Play a scenario as `simulate` does, but ask no claim or metric until it is read.

    Without `shortcuts` an array version plays packet by packet. The Run is the same.
    """
    fast = fast_path(check_playable(scenario))
    if not fast:
        run, error = run_program(scenario)
        if error:
            raise error
        return run
    plan = fast.plan(scenario)
    packets = (send if shortcuts else play)(scenario.k, plan, scenario.faults)
    run = _run_of(scenario, plan, _array_trace(scenario.network, packets), fast.uses)
    if run.reached > 1 or Fate.CONSUMED in packets.fate:
        return run
    return replace(run, uses=tuple(use for use in run.uses if use == FAULTS_AT_S))  # only S has run


def _array_trace(network: Topology, packets: Packets) -> Trace:
    return Trace(network, packets, partial(causes_in, packets))


def run_program(
    scenario: Scenario, observer: Observer | None = None, printer: Printer | None = None
) -> tuple[Run, ProgramError | None]:
    """Run the strategy's router program, and not its fast path. An error ends the Run early."""
    program = strategy_of(check_playable(scenario).strategy).program
    execution = execute(program, scenario, observer, printer, takes_notes=bool(observer))
    return run_from(scenario, execution), execution.error


def run_from(scenario: Scenario, execution: Execution) -> Run:
    """Make the Run of a scenario from what the engine recorded."""
    log, world, _, routers = execution
    is_asked = any(checks_for(scenario.strategy, scenario.claims, k) for k in (CLAIM, METRIC))
    if len(routers) > _MOST_KEPT_ROUTERS and not is_asked:
        routers.clear()  # they take more memory than the Trace
    trace = trace_of(log, world)
    plan = _plan_of(trace, scenario.source.label, *world.declared)
    run = _run_of(scenario, plan, trace, execution.uses)
    if len(routers) == scenario.network.nodes:
        vars(run)["routers"] = RoutersByNode(scenario.network, routers)
    if world.notes is not None:
        vars(run)["_notes"] = world.notes
    return run


def summary_of(run: Run) -> Summary:
    """Give a run's figures without its Trace and its rule, which are large and do not pickle.

    It has the run's metrics and claims if those have been `answered`.
    """
    figures = {each.name: getattr(run, each.name) for each in fields(Summary)}
    summary = replace(Summary(**figures), plan=replace(run.plan, rule=None))
    vars(summary)["guarantee"] = run.guarantee  # it takes the Trace to say who was missed
    vars(summary).update({n: v for n, v in vars(run).items() if n in ("metrics", "claims")})
    return summary


def notes_of(run: Run) -> list[Note]:
    """List what a run's routers noted, in order. If notes were not taken, it is run again."""
    return run._notes


def _again(run: Run, *, takes_notes: bool = False) -> Execution:
    """Run a Run's router program once more, to get the routers or the notes that were not kept."""
    strategy = strategy_of(run.scenario.strategy)
    checked_k(run.network.scale, MAX_PROGRAM_K, " to have a run's routers")
    scenario = replace(run.scenario, limit=None) if strategy.fast else run.scenario
    return execute(strategy.program, scenario, printer=discard, takes_notes=takes_notes)


def _answers(run: Run, kind: str) -> dict[str, Any]:
    """Ask each of a run's claims, or each of its metrics, and give the answers by name."""
    checks = asked_checks(run.scenario, kind)
    return {name: answer_of(check, run_for_checks(run)) for name, check in checks.items()}


def without_faults(run: Run) -> Trace:
    """Give the Trace that the strategy would make if the faults it knows of did no harm."""
    return run._without_faults


def follows_algorithm_1(run: Run) -> bool:
    """Say whether the strategy declares that it is Algorithm 1, and in this run was."""
    return run._follows_algorithm_1


def _keeps_to_the_tree(scenario: Scenario, plan: Plan, trace: Trace) -> bool:
    """Say whether each packet took a tree link on time, and each holder served every child."""
    network, rows = scenario.network, slice(plan.hops, None)
    parents = network.parents(plan.root)
    due = plan.hops + network.hops(plan.root, np.arange(network.nodes))
    receiver, fate = trace.receiver[rows], trace.packets.fate[rows]
    is_on_the_tree = (parents[receiver] == trace.sender[rows]) & (due[receiver] == trace.step[rows])
    if not (is_on_the_tree & (receiver >= 0) & (fate != Fate.RELAYED)).all():
        return False
    senders = np.zeros(network.nodes, np.bool_)
    senders[receiver[fate != Fate.LOST]] = True
    senders[plan.root] = (
        not plan.hops or Fate.CONSUMED in trace.packets.fate[plan.hops - 1 : plan.hops]
    )
    for fault in scenario.faults:  # one that goes down loses what it was about to send
        if not fault.is_link and fault.in_force(due.item(fault.node.label) + 1):
            senders[fault.node.label] = False
    return int(np.count_nonzero(senders[parents[parents >= 0]])) == len(receiver)


def consumed_rows(run: Run) -> Ints:
    """Give by label the row of the packet that the router consumed, or `NEVER`."""
    return run._consumed_rows


def delivery_steps(run: Run, labels: Ints) -> Ints:
    """Give the step from which each of these routers has the message, or `NEVER`."""
    rows, late = consumed_rows(run)[labels], run.trace.late_deliveries
    steps = np.full(labels.shape, NEVER, np.int64)
    steps[rows != NEVER] = run.trace.step[rows[rows != NEVER]]
    if by_label := {each.label: each.step for each in late}:
        found = np.isin(labels, list(by_label))
        steps[found] = [by_label[label] for label in labels[found].tolist()]
    steps[labels == run.source.label] = 0
    return steps


def got_it_in(run: Run, label: int) -> int | None:
    """Give the step in which a router got the message, or None if it never did."""
    step: int = delivery_steps(run, np.array([label])).item()
    return None if step == NEVER else step


def holders(run: Run) -> Mask:
    """Say by label whether the router ever got the message."""
    holds, trace = np.zeros(run.nodes, np.bool_), run.trace
    holds.put(trace.receiver[trace.packets.fate == Fate.CONSUMED.value], True)
    holds[[run.source.label, *(late.label for late in trace.late_deliveries)]] = True
    return holds


def unreached_in(run: Run) -> Sequence[int]:
    """List the labels of the healthy routers that never got the message."""
    if run.success:
        return ()
    holds = holders(run)
    holds[list(unhealthy(run.scenario))] = True
    return cast("Sequence[int]", np.flatnonzero(~holds))


def verdict_of(run: Run, own: Mapping[str, bool] | None = None) -> Verdict:
    """Judge a run. The user's claims are asked, unless their answers are given as `own`."""
    own = run.claims if own is None else own
    return verdict_on(run.scenario, unreached_in(run), run.delivered_at, own)


def deliveries(scenario: Scenario, trace: Trace, rows: slice = slice(None)) -> Mask:
    """Say for each packet whether it brings the message to a healthy node that lacks it."""
    receiver = trace.packets.receiver[rows]
    delivered: Mask = trace.packets.fate[rows] == Fate.CONSUMED.value
    delivered &= receiver != scenario.source.label
    if doomed := _failing_later(scenario):
        found = np.flatnonzero(delivered)
        delivered[found[np.isin(receiver[found], doomed)]] = False
    return delivered


def late_delivery_steps(scenario: Scenario, trace: Trace) -> list[int]:
    """List in order the steps in which healthy nodes consume the message outside `receive`."""
    faulty = unhealthy(scenario) if trace.late_deliveries else ()
    return [late.step for late in trace.late_deliveries if late.label not in faulty]


def _run_of(scenario: Scenario, plan: Plan, trace: Trace, uses: tuple[str, ...]) -> Run:
    """Make a Run, counting its figures from its Trace."""
    delivered, late = deliveries(scenario, trace), late_delivery_steps(scenario, trace)
    count = int(np.count_nonzero(delivered))
    return Run(
        scenario,
        plan,
        candidates=len(
            candidates_from(scenario.network, scenario.source.label, known_faults(scenario))
        ),
        steps=trace.step.item(-1) if len(trace) else 0,
        delivered_at=max([trace.step.item(_last_true(delivered)) if count else 0, *late[-1:]]),
        messages=len(trace),
        reached=count + len(late) + 1,
        trace=trace,
        uses=uses,
    )


def _plan_of(trace: Trace, source: int, declared: list[int] | None, links: list[Link]) -> Plan:
    """Work out a program's Plan from its Trace and from what it declared.

    A run has a new source if it begins with one relocation, which arrives or was declared.
    """
    packets, plan = trace.packets, Plan(source, extra_links=tuple(links))
    spreading = np.flatnonzero(packets.phase != RELOCATE)
    hops = spreading.item(0) if len(spreading) else len(trace)
    path = [source, *packets.receiver[:hops].tolist()]
    if packets.sender[:hops].tolist() != path[:-1] or (trace.cause[hops:] < hops - 1).any():
        return plan
    if declared and (path == declared or (not len(spreading) and path == declared[: hops + 1])):
        path = declared
    elif not hops or packets.fate[hops - 1] != Fate.CONSUMED:
        return plan
    return replace(plan, root=path[-1], relocation=tuple(path))


def _failing_later(scenario: Scenario) -> list[int]:
    """List the routers that may consume the message and then fail for good."""
    return [f.node.label for f in scenario.faults if f.window and f.is_permanent and not f.is_link]


def _last_true(mask: Mask) -> int:
    """Give the index of the last true entry."""
    return mask.tobytes().rindex(1)  # NumPy has no fast search from the end


# Seeing that a program does the same on every run


def check_repeatable(run: Run) -> str | None:
    """Run a user's program again, if that is quick. Return a notice if it did something else."""
    if strategy_of(run.scenario.strategy).is_ours or run.messages > _REPEATED_PACKETS:
        return None
    again, _ = run_program(run.scenario, printer=discard)
    step = first_difference(run.trace, again.trace)
    return None if step is None else unrepeatable(run.strategy, step)


def first_difference(first: Trace, second: Trace, rows: int | None = None) -> int | None:
    """Find the first step in which two Traces differ within so many rows, or give None."""
    rows = max(len(first), len(second)) if rows is None else rows
    shared = min(len(first), len(second), rows)
    differs = np.zeros(shared, np.bool_)
    for name in _COMPARED:
        differs |= getattr(first.packets, name)[:shared] != getattr(second.packets, name)[:shared]
    if first.own_headers and second.own_headers:
        differs |= _header_texts(first)[:shared] != _header_texts(second)[:shared]
    if shared == rows and not differs.any():
        return None
    row = int(differs.argmax()) if differs.any() else shared
    return min((int(t.step[row]) for t in (first, second) if row < len(t)), default=None)


def _header_texts(trace: Trace) -> NDArray[Any]:
    """Give each packet's header as text, so that those of two runs can be compared."""
    assert trace.own_headers
    codes, values = trace.own_headers
    texts = [str([plain_value(value) for value in header.values()]) for header in values]
    return np.array(texts, object)[codes]


def unrepeatable(name: str, step: int) -> str:
    """Word the notice that a program did something else when it was run again."""
    return (
        f"{name} did something else when it was run again, from step {step} on. A program must do "
        "the same on every run: draw from self.random, and keep state on self, not on the class"
    )
