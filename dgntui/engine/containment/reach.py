"""Finds everything that a program can reach, and reports what is not allowed in a proof."""

import builtins
import gc
import sys
import types
from array import array
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from enum import Enum
from functools import cached_property, lru_cache
from importlib import import_module
from importlib.util import resolve_name
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, ClassVar, NamedTuple
from weakref import WeakKeyDictionary

from dgntui.engine.claims import checks_in
from dgntui.engine.containment import allowed, breach
from dgntui.engine.containment.allowed import Homes, home_of, is_immutable_class
from dgntui.engine.containment.breach import Breach, Origin
from dgntui.engine.containment.names import Names, UseKind, is_a_sentinel, is_special, uses_in
from dgntui.engine.containment.shared import (
    CONTAINERS,
    Buffer,
    Container,
    Namespace,
    Shared,
    Slots,
    dict_of,
)
from dgntui.engine.errors import is_interruption, is_ours
from dgntui.engine.guards.frozen import is_frozen_dataclass
from dgntui.engine.guards.supervision import Supervised

_CACHE = type(lru_cache(len))
_CALLED_BY_THE_ENGINE = ("start", "receive", "wake", "port_changed", "promises", "consumed")
_LONG_TABLE = 1_000
_BOOKKEEPING = ("__annotate__", "__annotate_func__", "_abc_impl", "_field_defaults")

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


class _Passed(NamedTuple):
    """A module, or a function's globals, from which one name is taken and nothing else."""

    holder: Any
    origin: Origin


Finding = Binding | _Passed | Breach


