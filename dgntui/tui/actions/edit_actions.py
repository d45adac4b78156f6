"""Changing the scenario."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from dgntui.debugger import edits
from dgntui.engine.conditions import known_faults
from dgntui.engine.parameters import spelt
from dgntui.explain.verdicts import Advice
from dgntui.inputs.errors import InputError, counted
from dgntui.inputs.options import SEED
from dgntui.inputs.spelling import parse_chance, parse_integer, split_faults
from dgntui.network.faults import Fault, Window, in_the_paper, resolve_fault
from dgntui.network.graph_files.notices import graph_notices_to
from dgntui.network.ports import Port
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import EXAMPLES, dense, topology_of
from dgntui.network.topology import Topology
from dgntui.simulation.scenario import (
    Scenario,
    all_params,
    largest_k,
    playable_k,
    unchecked,
    with_strategy,
)
from dgntui.strategies.catalog import DEFAULT, StrategyChoice, name_of, strategy_of
from dgntui.strategies.options import may_draw
from dgntui.tui.action import Handler
from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import Choice, Dialog, Menu, Prompt


def _edit(state: AppState, change: Callable[[Scenario], Scenario]) -> None:
    state.session.edit(change(state.session.scenario))


def toggle_fault(state: AppState, port: Port | None = None, window: Window | None = None) -> None:
    """Fail or mend the router under the cursor, or its link at `port`."""
    _edit(state, lambda it: edits.toggle(it, Fault(state.navigator.cursor, port, window)))


def toggle_late_fault(state: AppState) -> None:
    """Fail the router under the cursor from the next step on, or mend it."""
    toggle_fault(state, window=Window(state.navigator.step + 1))


def await_link(state: AppState) -> Dialog | None:
    """Make the next arrow key fail or mend a link. In the tree view, list the cursor's links."""
    if not state.shows_tree:
        state.view.awaits_link = True
        state.say("Now move along the link to fail or mend.")
        return None
    if not (choices := link_choices(state)):
        raise InputError(f"{state.navigator.cursor} has no link")
    return Menu(f"Links of {state.navigator.cursor}", choices)


def link_choices(state: AppState) -> list[Choice]:
    """Offer to fail or mend each link of the router under the cursor, the first nine by a digit."""
    node, scenario = state.navigator.cursor, state.session.scenario
    network = scenario.network
    broken = {site for fault in scenario.faults for site in fault.sites(network)}
    taken = " ".join(state.keys.values()).split()  # the user may have given a digit to an action
    choices = []
    for port in network.own_ports(node.label):
        if network.has_link(node.label, port):
            verb = "Mend" if (node.label, port) in broken else "Fail"
            key = str(port + 1) if port < 9 and str(port + 1) not in taken else ""
            text = f"{key:2} {verb} its {port.word} link, to {network.neighbour(node, port.name)}"
            choices.append(Choice(text, partial(toggle_fault, state, port), key))
    return choices


def clear_faults(state: AppState) -> None:
    _edit(state, lambda it: replace(it, faults=()))


def add_faults(state: AppState) -> Dialog:
    def accept(text: str) -> None:
        network = state.session.scenario.network
        added = [resolve_fault(network, fault, state.say) for fault in split_faults(text)]
        _edit(state, lambda it: replace(it, faults=(*it.faults, *added)))

    about = "A router, 0,2 or #23; a link, 1,2:E; for a time, 0,2@3..5. Separate several with ;"
    if not state.session.scenario.network.has_tile:
        about = (
            "A router, by name or #3; a link, #3:#7; for a time, #3@3..5. Separate several with ;"
        )
    return Prompt("Add faults", about, accept)


def move_source(state: AppState) -> None:
    _edit(state, lambda it: edits.move_source(it, it.network.node(state.navigator.cursor)))


