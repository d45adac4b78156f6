"""Lists what a self-contained program may use, and tells its author's own code from a library's."""

import builtins
import operator
import sys
import sysconfig
import types
from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from importlib.util import find_spec
from pathlib import Path
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

from dgntui.engine.guards.supervision import undiverted
from dgntui.network.topology import GraphNode, Node, Topology

_WHOLE_MODULES = frozenset(
    """
    abc array bisect cmath collections collections.abc collections_abc copy dataclasses enum
    fractions functools graphlib heapq itertools math numbers operator pprint re reprlib string
    struct textwrap typing
    """.split()  # noqa: SIM905
)

_BUILTINS = """
    abs all any ascii bin bool bytearray bytes callable chr classmethod complex delattr dict divmod
    enumerate filter float format frozenset getattr hasattr hex int isinstance issubclass iter len
    list locals map max min next object oct ord pow print property range repr reversed round set
    setattr slice sorted staticmethod str sum super tuple type vars zip mappingproxy NoneType
    NotImplemented Ellipsis
"""

_PARTS_OF_MODULES = {
    "builtins": _BUILTINS,
    "contextlib": "contextmanager nullcontext suppress",
    "decimal": "Decimal",
    "hashlib": "blake2b blake2s md5 sha1 sha256 sha512",
    "io": "StringIO",
    "json": "dumps loads",
    "logging": "CRITICAL DEBUG ERROR INFO WARNING critical debug error exception info log warning",
    "queue": "Empty LifoQueue PriorityQueue Queue",
    "statistics": "fmean mean median median_high median_low mode pstdev pvariance stdev variance",
    "sys": "exit float_info maxsize stderr stdout",
    "types": "MappingProxyType SimpleNamespace",
    "warnings": "warn",
    "zlib": "adler32 crc32",
}
_NAMES_IN = {module: frozenset(names.split()) for module, names in _PARTS_OF_MODULES.items()}

_SPECIAL_ATTRIBUTES = frozenset(
    """
    __class__ __dataclass_fields__ __delattr__ __dict__ __doc__ __getattribute__ __init__ __iter__
    __len__ __members__ __name__ __new__ __next__ __qualname__ __repr__ __setattr__ __slots__
    __cause__ __context__ __str__ __wrapped__
    _asdict _field_defaults _fields _make _name_ _replace _value_
    """.split()  # noqa: SIM905
    + [name for name, value in vars(operator).items() if name[0] == "_" and callable(value)]
)

BY_COMPUTED_NAME = frozenset(
    """
    getattr setattr delattr vars attrgetter methodcaller __dict__ __getattribute__ __setattr__
    __delattr__
    """.split()  # noqa: SIM905
)
"""The allowed ways to read or write an attribute whose name does not stand in the code."""

CONSTANT_KINDS = frozenset(
    [
        *(
            types.NoneType,
            bool,
            int,
            float,
            complex,
            str,
            bytes,
            range,
            object,
            types.UnionType,
            Node,
            GraphNode,
        ),
        *(types.EllipsisType, types.NotImplementedType, type(sys.float_info)),
        *(types.MemberDescriptorType, types.GetSetDescriptorType),
    ]
)
"""Built-in classes whose instances never change, and lead to nothing that does."""

WRAPPING_KINDS = frozenset(
    [
        *(staticmethod, classmethod, property, slice, types.MethodType, types.MappingProxyType),
        *(type({}.keys()), type({}.values()), type({}.items())),
    ]
)
"""Built-in classes whose instances never change, and are as safe as what they hold."""

METHODS_IN_C = (
    types.MethodDescriptorType,
    types.WrapperDescriptorType,
    types.ClassMethodDescriptorType,
)

_CONSTANT_CLASSES = frozenset(["decimal.Decimal", "fractions.Fraction", "types.GenericAlias"])
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))

_IMMUTABLE_CLASS = 1 << 8
"""The flag of a class, written in C, whose attributes cannot be set."""


def may_import(module: str) -> bool:
    """Say whether anything at all in this library module is allowed."""
    return module in _WHOLE_MODULES or module in _NAMES_IN or module == "dgntui"


def allows_name(module: str, name: str) -> bool:
    """Say whether a program may take this name from this library module."""
    if module == "dgntui":
        return name in sys.modules[module].__all__
    if module == "builtins" and _is_an_exception(getattr(builtins, name, None)):
        return True
    return module in _WHOLE_MODULES or name in _NAMES_IN.get(module, ())


