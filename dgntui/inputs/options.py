"""Reading options. A command gives them as text, and its Python function as any values."""

import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from itertools import groupby
from types import ModuleType
from typing import Any, NamedTuple, TypeAlias

from dgntui.inputs.errors import InputError, Notify, blame, quoted
from dgntui.inputs.limits import MAX_FAULTS, MAX_JOBS, MAX_PACKET_LIMIT, MAX_STEP
from dgntui.inputs.python_values import one_or_listed, truth, whole
from dgntui.inputs.spelling import (
    MOST_DIGITS,
    numbers_in,
    parse_choice,
    parse_count,
    plain,
    squeezed,
)

Counts: TypeAlias = int | Iterable[int]
ScaledCounts: TypeAlias = int | str | Iterable[int | str]
Names: TypeAlias = str | Iterable[str]
Reader: TypeAlias = Callable[[Any], Any]

ALL = "all"

_OPTIONS = {"names": "--name", "faults": "--fault", "breakpoints": "--break", "params": "--param"}

_BOUND = re.compile(r"(?:([0-9]{1,9})\*?)?k([+-][0-9]{1,9})?|([0-9]{1,9})")
_SHARE = re.compile(r"[0-9]{1,3}(\.[0-9]{1,9})?%")


def option_for(field: str) -> str:
    """Return the command-line option that sets a field."""
    return _OPTIONS.get(field, f"--{field.replace('_', '-')}")


def one_of(names: Collection[str], usual: str | None = None) -> str:
    """List an option's choices for its help, with the `usual` one marked as the default."""
    return ", ".join(f"{name} (default)" if name == usual else name for name in names) + "."


def read_options(
    given: Mapping[str, Any],
    readers: Mapping[str, Reader],
    flags: Collection[str],
    name_of: Callable[[str], str],
) -> dict[str, Any]:
    """Read each option that was given with its reader, and add the flags that are set.

    `name_of` says what an error is to call each.
    """
    fields = {}
    for field, read in readers.items():
        if given.get(field) is not None:
            with blame(name_of(field)):
                fields[field] = read(given[field])
    return fields | {f: True for f in flags if truth(given.get(f, False), name_of(f))}


def count(least: int, most: int) -> Reader:
    """Return a reader of one whole number within bounds."""
    return partial(_count, least=least, most=most)


def counts(least: int, most: int) -> Reader:
    """Return a reader of a list of whole numbers: ``1,2``, ``0..6 step 2`` or an array."""
    return lambda value: numbers_in(items_of(value), count(least, most))


def choice(choices: Collection[str], noun: str) -> Reader:
    """Return a reader of one of these names."""
    return partial(parse_choice, choices=choices, noun=noun)


def names(choices: Collection[str], noun: str) -> Reader:
    """Return a reader of a list of these names, or ``all``."""

    def read(value: Any) -> tuple[str, ...]:
        chosen = [parse_choice(item, [*choices, ALL], noun) for item in items_of(value)]
        return tuple(choices if ALL in chosen else dict.fromkeys(chosen))

    return read


def read_trust(given: Any) -> tuple[str, ...]:
    """Read the names of the modules that the user vouches for. Python may give the modules."""
    items = [each.__name__ if isinstance(each, ModuleType) else each for each in items_of(given)]
    for item in items:
        if not (isinstance(item, str) and all(map(str.isidentifier, item.strip().split(".")))):
            raise InputError(f"{quoted(item)} is not a module's name; write it like numpy,networkx")
    return tuple(dict.fromkeys(item.strip() for item in items))


def items_of(value: Any) -> list[Any]:
    """Return the items of one value or of a collection. Text may list several, with commas."""
    items: list[Any] = []
    for item in one_or_listed(value, "give one value or a list"):
        parts = plain(item).split(",") if isinstance(item, str) else [item]
        if isinstance(item, str) and not all(map(plain, parts)):
            raise InputError(f"{quoted(item)} has an empty item; write a list like a,b")
        items += parts
    if not items:
        raise InputError("the list is empty; give at least one value")
    return items


class Bound(NamedTuple):
    """A last step for delivery, such as 2k+1."""

    times: int
    plus: int

    @classmethod
    def parse(cls, text: object) -> "Bound":
        """Read a deadline such as ``2k``, ``k+2`` or ``12``."""
        if not (match := _BOUND.fullmatch(squeezed(str(text)))):
            raise InputError(f"{quoted(text)} is not a bound; write it like 2k, k+2 or 12")
        times, plus, alone = match.groups()
        return cls(0, int(alone)) if alone else cls(int(times or 1), int(plus or 0))

    def at(self, k: int) -> int:
        """Give the deadline as a step, in a network of this diameter."""
        return min(self.times * k + self.plus, MAX_STEP // 2)

    def __str__(self) -> str:
        if not self.times:
            return str(self.plus)
        return f"{self.times if self.times > 1 else ''}k" + (f"{self.plus:+}" if self.plus else "")


def _count(value: Any, least: int, most: int) -> int:
    try:
        return parse_count(value if isinstance(value, str) else whole(value), least, most)
    except InputError:
        raise
    except (TypeError, ValueError, ArithmeticError):
        raise InputError(f"{quoted(value)} is not a whole number") from None


FAULT_COUNTS = counts(0, MAX_FAULTS)
SEED = count(1 - 10**MOST_DIGITS, 10**MOST_DIGITS - 1)
LIMIT = count(1, MAX_PACKET_LIMIT)


def read_scaled_counts(given: Any) -> tuple[int | str, ...]:
    """Read numbers of faults. A share, or a count in terms of k, is kept as text."""
    values: list[int | str] = []
    for is_scaled, group in groupby(items_of(given), _is_scaled):
        items = list(group)
        values += map(_scaled_count, items) if is_scaled else FAULT_COUNTS(items)
    return tuple(dict.fromkeys(values))


def _is_scaled(item: object) -> bool:
    return isinstance(item, str) and ("%" in plain(item) or "k" in item.lower())


def _scaled_count(item: str) -> int | str:
    """Check a share or a count in terms of k, and return its usual spelling."""
    text = squeezed(item)
    if _SHARE.fullmatch(text):
        if (percent := Decimal(text[:-1])) > 100:
            raise InputError(f"{text} is out of range; give a share from 0% to 100%")
        return f"{percent.normalize():f}%"
    if not _BOUND.fullmatch(text):
        hint = (
            "a range takes plain numbers, so list each, like" if ".." in text else "write it like"
        )
        raise InputError(f"{quoted(item)} is not a number of faults; {hint} 2,10%,k-1")
    bound = Bound.parse(text)
    return str(bound) if bound.times else bound.plus


def read_jobs(given: Mapping[str, Any], name_of: Callable[[str], str]) -> int:
    """Read the number of worker processes, where -1 means one per core."""
    jobs: int = read_options(given, {"jobs": count(-1, MAX_JOBS)}, (), name_of).get("jobs", 1)
    if jobs == 0:
        raise InputError(
            f"{name_of('jobs')}: 0 would do nothing; give 1 or more, or -1 for one per core"
        )
    if jobs != 1 and given.get("scheduler") is not None:
        both = f"{name_of('jobs')} and {name_of('scheduler')}"
        raise InputError(f"{both} each say where to run; choose one")
    return jobs


@contextmanager
def as_warnings() -> Iterator[Notify]:
    """Collect the block's notices, and issue them at its end as Python warnings.

    Each points at the line of the user's call.
    """
    notices: list[str] = []
    yield notices.append
    for notice in notices:
        warnings.warn(notice, stacklevel=4)
