"""Each assignment on the teaching page passes a good solution, and fails one for each rule."""

import json
import shutil
from pathlib import Path

import pytest

from tests.commands import ROOT
from tests.manual import blocks

PAGE = "docs/learning/teaching.md"
RULES = ROOT / "docs/examples/rules"

# By rule file: a solution, and for each rule a strategy that breaks it.
ASSIGNMENTS = {
    "once": ("baseline", {"flood": "one_packet_each"}),
    "detour": ("reroot", {"repair": "only_the_source_knows", "flood": "one_detour"}),
    "unforeseen": ("adaptive", {"reroot": "nobody_is_told", "flood": "pays_only_for_faults"}),
}
assignments = pytest.mark.parametrize("name", ASSIGNMENTS)


def test_the_page_shows_each_rule_file_as_it_is():
    shown = {block.file: block.text for block in blocks(PAGE) if block.file}
    assert shown == {f"rules/{path.name}": path.read_text() for path in RULES.glob("*.py")}
    assert shown.keys() == {f"rules/{name}.py" for name in ASSIGNMENTS}


@assignments
def test_each_rule_tells_a_good_run_from_a_bad_one(dgntui, name):
    def broken_by(strategy):
        line = f"run --k 3 --strategy {strategy} --format json --claims"
        claims = dgntui(line, RULES / f"{name}.py").json["claims"]
        return [rule for rule, is_met in claims.items() if not is_met]

    good, bad = ASSIGNMENTS[name]
    assert broken_by(good) == []
    assert [rule for strategy, rule in bad.items() if rule not in broken_by(strategy)] == []


@pytest.mark.exhaustive
@assignments
def test_the_command_on_the_page_marks_a_class(dgntui, name):
    good, bad = ASSIGNMENTS[name]
    shutil.copytree(RULES, "rules")
    Path("submissions").mkdir()
    for strategy in (good, *bad):
        assert dgntui(f"new submissions/{strategy}.py --from {strategy}").status == 0
    (line,) = (b.text for b in blocks(PAGE) if b.language == "sh" and f"/{name}.py" in b.text)
    status, out, _ = dgntui(f"{line.removeprefix('dgntui')} --format json --time-limit 1000")
    marks = {
        Path(row["strategy"]).stem: (row["verdict"], (row["counterexample"] or {}).get("claim"))
        for row in json.loads(out)["rows"]
    }
    assert status == 1
    assert marks == {good: ("proved", None)} | {s: ("failed", rule) for s, rule in bad.items()}
