"""What a verdict needs to know of one run. Unless the user has claims, it takes no Trace."""

import marshal
from array import array
from collections.abc import Callable, Mapping, Sequence
from enum import Enum, auto
from functools import lru_cache, partial
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple
from zlib import crc32

from dgntui.engine.claims import Check
from dgntui.engine.conditions import sorts_faults
from dgntui.engine.containment.reach import Reach
from dgntui.engine.errors import ProgramError, is_past_a_limit
from dgntui.engine.guards.supervision import discard
from dgntui.engine.guards.turns import turn_of_check
from dgntui.engine.loop import Execution
from dgntui.engine.router import senses_ports
from dgntui.engine.world import FAULTS_AT_S, FAULTS_ELSEWHERE, RANDOM_NUMBERS, EventLog, World
from dgntui.network.topology import Node
from dgntui.proof.table_loop import NEVER, TableRun
from dgntui.simulation.checks import answer_of
from dgntui.simulation.measures import LOWEST_IS_WORST
from dgntui.simulation.scenario import Scenario, unhealthy
from dgntui.strategies.catalog import strategy_of

if TYPE_CHECKING:
    from dgntui.simulation.run import Run


_KNOWN_FAULTS = frozenset([FAULTS_AT_S, FAULTS_ELSEWHERE])
_SHOW_THE_ORDER = frozenset(["faults", "metrics", "claims", "simulate"])
"""The names by which a claim could list the faults: itself, by a metric, or by a run of its own."""
_SHOW_THE_FAULTS = _SHOW_THE_ORDER | {"surviving"}
_START = -1
"""The first event of a run."""
IN_A_PLAY = frozenset(["success", "reached", "delivered_at", "steps", "messages"])
"""The measures that need no Run, so that a scenario can still be played from a table."""


class Reader(Enum):
    """Who could see something of a run that a search does not vary in every way."""

    PROGRAM = auto()
    CLAIM = auto()


class Play(NamedTuple):
    """The figures of one run that its verdict depends on."""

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
    faults_reader: Reader | None = None
    """Who could tell the order of the known faults."""
    clock_reader: Reader | None = None
    """Who could tell the step of a late change."""
    shared: str | None = None
    """The class of something in a header that its receivers shared."""
    digest: int | None = None
    """A hash of which port sent in which step, and of when each router consumed.

    It is None unless the plain engine played the run.
    """
    by_chance: bool = False
    claim: str | None = None
    """The first of the user's claims that is false, or that went wrong with `error`."""
    wrong_figure: str | None = None
    """The error of a metric or of `promises`, on which ``dgntui run`` would stop."""
    values: tuple[float | None, ...] = ()
    """The value of each of the judge's measures. A run that went wrong has none."""


Asker = Callable[[Check, Callable[[], Any]], Any]
"""Is given a claim and the work of asking it, and has to do that work."""


def _ask_directly(_check: Check, work: Callable[[], Any]) -> Any:
    return work()


def play_of(
    scenario: Scenario,
    execution: Execution,
    claims: Mapping[str, Check],
    ask: Asker = _ask_directly,
) -> Play:
    """Sum up a run of a router program, and ask these claims about it."""
    program = strategy_of(scenario.strategy).program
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
        delivered_at=_last_step_of(events, execution),  # type: ignore[arg-type]
        messages=log.rows,
        steps=_step_of(log.rows - 1, log),
        last_step=world.until if is_cut_short else world.step,
        error=str(error) if error else None,
        error_at=error.node if error else None,
        is_endless=is_past_a_limit(error),
        faults_reader=Reader.PROGRAM if _has_told_the_order(world, program) else None,
        clock_reader=Reader.PROGRAM if world.read_the_clock and senses_ports(program) else None,
        shared=world.copier.shared,
        digest=digest,
        by_chance=bool(scenario.loss) or RANDOM_NUMBERS in world.uses,
    )
    if error or not claims:
        return play
    from dgntui.simulation.run import run_from  # it loads NumPy, which a replay may do without

    world.read_the_clock = False
    play = with_claims(play, run_from(scenario, execution), claims, ask)
    # A claim sees the steps of what a change sets off, and can ask a router what the program could.
    if senses_ports(program) or world.read_the_clock:
        play = play._replace(clock_reader=play.clock_reader or Reader.CLAIM)
    if _has_told_the_order(world, program):
        play = play._replace(faults_reader=play.faults_reader or Reader.CLAIM)
    return play._replace(by_chance=play.by_chance or RANDOM_NUMBERS in world.uses)


