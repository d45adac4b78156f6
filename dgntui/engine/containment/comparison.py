"""Compares many shared things with their first values, quickly enough to do after every call."""

from collections.abc import Iterable, Mapping, Sized
from itertools import chain
from operator import getitem, is_
from typing import Any, NamedTuple

from dgntui.engine.containment.shared import Container, Namespace, Shared


class Change(NamedTuple):
    """A shared thing that has changed, and the user's name for the part that differs."""

    shared: Shared
    name: str


class Comparison:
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
