"""The Study, which holds a question about many runs as the user wrote it, and its file."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Any, Unpack

from dgntui.engine.claims import checks_in
from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.limits import MAX_PLAYED_K
from dgntui.inputs.options import (
    ALL,
    Reader,
    counts,
    read_options,
)
from dgntui.network.specs import networks_of
from dgntui.network.topology import Topology
from dgntui.simulation.settings import (
    BATCH,
    OF_A_STUDY,
    RUN,
    SHARED,
    VERIFY,
    Setting,
    StudyArguments,
    StudyFile,
    refuse_unknown,
    settings_of,
    with_fields,
    with_keywords,
)
from dgntui.strategies.catalog import STRATEGIES, StrategyChoice, name_of
from dgntui.strategies.claims_file import ClaimsFile, checked_claims, module_of
from dgntui.strategies.program_file import ProgramFile, programs_in, read_code

FLAGS = tuple(name for name, setting in OF_A_STUDY.items() if setting.is_flag)

_RIVALS = (("k", "topology"), ("samples", "search"))
"""To give either option of a pair is to replace both of the study's."""


@dataclass(frozen=True, init=False, repr=False)
@with_fields(dict.fromkeys(OF_A_STUDY))
class Study:
    """Everything that decides a question about many runs: an assignment, or an experiment.

    Each field is the argument of that name of `batch` or `verify`, and takes the same values. One
    that is left out gets the default of whichever is asked, and each passes over the fields that
    only the other has. `title` heads a table or a figure. Change one with `dataclasses.replace`.

    Raises:
        InputError: If a value cannot be read.
    """

    @with_keywords(dict.fromkeys(OF_A_STUDY), StudyArguments)
    def __init__(self, **settings: Unpack[StudyArguments]) -> None:
        """Read each value, so that a slip shows at once and equal questions are equal."""
        refuse_unknown("Study", settings, OF_A_STUDY)
        read = read_each_field(settings, str)
        vars(self).update({name: read.get(name) for name in OF_A_STUDY})

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in options_of(self).items())
        return f"Study({fields})"

    def __hash__(self) -> int:
        """Leave out the two fields that may hold a dict or a list."""
        return hash(tuple(v for n, v in vars(self).items() if n not in ("params", "source")))

    if TYPE_CHECKING:

        def __getattr__(self, setting: str) -> Any: ...


def options_of(study: Study) -> dict[str, Any]:
    """Return, by name, the fields that a Study sets."""
    return {name: value for name, value in vars(study).items() if value is not None}


# Reading the options, whether they are a command's text or Python's values


def is_listed(setting: Setting, taker: str) -> bool:
    """Say whether `batch` or `verify` takes a list for a setting.

    `verify` asks about one strategy under one set of conditions. So of a scenario's settings it
    sweeps only the networks and the parameters, and it reads ``--loss 0,5`` as a half.
    """
    if taker == VERIFY and setting.name in SHARED:
        return setting.name in ("k", "topology", "params")
    return setting.read_list is not None


def readers_for(taker: str) -> dict[str, Reader]:
    """Return by name the function with which a command reads each field of a Study but a flag."""
    readers: dict[str, Reader] = {}
    for name, setting in OF_A_STUDY.items():
        if setting.read_list and is_listed(setting, taker):
            readers[name] = setting.read_list
        elif setting.read:
            readers[name] = _alone(setting.read) if setting.read_list else setting.read
    readers["source"] = lambda spelling: spelling  # it is read as a node of each network in turn
    if taker == VERIFY:
        readers["k"] = counts(1, MAX_PLAYED_K)
    return readers


def _alone(read: Reader) -> Reader:
    """Make a reader of one value give it as a list of one. A Study holds it as such a list."""

    def read_one(given: Any) -> tuple[Any]:
        if not isinstance(given, tuple):
            return (read(given),)
        if len(given) != 1 or given[0] == ALL:
            raise InputError("the study has several, and this takes one; name it")
        return (read(given[0]),)

    return read_one


def read_each_field(
    given: Mapping[str, Any], name_of_option: Callable[[str], str], taker: str = BATCH
) -> dict[str, Any]:
    """Read, each by itself, those fields that were given: not missing, None or False."""
    present = {name: value for name, value in given.items() if value is not None}
    return read_options(present, readers_for(taker), FLAGS, name_of_option)


