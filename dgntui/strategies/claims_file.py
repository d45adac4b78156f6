"""Claims and metrics that are given apart from a program: as functions, or in a file."""

import inspect
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from types import ModuleType
from typing import TypeAlias

from dgntui.engine.claims import (
    CLAIM,
    REACH,
    Check,
    checks_in,
    checks_of,
    kind_of,
    name_of_check,
    refuse_hidden_claims,
)
from dgntui.engine.errors import ProgramError
from dgntui.engine.guards.turns import SURROUNDINGS, Surroundings
from dgntui.inputs.errors import InputError, Notify, quoted
from dgntui.strategies.catalog import StrategyChoice, name_of, strategy_of
from dgntui.strategies.program_file import ProgramFile, read_code, run_code


@dataclass(frozen=True)
class ClaimsFile:
    """A user's file of claims and metrics. It holds the text, so it can run on another machine."""

    path: str
    text: str = field(repr=False)

    @classmethod
    def read(cls, path: str) -> "ClaimsFile":
        """Read a file of claims and run it at once. Call this only with a name the user typed."""
        file = cls(path, read_code(path))
        _loaded(file)
        return file

    @property
    def surroundings(self) -> Surroundings:
        return SURROUNDINGS[_loaded(self)[0]]


Claims: TypeAlias = tuple[Check | ClaimsFile, ...]


@lru_cache(maxsize=16)
def _executed(file: ClaimsFile) -> tuple[ModuleType, Surroundings]:
    module, surroundings = run_code(file.path, file.text)
    refuse_hidden_claims(vars(module), module.__name__)
    return module, surroundings


def module_of(file: ClaimsFile) -> ModuleType:
    """Run a file of claims, unless it has been run, and return it as a module."""
    return _executed(file)[0]


@lru_cache(maxsize=16)
def _loaded(file: ClaimsFile) -> list[Check]:
    """Run a file of claims, and return the claims and metrics at its top level."""
    module, surroundings = _executed(file)
    if not (checks := checks_in(vars(module).values())):
        raise ProgramError(f"{file.path} has no @claim or @metric at its top level")
    SURROUNDINGS.update(dict.fromkeys(checks, surroundings))
    return checks


def checked_claims(given: object) -> Claims:
    """Accept a function, or a list of them. Text is refused, since it may come from a data file."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    claims = tuple(dict.fromkeys(given if is_list else [given]))  # type: ignore[call-overload]
    for each in claims:
        if not (isinstance(each, ClaimsFile) or inspect.isfunction(each)):
            raise InputError(f"claims is a list of functions of a run, and {quoted(each)} is none")
    return claims


def checks_for(choice: StrategyChoice, claims: Claims, kind: str) -> dict[str, Check]:
    """Return, by name, a program's claims or its metrics, with those that are given beside it."""
    return _checks_for(strategy_of(choice).program, claims, kind)  # type: ignore[arg-type]


@lru_cache(maxsize=64)
def _checks_for(program: type, claims: Claims, kind: str) -> dict[str, Check]:
    """Merge a program's checks of one kind with those given apart from it.

    One that is given apart wins, so that a program cannot answer for a teacher's rule.
    """
    sources = (_loaded(each) if isinstance(each, ClaimsFile) else [each] for each in claims)
    given = _by_name(chain.from_iterable(sources), kind)
    if kind == CLAIM and REACH in given:
        raise InputError(f"{REACH} is the claim that every strategy has; name yours otherwise")
    return _by_name(checks_of(program), kind) | given


def _by_name(checks: Iterable[Check], kind: str) -> dict[str, Check]:
    """Return the checks of one kind by name. Two of one name are refused, or one is lost."""
    named: dict[str, Check] = {}
    for check in checks:
        name = name_of_check(check)
        if kind_of(check) == kind and named.setdefault(name, check) is not check:
            raise InputError(f"two {kind}s are named {name}; give each its own name")
    return named


def note_stray_checks(choice: StrategyChoice, claims: Claims, notify: Notify) -> None:
    """Give notice of each claim or metric that stands outside its program's class.

    That is usually a slip of indentation, and the check would never be asked.
    """
    if not isinstance(choice, ProgramFile):
        return
    module = sys.modules[strategy_of(choice).program.__module__]
    for check in checks_in(vars(module).values()):
        if (name := name_of_check(check)) not in checks_for(choice, claims, kind_of(check)):
            notify(
                f"the {kind_of(check)} {name} stands outside the class of {name_of(choice)}, so it "
                f"is not asked; indent it, or add --claims {choice.path}"
            )
