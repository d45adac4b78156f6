"""Which packet of another trace stands for which of a run's, and which of those it cannot show."""

from typing import NamedTuple

import numpy as np

from dgntui.engine.trace import Trace
from dgntui.hardware.dump import NEVER
from dgntui.hardware.recording import Gap, Recording
from dgntui.network.arrays import Ints, Mask
from dgntui.network.tree import NO_PORT

NONE = -1


class Pairing(NamedTuple):
    steps: Ints
    """Theirs, counted as ours are."""
    partner: Ints
    """For each of their packets, a row of our trace, or `NONE`."""
    unplaced: Mask
    """Their packets of which a gap hides the step or the turn."""
    hidden: Mask
    """Our packets that may have been sent in a gap."""


def link_numbers(sender: Ints, port: Ints) -> Ints:
    return sender.astype(np.int64) * (NO_PORT + 1) + port


def pair(trace: Trace, recording: Recording, *, untimed: bool) -> Pairing:
    """Pair the packets by link and step, or by their order on each link."""
    ours, span = trace.packets, np.int64(recording.network.nodes * (NO_PORT + 1))
    links = link_numbers(ours.sender, ours.port)
    their_links = link_numbers(recording.sender, recording.port)
    shift = _shift(ours.step, links, recording, their_links) if len(trace) else 0
    steps = recording.step + shift
    gaps = [
        Gap(first + shift, last + shift, measured)
        for first, last, measured in recording.gaps
        if first <= last
    ]
    if untimed:
        turns = _turns(links, ours.step)
        their_turns, unplaced, hidden = _turns_round_gaps(links, turns, their_links, steps, gaps)
    else:
        turns, their_turns = ours.step, steps
        gaps = [_widened(gap, steps.min()) for gap in gaps]
        unplaced, hidden = _within(gaps, steps), _within(gaps, ours.step)
    partner = _find(turns * span + links, their_turns * span + their_links)
    return Pairing(steps, np.where(unplaced, NONE, partner), unplaced, hidden)


def _shift(steps: Ints, links: Ints, recording: Recording, their_links: Ints) -> int:
    """A clock's first cycle with a packet is our first step, unless a gap may hide that."""
    if not recording.clocked:
        return 0
    first, step = int(recording.step.min()), int(steps[0])
    if earlier := [_widened(gap, first) for gap in recording.gaps if gap.first < first]:
        possible = (steps == step) | _within(earlier, first - (steps - step))
        alike = steps[possible & np.isin(links, their_links[recording.step == first])]
        if len(alike):
            values, counts = np.unique(alike, return_counts=True)
            step = int(values[counts.argmax()])
    return step - first


def _widened(gap: Gap, first_packet: int) -> Gap:
    """Beyond a gap of unknown length, no step is known."""
    if gap.measured:
        return gap
    return Gap(-NEVER, gap.last) if gap.first < first_packet else Gap(gap.first, NEVER)


def _within(gaps: list[Gap], steps: Ints) -> Mask:
    firsts, lasts = (np.sort(np.array([gap[end] for gap in gaps], np.int64)) for end in (0, 1))
    return firsts.searchsorted(steps, "right") > lasts.searchsorted(steps)


def _turns_round_gaps(
    links: Ints, turns: Ints, their_links: Ints, steps: Ints, gaps: list[Gap]
) -> tuple[Ints, Mask, Mask]:
    """Their turns, and what the gaps hide of theirs and of ours.

    On a link that is short of packets, those before every gap are its first, and those after
    every gap its last. The turn of any other is not known.
    """
    their_turns = _turns(their_links, steps)
    if not gaps:
        return their_turns, np.zeros(len(steps), np.bool_), np.zeros(len(turns), np.bool_)
    short = np.maximum(_counts(links, their_links) - _counts(their_links, their_links), 0)
    late = steps > gaps[-1].last
    unplaced = (short > 0) & ~late & (steps > gaps[0].first)
    return their_turns + short * late, unplaced, np.ones(len(turns), np.bool_)


def _counts(links: Ints, wanted: Ints) -> Ints:
    ordered = np.sort(links)
    return ordered.searchsorted(wanted, "right") - ordered.searchsorted(wanted)


def _turns(links: Ints, steps: Ints) -> Ints:
    """How many packets went before each on its link."""
    order = np.lexsort((steps, links))
    turns = np.empty(len(links), np.int64)
    turns[order] = np.arange(len(links)) - links[order].searchsorted(links[order])
    return turns


def _find(keys: Ints, wanted: Ints) -> Ints:
    """The place of each wanted key among distinct keys, or `NONE`."""
    if not len(keys):
        return np.full(len(wanted), NONE)
    order = np.argsort(keys)
    places = order.take(keys[order].searchsorted(wanted), mode="clip")
    return np.where(keys[places] == wanted, places, NONE)
