"""Guided examples. In the guidance, a name in braces stands for the key of that action."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from dgntui.simulation.scenario import Scenario


class Progress(NamedTuple):
    """What the user has done so far, as far as a guide cares."""

    scenario: Scenario
    step: int
    at_end: bool
    success: bool
    in_code: bool
    asks_why: bool
    is_centred: bool
    cursor: tuple[int, int]


class Instruction(NamedTuple):
    """One step of a guide: its text, and the test that the user has followed it."""

    text: str
    is_done: Callable[[Progress], bool] = lambda now: False
    strategy: str | None = None
    """The strategy under which the text is true, if not the example's own."""


class Example(NamedTuple):
    """A scenario with a guide that walks the user through it."""

    title: str
    scenario: Scenario
    guide: tuple[Instruction, ...]
    shows_tree: bool = False
    """Whether it opens in the tree view."""

    def describes(self, scenario: Scenario, index: int) -> bool:
        """Say whether the instruction at `index` is true of a scenario.

        After other edits, the guide keeps quiet.
        """
        strategy = self.guide[index].strategy or self.scenario.strategy
        expected = replace(self.scenario, strategy=strategy)
        if expected.hide_answers:  # the user is to choose the new source
            scenario = replace(scenario, new_source=expected.new_source)
        return scenario == expected

    def advanced(self, index: int, now: Progress) -> int:
        """Return the index of the first instruction, from `index` on, that is not yet done."""
        while self.guide[index].is_done(now):
            index += 1
        return index


EXAMPLES = {
    "no-fault": Example(
        "No fault",
        Scenario(4),
        (
            Instruction(
                "S has a message for every router. Press {next}.", lambda now: now.step > 0
            ),
            Instruction(
                "Each packet carries four bits: north, south, east, west. A 1 says: pass it on "
                "that way. Press {next} again.",
                lambda now: now.step > 1,
            ),
            Instruction(
                "The bits split the wave into four quadrants. Press {step_into} to see a router "
                "work them out.",
                lambda now: now.in_code or now.at_end,
            ),
            Instruction(
                "{step_into} goes on by a line. When you have seen enough, press {last}.",
                lambda now: now.at_end,
            ),
            Instruction("Every router got just one packet, in 4 steps. {examples} has more."),
        ),
    ),
    "leaf": Example(
        "A harmless leaf",
        Scenario(4, ["2,2"]),
        (
            Instruction(
                "This fault is 4 hops from S, as far as any router is. Press {play} to broadcast.",
                lambda now: now.at_end,
            ),
            Instruction(
                "Nobody else was lost. Move to the fault, and press {why} to ask why.",
                lambda now: now.asks_why,
            ),
            Instruction("A router with nothing to pass on is a leaf. Its fault harms nobody."),
        ),
    ),
    "axis": Example(
        "A fault on an axis",
        Scenario(4, ["0,1"], strategy="baseline"),
        (
            Instruction(
                "The baseline is a plain broadcast from S. Press {play} to see what a fault costs.",
                lambda now: now.at_end or now.scenario.strategy == "reroot",
            ),
            Instruction(
                "The whole north quadrant was cut off. Press {strategy} to re-root.",
                lambda now: now.scenario.strategy == "reroot",
            ),
            Instruction(
                "Now S first sends the message to NS, and nobody is missed. Press {centre} to see "
                "why.",
                lambda now: now.is_centred,
                "reroot",
            ),
            Instruction(
                "Seen from NS, the fault lies on the rim, with nothing to pass on.",
                strategy="reroot",
            ),
        ),
    ),
    "worked": Example(
        "The paper's example",
        Scenario(3, ["0,2", "-1,-1"]),
        (
            Instruction(
                "NS must be 3 hops from both faults. Press {step_into} to follow the search.",
                lambda now: now.in_code or now.at_end,
            ),
            Instruction(
                "Go on with {step_into}, or press {last} for the end.", lambda now: now.at_end
            ),
            Instruction(
                "As printed, the search finds (-2,1). The paper's text says (2,0), another of the "
                "five routers that would do."
            ),
        ),
    ),
    "counterexample": Example(
        "Three faults",
        Scenario(3, ["#1", "#7", "#13"]),
        (
            Instruction(
                "No router is 3 hops from all three faults, so S broadcasts. Press {play}.",
                lambda now: now.at_end or now.scenario.strategy == "multiroot",
            ),
            Instruction(
                "Two routers are missed. Press {follow_hint} for a strategy that copes.",
                lambda now: now.scenario.strategy == "multiroot",
            ),
            Instruction(
                "multiroot makes a new source in each piece that is cut off. {compare} compares "
                "the costs.",
                strategy="multiroot",
            ),
        ),
    ),
    "wrap": Example(
        "Wrap-around",
        Scenario(3, source="3,0"),
        (
            Instruction(
                "S lies on the rim, yet has four links like any router. Move the cursor east, "
                "to see where that link leads.",
                lambda now: now.cursor == (0, 3) or now.step > 0,
            ),
            Instruction(
                "The east link of S wraps round to (0,3). Press {next} to send the message.",
                lambda now: now.step > 0,
            ),
            Instruction(
                "A packet that leaves at a letter enters at the same letter. Press {centre} to "
                "centre the view on S.",
                lambda now: now.is_centred,
            ),
            Instruction(
                "Seen from S, no packet wraps. The rim is only where the drawing ends: the network "
                "looks the same from every router."
            ),
        ),
    ),
    "late": Example(
        "A late fault",
        Scenario(4, ["0,2@2"], strategy="adaptive"),
        (
            Instruction(
                "(0,2) will fail in step 2, and no router knows it yet. Press {next} twice.",
                lambda now: now.step >= 2,
            ),
            Instruction(
                "A walker carries the message round a fault. Press {next}.",
                lambda now: now.step >= 3,
            ),
            Instruction(
                "The walker keeps the fault on its left. Follow it with {next}.",
                lambda now: now.at_end,
            ),
            Instruction("No healthy router was missed. {compare} shows how the others fare."),
        ),
    ),
    "exercise": Example(
        "Find a root",
        Scenario(
            4,
            ["1,1", "-2,0"],
            new_source=0,
            title="Find a root",
            question="From which router does a broadcast miss no healthy router?",
            hide_answers=True,
        ),
        (
            Instruction(
                "Move there, and press {new_source}. Watch the hops.", lambda now: now.success
            ),
            Instruction("A root works if it is 4 hops from both faults. {candidates} shows all."),
        ),
    ),
    "tree": Example(
        "Two trees",
        Scenario(4, ["0,2", "-1,-1"]),
        (
            Instruction(
                "This is the tree of S. Both faults have routers behind them. Press {centre} for "
                "the tree of NS.",
                lambda now: now.is_centred,
            ),
            Instruction(
                "Now both faults are in the last column, with nothing to pass on. Press {play}.",
                lambda now: now.at_end,
            ),
            Instruction("Nobody was missed. The palette, {palette}, has the grid view."),
        ),
        shows_tree=True,
    ),
}
