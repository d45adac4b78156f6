"""The actions that open a list."""

from collections.abc import Callable, Iterable
from functools import partial

from dgntui.debugger.examples import EXAMPLES
from dgntui.inputs.errors import sentence
from dgntui.network import specs
from dgntui.network.topology import with_label
from dgntui.strategies.catalog import name_of
from dgntui.tui.action import Action, Handler
from dgntui.tui.actions import (
    edit_actions,
    guide_actions,
    program_actions,
    search_actions,
    step_actions,
    view_actions,
)
from dgntui.tui.app_state import AppState, Centre
from dgntui.tui.dialogs.dialog import Choice, Dialog, Menu, Palette
from dgntui.tui.dialogs.help import Topic, topics_for


def palette(state: AppState, actions: Iterable[Action]) -> Dialog:
    """Open the palette, with every action and the choices that have no key of their own."""
    handlers: dict[str, Handler] = {}
    for name, example in EXAMPLES.items():
        handlers[f"Example {name}: {example.title}"] = partial(
            guide_actions.open_example, name=name
        )
    for title in topics_for(state):
        handlers[f"Help: {title}"] = partial(lambda _, title: Topic(title), title=title)
    for name in state.appearance.themes:
        handlers[f"Theme {name}"] = partial(view_actions.choose_theme, name=name)
    for choice in state.strategies:
        handlers[f"Strategy {name_of(choice)}"] = partial(
            edit_actions.choose_strategy, choice=choice
        )
    for name in state.findings.overlays:
        handlers[f"Overlay {name}"] = partial(view_actions.choose_overlay, name=name)
    handlers |= edit_actions.palette_entries(state)
    for action in (action for action in actions if action.name != "palette"):
        handlers[f"{sentence(action.words(state)):28} {state.keys[action.name]}"] = action.handler
    handlers["Edit your program in $EDITOR"] = program_actions.edit_program
    handlers["Verify: search for faults that break the strategy"] = search_actions.break_it
    view = "Grid view" if state.shows_tree else "Tree view: columns by hops from the root"
    handlers[view] = view_actions.toggle_tree
    for spec in specs.EXAMPLES.values():
        handlers[f"Network like {spec}"] = partial(edit_actions.change_k, suggestion=spec)
    return Palette([Choice(title, partial(handler, state)) for title, handler in handlers.items()])


def router_menu(state: AppState) -> Dialog:
    """List what can be done with the router under the cursor. No key means more than one thing."""
    session, keys = state.session, state.keys
    node, network = session.navigator.cursor, session.scenario.network
    broken = {site for fault in session.scenario.faults for site in fault.sites(network)}

    verb = "Mend" if (node.label, None) in broken else "Fail"

    def centre_here() -> None:
        state.view.choose_centre(Centre.CURSOR)

    entries: list[tuple[str, str, Callable[[], None]]] = [
        (f"{verb} this router", keys["fault"], partial(edit_actions.toggle_fault, state)),
        ("Why did it get it, or not?", keys["why"], partial(view_actions.why, state)),
        ("Make it the source", keys["source"], partial(edit_actions.move_source, state)),
        (
            "Toggle a breakpoint here",
            keys["breakpoint"],
            partial(step_actions.toggle_breakpoint, state),
        ),
        (
            "Make it the new source",
            keys["new_source"],
            partial(edit_actions.choose_new_source, state),
        ),
    ]
    if not state.shows_tree:
        entries.append(("Centre on it", "", centre_here))
    if (node.label, None) not in broken:
        late = f"Fail it from step {session.navigator.step + 1}"
        entries.append((late, keys["late_fault"], partial(edit_actions.toggle_late_fault, state)))
    if hops := session.analysis.hops_into(node.label):
        there = partial(step_actions.go_to_hop, state, hops[0])
        entries.append((f"Go to its first packet, in step {hops[0].step}", "", there))
    choices = [Choice(f"{key:2} {text}", accept, key) for text, key, accept in entries]
    return Menu(f"Router {with_label(node)}", choices + edit_actions.link_choices(state))
