"""A spread of questions, asked through public names alone, so that any release can answer them.

``answers-1.json`` holds what release 1.0.0 answered. Never edit it: a later release adds a file.
"""

import contextlib
import csv
import hashlib
import io
import json
import shlex
import tempfile
from pathlib import Path
from random import Random

from dgntui import Scenario, simulate
from dgntui.cli.app import main

STRATEGIES = ("baseline", "reroot", "repair", "trees", "flood")
FIELDS = (
    *("new_source", "candidates", "relocation_path", "relocation_hops", "steps", "delivered_at"),
    *("messages", "healthy", "reached", "success", "extra_links", "faults"),
)
COLUMNS = (
    *("step", "phase", "sender", "receiver", "sender_x", "sender_y", "receiver_x", "receiver_y"),
    *("port", "bu", "distance", "nsew", "fate"),
)
FIVE = f"--strategy {','.join(STRATEGIES)}"
COMMANDS = (
    "run --k 3 --fault 0,2 --fault -1,-1",
    "run --k 6 --source 2,-1 --fault 1,0:E --fault 0,2@2..3 --strategy trees",
    "batch --trials 20",
    "batch --k 7 --failures 1..3 --selector all --always-relocate --by-mode --trials 9 --seed 1",
    f"batch --k 4 --failures 0,2 --link-failures 0,2 --late-failures 0,1 --trials 5 {FIVE}",
    "census --k 6 --failures 3",
)
PLACEMENTS = "batch --k 3,25,200 --failures 3 --link-failures 2 --late-failures 2 --trials 2"


def scenarios():
    """Python promises the same numbers in every version for `random()` alone."""
    rng = Random(1)

    def below(count):
        return int(rng.random() * count)

    for number in range(120):
        k = (1, 2, 3, 4, 5, 8, 13, 30)[number % 8]
        nodes = 2 * k * (k + 1) + 1
        source, faults = below(nodes) * (number % 2), []
        for _ in range(below(6)):
            link = f":{'NSEW'[below(4)]}" * (number % 3 > 0 and rng.random() < 0.4)
            window = f"@{(first := below(2 * k + 1))}" + f"..{first + below(k)}" * below(2)
            timed = number % 3 == 2 and rng.random() < 0.6
            faults.append(f"#{(source + 1 + below(nodes - 1)) % nodes}{link}{window * timed}")
        options = {"selector": ("paper", "nearest", "direct")[below(3)], "source": source}
        options["always_relocate"] = rng.random() < 0.3
        for strategy in STRATEGIES:
            yield f"{number} {strategy}", Scenario(k, faults, strategy=strategy, **options)


def answer(scenario):
    run = simulate(scenario)
    trace = [getattr(run.trace, name).tolist() for name in COLUMNS]
    figures = [str(getattr(run, name)) for name in FIELDS]
    digest = hashlib.sha256(json.dumps([figures, trace]).encode()).hexdigest()[:16]
    return [digest, run.within_guarantee]


def rows_printed_by(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([*shlex.split(line), "--format", "csv"]) == 0
    return list(csv.reader(io.StringIO(out.getvalue())))


def placed_faults():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trials.csv")
        rows_printed_by(f"{PLACEMENTS} --strategy baseline --per-trial {shlex.quote(str(path))}")
        return {row["name"]: row["faults"] for row in csv.DictReader(io.StringIO(path.read_text()))}


if __name__ == "__main__":
    answers = {f"run {name}": answer(scenario) for name, scenario in scenarios()}
    answers |= {f"dgntui {line}": rows_printed_by(line) for line in COMMANDS}
    answers |= {f"faults {name}": faults for name, faults in placed_faults().items()}
    print("{" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in answers.items()) + "}")
