"""Collects the names in a program's code, which tell what attributes it can get at."""

from collections.abc import Iterator

from dgntui.engine.containment import allowed, breach
from dgntui.engine.containment.breach import Breach, Origin
from dgntui.engine.containment.bytecode import Kind, Use

_CONSTRUCTORS = ("__init__", "__post_init__", "__new__")
_IS = frozenset(["is_", "is_not"])
_OUR_PREFIX = "_dgntui"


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
        self.has_set_display |= use.kind is Kind.SET
        self.compares_identities |= use.kind is Kind.IDENTITY or not _IS.isdisjoint(use.names)
        for name in use.names:
            self.mentions.setdefault(name, origin._replace(name=name))
            sets_a_frozen_field = name == "__setattr__" and function in _CONSTRUCTORS
            if name in allowed.BY_COMPUTED_NAME and not sets_a_frozen_field:
                self.are_computed = True
        if use.kind is Kind.VARIABLE:
            self.variables.update(use.names)
        elif use.kind is Kind.NEW_ATTRIBUTE and not is_special(use.names[0]):
            self.own.update(use.names)
        if use.kind is Kind.WORD:
            self._words.setdefault(use.names[0], origin._replace(name=use.names[0]))
        elif use.kind in (Kind.ATTRIBUTE, Kind.NEW_ATTRIBUTE):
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
