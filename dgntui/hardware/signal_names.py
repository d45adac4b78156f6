"""Finds which signals of a waveform hold which field of which port, by their names."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import compress, pairwise, product
from typing import NamedTuple

import numpy as np

from dgntui.hardware.dump import Signals, digits_of, shown, value_of, widened
from dgntui.hardware.patterns import (
    EXAMPLE,
    BitRange,
    NameMatcher,
    Slice,
    instance,
    matchers_for,
    our_names,
    port_spellings,
)
from dgntui.hardware.recording import (
    Bits,
    Caveat,
    Column,
    PortNumbers,
    Unknown,
    port_numbers,
    router_label,
)
from dgntui.inputs.errors import InputError, blame, printable, quoted
from dgntui.network.arrays import Ints
from dgntui.network.topology import Topology

_MAX_FIELD_BITS = 4096

_SHOWN = 3
_MOST_RANKED = 2000
_LONGEST = 70
_SPELLINGS = {
    "valid": ("valid", "vld"),
    "ready": ("ready(?<!already)", "rdy"),
    "distance": ("dist",),
    "consumed": ("consumed", "deliver", "received", "got(?<![a-z]got)(?![a-z])"),
    "clock": ("clock", "clk"),
    "header": ("header", "flit", "packet", "hdr", "pkt"),
}


class Cut(NamedTuple):
    """Adjacent bits to take out of a signal that is `width` bits wide."""

    width: int
    skipped: int
    """How many lie to their right."""
    taken: int


Parts = tuple[tuple[int, Cut], ...]
"""Wires, and what is taken of each. The most significant comes first."""

_Pieces = list[tuple[int, int | None]]


# Taking a field's bits out of a packed bus, or putting them together from several signals.


class _Vector:
    """The signals that share a name: a whole vector, or pieces such as ``v[3]`` and ``v[2:1]``."""

    def __init__(self, signals: Signals, pieces: Sequence[tuple[int, int | None]]) -> None:
        """Index the pieces by the bits that they hold, and refuse two signals for one bit.

        Each piece is a signal, and its index if it is declared as a single bit.
        """
        self._signals = signals
        signal, index = pieces[0]
        name = signals.names[signal]
        self.name = name if index is None else name.rpartition("[")[0]
        self.doubts: list[Caveat] = []
        self._bits: dict[int, int] = {}
        self._wide: dict[tuple[int, int], int] = {}
        for signal, index in pieces:
            shape = signals.shape(signal)
            if index is None:
                declared = (shape.width - 1, 0) if shape.ends is None else shape.ends
                other = self._wide.setdefault(declared, signal)
            else:
                other = self._bits.setdefault(index, signal)
            if signals.wire[other] != signals.wire[signal]:
                raise InputError(f"two different signals are named {named(signals.names[signal])}")
        for (_, high), (low, _) in pairwise(sorted(map(sorted, self._wide))):
            if low <= high:
                raise InputError(f"two different signals hold bit {low} of {named(self.name)}")
        order = [end for ends in self._wide for end in ends] + list(self._bits)
        self._low, self._high = min(order), max(order)
        self._ascends = self._low < self._high and order == sorted(order)

    @property
    def in_single_bits(self) -> bool:
        """Return whether every piece is declared as a single bit, such as ``v[3]``."""
        return not self._wide

    def has(self, span: BitRange) -> bool:
        """Return whether both ends of the range lie between the vector's lowest and highest bit.

        If the vector is in single bits, the first bit of the range must also be in the file.
        """
        if self.in_single_bits and span.first not in self._bits:
            return False
        return all(self._low <= bit <= self._high for bit in (span.first, span.last))

    def whole(self) -> Parts:
        """Return the wires and cuts that make up the whole vector, which must begin at bit 0.

        If the order of its bits has to be guessed, a caveat is added to `doubts`.
        """
        if self._low:
            raise self._lacks(0)
        if self._ascends and all(left == right for left, right in self._wide):
            self.doubts.append(
                Caveat(
                    "order of bits assumed",
                    f"The bits of {named(self.name)} are listed from 0 upwards, and bit 0 was "
                    "taken as the most significant. A slice in a --pattern says which it is.",
                )
            )
        return self.slice(BitRange(self._low, self._high, directed=False))

    def slice(self, span: BitRange) -> Parts:
        """Return the wires and cuts that make up a range of bits, the most significant first."""
        first, last, directed = span
        if not directed:
            first, last = sorted((first, last), reverse=not self._ascends)
        if abs(first - last) >= _MAX_FIELD_BITS:
            raise InputError(f"a field of {named(self.name)} has over {_MAX_FIELD_BITS:,} bits")
        step = 1 if first < last else -1
        parts, bit = [], first
        while (last - bit) * step >= 0:
            signal, cut = self._from(bit, last)
            parts.append((self._signals.wire.item(signal), cut))
            bit += step * cut.taken
        return tuple(parts)

    def _from(self, bit: int, last: int) -> tuple[int, Cut]:
        """Return the signal that holds `bit`, and the cut of it that goes farthest towards `last`.

        If the signal's declared range has to be guessed, a caveat is added to `doubts`.
        """
        holders = [(ends, s) for ends, s in self._wide.items() if min(ends) <= bit <= max(ends)]
        if not holders:
            if bit not in self._bits:
                raise self._lacks(bit)
            return self._bits[bit], Cut(1, 0, 1)
        (left, right), signal = holders[0]
        shape = self._signals.shape(signal)
        if not shape.has_bits:
            raise InputError(f"{named(self.name)} is a real or a string, and has no bits to slice")
        if (last - bit) * (right - left) < 0:
            told = "is declared" if shape.ends else "has no range that can be read, and counts as"
            raise InputError(
                f"{named(self.name)} {told} [{left}:{right}], so a slice must run the same way"
            )
        if shape.ends is None and shape.width > 1:
            self.doubts.append(
                Caveat(
                    "numbers of bits assumed",
                    f"The declared range of {named(self.name)} cannot be read from this file, "
                    f"and was taken to be [{left}:0].",
                )
            )
        taken = min(abs(last - bit), abs(right - bit)) + 1
        return signal, Cut(shape.width, abs(right - bit) + 1 - taken, taken)

    def _lacks(self, bit: int) -> InputError:
        """Return the error which says that the file does not have this bit of the vector."""
        return InputError(
            f"the file has no bit {bit} of {named(self.name)}; the lowest that it has is "
            f"{self._low}, and the highest {self._high}"
        )


def value_of_parts(parts: Sequence[tuple[bytes, Cut]]) -> Bits | Unknown | float | str:
    """Cut the given bits out of each VCD value, and join them into one value, leftmost first."""
    word, cut = parts[0]
    if len(parts) == 1 and cut.taken == cut.width:
        return value_of(word, cut.width)
    digits = "".join(_cut_out(word, cut) for word, cut in parts)
    return value_of(f"b{digits}".encode(), len(digits))


def _cut_out(word: bytes, cut: Cut) -> str:
    """Return the digits that a cut selects from a VCD value, which may omit leading digits."""
    digits = digits_of(word)
    if len(digits) > cut.width:
        raise InputError(f"{shown(word)} has more bits than its signal")
    padded = widened(digits, len(digits) + 1)
    filler = padded[0]  # what every digit that was left out is
    unskipped = padded[: max(len(padded) - cut.skipped, 1)]
    return unskipped.rjust(cut.taken, filler)[-cut.taken :]


# Giving each signal its role.


class Roles:
    """A map from each field of each port to the bits of a waveform that hold it.

    A **site** is a port, numbered ``label * (degree + 1) + port``; the last of a router's sites is
    the router itself. A **source** is a whole signal, or from ``len(signals.names)`` on, one of
    `assembled`.
    """

    def __init__(self, signals: Signals, network: Topology, numbers: PortNumbers) -> None:
        self._numbers = numbers
        self.signals, self.network, self.stride = signals, network, network.degree + 1
        self.sources = defaultdict[str, dict[int, int]](dict)
        """By field, and then by site."""
        self.assembled: list[Parts] = []
        self.unreadable: dict[str, str] = {}
        """Why a field cannot be read, which matters only if it is to be compared."""
        self.doubts = defaultdict[str, list[Caveat]](list)
        self._assembled_from: list[str] = []
        self._joined_widths: dict[str, tuple[int, str]] = {}

    def add(self, matcher: NameMatcher) -> bool:
        """Record the field and port of each signal that a matcher finds. Return whether any was."""
        signals = self.signals
        rows, found = _matches(signals, matcher)
        if not len(rows):
            return False
        if "field" in found:
            fields = found["field"]
        else:
            fields = Column([matcher.field], np.zeros(len(rows), np.int64))
        fields = fields._replace(values=list(map(_field_name, fields.values)))
        sites, indices = self._sites(found, rows), found["index"]
        if matcher.of_router:
            sites += self.network.degree
        self._note_shapes(rows, fields)

        # Nearly always a signal is the only one for its role, and is taken whole.
        role_keys = sites * len(fields.values) + fields.codes
        _, role, counts = np.unique(role_keys, return_inverse=True, return_counts=True)
        is_bit = np.array([bool(index) for index in indices.values])[indices.codes]
        plain = (counts[role] == 1) & ~is_bit & (matcher.slice is None)
        for code, field in enumerate(fields.values):
            mine = plain & (fields.codes == code)
            new = dict(zip(sites[mine].tolist(), rows[mine].tolist(), strict=True))
            for site in new.keys() & self.sources[field].keys():
                self._assign(field, site, new[site])
            self.sources[field] |= new

        vectors = defaultdict[tuple[str, int, str], _Pieces](list)
        for row in np.flatnonzero(~plain).tolist():
            signal = rows.item(row)
            name, index = signals.names[signal], indices.at(row)
            stem = name.rpartition("[")[0] if index else name
            piece = signal, int(index) if index else None
            vectors[fields.at(row), sites.item(row), stem].append(piece)
        for (field, site, _), pieces in vectors.items():
            self._add_vector(field, site, pieces, matcher)
        return True

    def parts(self, source: int) -> Parts:
        """Return the wires that make up a source, each with the bits that are taken from it."""
        if source >= len(self.signals.names):
            return self.assembled[source - len(self.signals.names)]
        width = self.signals.shape(source).width
        return ((self.signals.wire.item(source), Cut(width, 0, width)),)

    def name(self, source: int) -> str:
        """Return the name of a source's signal or vector, quoted for a message."""
        extra = source - len(self.signals.names)
        return named(self.signals.names[source] if extra < 0 else self._assembled_from[extra])

    def _note_shapes(self, rows: Ints, fields: Column) -> None:
        """Mark a field as unreadable if a signal of it is flawed, or as doubtful if it was joined.

        `rows` lists the signals, and `fields` has the field of each. A joined signal is one that
        pywellen may have put together from pieces.
        """
        signals = self.signals
        odd = np.array([bool(shape.flaw) or shape.joined for shape in signals.shapes.values])
        for row in np.flatnonzero(odd[signals.shapes.codes[rows]]).tolist():
            name, field = named(signals.names[rows[row]]), fields.at(row)
            if flaw := signals.shape(rows[row]).flaw:
                self.unreadable.setdefault(field, f"{name} {flaw}")
            elif not self.doubts[field]:
                told = (
                    f"{name} is saved in pieces, and pywellen does not say if one was absent or "
                    "had no value. To have that checked, convert the file with fst2vcd."
                )
                self.doubts[field].append(Caveat("joined bits not checked", told))

    def _sites(self, found: dict[str, Column], rows: Ints) -> Ints:
        """Work out the site of each signal in `rows` from the router and the port in its name.

        `found` has the text that each mark of the pattern matched. A label or a port that is not in
        the name, since only a slice tells it, counts as 0 for now.
        """
        sites = np.zeros(len(rows), np.int64)
        if "port" in found:
            numbers = port_spellings(self._numbers) | {"": self.network.degree}
            texts, codes = found["port"]
            sites += np.array([numbers[text.lower()] for text in texts])[codes]
        if "label" in found:
            nodes = Column(list(map(int, found["label"].values)), found["label"].codes)
        elif "x" in found:
            x, y = found["x"], found["y"]
            nodes = Column.of((int(x.at(row)), int(y.at(row))) for row in range(len(rows)))
        else:
            return sites
        labels: list[int] = []
        try:
            for node in nodes.values:
                labels.append(router_label(self.network, node))
        except InputError:
            with blame(named(self.signals.names[rows[(nodes.codes == len(labels)).argmax()]])):
                raise
        sites += np.array(labels)[nodes.codes] * self.stride
        return sites

    def _add_vector(self, field: str, site: int, pieces: _Pieces, matcher: NameMatcher) -> None:
        """Make the sources of a field from a vector: the whole of it, or the matcher's slices.

        If the vector does not have the bits, the field is marked as unreadable.
        """
        try:
            vector = _Vector(self.signals, pieces)
            if matcher.slice:
                taken = list(self._slices(vector, site, matcher.slice, matcher))
            else:
                taken = [(site, self._joined(field, vector))]
        except InputError as error:
            self.unreadable.setdefault(field, str(error))
            return
        self.doubts[field] += vector.doubts[:1]
        for place, parts in taken:
            self.assembled.append(parts)
            self._assembled_from.append(vector.name)
            self._assign(field, place, len(self.signals.names) + len(self.assembled) - 1)

    def _joined(self, field: str, vector: _Vector) -> Parts:
        """Return a whole vector's parts, or refuse it if the field has another width elsewhere.

        Only the other ports can show that a vector's highest bits were left out.
        """
        parts = vector.whole()
        width = sum(cut.taken for _, cut in parts)
        usual, other = self._joined_widths.setdefault(field, (width, vector.name))
        if width != usual:
            raise InputError(
                f"the file has {width} of the bits of {named(vector.name)}, "
                f"and {usual} of {named(other)}"
            )
        return parts

    def _slices(
        self, vector: _Vector, site: int, part: Slice, matcher: NameMatcher
    ) -> Iterator[tuple[int, Parts]]:
        """Yield each site whose field lies in this vector, with the bits that the slice gives it.

        If the signal's name does not tell the port, every port is tried. If only the slice tells
        the label, every router is. A bus with room for more routers than the network has is
        refused.
        """
        network = self.network
        label, port = divmod(site, self.stride)
        every_router = part.uses("{label}") and "<label>" not in matcher.regex
        numbers = {int(p): n for p, n in self._numbers.items()}
        if matcher.of_router or "<port>" in matcher.regex:
            numbers = {port: numbers.get(port, 0)}
        if every_router and all(vector.has(part.span(network.nodes, n)) for n in numbers.values()):
            with blame(named(vector.name)):
                router_label(network, network.nodes)
        for router, p in product(range(network.nodes) if every_router else [label], numbers):
            span = part.span(router, numbers[p])
            # A port whose one bit was not dumped is like any other port that was not.
            if vector.has(span) or not vector.in_single_bits or part.operator:
                yield router * self.stride + p, vector.slice(span)

    def _assign(self, field: str, site: int, source: int) -> None:
        """Record the source of a field at a site, and refuse it if other bits have that role."""
        other = self.sources[field].setdefault(site, source)
        if self.parts(other) != self.parts(source):
            raise InputError(
                f"{self.name(other)} and {self.name(source)} would both be {field} "
                "of one port; give a --pattern that tells them apart"
            )


