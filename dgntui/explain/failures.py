"""Says how a run fails the claims that are asked of it."""

import numpy as np

from dgntui.engine.claims import REACH, WITHIN
from dgntui.inputs.errors import counted
from dgntui.simulation.asked import deadline_of, is_asked, words_of_claim
from dgntui.simulation.guarantee import owed
from dgntui.simulation.run import Run, holders


def owed_and_missed(run: Run) -> int:
    """Count the routers that `verify` says are owed the message, and that never get it."""
    if run.success:
        return 0
    scenario = run.scenario
    faults = [fault for fault in scenario.faults if fault.is_permanent or not scenario.eventually]
    return int(np.count_nonzero(owed(scenario, faults) & ~holders(run)))


def misses_that_count(run: Run) -> int:
    """Count the missed routers that make a run fail.

    Every healthy one counts, unless the scenario names its claims or sets `eventually`. Then only
    those count that ``reach`` owes the message, and none if that claim is not asked.
    """
    scenario = run.scenario
    if scenario.claim is None and not scenario.eventually:
        return run.healthy - run.reached
    return owed_and_missed(run) if is_asked(scenario, REACH) else 0


def excuse_for_misses(run: Run) -> str | None:
    """Say in a clause why it is no failure that this run misses routers, if it is none."""
    if run.success or misses_that_count(run):
        return None
    if is_asked(run.scenario, REACH):
        return "no owed router is missed"
    return f"{REACH} is not asked"


def lateness(run: Run) -> str | None:
    """Say in a clause when the delivery was due and how late it is, or None if it is on time."""
    deadline = deadline_of(run.scenario)
    if deadline is None or run.delivered_at <= deadline:
        return None
    late = counted(run.delivered_at - deadline, "step")
    return f"the delivery was due by step {deadline:,}, and is {late} late"


def about_false_claim(run: Run, name: str) -> str:
    """Return what to say of a false claim beside its name: how late, or its docstring, if any."""
    late = lateness(run) if name == WITHIN else None
    return late or words_of_claim(run.scenario, name)


def false_claim(name: str, about: str) -> str:
    """Say that a claim is false, and add what `about_false_claim` gave."""
    return f"{name} is false: {about}" if about else f"{name} is false"
