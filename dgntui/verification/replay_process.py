"""A fresh process, which plays each scenario as if it were the program's first."""

import os
import pickle
import random
import signal
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from dgntui.engine.claims import CLAIM, Check
from dgntui.engine.loop import Observer, execute, seconds_for
from dgntui.engine.module_state import Snapshot, import_early
from dgntui.engine.observation import Observed
from dgntui.engine.router import Router
from dgntui.engine.turns import turn_of
from dgntui.simulation.scenario import Scenario, unchecked
from dgntui.strategies.catalog import StrategyChoice, strategy_of
from dgntui.strategies.claims_file import Claims, checks_for
from dgntui.verification.play import Play, play_of

_PATIENCE_SECONDS = 120
_ISOLATED, _LARGEST_ISOLATED = range(1, 4), 100
"""Isolated routers each work out again what the program caches, so only a few small runs are."""


class Code(NamedTuple):
    """The parts of a Scenario that are the user's code."""

    strategy: StrategyChoice
    claims: Claims


class Replay(NamedTuple):
    play: Play
    routers_share: bool
    """Whether it goes otherwise if no handler sees what an earlier one left outside its router."""
    chance: object
    """What the run left in the `random` module's own generator, if it touched that."""


def main() -> None:
    programs, asked, scenarios = pickle.load(sys.stdin.buffer)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the program prints goes nowhere
    _die_after(_PATIENCE_SECONDS)
    code = _loaded(programs)
    program, checks = strategy_of(code.strategy).program, checks_for(*code, CLAIM)
    claims = {name: checks[name] for name in asked}
    with turn_of(program):
        import_early(program)
    _die_after(0)
    replays = [
        _apart(
            partial(
                _replay, program, unchecked(scenario, **code._asdict()), claims, number in _ISOLATED
            )
        )
        for number, scenario in enumerate(scenarios)
    ]
    answers.write(pickle.dumps(replays))
    answers.close()
    os._exit(0)  # the program may have started a thread


def _loaded(programs: list[bytes]) -> Code:
    with suppress(Exception):
        return Code(*pickle.loads(programs[0]))
    return Code(*pickle.loads(programs[-1]))


def _apart(work: Callable[[], Replay]) -> Replay:
    """In a copy of this process, where the system can make one."""
    if not hasattr(os, "fork"):
        return work()
    reading, writing = os.pipe()
    if not (copy := os.fork()):
        try:
            with os.fdopen(writing, "wb") as file:
                pickle.dump(work(), file)
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as file:
        replay: Replay = pickle.load(file)
    os.waitpid(copy, 0)
    return replay


def _replay(
    program: type[Router], scenario: Scenario, claims: Mapping[str, Check], isolating: bool
) -> Replay:
    def play(observer: Observer | None = None) -> Play:
        return play_of(program, scenario, execute(program, scenario, observer, printer=len), claims)

    def isolated(router: Router, handler: str, *arguments: Any) -> None:
        for repair in repairs:
            repair()
        getattr(router, handler)(*arguments)

    _die_after(_PATIENCE_SECONDS + 4 * int(seconds_for(scenario.limit or 0)))
    isolating &= scenario.network.nodes <= _LARGEST_ISOLATED
    before, chance = Snapshot(program) if isolating else None, random.getstate()
    plain = play()
    drawn = None if random.getstate() == chance else random.random()
    repairs = before.repairs() if before and not plain.error else []
    alone = play(partial(Observed, around=isolated)) if repairs else plain
    return Replay(plain, alone.digest != plain.digest, drawn)


def _die_after(seconds: int) -> None:
    """Nothing else can end a loop inside C."""
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)
