"""`baseline` on arrays. The player's own rule is Algorithm 1."""

from dgntui.strategies.fast.plan import FastPath, Plan

FAST_PATH = FastPath(lambda conditions: Plan(root=conditions.source.label))
