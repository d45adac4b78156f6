"""The options that several commands share, and the reading of their values."""

from collections.abc import Callable, Collection
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from dgntui.console.output import FORMATS
from dgntui.debugger.examples import EXAMPLES
from dgntui.network import specs
from dgntui.network.selection import SELECTORS
from dgntui.simulation.measures import MEASURES
from dgntui.strategies.catalog import DEFAULT, STRATEGIES


def option(name: str, value: str | None, about: str, panel: str | None = None) -> Any:
    """Declare an option of a command.

    Its value is taken as text and read by our own parsers, which explain their refusals.
    """
    return typer.Option(name, metavar=value, help=about, rich_help_panel=panel, show_default=False)


def one_of(names: Collection[str], usual: str | None = None) -> str:
    """List an option's choices for its help, with the `usual` one marked as the default."""
    return ", ".join(f"{name} (default)" if name == usual else name for name in names) + "."


def _scenario(name: str, value: str | None, about: str) -> Any:
    return option(name, value, about, "Scenario")


def _worksheet(name: str, value: str | None, about: str) -> Any:
    return option(name, value, about, "Worksheet")


TOPOLOGY = f"Another network, like {', '.join(specs.EXAMPLES.values())}, or a graph file."
_FAULT = "A router (0,2 or 23) or a link (1,2:E), with a window if you like (0,2@3..5). Repeatable."
LOSS = "The chance that a packet is lost, from 0 to 1."
CLAIMS = "A Python file of claims and metrics, which is run. Repeatable."
STUDY = "A Python file with a Study, which is run. It supplies the options that are not given."
WITHIN = "Deliver by then: 2k, k+2 or 12."
EVENTUALLY = "Owe each router that is connected in the end."
CLAIM = "Ask only these claims, such as reach."
MEASURE = f"The numbers of interest: {', '.join(MEASURES)}, or a metric."
TRUST = "Vouch that these modules, like numpy,networkx, give the same result every time."
SWEEP = "Values for a program's parameter, like p=0.5,0.6. Repeatable."
_ALWAYS = "--always-relocate/--no-always-relocate"
_SCENARIO_OPTIONS: dict[str, Any] = {
    "k": Annotated[str | None, _scenario("--k", "K", "The network's diameter. Default: 5.")],
    "topology": Annotated[str | None, _scenario("--topology", "SPEC", TOPOLOGY)],
    "faults": Annotated[list[str] | None, _scenario("--fault", "FAULT", _FAULT)],
    "source": Annotated[
        str | None, _scenario("--source", "NODE", "Default: 0,0, or #0 in a graph.")
    ],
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
    "params": Annotated[
        list[str] | None,
        _scenario("--param", "NAME=VALUE", "Set a program's parameter. Repeatable."),
    ],
    "seed": Annotated[
        str | None, _scenario("--seed", "N", "Decides self.random and --loss. Default: 0.")
    ],
    "loss": Annotated[str | None, _scenario("--loss", "P", LOSS)],
    "claims": Annotated[list[str] | None, _scenario("--claims", "FILE", CLAIMS)],
    "claim": Annotated[list[str] | None, _scenario("--claim", "NAMES", CLAIM)],
    "within": Annotated[str | None, _scenario("--within", "STEP", WITHIN)],
    "eventually": Annotated[
        bool | None, _scenario("--eventually/--no-eventually", None, EVENTUALLY)
    ],
    "title": Annotated[str | None, _worksheet("--title", "TEXT", "For a page or a figure.")],
    "question": Annotated[str | None, _worksheet("--question", "TEXT", "What a student is asked.")],
    "hide_answers": Annotated[
        bool | None,
        _worksheet(
            "--hide-answers/--show-answers", None, "Hide the candidates and NS, or show them."
        ),
    ],
    "scenario": Annotated[
        Path | None, _scenario("--scenario", "FILE", "A saved scenario. Other options override it.")
    ],
    "study": Annotated[str | None, _scenario("--study", "FILE", STUDY)],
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


def given_in(context: typer.Context) -> dict[str, Any]:
    """Return the options that stand on the command line."""
    return {name: v for name, v in context.params.items() if v not in (None, False, (), [])}
