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
    """What `parameter` puts in a class. It gives a router the value that the scenario has."""

    def __init__(self, default: Value) -> None:
        self.default, self._name = default, ""

    def __set_name__(self, owner: type, name: str) -> None:
        if self._name:  # as in `p = q = parameter(1)`
            setattr(owner, name, other := Parameter(self.default))
            other._name = name
        else:
            self._name = name

    def __get__(self, router: Any, owner: type) -> Value:
        if router is None:
            return self.default
        value: Value = router._dgntui_world.params.get(self._name, self.default)
        return value


class Params(Mapping[str, Value]):
    """Values by name. Unlike a dict, this cannot change, and so a Scenario can be hashed."""

    def __init__(self, values: Mapping[str, Value] | None = None) -> None:
        self._values = dict(values or {})

    def __getitem__(self, name: str) -> Value:
        return self._values[name]

    def get(self, name: str, default: Any = None) -> Any:
        """A handler asks on each call, and the inherited way raises an exception to find none."""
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
    """Its parameters, in the order in which they are declared."""
    members = {name: v for base in reversed(program.__mro__) for name, v in vars(base).items()}
    return {name: v.default for name, v in members.items() if isinstance(v, Parameter)}


def checked_params(program: type, name: str, given: object) -> Params:
    """Read each value as the type of its default. `name` is what the program is called."""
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
    hint = nearest_hint(str(key), known) if known else "it has none"
    return InputError(f"{owner} has no parameter {quoted(key)}; {hint}")


def read_value(name: str, given: object, default: Value) -> Value:
    """Text is read as a person would write the type. Any other value must be of it."""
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
    """A value as it is typed."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def split_assignment(text: str) -> tuple[str, str]:
    """Part ``p=0.6`` into its name and its value."""
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise InputError(f"{quoted(text)} should read like p=0.6")
    return name.strip(), value


def as_cell(value: Value) -> Value:
    """Text that a table would trim, part or take for a formula is put in quotes."""
    is_safe = not isinstance(value, str) or re.fullmatch(r"\w([\w ./:+-]*\w)?", value)
    return value if is_safe else f"text{json.dumps(value)}"


def from_cell(cell: str) -> str:
    if not cell.startswith('text"'):
        return cell
    with blame(quoted(cell)):
        try:
            return str(json.loads(cell.removeprefix("text")))
        except ValueError:
            raise InputError("its quotes are not closed") from None


def params_in_cell(cell: str) -> dict[str, str]:
    """Read ``p=0.6;fanout=2``, as a run's row of CSV has it."""
    entries = re.findall(r'(?:text"(?:[^"\\]|\\.)*"|[^;])+', cell)
    params = {}
    for name, value in map(split_assignment, entries):
        if name in params:
            raise InputError(f"the parameter {quoted(name)} is given twice; keep one")
        params[name] = from_cell(value.strip())
    return params
