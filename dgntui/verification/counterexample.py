"""A scenario in which a claim fails."""

from dataclasses import dataclass, field

from dgntui.debugger.bookmark import Bookmark
from dgntui.engine.parameters import Value
from dgntui.inputs.errors import counted
from dgntui.simulation.scenario import Scenario, all_params
from dgntui.strategies.catalog import name_of

MISSED, LATE, ERROR, FALSE = "missed", "late", "error", "claim"


@dataclass(frozen=True)
class Counterexample:
    """A scenario in which a claim fails, and how it fails."""

    scenario: Scenario
    reason: str
    """``missed`` or ``late``; ``claim`` if one of the user's is false; or ``error``."""
    missed: int
    """How many routers were owed the message and did not get it."""
    delivered_at: int
    error: str | None
    """What the program or the claim did wrong, if that is the reason."""
    bookmark: Bookmark
    """The end of the run, with the cursor on a router that shows the failure."""
    unrepeatable: str | None
    """A notice, if the program did something else when this was run again."""
    claim: str | None = None
    """The name of the one that failed. None if the program went wrong."""
    _words: str = field(default="", compare=False)
    """The first line of that claim's docstring in quotes, if it has one."""

    @property
    def k(self) -> int:
        return self.scenario.k

    @property
    def faults(self) -> tuple[str, ...]:
        return tuple(map(str, self.scenario.faults))

    @property
    def seed(self) -> int:
        return self.scenario.seed

    @property
    def params(self) -> dict[str, Value]:
        return all_params(self.scenario)

    @property
    def topology(self) -> str:
        return self.scenario.network.spec

    def document(self) -> dict[str, object]:
        """Give its fields for JSON. The topology, seed and parameters are there only if set."""
        later = [name for name in ("topology", "seed", "params") if getattr(self.scenario, name)]
        return {name: getattr(self, name) for name in ("k", "faults", "missed", "claim", *later)}

    def __str__(self) -> str:
        words = f" ({self._words})" if self._words else ""
        what = {
            MISSED: f"misses {counted(self.missed, 'owed router')}",
            LATE: f"delivers in step {self.delivered_at:,}",
            FALSE: f"breaks the claim {self.claim}{words}",
            ERROR: f"makes the claim {self.claim} go wrong" if self.claim else "goes wrong",
        }
        return f"{name_of(self.scenario.strategy)} {what[self.reason]} {place(self.scenario)}"

    def __repr__(self) -> str:
        return f"Counterexample(k={self.k}, faults={self.faults}, missed={self.missed})"


def place(scenario: Scenario) -> str:
    """Name a scenario in words such as ``at k=3 with (0,2) (1,1)@2``."""
    faults = " ".join(map(str, scenario.faults)) or "no faults"
    seed = f"seed {scenario.seed}" if scenario.seed else ""
    return ", ".join(
        filter(None, [f"at {scenario.network.brief} with {faults}", str(scenario.params), seed])
    )
