"""``dgntui new``: a router program to start from."""

import os
from pathlib import Path
from typing import Annotated

import typer

from dgntui.console.options import one_of, option
from dgntui.console.output import output
from dgntui.debugger.bookmark import shell_command
from dgntui.inputs.errors import InputError, blame, printable
from dgntui.inputs.spelling import parse_choice
from dgntui.strategies.catalog import STRATEGIES
from dgntui.strategies.loading import source_of


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new file that ends in .py.")],
    origin: Annotated[
        str | None, option("--from", "NAME", f"Start from one of ours: {one_of(STRATEGIES)}")
    ] = None,
) -> None:
    """Write a router program that runs, for you to change.

    Example: dgntui new mine.py --from flood
    """
    with blame("--from"):
        name = None if origin is None else parse_choice(origin, STRATEGIES, "strategy")
    if file.suffix != ".py":
        raise InputError(f"a program's name ends in .py, and {file} does not")
    if os.path.lexists(file):
        raise InputError(f"{file} exists already, and is left as it is; choose another name")
    with output(file) as program:
        program.write(source_of(name))
    with output(None) as out:
        command = shell_command(["dgntui", "--strategy", str(file)])
        print(printable(f"Wrote {file}. Step through it with: {command}"), file=out)
