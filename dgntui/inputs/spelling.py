"""How users write numbers, names, nodes and lists of them.

The spelling is the same in options, in files and on the screen.
"""

import math
import re
from collections.abc import Callable, Collection, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from dgntui.inputs.errors import InputError, blame, quoted

Point = tuple[int, int]

Number = TypeVar("Number", int, float)

_MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"
_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
_QUOTES = "\"'`\u2018\u2019\u201a\u201c\u201d\u201e\u00ab\u00bb"
_PLAIN = str.maketrans(
    {**dict.fromkeys(_MINUS_SIGNS, "-"), **dict.fromkeys(_INVISIBLE), "\u2026": ".."}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)

MOST_DIGITS = 200
"""Of a whole number. A seed that is made from a hash of 512 bits has 155."""

# Spreadsheets write 3 as 3.0. Three zeros are refused: in much of Europe 3.000 is three thousand.
_DIGITS = rf"([0-9]{{1,{MOST_DIGITS}}})(?:\.(?:0{{1,2}}|0{{4,}}))?"
_LABELS_BELOW = 10**30
_INTEGER = re.compile(rf"([+-]?){_DIGITS}")
_SCIENTIFIC = re.compile(r"([+-]?[0-9])(?:\.([0-9]{1,30}))?e\+?([0-9]{1,3})")
_REAL = re.compile(r"([+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[+-]?[0-9]{1,3})?)(%?)")
_GAUSSIAN = re.compile(r"(?:([+-]?[0-9]{1,30})(?=[+-]))?([+-]?)([0-9]{0,30})[ij]")

# A spreadsheet saves true and false in the language of its menus.
_TRUE_AND_FALSE = (
    "true/false t/f yes/no y/n 1/0 1.0/0.0 wahr/falsch ja/nein vrai/faux oui/non verdadero/falso "
    "vero/falso verdadeiro/falso waar/onwaar sant/falskt sand/falsk sann/usann tosi/epätosi "
    "prawda/fałsz pravda/nepravda igaz/hamis истина/ложь doğru/yanliş doğru/yanlış"
)
_TRUTHS = {
    word: place == 0
    for pair in _TRUE_AND_FALSE.split()
    for place, word in enumerate(pair.split("/"))
}

_LONGEST_LIST = 10_000
_STEP = re.compile("step", re.IGNORECASE)

_SEPARATOR = re.compile(r"[;\n]|, ?(?=[(#])|(?<=\)) ?(?=\()")
_INNER_SPACE = re.compile(r"(?<=[,:@#(.]) | (?=[,:@).])")


def plain_signs(text: str) -> str:
    """Replace typographic signs with those on a keyboard."""
    return text.translate(_PLAIN)


def plain(text: str) -> str:
    """Undo what word processors do to a value: typographic signs, enclosing quotes, odd spaces."""
    return " ".join(plain_signs(text).split()).strip(_QUOTES + " ")


def squeezed(text: str) -> str:
    """Return text plain, in lower case and without spaces.

    A space between two digits stays, since 1 2 is not 12.
    """
    return re.sub(r"(?<![0-9]) | (?![0-9])", "", plain(text).lower())


# Single values


def parse_integer(text: object) -> int:
    """Read a whole number."""
    body = squeezed(str(text))
    value = _number(body)
    if value is None and re.fullmatch("[+-]?[0-9]+", body):
        raise InputError(f"{quoted(text)} is too long; the limit is {MOST_DIGITS} digits")
    if value is None:
        raise InputError(f"{quoted(text)} is not a whole number; write digits alone, like 25")
    return value


def _number(text: str) -> int | None:
    """Read an integer that stands alone, and so may be written as 3E+00 or 1e6."""
    if not (match := _SCIENTIFIC.fullmatch(text)):
        return _integer(text)
    first, decimals, exponent = match[1], match[2] or "", int(match[3])
    if exponent >= MOST_DIGITS or decimals[exponent:].strip("0"):
        return None
    if len(decimals) < exponent and len(decimals.rstrip("0")) > 1:
        raise InputError(f"{quoted(text)} may have been rounded; write all its digits")
    return int(first + decimals[:exponent].ljust(exponent, "0"))


def _integer(text: str) -> int | None:
    match = _INTEGER.fullmatch(text)
    return int(match[1] + match[2]) if match else None


