"""Extracts the packets that another design sent from its waveform.

A **site** is a port, numbered ``label * (degree + 1) + port``. A router's last site is the router
itself. A **source** is the number of a signal, or of bits put together from signals, that holds one
field at one site. A **moment** is the number of a sample, and a **stretch** is a run of moments in
which a wire keeps one value.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from dgntui.hardware.dump import NEVER, Changes, Dump, value_of
from dgntui.hardware.recording import (
    CONSUMED,
    LOST,
    MAX_RECORDED_STEP,
    READY,
    VALID,
    Bits,
    Caveat,
    Column,
    Deliveries,
    DiffOptions,
    Gap,
    Numbering,
    Recording,
    Unknown,
    in_our_order,
    nsew_ports,
)
from dgntui.hardware.signal_names import Cut, Roles, clock_named, resembling, roles, value_of_parts
from dgntui.inputs.errors import InputError, Notify, counted
from dgntui.inputs.spelling import parse_name
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.network.topology import Topology

_MAX_SAMPLED_PACKETS = 30_000_000

_NO_SOURCE = -1
_NAMED_PAUSES = 3
_FIELDS = {"valid": VALID, "ready": READY, "lost": LOST} | {
    f"header_{name}": name for name in ("valid", "ready", "lost", "faulty")
}

_LOW, _HIGH, _UNKNOWN = range(3)
_USE_A_CLOCK = "if a step is a cycle of a clock, name it with --clock"


class _Moments(NamedTuple):
    """The moments at which a waveform is sampled, numbered from 0. None is while dumping is off."""

    size: int
    first_after: Callable[[Ints], Ints]
    """The first moment that sees a change which is made at a time."""
    step: Callable[[Ints], Ints]
    """The step in which a moment lies."""
    gaps: list[Gap]
    clock_unknown: bool = False
    """Whether the clock was x or z at some time after it had begun."""


class _Samples:
    """The value of each wire at each moment at which a waveform is sampled.

    A **stretch** is a row of the arrays here: `wire` holds `value` from the moment `start` up to
    the moment `stop`, which is not included. The rows are sorted by wire and then by time.
    """

    def __init__(self, changes: Changes, wires: Ints, moments: _Moments) -> None:
        """Sort the changes of these wires, and find the moments in which each value holds."""
        # Every wire is unknown until it is given a value.
        self.words, self.size = [*changes.words, b"x"], moments.size
        wire = np.concatenate([wires, changes.wire])
        order = np.argsort(wire, kind="stable")
        self.wire = wire[order]
        self.value = np.concatenate([np.full(len(wires), len(changes.words)), changes.value])[order]
        time = np.concatenate([np.full(len(wires), -1), changes.time])[order]
        self.start = np.clip(moments.first_after(time), 0, moments.size)
        self.is_last = np.append(self.wire[1:] != self.wire[:-1], True)
        self.stop = np.where(self.is_last, moments.size, np.roll(self.start, -1))
        self.lasts = self.is_last | (np.roll(time, -1) > time)
        """False for a glitch that takes no time."""
        self._keys = self._key(self.wire, self.start)

    def _key(self, wire: Ints, moment: Ints) -> Ints:
        """Combine a wire and a moment into one number, which sorts by wire and then by moment."""
        return wire.astype(np.int64) * (self.size + 1) + moment

    def at(self, wire: Ints, moment: Ints) -> Ints:
        """Return the value of each wire at the moment beside it, as an index into `words`."""
        return self.value[self._keys.searchsorted(self._key(wire, moment), "right") - 1]

    def stretches_of(self, wires: Ints) -> tuple[Ints, Ints]:
        """List every stretch of these wires, as two arrays: an index into `wires`, and the row.

        A wire that is given twice, as when two ports share it, has its stretches listed twice.
        """
        low, high = (self.wire.searchsorted(wires, side) for side in ("left", "right"))
        return _ranges(low, high - low)


class _Parts:
    """A table of the parts of every source. A part is a wire, and the bits to cut out of it.

    The parts of source s are the `count[s]` rows from `first[s]` on, most significant first.
    """

    def __init__(self, found: Roles) -> None:
        """List one part for each whole signal, and then the parts of each assembled source."""
        signals = found.signals
        more = [part for parts in found.assembled for part in parts]
        cuts = Numbering()
        whole = np.array([cuts[Cut(s.width, 0, s.width)] for s in signals.shapes.values])
        self.wire = np.append(signals.wire, np.array([wire for wire, _ in more], np.int64))
        self.cut = np.append(
            whole[signals.shapes.codes], np.array([cuts[cut] for _, cut in more], np.int64)
        )
        self.cuts: list[Cut] = list(cuts)
        sizes = np.array(list(map(len, found.assembled)), np.int64)
        self.count = np.append(np.ones(len(signals.names), np.int64), sizes)
        self.first = np.cumsum(self.count) - self.count

    def wires(self, sources: Ints) -> Ints:
        """Return the wires from which these sources take their bits."""
        return self.wire[_ranges(self.first[sources], self.count[sources])[1]]

    def column(self, samples: _Samples, source: Ints, moment: Ints, absent: object) -> Column:
        """Return the value of each source at the moment beside it, or `absent` for `_NO_SOURCE`.

        Each distinct value is put together from its parts only once.
        """
        count = np.where(source == _NO_SOURCE, 0, self.count[source])
        pieces: list[tuple[tuple[bytes, Cut], ...]] = [()]
        codes = np.zeros(len(source), np.int64)
        for rank in range(count.max(initial=0)):
            rows = np.flatnonzero(count > rank)
            part = self.first[source[rows]] + rank
            added, new = self.pieces(samples, part, samples.at(self.wire[part], moment[rows]))
            pairs, inverse = np.unique(codes[rows] * len(added) + new, return_inverse=True)
            codes[rows] = len(pieces) + inverse
            pieces += [(*pieces[p // len(added)], added[p % len(added)]) for p in pairs.tolist()]
        used, codes = np.unique(codes, return_inverse=True)
        return Column([value_of_parts(pieces[i]) if i else absent for i in used.tolist()], codes)

    def levels(self, samples: _Samples, sources: Ints) -> tuple[Ints, Ints, Ints]:
        """Return every stretch of these one-bit sources, with whether it is low, high or unknown.

        The three arrays are an index into `sources`, the row in `samples`, and the level.
        """
        part = self.first[sources]
        owner, row = samples.stretches_of(self.wire[part])
        pieces, codes = self.pieces(samples, part[owner], samples.value[row])
        return owner, row, np.array([_level(value_of_parts([piece])) for piece in pieces])[codes]

    def pieces(self, samples: _Samples, part: Ints, word: Ints) -> Column:
        """Pair each sampled value with the cut that its part takes, as a column of such pairs.

        `part` has rows of this table, and `word` has indices into `samples.words`.
        """
        pairs, codes = np.unique(word * len(self.cuts) + self.cut[part], return_inverse=True)
        each = (divmod(pair, len(self.cuts)) for pair in pairs.tolist())
        return Column([(samples.words[word], self.cuts[cut]) for word, cut in each], codes)


def waveform_recording(
    dump: Dump, network: Topology, options: DiffOptions, notify: Notify
) -> Recording:
    """Sample a waveform, and return the packets and the deliveries that it shows.

    A port sends a packet in each sample in which neither its valid bit nor its ready bit is 0.
    """
    found = roles(dump.signals, options.patterns, network, options.port_order)
    nsew_order = nsew_ports(options.nsew_order, network)
    fields = _fields(found, dump, options)
    sites = np.fromiter(fields[VALID], np.int64)
    labels, ports = np.divmod(sites, found.stride)
    parts = _Parts(found)
    sources = {name: np.fromiter(by_site.values(), np.int64) for name, by_site in fields.items()}
    for name in sorted(sources.keys() & {VALID, CONSUMED}):
        wide = sources[name][parts.count[sources[name]] > 1]
        if len(wide):
            role = name.rstrip("?")
            raise InputError(f"{found.name(wide[0])} has several bits, and a {role} bit is one")
    clock = [] if options.clock is None else [clock_named(dump.signals, options.clock)]
    wires = np.unique(
        np.concatenate([*map(parts.wires, sources.values()), np.array(clock, np.int64)])
    )
    changes = dump.changes_of(wires)
    if not len(changes.time):
        raise InputError("there is no packet in it: its signals are never given a value")
    changes, moments = _sample(changes, clock[0] if clock else None, max(int(dump.nanosecond), 1))
    if options.patterns and not clock:
        notify(f"it is sampled once a nanosecond; {_USE_A_CLOCK}")
    samples = _Samples(changes, wires, moments)
    which, moment, caveats = _offers(
        parts, samples, sources[VALID], clocked=bool(clock), paused=bool(changes.pauses)
    )

    def column(name: str, absent: object) -> Column:
        """Return a field's value for each packet, or `absent` where its port lacks the field."""
        wanted = _receivers(found, labels, ports) if name == CONSUMED else sites
        source = np.fromiter(map(fields[name].get, wanted.tolist(), repeat(_NO_SOURCE)), np.int64)
        return parts.column(samples, source[which], moment, absent)

    usual = {READY: Bits(1, 1)}
    if READY in fields:
        values, codes = column(READY, usual[READY])
        taken = np.array(list(map(_level, values)))[codes] != _LOW
        which, moment = which[taken], moment[taken]
    if not len(moment):
        raise _no_packet(fields, changes, clocked=bool(clock))
    columns = {name: column(name, usual.get(name, Unknown("x"))) for name in fields}
    if options.patterns:  # when a design of the user's own raises this bit is not known
        columns.pop(CONSUMED, None)
    for name in columns:
        if parse_name(name) == "nsew":
            columns[name] = _reordered(columns[name], nsew_order)
    deliveries = None
    steps = moments.step(moment)
    if CONSUMED in fields and all(gap.last < steps.min() for gap in moments.gaps):
        begin = moments.first_after(changes.time.min(keepdims=True)).item()
        deliveries = _deliveries(found, parts, samples, moments, fields[CONSUMED], begin)
    return Recording(
        network,
        steps,
        labels[which],
        ports[which],
        None,
        columns,
        clocked=bool(clock),
        gaps=moments.gaps,
        caveats=[*_coverage(fields, network), *_pauses(changes, moments, dump), *caveats],
        doubts={_field(name, dump): doubts for name, doubts in found.doubts.items()},
        unreadable={_field(name, dump): why for name, why in found.unreadable.items()},
        resembling=partial(resembling, dump.signals),
        named_fields=[p.rpartition("=")[0] for p in options.patterns if "=" in p[1:]],
        deliveries=deliveries,
        end_ns=float(changes.last_time / dump.nanosecond),
    )


