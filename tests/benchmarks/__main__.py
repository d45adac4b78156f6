"""The benchmarks: ``python -m tests.benchmarks [engine|process|screen]``.

Each figure is a ratio to a peer that is measured in the same run, turn and turn about.
"""

import compileall
import sys
from importlib import import_module
from pathlib import Path

import dgntui

GROUPS = ("engine", "process", "screen")


def main(groups):
    if unknown := set(groups) - set(GROUPS):
        sys.exit(f"no group {unknown.pop()}; choose from {', '.join(GROUPS)}")
    compileall.compile_dir(Path(dgntui.__file__).parent, quiet=1)  # as an installer does
    print("| what | dgntui | peer | peer's | ratio | target | |\n|---|--:|---|--:|--:|--:|---|")
    for group in groups or GROUPS:
        for name, ours, peer, theirs, unit, target in import_module(f"{__package__}.{group}").run():
            verdict = "met" if ours / theirs <= target else "MISSED"
            cells = (
                name,
                f"{ours:.3g} {unit}",
                peer,
                f"{theirs:,.4g} {unit}",
                f"{ours / theirs:.3g}",
            )
            print("|", " | ".join([*cells, f"{target:g}", verdict]), "|", flush=True)


main(sys.argv[1:])
