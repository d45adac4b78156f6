"""Reading lists of numbers whose items may be ranges, such as ``0..6`` or ``0..1 step 0.25``."""

import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeVar

from dgntui.inputs.errors import InputError, blame, quoted
from dgntui.inputs.spelling import parse_integer, parse_real, plain

Number = TypeVar("Number", int, float)

_LONGEST_LIST = 10_000
_STEP = re.compile("step", re.IGNORECASE)


def is_range(item: object) -> bool:
    """Say whether an item of a list of numbers is meant as a range, even a misspelt one."""
    return isinstance(item, str) and (".." in plain(item) or bool(_STEP.search(item)))


def numbers_in(items: Iterable[Any], read: Callable[[Any], Number]) -> tuple[Number, ...]:
    """List the numbers that these items stand for, without repeats.

    `read` reads and checks one number, which is an item or an end of a range. If it gives whole
    numbers, a step must be whole and may be left out.
    """
    values: list[Number] = []
    for item in items:
        if is_range(item):
            values += _range(item, read, room=_LONGEST_LIST - len(values))
        else:
            values.append(read(item))
    return tuple(dict.fromkeys(values))


def _range(text: str, read: Callable[[Any], Number], room: int) -> list[Number]:
    """List a range's values, up to the last that does not pass its end. At most `room` may come."""
    span, *steps = _STEP.split(plain(text))
    ends = [end.strip() for end in span.split("..")]
    if len(ends) != 2 or not all(ends) or "..." in span or len(steps) > 1 or steps == [""]:
        raise InputError(f"{quoted(text)} is not a range; write it like 2..10 or '2..10 step 2'")
    first, last = map(read, ends)
    if last < first:
        raise InputError(f"{quoted(text)} runs backwards; write {ends[1]}..{ends[0]}")
    start, length = _exact(first), _exact(last) - _exact(first)
    if steps:
        step = _step(text, steps[0].strip(), is_whole=isinstance(first, int))
    elif isinstance(first, int) or not length:
        step = Fraction(1)
    else:
        example = f"{ends[0]}..{ends[1]} step {float(length / 4)}"
        raise InputError(f"{quoted(text)} needs a step; write it like {quoted(example)}")
    count = length // step + 1
    if count > room:
        raise InputError(f"a list may have at most {_LONGEST_LIST:,} values")
    return [type(first)(start + place * step) for place in range(count)]


def _step(whole_range: str, text: str, *, is_whole: bool) -> Fraction:
    """Read what follows the word ``step`` in a range."""
    with blame(f"the step of {quoted(whole_range)}"):
        step = parse_integer(text) if is_whole else parse_real(text)
    if step <= 0:
        example = 2 if is_whole else 0.1
        raise InputError(f"the step of {quoted(whole_range)} must be above 0, like {example}")
    return _exact(step)


def _exact(number: float) -> Fraction:
    """Give the decimal that a number is written as, so that three times 0.1 is 0.3."""
    return Fraction(str(number))
