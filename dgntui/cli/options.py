"""The options that several commands share, and the reading of their values."""

from collections.abc import Callable, Collection, Sequence
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from dgntui.cli.output import FORMATS
from dgntui.debugger.examples import EXAMPLES
from dgntui.experiments.batch import ENGINES
from dgntui.network.errors import InputError, blame, quoted
from dgntui.network.limits import MAX_JOBS
from dgntui.network.selection import SELECTORS
from dgntui.network.spelling import parse_choice, parse_count, plain
from dgntui.strategies.catalog import DEFAULT, STRATEGIES

_LONGEST_LIST = 10_000


def option(name: str, value: str | None, about: str, panel: str | None = None) -> Any:
    """Values are taken as text and read by our own parsers, which explain their refusals."""
    return typer.Option(
        name, metavar=value or " ", help=about, rich_help_panel=panel, show_default=False
    )


def one_of(names: Collection[str], usual: str | None = None) -> str:
    return ", ".join(f"{name} (default)" if name == usual else name for name in names) + "."


def _scenario(name: str, value: str | None, about: str) -> Any:
    return option(name, value, about, "Scenario")


_FAULT = "A router (0,2 or 23) or a link (1,2:E), with a window if you like (0,2@3..5). Repeatable."
_ALWAYS = "--always-relocate/--no-always-relocate"
_SCENARIO_OPTIONS: dict[str, Any] = {
    "k": Annotated[str | None, _scenario("--k", "K", "The network's diameter. Default: 5.")],
    "faults": Annotated[list[str] | None, _scenario("--fault", "FAULT", _FAULT)],
    "source": Annotated[str | None, _scenario("--source", "NODE", "Default: 0,0.")],
    "strategy": Annotated[
        str | None,
        _scenario("--strategy", "NAME", f"{one_of(STRATEGIES, DEFAULT)} Or your program: mine.py."),
    ],
    "selector": Annotated[str | None, _scenario("--selector", "NAME", one_of(SELECTORS, "paper"))],
    "always_relocate": Annotated[
        bool | None, _scenario(_ALWAYS, None, "Choose a new source even if S would do.")
    ],
    "new_source": Annotated[
        str | None, _scenario("--new-source", "NODE", "Choose NS yourself, for reroot.")
    ],
    "limit": Annotated[
        str | None, _scenario("--limit", "N", "The most packets and timers that a program may use.")
    ],
    "scenario": Annotated[
        Path | None, _scenario("--scenario", "FILE", "A saved scenario. Other options override it.")
    ],
    "example": Annotated[str | None, _scenario("--example", "NAME", one_of(EXAMPLES))],
}


def with_scenario_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that describe a scenario. It reads them from `context.params`."""

    @wraps(command)
    def call(**values: Any) -> None:
        command(**{name: v for name, v in values.items() if name not in _SCENARIO_OPTIONS})

    shared = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _SCENARIO_OPTIONS.items()
    ]
    own = [p.replace(kind=Parameter.KEYWORD_ONLY) for p in signature(command).parameters.values()]
    call.__signature__ = Signature([*shared, *own])  # type: ignore[attr-defined]
    call.__annotations__ = command.__annotations__ | _SCENARIO_OPTIONS
    return call


Format = Annotated[str | None, option("--format", "NAME", one_of(FORMATS, "table"), "Output")]
Out = Annotated[
    Path | None,
    option(
        "--out", "FILE", "Write here. A .json, .csv, .tsv or .xlsx name sets the format.", "Output"
    ),
]
Trials = Annotated[str | None, option("--trials", "N", "Trials per mode. Default: 250.")]
Seed = Annotated[str | None, option("--seed", "N", "Default: 2606.")]
Engine = Annotated[
    str,
    option("--engine", "NAME", "auto (default) may count in closed form; hops plays every packet."),
]


def count_in(name: str, text: str, least: int, most: int) -> int:
    with blame(name):
        return parse_count(text, least, most)


def seed_in(text: str) -> int:
    return count_in("--seed", text, -(2**63), 2**64)


def engine_in(text: str) -> str:
    with blame("--engine"):
        return parse_choice(text, ENGINES, "engine")


def counts_in(name: str, texts: Sequence[str], least: int, most: int) -> tuple[int, ...]:
    """Read a list such as ``1,2`` or ``0..6``."""
    values: list[int] = []
    with blame(name):
        for item in _items(texts):
            first, ranged, last = item.partition("..")
            start = parse_count(first, least, most)
            if (end := parse_count(last, least, most) if ranged else start) < start:
                raise InputError(f"{quoted(item)} runs backwards; write {end}..{start}")
            values += range(start, end + 1)
            if len(values) > _LONGEST_LIST:
                raise InputError(f"a list may have at most {_LONGEST_LIST:,} values")
    return tuple(dict.fromkeys(values))


def names_in(name: str, texts: Sequence[str], choices: Collection[str]) -> tuple[str, ...]:
    """Read a list of names, or ``all``."""
    with blame(name):
        names = [parse_choice(item, [*choices, "all"], name[2:]) for item in _items(texts)]
    return tuple(choices if "all" in names else dict.fromkeys(names))


def _items(texts: Sequence[str]) -> list[str]:
    for text in texts:
        if not all(map(plain, plain(text).split(","))):
            raise InputError(f"{quoted(text)} has an empty item; write a list like a,b")
    return [item for text in texts for item in plain(text).split(",")]


def jobs_in(text: str | None, scheduler: str | None) -> int:
    if text is None:
        return 1
    if scheduler is not None:
        raise InputError("--jobs and --scheduler each say where to run; choose one")
    if (jobs := count_in("--jobs", text, -1, MAX_JOBS)) == 0:
        raise InputError("--jobs: 0 would do nothing; give 1 or more, or -1 for one per core")
    return jobs
