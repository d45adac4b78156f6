"""The Study as a value, the file that holds one, and the record of it in a result."""

import shlex
from dataclasses import FrozenInstanceError, fields, replace
from pathlib import Path

import numpy as np
import pytest

from dgntui import InputError, ProgramError, Study
from dgntui.batches.options import study_for_batch
from dgntui.strategies.catalog import name_of
from dgntui.studies.full_study import FullStudy, study_record
from dgntui.studies.study import read_study, with_study
from dgntui.verification.function import study_to_verify

PROGRAM = """
class {name}(Router):
    def start(self):
        self.consume()
"""
CLAIM = """
@claim
def quiet(run):
    return run.messages == 0
"""


def written(*parts):
    Path("s.py").write_text("\n".join(["from dgntui import *", *parts]), encoding="utf-8")
    return "s.py"


def test_a_study_is_a_frozen_value_however_it_is_spelt():
    study = Study(k="2..4", within="2 k", params={"p": [0.5]}, eventually=False)
    assert {study} == {Study(k=np.arange(2, 5), within="2k", params={"p": 0.5})}
    assert replace(study, k=3) == Study(k=[3], within="2k", params={"p": 0.5}) != study
    assert repr(Study(k=2, title="Two")) == "Study(title='Two', k=(2,))"
    with pytest.raises(FrozenInstanceError):
        study.k = 4


@pytest.mark.parametrize(
    "given", [{"k": "4..2"}, {"within": "soon"}, {"title": 3}, {"strategy": "mine.py"}]
)
def test_a_slip_is_refused_at_once_by_its_name(given):
    with pytest.raises(InputError, match=f"^{next(iter(given))}: "):
        Study(**given)


def test_every_field_reaches_the_commands():
    public, full = ({each.name for each in fields(kind)} for kind in (Study, FullStudy))
    assert public == full - {"optional", "given", "file"}


def test_what_is_given_wins_over_the_study():
    study = Study(topology="torus:4x4", failures=1, seed=3, samples=9, params={"p": 1, "q": 2})
    given = with_study({"study": study, "k": 2, "seed": 0, "search": 5, "params": {"q": 3}})
    assert {name: value for name, value in given.items() if value is not None} == {
        **{"k": 2, "failures": (1,), "seed": 0, "search": 5},
        "params": {"p": (1,), "q": 3},
    }


def test_a_file_gives_its_claims_and_its_program():
    study = read_study(written("anything = Study(k=2)", CLAIM, PROGRAM.format(name="Mine")))
    full = study_to_verify(with_study({"study": study}), str, print)
    assert (list(map(name_of, full.strategy)), full.asked) == (["s.py"], ["reach", "quiet"])


def test_a_file_may_list_its_own_classes_beside_ours():
    classes = (PROGRAM.format(name=name) for name in "AB")
    study = read_study(written(*classes, "study = Study(strategy=['flood', B])"))
    assert list(map(name_of, study.strategy)) == ["flood", "s.py:B"]
    with pytest.raises(InputError, match="strategy: the study has several"):
        study_to_verify(with_study({"study": study}), str, print)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("study = 3", "s.py has no Study"),
        ("a, b = Study(k=1), Study(k=2)", "several studies"),
        ("study = Study(claims=[lambda run: False])", "mark each function with @claim"),
        ("study = Study(k='x')", "s.py, line 2"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(text, said):
    with pytest.raises((InputError, ProgramError), match=said):
        read_study(written(text))


def test_a_data_file_is_not_run_as_a_study():
    Path("s.toml").write_text("open('ran', 'w')", encoding="utf-8")
    with pytest.raises(InputError, match="no study"):
        read_study("s.toml")
    assert not Path("ran").exists()


def test_each_command_has_its_own_defaults_and_passes_over_the_other_s_fields():
    given = with_study({"study": Study(k="2..4", source=(1, 0), trials=5, keep_going=True)})
    of_batch = study_record("batch", study_for_batch(given, str, print))
    of_verify = study_record("verify", study_to_verify(given, str, print))
    assert (of_batch["study"]["failures"], of_verify["study"]["failures"]) == ([1, 2], [0, 1, 2])
    start = ["--k", "2..4", "--source", "1,0"]
    assert shlex.split(of_batch["study_command"])[2:] == [*start, "--trials", "5"]
    assert shlex.split(of_verify["study_command"])[2:] == [*start, "--keep-going"]
