"""Typer's commands, with plain help, a notice for a repeated option, and no needless conversion.

Typer passes every value through Pydantic, whose import takes a quarter of a default batch's time.
Our values are text for our own parsers, so only the name of a file is left for Typer to convert.
"""

import textwrap
from collections import defaultdict
from functools import partial
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

from dgntui.console.output import notify

_DESCRIPTION_COLUMN = 24


class Command(TyperCommand):
    """A subcommand with our own help, and our own handling of its options' values."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _prepare(self, ctx, args)
        return super().parse_args(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


class Group(TyperGroup):
    """The top-level command, with the same help and handling of values as a `Command`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _prepare(self, ctx, args)
        return super().parse_args(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


def _write_help(command: Command | Group, context: Any, formatter: Any) -> None:
    """Write the usage, the description, and a list for each group of options.

    Typer's own tables show Python's types, and cut long names short at 80 columns.
    """
    usage, sections = ["[OPTIONS]"], defaultdict[str, list[tuple[str, str]]](list)
    if isinstance(command, Group):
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
    margin, start = " " * _DESCRIPTION_COLUMN, f"  {term}  ".ljust(_DESCRIPTION_COLUMN)
    lines = textwrap.wrap(
        about, width - _DESCRIPTION_COLUMN, break_long_words=False, break_on_hyphens=False
    )
    if len(start) > _DESCRIPTION_COLUMN:
        start = f"  {term}\n{margin}"
    return start + f"\n{margin}".join(lines) + "\n"


def _prepare(command: Command | Group, context: Any, arguments: list[str]) -> None:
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
    """Return an option's value as typed. Only a file, or one with a callback, goes to Typer."""
    if (value is None or value is False) and not parameter.required:
        return () if parameter.multiple else value
    if parameter.callback or parameter.metavar == "FILE":
        return type(parameter).process_value(parameter, context, value)
    return value
