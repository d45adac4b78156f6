"""The changeable things that routers could share, and their comparison with their first values."""

import sys
from abc import ABC, abstractmethod
from collections import OrderedDict, deque
from collections.abc import Collection, Iterable, Mapping, Sized
from contextlib import suppress
from copy import copy
from functools import cached_property
from itertools import chain
from operator import getitem, is_
from types import ModuleType
from typing import Any, NamedTuple

from dgntui.engine.containment.breach import Origin
from dgntui.engine.containment.names import Names, is_special

CONTAINERS = (OrderedDict, dict, list, set, deque)
_ABSENT = object()


class Shared(ABC):
    """Something that lives outside the routers, and could change."""

    def __init__(self, holder: Any, origin: Origin) -> None:
        self.holder, self.origin = holder, origin

    def origin_of(self, name: str) -> Origin:
        """Give a line that uses what has changed under this name."""
        return self.origin._replace(name=name)

    @abstractmethod
    def remember(self) -> None:
        """Take what the shared thing holds now as its first value."""

    @abstractmethod
    def change(self) -> str | None:
        """Name what differs from the first value, if anything does."""

    @abstractmethod
    def restore(self) -> None:
        """Put the first value back."""


class Container(Shared):
    """A list, a dict, a set or a deque. Items are compared by identity, since 1 equals True."""

    def __init__(self, holder: Any, origin: Origin) -> None:
        super().__init__(holder, origin)
        self._base: Any = next(base for base in CONTAINERS if isinstance(holder, base))
        self.is_plain = type(holder).__module__ in ("builtins", "collections")
        """Whether going through it runs no code of the user's."""

    def views(self) -> list[Iterable[Any]]:
        """Return iterables over the container's items, or over a dict's keys and its values.

        Those of a plain container stay up to date as it changes.
        """
        if isinstance(self.holder, dict):
            return [self._base.keys(self.holder), self._base.values(self.holder)]
        return [self.holder if self.is_plain else self._base.__iter__(self.holder)]

    def remember(self) -> None:
        self._first = list(chain(*self.views()))

    def change(self) -> str | None:
        return None if _are_the_same(list(chain(*self.views())), self._first) else self.origin.name

    def restore(self) -> None:
        self._base.clear(self.holder)
        if isinstance(self.holder, dict):
            size = len(self._first) // 2
            for key, value in zip(self._first[:size], self._first[size:], strict=True):
                self._base.__setitem__(self.holder, key, value)
        elif isinstance(self.holder, set):
            self._base.update(self.holder, self._first)
        else:
            self._base.extend(self.holder, self._first)


class Buffer(Shared):
    """An array of numbers, which is compared byte for byte."""

    def _bytes(self) -> bytes:
        return bytes(self.holder) if isinstance(self.holder, bytearray) else self.holder.tobytes()

    def remember(self) -> None:
        self._first, self._copy = self._bytes(), copy(self.holder)

    def change(self) -> str | None:
        return None if self._bytes() == self._first else self.origin.name

    def restore(self) -> None:
        with suppress(ValueError, IndexError):  # a NumPy array that has another shape by now
            self.holder[:] = self._copy


class Slots(Shared):
    """The attributes of an object that has no dict, or a variable of an enclosing function."""

    def __init__(self, holder: Any, origin: Origin, names: Collection[str]) -> None:
        super().__init__(holder, origin)
        self._names = names

    def values(self) -> list[Any]:
        return [_attribute(self.holder, name) for name in self._names]

    def remember(self) -> None:
        self._first = self.values()

    def change(self) -> str | None:
        return None if _are_the_same(self.values(), self._first) else self.origin.name

    def restore(self) -> None:
        for name, value in zip(self._names, self._first, strict=True):
            assign(self.holder, name, value)


class Namespace(Shared):
    """The names of a module, a class, a function or an instance.

    Args:
        holder: For a function's globals, the dict itself.
        is_whole: Whether a library's code could set its entries. If not, only those can change
            that are among the program's `names`.
    """

    def __init__(
        self, holder: Any, origin: Origin, names: Names, *, is_whole: bool = False
    ) -> None:
        super().__init__(holder, origin)
        self.entries: Mapping[str, Any] = holder if type(holder) is dict else dict_of(holder)
        self._names, self._is_whole = names, is_whole

    def name_of(self, entry: str) -> str:
        """Return the user's name for an entry of this namespace, such as ``Table.size``."""
        if type(self.holder) is dict:
            return entry
        return self.origin.name if " " in self.origin.name else f"{self.origin.name}.{entry}"

    def origin_of(self, name: str) -> Origin:
        entry = name.rpartition(".")[2]
        return self._names.mentions.get(entry, self.origin)._replace(name=name)

    def watched_entries(self) -> list[str]:
        """List the names of the remembered entries in which a change would count."""
        return [name for name in self._first if self._matters(name)]

    def remember(self) -> None:
        self._first = dict(self.entries)

    def change(self) -> str | None:
        return next(map(self.name_of, self._changed_entries()), None)

    def restore(self) -> None:
        for name in self._changed_entries():
            holder = self.holder if isinstance(self.holder, type) else self.entries
            assign(holder, name, self._first.get(name, _ABSENT))

    def _changed_entries(self) -> list[str]:
        """List the entries that matter and were added, removed or rebound since `remember`."""
        first, now = self._first, self.entries
        return [
            name
            for name in first | dict(now)
            if first.get(name, _ABSENT) is not now.get(name, _ABSENT) and self._matters(name)
        ]

    def _matters(self, name: str) -> bool:
        """Say whether a change to this entry would count against the program.

        Python and dgntui set some entries themselves, such as `__slotnames__` or a submodule.
        """
        entry = self.entries.get(name)
        submodule = f"{self.entries.get('__name__')}.{name}"
        if isinstance(entry, ModuleType) and entry.__name__ == submodule:
            return False
        if self.holder is sys and name in ("stdout", "stderr"):  # we divert what a program prints
            return False
        is_our_table = type(self.holder).__module__.startswith("dgntui.") and name[0] == "_"
        if is_our_table and isinstance(getattr(type(self.holder), name, None), cached_property):
            return False
        return name in self._names or (self._is_whole and not is_special(name))


