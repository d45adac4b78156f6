"""Indexes a Run, so that a question about a few routers costs the same in any size of network."""

import inspect
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dgntui.engine.call_log import CallLog
from dgntui.engine.claims import CLAIM, METRIC
from dgntui.engine.conditions import known_faults
from dgntui.engine.errors import ProgramError
from dgntui.engine.guards.supervision import discard
from dgntui.engine.trace import BROADCAST, RELOCATE, Fate, Hop, Packets, Trace
from dgntui.engine.world import EVENTS, Note
from dgntui.explain.link_numbers import LinkIndex
from dgntui.explain.run_text import number, onward_ports, starts_everywhere
from dgntui.explain.verdicts import about_false_claim, false_claim, misses_that_count
from dgntui.inputs.errors import InputError
from dgntui.network.arrays import Ints, Mask
from dgntui.network.candidates import candidates_from, harmless_counts
from dgntui.network.ports import Compass
from dgntui.network.topology import Link
from dgntui.simulation.checks import answer_of
from dgntui.simulation.run import (
    Run,
    consumed_rows,
    deliveries,
    holders,
    late_delivery_steps,
    notes_of,
    played,
    run_for_checks,
    run_program,
)
from dgntui.simulation.scenario import (
    Scenario,
    fast_path,
    options_against_arrays,
    unhealthy,
    with_strategy,
)
from dgntui.simulation.verdict import (
    answers_beside_reach,
    apart_from_the_source,
    asked_checks,
    is_promised,
    unknown_claims,
)
from dgntui.strategies.catalog import PLAIN, Strategy, strategy_of
from dgntui.strategies.fast.plan import Plan
from dgntui.strategies.fast.wave import suits_wave, wave_holders
from dgntui.strategies.program_file import ProgramFile

_BLOCK = 1 << 15
_NONE: Ints = np.zeros(0, np.int32)
_RECEIVE = EVENTS.index("receive")

_Value = bool | float | InputError | None


