"""``dgntui new``: a router program to start from, or an assignment."""

import os
from pathlib import Path
from typing import Annotated

import typer

from dgntui.console.options import one_of, option
from dgntui.console.output import output
from dgntui.debugger.bookmark import shell_command
from dgntui.inputs.errors import InputError, blame, printable
from dgntui.inputs.spelling import parse_choice
from dgntui.strategies.catalog import STRATEGIES, source_of
from dgntui.studies.assignments import ASSIGNMENTS, text_of_assignment

_ORIGINS = f"Start from one of ours: {one_of(STRATEGIES)} Or an assignment: {one_of(ASSIGNMENTS)}"


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new file that ends in .py.")],
    origin: Annotated[str | None, option("--from", "NAME", _ORIGINS)] = None,
) -> None:
    """Write a router program that runs, for you to change, or an assignment.

    Example: dgntui new mine.py --from flood
    """
    with blame("--from"):
        names = [*STRATEGIES, *ASSIGNMENTS]
        name = None if origin is None else parse_choice(origin, names, "strategy or assignment")
    if file.suffix != ".py":
        raise InputError(f"a program's name ends in .py, and {file} does not")
    if os.path.lexists(file):
        raise InputError(f"{file} exists already, and is left as it is; choose another name")
    if name in ASSIGNMENTS:
        text, lines = text_of_assignment(name), _after_an_assignment(file)
    else:
        command = shell_command(["dgntui", "--strategy", str(file)])
        text, lines = source_of(name), [f"Wrote {file}. Step through it with: {command}"]
    with output(file) as written:
        written.write(text)
    with output(None) as out:
        out.writelines(f"{printable(line)}\n" for line in lines)


def _after_an_assignment(file: Path) -> list[str]:
    """Return the lines that say how to solve the assignment in a file, and how to mark it."""
    program = "solution.py" if file.name == "mine.py" else "mine.py"
    asked = ["--study", str(file), "--strategy"]
    commands = {
        "Start a program:": ["new", program],
        "Step through it:": [*asked, program],
        "Check it:": ["verify", *asked, program],
        "Mark a class:": ["verify", *asked, "submissions.zip"],
    }
    steps = [f"{what:17}{shell_command(['dgntui', *words])}" for what, words in commands.items()]
    return [f"Wrote the assignment {file}. Its question is at the top.", *steps]
