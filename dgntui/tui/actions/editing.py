"""Changing the scenario."""

from collections.abc import Callable
from dataclasses import replace

from dgntui.broadcast.scenario import Scenario
from dgntui.broadcast.selection import SELECTORS
from dgntui.broadcast.strategies import STRATEGIES, strategy_named
from dgntui.debugger import edits
from dgntui.formats.fault_lists import split_faults
from dgntui.network.errors import counted
from dgntui.network.faults import Fault, Window, resolve_fault
from dgntui.network.limits import MAX_PLAYED_K
from dgntui.network.ports import Port
from dgntui.network.spelling import parse_integer
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.prompt import Prompt
from dgntui.tui.stage import Stage


def _edit(stage: Stage, change: Callable[[Scenario], Scenario]) -> None:
    stage.session.edit(change(stage.session.scenario))


def toggle_fault(stage: Stage, port: Port | None = None, window: Window | None = None) -> None:
    _edit(stage, lambda it: edits.toggle(it, Fault(stage.session.cursor, port, window)))


def toggle_late_fault(stage: Stage) -> None:
    toggle_fault(stage, window=Window(stage.session.step + 1))


def await_link(stage: Stage) -> None:
    stage.awaits_link = True
    stage.say("Now move along the link to fail or mend.")


def clear_faults(stage: Stage) -> None:
    _edit(stage, lambda it: replace(it, faults=()))


def add_faults(stage: Stage) -> Dialog:
    def accept(text: str) -> None:
        network = stage.session.scenario.network
        added = [resolve_fault(network, fault, stage.say) for fault in split_faults(text)]
        _edit(stage, lambda it: replace(it, faults=(*it.faults, *added)))

    about = "A router, 0,2 or #23; a link, 1,2:E; for a time, 0,2@3..5. Separate several with ;"
    return Prompt("Add faults", about, accept)


def move_source(stage: Stage) -> None:
    _edit(stage, lambda it: edits.move_source(it, it.network.node(stage.session.cursor)))


def choose_strategy(stage: Stage, name: str) -> None:
    _edit(stage, lambda it: replace(it, strategy=name))
    stage.say(f"Strategy {name}: {strategy_named(name).summary}.")


def next_strategy(stage: Stage) -> None:
    choose_strategy(stage, edits.following(stage.session.scenario.strategy, STRATEGIES))


def next_selector(stage: Stage) -> None:
    _edit(stage, lambda it: replace(it, selector=edits.following(it.selector, SELECTORS)))
    scenario = stage.session.scenario
    stage.say(f"Selector {scenario.selector}: {SELECTORS[scenario.selector]}.")
    if not strategy_named(scenario.strategy).select:
        stage.say(f"{scenario.strategy} uses none.")


def toggle_always_relocate(stage: Stage) -> None:
    _edit(stage, lambda it: replace(it, always_relocate=not it.always_relocate))
    always = stage.session.scenario.always_relocate
    stage.say("The selector always runs." if always else "S stays the root if it is a candidate.")


def change_k(stage: Stage) -> Dialog:
    def accept(text: str) -> None:
        session = stage.session
        faults, breakpoints = len(session.scenario.faults), len(session.breakpoints)
        session.edit(edits.resize(session.scenario, parse_integer(text)))
        lost = {
            "fault": faults - len(session.scenario.faults),
            "breakpoint": breakpoints - len(session.breakpoints),
        }
        if dropped := " and ".join(counted(n, noun) for noun, n in lost.items() if n):
            stage.say(f"Dropped {dropped}; {stage.keys['undo']} undoes that.")

    about = f"From 1 to {MAX_PLAYED_K:,}. It is {stage.session.scenario.k} now."
    return Prompt("Change k", about, accept)


def undo(stage: Stage) -> None:
    if not stage.session.undo():
        stage.say("There is nothing to undo.")


def redo(stage: Stage) -> None:
    if not stage.session.redo():
        stage.say("There is nothing to redo.")
