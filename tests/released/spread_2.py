"""What release 1.1.0 added, asked through public names and commands alone.

``answers-2.json`` holds what that release answered. Never edit it: a later release adds a file.
"""

import contextlib
import hashlib
import io
import json
import os
import shlex
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import dgntui
from dgntui.cli.app import main
from tests.released import spread

GALLERY = Path(__file__).with_name("programs-2")
"""The gallery as it was released."""

STRATEGIES = (*spread.STRATEGIES, "multiroot", "adaptive")
BASE = "--k 3 --fault 0,2 --fault -1,-1"
TIMED = "--k 4 --source 1,-1 --fault 0,2@2 --fault 2,0@1..3 --fault 1,1:W"
COMMANDS = (
    *(f"run {TIMED} --strategy {name} --format json --explain 3,0" for name in STRATEGIES),
    *(
        f"run {options} --strategy {name}.py --trace - --out run.json"
        for name, options in [("ring", BASE), ("least_bad", BASE), ("acknowledged", TIMED)]
    ),
    "run --k 2 --strategy amnesiac.py --format json",
    f"run {BASE} --new-source 0,1 --format json",
    "batch --k 4 --failures 1,5 --late-failures 0,1 --trials 3 --strategy all --format json",
    "batch --k 3 --failures 2 --trials 4 --strategy ring.py,least_bad.py --format json",
    *(
        f"verify {options} --format json"
        for options in (
            "--strategy reroot --k 1..3",
            "--strategy baseline --keep-going --k 2",
            "--strategy repair --k 3 --failures 2 --within k+1",
            "--strategy trees --k 6 --failures 25 --samples 50",
            "--strategy multiroot --k 2 --failures 1 --link-failures 1",
            "--strategy adaptive --k 1 --failures 0 --transient-failures 1 --eventually",
            "--strategy flood --k 1 --failures 1 --late-failures 1 --timed-links",
            "--strategy ring.py --k 2",
        )
    ),
    *(f"export out.{kind} {TIMED}" for kind in ("vcd", "graphml", "anynet", "v")),
    "export out.vcd --k 2 --strategy acknowledged.py",
    f"run {BASE} --trace base.csv --out run.json",
    f"export base.vcd {BASE}",
    *(
        f"diff base.{kind} {options} --format json"
        for kind in ("csv", "vcd")
        for options in (BASE, "--k 3 --fault 0,2", f"{BASE} --fault 1,1@4 --untimed --ignore nsew")
    ),
)


def digest(value):
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()[:16]


def runs():
    for name, scenario in spread.scenarios():
        if scenario.strategy == "flood" and scenario.k < 13:
            for strategy in ("multiroot", "adaptive"):
                run = dgntui.simulate(replace(scenario, strategy=strategy))
                columns = {name: column.tolist() for name, column in run.trace.columns.items()}
                figures = [getattr(run, field) for field in (*spread.FIELDS, "guarantee", "uses")]
                yield f"{name.split()[0]} {strategy}", digest([figures, columns])


def commands(gallery=GALLERY, lines=COMMANDS):
    """Run in the present folder. Later commands read what earlier ones wrote."""
    shutil.copytree(gallery, ".", dirs_exist_ok=True)
    for line in lines:
        words = shlex.split(line)
        with contextlib.redirect_stdout(io.StringIO()) as out:
            status = main(words)
        text = Path(words[1]).read_text() if words[0] == "export" else out.getvalue()
        text = text.replace(dgntui.__version__, "VERSION")
        yield line, [status, json.loads(text) if "--format" in words else digest(text)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        answers = {f"run {name}": answer for name, answer in runs()} | dict(commands())
    print("{" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in answers.items()) + "}")
