"""Up to two routers are faulty, and nobody is told. A router can only ask `is_up` of its ports.

Can you reach every other router, with at most 30 extra packets for each fault?
"""

from dgntui import Run, Study, claim

study = Study(title="Two faults that nobody knows", k="2..4", failures="0..2")


@claim
def nobody_is_told(run: Run) -> bool:
    """No router reads known_faults."""
    return {"known faults at S", "known faults elsewhere"}.isdisjoint(run.uses)


@claim
def pays_only_for_faults(run: Run) -> bool:
    """Each fault costs at most 30 extra packets."""
    return run.messages <= run.nodes - 1 + 30 * len(run.faults)
