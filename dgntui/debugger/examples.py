"""Guided examples. In the guidance, a name in braces stands for the key of that action."""

from dataclasses import replace
from typing import NamedTuple

from dgntui.simulation.scenario import Scenario


class Example(NamedTuple):
    title: str
    scenario: Scenario
    guidance: str

    def describes(self, scenario: Scenario) -> bool:
        """Whether the guidance still holds. It may ask for another strategy, and nothing else."""
        return replace(scenario, strategy=self.scenario.strategy) == self.scenario


EXAMPLES = {
    "no-fault": Example(
        "No fault",
        Scenario(4),
        "Press {next} four times. The header splits the wave into four quadrants, and each "
        "router gets one packet. {step_into} shows how.",
    ),
    "leaf": Example(
        "A harmless leaf",
        Scenario(4, ["2,2"]),
        "This fault is k hops from S, so it has nothing to forward. Press {play}: nobody else "
        "is lost, and the message need not move.",
    ),
    "axis": Example(
        "A fault on an axis",
        Scenario(4, ["0,1"], strategy="baseline"),
        "One fault costs the baseline a whole quadrant. Press {play} to watch, then {strategy} "
        "to re-root, and {centre} to see why that works.",
    ),
    "worked": Example(
        "The paper's example",
        Scenario(3, ["0,2", "-1,-1"]),
        "Press {step_into} to follow the scan. As printed it finds (-2,1). The paper's text "
        "says (2,0), another of the five candidates.",
    ),
    "counterexample": Example(
        "Three faults",
        Scenario(3, ["#1", "#7", "#13"]),
        "No node is k hops from all three faults. Press {palette} and type boundaries to see "
        "it, or {compare} for strategies that cope.",
    ),
}
