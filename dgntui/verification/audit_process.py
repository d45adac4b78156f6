"""A fresh process, which loads a program again and plays the scenarios of an audit with it."""

import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import Any, NamedTuple

from dgntui.engine.claims import CLAIM
from dgntui.engine.containment.breach import Origin
from dgntui.engine.containment.history import reach_from
from dgntui.engine.containment.reach import Reach
from dgntui.engine.guards.supervision import discard
from dgntui.engine.loop import execute, seconds_for
from dgntui.proof.watch import fingerprint, fingerprints_of
from dgntui.simulation.scenario import Scenario, unchecked
from dgntui.strategies.catalog import StrategyChoice, strategy_of
from dgntui.strategies.claims_file import Claims, checks_for
from dgntui.verification.play import Play, play_of

_PATIENCE_SECONDS = 120
_MOST_LINES = 200_000


class Code(NamedTuple):
    """The parts of a Scenario that are the user's code."""

    strategy: StrategyChoice
    claims: Claims


class Replay(NamedTuple):
    """What one fresh process found."""

    plays: list[Play]
    fingerprints: dict[Origin, int]
    """A hash of each value that the program and its claims can reach."""
    lines: list[tuple[Origin, int]]
    """If they are traced, each line that was about to run, with a hash of what it began with."""


def main(programs: list[bytes], asked: list[str], scenarios: list[Scenario], traces: bool) -> None:
    """Play the scenarios with the pickled Code, and write a pickled Replay to standard output.

    `programs` has that Code in one or two forms, and `asked` names the claims to ask of each run.
    If it `traces`, it also notes each line that the program runs.
    """
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the program prints goes nowhere
    _die_after(_PATIENCE_SECONDS)
    code = _loaded(programs)
    program, checks = strategy_of(code.strategy).program, checks_for(*code, CLAIM)
    claims = {name: checks[name] for name in asked}
    replay = Replay([], {}, [])
    if traces:
        sys.settrace(_line_tracer(reach_from(program, claims.values()), replay.lines))
    for bare in scenarios:
        scenario = unchecked(bare, **code._asdict())
        _die_after(
            _PATIENCE_SECONDS + 4 * int(seconds_for(scenario.limit or 8 * scenario.network.links))
        )
        replay.plays.append(play_of(scenario, execute(program, scenario, printer=discard), claims))
    # This imports what the handlers import, so it comes last, to leave the first run a true first.
    replay.fingerprints.update(fingerprints_of(reach_from(program, claims.values())))
    answers.write(pickle.dumps(replay))
    answers.close()
    os._exit(0)  # the program may have started a thread


def _line_tracer(reach: Reach, lines: list[tuple[Origin, int]]) -> Callable[..., Any]:
    """Make a function for `sys.settrace` that notes the user's lines, outside comprehensions."""

    def trace(frame: FrameType, event: str, argument: object) -> Any:
        code = frame.f_code
        if code not in reach.codes or code.co_name[0] == "<" or len(lines) > _MOST_LINES:
            return None
        values = dict(frame.f_locals)
        world = getattr(values.get("self"), "_dgntui_world", None)
        last_sent = [packet[:2] for packet in world.outbox[-1:]] if world else []
        state = fingerprint([values, last_sent, argument], reach.homes, {})
        # What follows a return belongs to the line that made the call.
        at = frame.f_back if event == "return" and frame.f_back else frame
        if at.f_code not in reach.codes:
            at = frame
        lines.append((Origin(code.co_name, at.f_code.co_filename, at.f_lineno), state))
        return trace

    return trace


def _loaded(programs: list[bytes]) -> Code:
    """Load the first of the ways in which the code was sent, or if that fails, the last."""
    with suppress(Exception):
        return Code(*pickle.loads(programs[0]))
    return Code(*pickle.loads(programs[-1]))


def _die_after(seconds: int) -> None:
    """Have the system end this process after so much CPU time, as only it can end a loop in C."""
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, seconds)
        signal.alarm(10 * seconds)  # for a call that blocks, and so uses none