def parse_count(text: object, least: int, most: int) -> int:
    """Read a whole number within bounds."""
    if not least <= (value := parse_integer(text)) <= most:
        raise InputError(f"{value} is out of range; give a number from {least:,} to {most:,}")
    return value


def parse_real(text: object) -> float:
    """Read a finite number. A spreadsheet may have saved it with a decimal comma, or as 5%."""
    body = squeezed(str(text))
    if match := _REAL.fullmatch(body):
        exponent = -2 if match[2] == "%" else 0
        value = float(Decimal(match[1].replace(",", ".")).scaleb(exponent)) + 0.0  # never -0.0
        if math.isfinite(value):
            return value
    raise InputError(f"{quoted(text)} is not a number; write it like 0.25")


def may_have_decimal_commas(text: str) -> bool:
    """Say whether a list such as ``0,5`` or ``0,25,0,5`` could also be read as decimals."""
    body = squeezed(text)
    is_one_number = "," in body and _REAL.fullmatch(body)
    has_two_zeros = "." not in body and body.split(",").count("0") > 1
    return bool(is_one_number or has_two_zeros)


def parse_chance(text: object) -> float:
    if not 0 <= (value := parse_real(text)) <= 1:
        raise InputError(f"{value:g} is no chance; give a number from 0 to 1, like 0.05")
    return value


def parse_truth(text: object) -> bool:
    """Read true or false, as a program, a person or a spreadsheet writes it."""
    if (word := squeezed(str(text))) not in _TRUTHS:
        raise InputError(f"{quoted(text)} is neither true nor false")
    return _TRUTHS[word]


def parse_name(text: str) -> str:
    """Read the name of a key or a column: ``Always relocate`` is ``always_relocate``."""
    return re.sub("[- ]", "_", plain(text).lower())


def parse_choice(text: object, choices: Collection[str], noun: str) -> str:
    """Read one of a few names, in any letter case."""
    name = re.sub("[_ ]", "-", plain(text).lower()) if isinstance(text, str) else None
    if name not in choices:
        raise InputError(f"unknown {noun} {quoted(text)}; choose from {', '.join(choices)}")
    return str(name)


def parse_node(text: str) -> Point | int:
    """Read a node as it was written: a point, or a label. It may lie outside the diamond."""
    body = squeezed(text)
    if body[:1] + body[-1:] in ("()", "[]"):
        body = body[1:-1]
    if (label := _number(body.removeprefix("#"))) is not None and abs(label) < _LABELS_BELOW:
        return label
    left, _, right = body.partition(",")
    if re.fullmatch("0[0-9]{2}", right):
        raise InputError(f"{quoted(text)} looks like thousands; write a label without the comma")
    if (x := _integer(left)) is not None and (y := _integer(right)) is not None:
        return x, y
    if match := _GAUSSIAN.fullmatch(body):
        return int(match[1] or 0), int(match[2] + (match[3] or "1"))
    raise InputError(f"{quoted(text)} is not a node; write it like -2,1 or -2+i, or a label: #23")


# Lists of numbers whose items may be ranges, such as ``0..6`` or ``0..1 step 0.25``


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


# Several faults in one piece of text, such as a cell of a table


def split_faults(text: str) -> list[str]:
    """Part faults at semicolons, and at spaces where that has only one reading."""
    text = "\n".join(plain(line) for line in text.split("\n"))
    if text.lower() == "none":
        return []
    if re.fullmatch(r"\[ ?(\(.*\) ?)?\]", text, re.DOTALL):  # a list that Python printed
        text = text[1:-1]
    elif re.fullmatch(r"\[[ 0-9]+(,[ 0-9]+)+\]", text):
        raise InputError(f"{quoted(text)} could be a node or labels; write (1,3) or #1;#3")
    parts = (_INNER_SPACE.sub("", plain(part)) for part in _SEPARATOR.split(text))
    return [fault for part in parts if part for fault in _readings(part)]


def _readings(part: str) -> list[str]:
    """Split text at its spaces if each word is a fault. Text with two readings is refused."""
    words = part.split()
    if len(words) == 1 or not all(map(_begins_with_a_node, words)):
        return [part]
    if _begins_with_a_node(part) and not re.search("[:@]", words[0]):
        raise InputError(
            f"{quoted(part)} could be one fault or {len(words)}; drop the space, or put ; there"
        )
    return words


def _begins_with_a_node(fault: str) -> bool:
    try:
        parse_node(re.split("[:@]", fault)[0])
    except InputError:
        return False
    return True
