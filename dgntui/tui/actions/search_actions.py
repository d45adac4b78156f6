"""Break it: looking for the fewest faults that defeat the strategy."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

from dgntui.inputs.errors import InputError
from dgntui.simulation.scenario import Scenario
from dgntui.tui.app_state import AppState, RunningSearch
from dgntui.tui.jobs import Job

if TYPE_CHECKING:
    from dgntui.verification.breaking import Breaking

_SECONDS_BETWEEN_REPORTS = 0.2


def break_it(state: AppState) -> None:
    """Start the search, or stop the one that is under way."""
    from dgntui.verification import breaking

    if state.search:
        stop_search(state)
        return
    search = state.search = RunningSearch(_question(state.session.scenario))

    def work() -> "Breaking":
        due = 0.0
        for found in breaking.break_it(search.scenario):
            if state.search is not search:
                break
            if time.monotonic() > due:
                due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
                search.progress = f"{found.done / max(found.total, 1):.0%}. {found}"
                state.redraw()
        return found

    def finish(result: "Breaking") -> None:
        state.search = state.remark = None
        state.say(str(result))
        if found := result.counterexample:
            state.session.edit(found.scenario)
            if not found.error:  # an error opens where it struck
                state.session.go_when_ready(found.bookmark.step, found.bookmark.cursor)
            state.say(f"{state.keys['undo']} brings your faults back.")

    def fail(error: InputError) -> None:
        state.search = None
        state.complain(error)

    def is_wanted() -> bool:
        if state.search is search and _question(state.session.scenario) != search.scenario:
            stop_search(state)
        return state.search is search

    state.jobs.waiting.append(Job(work, finish, lane="search", is_wanted=is_wanted, fail=fail))


def stop_search(state: AppState) -> None:
    state.search = None
    state.say("The search was stopped.")


def _question(scenario: Scenario) -> Scenario:
    return replace(scenario, faults=(), new_source=None)
