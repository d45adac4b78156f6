"""Pairs the packets and deliveries of a recorded trace ("theirs") with those of a run ("ours").

A gap is a range of steps in which the waveform was not dumped. A packet's turn is the number of
packets that went before it on its link.
"""

from typing import NamedTuple

import numpy as np

from dgntui.engine.trace import NEVER as NEVER_IN_A_RUN
from dgntui.engine.trace import Trace
from dgntui.hardware.differences import Wording
from dgntui.hardware.dump import NEVER
from dgntui.hardware.recording import DiffOptions, Gap, Recording
from dgntui.network.arrays import Ints, Mask
from dgntui.network.tree import NO_PORT
from dgntui.simulation.run import Run, delivery_steps

NONE = -1


class Pairing(NamedTuple):
    """Which of the run's packets each recorded packet stands for, and what the gaps hide."""

    steps: Ints
    """The step of each of their packets, counted as ours are."""
    partner: Ints
    """For each of their packets, a row of our trace, or `NONE`."""
    unplaced: Mask
    """Their packets of which a gap hides the step or the turn."""
    hidden: Mask
    """Our packets that may have been sent in a gap."""


class WrongDelivery(NamedTuple):
    """A router whose `consumed` bit disagrees with the run."""

    step: int
    router: int
    wording: Wording


def link_numbers(sender: Ints, port: Ints) -> Ints:
    """Combine each sender's label and port into one number, which identifies the outgoing link."""
    return sender.astype(np.int64) * (NO_PORT + 1) + port


def pair(trace: Trace, recording: Recording, *, untimed: bool) -> Pairing:
    """Find the run's packet for each recorded one, by its link and its step.

    If `untimed`, the turn on the link counts in place of the step.
    """
    ours = trace.packets
    span = np.int64(recording.network.nodes * (NO_PORT + 1))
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
    """Return what to add to the recording's steps so that they count as the run's `steps` do.

    Only clock cycles need a shift. The first cycle with a packet is the run's first step, unless an
    earlier gap may hide that step. Then it is the possible step with the most packets on the same
    links.
    """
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
    """Extend a gap of unknown length, since no step beyond it is known. Leave any other as it is.

    It reaches back to the start if it lies before the step of the first packet, and else to the
    end.
    """
    if gap.measured:
        return gap
    return Gap(-NEVER, gap.last) if gap.first < first_packet else Gap(gap.first, NEVER)


def _within(gaps: list[Gap], steps: Ints) -> Mask:
    """Return whether each step lies in any of the gaps."""
    firsts = np.sort(np.array([gap.first for gap in gaps], np.int64))
    lasts = np.sort(np.array([gap.last for gap in gaps], np.int64))
    return firsts.searchsorted(steps, "right") > lasts.searchsorted(steps)


def _turns_round_gaps(
    links: Ints, turns: Ints, their_links: Ints, steps: Ints, gaps: list[Gap]
) -> tuple[Ints, Mask, Mask]:
    """Work out each recorded packet's turn on its link, allowing for packets that the gaps hide.

    Returns those turns, a mask of the recorded packets whose turn is unknown, and a mask of the
    run's packets that may lie in a gap.

    On a link that is short of packets, those before every gap are its first, and those after
    every gap its last. The turn of any other is not known.
    """
    their_turns = _turns(their_links, steps)
    if not gaps:
        return their_turns, np.zeros(len(steps), np.bool_), np.zeros(len(turns), np.bool_)
    short = np.maximum(_counts(links, their_links) - _counts(their_links, their_links), 0)
    late = steps > gaps[-1].last
    unplaced = (short > 0) & ~late & (steps > gaps[0].first)
    return their_turns + np.where(late, short, 0), unplaced, np.ones(len(turns), np.bool_)


def _counts(links: Ints, wanted: Ints) -> Ints:
    """Count how often each of the `wanted` links occurs in `links`."""
    ordered = np.sort(links)
    return ordered.searchsorted(wanted, "right") - ordered.searchsorted(wanted)


