"""The one table of actions. The bindings, the hints, the help and the palette all come from it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from dgntui.network.limits import MAX_STEP
from dgntui.network.ports import Port
from dgntui.tui.actions import editing, filing, looking, menus, stepping
from dgntui.tui.dialogs.compare import Compare
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.help import Help
from dgntui.tui.dialogs.random_faults import RandomFaults
from dgntui.tui.stage import Stage

Handler = Callable[[Stage], Dialog | None]


class Action(NamedTuple):
    group: str
    name: str
    """What the settings call it. These names are a promise."""
    keys: str
    about: str
    handler: Handler


def _group(group: str, *rows: tuple[str, str, str, Handler]) -> dict[str, Action]:
    return {row[0]: Action(group, *row) for row in rows}


HINTS = (
    *("fault", "next", "back", "play", "centre", "why", "step_into", "strategy", "compare"),
    *("overlay", "breakpoint", "menu", "undo", "export"),
)
"""The actions for the bottom line, as far as there is room beside help and quit."""

ACTIONS: dict[str, Action] = {
    **_group(
        "Steps",
        ("next", "n", "one step on", stepping.step),
        ("back", "p", "one step back", partial(stepping.step, backwards=True)),
        ("step_into", "i", "step into: one line on", stepping.step_into),
        ("line_back", "I", "one line back", partial(stepping.step_into, backwards=True)),
        ("play", "space", "play, pause", stepping.play),
        ("slower", "<", "play slower", partial(stepping.change_speed, by=-1)),
        ("faster", ">", "play faster", partial(stepping.change_speed, by=1)),
        ("first", "home", "first step", partial(stepping.go_to_step, number=0)),
        ("last", "end", "last step", partial(stepping.go_to_step, number=MAX_STEP)),
        ("breakpoint", "b", "toggle a breakpoint here", stepping.toggle_breakpoint),
        ("breakpoints", "B", "breakpoints, conditions", stepping.list_breakpoints),
        ("continue", "c", "continue to a breakpoint", stepping.resume),
        ("continue_back", "C", "continue backwards", partial(stepping.resume, backwards=True)),
        ("events", "E", "list the events", stepping.list_events),
    ),
    **_group(
        "Scenario",
        ("fault", "f", "toggle a fault here", editing.toggle_fault),
        ("clear_faults", "F", "clear the faults", editing.clear_faults),
        ("link_fault", "L", "then an arrow: link fault", editing.await_link),
        ("late_fault", "t", "fail from the next step", editing.toggle_late_fault),
        ("add_faults", "a", "add faults by name", editing.add_faults),
        ("random_faults", "r", "random faults, by mode", RandomFaults),
        ("source", "s", "make this the source", editing.move_source),
        ("strategy", "m", "next strategy", editing.next_strategy),
        ("selector", "M", "next selector", editing.next_selector),
        ("always_relocate", "A", "always relocate: on, off", editing.toggle_always_relocate),
        ("compare", "=", "compare the strategies", Compare),
        ("change_k", "K", "change k", editing.change_k),
        ("undo", "u", "undo", editing.undo),
        ("redo", "U", "redo", editing.redo),
    ),
    **_group(
        "View",
        ("up", "up k", "move north", partial(looking.move, port=Port.N)),
        ("down", "down j", "move south", partial(looking.move, port=Port.S)),
        ("left", "left h", "move west", partial(looking.move, port=Port.W)),
        ("right", "right l", "move east", partial(looking.move, port=Port.E)),
        ("go_to", "g", "go to a router or a step", looking.go_to),
        ("why", "w", "why did it get it, or not", looking.why),
        ("centre", "v", "centre: NS, cursor, origin", looking.next_centre),
        ("overlay", "o", "next overlay", looking.next_overlay),
        ("branch", "T", "one tree or quadrant alone", looking.next_branch),
        ("zoom_in", "+", "zoom in", partial(looking.zoom, closer=True)),
        ("zoom_out", "-", "zoom out", partial(looking.zoom, closer=False)),
        ("back_out", "escape", "close why, overlay, guide", looking.back_out),
    ),
    **_group(
        "General",
        ("menu", "enter", "menu for this router", menus.router_menu),
        ("save", "S", "save the scenario", filing.save),
        ("open", "O", "open a scenario", filing.open_file),
        ("export", "e", "export a figure or a file", filing.export),
        ("replay", "R", "the replay command line", filing.show_replay_command),
        (
            "palette",
            "ctrl+p",
            "themes, examples and more",
            lambda stage: menus.palette(stage, ACTIONS.values()),
        ),
        ("help", "?", "help", lambda stage: Help(stage, ACTIONS.values())),
        ("quit", "q", "quit", lambda stage: stage.terminal.exit()),
    ),
}
