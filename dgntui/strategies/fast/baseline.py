"""The array version of `baseline`. Its Plan names no rule, so it is played by Algorithm 1."""

from dgntui.strategies.fast.plan import FastPath, Plan

FAST_PATH = FastPath(lambda conditions: Plan(root=conditions.source.label))
