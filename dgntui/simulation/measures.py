"""The numbers about a run that ``--measure`` can name."""

MEASURES = {
    "success": "whether every healthy router got the message",
    "reached": "routers reached",
    "delivered_at": "delivered at (step)",
    "steps": "steps",
    "messages": "packets",
    "delay": "steps behind the best possible",
    "link_load": "most packets on one link",
}
"""By name, what each of our own measures is. A metric is a measure too."""

LOWEST_IS_WORST = ("success", "reached")

TIMES = ("delivered_at", "steps", "delay")
"""A broadcast that stops early would seem the best by these."""