def _turns(links: Ints, steps: Ints) -> Ints:
    """Return, for each packet, how many packets went before it on its link."""
    order = np.lexsort((steps, links))
    turns = np.empty(len(links), np.int64)
    turns[order] = np.arange(len(links)) - links[order].searchsorted(links[order])
    return turns


def _find(keys: Ints, wanted: Ints) -> Ints:
    """Return the index of each wanted key among the distinct `keys`, or `NONE` if absent."""
    if not len(keys):
        return np.full(len(wanted), NONE)
    order = np.argsort(keys)
    places = order.take(keys[order].searchsorted(wanted), mode="clip")
    return np.where(keys[places] == wanted, places, NONE)


# Who gets the message.


def wrong_deliveries(
    run: Run, recording: Recording, options: DiffOptions, steps: Ints, explained: Ints
) -> list[WrongDelivery]:
    """List the routers whose consumed bit disagrees with the run, each with one reason.

    The bit must rise in just the routers that get the message, not before a packet reaches them,
    and must never be unknown. Under our names it must also stay high, and unless the comparison is
    untimed it must rise in the very step.

    `steps` has the step of each recorded packet, counted as the run counts. The routers in
    `explained` are left out, since a packet to each is a difference already.
    """
    if (bits := recording.deliveries) is None:
        return []
    shift = steps[0] - recording.step[0]
    first, last = bits.first + shift, bits.last + shift

    def earliest(rows: Mask, since: Ints | int) -> Ints:
        """Give each router's first step from `since` on that lies in these rows, or `NEVER`."""
        start = np.maximum(first, since)
        counts = rows & (start <= last) & (start < NEVER)
        step = np.full(run.nodes, NEVER)
        np.minimum.at(step, bits.router[counts], start[counts])
        return step

    has_our_names = not options.patterns
    is_timed = has_our_names and not options.untimed
    # What a bit holds before the broadcast may be left from before the reset.
    first_packet = int(steps.min())
    rise = earliest(bits.is_high, 0 if is_timed else first_packet - 1)
    unknown = earliest(bits.is_unknown, 0 if is_timed else first_packet)
    ours = delivery_steps(run, np.arange(run.nodes))
    ours[ours == NEVER_IN_A_RUN] = NEVER
    we_deliver, they_deliver = ours != NEVER, rise != NEVER
    too_early = _before_any_packet(rise, recording.receivers, steps)
    too_early &= ~_before_any_packet(ours, run.trace.receiver, run.trace.step)
    never = we_deliver & ~they_deliver
    never[run.source.label] &= has_our_names  # it has the message without a delivery

    # Each reason has the step in which it shows at each router, or NEVER.
    reasons = {
        "has the message before any packet reaches it": np.where(too_early, rise, NEVER),
        "gets the message": np.where(we_deliver, NEVER, rise),
        "never gets the message": np.where(never, ours, NEVER),
        "has an x or a z on consumed": unknown,
    }
    if has_our_names:
        reasons["no longer has the message"] = earliest(~bits.is_high, rise[bits.router])
    if is_timed:
        low = earliest(~bits.is_high, ours[bits.router])
        reasons["does not have the message yet"] = np.where(low < rise, low, NEVER)
        reasons["has the message too early"] = np.where(rise < ours, rise, NEVER)
    shown_in = np.array(list(reasons.values()))
    wrong = bits.watched & (shown_in.min(axis=0) != NEVER)
    wrong[explained] = False

    found = []
    for router in np.flatnonzero(wrong).tolist():
        expected = "never gets the message"
        if we_deliver[router]:
            expected = f"gets the message in step {ours.item(router):,}"
        reason = int(shown_in[:, router].argmin())
        wording = Wording(expected, list(reasons)[reason], ("consumed",))
        found.append(WrongDelivery(max(shown_in.item(reason, router), 0), router, wording))
    return found


def _before_any_packet(delivered: Ints, receivers: Ints, steps: Ints) -> Mask:
    """Return, for each router, whether it gets the message before any packet is sent to it.

    `delivered` has a step for each router. `receivers` and `steps` have an entry for each packet.
    """
    first = np.full(len(delivered), NEVER)
    linked = receivers >= 0
    np.minimum.at(first, receivers[linked], steps[linked])
    return delivered < first
