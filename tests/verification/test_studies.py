"""``verify --study``, and what the answer says of its Study."""

from pathlib import Path

import pytest

from dgntui import InputError, Study, verify

pytestmark = pytest.mark.usefixtures("_without_fresh_processes")

STUDY = """
from dgntui import Study, claim

study = Study(
    title="One [b]fault", strategy="repair", k=2, failures=1, source="1,0", within="2k",
    measure="messages", trials=5,
)

@claim
def sends(run):
    return run.messages > 0
"""


def test_the_defaults_of_the_function_do_not_override_a_study():
    study = Study(strategy="flood", k=1, failures=1, link_failures=1, source="1,0")
    answer = verify(study=study)
    assert (answer.scenarios, answer.study["strategy"]) == (4 * 10, ["flood"])
    assert str(answer.slowest.source) == "(1,0)"


def test_an_argument_overrides_a_study_even_with_its_default():
    study = Study(strategy="baseline", k=2, failures=1, link_failures=1, source=3, keep_going=True)
    answer = verify(study=study, link_failures=0, source=0, keep_going=False)
    plain = verify("baseline", k=2, failures=1)
    assert (answer, answer.failed, hash(answer)) == (plain, 1, hash(plain))


@pytest.mark.parametrize("strategy", [["flood", "repair"], "all"])
def test_of_several_strategies_one_must_be_named(strategy):
    study = Study(strategy=strategy, k=1, failures=0)
    with pytest.raises(InputError, match="strategy: the study has several"):
        verify(study=study)
    assert verify("flood", study=study).holds


def test_the_report_has_the_title_and_the_question(dgntui):
    Path("study.py").write_text(STUDY)
    title, _, question = dgntui("verify --study study.py").out.splitlines()[:3]
    assert title == "One [b]fault"
    assert question.endswith("by step 2k, and meet the claim sends?")


@pytest.mark.parametrize("more", ["", "--k 3 --failures 2 --search 20 --seed 4"])
def test_the_study_command_repeats_the_answer(dgntui, more):
    Path("study.py").write_text(STUDY)
    answer = dgntui(f"verify --study study.py {more} --format json").json
    again = dgntui(f"{answer['study_command'].removeprefix('dgntui')} --format json").json
    assert answer["scenarios"] == (20 if more else 12)
    assert again == answer


@pytest.mark.parametrize("option", ["--save", "--format json --out"])
def test_the_study_is_not_written_over(dgntui, option):
    Path("study.py").write_text(STUDY)
    assert "both name study.py" in dgntui(f"verify --study study.py {option} study.py").err
    assert Path("study.py").read_text() == STUDY
