"""Guards against two slips in a program's class: a handler that yields, and a clash of names.

A call of a handler that yields or is async would run none of its lines. A decorator may hide such
a handler. It may also run the generator itself, which is allowed. So a decorated handler is refused
only where it is certain that nothing will run the generator.

`give_way` keeps a name that `Router` has gained from breaking a program that already uses it.
"""

import dis
import inspect
import warnings
import weakref
from itertools import pairwise
from types import AsyncGeneratorType, CodeType, CoroutineType, FunctionType, GeneratorType
from typing import Any

from dgntui.engine.errors import MisuseError

CANNOT_YIELD = "a handler cannot yield or be async; wait with wake_in"

_CALLS = ("CALL", "CALL_KW", "CALL_FUNCTION_EX")
_MOST_DECORATORS = 10


class UnrunGeneratorError(MisuseError):
    """A handler returned a generator or a coroutine that nothing will run."""

    def __init__(self, code: CodeType) -> None:
        super().__init__(CANNOT_YIELD)
        self.code = code

    def __reduce__(self) -> tuple[Any, ...]:
        return MisuseError, self.args  # code does not pickle


def unrun_generator(handler: Any, decorators: int = _MOST_DECORATORS) -> Any:
    """Return the function that yields or is async, if a call of the handler would not run it.

    That is the handler itself, or one that its decorators call only to return or drop the result.
    """
    tests = inspect.isgeneratorfunction, inspect.iscoroutinefunction, inspect.isasyncgenfunction
    if any(test(handler) for test in tests):
        return inspect.unwrap(handler)
    if not (decorators and isinstance(handler, FunctionType)):
        return None
    for name, cell in zip(handler.__code__.co_freevars, handler.__closure__ or (), strict=True):
        try:
            inner = cell.cell_contents
        except ValueError:  # the variable has no value yet
            continue
        found = isinstance(inner, FunctionType) and unrun_generator(inner, decorators - 1)
        if found and _only_passes_on(handler.__code__, name):
            return found
    return None


def _only_passes_on(code: CodeType, name: str) -> bool:
    """Say whether the code calls the function of this name, and always returns or drops the result.

    Reading the function's name, as for a log, is the only other use that is allowed.
    """
    instructions, is_called = list(dis.get_instructions(code)), False
    for index, each in enumerate(instructions):
        if name not in (each.argval if isinstance(each.argval, tuple) else [each.argval]):
            continue
        if each.opname != "LOAD_DEREF" or not (start := _start_of(each)):
            return False
        rest = instructions[index + 1 :]
        if rest[0].argval in ("__name__", "__qualname__"):
            continue
        calls = (i for i, it in enumerate(rest) if it.opname in _CALLS and _start_of(it) == start)
        call = next(calls, None)
        if call is None or rest[0].opname in ("LOAD_ATTR", "LOAD_METHOD"):  # it is not called here
            return False
        if rest[call + 1].opname not in ("RETURN_VALUE", "POP_TOP"):
            return False
        is_called = True
    return is_called


def _start_of(instruction: dis.Instruction) -> tuple[int | None, int] | None:
    """Return the line and column at which the instruction's expression begins, if known."""
    span = instruction.positions
    return (span.lineno, span.col_offset) if span and span.col_offset is not None else None


class Returned:
    """Holds what a handler returned. The caller must keep no other reference to the value."""

    __slots__ = ("value",)

    def __init__(self) -> None:
        self.value: Any = None

    def check(self) -> None:
        """Drop the value, and raise if it is a generator that never began and that nothing kept."""
        if not (code := _code_if_not_begun(self.value)):
            self.value = None
            return
        kept = weakref.ref(self.value)
        with warnings.catch_warnings(action="ignore"):  # "coroutine ... was never awaited"
            self.value = None
        if kept() is None:
            raise UnrunGeneratorError(code)


def _code_if_not_begun(value: object) -> CodeType | None:
    """Return the code of a generator or coroutine that has not started; for other values, None."""
    if isinstance(value, GeneratorType) and value.gi_code.co_name != "<genexpr>":
        return value.gi_code if inspect.getgeneratorstate(value) == inspect.GEN_CREATED else None
    if isinstance(value, CoroutineType):
        return value.cr_code if inspect.getcoroutinestate(value) == inspect.CORO_CREATED else None
    if isinstance(value, AsyncGeneratorType) and (frame := value.ag_frame):
        # Python 3.11 has no function that gives this state.
        return value.ag_code if frame.f_lineno == value.ag_code.co_firstlineno else None
    return None


# A program's own names that `Router` has too


def give_way(program: type, base: type, names: tuple[str, ...]) -> None:
    """Let a program's own attribute hide one of the same name on `base`, for each of `names`.

    Python does so by itself, except in two cases: the attribute comes from a mixin that is listed
    after the base, or a method sets it, and `hasattr` should be false until then.
    """
    for name in names:
        owners = [each for each in program.__mro__ if name in vars(each)]
        if owners[0] is not base:
            continue
        if len(owners) > 1:
            setattr(program, name, vars(owners[1])[name])
        elif any(_sets(f, name) for each in program.__mro__ for f in vars(each).values()):
            setattr(program, name, _Absent(name))


class _Absent:
    """Hides a member of `Router`, until a router sets an attribute of that name."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, router: object, owner: type) -> Any:
        raise AttributeError(f"{owner.__name__!r} object has no attribute {self._name!r}")


def _sets(method: object, name: str) -> bool:
    """Say whether a method assigns to the attribute `name` of its first argument, `self`."""
    if not isinstance(method, FunctionType) or name not in (code := method.__code__).co_names:
        return False
    for load, store in pairwise(dis.get_instructions(code)):
        owner = load.argval[-1] if isinstance(load.argval, tuple) and load.argval else load.argval
        if (store.opname, store.argval, (owner,)) == ("STORE_ATTR", name, code.co_varnames[:1]):
            return True
    return False