def allows(code: Any, home: str) -> bool:
    """Say whether a program may use this function or class, which the module `home` defines."""
    package = home.partition(".")[0]
    if isinstance(code, types.FunctionType) and _is_a_public_method(code, home):
        return True
    if home == "contextlib" and hasattr(code, "__wrapped__"):  # what `contextmanager` makes
        return True
    if package == "dgntui":
        return (
            allows_name(package, code.__name__)
            and getattr(sys.modules[package], code.__name__) is code
        )
    if package.lstrip("_") in _WHOLE_MODULES:  # `_heapq` is the half of `heapq` that is in C
        return True
    if home == "builtins" and allows_name(home, code.__name__):
        return True
    return any(
        getattr(sys.modules.get(module), name, None) is code
        for module, names in _NAMES_IN.items()
        for name in names
    )


def allows_special_attribute(name: str) -> bool:
    """Say whether a program may use this attribute of Python's, which begins with an underscore."""
    return name in _SPECIAL_ATTRIBUTES


def is_a_constant(value: Any) -> bool:
    """Say whether an instance of a library's class is a number, a pattern or a type hint."""
    module, name = type(value).__module__, type(value).__name__
    return module == "typing" or f"{module}.{name}" in _CONSTANT_CLASSES


def is_a_true_key(value: Any) -> bool:
    """Say whether a cache can tell this argument from every other value."""
    kind: Any = type(value)
    if kind in CONSTANT_KINDS or kind.__eq__ is object.__eq__ or isinstance(value, Enum | Topology):
        return True
    if kind.__eq__ in (tuple.__eq__, frozenset.__eq__):
        return not hasattr(value, "__dict__") and all(map(is_a_true_key, value))
    if is_dataclass(value) and kind.__eq__.__code__.co_filename == "<string>":
        return all(
            each.compare and is_a_true_key(getattr(value, each.name)) for each in fields(value)
        )
    return is_a_constant(value) or kind is types.MethodType


def is_an_output(value: Any) -> bool:
    """Say whether this is standard output or standard error, to which a program may print."""
    outputs = (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__)
    return any(undiverted(value) is undiverted(each) for each in outputs)


def is_a_logger(value: Any) -> bool:
    return type(value).__module__ == "logging" and type(value).__name__.endswith("Logger")


def is_handed_out(value: Any) -> bool:
    """Say whether an instance of one of our classes is a value that our public API gives out."""
    names = {base.__name__ for base in type(value).__mro__}
    return not names.isdisjoint(
        ["Topology", "FaultInfo", "Options", "Port", "Parameter", "_Absent"]
    )


def _is_a_public_method(function: types.FunctionType, home: str) -> bool:
    """Say whether a function is a method that `Router` or a network offers to programs."""
    owner, _, name = function.__qualname__.partition(".")
    is_of_a_network = home.startswith("dgntui.network.") and name.isidentifier()
    is_of_router = (home, owner) == ("dgntui.engine.router", "Router")
    return (is_of_a_network or is_of_router) and not name.startswith("_")


def _is_an_exception(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, BaseException)


# Whose code it is: the user's, a trusted library's or neither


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
        return package in self._own_packages or not _is_library(namespace)


def _is_library(namespace: Mapping[str, Any]) -> bool:
    """Say whether a module, given by its namespace, is Python's, ours or an installed library's.

    Our router programs are not counted, since they are held to the same tests as a user's.
    """
    name = str(namespace.get("__name__"))
    package = name.partition(".")[0]
    if package == "dgntui":
        return not (name.startswith("dgntui.strategies") and _is_a_program(namespace))
    file = namespace.get("__file__") or next(iter(namespace.get("__path__", ())), None)
    if not isinstance(file, str):
        return package in sys.stdlib_module_names
    if not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts):
        return True
    is_beside_python = Path(file).is_relative_to(_STANDARD_LIBRARY) or not file.endswith(".py")
    return package in sys.stdlib_module_names and is_beside_python


def _is_a_program(namespace: Mapping[str, Any]) -> bool:
    """Say whether one of our modules is a package, or defines a class that has a `receive`."""
    if "__path__" in namespace:
        return True
    classes = (value for value in namespace.values() if isinstance(value, type))
    return any(
        each.__module__ == namespace["__name__"] and hasattr(each, "receive") for each in classes
    )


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
