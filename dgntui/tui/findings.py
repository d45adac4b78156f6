"""What has been worked out about one run, beyond its Analysis."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dgntui.explain.advice import Advice
from dgntui.explain.overlays import Overlay
from dgntui.explain.why import Explanation
from dgntui.hardware.differences import Comparison
from dgntui.network.arrays import Ints
from dgntui.network.topology import Node, Topology
from dgntui.simulation.run import Run


class OtherTrace(NamedTuple):
    """A trace that was made elsewhere, for this network."""

    name: str
    network: Topology
    compare: Callable[[Run], Comparison]
    options: tuple[str, ...]
    """The words of a command line that read it again."""


@dataclass
class Findings:
    """The overlays, explanation, advice and comparison of one run, filled in as they are needed."""

    overlays: dict[str, Overlay | None]
    explanation: tuple[Node, Explanation] | None = None
    advice: Advice | None = None
    is_repeated: bool = False
    """Whether a user's program has been run again, to see that it does the same."""
    comparison: Comparison | None = None
    disputed: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The links of the comparison's differences, as a Scene takes them."""
