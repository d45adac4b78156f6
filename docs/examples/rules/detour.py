"""Assignment 2: only the source knows the faults, and a detour costs at most k packets."""

from dgntui import claim


@claim
def only_the_source_knows(run):
    return "known faults elsewhere" not in run.uses


@claim
def one_detour(run):
    return run.messages <= run.nodes - 1 + run.k
