"""Bad input exits 2 with one line that names the cause, and harms nothing."""

import sys
from pathlib import Path

import pytest

REFUSALS = {
    "--k 0": "--k: k must be a whole number from 1 to 2,000",
    "--k five": "--k: 'five' is not a whole number",
    "--fault 0,0": "--fault: the source (0,0) cannot be faulty",
    "--fault [bold]x": "'[bold]x' is not a node",
    "--theme neon": "--theme: unknown theme 'neon'; choose from dark, high-contrast, light",
    "--break colour=red": "--break: breakpoint 'colour=red': unknown test",
    "--step -1": "--step: -1 is out of range",
    "--k 5": "needs a terminal; in a script or a pipe, use dgntui run or dgntui batch",
    "--k 5 run": "--k stands before run",
    "--nope": "No such option",
    "walk": "No such command",
    "run --k 2001": "2,000 where packets are played",
    "run --k": "requires an argument",
    "run --source ''": "--source: '' is not a node",
    "run --fault ''": "--fault: '' is not a node",
    "run --fault '2 3'": "'2 3' is not a node",
    "run --k 30 --fault 1,000": "looks like thousands",
    "run --fault 1,1:X": "'X' is not a port",
    "run --fault 1,1@5..3": "its steps must rise",
    "run --strategy best": "choose from baseline, reroot, repair, trees, flood",
    "run --format xml": "--format: unknown format 'xml'",
    "run --explain there": "--explain: 'there' is not a node",
    "run --trace t.txt": "end its name in .csv, .jsonl",
    "run --trace a.csv --out ./a.csv": "--trace and --out both name a.csv",
    "run --out none/a.csv": "cannot write none",
    "run --trace t.csv --out none/a.csv": "there is no such folder",
    "run --out .": "cannot write .",
    "run --scenario none.toml": "cannot read none.toml: there is no such file",
    "run --scenario a --example leaf": "choose one",
    "run --example best": "--example: unknown example 'best'",
    "batch --k 10,,25": "--k: '10,,25' has an empty item",
    "batch --k 1000001": "--k: 1000001 is out of range; give a number from 1 to 1,000,000",
    "batch --k 1..20000": "at most 10,000 values",
    "batch --k 3000 --strategy flood": "--k: k=3000 is over 2,000",
    "batch --failures 3..1": "--failures: '3..1' runs backwards",
    "batch --k 2 --failures 9": "--failures: cannot place 9 faults at k=2, where mode critical",
    "batch --k 1 --link-failures 11": "--link-failures: cannot place",
    "batch --mode diagonal": "--mode: unknown mode 'diagonal'",
    "batch --trials 0": "--trials: 0 is out of range",
    "batch --seed x": "--seed: 'x' is not a whole number",
    "batch --engine fast": "--engine: unknown engine",
    "batch --jobs 0": "--jobs: 0 would do nothing",
    "batch --jobs 2 --scheduler x": "choose one",
    "batch --plot p.gif": "--plot: cannot tell the format of p.gif",
    "batch --per-trial t.json": "--per-trial writes a CSV file",
    "batch --cases c.csv --k 3": "--k is for random trials, which --cases replaces",
    "batch --cases c.csv --out c.csv": "--cases and --out both name c.csv",
    "batch --encoding cp1252": "--encoding is for the file of --cases",
    "reproduce --trials 5": "from 100 to 100,000",
    "census --k 301 --failures 3": "1 to 300 for a census of 3 faults",
    "census --failures 0": "--failures: a census takes 1 to 6",
    "export a.mp4": "end its name in .svg, .png, .pdf, .gif, .html, .vcd, .graphml, .anynet",
    "export a.svg --step 99": "--step: this run ends at step 5",
    "export a.svg --centre up": "--centre: 'up' is not a node",
    "export a.vcd --k 101": "1 to 100 for a .vcd file",
    "export a.graphml --k 501": "1 to 500 for a .graphml file",
    "export": "Missing argument",
}


@pytest.mark.parametrize("line", REFUSALS)
def test_the_cause_is_named_and_no_file_is_left(dgntui, line):
    assert REFUSALS[line] in dgntui(line).refusal()
    assert not list(Path().iterdir())


def test_a_name_cannot_steer_the_terminal(dgntui):
    assert "cannot read \\x1b[2J" in dgntui("run --scenario", "\x1b[2J").refusal()


@pytest.mark.parametrize(
    ("line", "package", "extra"),
    [
        ("export a.svg", "matplotlib", "plot"),
        ("batch --plot a.pdf", "matplotlib", "plot"),
        ("batch --scheduler tcp://127.0.0.1:1", "distributed", "cluster"),
    ],
)
def test_a_missing_extra_gives_the_install_command(dgntui, monkeypatch, line, package, extra):
    monkeypatch.setitem(sys.modules, package, None)
    assert f'pip install ".[{extra}]"' in dgntui(line).refusal()
