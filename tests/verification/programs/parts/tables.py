"""A helper module. Only some of it is fit for a proof."""

import random
from functools import cache

PORTS = ["N", "S", "E", "W"]
NOTES = {}


@cache
def ports_for(k):
    return list(PORTS)


def take_note(value):
    NOTES["last"] = value  # here: InAHelper


def shuffled():
    return random.sample(PORTS, 4)  # here: ChanceInAHelper, ImportsAHelperLate, ComputedName
