"""Assignment 1: each router is sent one packet."""

from dgntui import claim


@claim
def one_packet_each(run):
    return run.messages <= run.nodes - 1
