"""What a verdict needs to know of one run. Unless the user has claims, it takes no Trace."""

import marshal
from array import array
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple
from zlib import crc32

from dgntui.engine.claims import Check
from dgntui.engine.errors import ProgramError, is_past_a_limit
from dgntui.engine.event_log import EventLog
from dgntui.engine.loop import Execution
from dgntui.engine.module_state import instructions_of
from dgntui.engine.router import Router, senses_ports
from dgntui.engine.world import FAULTS_AT_S, FAULTS_ELSEWHERE, RANDOM_NUMBERS
from dgntui.network.topology import Node
from dgntui.simulation.checks import answer_of
from dgntui.simulation.scenario import Scenario, unhealthy

if TYPE_CHECKING:
    from dgntui.simulation.run import Run


class Play(NamedTuple):
    unreached: Sequence[int]
    """The labels of the healthy routers that never got the message."""
    delivered_at: int
    messages: int
    steps: int
    """The last step with a packet in it."""
    last_step: int
    """The last step with a packet, a timer or a change in it, or the step of the error."""
    error: str | None = None
    error_at: Node | None = None
    is_endless: bool = False
    """Whether that error is a limit on packets, timers, steps or time."""
    read_the_faults: bool = False
    clock_reader: str = ""
    """If the step of a late change could tell in the outcome, the words for how."""
    shared: str | None = None
    """The class of something in a header that its receivers shared."""
    digest: int = 0
    """Of which port sent in which step, and of when each router consumed."""
    by_chance: bool = False
    claim: str | None = None
    """The first of the user's claims that is false, or that went wrong with `error`."""


_THE_PROGRAM, _A_CLAIM = "reads self.step, so it can tell", "has a claim that may depend on"
_KNOWN_FAULTS = frozenset([FAULTS_AT_S, FAULTS_ELSEWHERE])


def play_of(
    program: type[Router], scenario: Scenario, execution: Execution, claims: Mapping[str, Check]
) -> Play:
    log, world, error, _ = execution
    events = list(world.consumed_in)
    digest = crc32(marshal.dumps((log.digest(), events, error is None), 2))
    events[scenario.source.label] = _START
    for label in unhealthy(scenario):
        events[label] = _START
    unreached: Sequence[int] = ()
    if None in events:
        unreached = array("i", [label for label, event in enumerate(events) if event is None])
        events = [event for event in events if event is not None]
    is_cut_short = not error and (world.outbox or world.agenda)
    play = Play(
        unreached,
        _last_step_of(events, execution),  # type: ignore[arg-type]
        log.rows,
        _step_of(log.rows - 1, log),
        world.until if is_cut_short else world.step,
        str(error) if error else None,
        error.node if error else None,
        is_past_a_limit(error),
        not world.uses.isdisjoint(_KNOWN_FAULTS),
        _THE_PROGRAM * (world.read_the_clock and senses_ports(program)),
        world.copier.shared,
        digest,
        bool(scenario.loss) or RANDOM_NUMBERS in world.uses,
    )
    if error or not claims:
        return play
    from dgntui.simulation.run import run_from  # it loads NumPy, which a replay may do without

    world.read_the_clock = False
    play = with_claims(play, run_from(scenario, execution), claims)
    # A claim sees the steps of what a change sets off, and can ask a router what the program could.
    sees_steps = senses_ports(program) or world.read_the_clock
    return play._replace(
        read_the_faults=play.read_the_faults or not world.uses.isdisjoint(_KNOWN_FAULTS),
        clock_reader=play.clock_reader or _A_CLAIM * sees_steps,
        by_chance=play.by_chance or RANDOM_NUMBERS in world.uses,
    )


def with_claims(play: Play, run: "Run", claims: Mapping[str, Check]) -> Play:
    if any(map(_may_read_the_faults, claims.values())):
        play = play._replace(read_the_faults=True, clock_reader=play.clock_reader or _A_CLAIM)
    for name, check in claims.items():
        try:
            if answer_of(check, run, printer=len):
                continue
            error = None
        except ProgramError as failure:
            error = str(failure)
        return play._replace(claim=name, error=error, digest=crc32(name.encode(), play.digest))
    return play


@lru_cache(maxsize=64)
def _may_read_the_faults(check: Check) -> bool:
    """By the names in its code. Through a metric, or a run of its own, it might do anything."""
    names = ("faults", "metrics", "claims", "simulate")
    return any(type(each.argval) is str and each.argval in names for each in instructions_of(check))


_START = -1
"""The first event of a run."""


def _last_step_of(events: list[int], execution: Execution) -> int:
    log = execution.log
    other = ~min(events) if len(log.events) > 1 else 0
    return max(_step_of(max(events), log), log.events[other].step if other > 0 else 0)


def _step_of(row: int, log: EventLog) -> int:
    """0 if there is no such packet."""
    start = log.rows
    for step, count in reversed(log.steps):
        if (start := start - count) <= row:
            return step
    return 0
