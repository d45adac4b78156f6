"""A debugging session: the edits that can be undone, and the run that keeps in step with them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from dgntui.debugger import edits
from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.breakpoints import Breakpoint
from dgntui.debugger.navigator import Navigator
from dgntui.engine.parameters import Params
from dgntui.explain.analysis import Analysis, blank_analysis
from dgntui.inputs.errors import InputError, counted
from dgntui.inputs.limits import MAX_STEP
from dgntui.network.topology import Node
from dgntui.simulation.scenario import Scenario, check_playable, fast_path, with_strategy
from dgntui.strategies.catalog import name_of, strategy_of
from dgntui.strategies.program_file import ProgramFile

_ONE_RUN_AT_A_TIME = 1_000
"""Over this k, two runs may not fit in 1 GiB, so the old one goes before the new one is made."""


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


class EditHistory:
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


class _Place(NamedTuple):
    """The step and the cursor to go to once the run is ready."""

    step: int
    cursor: Node | None


class Session:
    """Holds the history of edits and the position in the run, and keeps the two in step.

    An edit takes effect at once, but its run may take a while. Until `adopt` supplies it, the
    session is `stale` and shows the last run, or a blank one. A new session is stale too.
    """

    def __init__(self, bookmark: Bookmark, document: Document | None = None) -> None:
        scenario = check_playable(bookmark.scenario)
        self.history = EditHistory(
            Work(scenario, bookmark.breakpoints, document or Document(bookmark))
        )
        self.navigator = Navigator(blank_analysis(scenario), 0, bookmark.cursor or scenario.source)
        self._place: _Place | None = _Place(bookmark.step, None)
        self._hiding = self.document, scenario.hide_answers
        """The document in which the answers were last hidden or shown, and which of the two."""
        self._from_the_source: tuple[Scenario, Scenario] | None = None
        """The last scenario whose NS was hidden, and the one that is played in its place."""

    @property
    def scenario(self) -> Scenario:
        return self.history.now.scenario

    @property
    def hides_answers(self) -> bool:
        """Whether the candidates and NS are hidden. Newly opened work follows its scenario."""
        document, is_hidden = self._hiding
        return is_hidden if document is self.document else self.scenario.hide_answers

    def toggle_answers(self) -> None:
        self._hiding = self.document, not self.hides_answers

    @property
    def played(self) -> Scenario:
        """The scenario to run. While answers are hidden, S is the root until the user picks one.

        The selector's choice is then in no run, so nothing on the screen can give it away.
        """
        scenario = self.scenario
        if not (self.hides_answers and scenario.faults) or scenario.new_source:
            return scenario
        if not strategy_of(scenario.strategy).may_read_options:
            return scenario
        if not self._from_the_source or self._from_the_source[0] is not scenario:
            self._from_the_source = scenario, replace(scenario, new_source=scenario.source)
        return self._from_the_source[1]

    @property
    def breakpoints(self) -> tuple[Breakpoint, ...]:
        return self.history.now.breakpoints

    @property
    def document(self) -> Document:
        return self.history.now.document

    @property
    def analysis(self) -> Analysis:
        """The run on show."""
        return self.navigator.analysis

    @property
    def breakpoint_lines(self) -> set[int]:
        return {each.line for each in self.breakpoints if each.line}

    @property
    def stale(self) -> bool:
        """Whether the run on show is out of date."""
        return not self._is_up_to_date(self.analysis)

    def require_run(self) -> None:
        """Raise an InputError unless the run of the latest edit is ready."""
        if self.stale:
            raise InputError("the run is still being computed; try again in a moment")
        if self.analysis.is_blank:
            raise InputError("the program could not start, so there is no run")

    def bookmark(self) -> Bookmark:
        step = self.navigator.step if self._place is None else min(self._place.step, MAX_STEP)
        return Bookmark(self.scenario, step, self.breakpoints)

    def edit(self, scenario: Scenario) -> None:
        """Replace the scenario. Breakpoints that do not fit a new network are dropped."""
        network = check_playable(scenario).network
        kept = [b for b in self.breakpoints if b.fits(network)]
        kept = [replace(b, node=network.node(b.node) if b.node else None) for b in kept]
        if fast_path(scenario):
            kept = [each.explicit() for each in kept]
        self.history.record(Work(scenario, tuple(kept), self.document))

    def toggle_breakpoint(self, chosen: Breakpoint) -> None:
        others = tuple(each for each in self.breakpoints if each != chosen)
        changed = (*others, chosen) if others == self.breakpoints else others
        self.history.record(self.history.now._replace(breakpoints=changed))

    def open(self, bookmark: Bookmark, document: Document | None = None) -> None:
        """Go to other work. Undo brings the present work back."""
        scenario = bookmark.scenario
        self.history.record(Work(scenario, bookmark.breakpoints, document or Document(bookmark)))
        self.go_when_ready(bookmark.step, bookmark.cursor or scenario.source)

    def go_when_ready(self, step: int, cursor: Node | None) -> None:
        """Go to this step and router, now or as soon as the run is ready."""
        if cursor and self.navigator.network == self.scenario.network:
            # The cursor need not wait, and then stays wherever the user moves it meanwhile.
            self.navigator.cursor, cursor = self.navigator.network.node(cursor), None
        self._place = _Place(step, cursor)
        if not self.stale:
            self.adopt(self.analysis)

    def reload(self, program: ProgramFile) -> None:
        """Take a program's new text, in the past too: undo is for the scenario, not the code."""

        def renewed(work: Work) -> Work:
            old = work.scenario.strategy
            if not (isinstance(old, ProgramFile) and str(old) == str(program)):
                return work
            moved = dict.fromkeys(b.after_an_edit(old.text, program.text) for b in work.breakpoints)
            return Work(with_strategy(work.scenario, program), tuple(moved), work.document)

        if renewed(self.history.now) != self.history.now:
            self._place = self._place or _Place(self.navigator.step, None)
        self.history.rewrite(renewed)
        saved = self.document.saved
        scenario = renewed(Work(saved.scenario, (), self.document)).scenario
        self.document.saved = saved._replace(scenario=scenario)

    def undo(self, *, again: bool = False) -> str | None:
        """Undo, or redo. Return the edit in words, if there was one."""
        if not self.analysis.is_blank:
            self._place = None
        return self.history.redo() if again else self.history.undo()

    def make_room(self) -> None:
        """Let go of a very large run, before another is computed."""
        navigator = self.navigator
        if navigator.network.scale > _ONE_RUN_AT_A_TIME and not self.analysis.is_blank:
            self._place = self._place or _Place(self._step_to_keep(), None)
            self.navigator = Navigator(blank_analysis(self.analysis.scenario), 0, navigator.cursor)

    def adopt(self, analysis: Analysis) -> None:
        """Show this run, unless a later edit has outdated it. An error opens where it struck."""
        if not self._is_up_to_date(analysis):
            return
        old, scenario = self.navigator, analysis.scenario
        step, cursor = self._place or _Place(self._step_to_keep(), None)
        kept = old.cursor if edits.fits(old.cursor, scenario.network) else scenario.source
        cursor = cursor or kept
        is_same_run = self._place is None and old.analysis.scenario == scenario
        self.navigator, self._place = Navigator(analysis, step, scenario.network.node(cursor)), None
        if is_same_run and old.position.call is not None and analysis.calls:
            self.navigator.go_into(
                min(old.position.call, len(analysis.calls) - 1), old.position.line
            )
        elif analysis.error and analysis.calls and not is_same_run:
            self.navigator.go_into(len(analysis.calls) - 1, -1)

    def _step_to_keep(self) -> int:
        """Return the step at which to open the next run.

        From the end of this one, it is the end.
        """
        if self.navigator.at_end and self.navigator.step:
            return 2 * MAX_STEP  # past the end of any run
        return self.navigator.step

    def _is_up_to_date(self, analysis: Analysis) -> bool:
        """Say whether a run is of the present scenario, and has watched each breakpoint's line."""
        if analysis.scenario != self.played or (analysis.is_blank and not analysis.error):
            return False
        return not analysis.calls or self.breakpoint_lines <= analysis.calls.calls_of_line.keys()
