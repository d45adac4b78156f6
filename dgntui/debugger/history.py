"""Undo and redo."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.breakpoints import Breakpoint
from dgntui.engine.parameters import Params
from dgntui.inputs.errors import counted
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import name_of


@dataclass(eq=False)
class Document:
    """The file or example that some work came from.

    Its edits all share one, and opening other work makes another.
    """

    saved: Bookmark
    path: Path | None = None
    content: bytes | None = None
    """What the file held when the work was last opened from it or saved to it."""


class Work(NamedTuple):
    """The scenario, breakpoints and document that undo brings back."""

    scenario: Scenario
    breakpoints: tuple[Breakpoint, ...]
    document: Document


class History:
    """The present work, with the earlier work for undo and the later work for redo."""

    def __init__(self, work: Work) -> None:
        self.now = work
        self._past: list[Work] = []
        self._future: list[Work] = []

    def record(self, work: Work) -> None:
        """Make this the present work, as an edit that can be undone."""
        if work != self.now:
            self._past.append(self.now)
            self._future.clear()
            self.now = work

    def undo(self) -> str | None:
        """Undo the last edit, and return it in words. Return None if there is none."""
        if not self._past:
            return None
        self._future.append(self.now)
        self.now = self._past.pop()
        return describe(self.now, self._future[-1])

    def redo(self) -> str | None:
        """Redo the last undone edit, and return it in words. Return None if there is none."""
        if not self._future:
            return None
        self._past.append(self.now)
        self.now = self._future.pop()
        return describe(self._past[-1], self.now)

    def rewrite(self, change: Callable[[Work], Work]) -> None:
        """Apply a change to the past, present and future work. It cannot be undone."""
        self._past[:], self._future[:] = map(change, self._past), map(change, self._future)
        self.now = change(self.now)


def describe(before: Work, after: Work) -> str:
    """Put an edit in words, such as ``failing (0,2)``."""
    old, new = before.scenario, after.scenario
    if before.document is not after.document:
        return f"opening {after.document.path or 'an example'}"
    for field, words in (
        (
            "network",
            f"changing {'the network' if new.topology else 'k'} to {new.topology or new.k}",
        ),
        ("source", f"moving the source to {new.source}"),
        ("strategy", f"choosing {name_of(new.strategy)}"),
        ("selector", f"choosing the selector {new.selector}"),
        ("always_relocate", f"turning always relocate {'on' if new.always_relocate else 'off'}"),
        ("loss", f"setting the loss to {new.loss:g}"),
        ("params", f"setting {Params(dict(new.params.items() - old.params.items()))}"),
        ("faults", _change("failing", "mending", "fault", old.faults, new.faults)),
        ("new_source", f"choosing {new.new_source or 'the selector'} for NS"),
        ("seed", f"choosing the seed {new.seed}"),
    ):
        if getattr(old, field) != getattr(new, field):
            return words
    verbs = "adding the breakpoint", "removing the breakpoint"
    return _change(*verbs, "breakpoint", before.breakpoints, after.breakpoints)


def _change(
    adding: str, removing: str, noun: str, old: tuple[object, ...], new: tuple[object, ...]
) -> str:
    """Put in words how a tuple of faults or of breakpoints has changed."""
    added, removed = set(new) - set(old), set(old) - set(new)
    changed = added | removed
    if len(changed) == 1:
        return f"{adding if added else removing} {changed.pop()}"
    if added and removed:
        return f"replacing the {noun}s"
    return f"{'adding' if added else 'removing'} {counted(len(changed), noun)}"
