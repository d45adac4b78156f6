"""The numbers about a run that ``--measure`` can name."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dgntui.simulation.summary import Summary

MEASURES = {
    "success": "whether every healthy router got the message",
    "reached": "routers reached",
    "delivered_at": "step of the last delivery",
    "steps": "steps",
    "messages": "packets",
    "delay": "steps behind the best possible",
    "link_load": "most packets on one link",
}
"""By name, what each of our own measures is. A metric is a measure too."""

LOWEST_IS_WORST = ("success", "reached")


def measure_of(run: "Summary", name: str) -> float | None:
    """Return one measure of a run, or None if a metric gave that.

    A metric wins over a measure of ours that has the same name.
    """
    if name in run.metrics or name not in MEASURES:
        return run.metrics.get(name)
    return int(getattr(run, name))
