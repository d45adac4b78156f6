"""Reads a Python file that holds a Study, and lets a Study supply the options that are missing."""

import inspect
import os
from collections.abc import Mapping
from dataclasses import replace
from types import ModuleType
from typing import Any

from dgntui.engine.claims import checks_in
from dgntui.engine.router import Router
from dgntui.inputs.errors import InputError, quoted
from dgntui.network.listed import ListedGraph
from dgntui.network.specs import topology_of
from dgntui.network.topology import Topology
from dgntui.strategies.catalog import StrategyChoice
from dgntui.strategies.claims_file import ClaimsFile, checked_claims, module_of
from dgntui.strategies.program_file import ProgramFile, read_code
from dgntui.studies.study import Study, options_of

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