def list_faults(state: AppState, start: int = 0) -> Dialog | None:
    """Open a menu of the faults, in which choosing one removes it."""

    def remove(index: int) -> Dialog | None:
        _edit(state, lambda it: replace(it, faults=it.faults[:index] + it.faults[index + 1 :]))
        return list_faults(state, index) if state.session.scenario.faults else None

    if not (faults := state.session.scenario.faults):
        raise InputError(f"there is no fault; {state.keys['fault']} fails the router at the cursor")
    network = state.session.scenario.network
    choices = [Choice(_in_words(network, f), partial(remove, i)) for i, f in enumerate(faults)]
    footer = "enter: remove it   esc: close"
    return Menu("Faults", choices, start=min(start, len(faults) - 1), footer=footer)


def _in_words(network: Topology, fault: Fault) -> str:
    label, port = fault.node.label, fault.numbered_port
    what = "router" if port is None else f"its {network.port_words(label, port)}"
    if not fault.window:
        return f"{fault!s:18} {what}"
    until = "" if fault.window.last is None else f" to {fault.window.last}"
    return f"{fault!s:18} {what}, from step {fault.window.first}{until}"


def choose_new_source(state: AppState) -> None:
    """Make the router under the cursor NS. On the one that was chosen, let the selector choose."""
    scenario = state.session.scenario
    node = scenario.network.node(state.navigator.cursor)
    if scenario.new_source == node and state.view.hides_candidates:
        raise InputError(f"{node} is NS already; move to another router")
    if scenario.new_source == node:
        _hand_back(state)
        return
    strategy = strategy_of(scenario.strategy)
    can_choose = strategy.may_read_options
    scenario = scenario if can_choose else with_strategy(scenario, DEFAULT)
    state.session.edit(replace(scenario, new_source=node))
    if not can_choose:
        state.say(f"{strategy.name} has no NS to choose, so the strategy is {DEFAULT} now.")


def _hand_back(state: AppState) -> None:
    """Drop the user's choice of the new source, so that the selector chooses again."""
    _edit(state, lambda it: replace(it, new_source=None))
    state.say("The selector chooses NS again.")


def choose_strategy(state: AppState, choice: StrategyChoice) -> None:
    _edit(state, lambda it: with_strategy(it, choice))
    state.say(f"Strategy {name_of(choice)}: {strategy_of(choice).summary}.")


def next_strategy(state: AppState) -> None:
    choose_strategy(state, edits.following(state.session.scenario.strategy, state.playable))


def follow_hint(state: AppState) -> None:
    """Make the edit that the Plan pane advises."""
    state.session.require_run()
    if state.view.hides_candidates:
        raise InputError(f"the hints are hidden; {state.keys['candidates']} shows them")
    advice = state.findings.advice or Advice()
    if advice.hands_back:
        _hand_back(state)
    elif advice.strategy:
        choose_strategy(state, advice.strategy)
    elif mend := advice.mend:
        _edit(state, lambda it: edits.toggle(it, mend))
    else:
        raise InputError("there is no hint to follow")


def next_selector(state: AppState) -> None:
    if state.session.scenario.topology:
        state.say(f"Only the selector nearest has a meaning on {state.session.scenario.network}.")
        return
    _edit(
        state,
        lambda it: replace(it, selector=edits.following(it.selector, SELECTORS), new_source=None),
    )
    scenario = state.session.scenario
    state.say(f"Selector {scenario.selector}: {SELECTORS[scenario.selector]}.")
    _say_if_idle(state)


def toggle_always_relocate(state: AppState) -> None:
    _edit(state, lambda it: replace(it, always_relocate=not it.always_relocate))
    always = state.session.scenario.always_relocate
    state.say("The selector always runs." if always else "S stays the root if it is a candidate.")
    _say_if_idle(state)


