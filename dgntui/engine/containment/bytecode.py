"""Lists the names that a function's compiled code uses, each with its line."""

import dis
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache
from itertools import takewhile
from types import CodeType
from typing import NamedTuple

_GLOBAL_READS = frozenset(["LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"])
_ATTRIBUTE_READS = frozenset(["LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR"])


class Kind(Enum):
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
    """Two values are compared with ``is``, and the second is no constant and no global name."""


class Use(NamedTuple):
    """One place where compiled code uses some names."""

    kind: Kind
    names: tuple[str, ...]
    line: int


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
        line = (positions and positions.lineno) or code.co_firstlineno
        index += 1
        if operation in _GLOBAL_READS:
            rest = map(instructions.__getitem__, range(index, len(instructions)))
            reads = list(takewhile(lambda each: each.opname in _ATTRIBUTE_READS, rest))
            index += len(reads)
            if argument.isidentifier():  # pytest adds names such as @pytest_ar to an assert
                yield Use(Kind.GLOBAL, (argument, *(each.argval for each in reads)), line)
        elif operation == "IMPORT_NAME":
            dots, taken = instructions[index - 3].argval, instructions[index - 2].argval
            yield Use(Kind.IMPORT, ("." * dots + argument, *(taken or ())), line)
        elif operation == "LOAD_CONST":
            yield from _uses_of_a_constant(argument, line)
        elif operation == "IS_OP" and not _ends_in_a_constant(instructions[: index - 1]):
            yield Use(Kind.IDENTITY, (), line)
        elif operation == "BUILD_SET":
            yield Use(Kind.SET, (), line)
        elif kind := _kind_of(operation, is_free=argument in code.co_freevars):
            yield Use(kind, (argument,), line)


def _ends_in_a_constant(instructions: list[dis.Instruction]) -> bool:
    """Say whether these instructions end by loading a constant, or a global name's attribute."""
    for each in reversed(instructions):
        if each.opname not in _ATTRIBUTE_READS:
            return each.opname in ("LOAD_CONST", "LOAD_COMMON_CONSTANT", *_GLOBAL_READS)
    return False


def _kind_of(operation: str, *, is_free: bool) -> Kind | None:
    """Return the kind of use that a bytecode operation makes, or None if it is of no interest.

    `is_free` says whether its argument is a variable of an enclosing function.
    """
    if operation in _ATTRIBUTE_READS or operation == "IMPORT_FROM":
        return Kind.ATTRIBUTE
    if operation in ("STORE_ATTR", "DELETE_ATTR"):
        return Kind.NEW_ATTRIBUTE
    if operation in ("STORE_GLOBAL", "DELETE_GLOBAL"):
        return Kind.VARIABLE
    if is_free and operation in ("STORE_DEREF", "DELETE_DEREF"):
        return Kind.VARIABLE
    return Kind.ENCLOSED if is_free and operation == "LOAD_DEREF" else None


def _uses_of_a_constant(constant: object, line: int) -> Iterator[Use]:
    """Yield a use for each set in a constant, and each piece of text that could be a name."""
    if isinstance(constant, frozenset):
        yield Use(Kind.SET, (), line)
    if isinstance(constant, tuple | frozenset):
        for item in constant:
            yield from _uses_of_a_constant(item, line)
    elif isinstance(constant, str):
        yield from (
            Use(Kind.WORD, (word,), line) for word in constant.split(".") if word.isidentifier()
        )