class Reach:
    """A walk over the objects that programs and claims can reach, noting those not allowed.

    Args:
        trust: Modules that the user vouches for.
        is_quick: Whether to import nothing, and to leave out what lies inside a long table. Such
            a walk is no ground for a proof.
    """

    _filling: ClassVar[object] = None
    """The token of the walk whose cached functions are being kept warm."""

    def __init__(self, trust: Collection[str] = (), *, is_quick: bool = False) -> None:
        self._is_quick, self._is_a_branch = is_quick, False
        self.homes, self.names = Homes(trust), Names()
        self.values: dict[int, Any] = {}
        """By id, everything that was reached, other than numbers, text and the like."""
        self.bindings: list[Binding] = []
        """Each global name, default value and attribute of a class that was followed."""
        self.shared: list[Shared] = []
        """Everything that was reached and could change."""
        self.caches: list[Binding] = []
        self._token = object()
        """The names that are bound to a cached function, or to a method that is made of one."""
        self.codes: set[types.CodeType] = set()
        """The code of the user's functions."""
        self.forbidden: list[Breach] = []
        """A breach for each value that was reached and is not allowed."""
        self._reader = _FunctionReader(self.homes, self.names, may_import=not is_quick)
        self._pending: deque[tuple[Any, Origin, bool]] = deque()
        self._watched: set[int] = set()
        self._unfollowed: list[tuple[Any, Origin, dict[str, Any]]] = []

    def add(self, root: Any) -> None:
        """Walk from a program or a claim, and record everything that it reaches.

        Call this inside its `turn_of` or `turn_of_check`, since the walk may import modules.
        """
        self.homes.adopt(root)
        self.add_value(root, origin_of(root))

    def add_value(self, value: Any, origin: Origin, *, is_offered: bool = False) -> None:
        """Visit a value and everything that it leads to, until nothing new is found.

        `is_offered` means that the value is dgntui's, and that dgntui hands it to the user's code.
        """
        with self._looking_into(origin):
            self._queue([value], origin, is_offered)
        while self._pending:
            while self._pending:
                value, origin, is_offered = self._pending.popleft()
                with self._looking_into(origin):
                    self._visit(value, origin, is_offered)
            for holder, origin, entries in self._unfollowed:
                with self._looking_into(origin):
                    self._follow_named_entries(holder, origin, entries)

    def breaches(self) -> list[Breach]:
        """List what is not allowed, in the order of the lines: each fact or import once."""
        found = sorted([*self.forbidden, *self.names.breaches()], key=lambda it: it.origin[1:])
        first: dict[object, Breach] = {}
        for each in found:
            its_import = each.origin.file, each.module, each.advice
            first.setdefault(its_import if each.module else each.fact, each)
        return list(first.values())

    def changeable(self) -> list[Shared]:
        """List the shared things, but for closures' variables that no function ever sets."""
        return [
            each
            for each in self.shared
            if type(each.holder) is not types.CellType or each.origin.name in self.names.variables
        ]

    def branch(self) -> "Reach":
        """Make a walk that goes on from this one, and whose `shared` has only what is new."""
        other = copy(self)
        other.values, other._watched = dict(self.values), set(self._watched)
        other.bindings, other.shared, other.caches = [], [], []
        other.forbidden, other._unfollowed, other._is_a_branch = [], [], True
        return other

    @contextmanager
    def _looking_into(self, origin: Origin) -> Iterator[None]:
        """Record an exception in the block as a breach: the value could not be checked.

        A metaclass can make any look at a value raise.
        """
        try:
            yield
        except Exception as error:
            if isinstance(error, MemoryError) or is_interruption(error):
                raise
            self.forbidden.append(breach.unreadable(origin))

    def empty_caches(self) -> None:
        """Empty each cached function that was reached, unless it `was_filled_on_loading`."""
        Reach._filling = None
        for binding in self.caches:
            if not was_filled_on_loading(cache := cache_in(binding.value)):
                cache.cache_clear()

    def keep_caches_to_itself(self) -> None:
        """Empty the cached functions, unless they have served nobody else since it last did."""
        if Reach._filling is not self._token:
            self.empty_caches()
            Reach._filling = self._token

    def _queue(self, values: Iterable[Any], origin: Origin, is_offered: bool = False) -> None:
        """Queue a visit to each value that is new to the walk and is not a plain constant."""
        for value in values:
            if type(value) not in allowed.CONSTANT_KINDS and id(value) not in self.values:
                self.values[id(value)] = value
                self._pending.append((value, origin, is_offered))

    def _take(self, findings: Iterable[Finding], is_offered: bool = False) -> None:
        """File each finding: record a breach, watch a namespace, or queue a bound value.

        A cached function that has a name is noted in `caches`, and the function inside is queued.
        """
        for found in findings:
            if isinstance(found, Breach):
                self.forbidden.append(found)
            elif isinstance(found, _Passed):
                self._watch(found.holder, found.origin)
            elif found.holder is not None and (cache := cache_in(found.value)):
                self.caches.append(found)
                self._watch(cache, found.origin)
                self._queue([cache.__wrapped__], found.origin, is_offered)
            else:
                self.bindings.append(found)
                self._queue([found.value], found.origin, is_offered)

    def _visit(self, value: Any, origin: Origin, is_offered: bool) -> None:
        """Pass a value to the `_visit_...` method for its kind. Skip stdout and stderr."""
        if allowed.is_an_output(value):
            return
        if self.homes.trusts(value):
            self._visit_trusted(value, origin)
        elif isinstance(value, ModuleType):
            self._visit_module(value, origin)
        elif isinstance(value, FunctionType) and self.homes.is_own(value):
            self.codes.add(value.__code__)
            self._take(self._reader.read(value, origin))
            self._follow_by_name(value, origin)
        elif isinstance(value, type) and self.homes.is_own(value):
            self._visit_class(value, origin, is_own=True)
        elif (owner := _owner_of_method_in_c(value)) is not None:
            self._queue([owner], origin)
        elif isinstance(value, FunctionType | BuiltinFunctionType | type):
            self._visit_library_code(value, origin, is_offered)
        elif isinstance(value, types.CellType):
            self._visit_cell(value, origin)
        elif self.homes.is_own(type(value)):
            self._visit_contents(value, origin)
        else:
            self._visit_library_instance(value, origin, is_offered)

    def _visit_trusted(self, value: Any, origin: Origin) -> None:
        """Watch what could change in a value from a trusted library, without reading its code.

        The user vouches for the library's code, and not for routers that share its objects.
        """
        if hasattr(type(value), "tobytes") and hasattr(type(value), "__setitem__"):
            self.shared.append(Buffer(value, origin))
        elif isinstance(value, ModuleType | type):
            self._watch(value, origin)
        elif type(value).__dictoffset__:
            held = [each for name, each in dict_of(value).items() if not is_special(name)]
            self._queue([each for each in held if isinstance(each, CONTAINERS)], origin)
            # A library's decorator leads to the user's function.
            held += gc.get_referents(*getattr(value, "__closure__", None) or ())
            self._queue(
                filter(self.homes.is_own, [*held, dict_of(value).get("__wrapped__")]), origin
            )

    def _visit_module(self, module: ModuleType, origin: Origin) -> None:
        """Follow the names used in a module that is the user's or allowed. Forbid any other."""
        if self.homes.is_own(module) or allowed.may_import(module.__name__):
            self._follow_by_name(module, origin)
        else:
            self.forbidden.append(breach.foreign(origin, module.__name__))

    def _visit_library_code(self, code: Any, origin: Origin, is_offered: bool) -> None:
        """Forbid a library's function or class unless it is allowed. If it is, look inside it."""
        home = home_of(code)
        is_part_of_an_allowed_class = is_offered and (
            _is_our_module(home) or allowed.may_import(home)
        )
        if not (is_part_of_an_allowed_class or allowed.allows(code, home)):
            self.forbidden.append(breach.foreign(origin, home))
        elif isinstance(code, type):
            self._visit_class(code, origin, is_own=False)
        elif isinstance(code, FunctionType):  # a decorator's wrapper leads to the user's function
            self._follow_by_name(code, origin)
            closed_over = gc.get_referents(*code.__closure__ or ())
            self._queue(filter(self.homes.is_own, closed_over), origin)
            self._queue([vars(code).get("registry")], origin)  # of `functools.singledispatch`

    def _visit_class(self, kind: type, origin: Origin, *, is_own: bool) -> None:
        """Queue a class's bases, metaclass and enum members, and follow its used attributes."""
        if is_immutable_class(kind):
            return
        origin = origin._replace(name=kind.__name__)
        for base in (*kind.__bases__, type(kind)):
            self._queue([base], origin._replace(name=base.__name__), is_offered=not is_own)
        if issubclass(kind, Enum):
            self._queue(kind.__members__.values(), origin, is_offered=not is_own)
        if is_own:
            self.names.own.update(vars(kind))
        self._follow_by_name(kind, origin)

    def _visit_cell(self, cell: types.CellType, origin: Origin) -> None:
        """Record a closure's variable as shared, and queue the value that it holds."""
        self.shared.append(Slots(cell, origin, ["cell_contents"]))
        self._take(Binding(each, origin, cell, "cell_contents") for each in gc.get_referents(cell))

    def _visit_library_instance(self, value: Any, origin: Origin, is_offered: bool) -> None:
        """Look inside an instance of a library's class if its kind is allowed, or forbid it."""
        kind, home = type(value), home_of(value)
        if isinstance(value, _CACHE):
            self.forbidden.append(breach.hidden_cache(origin))
        elif kind in allowed.WRAPPING_KINDS:
            self._queue(gc.get_referents(value), origin, is_offered)
        elif kind is cached_property:
            self._queue([value.func], origin, is_offered)
        elif allowed.is_a_constant(value):
            self._watch(value, origin)
            self._queue([getattr(value, "__origin__", None)], origin)  # `Box[int]` makes a `Box`
        elif allowed.is_a_logger(value):
            self._watch(value, origin, is_whole=True)
        elif _is_our_module(home) and (is_offered or allowed.is_handed_out(value)):
            _fill_cached_properties(value)
            self._queue([kind, *(value if isinstance(value, tuple) else ())], origin, True)
            self._follow_by_name(value, origin)
        elif hasattr(kind, "__next__") or allowed.allows(kind, home):
            self._visit_contents(value, origin)
        else:
            self.forbidden.append(breach.foreign(origin, home))

    def _visit_contents(self, value: Any, origin: Origin) -> None:
        """Record a container or an instance as shared, and queue everything that it holds.

        An iterator is forbidden, since to read it is to change it.
        """
        kind = type(value)
        if hasattr(kind, "__next__"):
            self.forbidden.append(breach.shared_iterator(origin))
            return
        if isinstance(value, CONTAINERS):
            self.shared.append(Container(value, origin))
        elif isinstance(value, bytearray | array):
            self.shared.append(Buffer(value, origin))
        if self._is_quick and kind in CONTAINERS and len(value) > _LONG_TABLE:
            return
        if kind is dict:
            self._queue(value, origin)
            cached = {key: item for key, item in value.items() if type(item) is _CACHE}
            self._take(Binding(item, origin, value, key) for key, item in cached.items())
            self._queue([item for item in value.values() if type(item) is not _CACHE], origin)
            return
        attributes = dict_of(value) if kind.__dictoffset__ else {}
        self.names.own.update(attributes)
        # A run may send thousands of headers, so one that nothing could change is not watched.
        is_sealed = is_frozen_dataclass(kind) and "__dataclass_params__" in vars(kind)
        if self.names.are_computed or not (is_sealed and self._is_a_branch):
            self._watch(value, origin, is_whole=not isinstance(value, Enum))
            if slots := _slots_of(kind):
                self.shared.append(Slots(value, origin, slots))
        held = [each for each in gc.get_referents(value) if each is not attributes]
        self._queue([kind, *held, *attributes.values()], origin)

    def _watch(self, holder: Any, origin: Origin, *, is_whole: bool = False) -> None:
        """Record an object's attributes, or a dict of globals, as shared, unless that is done.

        With `is_whole`, even the entries that the user's code never names are watched.
        """
        key = id(vars(holder)) if isinstance(holder, ModuleType) else id(holder)
        if key not in self._watched and (type(holder) is dict or type(holder).__dictoffset__):
            self._watched.add(key)
            self.shared.append(Namespace(holder, origin, self.names, is_whole=is_whole))

    def _follow_by_name(self, holder: Any, origin: Origin) -> None:
        """Watch a namespace, and follow each of its entries once the code is seen to name it."""
        if type(holder).__dictoffset__:
            self._watch(holder, origin)
            self._unfollowed.append((holder, origin, dict(dict_of(holder))))

    def _follow_named_entries(self, holder: Any, origin: Origin, entries: dict[str, Any]) -> None:
        """Follow the entries of a namespace that could be used, and drop them from `entries`."""
        is_own = self.homes.is_own(holder)
        for name in [
            name for name in entries if self._is_used(holder, name, entries[name], is_own)
        ]:
            value = entries.pop(name)
            at = self.names.mentions.get(name, origin)._replace(name=f"{origin.name}.{name}")
            if isinstance(holder, ModuleType):
                self._take(self._reader.read_entry(holder, name, at))
            else:
                self._take([Binding(value, at, holder, name)], is_offered=not is_own)

    def _is_used(self, holder: Any, name: str, value: Any, is_own: bool) -> bool:
        """Say whether the user's code, Python or the engine could use an entry of a namespace."""
        if not is_own:
            return name in self.names and not name.startswith("_")
        if name in self.names.mentions:
            return True
        if name in _BOOKKEEPING or checks_in([value]):
            return False
        if not isinstance(holder, type):
            return name in self.names
        if is_special(name):
            return callable(value) or hasattr(type(value), "__get__")
        if hasattr(holder, "_dgntui_world"):
            return name in self.names or name in _CALLED_BY_THE_ENGINE
        return True  # a library may call any method of another class, as `dict` calls `keys`


