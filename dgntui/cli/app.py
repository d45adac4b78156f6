"""The ``dgntui`` command: its subcommands, and how every one of them ends."""

import gc
import sys
from collections.abc import Sequence
from types import FrameType

import typer

from dgntui._signals import handled_by, killed_by
from dgntui.batches.command import batch
from dgntui.cli import debug
from dgntui.cli.new import new
from dgntui.cli.run import run
from dgntui.cli.typer_classes import Command, Group
from dgntui.cli.watched import exiting_with, fork_a_watcher
from dgntui.console.exits import BAD_INPUT
from dgntui.console.output import abandon_stdout, notify
from dgntui.debugger.bookmark import shell_command
from dgntui.engine.errors import ProgramError
from dgntui.exports.command import export
from dgntui.hardware.command import diff
from dgntui.inputs.errors import InputError, printable
from dgntui.network.graph_files.notices import graph_notices_to
from dgntui.paper.census_command import census
from dgntui.paper.reproduce_command import reproduce
from dgntui.strategies.loading import ProgramInDataError
from dgntui.verification.command import verify

_OBJECTS_BETWEEN_COLLECTIONS = 20_000
"""At Python's 700, a short command spends a twentieth of its time on modules that last for good."""

app = typer.Typer(
    name="dgntui",
    cls=Group,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.callback(invoke_without_command=True)(debug.debug)
_COMMANDS = batch, census, diff, export, new, reproduce, run, verify
for command in _COMMANDS:
    app.command(cls=Command)(command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, or else the one that started this process. Return its exit status."""
    if arguments is not None:
        return _run(arguments)
    words = sys.argv[1:]
    is_headless = bool(words) and words[0] in (each.__name__ for each in _COMMANDS)
    if is_headless:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if not is_headless or any(".py" in word.lower() for word in words):
        fork_a_watcher()  # the debugger can open a program at any time
    status = _run(words)
    exiting_with(status)
    return status


def _run(arguments: Sequence[str]) -> int:
    """Run a command line, and return its exit status. Bad input becomes a message and status 2."""
    try:
        with handled_by(_unwind), graph_notices_to(notify):
            status = app(arguments, prog_name="dgntui", standalone_mode=False)
    except InputError as error:
        _report(error, arguments)
        return BAD_INPUT
    except typer.TyperException as error:
        notify(f"error: {' '.join(error.format_message().split())} (see --help)")
        return BAD_INPUT
    except OSError as error:  # such as help that is written to a full disk
        notify(f"error: {(error.strerror or str(error)).lower()}")
        abandon_stdout()
        return BAD_INPUT
    except MemoryError:
        notify("error: out of memory; try a smaller k, or fewer jobs")
        return BAD_INPUT
    return int(status or 0)


def _report(error: InputError, arguments: Sequence[str]) -> None:
    """Print an error to standard error. Only a program's error may take several lines."""
    first, *rest = str(error).split("\n") if isinstance(error, ProgramError) else [str(error)]
    if isinstance(error, ProgramInDataError):
        command = shell_command(["dgntui", *arguments, "--strategy", error.program])
        first += f"; if you trust the program, name it yourself: {command}"
    notify(f"error: {first}")
    for line in rest:
        print(printable(line), file=sys.stderr)


def _unwind(number: int, _frame: FrameType | None) -> None:
    """Handle a signal by raising SystemExit, so that no draft of a file is left behind."""
    raise SystemExit(killed_by(number))