def read_fields(
    given: Mapping[str, Any], name_of_option: Callable[[str], str], taker: str = BATCH
) -> dict[str, Any]:
    """Read the fields that were given, and work out those of a FullStudy that follow from them.

    Args:
        name_of_option: Says what an error is to call each field.
    """
    fields = read_each_field(given, name_of_option, taker)
    if "topology" in fields:
        fields.setdefault("k", ())
    if "strategy" in fields:
        fields |= _strategy_fields(fields["strategy"])
    if isinstance(given.get("study"), StudyFile):
        fields["file"] = given["study"]
    if given.get("may_name_others"):
        networks = networks_of(fields.get("k", ()), fields.get("topology", ()))
        items = items_to_name(networks, fields.get("strategy", STRATEGIES))
        fields["names"] = tuple(each for each in fields["names"] if each.split("=")[0] in items)
    return fields


def items_to_name(networks: Iterable[Topology], strategies: Iterable[StrategyChoice]) -> list[str]:
    """List what `names` may name: each network, by its name or spec, and each strategy."""
    spellings = [text for each in networks for text in (each.shown_name, each.spec)]
    return list(dict.fromkeys([*spellings, *map(name_of, strategies)]))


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


def options_for(taker: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Drop those options that only the other command takes, which a Study may have supplied."""
    foreign = OF_A_STUDY.keys() - settings_of(RUN, taker).keys()
    return {name: value for name, value in given.items() if name not in foreign}


# A Study as the source of the options that are missing


def with_study(given: Mapping[str, Any], *, with_strategy: bool = True) -> dict[str, Any]:
    """Fill in the options that were not given from the Study, or the file, in ``given["study"]``.

    Claims are added to the study's, and a parameter replaces only the study's of that name. In the
    result, ``study`` is the StudyFile that has been read, or None.

    Args:
        with_strategy: Whether the study's strategy is taken too.
    """
    named = given.get("study")
    if named is None or isinstance(named, StudyFile):
        return dict(given)
    own = {name: v for name, v in given.items() if v is not None and v is not False}
    study = study_in(named)
    supplied = options_of(study)
    if isinstance(own.get("topology"), list):
        own["topology"] = [spec_in(study.topology or (), each) for each in own["topology"]]
    if not with_strategy:
        supplied.pop("strategy", None)
    for pair in _RIVALS:
        if not own.keys().isdisjoint(pair):
            supplied = {name: value for name, value in supplied.items() if name not in pair}
    if "claims" in own and "claims" in supplied:
        own["claims"] = checked_claims([*supplied["claims"], *checked_claims(own["claims"])])
    if "params" in supplied and hasattr(own.get("params"), "items"):
        own["params"] = supplied["params"] | dict(own["params"].items())
    if "names" in supplied and "names" not in own:
        # An option may leave out a network or a strategy that the study names.
        own["may_name_others"] = not own.keys().isdisjoint(("k", "topology", "strategy"))
    file = None if named is study else file_of(study, os.fspath(named))
    return {**given, **supplied, **own, "study": file}


def file_of(study: Study, path: str) -> StudyFile:
    """Describe the file that a Study was read from, for the commands that will name it."""
    return StudyFile(path, frozenset(options_of(study)))


def spec_in(specs: Iterable[str], given: Any) -> Any:
    """Return the one of a study's networks whose printed name is `given`, or else `given`."""
    return next((each for each in specs if type(given) is str and each == given), given)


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
    strategies: Any = study.strategy or programs_in(module)
    chosen = [_by_its_file(each, file, module) for each in strategies]
    changes: dict[str, Any] = {"strategy": chosen or None, "claims": [file] if checks else None}
    return Study(**options_of(study) | changes)


def _only_study(path: str, module: ModuleType) -> Study:
    """Return the file's one Study, or of several the one that is named ``study``."""
    studies = {name: value for name, value in vars(module).items() if isinstance(value, Study)}
    if not studies:
        raise InputError(f'{path} has no Study at its top level; add one: study = Study(k="2..4")')
    if "study" not in studies and len(set(studies.values())) > 1:
        raise InputError(f"{path} has several studies; call the one to ask study")
    return studies.get("study") or next(iter(studies.values()))


def _by_its_file(choice: StrategyChoice, file: ClaimsFile, module: ModuleType) -> StrategyChoice:
    """Name a class of the study's file as ``--strategy`` would, so that a command can repeat it."""
    if not isinstance(choice, type):
        return choice
    if vars(module).get(choice.__name__) is not choice:
        raise InputError(f"{file.path}: define or import {choice.__name__} at the top level")
    is_the_only_one = programs_in(module) == [choice]
    return ProgramFile(file.path, None if is_the_only_one else choice.__name__, file.text)
