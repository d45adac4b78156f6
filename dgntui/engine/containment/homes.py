"""Tells whether a function, class or module is the user's, a trusted library's or neither."""

import sys
from collections.abc import Collection, Mapping
from importlib.util import find_spec
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

from dgntui.engine.containment.allowed import is_library

_IMMUTABLE_CLASS = 1 << 8
"""The flag of a class, written in C, whose attributes cannot be set."""


class Homes:
    """Tells the user's code from a library's."""

    def __init__(self, trust: Collection[str]) -> None:
        self._trust = trust
        self._own_packages: set[str] = set()

    def adopt(self, root: Any) -> None:
        """Count the package of a program or a claim as the user's, even if it is installed."""
        package = home_of(root).partition(".")[0]
        if package != "dgntui" and package not in sys.stdlib_module_names:
            self._own_packages.add(package)

    def is_own(self, code: Any) -> bool:
        """Say whether a function, a class or a module is the user's, and so is to be read."""
        if isinstance(code, FunctionType):
            is_generated = code.__code__.co_filename == "<string>"  # as by `make_dataclass`
            return is_generated or self._is_own_namespace(code.__globals__)
        if isinstance(code, ModuleType):
            return self._is_own_namespace(vars(code))
        if not isinstance(code, type) or is_immutable_class(code):
            return False
        module = sys.modules.get(home_of(code))
        if module is None or self.is_own(module):
            return True
        # `make_dataclass` and `exec` give a class a library's name, though that has no such class.
        return module.__name__ in ("types", "abc", "builtins") and not hasattr(
            module, code.__name__
        )

    def would_be_own(self, name: str) -> bool:
        """Say whether importing a module would give one of the user's, without importing it."""
        package = name.partition(".")[0]
        if not package or package == "dgntui":
            return True
        if package in sys.modules:
            return self.is_own(sys.modules[package])
        if not (spec := find_spec(package)):
            return True
        file = spec.origin if spec.has_location else None
        folders = spec.submodule_search_locations or ()
        return self._is_own_namespace({"__name__": package, "__file__": file, "__path__": folders})

    def trusts_module(self, name: str) -> bool:
        """Say whether the user vouches for this module, or for a package that holds it.

        To vouch for NumPy's arithmetic is not to vouch for `numpy.random`.
        """
        found = [each for each in self._trust if f"{name}.".startswith(f"{each}.")]
        is_chance = "random" in name.split(".")
        return any(not is_chance or "random" in each.split(".") for each in found)

    def trusts(self, value: Any) -> bool:
        """Say whether a value is a trusted module, or is something that such a module defines."""
        if not self._trust:
            return False
        if self.trusts_module(home_of(value)):
            return True
        name = getattr(value, "__name__", "") if isinstance(value, BuiltinFunctionType) else ""
        offering = (m for m in self._trust if vars(sys.modules.get(m, object)).get(name) is value)
        return any(map(self.trusts_module, offering))  # `os.getpid` is defined in `posix`

    def _is_own_namespace(self, namespace: Mapping[str, Any]) -> bool:
        """Say whether the module that has these globals is the user's, and not a library."""
        package = str(namespace.get("__name__")).partition(".")[0]
        return package in self._own_packages or not is_library(namespace)


def home_of(value: Any) -> str:
    """Name the module that defines a function or a class, or else the class of a value."""
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, FunctionType):  # `functools.wraps` overwrites its `__module__`
        return str(value.__globals__.get("__name__"))
    if isinstance(value, BuiltinFunctionType):
        owner = value.__self__
        if isinstance(owner, ModuleType) or owner is None:
            return value.__module__ or "builtins"
        return home_of(owner)
    return str((value if isinstance(value, type) else type(value)).__module__)


def is_immutable_class(kind: type) -> bool:
    return bool(kind.__flags__ & _IMMUTABLE_CLASS)
