"""A packet's header in words, for the screen and the web page alike."""

from typing import Any

from dgntui.engine.header_columns import plain_value
from dgntui.engine.observation import Values
from dgntui.network.ports import ALL_PORTS, in_words, ports_of
from dgntui.simulation.run import Run, follows_algorithm_1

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
    ways = "on all four ports" if nsew == ALL_PORTS else in_words(ports_of(nsew))
    if is_leaf:
        return f"{nsew:04b} says {ways}, but no hop is left: a leaf"
    return f"{nsew:04b}: pass it {ways}"


def onward_ports(run: Run, row: int) -> int:
    """The NSEW bits on which a packet tells its receiver to pass it on. 0 if no hop is left."""
    header = run.trace.header_of(row)
    # The other array versions leave the distance at 0, and go by the bits alone.
    counts_down = run.trace.own_headers or follows_algorithm_1(run)
    return 0 if counts_down and not header.get("distance", 1) else int(header.get("nsew", 0))


def instruction_of(run: Run, row: int) -> str:
    """What a packet's header tells its receiver, if it has the paper's fields."""
    if onward := onward_ports(run, row):
        return spelt_out(onward)
    is_leaf = follows_algorithm_1(run) and row >= run.plan.hops
    return spelt_out(run.trace.nsew.item(row), is_leaf=True) if is_leaf else ""
