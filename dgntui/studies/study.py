"""The Study, which holds a question about many runs as the user wrote it."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

from dgntui.engine.claims import Check, checks_in
from dgntui.engine.router import Router
from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.limits import MAX_K, MAX_PLAYED_K, MAX_SCENARIOS, MAX_STEP, MAX_TRIALS
from dgntui.inputs.options import (
    ALL,
    FAULT_COUNTS,
    LIMIT,
    SEED,
    Bound,
    Counts,
    Names,
    Reader,
    choice,
    count,
    counts,
    items_of,
    names,
    read_options,
    read_trust,
)
from dgntui.inputs.spelling import numbers_in, parse_chance
from dgntui.network.listed import ListedGraph
from dgntui.network.modes import MODES
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import Topologies, read_specs, topology_of
from dgntui.network.topology import NodeLike, Topology
from dgntui.strategies.catalog import STRATEGIES, StrategyChoice, checked_strategy, name_of
from dgntui.strategies.claims_file import ClaimsFile, checked_claims, module_of
from dgntui.strategies.options import read_sweep
from dgntui.strategies.program_file import ProgramFile, read_code

# The one reader of a Study's options, whether they are a command's text or Python's values.


ENGINES = ("auto", "hops")
FAULT_LISTS = ("failures", "link_failures", "late_failures", "transient_failures")
FLAGS = ("always_relocate", "timed_links", "eventually", "keep_going", "by_mode", "timing")


def _read_strategies(given: Any) -> tuple[StrategyChoice, ...]:
    """Read a list of strategies, in which ``all`` is kept as it is."""
    items = items_of(given)
    listed = [ALL if str(each).lower() == ALL else checked_strategy(each) for each in items]
    return tuple(dict.fromkeys(listed))


def _read_losses(given: Any) -> tuple[float, ...]:
    return numbers_in(items_of(given), parse_chance)


def _read_trials(given: Any) -> int | str:
    if isinstance(given, str) and given.strip().lower() == ALL:
        return ALL
    trials: int = count(1, MAX_TRIALS)(given)
    return trials


def _read_names(given: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(name).strip() for name in items_of(given)))


def _read_title(given: Any) -> str:
    if not isinstance(given, str):
        raise InputError(f"{quoted(given)} is not text")
    return given.encode(errors="replace").decode()


def _alone(read: Reader) -> Reader:
    """Make a reader of one value give it as a list of one. A Study holds it as such a list."""

    def read_one(given: Any) -> tuple[Any]:
        if not isinstance(given, tuple):
            return (read(given),)
        if len(given) != 1 or given[0] == ALL:
            raise InputError("the study has several, and this takes one; name it")
        return (read(given[0]),)

    return read_one


READERS: dict[str, Reader] = {
    "strategy": _read_strategies,
    "k": counts(1, MAX_K),
    **dict.fromkeys(FAULT_LISTS, FAULT_COUNTS),
    "mode": names(MODES, "mode"),
    "within": Bound.parse,
    "selector": names(SELECTORS, "selector"),
    "trials": _read_trials,
    "samples": count(1, MAX_SCENARIOS),
    "search": count(1, MAX_SCENARIOS),
    "seed": SEED,
    "source": lambda spelling: spelling,  # it is read as a node of each network in turn
    "limit": LIMIT,
    "engine": choice(ENGINES, "engine"),
    "horizon": count(0, MAX_STEP - 1),
    "loss": _read_losses,
    "params": read_sweep,
    "topology": read_specs,
    "claims": checked_claims,
    "claim": _read_names,
    "measure": _read_names,
    "title": _read_title,
    "trust": read_trust,
}
"""By field of a Study, the function that reads it."""

READERS_FOR_ONE_STRATEGY = READERS | {
    "strategy": _alone(checked_strategy),
    "k": counts(1, MAX_PLAYED_K),
    "selector": _alone(choice(SELECTORS, "selector")),
    "loss": _alone(parse_chance),
}
"""`verify` takes one value where `batch` takes a list, and so reads ``--loss 0,5`` as a half."""


def read_each_field(
    given: Mapping[str, Any],
    name_of_option: Callable[[str], str],
    readers: Mapping[str, Reader] = READERS,
) -> dict[str, Any]:
    """Read, each by itself, those fields that were given: not missing, None or False."""
    present = {name: value for name, value in given.items() if value is not None}
    return read_options(present, readers, FLAGS, name_of_option)


def read_fields(
    given: Mapping[str, Any],
    name_of_option: Callable[[str], str],
    readers: Mapping[str, Reader] = READERS,
) -> dict[str, Any]:
    """Read the fields that were given, and work out those of a FullStudy that follow from them.

    Args:
        name_of_option: Says what an error is to call each field.
    """
    fields = read_each_field(given, name_of_option, readers)
    if "topology" in fields:
        fields.setdefault("k", ())
    if "strategy" in fields:
        fields |= _strategy_fields(fields["strategy"])
    return fields


def _strategy_fields(listed: tuple[StrategyChoice, ...]) -> dict[str, tuple[StrategyChoice, ...]]:
    """Put our strategies in place of ``all``, and note which of them were not asked for by name."""
    choices: list[StrategyChoice] = []
    for each in listed:
        choices += STRATEGIES if each == ALL else [each]
    strategy = tuple(dict.fromkeys(choices))
    shown = list(map(name_of, strategy))
    if twice := [name for name in shown if shown.count(name) > 1]:
        raise InputError(f"two strategies are named {twice[0]}; give each class its own name")
    return {"strategy": strategy, "optional": tuple(c for c in strategy if c not in listed)}


@dataclass(frozen=True, kw_only=True, repr=False)
class Study:
    """Everything that decides a question about many runs: an assignment, or an experiment.

    Each field is the argument of that name of `batch` or `verify`, and takes the same values. One
    that is left out gets the default of whichever is asked, and each passes over the fields that
    only the other has. `title` heads a table or a figure. Change one with `dataclasses.replace`.

    Raises:
        InputError: If a value cannot be read.
    """

    title: str | None = None
    strategy: StrategyChoice | Iterable[StrategyChoice] | None = None
    k: Counts | str | None = None
    topology: Topologies | None = None
    failures: Counts | str | None = None
    link_failures: Counts | str | None = None
    late_failures: Counts | str | None = None
    transient_failures: Counts | str | None = None
    timed_links: bool | None = None
    horizon: int | None = None
    source: NodeLike | None = None
    selector: Names | None = None
    always_relocate: bool | None = None
    limit: int | None = None
    params: Mapping[str, Any] | None = None
    loss: float | Iterable[float] | None = None
    seed: int | None = None
    claims: Iterable[Check] | None = None
    claim: Names | None = None
    within: str | int | None = None
    eventually: bool | None = None
    trust: Names | None = None
    measure: Names | None = None
    samples: int | None = None
    search: int | None = None
    keep_going: bool | None = None
    mode: Names | None = None
    trials: int | str | None = None
    by_mode: bool | None = None
    timing: bool | None = None
    engine: str | None = None

    def __post_init__(self) -> None:
        """Read each value, so that a slip shows at once and equal questions are equal."""
        read = read_each_field(vars(self), str)
        if "within" in read:
            read["within"] = str(read["within"])
        vars(self).update({name: read.get(name) for name in vars(self)})

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in options_of(self).items())
        return f"Study({fields})"

    def __hash__(self) -> int:
        """Leave out the two fields that may hold a dict or a list."""
        return hash(tuple(v for n, v in vars(self).items() if n not in ("params", "source")))


def options_of(study: Study) -> dict[str, Any]:
    """Return, by name, the fields that a Study sets."""
    return {name: value for name, value in vars(study).items() if value is not None}


# Reads a Python file that holds a Study, and lets a Study supply the options that are missing.


_RIVALS = (("k", "topology"), ("samples", "search"))
"""To give either option of a pair is to replace both of the study's."""