def cache_in(value: Any) -> Any:
    """Return the cached function that a value is, or is a method of. Otherwise return None."""
    if type(value) in (staticmethod, classmethod):
        value = value.__func__
    elif type(value) is property and not (value.fset or value.fdel):
        value = value.fget
    return value if isinstance(value, _CACHE) else None


def was_filled_on_loading(cache: Any) -> bool:
    """Say whether a cached function already held results when it was first seen, before any run.

    Its module may hold one of those very objects, so emptying it could change the program.
    """
    return _was_filled.setdefault(cache, cache.cache_info().currsize > 0)


_was_filled: WeakKeyDictionary[Any, bool] = WeakKeyDictionary()


def origin_of(root: Any) -> Origin:
    """Give the name of a program or a claim, with the first line of a function that is its own."""
    bases = getattr(root, "__mro__", ())
    members = [root, *(member for base in bases for member in vars(base).values())]
    codes = (each.__code__ for each in members if isinstance(each, FunctionType))
    # Our own files come last, and before them the methods that `dataclass` has written.
    code = min(codes, key=lambda it: (is_ours(it.co_filename), it.co_filename == "<string>"))
    return Origin(root.__name__, code.co_filename, code.co_firstlineno)


def _owner_of_method_in_c(value: Any) -> Any:
    """Return the object to which a method in C is bound, or the class to which it belongs."""
    if isinstance(value, BuiltinFunctionType | types.MethodWrapperType):
        return None if isinstance(value.__self__, ModuleType) else value.__self__
    return value.__objclass__ if isinstance(value, allowed.METHODS_IN_C) else None


