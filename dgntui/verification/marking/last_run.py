"""Keeps the scenario that a program is playing where it outlives the program's process."""

import mmap

from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.simulation.scenario import Scenario
from dgntui.verification.counterexample import place
from dgntui.verification.marking.mark import Mark

_BYTES = 30_000
"""A workbook's cell holds a command of this length."""


class LastRun:
    """A note of the latest scenario, in memory that is shared with any process forked later.

    If the program crashes or is killed, its supervisor can still say which run it was in.
    """

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, _BYTES)

    def added_to(self, mark: Mark) -> Mark:
        """Return a mark with the latest scenario added to its error, and the command that opens it.

        The mark is unchanged if the program never came to a scenario.
        """
        where, command, _ = self._memory[:].decode(errors="surrogateescape").split("\0", 2)
        if not where:
            return mark
        return mark._replace(error=f"{mark.error}\n  its last run was {where}", command=command)

    def note(self, scenario: Scenario) -> None:
        """Write down the scenario that is about to be played."""
        text = f"{place(scenario)}\0{replay_command(Bookmark(scenario))}\0"
        if len(data := text.encode(errors="surrogateescape")) > _BYTES:
            data = b"\0\0"
        self._memory[: len(data)] = data