@dataclass(frozen=True, eq=False)
class Analysis:
    """A Run with the indexes, and the comparison with the baseline, that explaining it needs."""

    run: Run
    baseline_holds: Mask
    """By label, whether Algorithm 1 from the source would deliver there."""
    baseline_misses: int = 0
    calls: CallLog | None = None
    """For a router program, what its handlers did."""
    error: InputError | None = None
    """What ended the run early."""
    is_blank: bool = False
    """Whether this only holds the place of a run, which is being computed or could not begin."""

    @property
    def scenario(self) -> Scenario:
        return self.run.scenario

    @property
    def strategy(self) -> Strategy:
        return strategy_of(self.scenario.strategy)

    @property
    def branch_noun(self) -> str:
        """Return the word for all that descends from one port of the root, such as "quadrant"."""
        noun = self.strategy.branch
        if noun == "quadrant" and not self.run.network.has_tile:
            return "branch"
        return "sector" if noun == "quadrant" and self.run.network.degree != len(Compass) else noun

    @cached_property
    def notes(self) -> "NoteIndex":
        return note_index(self.run)

    @property
    def packets(self) -> Packets:
        return self.run.trace.packets

    @property
    def is_whole(self) -> bool:
        """Say whether the run went on to its end, so that its outcome can be spoken of."""
        return not (self.is_blank or self.error)

    @cached_property
    def answers(self) -> "list[Answer]":
        """Evaluate each claim, and then each metric. An error is kept as that one's answer."""
        if not self.is_whole:
            return []
        run, scenario = self.run, self.scenario
        own = self._values(CLAIM)
        truths = {name: value is True for name, value in own.items()}
        errors = {name: value for name, value in own.items() if not isinstance(value, bool)}
        claims = answers_beside_reach(scenario, run.delivered_at, truths) | errors
        values = [*claims.items(), *unknown_claims(scenario).items(), *self._values(METRIC).items()]
        return [answer_about(run, name, value) for name, value in values]

    def _values(self, kind: str) -> dict[str, _Value]:
        """Ask the user's claims, or their metrics, and return each value or error by name."""
        values: dict[str, _Value] = {}
        for name, check in asked_checks(self.scenario, kind).items():
            run = run_for_checks(self.run)
            try:
                values[name] = answer_of(check, run, printer=discard)
            except ProgramError as error:
                values[name] = error
        return values

    @cached_property
    def passes(self) -> bool:
        """Say whether the run went on to its end, and meets all that is asked of it."""
        is_bad = any(answer.is_bad for answer in self.answers)
        return self.is_whole and not is_bad and not misses_that_count(self.run)

    def raise_any_error(self) -> None:
        """Raise the program's error, or else that of the first claim or metric that went wrong."""
        for outcome in (self.error, *(answer.value for answer in self.answers)):
            if isinstance(outcome, InputError):
                raise outcome

    @cached_property
    def links(self) -> LinkIndex:
        return LinkIndex(self.packets, self.run.network)

    @cached_property
    def relocations(self) -> "Relocations":
        return _relocations_of(self.run)

    @cached_property
    def consumed_late(self) -> dict[int, int]:
        """Map each router that consumed the message outside `receive` to the step when it did."""
        return {late.label: late.step for late in self.run.trace.late_deliveries}

    @cached_property
    def late_takers(self) -> Counter[int]:
        """Count, by step, the routers that consumed the message outside `receive`."""
        return Counter(self.consumed_late.values())

    @cached_property
    def candidates(self) -> Ints:
        """Return the candidates' labels in order, if the strategy has to choose among them."""
        faults = known_faults(self.scenario)
        chooses = faults and self.strategy.chooses_new_source and not self.is_blank
        if not chooses:
            return _NONE
        return candidates_from(self.run.network, self.run.source.label, faults)

    @cached_property
    def field_names(self) -> list[str]:
        """Return the names of the fields of a program's headers."""
        own = self.run.trace.own_headers
        return own.names if own else []

    @cached_property
    def has_nsew(self) -> Mask:
        """Say, for each of a program's distinct headers, whether it has NSEW bits."""
        own = self.run.trace.own_headers
        return np.array(
            [v is not None for v in own.values.of_field("nsew")] if own else [], np.bool_
        )

    @cached_property
    def busy_steps(self) -> Ints | None:
        """Return the steps in which anything happens in a router program's run.

        Return None for an array version, which has no idle steps.
        """
        if not self.calls:
            return None
        windows = [fault.window for fault in self.scenario.faults if fault.window]
        changes = [s for w in windows for s in (w.first, w.first if w.last is None else w.last + 1)]
        return np.unique(np.concatenate([self.packets.step, self.calls.step, [0, *changes]]))

    def reached(self, rows: int, step: int) -> int:
        """Count the healthy routers that have the message in `step`, after `rows` packets."""
        whole, rest = divmod(rows, _BLOCK)
        late = bisect_right(late_delivery_steps(self.scenario, self.run.trace), step)
        return self._reached_by_block[whole] + self._delivered(rows - rest, rows) + late

    @cached_property
    def _reached_by_block(self) -> list[int]:
        """Count the routers reached at the start of each block of rows, to make `reached` quick."""
        starts = range(0, self.run.messages, _BLOCK)
        return list(accumulate((self._delivered(row, row + _BLOCK) for row in starts), initial=1))

    def _delivered(self, start: int, stop: int) -> int:
        """Count the packets in this range of rows that deliver the message."""
        return int(np.count_nonzero(deliveries(self.scenario, self.run.trace, slice(start, stop))))

    def hop(self, row: int) -> Hop:
        return self.run.trace.hop(row)

    def hops_into(self, label: int) -> list[Hop]:
        """Return every packet sent to a router, in order."""
        return [self.hop(row) for row in self.links.rows_into(label) if self.has_receiver(row)]

    def has_receiver(self, row: int) -> bool:
        """Say whether the packet in this row was sent on a port that has a link.

        If not, the packet has no receiver, whatever its Hop says.
        """
        return bool(self.run.trace.receiver.item(row) >= 0)

    @cached_property
    def last_step(self) -> int:
        """Return the last step worth showing: of a packet, a handler, or a final failure."""
        steps, calls = self.run.steps, self.calls
        last = max(steps, calls[len(calls) - 1].step) if calls else steps
        stopped = (self._was_to_send(label, last + 1) for label in self.failing_in(last + 1))
        if self.is_whole and any(stopped):
            return last + 1
        return last

    def failing_in(self, step: int) -> list[int]:
        """Return the labels of the routers whose fault begins in this step."""
        timed = (f for f in self.scenario.faults if f.window and not f.is_link)
        return [fault.node.label for fault in timed if fault.window and fault.window.first == step]

    def _was_to_send(self, label: int, step: int) -> bool:
        """Say whether a router might have sent a packet in this step, had it not failed."""
        if self.calls:
            return any(self.calls[call].step == step - 1 for call in self.calls.calls_of(label))
        arrived = (h for h in self.hops_into(label) if h.step == step - 1 and h.fate != Fate.LOST)
        return any(h.row < self.run.plan.hops or onward_ports(self.run, h.row) for h in arrived)

    @cached_property
    def router_faults(self) -> list[int]:
        """Return the labels of the faulty routers that strategies know of."""
        return [fault.node.label for fault in known_faults(self.scenario) if not fault.is_link]

    @cached_property
    def fatal(self) -> Mask | None:
        """Say, by label, whether one more faulty router there would leave no candidate.

        Return None if fewer than two routers are faulty.
        """
        if len(self.router_faults) < 2:
            return None
        routers = tuple(fault for fault in known_faults(self.scenario) if not fault.is_link)
        network = self.run.network
        roots = candidates_from(network, self.run.source.label, routers)
        fatal: Mask = harmless_counts(network, roots) == 0
        fatal[[self.run.source.label, *self.router_faults]] = False  # none of these can fail anew
        return fatal


