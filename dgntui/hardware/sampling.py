"""Chooses the moments at which a waveform is sampled, and looks up its wires' values at them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dgntui.hardware.dump import NEVER, Changes, value_of
from dgntui.hardware.recording import MAX_RECORDED_STEP, Bits, Gap
from dgntui.inputs.errors import InputError
from dgntui.network.arrays import Ints

LOW, HIGH, UNKNOWN = range(3)
USE_A_CLOCK = "if a step is a cycle of a clock, name it with --clock"


class Moments(NamedTuple):
    """The moments at which a waveform is sampled, numbered from 0. None is while dumping is off."""

    size: int
    first_after: Callable[[Ints], Ints]
    """The first moment that sees a change which is made at a time."""
    step: Callable[[Ints], Ints]
    """The step in which a moment lies."""
    gaps: list[Gap]
    clock_unknown: bool = False
    """Whether the clock was x or z at some time after it had begun."""


class Samples:
    """The value of each wire at each moment at which a waveform is sampled.

    A **stretch** is a row of the arrays here: `wire` holds `value` from the moment `start` up to
    the moment `stop`, which is not included. The rows are sorted by wire and then by time.
    """

    def __init__(self, changes: Changes, wires: Ints, moments: Moments) -> None:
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
        return ranges(low, high - low)


def ranges(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """List the members of many ranges, as two arrays: the index of the range, and the member.

    The starts [5, 9] and the lengths [2, 1] give [0, 0, 1] and [5, 6, 9].
    """
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - (np.cumsum(lengths) - lengths))[owner]


def level(value: object) -> int:
    """Classify a signal's value as `LOW` (zero), `HIGH` (any other number) or `UNKNOWN`."""
    if not isinstance(value, Bits):
        return UNKNOWN
    return HIGH if value.number else LOW


def sample(changes: Changes, clock: int | None, unit: int) -> tuple[Changes, Moments]:
    """Choose when to sample: at the rising edges of the wire `clock`, or else each `unit` of time.

    If the dump begins late, the changes that are returned have a pause up to then. Many
    testbenches let one tick pass first, so time enough for only one sample is not late.
    """

    def moments_of(changes: Changes) -> Moments:
        return at_each_unit(changes, unit) if clock is None else at_rising_edges(changes, clock)

    moments, start = moments_of(changes), int(changes.time.min())
    first, as_long_again = moments.first_after(np.array([start, 2 * start]))
    if as_long_again - first <= 1 or any(off < start for off, _ in changes.pauses):
        return changes, moments
    changes = changes._replace(pauses=[(0, start), *changes.pauses])
    return changes, moments_of(changes)


def at_rising_edges(changes: Changes, clock: int) -> Moments:
    """Return the moments at which the wire `clock` rises, each with its cycle as its step.

    Sample as a flip-flop does: what changes at an edge is seen at the next.
    """
    ticks = changes.wire == clock
    used, codes = np.unique(changes.value[ticks], return_inverse=True)
    levels = np.array([level(value_of(changes.words[i], 1)) for i in used.tolist()])[codes]
    time = changes.time[ticks]
    settled = np.diff(time, append=NEVER) > 0  # a glitch that takes no time is none
    levels, time = levels[settled], time[settled]
    off, on = np.array(changes.pauses, np.int64).reshape(-1, 2).T
    paused = off.searchsorted(time, "right") > on.searchsorted(time, "right")
    # A clock that is high when dumping resumes rose at a time that nobody knows.
    rises = (levels[1:] == HIGH) & (levels[:-1] != HIGH) & ~paused[:-1] & ~np.isin(time[1:], on)
    if not len(edges := time[1:][rises & ~paused[1:]]):
        raise InputError("--clock: that signal never rises")
    cycles, gaps = _cycles(edges, off, on)
    return Moments(
        len(edges),
        lambda times: edges.searchsorted(times, "right"),
        cycles.__getitem__,
        gaps,
        clock_unknown=bool(np.any((levels == UNKNOWN) & ~paused & (time > edges[0]))),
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


def at_each_unit(changes: Changes, unit: int) -> Moments:
    """Return a moment for each `unit` of time, except while dumping is off.

    Step t is what the signals settle to at time t.
    """
    if (last := changes.last_time // unit) > MAX_RECORDED_STEP:
        raise InputError(f"it lasts over {MAX_RECORDED_STEP:,} steps; {USE_A_CLOCK}")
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

    return Moments(last + 1 - hidden.item(-1), first_after, step, gaps)