def _reordered(nsew: Column, ports: list[Port]) -> Column:
    """Put the bits of each `nsew` value in the paper's order. `ports` has the design's order."""
    values = list(nsew.values)
    for index, value in enumerate(values):
        if isinstance(value, Bits):
            values[index] = value._replace(number=in_our_order(value.number, ports))
    return Column(values, nsew.codes)


def _deliveries(
    found: Roles,
    parts: _Parts,
    samples: _Samples,
    moments: _Moments,
    consumed: dict[int, int],
    begin: int,
) -> Deliveries:
    """List the values of each router's consumed bit, with the steps in which each holds.

    `consumed` has the source at each router's site. `begin` is the first moment with any value.
    """
    labels = np.fromiter(consumed, np.int64) // found.stride
    owner, row, levels = parts.levels(samples, np.fromiter(consumed.values(), np.int64))
    start = np.maximum(samples.start[row], begin)
    # A value that comes after the last sample counts too, as one step later.
    seen = (samples.stop[row] > start) | samples.is_last[row]
    row, start, levels = row[seen], start[seen], levels[seen]
    first = moments.step(start.clip(max=moments.size - 1)) + (start == moments.size)
    last = np.where(samples.is_last[row], NEVER, moments.step(samples.stop[row] - 1))
    watched = np.isin(np.arange(found.network.nodes), labels)
    router = labels[owner[seen]]
    return Deliveries(router, first, last, levels == _HIGH, levels == _UNKNOWN, watched)


