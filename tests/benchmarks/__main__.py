"""The benchmarks: ``python -m tests.benchmarks [GROUP ...]``.

Each figure is a ratio to a peer that is measured in the same run, alternately.
"""

import compileall
import sys
from importlib import import_module
from pathlib import Path

import dgntui

GROUPS = (
    *("engine", "programs", "topologies", "process", "screen"),
    *("graphs", "verify", "release", "diff", "player"),
)


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def main(groups):
    if unknown := set(groups) - set(GROUPS):
        sys.exit(f"no group {unknown.pop()}; choose from {', '.join(GROUPS)}")
    compileall.compile_dir(
        Path(dgntui.__file__).parent, quiet=1, force=True
    )  # as an installer does
    print("| what | dgntui | peer | peer's | ratio | at most |\n|---|--:|---|--:|--:|--:|")
    for group in groups or GROUPS:
        for name, ours, peer, theirs, unit, target in import_module(f"{__package__}.{group}").run():
            ratio = ours / theirs
            aim = f"{target:g}{'' if ratio <= target else ' MISSED'}" if target else ""
            cells = name, f"{figure(ours)} {unit}", peer, f"{figure(theirs)} {unit}", f"{ratio:.2g}"
            print("|", " | ".join([*cells, aim]), "|", flush=True)


main(sys.argv[1:])
