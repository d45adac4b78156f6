"""A fresh process, which loads a program again and plays some scenarios with it."""

import os
import pickle
import signal
from contextlib import suppress
from typing import NamedTuple

from dgntui.engine.claims import CLAIM
from dgntui.engine.containment.breach import Origin
from dgntui.engine.containment.history import reach_from
from dgntui.engine.guards.supervision import discard
from dgntui.engine.loop import execute, seconds_for
from dgntui.proof.watch import fingerprints_of
from dgntui.simulation.scenario import Scenario, unchecked
from dgntui.strategies.catalog import StrategyChoice, strategy_of
from dgntui.strategies.claims_file import Claims, checks_for
from dgntui.verification.play import Play, play_of

_PATIENCE_SECONDS = 120


class Code(NamedTuple):
    """The parts of a Scenario that are the user's code."""

    strategy: StrategyChoice
    claims: Claims


class Replay(NamedTuple):
    """What one fresh process found."""

    plays: list[Play]
    fingerprints: dict[Origin, int]
    """A hash of each value that the program and its claims could reach, before their first run."""


def main(programs: list[bytes], asked: list[str], scenarios: list[Scenario]) -> None:
    """Play the scenarios with the pickled Code, and write a pickled Replay to standard output.

    `programs` has that Code in one or two forms, and `asked` names the claims to ask of each run.
    """
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the program prints goes nowhere
    _die_after(_PATIENCE_SECONDS)
    code = _loaded(programs)
    program, checks = strategy_of(code.strategy).program, checks_for(*code, CLAIM)
    claims = {name: checks[name] for name in asked}
    replay = Replay([], fingerprints_of(reach_from(program, claims.values())))
    for bare in scenarios:
        scenario = unchecked(bare, **code._asdict())
        _die_after(_PATIENCE_SECONDS + 4 * int(seconds_for(scenario.limit or 0)))
        replay.plays.append(play_of(scenario, execute(program, scenario, printer=discard), claims))
    answers.write(pickle.dumps(replay))
    answers.close()
    os._exit(0)  # the program may have started a thread


def _loaded(programs: list[bytes]) -> Code:
    """Load the first of the ways in which the code was sent, or if that fails, the last."""
    with suppress(Exception):
        return Code(*pickle.loads(programs[0]))
    return Code(*pickle.loads(programs[-1]))


def _die_after(seconds: int) -> None:
    """Have the system end this process after so long. Nothing else can end a loop inside C."""
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)
