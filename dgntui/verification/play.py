"""What a verdict needs to know of one run. It takes no Trace, and so no NumPy."""

from array import array
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple
from zlib import crc32

from dgntui.engine.errors import is_past_a_limit
from dgntui.engine.loop import Execution
from dgntui.engine.router import Router
from dgntui.engine.world import FAULTS_AT_S, FAULTS_ELSEWHERE
from dgntui.network.topology import Node
from dgntui.simulation.scenario import Scenario, unhealthy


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
    read_the_clock: bool = False
    """Whether a program that hears of changes to its ports also read `step`."""
    shared: str | None = None
    """The class of something in a header that its receivers shared."""
    digest: int = 0
    """Of which port sent in which step, and of when each router consumed."""


def play_of(program: type[Router], scenario: Scenario, execution: Execution) -> Play:
    log, world, error = execution
    events = list(world.consumed_in)
    digest = crc32(log.slots, crc32(repr((log.steps, events, error is None)).encode()))
    for label in (scenario.source.label, *unhealthy(scenario)):
        events[label] = _START
    is_cut_short = not error and (world.outbox or world.agenda)
    return Play(
        array("i", [label for label, event in enumerate(events) if event is None]),
        _last_step_of([event for event in events if event is not None], execution),
        len(log.slots),
        next((step for step, count in reversed(log.steps) if count), 0),
        world.until if is_cut_short else world.step,
        str(error) if error else None,
        error.node if error else None,
        is_past_a_limit(error),
        not world.uses.isdisjoint([FAULTS_AT_S, FAULTS_ELSEWHERE]),
        world.read_the_clock and program.port_changed is not Router.port_changed,
        world.copier.shared,
        digest,
    )


_START = -1
"""The first event of a run."""


def _last_step_of(events: list[int], execution: Execution) -> int:
    log, row, other = execution.log, max(events), ~min(events)
    ends = zip(log.steps, accumulate(count for _, count in log.steps), strict=True)
    received = next(step for (step, _), end in ends if end > row) if row >= 0 else 0
    return max(received, log.events[other].step if other > 0 else 0)
