"""The steps that the player and the animation show."""

import numpy as np

from dgntui.explain.analysis import Analysis
from dgntui.simulation.run import notes_of


def shown_steps(analysis: Analysis, also: int = 0) -> list[int]:
    """List in order the first step, the last, `also`, and each in which something happens.

    A program may wait a million steps for a timer, so the idle steps between are left out.
    """
    steps = {0, also, analysis.last_step, *analysis.consumed_late.values()}
    steps.update(np.unique(analysis.packets.step).tolist())
    steps.update(note.step for note in notes_of(analysis.run))
    for window in (fault.window for fault in analysis.scenario.faults if fault.window):
        steps.update([window.first] if window.last is None else [window.first, window.last + 1])
    return sorted(step for step in steps if step <= analysis.last_step)
