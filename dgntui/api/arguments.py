"""Reading the arguments of those functions, which may be numbers, collections or arrays."""

import warnings
from collections.abc import Collection, Iterable
from typing import Any, TypeAlias

from dgntui.experiments.batch import ALL
from dgntui.network.errors import InputError, quoted
from dgntui.network.python_values import listed, native, whole
from dgntui.network.spelling import parse_choice, parse_count

Counts: TypeAlias = int | Iterable[int]
Names: TypeAlias = str | Iterable[str]


def items_of(value: Any) -> list[Any]:
    if isinstance(value, str):
        return list(value.split(","))
    if not isinstance(native(value), Iterable):
        return [value]
    if not (items := listed(value, "give one value or a list")):
        raise InputError("the list is empty; give at least one value")
    return items


def count_of(value: Any, least: int, most: int) -> int:
    try:
        return parse_count(value if isinstance(value, str) else whole(value), least, most)
    except InputError:
        raise
    except (TypeError, ValueError, ArithmeticError):
        raise InputError(f"{quoted(value)} is not a whole number") from None


def counts_of(value: Any, least: int, most: int) -> tuple[int, ...]:
    return tuple(dict.fromkeys(count_of(item, least, most) for item in items_of(value)))


def names_of(value: Any, choices: Collection[str], noun: str) -> tuple[str, ...]:
    names = [parse_choice(item, [*choices, ALL], noun) for item in items_of(value)]
    return tuple(choices if ALL in names else dict.fromkeys(names))


def is_all(value: Any) -> bool:
    return isinstance(value, str) and value.strip().lower() == ALL


def warn(*notices: str) -> None:
    for notice in notices:
        warnings.warn(notice, stacklevel=3)