def analyse(scenario: Scenario, lines: Collection[int] = ()) -> Analysis:
    """Simulate a scenario and index its run.

    This is the debugger's one slow step, and may run in another thread.

    Args:
        lines: The source lines that have breakpoints. Only for those is a program's code traced.
    """
    if scenario.strategy == PLAIN and fast_path(scenario):
        run = played(scenario)
        analysis = Analysis(run, holders(run), run.healthy - run.reached)
    elif fast_path(scenario):
        baseline = _baseline(scenario)  # first, so that its Trace is gone before the next
        analysis = Analysis(played(scenario), *baseline)
    else:
        analysis = _analyse_program(scenario, lines)
    # Fill the slow caches here, so that the screen's thread does not have to.
    consumed_rows(analysis.run)
    for slow in ("links", "_reached_by_block", "last_step", "answers", "notes"):
        getattr(analysis, slow)
    return analysis


def blank_analysis(scenario: Scenario, error: InputError | None = None) -> Analysis:
    """Return an Analysis with no packets, which shows only the network and its faults."""
    counts = {"candidates": 0, "steps": 0, "delivered_at": 0, "messages": 0, "reached": 1}
    trace = Trace(scenario.network, Packets.blank(0))
    run = Run(scenario, Plan(scenario.source.label), trace=trace, **counts)  # type: ignore[arg-type]
    return Analysis(run, np.broadcast_to(np.True_, run.nodes), error=error, is_blank=True)


def _analyse_program(scenario: Scenario, lines: Collection[int]) -> Analysis:
    """Run the scenario's router program, with a log of each call of its handlers."""
    choice, program = scenario.strategy, strategy_of(scenario.strategy).program
    if isinstance(choice, ProgramFile):
        file = choice.path
    else:
        file = inspect.unwrap(program.start).__code__.co_filename
    calls = CallLog(program, file, lines)
    try:
        is_promised(scenario)  # this is the user's code too
    except ProgramError as error:
        return blank_analysis(scenario, error)
    run, failure = run_program(scenario, calls.observe, calls.print)
    if not len(calls):
        return blank_analysis(scenario, failure)
    calls.state(0, 0)  # builds its index
    return Analysis(run, *_baseline(scenario), calls, failure)


def _baseline(scenario: Scenario) -> tuple[Mask, int]:
    """Return which routers the baseline would reach, and how many healthy ones it would miss."""
    plain = with_strategy(scenario, PLAIN)
    if not (scenario.faults or options_against_arrays(scenario)) or starts_everywhere(scenario):
        return np.broadcast_to(np.True_, scenario.network.nodes), 0
    if suits_wave(scenario.faults) and fast_path(plain):
        holds = wave_holders(scenario.k, scenario.source.label, scenario.faults)
        return holds, len(holds) - len(unhealthy(scenario)) - int(np.count_nonzero(holds))
    run = played(replace(plain, limit=None))
    holds, missed = holders(run), run.healthy - run.reached
    if apart := apart_from_the_source(scenario):  # no fault is to blame for these
        missed -= len(set(apart) - unhealthy(scenario))
        holds = holds.copy()
        holds[apart] = True
    return holds, missed


# The answers of the user's claims and metrics.


class Answer(NamedTuple):
    """What one claim or metric gave for a run: its value, or the error that it raised."""

    name: str
    value: _Value
    about: str = ""
    """For a false claim, the first line of its docstring, or how late the delivery is."""

    def __str__(self) -> str:
        if isinstance(self.value, bool):
            return f"{self.name} holds" if self.value else false_claim(self.name, self.about)
        if isinstance(self.value, InputError):
            return f"{self.name} went wrong"
        return f"{self.name} = {number(self.value)}"

    @property
    def is_bad(self) -> bool:
        return self.value is False or isinstance(self.value, InputError)

    @property
    def sentence(self) -> str:
        """Return its text with a full stop, unless it ends by quoting a docstring."""
        return str(self) if self.about.endswith('"') else f"{self}."


def answer_about(run: Run, name: str, value: _Value) -> Answer:
    """Make the Answer of a claim or a metric of this run, with words on it if it is false."""
    return Answer(name, value, about_false_claim(run, name) if value is False else "")


# Where a run moves the message to new sources.


