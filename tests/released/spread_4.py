"""What the release 94e871d added, asked through commands alone.

``answers-4.json`` holds what that release answered. Never edit it: a later release adds a file.
"""

import json
import os
import tempfile
from pathlib import Path

from tests.released import spread_2

GALLERY = Path(__file__).with_name("programs-4")
"""A study, a claim, two answers to the study, a graph, a table of cases and a saved scenario."""

SPECS = ("hypercube:3", "ring:7", "complete:5", "torus:3x3x3", "backbone.csv")
EVERY_SETTING = (
    "--k 3 --source 1,0 --fault 0,2 --fault 1,1:N@2..4 --strategy repair --limit 9000 --seed 5 "
    "--loss 0.1 --claims rules.py --claim reach,few --within 2k --eventually --title T --question Q"
)
COMMANDS = (
    *(
        f"run --topology {spec} --fault #1 --strategy {name} --trace - --out r.json"
        for spec in SPECS
        for name in ("baseline", "reroot", "repair", "flood", "multiroot")
    ),
    *(f"census --topology {spec} --failures 2 --format json" for spec in SPECS),
    f"run {EVERY_SETTING} --format json",
    f"run {EVERY_SETTING} --check",
    "run --k 3 --strategy baseline --fault 1,0 --within 2 --claim within --check",
    "run --k 3 --strategy flood --fault 1,0@1..2 --eventually --check",
    "run --scenario saved.toml --format json",
    "run --study week.py --strategy right.py --format json",
    "batch --k 2,3 --failures 1,2 --strategy all --within k+1 --claim reach --trials 3 "
    "--format json",
    "batch --k 2 --failures 0..2 --strategy flood,right.py --trials all --source 1,0 "
    "--measure delay,link_load,success --format json",
    "batch --k 3 --failures 1 --transient-failures 1 --eventually --strategy adaptive --trials 11 "
    "--claims rules.py --format json",
    "batch --topology hypercube:3,ring:9 --failures 1 --strategy all --trials 12 --format json",
    "batch --k 3,4 --within 2k --trials 50",
    "batch --k 3,4 --measure delivered_at --title T --trials 5 --format=tex",
    "batch --cases cases.csv --format json",
    "batch --cases cases.csv --strategy flood,reroot --loss 0,0.2 --always-relocate --format json",
    "verify --strategy reroot --k 2 --within k+1 --selector nearest --always-relocate",
    "verify --strategy wrong.py --k 1..3 --failures 0 --claims rules.py --claim reach,few",
    "verify --strategy flood --k 2 --failures 3 --measure delay,messages --within 2k --format json",
    "verify --strategy flood --k 3 --failures 3 --samples 30 --seed 2 --format json",
    "verify --strategy flood --topology hypercube:3 --link-failures 0,1 --format json",
    "verify --strategy right.py,wrong.py --k 1..3 --failures 0 --within k --format json",
    "verify --study week.py --strategy right.py",
    *(f"export net.{kind} --k 3 --fault 0,2 --step 4" for kind in ("graphml", "anynet", "vcd")),
)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        answers = dict(spread_2.commands(GALLERY, COMMANDS))
    print("{" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in answers.items()) + "}")
