"""The actions that open a list."""

from collections.abc import Callable
from functools import partial

from dgntui.network.ports import Port
from dgntui.tui.actions import editing, looking, stepping
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.menu import Choice, Menu
from dgntui.tui.stage import Centre, Stage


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
        there = partial(stepping.go_to_hop, stage, hops[0].row)
        entries.append((f"Go to its first packet, in step {hops[0].step}", "", there))
    entries += [
        (
            f"{verb(port)} its link {port.name}, to {session.network.neighbour(node, port.name)}",
            keys["link_fault"],
            partial(editing.toggle_fault, stage, port),
        )
        for port in Port
    ]
    choices = [Choice(f"{key:2} {text}", accept) for text, key, accept in entries]
    return Menu(f"Router {node} #{node.label}", choices)
