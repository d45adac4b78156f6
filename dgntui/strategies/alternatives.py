"""Which strategies to offer when one fails."""

from dgntui.engine.conditions import Conditions


def alternatives(conditions: Conditions) -> tuple[str, ...]:
    """The plainest first. Each has to be tried before it is offered."""
    if any(fault.window for fault in conditions.faults):
        return ("reroot", "adaptive", "flood")
    return ("reroot", "multiroot", "repair")