def roles(
    signals: Signals, patterns: Sequence[str], network: Topology, port_order: str | None = None
) -> Roles:
    """Find the signals that hold each field of each port, or refuse a file with no valid bits.

    The `patterns` say how the signals are named. Without any, dgntui's own names are looked for.
    """
    numbers = port_numbers(port_order, network)
    found = Roles(signals, network, numbers)
    with blame("--pattern"):
        readings = {pattern: matchers_for(pattern, numbers) for pattern in patterns}
    for pattern, ways in readings.items():
        fitted = [found.add(way) for way in ways]
        if not any(fitted):
            field = "valid" if ways[0].field is None else ways[0].field
            near = _nearest(signals, instance(pattern, network), field)
            raise InputError(f"no signal fits the pattern {quoted(pattern)}{near}")
    for lower in (False, True):
        if not patterns and not found.sources["valid"]:
            found.add(our_names(network, lower=lower))
    if "valid" in found.unreadable:
        raise InputError(found.unreadable["valid"])
    if not found.sources["valid"]:
        advice = "'valid=tb.node{label}.{port}_vld'" if patterns else f"'{EXAMPLE}'"
        like = instance(patterns[0] if patterns else "router_0.{port}_valid", network)
        raise InputError(
            f"no signal is known as a port's valid bit; name them, as in --pattern {advice}"
            + _nearest(signals, like, "valid")
        )
    return found


