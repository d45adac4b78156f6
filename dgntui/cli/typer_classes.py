"""Typer's commands, with a notice for a repeated option, and without a needless conversion.

Typer passes every value through Pydantic, whose import takes a quarter of a default batch's time.
Our values are text for our own parsers, so only the name of a file is left for Typer to convert.
"""

from functools import partial
from typing import Any

from typer.core import TyperCommand, TyperGroup

from dgntui.console.output import notify


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _prepare(self, ctx, args)
        return super().parse_args(ctx, args)


class Group(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _prepare(self, ctx, args)
        return super().parse_args(ctx, args)


def _prepare(command: Command | Group, context: Any, arguments: list[str]) -> None:
    parameters: list[Any] = command.get_params(context)
    for parameter in parameters:
        parameter.process_value = partial(_value, parameter)
    _, _, given = command.make_parser(context).parse_args(list(arguments))
    for parameter in parameters:
        if given.count(parameter) > 1 and not (parameter.multiple or context.resilient_parsing):
            notify(f"{parameter.opts[0]} is given more than once; the last counts")


def _value(parameter: Any, context: Any, value: Any) -> Any:
    if (value is None or value is False) and not parameter.required:
        return () if parameter.multiple else value
    if parameter.callback or parameter.metavar == "FILE":
        return type(parameter).process_value(parameter, context, value)
    return value
