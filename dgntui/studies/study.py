"""The Study, which holds a question about many runs as the user wrote it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from dgntui.engine.claims import Check
from dgntui.inputs.options import Counts, Names
from dgntui.network.specs import Topologies
from dgntui.network.topology import NodeLike
from dgntui.strategies.catalog import StrategyChoice
from dgntui.studies.options import read_each_field


@dataclass(frozen=True, kw_only=True, repr=False)
class Study:
    """Everything that decides a question about many runs: an assignment, or an experiment.

    Each field is the argument of that name of `batch` or `verify`, and takes the same values. One
    that is left out gets the default of whichever is asked, and each passes over the fields that
    only the other has. `title` heads a table or a figure. Change one with `dataclasses.replace`.

    Raises:
        InputError: If a value cannot be read.
    """

    title: str | None = None
    strategy: StrategyChoice | Iterable[StrategyChoice] | None = None
    k: Counts | str | None = None
    topology: Topologies | None = None
    failures: Counts | str | None = None
    link_failures: Counts | str | None = None
    late_failures: Counts | str | None = None
    transient_failures: Counts | str | None = None
    timed_links: bool | None = None
    horizon: int | None = None
    source: NodeLike | None = None
    selector: Names | None = None
    always_relocate: bool | None = None
    limit: int | None = None
    params: Mapping[str, Any] | None = None
    loss: float | Iterable[float] | None = None
    seed: int | None = None
    claims: Iterable[Check] | None = None
    claim: Names | None = None
    within: str | int | None = None
    eventually: bool | None = None
    trust: Names | None = None
    measure: Names | None = None
    samples: int | None = None
    search: int | None = None
    keep_going: bool | None = None
    mode: Names | None = None
    trials: int | str | None = None
    by_mode: bool | None = None
    timing: bool | None = None
    engine: str | None = None

    def __post_init__(self) -> None:
        """Read each value, so that a slip shows at once and equal questions are equal."""
        read = read_each_field(vars(self), str)
        if "within" in read:
            read["within"] = str(read["within"])
        vars(self).update({name: read.get(name) for name in vars(self)})

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in options_of(self).items())
        return f"Study({fields})"

    def __hash__(self) -> int:
        """Leave out the two fields that may hold a dict or a list."""
        return hash(tuple(v for n, v in vars(self).items() if n not in ("params", "source")))


def options_of(study: Study) -> dict[str, Any]:
    """Return, by name, the fields that a Study sets."""
    return {name: value for name, value in vars(study).items() if value is not None}