def _has_told_the_order(world: World, program: type) -> bool:
    """Say whether the known faults have been read, in the order in which they were given."""
    return bool(world.uses & _KNOWN_FAULTS) and not sorts_faults(program)


def play_of_figures(scenario: Scenario, figures: TableRun, has_port_changed: bool) -> Play:
    """Sum up a run that was played from a table."""
    steps = figures.consumed_in
    steps[scenario.source.label] = 0
    for label in unhealthy(scenario):
        steps[label] = 0
    unreached: Sequence[int] = ()
    program = strategy_of(scenario.strategy).program
    saw_the_order = figures.read_the_faults and not sorts_faults(program)
    distinct = set(steps)
    if NEVER in distinct:
        unreached = array("i", [label for label, step in enumerate(steps) if step == NEVER])
    return Play(
        unreached,
        max(distinct),
        figures.messages,
        figures.steps,
        figures.last_step,
        faults_reader=Reader.PROGRAM if saw_the_order else None,
        clock_reader=Reader.PROGRAM if figures.read_the_clock and has_port_changed else None,
    )


def play_of_run(run: "Run") -> Play:
    """Sum up a run of an array version."""
    from dgntui.simulation.run import unreached_in

    return Play(unreached_in(run), run.delivered_at, run.messages, run.steps, run.steps)


def with_claims(
    play: Play, run: "Run", claims: Mapping[str, Check], ask: Asker = _ask_directly
) -> Play:
    """Ask the claims in turn, and note in the Play the first that is false or goes wrong."""
    program: type = strategy_of(run.scenario.strategy).program
    if claims_that_read_the_order(claims, program):
        play = play._replace(faults_reader=play.faults_reader or Reader.CLAIM)
    if any(_ways_to_the_faults(check, program) for check in claims.values()):
        play = play._replace(clock_reader=play.clock_reader or Reader.CLAIM)
    for name, check in claims.items():
        answer = ask(check, partial(value_or_error, partial(answer_of, check, run, discard)))
        if answer is not True:
            error = str(answer) if isinstance(answer, ProgramError) else None
            return play._replace(
                claim=name, error=error, digest=crc32(name.encode(), play.digest or 0)
            )
    return play


def value_or_error(work: Callable[[], object]) -> object:
    """Return what some work returns, or else the ProgramError that it raises."""
    try:
        return work()
    except ProgramError as error:
        return error


def claims_that_read_the_order(claims: Mapping[str, Check], program: type) -> list[str]:
    """Name those of these claims whose code could see the order of a run's faults."""
    return [
        n for n, check in claims.items() if _ways_to_the_faults(check, program) & _SHOW_THE_ORDER
    ]


@lru_cache(maxsize=64)
def _ways_to_the_faults(check: Check, program: type) -> frozenset[str]:
    """Give the names that a claim could use, and by which it would see the faults."""
    reach = Reach()
    with turn_of_check(check, program):
        reach.add(check)
    return frozenset(name for name in _SHOW_THE_FAULTS if name in reach.names)


def _last_step_of(events: list[int], execution: Execution) -> int:
    """Return the step of the latest of these events, each a packet's row or ``~index``."""
    log = execution.log
    other = ~min(events) if len(log.events) > 1 else 0
    return max(_step_of(max(events), log), log.events[other].step if other > 0 else 0)


def _step_of(row: int, log: EventLog) -> int:
    """Return the step in which the packet of this row was sent, or 0 if there is none."""
    start = log.rows
    for step, count in reversed(log.steps):
        if (start := start - count) <= row:
            return step
    return 0


# The values of the measures that `verify` is asked for, and which of two is the worse


def values_of(
    names: Sequence[str],
    scenario: Scenario,
    play: Play,
    run: "Run | None",
    metrics: Mapping[str, float | None],
) -> tuple[float | None, ...]:
    """Return the value of each measure in one run. A metric wins over our measure of its name."""
    known: dict[str, float | None] = {
        "success": int(not len(play.unreached)),
        "reached": scenario.network.nodes - len(unhealthy(scenario)) - len(play.unreached),
        "delivered_at": play.delivered_at,
        "steps": play.steps,
        "messages": play.messages,
        **metrics,
    }
    return tuple(known[name] if name in known else getattr(run, name) for name in names)


def badness(name: str, value: float | None) -> float:
    """Turn a measure's value into a number that is higher for a worse one. None is the lowest."""
    if value is None:
        return -inf
    return -value if name in LOWEST_IS_WORST else value