def clock_named(signals: Signals, name: str) -> int:
    """Return the wire of the one-bit signal that ``--clock`` names, with or without its scopes.

    If several signals have that name, the one in the outermost scope is taken.
    """
    names = signals.names
    fitting = [s for s, whole in enumerate(names) if whole == name or whole.endswith(f".{name}")]
    if not fitting:
        near = _nearest(signals, name, "clock")
        raise InputError(f"--clock: no signal is named {quoted(name)}{near}")
    top = min(fitting, key=lambda signal: names[signal].count("."))
    for other in fitting:
        is_as_high = names[other].count(".") == names[top].count(".")
        if is_as_high and signals.wire[other] != signals.wire[top]:
            raise InputError(f"--clock: say which of {named(names[top])} and {named(names[other])}")
    if (width := signals.shape(top).width) != 1:
        raise InputError(f"--clock: {named(names[top])} has {width} bits, and a clock has one")
    return int(signals.wire[top])


def _matches(signals: Signals, matcher: NameMatcher) -> tuple[Ints, dict[str, Column]]:
    """Return the signals whose names fit a matcher, and the text that each group matched."""
    regex = re.compile(
        rf"^(?:(?:.*\.)?{matcher.regex}(?:\[(?P<index>-?[0-9]{{1,9}})\])?$(?P<fits>\n)|.*\n)",
        re.MULTILINE,
    )
    lines = regex.findall(signals.text + "\n") if signals.names else []
    groups = {name: [line[n - 1] for line in lines] for name, n in regex.groupindex.items()}
    fits = np.fromiter(map(bool, groups.pop("fits")), np.bool_)
    # An index after a wider signal makes it an element of an array, and no bit of a vector.
    wide = np.array([shape.width != 1 for shape in signals.shapes.values], np.bool_)
    fits &= ~(wide[signals.shapes.codes] & np.fromiter(map(bool, groups["index"]), np.bool_))
    chosen = fits.tolist()
    found = {name: Column.of(compress(texts, chosen)) for name, texts in groups.items()}
    return np.flatnonzero(fits), found


