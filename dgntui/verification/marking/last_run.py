"""Keeps the scenario that a program is playing where it outlives the program's process."""

import mmap
from dataclasses import fields
from typing import Any, TypeVar

from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.simulation.scenario import Scenario
from dgntui.verification.counterexample import place
from dgntui.verification.judge import Judge, Judgement
from dgntui.verification.marking.mark import Mark
from dgntui.verification.question import Question

Kind = TypeVar("Kind")

_BYTES = 30_000
"""A workbook's cell holds a command of this length."""


class LastRun:
    """A note of the latest scenario, in memory that is shared with any process forked later.

    If the program crashes or is killed, its supervisor can still say which run it was in.
    """

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, _BYTES)

    def following(self, question: Question) -> Question:
        """The same question, whose search notes each scenario here before it plays it."""
        note = self._note

        class FollowedJudge(Judge):
            def judge(self, scenario: Scenario, *rest: Any, **named: Any) -> Judgement:
                note(scenario)
                return super().judge(scenario, *rest, **named)

        class FollowedQuestion(Question):
            def judge(self, *rest: Any, **named: Any) -> Judge:
                return _as(FollowedJudge, super().judge(*rest, **named))

        return _as(FollowedQuestion, question)

    def added_to(self, mark: Mark) -> Mark:
        """Return a mark with the latest scenario added to its error, and the command that opens it.

        The mark is unchanged if the program never came to a scenario.
        """
        where, command, _ = self._memory[:].decode(errors="surrogateescape").split("\0", 2)
        if not where:
            return mark
        return mark._replace(error=f"{mark.error}\n  its last run was {where}", command=command)

    def _note(self, scenario: Scenario) -> None:
        """Write a scenario's description and command to the shared memory, if they fit."""
        text = f"{place(scenario)}\0{replay_command(Bookmark(scenario))}\0"
        if len(data := text.encode(errors="surrogateescape")) > _BYTES:
            data = b"\0\0"
        self._memory[: len(data)] = data


def _as(kind: type[Kind], value: Any) -> Kind:
    """Copy the fields of a dataclass into a new instance of `kind`, which is a subclass of it."""
    return kind(**{each.name: getattr(value, each.name) for each in fields(value)})