def with_study(given: Mapping[str, Any], *, with_strategy: bool = True) -> dict[str, Any]:
    """Fill in the options that were not given from the Study, or the file, in ``given["study"]``.

    Claims are added to the study's, and a parameter replaces only the study's of that name.

    Args:
        with_strategy: Whether the study's strategy is taken too.
    """
    if given.get("study") is None:
        return dict(given)
    own = {name: v for name, v in given.items() if v is not None and v is not False}
    study = study_in(own.pop("study"))
    supplied = options_of(study)
    if isinstance(own.get("topology"), list):
        own["topology"] = [spec_in(study, each) for each in own["topology"]]
    if not with_strategy:
        supplied.pop("strategy", None)
    for pair in _RIVALS:
        if not own.keys().isdisjoint(pair):
            supplied = {name: value for name, value in supplied.items() if name not in pair}
    if "claims" in own and "claims" in supplied:
        own["claims"] = checked_claims([*supplied["claims"], *checked_claims(own["claims"])])
    if "params" in supplied and hasattr(own.get("params"), "items"):
        own["params"] = supplied["params"] | dict(own["params"].items())
    return {**given, **supplied, **own, "study": None}


def spec_in(study: Study, given: Any) -> Any:
    """Return the study's own network if `given` is its printed name, and otherwise `given`."""
    graphs: Any = study.topology or ()
    return next((each for each in graphs if type(given) is str and each == given), given)


