"""Scenario files."""

import shutil
from pathlib import Path

import pytest

from dgntui import InputError, Scenario
from dgntui.files.scenarios import read_scenario, write_scenario

SAMPLE = Path(__file__).parent / "samples/format-1.toml"
"""Saved by the first release. It must open whole for good, so never edit it."""
TEXT = SAMPLE.read_text()


def opened(content):
    Path("s.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_scenario(Path("s.toml"), lambda notice: None)


def test_a_format_1_file_opens_whole():
    scenario, step, breakpoints, _ = opened(TEXT)
    faults = ["0,2", "-1,-1", "1,2:E", "3,0@3", "0,-2:N@2..5"]
    assert scenario == Scenario(5, faults, source="1,-1", selector="nearest", always_relocate=True)
    assert (step, [str(each) for each in breakpoints]) == (
        4,
        ["node=2,2", "node=-3,0 step=7 nsew=1010 distance=0 phase=broadcast fate=lost"],
    )


def test_a_file_with_every_key_of_an_experiment_opens_whole(dgntui):
    """As it was first released, so never edit it."""
    shutil.copytree(Path(__file__).parents[2] / "docs/examples", ".", dirs_exist_ok=True)
    shutil.copytree(SAMPLE.with_name("rules"), "rules")
    shutil.copy(SAMPLE.with_name("experiment-1.toml"), "s.toml")
    code = "--strategy gossip.py --claims rules/once.py --format json"
    options = "--topology torus:6x5 --fault 1,2:E@2..4 --limit 900 --seed 7 --loss 0.25"
    answer = dgntui(f"run --scenario s.toml {code}").json
    assert answer == dgntui(f"run {options} --param p=0.6 {code}").json
    assert answer != dgntui(f"run {options} --param p=0.7 {code}").json
    dgntui(f"export g.graphml --scenario s.toml {code.removesuffix(' --format json')}")
    assert all(words in Path("g.graphml").read_text() for words in ("Week 3", "Who is missed?"))


def test_what_is_saved_opens_the_same():
    write_scenario(Path("copy.toml"), opened(TEXT))
    assert opened(Path("copy.toml").read_bytes()) == opened(TEXT)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\n", "\r"),
        f"# Größe\n{TEXT}".encode("cp1252"),
        TEXT.upper(),
        TEXT.replace("k = 5", "k = 5.0").replace("step = 4", 'step = " 4 "'),
        TEXT.replace('"(', "“(").replace(')"', ")”").replace("-", "–"),
        TEXT.replace("always_relocate = true", "Always-Relocate\u00a0=\u00a0True"),
        TEXT.replace('"(1,-1)"', "[1, -1.0]").replace('"(0,2)"', "12"),
        TEXT.replace("format = 1\n", ""),
    ],
)
def test_a_file_as_people_save_it(content):
    assert opened(content) == opened(TEXT)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("format = 2\nwormholes = 3", "it has format 2, and this dgntui reads up to format 1"),
        ("k = 5\nfault = []", "unknown key 'fault'; the keys are format, k, source, faults"),
        ("k = 5\n[debugger]\nk = 3", r"\[debugger\]: unknown key 'k'"),
        ("k = 5\nK = 6", "the key 'K' is given twice"),
        ("k = 5\nfaults = [", "not valid TOML"),
        ("k = 5\nsource = (1,2)", "line 2"),
        ("k = true", "s.toml, k: True is not a whole number"),
        ("faults = [{x = 1}]", "s.toml, faults: .* is not a node"),
        ("debugger = 3", r"should be a \[table\]"),
        ("always_relocate = 'perhaps'", "neither true nor false"),
        ("", "it holds no scenario"),
        pytest.param("k = " + "[" * 5000, "nested too deeply", id="deep"),
        pytest.param("k = " + "9" * 5000, "not valid TOML", id="long"),
        pytest.param("#" * (2**20 + 1), "over the limit of 1 MiB", id="large"),
    ],
)
def test_a_bad_file_names_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        opened(content)
