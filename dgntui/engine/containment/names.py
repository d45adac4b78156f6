"""Collects the names in a program's code, which tell what attributes it can get at."""

import builtins
import dis
from collections.abc import Iterator, Mapping
from enum import Enum, auto
from functools import lru_cache
from inspect import getattr_static
from itertools import takewhile
from types import CodeType
from typing import NamedTuple

from dgntui.engine.containment import allowed, breach
from dgntui.engine.containment.breach import Breach, Origin

_GLOBAL_READS = frozenset(["LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"])
_ATTRIBUTE_READS = frozenset(["LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR"])

_CONSTRUCTORS = ("__init__", "__post_init__", "__new__")
_IS = frozenset(["is_", "is_not"])
_OUR_PREFIX = "_dgntui"


class UseKind(Enum):
    """The ways in which compiled code can use a name."""

    GLOBAL = auto()
    """A global name is read, and then the attributes that follow it, as in ``np.random.rand``."""
    IMPORT = auto()
    """A module is imported, and then the names that follow it are taken from it."""
    ATTRIBUTE = auto()
    """An attribute of some value is read."""
    NEW_ATTRIBUTE = auto()
    """An attribute of some value is set or deleted."""
    VARIABLE = auto()
    """A global variable, or one of an enclosing function, is set or deleted."""
    WORD = auto()
    """A piece of text could be a name."""
    ENCLOSED = auto()
    """A variable of an enclosing function is read."""
    SET = auto()
    """A set is written out in braces."""
    IDENTITY = auto()
    """Two values are compared with ``is``. If the second is a global, its names are given."""


class Use(NamedTuple):
    """One place where compiled code uses some names."""

    kind: UseKind
    names: tuple[str, ...]
    line: int


class Names:
    """Collects the names that the user's functions use, as each function is read."""

    def __init__(self) -> None:
        self.mentions: dict[str, Origin] = {}
        """Each name, with the first line that was found to use it."""
        self.are_computed = False
        """Whether the code can get at an attribute that it does not name, as with `getattr`."""
        self.has_set_display = False
        self.compares_identities = False
        """Whether the code can tell a value from an equal copy of it, as ``a is b`` can."""
        self.variables: set[str] = set()
        """The variables that the code sets after a ``global`` or a ``nonlocal``."""
        self.own: set[str] = set()
        """The attributes that the user's own classes and objects have."""
        self._attributes: dict[str, Origin] = {}
        self._words: dict[str, Origin] = {}

    def __contains__(self, name: object) -> bool:
        """Say whether the code could read or set an attribute of this name."""
        return name in self.mentions or (self.are_computed and not is_special(name))

    def note(self, use: Use, origin: Origin, function: str) -> None:
        """Record one use of a name, found at `origin` in the function called `function`."""
        self.has_set_display |= use.kind is UseKind.SET
        self.compares_identities |= use.kind is UseKind.IDENTITY or not _IS.isdisjoint(use.names)
        for name in use.names:
            self.mentions.setdefault(name, origin._replace(name=name))
            sets_a_frozen_field = name == "__setattr__" and function in _CONSTRUCTORS
            if name in allowed.BY_COMPUTED_NAME and not sets_a_frozen_field:
                self.are_computed = True
        if use.kind is UseKind.VARIABLE:
            self.variables.update(use.names)
        elif use.kind is UseKind.NEW_ATTRIBUTE and not is_special(use.names[0]):
            self.own.update(use.names)
        if use.kind is UseKind.WORD:
            self._words.setdefault(use.names[0], origin._replace(name=use.names[0]))
        elif use.kind in (UseKind.ATTRIBUTE, UseKind.NEW_ATTRIBUTE):
            self.note_attribute(use.names[0], origin, function)

    def note_attribute(self, name: str, origin: Origin, function: str) -> None:
        """Record that the code uses this attribute, so that `breaches` can judge it.

        A `__hash__` method may call another `__hash__`, so that use is left out.
        """
        if name != "__hash__" or function != "__hash__":
            self._attributes.setdefault(name, origin._replace(name=name))

    def breaches(self) -> Iterator[Breach]:
        """Yield a breach for each attribute that is used, and is private to Python or to us."""
        for name, origin in self._attributes.items():
            if name == "__hash__":
                yield breach.foreign(origin, "builtins")
            elif name == "cache_info" or not self._is_open(name):
                yield breach.private(origin)
        for word, origin in self._words.items():
            is_looked_up = self.are_computed and word.startswith("__") and is_special(word)
            if word.startswith(_OUR_PREFIX) or (is_looked_up and not self._is_open(word)):
                yield breach.private(origin)

    def _is_open(self, name: str) -> bool:
        """Say whether an attribute is public, an allowed one of Python's, or the user's own."""
        if not name.startswith("_") or allowed.allows_special_attribute(name):
            return True
        return name in self.own and not name.startswith(_OUR_PREFIX)


