"""Everything that was released still gives the same answers."""

import json
import re
from pathlib import Path

import pytest

from tests.released import spread, spread_2, spread_3, spread_4

ANSWERS = json.loads(Path(__file__).with_name("answers-1.json").read_text())
ANSWERS_2 = json.loads(Path(__file__).with_name("answers-2.json").read_text())

RESET_TABLES = {
    # Its times are now over the complete trials, and it calls delivered_at "delivered at".
    "batch --k 3,4 --within 2k --trials 50": "a856a5d1f10cb560",
    # Likewise, and its strategies now stand side by side.
    "batch --k 3,4 --measure delivered_at --title T --trials 5 --format=tex": "99b091ff1a5c3e9a",
    # In these three, the heading "worst step" has become "delivered at".
    "verify --strategy reroot --k 2 --within k+1 --selector nearest --always-relocate": (
        "bcb33c9a39cdc3e5"
    ),
    "verify --strategy wrong.py --k 1..3 --failures 0 --claims rules.py --claim reach,few": (
        "06a0d429cab424d5"
    ),
    "verify --study week.py --strategy right.py": "b1937a21a3988c00",
}
"""The digests of the printed tables that have been changed on purpose."""


def test_runs_keep_their_figures_and_their_traces():
    for name, scenario in spread.scenarios():
        (digest, within), (released_digest, was_within) = (
            spread.answer(scenario),
            ANSWERS[f"run {name}"],
        )
        assert digest == released_digest, scenario
        # 1.0.0 wrongly put flood outside its guarantee with over three faults, one of them timed.
        corrected = scenario.strategy == "flood" and len(scenario.faults) > 3
        assert within == was_within or (corrected and within), scenario


@pytest.mark.parametrize("line", spread.COMMANDS)
def test_commands_keep_their_columns_in_their_places(line):
    released = ANSWERS[f"dgntui {line}"]
    # 0.075 is written 0.0750 now, which a German spreadsheet does not take for 75.
    printed = [
        [re.sub(r"(\.[0-9]{3})0$", r"\1", c) for c in row] for row in spread.rows_printed_by(line)
    ]
    assert [row[: len(released[0])] for row in printed] == without_false_intervals(released)


def without_false_intervals(table):
    """Trials without any fault are one scenario repeated, of which 1.1.0 still gave intervals."""
    names, counts = table[0], ("failures", "link_failures", "late_failures")
    rows = [dict(zip(names, row, strict=True)) for row in table[1:]]
    for row in rows:
        if all(row.get(name) == "0" for name in counts):
            row |= {name: "" for name in names if name.endswith(("_low", "_high"))}
    return [names, *(list(row.values()) for row in rows)]


def test_a_seed_places_the_same_faults():
    """We draw with `sample` and `randrange`, which a new Python is free to change."""
    released = {name[7:]: faults for name, faults in ANSWERS.items() if name.startswith("faults ")}
    assert len(released) == 24
    assert spread.placed_faults() == released


def test_programs_keep_their_figures_and_their_traces():
    answers = {f"run {name}": answer for name, answer in spread_2.runs()}
    assert len(answers) == 180
    assert answers == {name: ANSWERS_2[name] for name in answers}


def test_commands_keep_their_answers_for_programs_verify_exports_and_diff():
    for line, answer in spread_2.commands():
        released = ANSWERS_2[line]
        if re.search("(multiroot|adaptive) .*--explain", line):  # it has come to say more
            told, was_told = answer[1].pop("explanation"), released[1].pop("explanation")
            assert told.partition(". ")[0] == was_told.partition(". ")[0]
        if "--within k+1" in line:  # the command that opens a late run used to lose the deadline
            released[1]["command"] = released[1]["command"].replace("--step", "--within k+1 --step")
        assert as_far_as(answer, released) == released, line


def test_seeds_sweeps_claims_and_other_networks_keep_their_answers():
    released = json.loads(Path(__file__).with_name("answers-3.json").read_text())
    answers = dict(spread_2.commands(spread_3.GALLERY, spread_3.COMMANDS))
    assert as_far_as(answers, released) == released


def test_studies_claims_measures_and_graphs_keep_their_answers():
    released = json.loads(Path(__file__).with_name("answers-4.json").read_text())
    for line, answer in spread_2.commands(spread_4.GALLERY, spread_4.COMMANDS):
        if line in RESET_TABLES:
            released[line][1] = RESET_TABLES[line]
        assert as_far_as(answer, released[line]) == released[line], line


def as_far_as(answer, released):
    """Leave out the fields that have been added since."""
    if isinstance(answer, dict) and isinstance(released, dict):
        return {name: as_far_as(answer.get(name), old) for name, old in released.items()}
    if isinstance(answer, list) and isinstance(released, list) and len(answer) == len(released):
        return list(map(as_far_as, answer, released))
    return answer
