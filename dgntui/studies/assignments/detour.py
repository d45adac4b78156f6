"""Up to two routers are faulty, and only the source may read `known_faults`.

Can you reach every other router by step 2k, with at most k extra packets?
"""

from dgntui import Run, Study, claim

study = Study(title="Two faults that the source knows", k="2..4", failures="0..2", within="2k")


@claim
def only_the_source_knows(run: Run) -> bool:
    """No router but the source reads known_faults."""
    return "known faults elsewhere" not in run.uses


@claim
def one_detour(run: Run) -> bool:
    """A detour costs at most k packets."""
    return run.messages <= run.nodes - 1 + run.k
