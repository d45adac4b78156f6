"""Shows a Run in a notebook, as the web player."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from html import escape
from importlib.resources import files
from string import Template

from dgntui.explain.analysis import Analysis, Answer, analyse, answer_about
from dgntui.explain.run_text import verdict
from dgntui.explain.scene import Scene
from dgntui.figures.player import page_of
from dgntui.figures.sizes import MAX_PLAYER_K, check_drawing, check_size
from dgntui.figures.worksheet import Unforeseen, lines_of, posed
from dgntui.inputs.errors import InputError, ignore
from dgntui.simulation.run import Run
from dgntui.simulation.scenario import with_strategy
from dgntui.strategies.catalog import PLAIN, strategy_of


class _AnalysisOfATrace(Analysis):
    """An Analysis with no log of the program's calls, which only running it again would give."""

    @cached_property
    def last_step(self) -> int:
        return max([super().last_step, *self.consumed_late.values()])

    @cached_property
    def answers(self) -> list[Answer]:
        values = (*self.run.claims.items(), *self.run.metrics.items())
        return [answer_about(self.run, name, value) for name, value in values]


def html_of(run: Run) -> str | None:
    """Return the run's player, in a frame that isolates it from the notebook and other players.

    None if the run is past the player's limits, so that the notebook shows its text.
    """
    try:
        check_drawing(run.network, ".html")
        check_size(run.network, MAX_PLAYER_K, ".html")
        page = page_of(_scene_of(run))
    except InputError:
        return None
    frame = (files(__package__) / "web" / "notebook.html").read_text(encoding="utf-8")
    title = " ".join(lines_of(run.scenario.title)) or str(run.network)
    if not run.scenario.hide_answers:
        title += f": {verdict(run)}"
    return Template(frame).substitute(page=escape(page), title=escape(title))


def _scene_of(run: Run) -> Scene:
    """Return the Scene of a run at step 0, without running a user's program again."""
    if not strategy_of(run.scenario.strategy).is_ours:
        run = copy(run)
        vars(run).setdefault("_notes", [])  # to have them, the program would be run again
    plain = analyse(replace(with_strategy(run.scenario, PLAIN), claims=(), limit=None))
    analysis = _AnalysisOfATrace(run, plain.baseline_holds, plain.baseline_misses)
    return (
        Unforeseen(posed(analysis, ignore), 0) if run.scenario.hide_answers else Scene(analysis, 0)
    )
