"""Verifying the open strategy: asking the question, searching, and opening what is found."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

from dgntui.inputs.errors import InputError
from dgntui.simulation.scenario import Scenario
from dgntui.tui.app_state import AppState, RunningSearch
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.forms import VerifyPrompt
from dgntui.tui.jobs import Job

if TYPE_CHECKING:
    from dgntui.tui.verifying import Question, SearchResult
    from dgntui.verification.judge import Counterexample

_SECONDS_BETWEEN_REPORTS = 0.2


def break_it(state: AppState) -> Dialog | None:
    """Show the question that is to be asked, or stop the search that is under way."""
    from dgntui.tui.verifying import read_question, usual_line

    if state.search:
        stop_search(state)
        return None

    def in_words(line: str) -> str:
        return str(read_question(line, state.session.scenario, state.study))

    def accept(line: str) -> None:
        if _has_newer_text(state):
            raise InputError("the latest text of the program does not run yet; mend it first")
        question = read_question(line, state.session.scenario, state.study)
        if line != shown:
            state.changed_question = line
        _start_search(state, question)

    shown = state.changed_question
    if shown is None:
        shown = usual_line(state.session.scenario, state.study)
    return VerifyPrompt(shown, in_words, accept)


def _start_search(state: AppState, question: "Question") -> None:
    """Answer a question in the background. An edit to anything but the faults stops that."""
    from dgntui.tui.verifying import answer

    search = state.search = RunningSearch(_without_faults(state.session.scenario))
    due = 0.0

    def report(progress: str) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
            search.progress = progress
            state.redraw()

    def work() -> "SearchResult | None":
        return answer(question, report, lambda: state.search is search)

    def finish(result: "SearchResult | None") -> None:
        if not (result and is_wanted()):
            return
        state.search = state.remark = None
        state.say(result.text)
        if result.counterexample:
            _open(state, result.counterexample)

    def fail(error: InputError) -> None:
        state.search = None
        state.complain(error)

    def is_wanted() -> bool:
        is_edited = _without_faults(state.session.scenario) != search.scenario
        if state.search is search and (is_edited or _has_newer_text(state)):
            stop_search(state)
        return state.search is search

    state.jobs.waiting.append(Job(work, finish, lane="search", is_wanted=is_wanted, fail=fail))


def _open(state: AppState, found: "Counterexample") -> None:
    """Put a counterexample in place of the open scenario, as an edit that can be undone."""
    old = state.session.scenario
    new = replace(
        found.scenario, title=old.title, question=old.question, hide_answers=old.hide_answers
    )
    state.session.edit(new)
    if not found.error:  # an error opens where it struck
        state.session.go_when_ready(found.bookmark.step, found.bookmark.cursor)
    if new != old:
        what = "faults" if new.network == old.network else "network and faults"
        state.say(f"{state.keys['undo']} brings your {what} back.")


def stop_search(state: AppState) -> None:
    state.search = None
    state.say("The search was stopped.")


def _has_newer_text(state: AppState) -> bool:
    """Say whether the open strategy's file has text that is not the text that is being run."""
    program = state.program
    if not program or str(program.file) != str(state.session.scenario.strategy):
        return False
    return bool(program.error) or program.is_running


def _without_faults(scenario: Scenario) -> Scenario:
    return replace(scenario, faults=(), new_source=None)
