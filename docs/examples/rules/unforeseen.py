"""Assignment 3: nobody is told of the faults, and only a fault may cost extra packets."""

from dgntui import claim


@claim
def nobody_is_told(run):
    return {"known faults at S", "known faults elsewhere"}.isdisjoint(run.uses)


@claim
def pays_only_for_faults(run):
    return run.messages <= run.nodes - 1 + 30 * len(run.faults)
