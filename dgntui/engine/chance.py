"""What the seed decides: each router's random numbers, and which packets are lost."""

from collections.abc import Callable
from random import Random

_BITS = 2**64 - 1
_GOLDEN = 0x9E3779B97F4A7C15


def generator_for(seed: int, label: int) -> Random:
    """Make the generator of one router's random numbers."""
    return Random(f"router {label} of seed {seed}")


def losses_in(step: int, seed: int, loss: float) -> Callable[[int], bool]:
    """Make a function that says whether the packet that a slot sends in this step is lost.

    That depends on no other packet. So under one seed all strategies meet the same bad moments,
    and a higher loss only adds to them.
    """
    from hashlib import blake2b  # it takes 3 ms to load

    start = int.from_bytes(blake2b(f"{seed} {step}".encode(), digest_size=8).digest())
    bound = loss * 2**64

    def is_lost(slot: int) -> bool:
        """Compare the slot's number in this step's SplitMix64 sequence with the bound."""
        z = (start + slot * _GOLDEN) & _BITS
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & _BITS
        z = (z ^ z >> 27) * 0x94D049BB133111EB & _BITS
        return z ^ z >> 31 < bound

    return is_lost
