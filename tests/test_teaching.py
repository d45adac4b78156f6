"""Each assignment is proved by the strategy that solves it, and each claim fails another."""

import json
from pathlib import Path

import pytest

from dgntui.studies.study import read_study

# By assignment: a solution, and for each claim a strategy that breaks it.
ASSIGNMENTS = {
    "once": ("baseline", {"flood": "one_packet_each"}),
    "detour": ("reroot", {"repair": "only_the_source_knows", "flood": "one_detour"}),
    "unforeseen": ("adaptive", {"reroot": "nobody_is_told", "flood": "pays_only_for_faults"}),
}
assignments = pytest.mark.parametrize("name", ASSIGNMENTS)


@assignments
def test_an_assignment_has_a_question_and_no_solution(dgntui, name):
    out = dgntui(f"new 'week 1.py' --from {name}").out
    assert "dgntui verify --study 'week 1.py' --strategy mine.py\n" in out
    study, text = read_study("week 1.py"), Path("week 1.py").read_text()
    assert (bool(study.title), study.strategy) == (True, None)
    assert "?" in text.split('"""')[1]
    assert ASSIGNMENTS[name][0] not in text


@assignments
def test_each_claim_tells_a_solution_from_another_strategy(dgntui, name):
    good, bad = ASSIGNMENTS[name]
    dgntui(f"new week.py --from {name}")
    small = f"--k 2 --failures {0 if name == 'once' else 1} --format json"
    assert dgntui(f"verify --study week.py {small} --strategy {good}").json["verdict"] == "proved"
    for strategy, claim in bad.items():
        run = dgntui(f"run --k 2 --claims week.py --format json --strategy {strategy}")
        assert json.loads(run.out)["claims"][claim] is False


@pytest.mark.exhaustive
@assignments
def test_an_assignment_marks_a_class_at_its_full_size(dgntui, name):
    good, bad = ASSIGNMENTS[name]
    dgntui(f"new week.py --from {name}")
    Path("class").mkdir()
    for strategy in (good, *bad):
        assert dgntui(f"new class/{strategy}.py --from {strategy}").status == 0
    line = "verify --study week.py --strategy class --format json --time-limit 1000"
    status, out, _ = dgntui(line)
    marks = {
        Path(row["strategy"]).stem: (row["verdict"], (row["counterexample"] or {}).get("claim"))
        for row in json.loads(out)["rows"]
    }
    assert status == 1
    assert marks == {good: ("proved", None)} | {s: ("failed", rule) for s, rule in bad.items()}
