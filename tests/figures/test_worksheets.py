"""A title, a question and hidden answers, in each export that can hold them."""

from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest
from playwright.sync_api import expect

from dgntui import Scenario
from dgntui.explain.analysis import analyse
from dgntui.explain.scene import Scene
from dgntui.exports import formats
from dgntui.figures.animation import draw_slide
from dgntui.figures.drawing import Legend
from dgntui.figures.worksheet import Unforeseen
from tests import reference
from tests.figures.pages import click, data_of, press, text, written

FAULTS = [(1, 1), (-2, 0)]
QUESTION = "From which router does a broadcast miss no healthy router?"
HIDDEN = "--k 2 --fault 0,1 --hide-answers"
MARKUP = "</title><img src=x> $x^2$ &amp;"


def texts_of(file):
    return Counter(text.text for text in ElementTree.parse(file).findall(".//{*}text"))


def missed_from(root):
    got = {p.receiver for p in reference.algorithm_1(4, root, FAULTS) if p.fate == "consumed"}
    return set(reference.diamond(4)) - {*got, *FAULTS, root, (0, 0)}


def test_an_exercise_records_what_each_root_would_miss(dgntui):
    assert dgntui("export ex.html --example exercise") == (0, "", "")
    recorded = data_of("ex.html")["missedByRoot"]
    for root in reference.diamond(4):
        expected = sorted(reference.label(4, node) for node in missed_from(root))
        assert recorded[reference.label(4, root)] == (None if root in FAULTS else expected)


@pytest.mark.exhaustive
def test_a_student_clicks_a_root_and_is_told_what_it_would_miss(player):
    page = player("--example exercise")
    assert (page.title(), text(page, "question")) == ("Find a root", QUESTION)
    assert text(page, "legend").split("\n") == ["the source", "faulty", "waiting"]
    click(page, 4, (2, 0))
    assert missed_from((2, 0)) == {(1, 2), (1, 3)}
    told = "From (2,0), the broadcast would miss 2 healthy routers: (1,2) (1,3). Play it to see."
    assert (text(page, "narration"), page.is_visible("#why")) == (told, False)
    assert {"(1,2)", "(1,3)"} < {name for name, _, _ in written(page)}
    click(page, 4, reference.candidates(4, FAULTS)[0])
    assert text(page, "headline").endswith("would miss no healthy router.")
    click(page, 4, (1, 1))
    assert text(page, "headline") == "(1,1) is faulty, so it cannot be the root."
    press(page, "End")
    assert "candidate" not in text(page, "legend")


def test_an_exercise_records_the_broadcast_from_each_root(dgntui):
    dgntui("export ex.html --example exercise")
    recordings = data_of("ex.html")["recordingsByRoot"]
    for root in reference.diamond(4):
        recording = recordings[reference.label(4, root)]
        if root in FAULTS:
            assert recording is None
        else:
            assert recording["about"]["root"] == reference.label(4, root)
            assert recording["frames"][-1]["reached"] == 39 - len(missed_from(root))


@pytest.mark.exhaustive
def test_an_exercise_plays_the_root_that_the_student_chose(player):
    page = player("--example exercise")
    click(page, 4, (-1, 3))
    press(page, *">" * 6, "Space")
    expect(page.locator("#narration")).to_contain_text("Done: all 39")
    click(page, 4, (2, 0))  # after step 0, a click only asks about a router
    assert (text(page, "reached"), text(page, "warning")) == ("39/39", "")
    press(page, "Home")
    assert text(page, "headline").startswith("From (-1,3)")
    click(page, 4, (2, 0))
    press(page, "End")
    assert text(page, "reached") == "37/39"
    press(page, "Home")
    click(page, 4, (1, 1))
    assert text(page, "details") == "Play shows the broadcast from (0,0)."


def test_an_exercise_that_is_too_large_to_play_each_root_says_so(dgntui):
    assert "cannot play" in dgntui("export ex.html --k 8 --fault 0,1 --hide-answers").err
    assert data_of("ex.html")["recordingsByRoot"] is None


