"""Everything that was released still gives the same answers."""

import json
import re
from pathlib import Path

import pytest

from tests.released import spread

ANSWERS = json.loads(Path(__file__).with_name("answers-1.json").read_text())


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
    assert [row[: len(released[0])] for row in printed] == released


def test_a_seed_places_the_same_faults():
    """We draw with `sample` and `randrange`, which a new Python is free to change."""
    released = {name[7:]: faults for name, faults in ANSWERS.items() if name.startswith("faults ")}
    assert len(released) == 24
    assert spread.placed_faults() == released
