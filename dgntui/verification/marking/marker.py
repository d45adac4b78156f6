"""Verifies one program, inside the process that was started for it."""

import traceback
from collections import deque
from dataclasses import replace
from typing import Any

from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.engine.claims import REACH
from dgntui.engine.errors import NoProgramError
from dgntui.engine.supervision import discard
from dgntui.engine.trace import Fate
from dgntui.engine.turns import SURROUNDINGS
from dgntui.inputs.errors import InputError
from dgntui.inputs.options import option_for
from dgntui.simulation.run import run_program
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import DEFAULT, name_of, strategy_of
from dgntui.strategies.claims_file import checks_for
from dgntui.verification.answer import FAILED, PASSED, Verification
from dgntui.verification.counterexample import place
from dgntui.verification.marking.last_run import LastRun
from dgntui.verification.marking.mark import Mark
from dgntui.verification.options import study_to_verify
from dgntui.verification.parts import parts_of
from dgntui.verification.search import Search


def mark_of(given: dict[str, Any], last_run: LastRun) -> Mark:
    """Verify the program that the options in `given` name, and return its Mark.

    Whatever the program raises is its failure. Only a MemoryError is left to the caller.
    """
    notices: list[str] = []
    try:
        # The rules are loaded first, while the process is as the teacher's own would be.
        checks_for(DEFAULT, tuple(given["claims"] or ()), "claim")
        program = strategy_of(given["strategy"]).program
        study = study_to_verify(given, option_for, notices.append)
        search = Search(study, parts_of(study, notices.append, last_run.note), notices.append)
        deque(search.steps(), maxlen=0)
        answer = search.answer()
        is_in_doubt = program.starts_everywhere is True and REACH in study.asked
        mark = _without_a_source(answer) if answer.holds and is_in_doubt else _mark_from(answer)
        modules = SURROUNDINGS[program].modules().values() if program in SURROUNDINGS else ()
        files = [file for module in modules if (file := getattr(module, "__file__", None))]
        return mark._replace(option_notices=notices, imported=files)
    except InputError as error:
        return Mark(FAILED, str(error), has_no_program=isinstance(error, NoProgramError))
    except MemoryError:
        raise
    except BaseException as error:  # noqa: BLE001 - such as a KeyboardInterrupt that it raises
        what = " ".join("".join(traceback.format_exception_only(error)).split())
        return last_run.added_to(Mark(FAILED, f"it ended the search with {what}"))


def _mark_from(answer: Verification) -> Mark:
    """Turn the result of a finished search into a Mark."""
    mark = Mark(
        answer.verdict, document=answer.document(), notices=answer.notices, worst=answer.worst
    )
    if not (found := answer.counterexample):
        return mark
    command = replay_command(found.bookmark)
    return mark._replace(error=found.error, failure=str(found), command=command)


def _without_a_source(answer: Verification) -> Mark:
    """Mark a program that holds, but whose routers all start by themselves.

    Such routers could meet `reach` by consuming and sending nothing. So the program fails if one
    consumes before any packet reaches it in the slowest scenario, and otherwise passes unproved.
    """
    scenario = answer.slowest
    name = name_of(scenario.strategy)
    if (unasked := _consumption_without_a_packet(scenario)) is None:
        notice = f"{name} sets starts_everywhere, so what a router consumes need not come from S"
        notices = (*answer.notices, notice)
        return _mark_from(replace(answer, verdict=PASSED, exhaustive=False, notices=notices))
    error = (
        f"{name} sets starts_everywhere, and {unasked.cursor} consumes before any packet reaches "
        f"it, {place(scenario)}; if that is allowed, leave {REACH} out with --claim"
    )
    return Mark(FAILED, error, command=replay_command(unasked))


def _consumption_without_a_packet(scenario: Scenario) -> Bookmark | None:
    """Play a scenario, and find a router that consumes before any packet has reached it."""
    trace = run_program(scenario, printer=discard)[0].trace
    arrived = trace.packets.fate != Fate.LOST.value
    for late in trace.late_deliveries:
        if not (arrived & (trace.receiver == late.label) & (trace.step <= late.step)).any():
            return Bookmark(scenario, late.step, cursor=scenario.network.node(late.label))
    return None
