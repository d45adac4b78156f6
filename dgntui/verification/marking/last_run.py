"""The scenario that a program is in, kept where it outlives the program's process."""

import mmap

from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.simulation.scenario import Scenario
from dgntui.verification.counterexample import place
from dgntui.verification.marking.mark import Mark

_BYTES = 30_000
"""A workbook's cell holds a command of this length."""


class LastRun:
    """Its memory is shared with any process that is forked later."""

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, _BYTES)

    def added_to(self, mark: Mark) -> Mark:
        """With the command that opens that scenario, unless the program never came to one."""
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
