"""Finds the values that a user's function reaches by globals, imports, closures and defaults."""

import builtins
import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from importlib.util import resolve_name
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from dgntui.engine.containment import allowed, breach
from dgntui.engine.containment.breach import Breach, Origin
from dgntui.engine.containment.bytecode import Kind, uses_in
from dgntui.engine.containment.homes import Homes
from dgntui.engine.containment.names import Names
from dgntui.engine.errors import is_interruption
from dgntui.engine.supervision import Supervised

_LOADING_SECONDS = 20
_GENERATED = "<string>"
"""The file of the methods that `dataclass` and `NamedTuple` write."""


class Binding(NamedTuple):
    """A value, and the place where the program finds it."""

    value: Any
    origin: Origin
    holder: Any = None
    """The dict, class, module or closure's cell that holds it, if it has a name there."""
    name: Any = None


class Passed(NamedTuple):
    """A module, or a function's globals, from which one name is taken and nothing else."""

    holder: Any
    origin: Origin


Finding = Binding | Passed | Breach


class FunctionReader:
    """Reads the user's functions, and notes the names in them as it goes."""

    def __init__(self, homes: Homes, names: Names, *, may_import: bool) -> None:
        self._homes, self._names, self._may_import = homes, names, may_import

    def read(self, function: FunctionType, referrer: Origin) -> Iterator[Finding]:
        """Yield the values, namespaces and breaches that a function's code leads to.

        `referrer` is where the function itself is used.
        """
        code = function.__code__
        is_generated = code.co_filename == _GENERATED and referrer.file != _GENERATED

        def origin_at(line: int, name: str) -> Origin:
            return referrer if is_generated else Origin(name, code.co_filename, line)

        yield Passed(function.__globals__, origin_at(code.co_firstlineno, code.co_name))
        lines: dict[tuple[str, ...], int] = {}
        for use in uses_in(code):
            lines.setdefault(use.names, use.line)
            origin = origin_at(use.line, use.names[0] if use.names else "")
            if not (is_generated and use.kind is Kind.IDENTITY):  # a shortcut in its `__eq__`
                self._names.note(use, origin, code.co_name)
            if use.kind is Kind.GLOBAL:
                yield from self._read_global(function, use.names, origin)
            elif use.kind is Kind.IMPORT:
                yield from self._read_import(function, use.names, origin)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            yield Binding(cell, origin_at(lines.get((name,), code.co_firstlineno), name))
        positional = reversed(code.co_varnames[: code.co_argcount])
        defaults = dict(zip(positional, reversed(function.__defaults__ or ()), strict=False))
        for name, value in (defaults | (function.__kwdefaults__ or {})).items():
            yield Binding(value, origin_at(code.co_firstlineno, f"the default value of {name}"))

    def read_entry(self, module: ModuleType, name: str, origin: Origin) -> Iterator[Finding]:
        """Yield the value that a module has under a name, or a breach if that is not allowed."""
        is_own, value = self._homes.is_own(module), vars(module).get(name)
        if not (
            is_own or isinstance(value, ModuleType) or allowed.allows_name(module.__name__, name)
        ):
            yield breach.foreign(origin, module.__name__)
        elif name in vars(module):
            yield Binding(value, origin, module, name)
        elif is_own and "__getattr__" in vars(module):
            yield Binding(module.__getattr__, origin)

    def _read_global(
        self, function: FunctionType, names: Sequence[str], origin: Origin
    ) -> Iterator[Finding]:
        """Look up a global or built-in name, and yield what it and its attributes lead to."""
        name, caller = names[0], function.__code__.co_name
        if name in function.__globals__:
            binding = Binding(function.__globals__[name], origin, function.__globals__, name)
            yield from self._read_attributes(binding, names[1:], caller)
        elif name == "hash" and caller == "__hash__":  # only sets and dicts see what it gives
            return
        else:
            binding = Binding(vars(builtins).get(name), origin)
            yield from self._read_attributes(binding, names[1:], caller)

    def _read_attributes(
        self, binding: Binding, names: Sequence[str], caller: str
    ) -> Iterator[Finding]:
        """Follow attributes through modules, so that `helper.f` leads to `f` alone."""
        module, origin = binding.value, binding.origin
        if not (names and isinstance(module, ModuleType)):
            yield binding
            for name in names:
                self._names.note_attribute(name, origin, caller)
            return
        yield Passed(module, origin)
        origin = origin._replace(name=f"{origin.name}.{names[0]}")
        inner = f"{module.__name__}.{names[0]}"
        if self._homes.trusts_module(inner):
            return
        if inner == "numpy.random":  # NumPy loads it only when it is used
            yield breach.foreign(origin, inner)
            return
        for finding in self.read_entry(module, names[0], origin):
            if isinstance(finding, Binding):
                yield from self._read_attributes(finding, names[1:], caller)
            else:
                yield finding

    def _read_import(
        self, function: FunctionType, names: Sequence[str], origin: Origin
    ) -> Iterator[Finding]:
        """Carry out an import that stands inside a function, and yield what it binds.

        A failed or forbidden import yields a breach, and a trusted one yields nothing. A library
        that is not allowed is never imported here, since that could take seconds.
        """
        name, taken = names[0], names[1:]
        if all(self._homes.trusts_module(f"{name}.{each}") for each in taken or ["*"]):
            return
        if not (self._may_import or name in sys.modules):
            return
        try:
            if not (allowed.may_import(name) or self._homes.would_be_own(name)):
                yield breach.foreign(origin, ".".join([name, *taken[:1]]))
                return
            full_name = resolve_name(name, function.__globals__.get("__package__"))
            with Supervised(_LOADING_SECONDS):
                __import__(full_name, fromlist=taken)
            module = import_module(full_name)
        except BaseException as error:  # whatever the user's module raises as it loads
            if is_interruption(error):
                raise
            yield breach.missing_module(origin)
            return
        if not taken:  # `import a.b` binds `a`, and `import a.b as c` binds `a.b`
            yield Binding(module, origin)
            yield Binding(import_module(full_name.partition(".")[0]), origin)
        for each in taken:
            yield from self._read_attributes(Binding(module, origin), [each], "")