def test_an_answer_key_marks_the_candidates_and_names_the_right_roots(dgntui):
    right = {root for root in reference.diamond(4) if root not in FAULTS and not missed_from(root)}
    for file in ("key.svg", "key.html"):
        assert dgntui(f"export {file} --example exercise --show-answers") == (0, "", "")
    assert texts_of("key.svg")["◇"] == len(reference.candidates(4, FAULTS))
    assert any(f"from {len(right)} roots: " in words for words in texts_of("key.svg"))
    named = data_of("key.html")["about"]["question"].partition("roots: ")[2]
    assert set(named.rstrip(".").split()) == {f"({x},{y})" for x, y in right}


@pytest.mark.parametrize("option", ["--hide-answers", "--show-answers"])
def test_an_exercise_with_no_right_root_gets_a_notice(dgntui, option):
    walls = "--fault 2,0 --fault 0,0 --fault 1,1 --fault 1,-1"  # all the neighbours of (1,0)
    assert "no right root" in dgntui(f"export a.html --k 3 --source 0,2 {walls} {option}").err


def test_an_exercise_has_a_size_limit(dgntui):
    refusal = dgntui("export ex.html --k 16 --fault 0,1 --hide-answers").refusal()
    assert "545 roots for a student to try, and a .html file holds at most 500" in refusal


@pytest.mark.parametrize("strategy", ["reroot", "baseline", "multiroot", "repair"])
def test_with_hidden_answers_a_figure_has_only_the_network_and_its_faults(dgntui, strategy):
    assert dgntui(f"export f.svg {HIDDEN} --strategy {strategy}").status == 0
    (status,) = (words for words in texts_of("f.svg") if words.startswith("G("))
    assert status.endswith("step 0: reached 1 of 12")
    others = {words for words in texts_of("f.svg") if "," not in words}
    assert others == {"S", "✕", "the source", "faulty", "waiting"}


def test_a_new_source_that_is_an_answer_is_left_out_unless_answers_are_shown(dgntui):
    assert "would give the answer away" in dgntui(f"export f.svg {HIDDEN} --step 2").err
    assert not texts_of("f.svg").keys() & {"NS", "◇"}
    dgntui(f"export g.graphml {HIDDEN}")
    assert "new_source" not in Path("g.graphml").read_text()
    dgntui(f"export f.svg {HIDDEN} --show-answers")
    assert texts_of("f.svg")["(NS)"] == 1


def test_the_debugger_exports_answers_only_once_it_shows_them():
    analysis = analyse(Scenario(2, ["0,1"], hide_answers=True))
    for hides in (True, False):
        scene = Scene(analysis, 0, hides_candidates=hides)
        formats.export(Path("a.html"), scene, analysis.run.plan.root, analysis.last_step, print)
        data = data_of("a.html")
        assert (not data["about"]["newSources"], data["opening"]["centre"] == 0) == (hides, hides)


def test_a_title_and_a_question_stay_text(dgntui):
    words = "--title", MARKUP, "--question", f"{MARKUP}\nand\x07"
    dgntui("export f.svg --k 1", *words)
    assert (texts_of("f.svg")[MARKUP], texts_of("f.svg")["and\\x07"]) == (2, 1)
    dgntui("export g.graphml --k 1 --hide-answers", *words)
    graph = nx.read_graphml("g.graphml").graph
    assert (graph["title"], graph["question"]) == (MARKUP, f"{MARKUP}\nand\\x07")
    assert graph["hide_answers"] is True


@pytest.mark.exhaustive
def test_on_a_page_too_they_stay_text(player):
    page = player("--k 1", "--title", MARKUP, "--question", f"{MARKUP}\nand\x07")
    assert (page.title(), text(page, "question")) == (MARKUP, f"{MARKUP}\nand\\x07")
    assert page.locator("img").count() == 0


def test_a_slide_of_a_gif_has_the_title_and_the_question():
    analysis = analyse(Scenario(1, title="One", question="Two?", hide_answers=True))
    slide = draw_slide(Unforeseen(analysis, 0), 0, Legend())
    assert [each.get_text() for each in slide.texts[:2]] == ["One", "Two?"]
