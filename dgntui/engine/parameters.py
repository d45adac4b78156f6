"""A program's parameters, and the values that a Scenario gives them."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

from dgntui.engine.errors import MisuseError
from dgntui.inputs.errors import InputError, blame, nearest_hint, quoted
from dgntui.inputs.python_values import native, whole
from dgntui.inputs.spelling import parse_integer, parse_real, parse_truth

Value: TypeAlias = bool | int | float | str
Kind = TypeVar("Kind", bool, int, float, str)

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def parameter(default: Kind) -> Kind:
    """Declare a parameter in a program's class, as in ``p = parameter(0.7)``.

    Handlers read it as ``self.p``. It is a bool, int, float or str, as its default is.
    """
    value = native(default)
    if type(value) not in _KINDS or (type(value) is float and not math.isfinite(value)):
        raise MisuseError(f"a parameter is a bool, int, float or str, not {quoted(default)}")
    return Parameter(value)  # type: ignore[return-value]


class Parameter:
    """The descriptor that `parameter` puts in a class. It gives a router the scenario's value."""

    def __init__(self, default: Value) -> None:
        self.default, self._name = default, ""

    def __set_name__(self, owner: type, name: str) -> None:
        """Learn the parameter's name. A second name gets a Parameter of its own."""
        if self._name:  # as in `p = q = parameter(1)`
            other = Parameter(self.default)
            setattr(owner, name, other)
            other._name = name
        else:
            self._name = name

    def __get__(self, router: Any, owner: type) -> Value:
        """Return the value in the router's scenario, or the default if the scenario gives none."""
        if router is None:
            return self.default
        value: Value = router._dgntui_world.params.get(self._name, self.default)
        return value


class Params(Mapping[str, Value]):
    """The values of parameters, by name. It cannot change, so a Scenario can be hashed."""

    def __init__(self, values: Mapping[str, Value] | None = None) -> None:
        self._values = dict(values or {})

    def __getitem__(self, name: str) -> Value:
        return self._values[name]

    def get(self, name: str, default: Any = None) -> Any:
        """Return a parameter's value, or `default` if it has none.

        Handlers ask on each call, and the inherited `get` is slow: it catches a KeyError.
        """
        return self._values.get(name, default)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __or__(self, other: Mapping[str, Value]) -> "Params":
        return Params({**self, **other})

    def __repr__(self) -> str:
        return repr(self._values)

    def __str__(self) -> str:
        return " ".join(f"{name}={spelt(value)}" for name, value in self.items())


NO_PARAMS = Params()


def defaults_of(program: type) -> dict[str, Value]:
    """Return the defaults of a program's parameters, by name, in the order of declaration."""
    members = {name: v for base in reversed(program.__mro__) for name, v in vars(base).items()}
    return {name: v.default for name, v in members.items() if isinstance(v, Parameter)}


def checked_params(program: type, name: str, given: object) -> Params:
    """Check the values given for a program's parameters, and convert each to its default's type.

    `name` is what an error calls the program.
    """
    if not hasattr(given, "items"):
        raise InputError(f"params maps names to values, like {{'p': 0.5}}, not {quoted(given)}")
    defaults, values = defaults_of(program), dict(given.items())
    for key in values:
        if key not in defaults:
            raise unknown_parameter(key, name, defaults)
    return Params(
        {key: read_value(key, values[key], defaults[key]) for key in defaults if key in values}
    )


def unknown_parameter(key: object, owner: str, known: Mapping[str, Value]) -> InputError:
    """Make the error for a parameter that the program `owner` lacks, suggesting a `known` one."""
    hint = nearest_hint(str(key), known) if known else "it has none"
    return InputError(f"{owner} has no parameter {quoted(key)}; {hint}")


def read_value(name: str, given: object, default: Value) -> Value:
    """Convert a parameter's value to the type of its default, or raise an InputError.

    Text is read as a person would write that type. Any other value must be of the type already.
    """
    kind, value = type(default), native(given)
    with suppress(InputError, TypeError, ArithmeticError):
        if isinstance(value, str):
            readers = {bool: parse_truth, int: parse_integer, float: parse_real, str: str}
            return readers[kind](value)  # type: ignore[operator,no-any-return]
        if kind is bool and isinstance(value, bool):
            return value
        if kind is int:
            return whole(value)
        if kind is float and type(value) in (int, float) and math.isfinite(value):
            return float(value) + 0.0  # without the sign of -0.0, which no comparison would show
    raise InputError(
        f"the parameter {name} is {_KINDS[kind]}, as its default {spelt(default)} is, and cannot "
        f"be {quoted(given)}"
    )


def spelt(value: Value) -> str:
    """Write a parameter's value as a user would type it, so a bool in lower case."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def split_assignment(text: str) -> tuple[str, str]:
    """Part ``p=0.6`` into its name and its value."""
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise InputError(f"{quoted(text)} should read like p=0.6")
    return name.strip(), value


def as_cell(value: Value) -> Value:
    """Return a parameter's value in a form that is safe in a table's cell.

    Text that a table would trim, part or take for a formula is written as ``text"..."``.
    """
    is_safe = not isinstance(value, str) or re.fullmatch(r"\w([\w ./:+-]*\w)?", value)
    return value if is_safe else f"text{json.dumps(value)}"


def from_cell(cell: str) -> str:
    """Return the text in a table's cell, without the quotes that `as_cell` may have added."""
    if not cell.startswith('text"'):
        return cell
    with blame(quoted(cell)):
        try:
            return str(json.loads(cell.removeprefix("text")))
        except ValueError:
            raise InputError("its quotes are not closed") from None


def params_in_cell(cell: str) -> dict[str, str]:
    """Read a cell such as ``p=0.6;fanout=2`` into the text of each parameter, by name."""
    entries = re.findall(r'(?:text"(?:[^"\\]|\\.)*"|[^;])+', cell)
    params = {}
    for name, value in map(split_assignment, entries):
        if name in params:
            raise InputError(f"the parameter {quoted(name)} is given twice; keep one")
        params[name] = from_cell(value.strip())
    return params
