"""Holds the figures that are measured in each trial."""

from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from dgntui.network.arrays import Ints, Mask
from dgntui.simulation.summary import Summary


class Measures(NamedTuple):
    """The figures of many trials: an array per figure, named as in a Run."""

    healthy: Ints
    reached: Ints
    relocation_hops: Ints
    steps: Ints
    delivered_at: Ints
    messages: Ints
    extra_links: Ints

    @classmethod
    def of(cls, runs: Iterable[Summary]) -> "Measures":
        """Collect runs one at a time, so that only one Trace is ever in memory."""
        return cls(*np.array(list(map(attrgetter(*cls._fields), runs)), np.int64).T)

    @property
    def success(self) -> Mask:
        succeeded: Mask = self.reached == self.healthy
        return succeeded
