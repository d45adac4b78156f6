"""Ranges with a step, in every option that takes a list of numbers."""

import json
import re
from pathlib import Path

import pytest

from dgntui import InputError, Router, Study, parameter
from dgntui.strategies.options import combinations_for

PROGRAM = """
from dgntui import Router, parameter

class Mine(Router):
    p = parameter(0.5)

    def start(self):
        pass
"""


class Mine(Router):
    p, fanout, word = parameter(0.5), parameter(2), parameter("a")

    def start(self):
        pass


def read(name, text):
    if name in ("p", "fanout", "word"):
        return [each[name] for each in combinations_for({name: [text]}, Mine)]
    return list(getattr(Study(**{name: text}), name))


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("k", "2..10 step 2", [2, 4, 6, 8, 10]),
        ("k", "1, 2 .. 9 STEP 3,5,20", [1, 2, 5, 8, 20]),
        ("failures", "0..3 step 9", [0]),
        ("loss", "0..0.3 step 0.1", [0.0, 0.1, 0.2, 0.3]),
        ("loss", "0%..10% step 5%,1", [0.0, 0.05, 0.1, 1.0]),
        ("p", "0.1..0.9 step 0.2", [0.1, 0.3, 0.5, 0.7, 0.9]),
        ("p", "-1\u20261 step 1,7", [-1.0, 0.0, 1.0, 7.0]),
        ("fanout", "-3..3 step 3", [-3, 0, 3]),
        ("word", "1..3 step 2", ["1..3 step 2"]),
    ],
)
def test_a_range_gives_exactly_its_values(name, text, values):
    assert repr(read(name, text)) == repr(values)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("p", "0.1..0.9", "needs a step; write it like '0.1..0.9 step 0.2'"),
        ("loss", "0..1", "needs a step; write it like '0..1 step 0.25'"),
        ("k", "2..10 step 0", "must be above 0"),
        ("loss", "0..1 step -0.1", "must be above 0"),
        ("k", "10..2 step -2", "runs backwards; write 2..10"),
        ("k", "2..10 step 0.5", "'0.5' is not a whole number"),
        ("loss", "0..2 step 1", "2 is no chance"),
        ("loss", "0..1 step 1e-300", "at most 10,000 values"),
        ("failures", "0..1 step x", "'x' is not a whole number"),
        ("fanout", "1..6000,1..6000", "at most 10,000 values"),
        *[
            ("p", text, "is not a range; write it like")
            for text in ("2 step 2", "2..", "1..2..3", "0...5 step 1", "1..2 step")
        ],
    ],
)
def test_a_wrong_range_names_its_cause(name, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(name, text)


def test_a_command_takes_steps(dgntui):
    Path("mine.py").write_text(PROGRAM)
    result = dgntui(
        "batch --strategy mine.py --failures 0 --trials 1 --format json --k '1..3 step 2' "
        "--param p='0.1..0.3 step 0.2'"
    )
    rows = json.loads(result.out)["rows"]
    assert sorted((r["k"], r["param_p"]) for r in rows) == [(1, 0.1), (1, 0.3), (3, 0.1), (3, 0.3)]