def assign(holder: Any, name: str, value: Any) -> None:
    """Set an entry of a dict, or an attribute of anything else, without running the user's code."""
    setter = type if isinstance(holder, type) else object
    if type(holder) is dict:
        if value is _ABSENT:
            del holder[name]
        else:
            holder[name] = value
    elif value is not _ABSENT:
        setter.__setattr__(holder, name, value)
    elif _attribute(holder, name) is not _ABSENT or setter is type:
        setter.__delattr__(holder, name)


def dict_of(holder: Any) -> Mapping[str, Any]:
    """Return an object's `__dict__`, as `vars` does, without running the user's code."""
    getter = type if isinstance(holder, type) else object
    entries: Mapping[str, Any] = getter.__getattribute__(holder, "__dict__")
    return entries


def _attribute(holder: Any, name: str) -> Any:
    """Read an attribute, bypassing the class's own lookup. Return `_ABSENT` if it is unset."""
    try:
        return object.__getattribute__(holder, name)
    except (AttributeError, ValueError):  # the second is a closure's variable with no value yet
        return _ABSENT


def _are_the_same(these: list[Any], those: list[Any]) -> bool:
    """Say whether two lists hold the very same objects in the same order."""
    return len(these) == len(those) and all(map(is_, these, those))


# Comparing many shared things, quickly enough to do so after every call


class Change(NamedTuple):
    """A shared thing that has changed, and the user's name for the part that differs."""

    shared: Shared
    name: str


class Baseline:
    """Holds the first values of some shared things, and says whether one has changed.

    The plain containers and the namespaces are laid end to end, so that a few calls in C compare
    them all. Only if that finds a difference is each of them asked.
    """

    def __init__(self, shared: Iterable[Shared] = ()) -> None:
        self.shared: list[Shared] = []
        self._sized: list[Sized] = []
        self._sizes: list[int] = []
        self._views: list[Iterable[Any]] = []
        self._items: list[Any] = []
        self._namespaces: list[Mapping[str, Any]] = []
        self._names: list[str] = []
        self._entries: list[Any] = []
        self._others: list[Shared] = []
        self.add(shared)

    def add(self, shared: Iterable[Shared]) -> None:
        """Start comparing these shared things, taking what they hold now as their first values."""
        for each in shared:
            each.remember()
            self.shared.append(each)
            if isinstance(each, Namespace):
                names = each.watched_entries()
                self._namespaces += [each.entries] * len(names)
                self._names += names
                self._entries += [each.entries[name] for name in names]
                self._add_sized(each.entries)
            elif isinstance(each, Container) and each.is_plain:
                self._views += each.views()
                self._items += chain(*each.views())
                self._add_sized(each.holder)
            else:
                self._others.append(each)

    def change(self) -> Change | None:
        """Return the first thing that differs from its first value, if any does."""
        if self._looks_the_same():
            return None
        if changes := self.changes():
            return changes[0]
        self._sizes = list(map(len, self._sized))  # Python has added an entry of its own
        return None

    def changes(self) -> list[Change]:
        """List everything that differs from its first value."""
        return [Change(each, name) for each in self.shared if (name := each.change())]

    def restore(self) -> None:
        """Put every first value back."""
        for change in self.changes():
            change.shared.restore()

    def _add_sized(self, sized: Sized) -> None:
        """Remember the length of a container or a namespace, to notice if it grows or shrinks."""
        self._sized.append(sized)
        self._sizes.append(len(sized))

    def _looks_the_same(self) -> bool:
        """Say quickly whether all the remembered lengths, items and entries are unchanged.

        False may be a false alarm, as when Python has added an entry of its own.
        """
        try:
            return (
                list(map(len, self._sized)) == self._sizes
                and all(map(is_, chain.from_iterable(self._views), self._items))
                and all(map(is_, map(getitem, self._namespaces, self._names), self._entries))
                and not (self._others and any(each.change() for each in self._others))
            )
        except KeyError:
            return False
