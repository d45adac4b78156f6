"""A packet's header in words, for the screen and the web page alike."""

from typing import Any

from dgntui.engine.header_columns import plain_value
from dgntui.engine.observation import Values
from dgntui.network.ports import ALL_PORTS, in_words

HEADER, STATE = "header.", "self."
"""Before a name, these say that it is a program's own, and of which kind."""


def header_values(header: dict[str, Any]) -> Values:
    return tuple(
        (name, f"{value:04b}" if name == "nsew" else str(plain_value(value)))
        for name, value in header.items()
    )


def header_text(header: dict[str, Any]) -> str:
    return " ".join(f"{name}={value}" for name, value in header_values(header))


def spelt_out(nsew: int, *, is_leaf: bool = False) -> str:
    """What NSEW bits tell a router to do."""
    ways = "on all four ports" if nsew == ALL_PORTS else in_words(nsew)
    if is_leaf:
        return f"{nsew:04b} says {ways}, but no hop is left: a leaf"
    return f"{nsew:04b}: pass it {ways}"
