"""Answers a Question in the background, and puts the progress and the result in words."""

from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from dgntui.engine.claims import REACH, WITHIN
from dgntui.explain.run_text import number
from dgntui.inputs.bound import Bound
from dgntui.inputs.errors import counted
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import name_of
from dgntui.tui.question import Question
from dgntui.verification.answer import PROVED, UNDECIDED, Verification
from dgntui.verification.breaking import break_it
from dgntui.verification.counterexample import LATE, MISSED, Counterexample
from dgntui.verification.parts import parts_of
from dgntui.verification.search import Search

Report = Callable[[str], None]
OnRun = Callable[[Scenario], None]


class Result(NamedTuple):
    """What a search came to."""

    text: str
    counterexample: Counterexample | None


class _UnwantedError(Exception):
    """Ends a search that was stopped."""


def answer(question: Question, report: Report, is_wanted: Callable[[], bool]) -> Result | None:
    """Search until the question is answered. Return None if the search was stopped.

    Args:
        report: Is told how far the search has come, after each piece of work.
        is_wanted: Is asked before each run whether to go on.
    """

    def end_if_unwanted(_scenario: Scenario) -> None:
        if not is_wanted():
            raise _UnwantedError

    search = _verified if question.has_sizes else _fewest_faults
    try:
        return search(question, report, end_if_unwanted)
    except _UnwantedError:
        return None


def _claim_broken(found: Counterexample) -> str:
    """Name the claim that is broken, and say how late a delivery is, where `str` does not."""
    if found.reason == MISSED:
        return f"That breaks the claim {REACH}."
    if found.reason == LATE:
        due = Bound.parse(found.scenario.within).at(found.k)
        late = counted(found.delivered_at - due, "step")
        return f"That is {late} late for the claim {WITHIN}."
    return ""


def _fewest_faults(question: Question, report: Report, on_run: OnRun) -> Result:
    """Look for the fewest faults of any kind that defeat the strategy."""
    for state in break_it(question.scenario, on_run):
        report(f"{state.done / max(state.total, 1):.0%}. {state}")
    found = state.counterexample
    breach = _claim_broken(found) if found else ""
    return Result(f"{state} {breach}".strip(), found)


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
        sentences = [f"{found}. {_claim_broken(found)}".strip()]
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
    for measure, worst in verification.worst.items():
        sentences.append(f"The worst {measure} is {number(worst['value'])}.")
    if verification.trusted:
        sentences.append(f"Taken on trust: {', '.join(verification.trusted)}.")
    return " ".join([*sentences, *(f"{notice}." for notice in verification.notices)])
