"""What release 1.2.0 added, asked through commands alone.

``answers-3.json`` holds what that release answered. Never edit it: a later release adds a file.
"""

import json
import os
import tempfile
from pathlib import Path

from tests.released import spread_2

GALLERY = Path(__file__).with_name("programs-3")
"""The gallery's new programs, and a file of claims, as they were released."""

SPECS = ("gaussian:2+4i", "gaussian:3+5i", "circulant:22,2,5", "torus:5x4", "mesh:4x3", "hex:2")
COMMANDS = (
    *(
        f"run --topology {spec} --fault 1,0 --fault 1,1:E --strategy {name} --trace - --out r.json"
        for spec in SPECS
        for name in ("reroot", "repair", "multiroot")
    ),
    *(f"census --topology {spec} --failures 3 --format json" for spec in SPECS),
    "run --k 4 --strategy gossip.py --param p=0.6 --seed 3 --loss 0.1 --format json",
    "run --k 2 --strategy all_to_all.py --claims once.py --format json",
    "batch --k 3 --topology mesh:3x3,hex:1 --failures 2 --transient-failures 1 --timed-links "
    "--strategy gossip.py --param p=0.5,0.9 --loss 0,0.1 --trials 2 --format json",
    "verify --strategy echo.py --k 1 --failures 0 --late-failures 1 --keep-going --format json",
    "verify --topology torus:4x4 --format json",
)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        answers = dict(spread_2.commands(GALLERY, COMMANDS))
    print("{" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in answers.items()) + "}")
