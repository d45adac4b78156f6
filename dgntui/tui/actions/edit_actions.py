"""Changing the scenario."""

from collections.abc import Callable
from dataclasses import replace

from dgntui.debugger import edits
from dgntui.files.fault_lists import split_faults
from dgntui.network.errors import counted
from dgntui.network.faults import Fault, Window, resolve_fault
from dgntui.network.limits import MAX_PLAYED_K
from dgntui.network.ports import Port
from dgntui.network.selection import SELECTORS
from dgntui.network.spelling import parse_integer
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import STRATEGIES, strategy_of
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.prompt import Prompt
from dgntui.tui.view_state import ViewState


def _edit(view: ViewState, change: Callable[[Scenario], Scenario]) -> None:
    view.session.edit(change(view.session.scenario))


def toggle_fault(view: ViewState, port: Port | None = None, window: Window | None = None) -> None:
    _edit(view, lambda it: edits.toggle(it, Fault(view.session.cursor, port, window)))


def toggle_late_fault(view: ViewState) -> None:
    toggle_fault(view, window=Window(view.session.step + 1))


def await_link(view: ViewState) -> None:
    view.awaits_link = True
    view.say("Now move along the link to fail or mend.")


def clear_faults(view: ViewState) -> None:
    _edit(view, lambda it: replace(it, faults=()))


def add_faults(view: ViewState) -> Dialog:
    def accept(text: str) -> None:
        network = view.session.scenario.network
        added = [resolve_fault(network, fault, view.say) for fault in split_faults(text)]
        _edit(view, lambda it: replace(it, faults=(*it.faults, *added)))

    about = "A router, 0,2 or #23; a link, 1,2:E; for a time, 0,2@3..5. Separate several with ;"
    return Prompt("Add faults", about, accept)


def move_source(view: ViewState) -> None:
    _edit(view, lambda it: edits.move_source(it, it.network.node(view.session.cursor)))


def choose_strategy(view: ViewState, name: str) -> None:
    _edit(view, lambda it: replace(it, strategy=name))
    view.say(f"Strategy {name}: {strategy_of(name).summary}.")


def next_strategy(view: ViewState) -> None:
    choose_strategy(view, edits.following(str(view.session.scenario.strategy), STRATEGIES))


def next_selector(view: ViewState) -> None:
    _edit(view, lambda it: replace(it, selector=edits.following(it.selector, SELECTORS)))
    scenario = view.session.scenario
    view.say(f"Selector {scenario.selector}: {SELECTORS[scenario.selector]}.")
    if not strategy_of(scenario.strategy).select:
        view.say(f"{scenario.strategy} uses none.")


def toggle_always_relocate(view: ViewState) -> None:
    _edit(view, lambda it: replace(it, always_relocate=not it.always_relocate))
    always = view.session.scenario.always_relocate
    view.say("The selector always runs." if always else "S stays the root if it is a candidate.")


def change_k(view: ViewState) -> Dialog:
    def accept(text: str) -> None:
        session = view.session
        faults, breakpoints = len(session.scenario.faults), len(session.breakpoints)
        session.edit(edits.resize(session.scenario, parse_integer(text)))
        lost = {
            "fault": faults - len(session.scenario.faults),
            "breakpoint": breakpoints - len(session.breakpoints),
        }
        if dropped := " and ".join(counted(n, noun) for noun, n in lost.items() if n):
            view.say(f"Dropped {dropped}; {view.keys['undo']} undoes that.")

    about = f"From 1 to {MAX_PLAYED_K:,}. It is {view.session.scenario.k} now."
    return Prompt("Change k", about, accept)


def undo(view: ViewState) -> None:
    if not view.session.undo():
        view.say("There is nothing to undo.")


def redo(view: ViewState) -> None:
    if not view.session.redo():
        view.say("There is nothing to redo.")
