"""The ``dgntui`` command: its subcommands, and how every one of them ends."""

import gc
import sys
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from types import FrameType
from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup

from dgntui._signals import handled_by, killed_by
from dgntui.batches.command import batch
from dgntui.cli import debug
from dgntui.cli.new import new
from dgntui.cli.run import run
from dgntui.cli.watched import exiting_with, fork_a_watcher
from dgntui.console.output import BAD_INPUT, abandon_stdout, notify, outlive_the_terminal
from dgntui.debugger.bookmark import shell_command
from dgntui.engine.errors import ProgramError
from dgntui.exports.command import export
from dgntui.hardware.command import diff
from dgntui.inputs.errors import InputError, printable
from dgntui.network.graph_files.notices import graph_notices_to
from dgntui.paper.commands import census, reproduce
from dgntui.strategies.catalog import ProgramInDataError
from dgntui.verification.command import verify

_DESCRIPTION_COLUMN = 24
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
"""At Python's 700, a short command spends a twentieth of its time on modules that last for good."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, or else the one that started this process. Return its exit status."""
    if arguments is not None:
        return _run(arguments)
    outlive_the_terminal()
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


# Typer's commands, with plain help, a notice for a repeated option, and no needless conversion.


class _Command(TyperCommand):
    """A subcommand with our own help, and our own handling of its options' values."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _prepare(self, ctx, args)
        return super().parse_args(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


class _Group(TyperGroup):
    """The top-level command, with the same help and handling of values as a `_Command`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _prepare(self, ctx, args)
        return super().parse_args(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


def _write_help(command: _Command | _Group, context: Any, formatter: Any) -> None:
    """Write the usage, the description, and a list for each group of options.

    Typer's own tables show Python's types, and cut long names short at 80 columns.
    """
    usage = ["[OPTIONS]"]
    sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
    if isinstance(command, _Group):
        usage.append("[COMMAND]")
        for name, each in command.commands.items():
            sections["Commands"].append((name, (each.help or "").partition("\n\n")[0]))
    parameters: list[Any] = command.get_params(context)
    for parameter in sorted(parameters, key=lambda each: not isinstance(each, TyperArgument)):
        if isinstance(parameter, TyperArgument):
            usage.append(str(parameter.metavar))
            sections["Arguments"].append((usage[-1], parameter.help or ""))
        elif not parameter.hidden:
            names = ", ".join([*sorted(parameter.opts, key=len), *parameter.secondary_opts])
            term = names if parameter.is_flag else f"{names} {parameter.metavar}"
            sections[parameter.rich_help_panel or "Options"].append((term, parameter.help))
    formatter.write_usage(context.command_path, " ".join(usage))
    formatter.write_paragraph()
    formatter.write_text(command.help or "")
    for title, rows in sections.items():
        with formatter.section(title):
            for term, about in rows:
                formatter.write(_row(term, about, formatter.width))


def _row(term: str, about: str, width: int) -> str:
    """Lay out an option beside its description, or above it if the option is too long."""
    margin = " " * _DESCRIPTION_COLUMN
    start = f"  {term}  ".ljust(_DESCRIPTION_COLUMN)
    lines = textwrap.wrap(
        about, width - _DESCRIPTION_COLUMN, break_long_words=False, break_on_hyphens=False
    )
    if len(start) > _DESCRIPTION_COLUMN:
        start = f"  {term}\n{margin}"
    return start + f"\n{margin}".join(lines) + "\n"


def _prepare(command: _Command | _Group, context: Any, arguments: list[str]) -> None:
    """Make a command's options convert by `_value`, and give notice of any that is repeated."""
    parameters: list[Any] = command.get_params(context)
    for parameter in parameters:
        parameter.process_value = partial(_value, parameter)
    _, _, given = command.make_parser(context).parse_args(list(arguments))
    for parameter in parameters:
        if given.count(parameter) > 1 and not (parameter.multiple or context.resilient_parsing):
            name = " or ".join([parameter.opts[0], *parameter.secondary_opts])
            notify(f"{name} is given more than once; the last counts")


def _value(parameter: Any, context: Any, value: Any) -> Any:
    """Return an option's value as typed. Only a file, or one with a callback, goes to Typer.

    Typer passes every value through Pydantic, whose import takes a quarter of a default batch's
    time. Our values are text for our own parsers, so they need no converting.
    """
    if (value is None or value is False) and not parameter.required:
        return () if parameter.multiple else value
    if parameter.callback or parameter.metavar == "FILE":
        return type(parameter).process_value(parameter, context, value)
    return value


app = typer.Typer(
    name="dgntui",
    cls=_Group,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.callback(invoke_without_command=True)(debug.debug)
_COMMANDS = batch, census, diff, export, new, reproduce, run, verify
for command in _COMMANDS:
    app.command(cls=_Command)(command)
