"""The one error that users can cause, and the wording that its messages share."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

Notify = Callable[[str], None]
"""Receives a notice: something that the user should hear of, though nothing is wrong."""

_LONGEST_QUOTE = 60


class InputError(ValueError):
    """Input that cannot be used. The message names the value, the cause and the way out."""


class WorkersLostError(InputError):
    """The processes or the cluster that did the work have died."""


def ignore(_notice: str) -> None:
    """Drop a notice."""


def quoted(value: object) -> str:
    """Show a user's value in a message: on one line, short, and without control characters."""
    text = repr(value)
    if not text.isprintable():  # an array or a DataFrame takes several lines
        text = printable(" ".join(text.split()))
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}..."


def printable(text: object) -> str:
    """Spell out control characters, so that a user's text cannot steer a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def sentence(text: object) -> str:
    """Begin a message with a capital, unless its first word is k or a name such as a file's."""
    first, space, rest = str(text).partition(" ")
    is_word = first.rstrip(",:").isalpha() and first.islower() and first != "k"
    return f"{first.capitalize() if is_word else first}{space}{rest}"


def counted(number: int, noun: str) -> str:
    """Write a count with its noun: ``1 hop``, ``5 hops``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def nearest_hint(name: str, known: Collection[str]) -> str:
    """Return the end of the refusal of an unknown name: the nearest known name, or all of them."""
    from difflib import get_close_matches

    by_lower_case = {each.lower(): each for each in known}
    if close := get_close_matches(name.lower(), by_lower_case, 1, cutoff=0.5):
        return f"did you mean {by_lower_case[close[0]]}?"
    return f"choose from {', '.join(known)}"


def missing_extra(feature: str, extra: str) -> InputError:
    """Return the error for a feature whose optional packages are not installed."""
    return InputError(
        f'{feature} needs the {extra} extra; in the dgntui folder, run: pip install ".[{extra}]"'
    )


def within(place: str, notify: Notify) -> Notify:
    """Return a Notify that puts `place`, such as an option's name, before each notice."""
    return lambda notice: notify(f"{place}: {notice}")


@contextmanager
def blame(place: str) -> Iterator[None]:
    """Put `place`, such as an option or a line of a file, before an InputError from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
