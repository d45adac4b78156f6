"""The numbers about a run that ``--measure`` can name."""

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
