"""Another design's packets, sampled from its waveform."""

from collections import defaultdict

import numpy as np

from dgntui.hardware.recording import (
    CONSUMED,
    LOST,
    MAX_RECORDED_STEP,
    VALID,
    Bits,
    Column,
    DiffOptions,
    Recording,
    Unknown,
)
from dgntui.hardware.signal_names import Role, clock_named, roles
from dgntui.hardware.value_changes import (
    Changes,
    Signal,
    read_changes,
    read_declarations,
    value_of,
)
from dgntui.inputs.errors import InputError, Notify
from dgntui.network.arrays import Ints
from dgntui.network.topology import Topology

MAX_SAMPLED_PACKETS = 30_000_000

_FIELDS = {"valid": VALID, "lost": LOST} | {f"header_{n}": n for n in ("valid", "lost", "faulty")}
_NO_SIGNAL = -1
_LOW, _HIGH, _UNKNOWN = range(3)
_USE_A_CLOCK = "if a step is a cycle of a clock, name it with --clock"


class _Samples:
    """Every wanted signal's value at each of the moments at which the waveform is sampled."""

    def __init__(self, changes: Changes, first_seen: Ints, count: int) -> None:
        """`first_seen` is, for each change, the first of `count` samples that comes after it."""
        order = np.argsort(changes.signal, kind="stable")
        self.signal, self.value = changes.signal[order], changes.value[order]
        self.start, self.count, self.words = first_seen[order], count, changes.words
        self._keys = self._key(self.signal, self.start)

    def _key(self, signal: Ints, sample: Ints) -> Ints:
        return signal.astype(np.int64) * (self.count + 1) + sample

    def column(self, signal: Ints, sample: Ints, width: int) -> Column:
        """A signal that has had no value yet is unknown, as is one that does not exist."""
        rows = self._keys.searchsorted(self._key(signal, sample), "right") - 1
        given = (rows >= 0) & (self.signal[rows] == signal)
        used, codes = np.unique(np.where(given, self.value[rows], -1), return_inverse=True)
        values = [Unknown("x") if i < 0 else value_of(self.words[i], width) for i in used.tolist()]
        return Column(values, codes)

    def not_low(self, signals: Ints) -> tuple[Ints, Ints]:
        """Each (index into `signals`, sample) that is not 0, from the first that is 1 on."""
        last = np.append(self.signal[1:] != self.signal[:-1], True)
        stop = np.where(last, self.count, np.roll(self.start, -1))
        level = _levels(self.words)[self.value]
        rows = np.flatnonzero(np.isin(self.signal, signals) & (level != _LOW) & (stop > self.start))
        # Before reset a design is all x, which is no packet.
        begin = self.start[rows[level[rows] == _HIGH]].min(initial=self.count)
        start = np.maximum(self.start[rows], begin)
        lengths = np.maximum(stop[rows] - start, 0)
        # Ports that are one wire share a signal, and each of them has its packets.
        low, high = (self.signal[rows].searchsorted(signals, side) for side in ("left", "right"))
        owner, stretch = _ranges(low, high - low)
        if lengths[stretch].sum(dtype=float) > MAX_SAMPLED_PACKETS:
            raise InputError(f"it has over {MAX_SAMPLED_PACKETS:,} packets; {_USE_A_CLOCK}")
        which, sample = _ranges(start[stretch], lengths[stretch])
        return owner[which], sample


def _ranges(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """The members of many ranges, each beside the index of its range."""
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - (np.cumsum(lengths) - lengths))[owner]


def _levels(words: list[bytes]) -> Ints:
    values = (value_of(word, 1) for word in words)
    return np.array([min(v.number, _HIGH) if isinstance(v, Bits) else _UNKNOWN for v in values])


def waveform_recording(
    data: bytes, network: Topology, options: DiffOptions, notify: Notify
) -> Recording:
    """A packet is a port whose valid bit is not 0 when it is sampled."""
    declarations = read_declarations(data)
    found = roles(declarations.signals, options.patterns, network)
    found = {role: signal for role, signal in found.items() if role.field != "faulty"}
    clock = None if options.clock is None else clock_named(declarations.signals, options.clock)
    codes = list(dict.fromkeys(s.code for s in ([clock] if clock else []) + [*found.values()]))
    changes = read_changes(data, declarations, codes)
    if not len(changes.time):
        raise InputError("there is no packet in it: its signals are never given a value")
    if clock:
        samples = _at_rising_edges(changes)
    else:
        samples = _at_each_unit(changes, max(int(declarations.nanosecond), 1))
        if options.patterns:
            notify(f"it is sampled once a nanosecond; {_USE_A_CLOCK}")

    slots = {code: slot for slot, code in enumerate(codes)}
    by_field = defaultdict[str, dict[Role, Signal]](dict)
    for role, signal in found.items():
        by_field[role.field if role.port is not None else CONSUMED][role] = signal
    ports = list(by_field["valid"])
    if len(ports) < (wanted := 2 * network.links):
        notify(f"it has a valid bit for {len(ports):,} of the {wanted:,} ports of k={network.k}")
    which, step = samples.not_low(np.array([slots[found[role].code] for role in ports]))
    if not len(step):
        when = "at a rising edge of the clock" if clock else "when it is sampled"
        raise InputError(f"there is no packet in it: no valid bit is 1 {when}")

    def column(field: str, signals: dict[Role, Signal]) -> Column:
        each = (signals.get(_role_beside(role, field, network)) for role in ports)
        signal = np.array([_NO_SIGNAL if s is None else slots[s.code] for s in each])
        return samples.column(signal[which], step, max(s.width for s in signals.values()))

    fields = {_FIELDS.get(name, name): column(name, signals) for name, signals in by_field.items()}
    places = np.array([role[1:] for role in ports])[which]
    return Recording(
        network, step, places[:, 0], places[:, 1], None, fields, clocked=clock is not None
    )


def _role_beside(valid: Role, field: str, network: Topology) -> Role:
    """Where that field of a port's packets is found. `CONSUMED` is the receiver's."""
    if field == CONSUMED and valid.port is not None:
        return Role("consumed", network.beyond(valid.label, valid.port), None)
    return Role(field, valid.label, valid.port)


def _at_rising_edges(changes: Changes) -> _Samples:
    """Sample as a flip-flop does: what changes at an edge is seen at the next."""
    ticks = changes.signal == 0  # the clock is asked for first
    level, time = _levels(changes.words)[changes.value[ticks]], changes.time[ticks]
    settled = np.diff(time, append=changes.last_time + 1) > 0  # a glitch that takes no time is none
    level, time = level[settled], time[settled]
    edges = time[1:][(level[1:] == _HIGH) & (level[:-1] != _HIGH)]
    if not len(edges):
        raise InputError("--clock: that signal never rises")
    return _Samples(changes, edges.searchsorted(changes.time, "right"), len(edges))


def _at_each_unit(changes: Changes, unit: int) -> _Samples:
    """Step t is what the signals settle to at time t."""
    if (last := changes.last_time // unit) > MAX_RECORDED_STEP:
        raise InputError(f"it lasts over {MAX_RECORDED_STEP:,} steps; {_USE_A_CLOCK}")
    return _Samples(changes, -(-changes.time // unit), last + 1)
