"""The one table of settings, with the typed arguments by which Python gives them.

The fields of `Scenario`, `Study` and `FullStudy` follow from it. So do each command's options, the
saved file, the printed commands, the journal of a batch, the columns of ``--cases`` and the line of
options with which the debugger verifies. A new setting is a row of `SETTINGS`, and a line in the
typed arguments under it.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from inspect import Parameter, signature
from typing import Any, NamedTuple, ParamSpec, TypedDict, TypeVar

from dgntui.engine.claims import Check
from dgntui.engine.parameters import NO_PARAMS, Value
from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.limits import MAX_K, MAX_SCENARIOS, MAX_STEP, MAX_TRIALS
from dgntui.inputs.options import (
    ALL,
    FAULT_COUNTS,
    LIMIT,
    SEED,
    Bound,
    Counts,
    Names,
    Reader,
    ScaledCounts,
    choice,
    count,
    counts,
    items_of,
    names,
    one_of,
    option_for,
    read_scaled_counts,
    read_trust,
)
from dgntui.inputs.python_values import one_or_listed
from dgntui.inputs.spelling import numbers_in, parse_chance
from dgntui.network.modes import MODES
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import EXAMPLES, Topologies, TopologyLike, read_specs
from dgntui.network.topology import NodeLike
from dgntui.simulation.measures import MEASURES
from dgntui.strategies.catalog import (
    DEFAULT,
    PLAIN,
    STRATEGIES,
    StrategyChoice,
    checked_strategy,
    name_of,
)
from dgntui.strategies.claims_file import ClaimsFile, checked_claims
from dgntui.strategies.options import read_sweep

RUN, BATCH, VERIFY = "run", "batch", "verify"
"""Who takes a setting. `RUN` stands for a Scenario, and for each command that plays just one."""

QUESTION, SIZES, METHOD, OUTPUT, WORKSHEET = "question", "sizes", "method", "output", "worksheet"
"""The groups in which ``--help`` shows the settings. Each command gives them its own headings."""


@dataclass(frozen=True)
class Setting:
    """One thing that the user can set, in Python, on a command line or in a file."""

    name: str
    value_name: str | None
    """What ``--help`` calls its value, such as ``N``. A flag has None."""
    help: str
    default: Any = None
    read: Reader | None = None
    """Checks one value, as text or from Python, and returns it as it is kept.

    A flag has none. Nor has a setting that `Scenario` reads against its network or its program.
    """
    read_list: Reader | None = None
    """Reads the values that a Study lists. Without it, a Study takes one value."""
    taken_by: tuple[str, ...] = (RUN, BATCH, VERIFY)
    panel: str = QUESTION
    help_in: Mapping[str, str] = field(default_factory=dict)
    """By command, its help where that differs."""
    is_repeatable: bool = False
    """Whether its option may be given again, to add to its value."""

    @property
    def option(self) -> str:
        return option_for(self.name)

    @property
    def is_flag(self) -> bool:
        return self.value_name is None

    @property
    def opposite(self) -> str:
        """The option that turns a flag off, where a file or a study has turned it on."""
        return "--show-answers" if self.name == "hide_answers" else f"--no-{self.option[2:]}"


def _read_text(given: object) -> str:
    """Refuse what is not text, and replace any character that could not be saved."""
    if not isinstance(given, str):
        raise InputError(f"{quoted(given)} is not text")
    return given.encode(errors="replace").decode()


def _read_names(given: object) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_read_text(name).strip() for name in items_of(given)))


def _read_shown_names(given: object) -> tuple[str, ...]:
    """Read a dict, or texts like ``ITEM=TEXT``, and return such texts, one for each item."""
    if isinstance(given, Mapping):
        given = [f"{name_of(item)}={_read_text(text)}" for item, text in given.items()]
    texts = {}
    for each in one_or_listed(given, "give a dict of names"):
        item, _, text = map(str.strip, _read_text(each).partition("="))
        if not (item and text):
            raise InputError(f"{quoted(each)} should read like torus:6x6=Torus")
        texts[item] = f"{item}={text}"
    return tuple(texts.values())


def _read_strategies(given: object) -> tuple[StrategyChoice, ...]:
    """Read a list of strategies, in which ``all`` is kept as it is."""
    items = items_of(given)
    listed = [ALL if str(each).lower() == ALL else checked_strategy(each) for each in items]
    return tuple(dict.fromkeys(listed))


def _read_trials(given: object) -> int | str:
    if isinstance(given, str) and given.strip().lower() == ALL:
        return ALL
    trials: int = count(1, MAX_TRIALS)(given)
    return trials


def _fault_count(name: str, about: str, read: Reader = FAULT_COUNTS, **help_in: str) -> Setting:
    """Declare how many faults of one kind a Study places."""
    return Setting(
        name,
        "N",
        about,
        default=0,
        read_list=read,
        taken_by=(BATCH, VERIFY),
        panel=SIZES,
        help_in=help_in,
    )


_SPECS = ", ".join(EXAMPLES.values())
_SWEEP = "Values for a program's parameter, like p=0.5,0.6. Repeatable."

# Printed commands and `run --help` have the settings in this order.
_TABLE = (
    Setting(
        "k",
        "K",
        "The network's diameter. Default: 5.",
        default=5,
        read_list=counts(1, MAX_K),
        panel=SIZES,
        help_in={BATCH: "Default: 10,25,50,100,200.", VERIFY: "Default: 1..4."},
    ),
    Setting(
        "topology",
        "SPEC",
        f"Another network, like {_SPECS}, or a graph file.",
        read_list=read_specs,
        panel=METHOD,
        help_in={BATCH: f"Other networks, like {_SPECS}, or graph files."},
    ),
    Setting(
        "faults",
        "FAULT",
        "A router (0,2 or 23) or a link (1,2:E), with a window if you like (0,2@3..5). Repeatable.",
        default=(),
        taken_by=(RUN,),
        is_repeatable=True,
    ),
    Setting("source", "NODE", "Default: 0,0, or #0 in a graph.", default=0),
    Setting(
        "strategy",
        "NAME",
        f"{one_of(STRATEGIES, DEFAULT)} Or your program: mine.py.",
        default=DEFAULT,
        read=checked_strategy,
        read_list=_read_strategies,
        help_in={
            BATCH: f"{one_of(STRATEGIES)} Or mine.py. Default: {PLAIN},{DEFAULT}.",
            VERIFY: f"{one_of(STRATEGIES, DEFAULT)} Or mine.py. "
            "A list, a folder or a zip gives a row for each program.",
        },
    ),
    Setting(
        "selector",
        "NAME",
        one_of(SELECTORS, "paper"),
        default="paper",
        read=choice(SELECTORS, "selector"),
        read_list=names(SELECTORS, "selector"),
    ),
    Setting("always_relocate", None, "Choose a new source even if S would do.", default=False),
    Setting("new_source", "NODE", "Choose NS yourself, for reroot.", taken_by=(RUN,)),
    Setting("limit", "N", "The most packets and timers that a program may use.", read=LIMIT),
    Setting(
        "seed",
        "N",
        "Decides self.random and --loss. Default: 0.",
        default=0,
        read=SEED,
        panel=METHOD,
        help_in={
            BATCH: "Default: 2606.",
            VERIFY: "For --samples or --search (2606), and the first for a run (0).",
        },
    ),
    Setting(
        "loss",
        "P",
        "The chance that a packet is lost, from 0 to 1.",
        default=0.0,
        read=parse_chance,
        read_list=lambda given: numbers_in(items_of(given), parse_chance),
        help_in={BATCH: "Chances that a packet is lost, like 0,0.1,0.2."},
    ),
    Setting(
        "params",
        "NAME=VALUE",
        "Set a program's parameter. Repeatable.",
        default=NO_PARAMS,
        read_list=read_sweep,
        help_in={BATCH: _SWEEP, VERIFY: _SWEEP},
        is_repeatable=True,
    ),
    Setting(
        "claims",
        "FILE",
        "A Python file of claims and metrics, which is run. Repeatable.",
        default=(),
        read=checked_claims,
        is_repeatable=True,
    ),
    Setting(
        "claim",
        "NAMES",
        "Ask only these claims, such as reach.",
        read=_read_names,
        is_repeatable=True,
    ),
    Setting(
        "within", "STEP", "Deliver by then: 2k, k+2 or 12.", read=lambda v: str(Bound.parse(v))
    ),
    Setting("eventually", None, "Owe each router that is connected in the end.", default=False),
    Setting(
        "title",
        "TEXT",
        "For a page or a figure.",
        default="",
        read=_read_text,
        taken_by=(RUN, BATCH),
        panel=WORKSHEET,
        help_in={BATCH: "For the table and the plot."},
    ),
    Setting(
        "question",
        "TEXT",
        "What a student is asked.",
        default="",
        read=_read_text,
        taken_by=(RUN,),
        panel=WORKSHEET,
    ),
    Setting(
        "hide_answers",
        None,
        "Hide the candidates and NS, or show them.",
        default=False,
        taken_by=(RUN,),
        panel=WORKSHEET,
    ),
    # Only a Study has the rest.
    _fault_count(
        "failures",
        "Faulty routers, like 3, 10% or k-1. Default: 0..2.",
        read_scaled_counts,
        batch="Faulty routers, like 3, 10% or k-1. Default: 1,2.",
    ),
    _fault_count("link_failures", "Failed links, likewise.", read_scaled_counts),
    _fault_count(
        "late_failures",
        "Routers that fail unforeseen, for good.",
        batch="Routers that fail at a random step from 1 to k.",
    ),
    _fault_count(
        "transient_failures",
        "Routers that fail unforeseen, for a while.",
        batch="Routers that fail between two such steps.",
    ),
    Setting(
        "timed_links",
        None,
        "Late and transient faults strike links too.",
        default=False,
        taken_by=(BATCH, VERIFY),
    ),
    Setting(
        "horizon",
        "STEP",
        "Timed faults begin and end by this step.",
        read=count(0, MAX_STEP - 1),
        taken_by=(BATCH, VERIFY),
        help_in={BATCH: "Timed faults begin and end by this step, not k."},
    ),
    Setting(
        "trust",
        "MODULES",
        "Vouch that these modules, like numpy,networkx, give the same result every time.",
        default=(),
        read=read_trust,
        taken_by=(BATCH, VERIFY),
        is_repeatable=True,
    ),
    Setting(
        "measure",
        "NAMES",
        f"The numbers of interest: {', '.join(MEASURES)}, or a metric.",
        default=(),
        read=_read_names,
        taken_by=(BATCH, VERIFY),
        panel=METHOD,
        is_repeatable=True,
    ),
    Setting(
        "samples",
        "N",
        "Try only so many, at random.",
        read=count(1, MAX_SCENARIOS),
        taken_by=(VERIFY,),
        panel=METHOD,
    ),
    Setting(
        "search",
        "N",
        "Spend so many runs on climbing to the worst case.",
        read=count(1, MAX_SCENARIOS),
        taken_by=(VERIFY,),
        panel=METHOD,
    ),
    Setting(
        "keep_going",
        None,
        "Go on past a counterexample, and count them.",
        default=False,
        taken_by=(VERIFY,),
        panel=METHOD,
    ),
    Setting(
        "by_size",
        None,
        "A verdict and the worst values for each strategy, network and number of faults.",
        default=False,
        taken_by=(VERIFY,),
        panel=OUTPUT,
    ),
    Setting(
        "mode",
        "NAME",
        f"{one_of(MODES)} Default: all.",
        read_list=names(MODES, "mode"),
        taken_by=(BATCH,),
    ),
    Setting(
        "trials",
        "N",
        "Trials per mode, or all: every set of faults once. Default: 250.",
        default=250,
        read=_read_trials,
        taken_by=(BATCH,),
    ),
    Setting(
        "by_mode", None, "A row for each mode.", default=False, taken_by=(BATCH,), panel=OUTPUT
    ),
    Setting(
        "timing", None, "Time the choice of NS.", default=False, taken_by=(BATCH,), panel=OUTPUT
    ),
    Setting(
        "names",
        "ITEM=TEXT",
        "Show a network or a strategy under another name. Repeatable.",
        default=(),
        read=_read_shown_names,
        taken_by=(BATCH, VERIFY),
        panel=OUTPUT,
        is_repeatable=True,
    ),
    Setting(
        "across",
        "NAME",
        "The list whose values stand side by side. Default: strategy, or else network.",
        read=lambda given: _read_text(given).strip().replace("-", "_"),
        taken_by=(BATCH, VERIFY),
        panel=OUTPUT,
    ),
    Setting(
        "engine",
        "NAME",
        "auto (default) may count in closed form; hops plays every packet.",
        default="auto",
        read=choice(("auto", "hops"), "engine"),
        taken_by=(BATCH, VERIFY),
        panel=METHOD,
        help_in={VERIFY: "auto (default) takes shortcuts, and audits them; hops takes none."},
    ),
)
SETTINGS = {each.name: each for each in _TABLE}


# The typed arguments, from which an editor completes a call. A test holds them to the table.


class CommonArguments(TypedDict, total=False):
    """The keyword arguments that `Scenario`, `Study`, `batch` and `verify` all take."""

    source: NodeLike | None
    always_relocate: bool | None
    limit: int | None
    seed: int | None
    claims: Iterable[Check | ClaimsFile] | None
    claim: Names | None
    within: str | int | None
    eventually: bool | None


class ScenarioArguments(CommonArguments, total=False):
    topology: TopologyLike | None
    strategy: StrategyChoice
    selector: str
    new_source: NodeLike | None
    loss: float
    params: Mapping[str, Value] | None
    title: str
    question: str
    hide_answers: bool


class _SweepArguments(CommonArguments, total=False):
    """The keyword arguments that `Study`, `batch` and `verify` all take."""

    topology: Topologies | None
    params: Mapping[str, Any] | None
    link_failures: ScaledCounts | None
    late_failures: Counts | str | None
    transient_failures: Counts | str | None
    timed_links: bool | None
    horizon: int | None
    trust: Names | None
    measure: Names | None
    engine: str | None
    names: Mapping[Any, str] | None
    across: str | None


class _SearchArguments(TypedDict, total=False):
    samples: int | None
    search: int | None
    keep_going: bool | None
    by_size: bool | None


class VerifyArguments(_SweepArguments, _SearchArguments, total=False):
    selector: str | None
    loss: float | None


class BatchArguments(_SweepArguments, total=False):
    strategy: StrategyChoice | Iterable[StrategyChoice] | None
    selector: Names | None
    loss: float | Iterable[float] | None
    title: str | None
    mode: Names | None
    trials: int | str | None
    by_mode: bool | None
    timing: bool | None


class StudyArguments(BatchArguments, _SearchArguments, total=False):
    k: Counts | str | None
    failures: ScaledCounts | None


# What follows from the table


def settings_of(*takers: str, first: Iterable[str] = ()) -> dict[str, Setting]:
    """Return by name the settings that any of these takes, beginning with those named `first`."""
    ordered = (SETTINGS[name] for name in (*first, *SETTINGS))
    return {each.name: each for each in ordered if any(t in each.taken_by for t in takers)}


FAULT_LISTS = ("failures", "link_failures", "late_failures", "transient_failures")
OF_A_SCENARIO = settings_of(RUN)
OF_A_STUDY = settings_of(
    BATCH,
    VERIFY,
    first=(
        *("title", "strategy", "k", "topology", *FAULT_LISTS, "timed_links", "horizon", "source"),
        *("selector", "always_relocate", "limit", "params", "loss"),
    ),
)
SHARED = {name: each for name, each in OF_A_SCENARIO.items() if name in OF_A_STUDY}
"""The settings that a Study hands on to its scenarios."""

READ_TOGETHER = (
    *("k", "topology", "faults", "source", "strategy", "selector", "new_source", "params"),
)
"""What these mean depends on the network or on the program. Any other setting is read by itself."""

SWEPT = tuple(n for n, each in SHARED.items() if each.read_list and n not in READ_TOGETHER)
"""Those of the others that a Study may list. A batch has a row for each value."""

OF_THE_VERDICT = ("within", "claim", "eventually")
"""The settings that say how a run is judged."""

EVERY_SHORTCUT_KNOWS = (
    *("k", "faults", "source", "strategy", "selector", "always_relocate", "new_source", "limit"),
    *("seed", *OF_THE_VERDICT, "title", "question", "hide_answers"),
)
"""The settings that all the fast paths are known to obey. A new setting does not belong here."""


class Shortcut:
    """The settings that a fast path understands. It steps aside if any other is set."""

    def __init__(self, *understood: str) -> None:
        others = (each for name, each in OF_A_SCENARIO.items() if name not in understood)
        self._others = list(others)

    def obstacles_in(self, scenario: object) -> list[Setting]:
        """List the settings that a scenario has set, and that the fast path does not understand."""
        return [each for each in self._others if getattr(scenario, each.name) != each.default]

    def suits(self, scenario: object) -> bool:
        return not self.obstacles_in(scenario)


class StudyFile(NamedTuple):
    """The file of a Study, which every printed command names again."""

    path: str
    supplies: frozenset[str]
    """The settings that it sets. To undo one, a command has to spell out its default."""


Class = TypeVar("Class", bound=type)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def with_fields(defaults: Mapping[str, Any]) -> Callable[[Class], Class]:
    """Give a class a field with each of these names and defaults, before it is made a dataclass.

    The class itself need only give the type of each field that our code reads.
    """

    def add_fields(cls: Class) -> Class:
        own = dict(cls.__annotations__)
        cls.__annotations__ = own | {name: own.get(name, Any) for name in defaults}
        for name, default in defaults.items():
            setattr(cls, name, default)
        return cls

    return add_fields


def with_keywords(
    defaults: Mapping[str, Any], typed: type
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Show each of these keywords in a function's signature, in place of its ``**settings``.

    Args:
        typed: The typed arguments, which give each keyword's annotation.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        *own, _settings = signature(function).parameters.values()
        parameters = {each.name: each for each in own}
        for name, default in defaults.items():
            kind = typed.__annotations__.get(name, Parameter.empty)
            keyword = Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=kind)
            parameters.setdefault(name, keyword)
        function.__signature__ = signature(function).replace(parameters=[*parameters.values()])  # type: ignore[attr-defined]
        return function

    return decorate


def refuse_unknown(caller: str, given: Collection[str], known: Collection[str]) -> None:
    """Raise the TypeError that Python would for a keyword argument that a function lacks."""
    for name in given:
        if name not in known:
            raise TypeError(f"{caller}() got an unexpected keyword argument {name!r}")