def study_in(given: object) -> Study:
    """Accept a Study, or the name of a file that holds one, which is then run."""
    if isinstance(given, Study):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"study is a Study or the name of its file, not {quoted(given)}")
    return read_study(os.fspath(given))


def read_study(path: str) -> Study:
    """Run a file, and return its Study with the file's claims, metrics and programs in it.

    Call this only with a name that the user typed.
    """
    if not path.lower().endswith(".py"):
        raise InputError(f"{path} is no study: that is a Python file, with a name like study.py")
    file = ClaimsFile(path, read_code(path))
    module = module_of(file)
    study, checks = _only_study(path, module), checks_in(vars(module).values())
    if any(each not in checks for each in study.claims or ()):
        raise InputError(f"{path}: leave out claims=, and mark each function with @claim")
    strategies: Any = study.strategy or _programs_in(module)
    changes: dict[str, Any] = {
        "strategy": [_by_its_file(each, file, module) for each in strategies] or None,
        "claims": [file] if checks else None,
    }
    if study.topology:
        changes["topology"] = [_made_by(path, topology_of(each)) for each in study.topology]  # type: ignore[union-attr]
    return replace(study, **changes)


def _made_by(path: str, network: Topology) -> Topology:
    """Tell a graph that has no file which study makes it, so that a command can name that."""
    if isinstance(network, ListedGraph) and not network.path_as_typed:
        return replace(network, study_path=path)
    return network


def _only_study(path: str, module: ModuleType) -> Study:
    """Return the file's one Study, or of several the one that is named ``study``."""
    studies = {name: value for name, value in vars(module).items() if isinstance(value, Study)}
    if not studies:
        raise InputError(f'{path} has no Study at its top level; add one: study = Study(k="2..4")')
    if "study" not in studies and len(set(studies.values())) > 1:
        raise InputError(f"{path} has several studies; call the one to ask study")
    return studies.get("study") or next(iter(studies.values()))


def _programs_in(module: ModuleType) -> list[type[Router]]:
    """List the router programs that a module itself defines."""
    classes = (value for value in vars(module).values() if inspect.isclass(value))
    own = (each for each in classes if each.__module__ == module.__name__)
    return list(dict.fromkeys(each for each in own if issubclass(each, Router)))


def _by_its_file(choice: StrategyChoice, file: ClaimsFile, module: ModuleType) -> StrategyChoice:
    """Name a class of the study's file as ``--strategy`` would, so that a command can repeat it."""
    if not isinstance(choice, type):
        return choice
    if vars(module).get(choice.__name__) is not choice:
        raise InputError(f"{file.path}: define or import {choice.__name__} at the top level")
    is_the_only_one = _programs_in(module) == [choice]
    return ProgramFile(file.path, None if is_the_only_one else choice.__name__, file.text)
