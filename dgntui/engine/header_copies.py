"""Headers that hold objects which can change. Each router gets a copy, so that none is shared.

A plain copy would break a program that tells such objects apart by identity. So a constant of its
module stays itself, and a router that is sent one object twice, unchanged, gets one copy twice.
"""

import io
import pickle
from collections.abc import Callable
from copy import deepcopy
from functools import cached_property
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from dgntui.engine.frozen import is_frozen, reachable
from dgntui.engine.module_state import constants_of


class Parcel(NamedTuple):
    """A header on its way, as it was when it was sent."""

    header: Any
    kept: dict[int, Any]
    """By id, the objects in it that are not to be copied."""
    versions: list[tuple[Any, object]]
    """Each object in it that is known by its identity, with a token for it in this state."""


class _Held(NamedTuple):
    value: Any
    version: object
    fingerprint: bytes


class _Fingerprinter(pickle.Pickler):
    has_identity: Callable[[Any], bool]

    def persistent_id(self, obj: Any) -> int | None:
        return id(obj) if self.has_identity(obj) else None


def _is_its_identity(value: Any) -> bool:
    kind: Any = type(value)
    return kind.__eq__ is object.__eq__


class Copier:
    def __init__(self, program: type, frozen: dict[int, Any]) -> None:
        self._program, self._frozen = program, frozen
        self._by_id: dict[int, _Held] = {}
        self._by_router: dict[tuple[int, object], _Held] = {}
        self.shared: str | None = None
        """The class of something that could not be copied, and so was passed on as it is."""

    def pack(self, header: Any, sender: int) -> Parcel:
        parts = list(reachable([header], self._is_kept))
        kept = {id(part): part for part in parts if self._is_kept(part)}
        for part in kept.values():
            if self._is_live(part) and not self._is_constant(part):
                self.shared = type(part).__name__
        own = [p for p in parts if id(p) not in kept and _is_its_identity(p)]
        copies = dict(kept)
        try:
            copy = deepcopy(header, copies)
            copied = (part for part in own if id(part) in copies)
            return Parcel(copy, kept, [(copies[id(p)], self._version(p, sender)) for p in copied])
        except (TypeError, RecursionError, pickle.PickleError):  # such as a generator or a lock
            self.shared = type(own[0] if own else header).__name__
            return Parcel(header, {id(header): header}, [])

    def unpack(self, parcel: Parcel, receiver: int) -> Any:
        copies, new = dict(parcel.kept), []
        for sent, version in parcel.versions:
            held = self._by_router.get((receiver, version))
            if held and held.fingerprint == self._fingerprint(held.value):
                copies[id(sent)] = held.value
            else:
                new.append((sent, version))
        header = deepcopy(parcel.header, copies)
        for sent, version in new:
            if (copy := copies.get(id(sent))) is not None:
                self._hold(_Held(copy, version, self._fingerprint(copy)), receiver)
        return header

    def _version(self, value: Any, label: int) -> object:
        held, fingerprint = self._by_id.get(id(value)), self._fingerprint(value)
        if not held or held.fingerprint != fingerprint:
            self._hold(held := _Held(value, object(), fingerprint), label)
        return held.version

    def _hold(self, held: _Held, label: int) -> None:
        self._by_id[id(held.value)] = self._by_router[label, held.version] = held

    def _fingerprint(self, value: Any) -> bytes:
        """Bytes that stay the same for as long as this very object does."""
        pickler = _Fingerprinter(file := io.BytesIO())
        pickler.has_identity = self._has_identity
        pickler.dump(value)
        return file.getvalue()

    def _has_identity(self, part: Any) -> bool:
        return isinstance(part, type) or self._is_live(part) or id(part) in self._constants

    def _is_kept(self, part: Any) -> bool:
        return self._is_live(part) or self._is_constant(part)

    def _is_constant(self, part: Any) -> bool:
        return is_frozen(part, self._frozen) or id(part) in self._constants

    def _is_live(self, part: Any) -> bool:
        """Whether a copy of it would still lead to the sender."""
        return isinstance(part, self._program | FunctionType | ModuleType)

    @cached_property
    def _constants(self) -> dict[int, Any]:
        return {id(each): each for each in constants_of(self._program)}
