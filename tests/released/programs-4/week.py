"""Nothing fails. Can you reach every router by step k, and send none of them a second packet?"""

from dgntui import Run, Study, claim

study = Study(title="One packet for each router", k="1..6", failures=0, within="k")


@claim
def one_packet_each(run: Run) -> bool:
    """There is at most one packet for each router but the source."""
    return run.messages <= run.nodes - 1
