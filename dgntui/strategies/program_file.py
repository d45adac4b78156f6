"""Reads, runs and checks a user's file of router programs."""

import ast
import inspect
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from importlib.util import decode_source
from itertools import count
from pathlib import Path
from types import ModuleType

from dgntui.engine.claims import checks_of
from dgntui.engine.errors import (
    NoProgramError,
    ProgramError,
    is_interruption,
    place_name,
    program_error,
)
from dgntui.engine.guards.handlers import CANNOT_YIELD, unrun_generator
from dgntui.engine.guards.supervision import Supervised
from dgntui.engine.guards.turns import SURROUNDINGS, Surroundings, turn_in
from dgntui.engine.parameters import defaults_of
from dgntui.engine.router import Router
from dgntui.inputs.errors import InputError

_SPELLING = re.compile(r"(.+\.py)(?::(\w+))?", re.IGNORECASE | re.DOTALL)
_HANDLERS = {"start": (), "receive": ("port", "header"), "port_changed": ("port", "up"), "wake": ()}
_TAKEN_NAMES = vars(Router).keys() - {"ports"}  # programs had that name before `Router` did
_SLIP_LIKENESS = 0.95
_LOADING_SECONDS = 20
_module_numbers = count()


def programs_in(module: ModuleType) -> list[type[Router]]:
    """List the router programs that a module itself defines.

    A base class whose name begins with an underscore is a part of the programs that extend it.
    """
    classes = (value for value in vars(module).values() if inspect.isclass(value))
    own = [c for c in classes if issubclass(c, Router) and c.__module__ == module.__name__]
    parts = {base for each in own for base in each.__bases__ if base.__name__.startswith("_")}
    return [each for each in dict.fromkeys(own) if each not in parts]


def names_a_program(text: str) -> bool:
    return bool(_SPELLING.fullmatch(text.strip()))


@dataclass(frozen=True)
class ProgramFile:
    """A user's program, as its file's path and text, and the name of its class if one was given.

    Since it holds the text, it can run on another machine, and an edit makes a new value.
    """

    path: str
    class_name: str | None
    text: str = field(repr=False)

    def __str__(self) -> str:
        return f"{self.path}:{self.class_name}" if self.class_name else self.path

    @classmethod
    def read(cls, spelling: str) -> "ProgramFile":
        """Read ``mine.py`` or ``mine.py:Ring``. Nothing is run yet."""
        match = _SPELLING.fullmatch(spelling.strip())
        assert match, "ask `names_a_program` first"
        path, class_name = match.groups()
        return cls(path, class_name, read_code(path))

    def load(self) -> type[Router]:
        """Run the file, and return its program."""
        module, surroundings = run_code(self.path, self.text)
        program = check_program(self._chosen(module))
        SURROUNDINGS[program] = surroundings
        return program

    def _chosen(self, module: ModuleType) -> type[Router]:
        """Return the program that `class_name` names, or else the file's only program."""
        programs = {
            value.__name__: value
            for value in vars(module).values()
            if inspect.isclass(value) and issubclass(value, Router) and value is not Router
        }
        own = list(dict.fromkeys(each.__name__ for each in programs_in(module)))
        if self.class_name in programs:
            return programs[str(self.class_name)]
        if not own:
            raise NoProgramError(f"{self.path} defines no subclass of dgntui.Router")
        if self.class_name or len(own) > 1:
            cause = f"no program {self.class_name}" if self.class_name else "several programs"
            choices = ", ".join(f"{self.path}:{name}" for name in own)
            raise ProgramError(f"{self.path} has {cause}; name one of {choices}")
        return programs[own[0]]


def read_code(path: str) -> str:
    """Return the text of a Python file, or raise an InputError that says why it cannot be read."""
    try:
        data = Path(path).expanduser().read_bytes()
        is_utf_16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell writes it
        return decode_source(data.decode("utf-16").encode() if is_utf_16 else data)
    except FileNotFoundError:
        raise InputError(f"cannot read {path}: there is no such file") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {str(error.strerror).lower()}") from None
    except (SyntaxError, ValueError, RuntimeError):
        advice = "even a comment must be, so open it in an editor and save it as UTF-8"
        raise InputError(f"cannot read {path}: it is not text in UTF-8; {advice}") from None