def _field_name(name: str) -> str:
    """Put valid and ready in lower case, and leave any other field's name as it is.

    Any other may be a field of a program's header, in whose name capitals matter.
    """
    return name.lower() if name.lower() in ("valid", "ready") else name


# Names for messages, and hints at names that are close to a wanted one.


def named(name: str) -> str:
    """Quote a signal's name for a message. A long one loses its start, as its end says more."""
    return f"'{printable(name if len(name) <= _LONGEST else '...' + name[3 - _LONGEST :])}'"


def resembling(signals: Signals, field: str) -> str | None:
    """Return the name of a signal that looks as if it held this field, or None.

    Only the last part of a name counts, and usual short forms such as ``vld`` are known.
    """
    text = signals.text.lower()
    word = re.escape(field.lower())
    # A name as short as bu is also in bus and buffer.
    usual = word if len(field) > 3 else rf"{word}(?<![a-z]{word})(?![a-z])"
    for spelling in _SPELLINGS.get(field, (usual,)):
        if match := re.search(rf"{spelling}[^.\n]*$", text, re.MULTILINE):
            return signals.names[text.count("\n", 0, match.start())]
    return None


def _nearest(signals: Signals, wanted: str, field: str) -> str:
    """Return the end of an error message, which lists the signals named most like `wanted`.

    `field` is what the signal was wanted for, such as "valid". A name that suggests it ranks
    higher.
    """
    if not signals.names:
        return "; it declares no signal"
    # Names that differ only in their numbers are one suggestion.
    kinds: dict[str, int] = {}
    for signal, kind in enumerate(re.sub("[0-9]+", "0", signals.text.lower()).split("\n")):
        kinds.setdefault(kind, signal)
    wanted = wanted.lower()
    hint = re.compile(f"(?:{'|'.join(_SPELLINGS.get(field, [re.escape(field)]))})[^.]*$")

    def likeness(kind: str) -> float:
        """Score how like the wanted name a name is, with extra weight on its last part."""
        scopes = kind.split(".")
        tail = ".".join(scopes[-1 - wanted.count(".") :])
        leaf = SequenceMatcher(None, scopes[-1], wanted.rpartition(".")[2]).ratio()
        bonus = 0.5 if hint.search(kind) else 0
        return SequenceMatcher(None, tail, wanted).ratio() + leaf + bonus

    likely = sorted(kinds, key=lambda kind: not hint.search(kind))[:_MOST_RANKED]
    best = sorted(likely, key=likeness, reverse=True)[:_SHOWN]
    return f"; the nearest that it has: {', '.join(_declared(signals, kinds[k]) for k in best)}"


def _declared(signals: Signals, signal: int) -> str:
    """Quote a signal's name for a message, with its range of bits if it is a vector."""
    name, shape = signals.names[signal], signals.shape(signal)
    if shape.ends and shape.has_bits and shape.width > 1:
        left, right = shape.ends
        name += f"[{left}:{right}]"
    return named(name)
