"""``dgntui.census``: the command of that name, as a function."""

from typing import Any

from dgntui.files.results import FORMAT
from dgntui.network.specs import TopologyLike
from dgntui.paper.census import read_size, take_census


def census(
    k: int | None = None, failures: int = 2, *, topology: TopologyLike | None = None
) -> dict[str, Any]:
    """Count exactly the sets of so many faulty routers that can be re-rooted.

    The network is the paper's, with k=5 by default, unless a `topology` names another.

    Returns:
        The fields of ``dgntui census``. A `counterexample` will do as a Scenario's faults.

    Raises:
        InputError: If k is too large for so many faults.
    """
    return {"format": FORMAT} | vars(take_census(**read_size(locals(), str)))
