"""Chooses the table and the plot for some rows. Matplotlib is imported only when one is drawn."""

from typing import TYPE_CHECKING

from dgntui.batches.batch import PAPERS_EXPERIMENT, Batch
from dgntui.batches.report import show_batch
from dgntui.batches.tex_table import typeset_batch
from dgntui.console.page import Page
from dgntui.console.tex import TexPage
from dgntui.files.results import Row
from dgntui.inputs.errors import Notify
from dgntui.studies.full_study import FullStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AS_IN_THE_PAPER = (
    *("title", "strategy", "topology", "failures", "link_failures", "late_failures"),
    *("transient_failures", "selector", "loss", "claims", "claim", "within", "measure", "by_mode"),
    *("source", "eventually"),
)


def is_papers_experiment(study: FullStudy) -> bool:
    """Say whether a study compares the paper's two strategies as the paper does, at several k."""
    paper = FullStudy().with_defaults(PAPERS_EXPERIMENT)
    is_alike = all(getattr(study, name) == getattr(paper, name) for name in _AS_IN_THE_PAPER)
    return is_alike and len(study.k) > 1 and isinstance(study.trials, int)


def show_rows(page: Page | TexPage, rows: list[Row], batch: Batch) -> None:
    if isinstance(page, TexPage):
        typeset_batch(page, rows, batch.study)
    else:
        show_batch(page, rows, batch)


def draw_rows(rows: list[Row], study: FullStudy, notify: Notify) -> "Figure":
    from dgntui.batches.plots import plot_batch, plot_papers_experiment

    if is_papers_experiment(study):
        return plot_papers_experiment(rows)
    return plot_batch(rows, study, notify)


def draw_cases(rows: list[Row], title: str) -> "Figure":
    from dgntui.batches.plots import plot_cases

    return plot_cases(rows, title)
