"""The actions that open a list."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from dgntui.broadcast.strategies import STRATEGIES
from dgntui.debugger.examples import EXAMPLES
from dgntui.debugger.overlays import OVERLAYS
from dgntui.network.errors import sentence
from dgntui.network.ports import Port
from dgntui.tui.actions import editing, filing, looking, stepping
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.menu import Choice, Menu
from dgntui.tui.dialogs.palette import Palette
from dgntui.tui.stage import Centre, Stage

if TYPE_CHECKING:
    from dgntui.tui.keys import Action, Handler


def palette(stage: Stage, actions: "Iterable[Action]") -> Dialog:
    """Every action, and the choices that have no key of their own."""
    handlers: dict[str, Handler] = {
        **{
            f"Example {name}: {example.title}": partial(filing.open_example, name=name)
            for name, example in EXAMPLES.items()
        },
        **{f"Theme {name}": partial(looking.choose_theme, name=name) for name in stage.themes},
        **{f"Strategy {name}": partial(editing.choose_strategy, name=name) for name in STRATEGIES},
        **{f"Overlay {name}": partial(looking.choose_overlay, name=name) for name in OVERLAYS},
        **{
            f"{sentence(action.about):40} {stage.keys[action.name]}": action.handler
            for action in actions
            if action.name != "palette"
        },
    }
    return Palette([Choice(title, partial(handler, stage)) for title, handler in handlers.items()])


def router_menu(stage: Stage) -> Dialog:
    """What can be done with the router under the cursor, each with the key that does it too."""
    session, keys = stage.session, stage.keys
    node, k = session.cursor, session.scenario.k
    broken = {site for fault in session.scenario.faults for site in fault.sites(k)}

    def verb(port: Port | None) -> str:
        return "Mend" if (node.label, port) in broken else "Fail"

    def centre_here() -> None:
        stage.centre = Centre.CURSOR

    entries: list[tuple[str, str, Callable[[], None]]] = [
        (f"{verb(None)} this router", keys["fault"], partial(editing.toggle_fault, stage)),
        ("Why did it get it, or not?", keys["why"], partial(looking.why, stage)),
        ("Make it the source", keys["source"], partial(editing.move_source, stage)),
        (
            "Toggle a breakpoint here",
            keys["breakpoint"],
            partial(stepping.toggle_breakpoint, stage),
        ),
        ("Centre on it", keys["centre"], centre_here),
    ]
    if (node.label, None) not in broken:
        late = f"Fail it from step {session.step + 1}"
        entries.append((late, keys["late_fault"], partial(editing.toggle_late_fault, stage)))
    if hops := session.analysis.hops_into(node.label):
        there = partial(stepping.go_to_hop, stage, hops[0])
        entries.append((f"Go to its first packet, in step {hops[0].step}", "", there))
    entries += [
        (
            f"{verb(port)} its link {port.name}, to {session.network.neighbour(node, port.name)}",
            port.name,
            partial(editing.toggle_fault, stage, port),
        )
        for port in Port
    ]
    choices = [Choice(f"{key:2} {text}", accept, key) for text, key, accept in entries]
    return Menu(f"Router {node} #{node.label}", choices)
