"""What the user wrote is read as it was meant, or they are told how it was read, or why not."""

import shlex
import tomllib
import tracemalloc
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from dgntui import InputError, Scenario, batch, verify
from dgntui.debugger.bookmark import Bookmark
from dgntui.files.scenarios import write_scenario
from dgntui.strategies.catalog import parse_strategy, strategy_of
from tests.simulation.test_experiments import PROGRAM

SEED = 170077496957037714273942964567566508622
SMALL = "batch --k 1 --failures 0 --mode random --trials 1 --strategy mine.py"


@pytest.fixture(autouse=True)
def _program(_own_folder):
    Path("mine.py").write_text(PROGRAM)


@pytest.fixture
def cases(dgntui):
    def run(columns, cells, strategy="mine.py"):
        Path("c.csv").write_text(f"k,faults,{columns}\n2,,{cells}\n")
        return dgntui(f"batch --cases c.csv --strategy {strategy} --format json")

    return run


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("seed", "1.45714E+09", "may have been rounded"),
        ("seed", "from May", "not a whole number"),
        ("loss", "5", "no chance"),
        ("topology", "torus 4x4", "no topology"),
        ("params", "fast", "should read like p=0.6"),
        ("params", "p=0.1;p=0.2", "'p' is given twice"),
        ("limit", "high", "not a whole number"),
        ("new_source", "best", "not a node"),
        ("claims", "rules.py", "use --claims"),
    ],
)
def test_a_column_of_ours_that_cannot_be_read_is_refused_with_its_row(cases, column, cell, cause):
    refusal = cases(column, cell).refusal()
    assert f"c.csv, line 2, column {column}: " in refusal
    assert cause in refusal


def test_a_limit_and_a_new_source_are_read_unless_they_are_results(cases):
    assert "--limit" in cases("limit", "1", "multiroot").err
    assert cases("new_source", "#3", "reroot").json["rows"][0]["new_source"]["label"] == 3
    assert (
        cases("new_source,reached", "#3,13", "reroot").json["rows"][0]["new_source"]["label"] == 0
    )
    assert "not read: 'link_failures'" in cases("link_failures", "2").err


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("param_p,Param P", "0.1,0.2"),
        ("params,param_p", "p=0.1,0.2"),
        ("params,params", "p=0.1,fanout=2"),
        ("seed,seed", "1,2"),
        ("loss,Loss", "0,1"),
        ("topology,topology", "gaussian:2+3i,torus:3x3"),
    ],
)
def test_a_setting_that_a_table_gives_twice_is_refused(cases, columns, cells):
    assert " twice" in cases(columns, cells).refusal()


@pytest.mark.parametrize("command", ["run", "export x.svg"])
def test_a_parameter_that_is_given_twice_gets_a_notice(dgntui, command):
    line = f"{command} --k 1 --strategy mine.py --param p=0.1 --param fanout=1 --param"
    assert "only the last value, '0.9', is used" in dgntui(line, "p=0.9").err
    assert "more than once" not in dgntui(line, "p=0.1").err


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ("--loss 0,1", "0 and 1"),
        ("--loss 0,05", "0 and 05"),
        ("--param p=0,5", "0 and 5"),
        ("--param p=0,25,0,5", "0, 25, 0 and 5"),
        ("--loss 0,0.1 --param p=0.5,1 --param fanout=1,2", None),
        ("--loss 0 --loss 1 --param p=0 --param p=1", None),
    ],
)
def test_a_comma_that_could_be_a_decimal_one_gets_a_notice(dgntui, options, values):
    said = dgntui(f"{SMALL} {options}").err
    assert f"is read as the values {values};" in said if values else "is read as" not in said


def test_verify_says_how_it_read_a_comma(dgntui):
    said = dgntui("verify --k 1 --failures 0 --strategy mine.py --param p=0,5").err
    assert "is read as the values 0 and 5;" in said


@pytest.mark.parametrize("command", ["batch", "verify"])
@pytest.mark.parametrize(
    "option", ["--param fanout=1..100000000", f"--param fanout=0..{2**63}", "--failures 0..10000"]
)
def test_a_long_range_is_refused(dgntui, command, option):
    assert "at most 10,000 values" in dgntui(f"{command} --strategy mine.py {option}").refusal()


@pytest.mark.parametrize("function", [batch, verify])
@pytest.mark.parametrize(
    "values", ["1..10000000", np.broadcast_to(1, 10**7)], ids=["text", "array"]
)
def test_a_long_list_is_refused_before_it_is_built(function, values):
    program = strategy_of(parse_strategy("mine.py")).program
    for options in ({"params": {"fanout": values}}, {"k": values}):
        tracemalloc.start()
        try:
            with pytest.raises(InputError, match=r"10,000 values|1,000,000|2,000"):
                function(strategy=program, **options)
            assert tracemalloc.get_traced_memory()[1] < 10**7
        finally:
            tracemalloc.stop()


def test_a_batch_of_too_many_combinations_is_refused(dgntui):
    line = "batch --k 100..400 --failures 0..90 --link-failures 0..90 --late-failures 0..90"
    assert f"make {301 * 91**3:,} combinations" in dgntui(f"{line} --trials 1").refusal()
    sweep = "--strategy mine.py --param fanout=1..10000"
    assert "1,010,000 combinations" in dgntui(f"batch --k 1..101 --failures 0 {sweep}").refusal()
    Path("c.csv").write_text("k,faults\n" + "1,\n" * 101)
    assert "1,010,000 combinations" in dgntui(f"batch --cases c.csv {sweep}").refusal()


@pytest.mark.parametrize("kind", ["csv", "tsv", "xlsx"])
def test_a_long_seed_comes_back_from_a_table(dgntui, kind):
    dgntui(f"run --k 2 --loss 0.3 --seed {SEED} --out r.{kind}")
    assert dgntui(f"batch --cases r.{kind} --format json").json["rows"][0]["seed"] == SEED


def test_a_long_seed_is_taken_and_printed_whole(dgntui):
    assert dgntui(f"{SMALL} --seed {SEED} --format json").json["seed"] == SEED
    said = dgntui(f"verify --strategy flood --k 1 --loss 1 --seed {SEED} --format json").err
    words = shlex.split(said.partition("to see it: ")[2].splitlines()[0])
    assert words[words.index("--seed") + 1] == str(SEED)
    assert "the limit is 200 digits" in dgntui("run --seed", "9" * 201).refusal()


def test_long_numbers_are_saved_as_valid_toml(dgntui):
    scenario = Scenario(1, strategy=parse_strategy("mine.py"), seed=SEED, params={"fanout": -SEED})
    write_scenario(Path("s.toml"), Bookmark(scenario))
    saved = tomllib.loads(Path("s.toml").read_text())
    assert (saved["seed"], saved["params"]["fanout"]) == (str(SEED), str(-SEED))
    run = dgntui("run --scenario s.toml --strategy mine.py --format json").json
    assert (run["seed"], run["params"]["fanout"]) == (SEED, -SEED)


@pytest.mark.parametrize("seed", [SEED, 2**60 + 1])
def test_a_seed_that_a_workbook_has_rounded_is_refused(dgntui, seed):
    book = openpyxl.Workbook()
    book.active.append(["k", "faults", "seed"])
    book.active.append([1, None, float(seed)])
    book.save("c.xlsx")
    assert "may have been rounded" in dgntui("batch --cases c.xlsx").refusal()