def _field(signal: str, dump: Dump) -> str:
    """Translate the field in a signal's name into the name under which it is compared.

    The bits valid, ready and lost get names that no field of a header can have. dgntui's own files
    have no handshake, so a ready in one is a field of a program's header.
    """
    if signal == "ready" and dump.writer.startswith("dgntui"):
        return signal
    return _FIELDS.get(signal, signal)


def _fields(found: Roles, dump: Dump, options: DiffOptions) -> dict[str, dict[int, int]]:
    """Return the source of each field at each site, by the name under which the field is compared.

    The faulty bits are left out. So is ready if it is to be ignored; if not, it must be readable.
    """
    fields = {
        _field(name, dump): by_site for name, by_site in found.sources.items() if name != "faulty"
    }
    # A router's own consumed bit is no field of a header, though a header may have that name too.
    for site, source in fields.pop("consumed", {}).items():
        of_router = site % found.stride == found.network.degree
        fields.setdefault(CONSUMED if of_router else "consumed", {})[site] = source
    fields = {name: by_site for name, by_site in fields.items() if by_site}
    if "ready" in map(parse_name, options.ignored):
        fields.pop(READY, None)
    elif "ready" in found.unreadable:
        raise InputError(found.unreadable["ready"])
    return fields


def _receivers(found: Roles, labels: Ints, ports: Ints) -> Ints:
    """Return the site of the router at the far end of each of these routers' ports."""
    network, far = found.network, np.empty(len(labels), np.int64)
    for port in range(network.degree):
        far[ports == port] = network.beyond(labels[ports == port], port)
    return np.asarray(far * found.stride + network.degree)


