"""Typer's commands, less a conversion that ours do not need.

Typer passes every value through Pydantic, whose import takes a quarter of a default batch's time.
Our values are text for our own parsers, so only the name of a file is left for Typer to convert.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from typer.core import TyperCommand, TyperGroup


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _take_text_as_it_is(self.get_params(ctx))
        return super().parse_args(ctx, args)


class Group(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _take_text_as_it_is(self.get_params(ctx))
        return super().parse_args(ctx, args)


def _take_text_as_it_is(parameters: list[Any]) -> None:
    for parameter in parameters:
        parameter.process_value = partial(_value, parameter, parameter.process_value)


def _value(parameter: Any, convert: Callable[[Any, Any], Any], context: Any, value: Any) -> Any:
    if (value is None or value is False) and not parameter.required:
        return () if parameter.multiple else value
    return convert(context, value) if parameter.callback or parameter.metavar == "FILE" else value