class Relocations(NamedTuple):
    """The packets, routers and links by which a run moves the message to new sources."""

    rows: Ints
    """The packets whose phase is ``relocate``."""
    new_sources: list[int]
    """The routers that consume one, and the one that was planned, even if nothing gets there."""
    first_relayed: dict[int, int]
    """By label, the row of the first that the router relays."""
    planned_links: list[Link]
    """Every link that one crosses, or was meant to cross, as its sender and port."""
    pieces: Ints | None
    """If several routers each broadcast to a piece of the network: by row, the packet's piece.

    That of S is 0, and the others count from 1 in the order of `new_sources`.
    """


def _relocations_of(run: Run) -> Relocations:
    packets, path = run.trace.packets, run.plan.relocation
    # A fast path relocates in its first rows alone, and may have millions of others.
    searched = packets.phase if run.trace.own_headers else packets.phase[: run.plan.hops]
    rows = np.flatnonzero(searched == RELOCATE)
    receivers, fates = packets.receiver[rows], packets.fate[rows]
    consumers = receivers[fates == Fate.CONSUMED.value].tolist()
    relayed = (fates == Fate.RELAYED.value) | (fates == Fate.DUPLICATE.value)
    first_relayed = zip(
        receivers[relayed][::-1].tolist(), rows[relayed][::-1].tolist(), strict=True
    )
    ports = map(run.network.numbered_ports.__getitem__, packets.port[rows].tolist())
    crossed = zip(packets.sender[rows].tolist(), ports, strict=True)
    arrivals = rows[fates == Fate.CONSUMED.value]
    return Relocations(
        rows,
        list(dict.fromkeys([*path[-1:], *consumers])),
        dict(first_relayed),
        run.network.links_along(path) if path else list(crossed),
        None if path or not consumers else _pieces(run, arrivals),
    )


def _pieces(run: Run, arrivals: Ints) -> Ints | None:
    """Return, by row, the piece to which each packet belongs, or None if there is only one.

    A packet's piece is that of its nearest ancestor that made a new source.
    """
    numbers = np.zeros(len(run.trace) + 1, np.int32)  # the last stands for no cause, which is -1
    numbers[arrivals] = np.arange(1, len(arrivals) + 1)
    ancestors = np.append(run.trace.cause, -1)
    ancestors[arrivals] = arrivals
    while not np.array_equal(further := ancestors[ancestors], ancestors):
        ancestors = further
    pieces: Ints = numbers[ancestors[:-1]]
    source_broadcasts = (run.trace.packets.phase[pieces == 0] != RELOCATE).any()
    return pieces if source_broadcasts or len(arrivals) > 1 else None


# What routers said with `note`.


class NoteIndex:
    """The notes of a run: by step, by router and by the packet then sent."""

    def __init__(self, notes: Iterable[Note], trace: Trace) -> None:
        self.all = [note for note in notes if note.text]
        self._trace = trace
        self._by_label: dict[int, list[Note]] = defaultdict(list)
        for note in self.all:
            self._by_label[note.label].append(note)

    def during(self, step: int) -> list[Note]:
        start, stop = (bisect_left(self.all, (each,)) for each in (step, step + 1))
        return self.all[start:stop]

    def of_router(self, label: int) -> list[Note]:
        return self._by_label.get(label, [])

    def on_sending(self, row: int) -> list[Note]:
        """Return the notes taken in the handler call that sent the packet in this row.

        The Trace names that call only if it was `receive`. For any other, these are the last
        that the sender took outside `receive`, since the packet may have waited in a queue.
        """
        trace = self._trace
        if not (own := self.of_router(trace.sender.item(row))):
            return []
        cause = trace.cause_of(row)
        if cause is not None and (trace.events is None or trace.events[row] == _RECEIVE):
            return [note for note in own if note.event == cause]
        earlier = [note for note in own if note.event < 0 and note.step < trace.step[row]]
        return [note for note in earlier if note.step == earlier[-1].step]

    def reason_for(self, row: int) -> list[Note]:
        """Return the notes taken as a packet outside the broadcast, such as a walker, set out.

        The Trace cannot tell a packet that is passed on from a new one that it provokes in the
        same phase, so this goes back to the first of such a chain.
        """
        phases = self._trace.packets.phase
        if not self.all or (phase := phases.item(row)) == BROADCAST:
            return []
        while (cause := self._trace.cause.item(row)) >= 0 and phases.item(cause) == phase:
            row = cause
        return self.on_sending(row)


_indexes: WeakKeyDictionary[Run, NoteIndex] = WeakKeyDictionary()


def note_index(run: Run) -> NoteIndex:
    """Return the index of a run's notes, which is built once for each run."""
    if run not in _indexes:
        _indexes[run] = NoteIndex(notes_of(run), run.trace)
    return _indexes[run]


def said(name: object, note: Note) -> str:
    """Return a note as a sentence that begins with the router's name."""
    return f"{name} {note.text}{'' if note.text[-1] in '.!?' else '.'}"