def _say_if_idle(state: AppState) -> None:
    """Say so if the selector has no say in this scenario."""
    scenario = state.session.scenario
    strategy = strategy_of(scenario.strategy)
    if not strategy.may_read_options:
        state.say(f"But {strategy.name} uses none.")
    elif not strategy.chooses_new_source:
        return
    elif scenario.new_source:
        state.say("But you have chosen NS yourself.")
    elif not in_the_paper(known_faults(scenario)):
        state.say("With these faults, every selector takes the nearest.")


def change_k(state: AppState, suggestion: str = "") -> Dialog:
    """Ask for another k or another network, and move the scenario to it."""

    def accept(text: str) -> None:
        session = state.session
        faults, breakpoints = len(session.scenario.faults), len(session.breakpoints)
        is_spec = text[0].isalpha() or re.search(r"[:/]|\.[a-zA-Z]", text)
        with graph_notices_to(lambda notice: state.say(f"{notice}.")):
            network = topology_of(text) if is_spec else dense(playable_k(parse_integer(text)))
        if not (strategy := strategy_of(session.scenario.strategy)).runs_on(network):
            raise InputError(f"{strategy.refusal_of(network)}; choose another strategy first")
        session.edit(edits.change_network(session.scenario, network))
        lost = {
            "fault": faults - len(session.scenario.faults),
            "breakpoint": breakpoints - len(session.breakpoints),
        }
        if dropped := " and ".join(counted(n, noun) for noun, n in lost.items() if n):
            state.say(f"Dropped {dropped}; {state.keys['undo']} undoes that.")

    scenario = state.session.scenario
    most = largest_k(unchecked(scenario, topology=None))  # as on the paper's network
    about = (
        f"A k from 1 to {most:,}, a graph file, or another network:\n"
        f"{'  '.join(EXAMPLES.values())}\n"
        f"It is {scenario.network.brief} now."
    )
    return Prompt("Change the network", about, accept, suggestion)


def undo(state: AppState, *, again: bool = False) -> None:
    if edit := state.session.undo(again=again):
        state.say(f"{'Redid' if again else 'Undid'} {edit}.")
    else:
        state.say(f"There is nothing to {'redo' if again else 'undo'}.")


# Changing a parameter, the seed or the loss, from the palette.


_NEW_SEEDS = 100_000


def palette_entries(state: AppState) -> Iterator[tuple[str, Handler]]:
    """Yield the title and the handler of each entry for a parameter, the seed or the loss."""
    scenario = state.session.scenario
    for name, value in all_params(scenario).items():
        yield f"Parameter {name}: it is {spelt(value)}", partial(change_parameter, name=name)
    yield "Draw a new seed", draw_seed
    yield f"Choose the seed: it is {scenario.seed}", choose_seed
    yield f"Packet loss: it is {scenario.loss:g}", change_loss


def change_parameter(state: AppState, name: str) -> Dialog:
    def accept(text: str) -> None:
        scenario = state.session.scenario
        state.session.edit(replace(scenario, params=scenario.params | {name: text}))

    now = spelt(all_params(state.session.scenario)[name])
    return Prompt(f"Parameter {name}", f"It is {now} now.", accept)


def draw_seed(state: AppState) -> None:
    _set_seed(
        state, (state.session.scenario.seed + state.random.randrange(1, _NEW_SEEDS)) % _NEW_SEEDS
    )


def choose_seed(state: AppState) -> Dialog:
    about = "A whole number. It decides each router's self.random, and which packets are lost."
    return Prompt("Seed", about, lambda text: _set_seed(state, SEED(text)))


def _set_seed(state: AppState, seed: int) -> None:
    state.session.edit(scenario := replace(state.session.scenario, seed=seed))
    is_idle = not (scenario.loss or may_draw(scenario.strategy))
    state.say(f"The seed is {seed}.")
    if is_idle:
        state.say("But nothing here is left to chance.")


def change_loss(state: AppState) -> Dialog:
    def accept(text: str) -> None:
        state.session.edit(replace(state.session.scenario, loss=parse_chance(text)))

    return Prompt("Packet loss", "The chance that a packet is lost, from 0 to 1.", accept)