def _offers(
    parts: _Parts, samples: _Samples, valid: Ints, *, clocked: bool, paused: bool
) -> tuple[Ints, Ints, list[Caveat]]:
    """Find each sample in which a port offers a packet, which is when its valid bit is not 0.

    `valid` has the source of each port's valid bit. Samples before any of those is 1 do not count.
    Returns each offer's index into `valid`, its moment, and caveats about offers that may be
    missed. `paused` says that dumping was off for a time, in which every bit is unknown.
    """
    owner, row, levels = parts.levels(samples, valid)
    start, stop = samples.start[row], samples.stop[row]
    high = levels == _HIGH
    # Before reset a design is all x, which is no packet.
    begin = start[high & (stop > start)].min(initial=NEVER)
    lengths = np.where(levels == _LOW, 0, np.maximum(stop - np.maximum(start, begin), 0))
    if lengths.sum(dtype=float) > _MAX_SAMPLED_PACKETS:
        raise InputError(f"it has over {_MAX_SAMPLED_PACKETS:,} packets; {_USE_A_CLOCK}")
    which, moment = _ranges(np.maximum(start, begin), lengths)

    caveats = []
    if waiting := int(np.count_nonzero(high & samples.is_last[row])):
        told = f"When the file ends, valid is still high on {counted(waiting, 'port')}."
        caveats.append(Caveat("ends with a packet on offer", told))
    missed = high & (stop == start) & samples.lasts[row] & ~samples.is_last[row]
    unknown = (levels == _UNKNOWN) & samples.lasts[row] & (not paused)
    if not clocked and missed.any():
        told = f"A valid bit is high between two samples; {_USE_A_CLOCK}."
        caveats.append(Caveat("pulses between samples", told))
    # Between two edges of a clock a wire may do anything, but after the last it is not watched.
    elif np.any((missed | unknown) & (start == samples.size)):
        told = "A valid bit is high, x or z after the last sample that the file has."
        caveats.append(Caveat("valid after the clock ends", told))
    return owner[which], moment, caveats


