"""Checks and numbers the headers of a run, and copies those that hold objects which can change."""

import dataclasses
import io
import operator
import pickle
from copy import deepcopy
from enum import Enum
from types import BuiltinFunctionType, FunctionType, ModuleType, NoneType
from typing import Any, NamedTuple

from dgntui.engine.containment.history import constants_of
from dgntui.engine.errors import MisuseError, is_interruption
from dgntui.engine.guards.frozen import SCALARS, has_only_fields, is_frozen, reachable
from dgntui.inputs.errors import quoted

STANDARD_FIELDS = {"bu": range(2), "distance": range(-(2**31), 2**31), "nsew": range(16)}
"""The fields of the paper's header, which every Trace has, and the values that they can hold."""

_MOST_PHASES = 200
_MOST_REMEMBERED = 1 << 16
"""A program with more distinct headers than this seldom sends one twice."""

_LOOKS_FOR_CONSTANTS = 2
"""What a program caches for its headers, it nearly always caches as it starts."""

_Seen = tuple[int, tuple[type, ...]]
"""A code, and the types of the header's values: equality alone takes True for 1."""


class HeaderTable:
    """The headers of a run, each checked as it is first sent. A header's code is its index."""

    def __init__(self, degree: int) -> None:
        self._ranges = STANDARD_FIELDS | {"nsew": range(2**degree)}
        self.headers: list[Any] = []
        self.phase_numbers = bytearray()
        self.phases = ["relocate", "broadcast"]
        self.names: dict[type, tuple[str, ...]] = {}
        """By class, the names of its fields."""
        self.codes: dict[str, dict[type, dict[Any, _Seen]]] = {"relocate": {}, "broadcast": {}}
        """By phase, class and values, the headers of scalars that have been seen before."""
        self.bare_codes: dict[str, int] = {}
        """By phase, the code of no header."""
        self.frozen: dict[int, Any] = {}
        self._standard: dict[type, list[tuple[int, range]]] = {}
        """By class, where it has the paper's fields."""

    def code_of(self, header: Any, phase: Any, copier: "Copier", sender: int) -> tuple[Any, int]:
        """Return what is to travel, which is a Parcel if the header could change, and its code."""
        if not isinstance(phase, str) or phase not in self.codes:
            self._add_phase(phase)
        if header is None:
            if phase not in self.bare_codes:
                self.bare_codes[phase] = self._add(None, phase)
                self.names[NoneType] = ()
            return None, self.bare_codes[phase]
        if (kind := type(header)) not in self.names:
            self.names[kind] = names = tuple(_fields_of(header))
            self._standard[kind] = [
                (i, self._ranges[name]) for i, name in enumerate(names) if name in STANDARD_FIELDS
            ]
        code, sent = len(self.headers), header
        is_tuple = isinstance(header, tuple)
        values = header if is_tuple else tuple(getattr(header, name) for name in self.names[kind])
        kinds = tuple(map(type, values))
        if self._is_plain(kind, values, kinds) and has_only_fields(header, len(values)):
            seen = self.codes[phase].setdefault(kind, {})
            if (earlier := seen.get(values)) and earlier[1] == kinds:
                return header, earlier[0]
            if len(seen) < _MOST_REMEMBERED and not (float in kinds and 0 in values):  # -0.0 == 0.0
                seen[values] = code, kinds
        else:
            _check(_fields_of(header), self._ranges)
            if not is_frozen(header, self.frozen):
                sent = copier.pack(header, sender)
                header = sent.header
        return sent, self._add(header, phase)

    def _add(self, header: Any, phase: str) -> int:
        self.headers.append(header)
        self.phase_numbers.append(self.phases.index(phase))
        return len(self.headers) - 1

    def _is_plain(self, kind: type, values: tuple[Any, ...], kinds: tuple[type, ...]) -> bool:
        """Say whether a header holds only scalars and enums, with the paper's fields in range.

        This is a quick test, which nearly every right header passes.
        """
        for index, allowed in self._standard[kind]:
            if kinds[index] is not int or values[index] not in allowed:
                return False
        return SCALARS.issuperset(kinds) or all(
            each in SCALARS or issubclass(each, Enum) for each in kinds
        )

    def _add_phase(self, phase: Any) -> None:
        if not (isinstance(phase, str) and phase.replace("-", "_").isidentifier()):
            raise MisuseError(f'{quoted(phase)} is not a phase; use one word, like "ack"')
        if len(self.phases) == _MOST_PHASES:
            raise MisuseError(f"a run may have {_MOST_PHASES} phases; count in the header")
        self.phases.append(phase)
        self.codes[phase] = {}


def _fields_of(header: Any) -> dict[str, Any]:
    """Give a header's values by name. Raises MisuseError if it is no header."""
    if header is None:
        return {}
    if isinstance(header, tuple) and hasattr(header, "_fields"):
        return dict(zip(header._fields, header, strict=True))
    if isinstance(header, type):
        raise MisuseError(f"{header.__name__} is a class; send one, as in {header.__name__}(...)")
    if getattr(getattr(header, "__dataclass_params__", None), "frozen", False):
        return {field.name: getattr(header, field.name) for field in dataclasses.fields(header)}
    raise MisuseError(
        f"the header {quoted(header)} cannot be recorded; "
        "a header is None, a NamedTuple or a frozen dataclass"
    )


def _check(fields: dict[str, Any], ranges: dict[str, range]) -> None:
    """Refuse a value that could change once it is sent, or a paper's field that is out of range."""
    for name, value in fields.items():
        if (allowed := ranges.get(name)) and not _is_in(value, allowed):
            raise MisuseError(
                f"the header's {name} cannot be recorded: it is {quoted(value)}, and must be a "
                f"whole number from {allowed[0]:,} to {allowed[-1]:,}"
            )
        try:
            hash(value)
        except TypeError:
            raise MisuseError(
                f"the header's {name} cannot be recorded: {quoted(value)} could change after it "
                "is sent; use a tuple or a frozenset"
            ) from None


def _is_in(value: Any, allowed: range) -> bool:
    try:
        return operator.index(value) in allowed
    except TypeError:
        return False


# Copying a header that could change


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


class Copier:
    """Copies the changeable headers of one run, when each is sent and again when it arrives.

    That way no two routers share an object. A plain copy would break a program that tells objects
    apart by identity. So a constant of its module stays itself, and a router that is sent one
    object twice, unchanged, gets one copy twice.
    """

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
        copies = dict(kept)
        copy = _copied(header, copies)
        own = (p for p in parts if id(p) not in kept and id(p) in copies and _has_no_eq(p))
        return Parcel(copy, kept, [(copies[id(p)], self._version(p, sender)) for p in own])

    def _version(self, value: Any, label: int) -> object:
        """Return a token for an object in its present state. A changed object gets a new token."""
        held, fingerprint = self._by_id.get(id(value)), self._fingerprint(value)
        if not held or held.fingerprint != fingerprint:
            held = _Held(value, object(), fingerprint)
            self._hold(held, label)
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
        file = io.BytesIO()
        pickler = _Fingerprinter(file)
        pickler.constants, pickler.live = self._constants, (type, *self._live)
        pickler.dump(value)
        return file.getvalue()


class _Fingerprinter(pickle.Pickler):
    """Pickles a value in order to see later whether it has changed."""

    constants: dict[int, Any]
    live: tuple[type, ...]

    def persistent_id(self, obj: Any) -> int | None:
        """Return the id of an object that is never copied, to be pickled instead of it."""
        return id(obj) if isinstance(obj, self.live) or id(obj) in self.constants else None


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
