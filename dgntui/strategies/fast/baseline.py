"""`baseline`: Algorithm 1 from the source, whatever has failed."""

from dgntui.strategies.fast.plan import Plan, Strategy

STRATEGY = Strategy(
    plan=lambda scenario: Plan(root=scenario.source.label),
    covers=lambda scenario: not scenario.faults,
    guarantee="every router if nothing fails",
    summary="Algorithm 1 from S",
    knows="nothing",
    branch="quadrant",
)
