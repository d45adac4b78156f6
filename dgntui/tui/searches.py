"""Answers a Question in the background, and puts the progress and the result in words."""

from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from dgntui.inputs.errors import counted
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import name_of
from dgntui.tui.question import Question
from dgntui.verification.answer import PROVED, UNDECIDED, Verification
from dgntui.verification.breaking import break_it
from dgntui.verification.counterexample import Counterexample
from dgntui.verification.parts import parts_of
from dgntui.verification.search import Search

Report = Callable[[str], None]
OnRun = Callable[[Scenario], None]


class Result(NamedTuple):
    """What a search came to."""

    text: str
    counterexample: Counterexample | None


def answer(question: Question, report: Report, on_run: OnRun) -> Result:
    """Search until the question is answered.

    Args:
        report: Is told how far the search has come, after each piece of work.
        on_run: Is called before each run, and may end the search by raising an exception.
    """
    if question.has_sizes:
        return _verified(question, report, on_run)
    for state in break_it(question.scenario, on_run):
        report(f"{state.done / max(state.total, 1):.0%}. {state}")
    return Result(str(state), state.counterexample)


def _verified(question: Question, report: Report, on_run: OnRun) -> Result:
    """Run the search that `verify` runs for the question's study."""
    notices: list[str] = []
    study, done = question.study, 0
    search = Search(study, parts_of(study, notices.append, on_run), notices.append)
    with closing(search.steps()) as steps:
        for work in steps:
            done += work
            tried, size = counted(search.total.scenarios, "scenario"), list(search.outcomes)[-1]
            report(f"{min(done / max(search.work, 1), 1):.0%}. {tried} so far. Trying {size}.")
    verification = search.answer()
    remarks = [f"Note: {notice}." for notice in notices]
    text = " ".join([_verdict(search, verification), *remarks])
    return Result(text, verification.counterexample)


def _verdict(search: Search, verification: Verification) -> str:
    """Say what a finished search has shown, and why that is no proof if it is none."""
    study, found = search.study, verification.counterexample
    name, tried = name_of(*study.strategy), counted(verification.scenarios, "scenario")
    timed = "" if study.horizon is None else f", up to the horizon of step {study.horizon:,}"
    if found:
        sentences = [f"{found}."]
        if study.keep_going:
            sentences.append(f"It fails in {verification.failed:,} of {tried}{timed}.")
    elif verification.verdict == PROVED:
        every = "all" if verification.scenarios > 1 else "the"
        sentences = [f"{name} holds for {every} {tried}{timed}."]
    elif verification.verdict == UNDECIDED:
        sentences = [f"It is undecided, after {tried}."]
    else:
        sentences = [f"{name} held in {tried}{timed}. That is no proof."]
        if search.sampled:
            sentences.append("Only some of the scenarios were tried.")
    if verification.trusted:
        sentences.append(f"Taken on trust: {', '.join(verification.trusted)}.")
    return " ".join([*sentences, *(f"{notice}." for notice in verification.notices)])