def _fill_cached_properties(value: Any) -> None:
    """Have one of our objects work out its public tables now, so that they can be watched."""
    for base in type(value).__mro__:
        for name, member in vars(base).items():
            if isinstance(member, cached_property) and not name.startswith("_"):
                getattr(value, name)


def _slots_of(kind: type) -> list[str]:
    """Name the attributes that an instance keeps outside its dict."""
    members = (item for base in kind.__mro__ for item in vars(base).items())
    names = [name for name, member in members if isinstance(member, types.MemberDescriptorType)]
    names += ["args"] if issubclass(kind, BaseException) else []
    return [name for name in names if not is_special(name)]


def _is_our_module(module: str) -> bool:
    return module.startswith("dgntui.")


# What one function reaches by its globals, imports, closures and defaults


class _FunctionReader:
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

        yield _Passed(function.__globals__, origin_at(code.co_firstlineno, code.co_name))
        lines: dict[tuple[str, ...], int] = {}
        for use in uses_in(code):
            lines.setdefault(use.names, use.line)
            origin = origin_at(use.line, use.names[0] if use.names else "")
            # Generated code has an `is` only as a shortcut in its `__eq__`.
            is_harmless = use.kind is UseKind.IDENTITY and (
                is_generated or is_a_sentinel(use.names, function.__globals__)
            )
            if not is_harmless:
                self._names.note(use, origin, code.co_name)
            if use.kind is UseKind.GLOBAL:
                yield from self._read_global(function, use.names, origin)
            elif use.kind is UseKind.IMPORT:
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
        yield _Passed(module, origin)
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
