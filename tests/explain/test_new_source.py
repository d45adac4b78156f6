"""What is said of the new source is true of an edited ``reroot`` too."""

from pathlib import Path

import pytest

from dgntui.strategies import reroot
from dgntui.strategies.program_file import ProgramFile
from tests import reference
from tests.figures.pages import data_of
from tests.tui.driving import debugger

UNDECLARED = "self.declare(relocation=route)", ""
STAYS_AT_S = "self.declare(relocation=route)", "self.declare(relocation=(route := ''))"
PROMISES_ALL = "return in_the_paper(faults)", "return True"
NO_CANDIDATE = "--k 3 --fault #1 --fault #7 --fault #13"


def edited(old, new):
    text = Path(reroot.__file__).read_text(encoding="utf-8")
    assert old in text
    Path("mine.py").write_text(text.replace(old, new), encoding="utf-8")
    return ProgramFile.read("mine.py")


def said(dgntui, options):
    return " ".join(dgntui(f"run --strategy mine.py {options}").out.split())


def test_a_program_that_declares_no_new_source_does_not_lack_a_candidate(dgntui):
    edited(*UNDECLARED)
    assert len(reference.candidates(2, [(2, 0)])) == 8
    assert dgntui("export x.html --strategy mine.py --k 2 --fault 2,0").status == 0
    for text in (
        said(dgntui, "--k 2 --fault 2,0"),
        dgntui("run --strategy mine.py --k 2 --fault 2,0 --format json").err,
        data_of("x.html")["about"]["warning"],
    ):
        assert "shows no new source, though the faults leave 8 candidates" in text
        assert "No candidate" not in text
        assert "The guarantee ends" not in text


def test_the_chosen_root_is_named_though_the_program_declares_none(dgntui):
    edited(*UNDECLARED)
    text = said(dgntui, "--k 2 --fault 1,0 --new-source 0,0")
    assert "the chosen new source (0,0) is no candidate" in text


def test_a_root_that_is_no_candidate_is_not_counted_among_them(dgntui):
    edited(*STAYS_AT_S)
    assert "(0,0) #0, which is not a candidate" in said(dgntui, "--k 2 --fault 1,0")
    assert "your choice" not in said(dgntui, "--k 2 --fault 1,0 --new-source -1,0")


def test_the_lack_of_a_candidate_hides_no_broken_promise(dgntui):
    edited(*PROMISES_ALL)
    text = said(dgntui, NO_CANDIDATE)
    assert "No candidate, so no new source: S broadcasts. The guarantee is broken" in text


def test_a_source_that_sends_nothing_is_not_said_to_broadcast(dgntui):
    edited('self.relocate(route or "")', "pass")
    assert "No candidate, so no new source. The guarantee ends" in said(dgntui, NO_CANDIDATE)


@pytest.mark.parametrize(
    ("edit", "fault", "sentence"),
    [(UNDECLARED, "2,0", "The run shows no NS."), (STAYS_AT_S, "1,0", "a fault is in the way")],
)
async def test_the_plan_says_the_same(edit, fault, sentence):
    async with debugger((120, 40), k=2, faults=[fault], strategy=edited(*edit)) as user:
        assert sentence in user.sidebar
        assert not any(each in user.sidebar for each in ("No new source", "anything to pass on"))
