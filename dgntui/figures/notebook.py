"""How a Run shows itself in a notebook."""

from dataclasses import replace
from functools import cached_property
from html import escape
from importlib.resources import files
from string import Template

from dgntui.explain.analysis import Analysis, analyse
from dgntui.explain.run_text import verdict
from dgntui.figures.player import MAX_PLAYER_K, page_of
from dgntui.inputs.errors import InputError
from dgntui.simulation.run import Run
from dgntui.simulation.scenario import with_strategy
from dgntui.strategies.catalog import PLAIN


class _AnalysisOfATrace(Analysis):
    """With no log of the program's calls, which only running it again would give."""

    @cached_property
    def last_step(self) -> int:
        return max([super().last_step, *self.consumed_late.values()])


def html_of(run: Run) -> str | None:
    """The player, in a frame that keeps it apart from the notebook and from other players.

    None if the run is past the player's limits, so that the notebook shows its text.
    """
    if run.k > MAX_PLAYER_K:
        return None
    plain = analyse(replace(with_strategy(run.scenario, PLAIN), claims=(), limit=None))
    try:
        page = page_of(_AnalysisOfATrace(run, plain.baseline_holds, plain.baseline_misses))
    except InputError:
        return None
    frame = (files(__package__) / "web" / "notebook.html").read_text(encoding="utf-8")
    title = f"{run.network}: {verdict(run)}"
    return Template(frame).substitute(page=escape(page), title=escape(title))
