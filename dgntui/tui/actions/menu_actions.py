"""The actions that open a list."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from dgntui.debugger.examples import EXAMPLES
from dgntui.debugger.overlays import OVERLAYS
from dgntui.network.errors import sentence
from dgntui.network.ports import Port
from dgntui.strategies.catalog import STRATEGIES
from dgntui.tui.actions import edit_actions, file_actions, step_actions, view_actions
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.menu import Choice, Menu
from dgntui.tui.dialogs.palette import Palette
from dgntui.tui.view_state import Centre, ViewState

if TYPE_CHECKING:
    from dgntui.tui.keys import Action, Handler


def palette(view: ViewState, actions: "Iterable[Action]") -> Dialog:
    """Every action, and the choices that have no key of their own."""
    handlers: dict[str, Handler] = {
        **{
            f"Example {name}: {example.title}": partial(file_actions.open_example, name=name)
            for name, example in EXAMPLES.items()
        },
        **{f"Theme {name}": partial(view_actions.choose_theme, name=name) for name in view.themes},
        **{
            f"Strategy {name}": partial(edit_actions.choose_strategy, name=name)
            for name in STRATEGIES
        },
        **{f"Overlay {name}": partial(view_actions.choose_overlay, name=name) for name in OVERLAYS},
        **{
            f"{sentence(action.about):40} {view.keys[action.name]}": action.handler
            for action in actions
            if action.name != "palette"
        },
    }
    return Palette([Choice(title, partial(handler, view)) for title, handler in handlers.items()])


def router_menu(view: ViewState) -> Dialog:
    """What can be done with the router under the cursor, each with the key that does it too."""
    session, keys = view.session, view.keys
    node, k = session.cursor, session.scenario.k
    broken = {site for fault in session.scenario.faults for site in fault.sites(k)}

    def verb(port: Port | None) -> str:
        return "Mend" if (node.label, port) in broken else "Fail"

    def centre_here() -> None:
        view.centre = Centre.CURSOR

    entries: list[tuple[str, str, Callable[[], None]]] = [
        (f"{verb(None)} this router", keys["fault"], partial(edit_actions.toggle_fault, view)),
        ("Why did it get it, or not?", keys["why"], partial(view_actions.why, view)),
        ("Make it the source", keys["source"], partial(edit_actions.move_source, view)),
        (
            "Toggle a breakpoint here",
            keys["breakpoint"],
            partial(step_actions.toggle_breakpoint, view),
        ),
        ("Centre on it", keys["centre"], centre_here),
    ]
    if (node.label, None) not in broken:
        late = f"Fail it from step {session.step + 1}"
        entries.append((late, keys["late_fault"], partial(edit_actions.toggle_late_fault, view)))
    if hops := session.analysis.hops_into(node.label):
        there = partial(step_actions.go_to_hop, view, hops[0])
        entries.append((f"Go to its first packet, in step {hops[0].step}", "", there))
    entries += [
        (
            f"{verb(port)} its link {port.name}, to {session.network.neighbour(node, port.name)}",
            port.name,
            partial(edit_actions.toggle_fault, view, port),
        )
        for port in Port
    ]
    choices = [Choice(f"{key:2} {text}", accept, key) for text, key, accept in entries]
    return Menu(f"Router {node} #{node.label}", choices)
