"""Copies headers that hold objects which can change, so that no two routers share an object.

A plain copy would break a program that tells such objects apart by identity. So a constant of its
module stays itself, and a router that is sent one object twice, unchanged, gets one copy twice.
"""

import io
import pickle
from copy import deepcopy
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, NamedTuple

from dgntui.engine.containment.roots import constants_of
from dgntui.engine.errors import is_interruption
from dgntui.engine.frozen import is_frozen, reachable

_LOOKS_FOR_CONSTANTS = 2
"""What a program caches for its headers, it nearly always caches as it starts."""


class Parcel(NamedTuple):
    """A header on its way, as it was when it was sent."""

    header: Any
    kept: dict[int, Any]
    """By id, the objects in it that are not to be copied."""
    versions: list[tuple[Any, object]]
    """Each object in it that is known by its identity, with a token for it in this state."""


class _Held(NamedTuple):
    """An object that a router holds, with a token for its state and its fingerprint then."""

    value: Any
    version: object
    fingerprint: bytes


class _Fingerprinter(pickle.Pickler):
    """Pickles a value in order to see later whether it has changed."""

    constants: dict[int, Any]
    live: tuple[type, ...]

    def persistent_id(self, obj: Any) -> int | None:
        """Return the id of an object that is never copied, to be pickled instead of it."""
        return id(obj) if isinstance(obj, self.live) or id(obj) in self.constants else None


class Copier:
    """Copies the changeable headers of one run, when each is sent and again when it arrives."""

    def __init__(self, program: type, frozen: dict[int, Any]) -> None:
        self._program, self._frozen = program, frozen
        self._live = program, FunctionType, BuiltinFunctionType, ModuleType
        """A copy of one of these would still lead to the sender."""
        self._constants: dict[int, Any] = {}
        self._looks_left = _LOOKS_FOR_CONSTANTS
        self._by_id: dict[int, _Held] = {}
        self._by_router: dict[tuple[int, object], _Held] = {}
        self._last: tuple[Any, bytes, Parcel] | None = None
        """A header often leaves by several ports."""
        self.shared: str | None = None
        """The class of something that could not be copied, and so was passed on as it is."""

    def pack(self, header: Any, sender: int) -> Parcel:
        """Copy a header as it is when a router sends it.

        One that cannot be copied travels as it is, and its class is noted in `shared`.
        """
        try:
            if self._looks_left:
                self._looks_left -= 1
                self._constants |= {id(each): each for each in constants_of(self._program)}
            fingerprint = self._fingerprint(header)
            if not (self._last and self._last[0] is header and self._last[1] == fingerprint):
                self._last = header, fingerprint, self._packed(header, sender)
        except Exception as error:  # such as a generator, a lock, or a class that refuses
            if is_interruption(error):
                raise
            self.shared = type(header).__name__
            return Parcel(header, {id(header): header}, [])
        return self._last[2]

    def unpack(self, parcel: Parcel, receiver: int) -> Any:
        """Return the receiver's own copy of a header that `pack` has copied.

        An object that this router was sent before, and has not changed, arrives as the same copy.
        """
        copies, new = dict(parcel.kept), []
        for sent, version in parcel.versions:
            held = self._by_router.get((receiver, version))
            if held and self._is_unchanged(held):
                copies[id(sent)] = held.value
            else:
                new.append((sent, version))
        header = _copied(parcel.header, copies)
        for sent, version in new:
            if (copy := copies.get(id(sent))) is not None:
                self._hold(_Held(copy, version, self._fingerprint(copy)), receiver)
        return header

    def _packed(self, header: Any, sender: int) -> Parcel:
        """Make a Parcel: copy the header but for its constants, and note its objects' versions."""
        kept: dict[int, Any] = {}

        def is_kept(part: Any) -> bool:
            is_constant = id(part) in self._constants or is_frozen(part, self._frozen)
            if is_constant or isinstance(part, self._live):
                kept[id(part)] = part
                if not is_constant:
                    self.shared = type(part).__name__
            return id(part) in kept

        parts = list(reachable([header], is_kept))
        copy = _copied(header, copies := dict(kept))
        own = (p for p in parts if id(p) not in kept and id(p) in copies and _has_no_eq(p))
        return Parcel(copy, kept, [(copies[id(p)], self._version(p, sender)) for p in own])

    def _version(self, value: Any, label: int) -> object:
        """Return a token for an object in its present state. A changed object gets a new token."""
        held, fingerprint = self._by_id.get(id(value)), self._fingerprint(value)
        if not held or held.fingerprint != fingerprint:
            self._hold(held := _Held(value, object(), fingerprint), label)
        return held.version

    def _hold(self, held: _Held, label: int) -> None:
        """Remember that the router with this label holds this version of an object."""
        self._by_id[id(held.value)] = self._by_router[label, held.version] = held

    def _is_unchanged(self, held: _Held) -> bool:
        """Say whether an object that a router holds is still as it was when it was noted."""
        try:
            return held.fingerprint == self._fingerprint(held.value)
        except (TypeError, RecursionError, pickle.PickleError):
            return False

    def _fingerprint(self, value: Any) -> bytes:
        """Return bytes that stay the same for as long as this very object does not change."""
        pickler = _Fingerprinter(file := io.BytesIO())
        pickler.constants, pickler.live = self._constants, (type, *self._live)
        pickler.dump(value)
        return file.getvalue()


def _copied(header: Any, copies: dict[int, Any]) -> Any:
    """Return a deep copy of a header, with `copies` as the memo of `deepcopy`.

    A tuple is built directly, since `deepcopy` is slow for a NamedTuple.
    """
    if id(header) in copies or not isinstance(header, tuple) or hasattr(header, "__dict__"):
        return deepcopy(header, copies)
    return tuple.__new__(type(header), [deepcopy(value, copies) for value in header])


def _has_no_eq(value: Any) -> bool:
    """Say whether a value is equal only to itself, because its class defines no `__eq__`."""
    kind: Any = type(value)
    return kind.__eq__ is object.__eq__
