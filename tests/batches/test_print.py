"""A batch's plot and its LaTeX table."""

import re
import subprocess
from pathlib import Path

import pytest

from dgntui.results import plots
from tests.tools import require

RULES = """from dgntui import metric
@metric
def packets_for_each_router(run): return run.messages / run.nodes
@metric
def only_if_whole(run): return run.steps if run.success else None
"""
SAFE = "--strategy repair,flood --mode random --trials 3"


@pytest.fixture
def figure(dgntui, monkeypatch):
    """Give a function that runs a batch and returns its figure, without saving it."""
    drawn = []
    monkeypatch.setattr(
        "dgntui.batches.output.save_picture", lambda _f, _k, draw, _n: drawn.append(draw())
    )

    def run(options):
        assert dgntui(f"batch {options} --plot p.svg").status == 0
        return drawn.pop()

    return run


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.texts).split())


def legend(figure):
    return [text.get_text() for each in figure.legends for text in each.get_texts()]


def test_each_measure_has_a_panel_of_exact_means(figure):
    drawn = figure("--k 1 --failures 0..2 --strategy baseline --trials all --measure reached")
    ((line,),) = [axes.lines for axes in drawn.axes]
    # Each of the five routers is next to the source, so only the faulty ones are missed.
    assert line.get_xydata().tolist() == [[0, 5], [1, 4], [2, 3]]
    assert not drawn.axes[0].collections
    assert "exact" in words(drawn)
    assert "interval" not in words(drawn)


def test_constant_success_gives_way_and_two_sweeps_keep_the_legend_short(figure):
    drawn = figure(f"--k 2,3 --failures 0..2 {SAFE}")
    assert [(axes.get_title(), axes.get_ylabel()) for axes in drawn.axes] == [
        ("k=2", "delivered at (step)"),
        ("k=3", ""),
        ("k=2", "packets"),
        ("k=3", ""),
    ]
    assert legend(drawn) == ["repair", "flood"]
    assert "success 100.0% throughout" in words(drawn)


def test_lines_that_coincide_differ_without_colour_and_are_shifted(figure):
    drawn = figure(f"--k 2 --failures 0,1 {SAFE} --measure success")
    one, other = drawn.axes[0].lines
    assert list(one.get_ydata()) == list(other.get_ydata()) == [100, 100]
    assert one.get_marker() != other.get_marker()
    assert one.get_linestyle() != other.get_linestyle()
    assert 0.9 < one.get_xdata()[1] < other.get_xdata()[1] < 1.1


def test_settings_beyond_the_last_panel_are_owned_up_to(figure, monkeypatch):
    monkeypatch.setattr(plots, "_MOST_GROUPS", 1)
    drawn = figure(f"--k 2,3 --failures 0..2 {SAFE} --measure steps")
    assert len(drawn.axes) == 1
    assert "only the first 1 of 2 settings" in words(drawn)


def test_the_table_has_the_time_of_delivery_and_a_note_of_what_is_constant(dgntui):
    one = dgntui("batch --k 9 --failures 0 --strategy trees --trials 1 --format tex").out
    assert r"trees & 100.0\% & 181.0 & 9.0 &" in one
    table = dgntui("batch --k 2,3 --failures 0 --strategy baseline --trials 1 --format tex").out
    # Without faults the tree takes k steps, and one packet for each router but the source.
    assert "2 & 13.0 & 2.0 & 12.0 \\\\\n3 & 25.0 & 3.0 & 24.0 \\\\" in table
    assert r"In every row: strategy baseline; success 100.0\%." in table


def test_a_mean_of_only_some_trials_says_so(dgntui):
    Path("rules.py").write_text(RULES)
    line = "batch --k 2 --failures 1 --strategy baseline --trials all --claims rules.py"
    table = dgntui(f"{line} --measure only_if_whole --format tex").out
    assert "only if whole is the mean of the trials that gave a value" in table.lower()


@pytest.mark.exhaustive
def test_a_title_is_text_in_the_figure(dgntui):
    title = r"From $1 to $\frac{2"
    Path("s.py").write_text(f"from dgntui import Study\nstudy = Study(title={title!r})")
    assert dgntui("batch --study s.py --k 2 --trials 2 --plot p.svg").status == 0
    assert f">{title}<" in Path("p.svg").read_text(encoding="utf-8")


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "options",
    [
        "",
        "--k 2..4 --failures 0..3 --strategy all",
        "--k 2,3 --loss 0,0.1 --claims rules.py",
        "--k 2,3 --claims rules.py --measure success,reached,delay,link_load,only_if_whole",
    ],
)
def test_a_table_fits_the_page_of_an_article(dgntui, options):
    Path("rules.py").write_text(RULES)
    assert dgntui(f"batch {options} --trials 2 --out t.tex").status == 0
    page = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{t}\end{document}"
    Path("paper.tex").write_text(page)
    subprocess.run([require("pdflatex"), "-halt-on-error", "paper.tex"], check=True, input=b"")
    assert not re.findall("Overfull.*", Path("paper.log").read_text(encoding="latin-1"))