def is_special(name: object) -> bool:
    """Say whether a name is of the kind that Python keeps for itself, as `__doc__` or `_value_`."""
    return isinstance(name, str) and len(name) > 2 and name[0] == name[-1] == "_"


# Reading the uses of names from compiled code


@lru_cache(maxsize=1024)
def uses_in(code: CodeType) -> tuple[Use, ...]:
    """List what a function's code uses, with the code of the functions and classes inside it."""
    uses = list(_uses_of_instructions(code))
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            uses += uses_in(inner)
    return tuple(uses)


def _uses_of_instructions(code: CodeType) -> Iterator[Use]:
    """Yield the uses in one code object's instructions, leaving out nested functions."""
    instructions = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
    index = 0
    while index < len(instructions):
        operation, argument = instructions[index].opname, instructions[index].argval
        positions = instructions[index].positions
        line = positions.lineno if positions and positions.lineno else code.co_firstlineno
        index += 1
        if operation in _GLOBAL_READS:
            rest = map(instructions.__getitem__, range(index, len(instructions)))
            reads = list(takewhile(lambda each: each.opname in _ATTRIBUTE_READS, rest))
            index += len(reads)
            if argument.isidentifier():  # pytest adds names such as @pytest_ar to an assert
                yield Use(UseKind.GLOBAL, (argument, *(each.argval for each in reads)), line)
        elif operation == "IMPORT_NAME":
            dots, taken = instructions[index - 3].argval, instructions[index - 2].argval
            yield Use(UseKind.IMPORT, ("." * dots + argument, *(taken or ())), line)
        elif operation == "LOAD_CONST":
            yield from _uses_of_a_constant(argument, line)
        elif operation == "IS_OP":
            yield from _uses_of_identity(instructions[: index - 1], line)
        elif operation == "BUILD_SET":
            yield Use(UseKind.SET, (), line)
        elif kind := _kind_of(operation, is_free=argument in code.co_freevars):
            yield Use(kind, (argument,), line)


def _uses_of_identity(earlier: list[dis.Instruction], line: int) -> Iterator[Use]:
    """Yield the use that an ``is`` makes after these instructions. ``is None`` makes none."""
    attributes = list(takewhile(lambda each: each.opname in _ATTRIBUTE_READS, reversed(earlier)))
    first = earlier[-1 - len(attributes)]
    if first.opname in _GLOBAL_READS:
        yield Use(UseKind.IDENTITY, tuple(each.argval for each in (first, *attributes[::-1])), line)
    elif first.opname not in ("LOAD_CONST", "LOAD_COMMON_CONSTANT") or _has_twins(first.argval):
        yield Use(UseKind.IDENTITY, (), line)


def is_a_sentinel(names: tuple[str, ...], namespace: Mapping[str, object]) -> bool:
    """Say whether a global name, with its attributes, is known to be no number and no text.

    To compare with such a value by ``is`` tells nothing that a table's keys do not.
    """
    if not names:
        return False
    value = namespace.get(names[0], getattr(builtins, names[0], 0))
    for name in names[1:]:
        value = getattr_static(value, name, 0)
    return not _has_twins(value)


def _has_twins(value: object) -> bool:
    """Say whether a value is a number or text, of which there may be an equal copy."""
    return type(value) in (int, float, complex, str, bytes)


def _kind_of(operation: str, *, is_free: bool) -> UseKind | None:
    """Return the kind of use that a bytecode operation makes, or None if it is of no interest.

    `is_free` says whether its argument is a variable of an enclosing function.
    """
    if operation in _ATTRIBUTE_READS or operation == "IMPORT_FROM":
        return UseKind.ATTRIBUTE
    if operation in ("STORE_ATTR", "DELETE_ATTR"):
        return UseKind.NEW_ATTRIBUTE
    if operation in ("STORE_GLOBAL", "DELETE_GLOBAL"):
        return UseKind.VARIABLE
    if is_free and operation in ("STORE_DEREF", "DELETE_DEREF"):
        return UseKind.VARIABLE
    return UseKind.ENCLOSED if is_free and operation == "LOAD_DEREF" else None


def _uses_of_a_constant(constant: object, line: int) -> Iterator[Use]:
    """Yield a use for each set in a constant, and each piece of text that could be a name."""
    if isinstance(constant, frozenset):
        yield Use(UseKind.SET, (), line)
    if isinstance(constant, tuple | frozenset):
        for item in constant:
            yield from _uses_of_a_constant(item, line)
    elif isinstance(constant, str):
        yield from (
            Use(UseKind.WORD, (word,), line) for word in constant.split(".") if word.isidentifier()
        )