def _no_packet(fields: dict[str, dict[int, int]], changes: Changes, *, clocked: bool) -> InputError:
    """Return the error for a waveform in which no packet was found, which says what was sought."""
    ready = " with its ready bit" if READY in fields else ""
    when = "at a rising edge of the clock" if clocked else "when it is sampled"
    paused = ", but dumping was off for a time" if changes.pauses else ""
    return InputError(f"there is no packet in it: no valid bit is 1{ready} {when}{paused}")


def _coverage(fields: dict[str, dict[int, int]], network: Topology) -> Iterator[Caveat]:
    """Yield a caveat if some ports have no valid bit, and one if only some have a ready bit."""
    idle = {slot + slot // network.degree for slot in network.idle_slots}  # as sites
    ports = len(fields[VALID].keys() - idle)
    wanted = 2 * network.links
    if ports < wanted:
        yield Caveat(
            f"only {ports:,} of {wanted:,} ports",
            f"The file has a valid bit for {ports:,} of the {wanted:,} ports of {network.brief}.",
        )
    if READY in fields and (without := len(fields[VALID].keys() - fields[READY].keys())):
        yield Caveat(
            f"no ready for {counted(without, 'port')}",
            f"No ready bit was found for {counted(without, 'port')}, so valid alone counted there.",
        )


def _pauses(changes: Changes, moments: _Moments, dump: Dump) -> Iterator[Caveat]:
    """Yield a caveat if dumping was off for a time, and one if the clock was unknown for a time."""

    def when(time: int) -> str:
        """Format a time of the file in nanoseconds, or as "the end"."""
        return "the end" if time == NEVER else f"{float(Fraction(time) / dump.nanosecond):.15g} ns"

    if pauses := changes.pauses:
        spans = [f"from {when(off)} to {when(on)}" for off, on in pauses[:_NAMED_PAUSES]]
        if more := len(pauses) - len(spans):
            spans.append(counted(more, "more time"))
        brief = spans[0] if len(pauses) == 1 else counted(len(pauses), "time")
        told = f"Dumping was off {', and '.join(spans)}. {changes.cut_short}"
        yield Caveat(f"dumping off {brief}", told.rstrip())
    if moments.clock_unknown:
        told = "The clock is x or z for a time after its first edge, and cycles may lie in there."
        yield Caveat("clock unknown for a time", told)


def _ranges(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """List the members of many ranges, as two arrays: the index of the range, and the member.

    The starts [5, 9] and the lengths [2, 1] give [0, 0, 1] and [5, 6, 9].
    """
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - (np.cumsum(lengths) - lengths))[owner]


def _level(value: object) -> int:
    """Classify a signal's value as `_LOW` (zero), `_HIGH` (any other number) or `_UNKNOWN`."""
    if not isinstance(value, Bits):
        return _UNKNOWN
    return _HIGH if value.number else _LOW


# Choosing the moments at which a waveform is sampled.


def _sample(changes: Changes, clock: int | None, unit: int) -> tuple[Changes, _Moments]:
    """Choose when to sample: at the rising edges of the wire `clock`, or else each `unit` of time.

    If the dump begins late, the changes that are returned have a pause up to then. Many
    testbenches let one tick pass first, so time enough for only one sample is not late.
    """

    def moments_of(changes: Changes) -> _Moments:
        return _at_each_unit(changes, unit) if clock is None else _at_rising_edges(changes, clock)

    moments, start = moments_of(changes), int(changes.time.min())
    first, as_long_again = moments.first_after(np.array([start, 2 * start]))
    if as_long_again - first <= 1 or any(off < start for off, _ in changes.pauses):
        return changes, moments
    changes = changes._replace(pauses=[(0, start), *changes.pauses])
    return changes, moments_of(changes)


def _at_rising_edges(changes: Changes, clock: int) -> _Moments:
    """Return the moments at which the wire `clock` rises, each with its cycle as its step.

    Sample as a flip-flop does: what changes at an edge is seen at the next.
    """
    ticks = changes.wire == clock
    used, codes = np.unique(changes.value[ticks], return_inverse=True)
    levels = np.array([_level(value_of(changes.words[i], 1)) for i in used.tolist()])[codes]
    time = changes.time[ticks]
    settled = np.diff(time, append=NEVER) > 0  # a glitch that takes no time is none
    levels, time = levels[settled], time[settled]
    off, on = np.array(changes.pauses, np.int64).reshape(-1, 2).T
    paused = off.searchsorted(time, "right") > on.searchsorted(time, "right")
    # A clock that is high when dumping resumes rose at a time that nobody knows.
    rises = (levels[1:] == _HIGH) & (levels[:-1] != _HIGH) & ~paused[:-1] & ~np.isin(time[1:], on)
    edges = time[1:][rises & ~paused[1:]]
    if not len(edges):
        raise InputError("--clock: that signal never rises")
    cycles, gaps = _cycles(edges, off, on)
    return _Moments(
        len(edges),
        lambda times: edges.searchsorted(times, "right"),
        cycles.__getitem__,
        gaps,
        clock_unknown=bool(np.any((levels == _UNKNOWN) & ~paused & (time > edges[0]))),
    )


def _cycles(edges: Ints, off: Ints, on: Ints) -> tuple[Ints, list[Gap]]:
    """Return the cycle number of each clock edge, and the cycles that each pause in dumping hides.

    All three arguments are times: of the edges, and of dumping going off and on again. The cycles
    in a pause can be counted only if the clock keeps one period. If not, a pause counts as one.
    """
    pauses_before = on.searchsorted(edges)
    periods = np.unique(np.diff(edges)[np.diff(pauses_before) == 0])
    if len(periods) == 1 and not np.any((edges - edges[0]) % periods[0]):
        first, last = -((edges[0] - off) // periods[0]), (on - edges[0]) // periods[0]
        gaps = list(map(Gap, first.tolist(), np.where(on == NEVER, NEVER, last).tolist()))
        return (edges - edges[0]) // periods[0], gaps
    places = (edges.searchsorted(off) + np.arange(len(off))).tolist()
    return np.arange(len(edges)) + pauses_before, [Gap(p, p, measured=False) for p in places]


def _at_each_unit(changes: Changes, unit: int) -> _Moments:
    """Return a moment for each `unit` of time, except while dumping is off.

    Step t is what the signals settle to at time t.
    """
    if (last := changes.last_time // unit) > MAX_RECORDED_STEP:
        raise InputError(f"it lasts over {MAX_RECORDED_STEP:,} steps; {_USE_A_CLOCK}")
    gaps = [Gap(-(-off // unit), -(-on // unit) - 1) for off, on in changes.pauses]
    first, end = np.array([(-1, -1), *((g.first, g.last + 1) for g in gaps)]).clip(-1, last + 1).T
    hidden = np.cumsum(end - first)

    def first_after(times: Ints) -> Ints:
        """Return the first moment that sees a change which is made at each of these times."""
        steps = np.maximum(-(-times // unit), 0)
        gap = first.searchsorted(steps, "right") - 1
        return np.asarray(np.maximum(steps, end[gap]) - hidden[gap])

    def step(moments: Ints) -> Ints:
        """Return the step of each moment, which counts the steps in earlier pauses too."""
        return np.asarray(moments + hidden[(end - hidden).searchsorted(moments, "right") - 1])

    return _Moments(last + 1 - hidden.item(-1), first_after, step, gaps)
