"""Compares, router by router, who gets the message in a waveform and who does in a run."""

from typing import NamedTuple

import numpy as np

from dgntui.engine import trace
from dgntui.hardware.differences import Wording
from dgntui.hardware.dump import NEVER
from dgntui.hardware.recording import Recording
from dgntui.network.arrays import Ints, Mask
from dgntui.simulation.run import Run, delivery_steps


class WrongDelivery(NamedTuple):
    """A router whose `consumed` bit disagrees with the run."""

    step: int
    router: int
    wording: Wording


def wrong_deliveries(
    run: Run, recording: Recording, steps: Ints, explained: Ints
) -> list[WrongDelivery]:
    """List the routers that get the message in only one trace, or before any packet reaches them.

    `steps` has the step of each recorded packet, counted as the run counts. The routers in
    `explained` are left out, since a packet to each is a difference already.
    """
    if (recorded := recording.deliveries) is None:
        return []
    theirs = recorded.step + (steps[0] - recording.step[0])
    ours = delivery_steps(run, np.arange(run.nodes))
    we_deliver, they_deliver = ours != trace.NEVER, recorded.step != NEVER
    too_early = they_deliver & _before_any_packet(theirs, recording.receivers, steps)
    too_early &= ~(we_deliver & _before_any_packet(ours, run.trace.receiver, run.trace.step))
    wrong = recorded.watched & ((we_deliver != they_deliver) | too_early)
    wrong[explained] = False
    wrong[run.source.label] = False  # it has the message without a delivery

    found = []
    for router in np.flatnonzero(wrong).tolist():
        step, expected, actual = ours.item(router), "never gets the message", "gets the message"
        if we_deliver[router]:
            expected = f"gets the message in step {step:,}"
        if they_deliver[router]:
            step = max(theirs.item(router), 0)
        else:
            actual = "never gets the message"
        if too_early[router]:
            actual = "has the message before any packet reaches it"
        found.append(WrongDelivery(step, router, Wording(expected, actual, ("consumed",))))
    return found


def _before_any_packet(delivered: Ints, receivers: Ints, steps: Ints) -> Mask:
    """Return, for each router, whether it gets the message before any packet is sent to it.

    `delivered` has a step for each router. `receivers` and `steps` have an entry for each packet.
    """
    first = np.full(len(delivered), NEVER)
    linked = receivers >= 0
    np.minimum.at(first, receivers[linked], steps[linked])
    return delivered < first