def run_code(path: str, text: str) -> tuple[ModuleType, Surroundings]:
    """Run a user's file as a new module, within a time limit. Return it and its Surroundings."""
    module = ModuleType(f"_dgntui_program_{next(_module_numbers)}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # `dataclass` looks a class's module up there
    surroundings = Surroundings(path, text)
    try:
        with turn_in(surroundings), Supervised(_LOADING_SECONDS):
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))
    except BaseException as error:
        if is_interruption(error):
            raise
        raise program_error(error, {path}) from error
    _refuse_lost_claims(path, text)
    return module, surroundings


def _refuse_lost_claims(path: str, text: str) -> None:
    """Refuse a claim that no run would be asked: one inside a method, or one that is replaced."""
    if "claim" not in text:
        return
    with warnings.catch_warnings(action="ignore"):  # compiling it has given them already
        tree = ast.parse(text)
    for claim, why in _lost_claims(tree):
        raise ProgramError(
            f"{place_name(path)}, line {claim.lineno}: the claim {claim.name} would never be "
            f"asked, since {why}"
        )


def _lost_claims(tree: ast.Module) -> Iterator[tuple[ast.FunctionDef, str]]:
    """Yield each such claim, with the reason and the way out."""
    classes = [each for each in ast.walk(tree) if isinstance(each, ast.ClassDef)]
    for body in (tree.body, *(each.body for each in classes)):
        functions = [each for each in body if isinstance(each, ast.FunctionDef)]
        last = {each.name: each for each in functions}
        for each in _claims_in(body):
            if ast.dump(each) != ast.dump(last[each.name]):
                yield each, "a later function has its name; give each its own"
        for method in functions if body is not tree.body else ():
            for each in _claims_in(method.body):
                yield each, f"it lies inside {method.name}; indent it as a method is"


def _claims_in(body: list[ast.stmt]) -> Iterator[ast.FunctionDef]:
    """Yield the functions of a block that have ``@claim`` above them."""
    for each in body:
        if not isinstance(each, ast.FunctionDef):
            continue
        if {"claim", "dgntui.claim"} & set(map(ast.unparse, each.decorator_list)):
            yield each


def check_program(program: type[Router]) -> type[Router]:
    """Refuse the slips that would otherwise make a program do nothing, with no word of why."""
    methods = [name for name, _ in inspect.getmembers(program, inspect.isfunction)]
    for name, arguments in _HANDLERS.items():
        handler = getattr(program, name)
        right = f"def {name}({', '.join(['self', *arguments])})"
        if handler is getattr(Router, name):
            if slips := get_close_matches(name, set(methods) - {name}, cutoff=_SLIP_LIKENESS):
                raise _refusal(getattr(program, slips[0]), f"is this a slip? Write {right}")
            if name == "start":
                raise ProgramError(f"{program.__name__} defines no start(self), so nothing is sent")
        elif generator := unrun_generator(handler):
            raise _refusal(generator, CANNOT_YIELD)
        elif inspect.isfunction(inspect.getattr_static(program, name)):
            try:
                inspect.signature(handler, follow_wrapped=False).bind("self", *arguments)
            except TypeError:
                raise _refusal(handler, f"its arguments are wrong; write {right}") from None
    _check_names(program)
    return program


def _check_names(program: type[Router]) -> None:
    """Refuse a claim, metric or parameter whose name `Router` has, or two that differ in case."""
    for check in checks_of(program):
        if check.__name__ in _TAKEN_NAMES:
            raise _refusal(check, f"Router has a {check.__name__}; name this otherwise")
    names = list(defaults_of(program))
    for name in names:
        if name in _TAKEN_NAMES:
            raise ProgramError(f"Router has a {name}; name that parameter otherwise")
        if [each.lower() for each in names].count(name.lower()) > 1:  # tables ignore the case
            raise ProgramError(f"another parameter differs from {name} only in case; rename one")


def _refusal(method: Callable[..., object], cause: str) -> ProgramError:
    """Return an error that gives the file and line of a method, and then the cause."""
    code = method.__code__
    error = ProgramError(
        f"{place_name(code.co_filename)}, line {code.co_firstlineno}, in {code.co_name}: {cause}"
    )
    error.file, error.line = code.co_filename, code.co_firstlineno
    return error
