"""The one table of actions, and the user's own keys for them.

The bindings, the help and the palette all come from the table.
"""

import re
from collections.abc import Mapping
from functools import partial

from textual.keys import Keys

from dgntui.files.toml import forgiven
from dgntui.inputs.errors import InputError, Notify, quoted
from dgntui.inputs.limits import MAX_STEP
from dgntui.network.ports import Compass
from dgntui.tui.action import Action, Handler
from dgntui.tui.actions import (
    edit_actions,
    file_actions,
    guide_actions,
    menu_actions,
    search_actions,
    step_actions,
    view_actions,
)
from dgntui.tui.dialogs.compare import Compare
from dgntui.tui.dialogs.forms import Breakpoints, RandomFaults
from dgntui.tui.dialogs.help import Help

Keymap = dict[str, list[str]]
"""By action, its keys: each one character, or a name such as ``space`` or ``ctrl+n``."""

_LATER_ACTIONS = {
    *("follow_lead", "list_faults", "new_source", "candidates", "follow_hint", "break_it"),
    *("examples", "suspend"),
}
"""Older settings know nothing of these, so a user's binding takes their keys without a word."""
_NAMES = {key.value for key in Keys if re.fullmatch("[a-z0-9+]+", key.value)} - {"ctrl+c", "ctrl+q"}
_SHOWN = {"up": "↑", "down": "↓", "left": "←", "right": "→", "escape": "esc"}


def _group(group: str, *rows: tuple[str, str, str, Handler]) -> dict[str, Action]:
    return {row[0]: Action(group, *row) for row in rows}


ACTIONS: dict[str, Action] = {
    **_group(
        "Steps",
        ("next", "n", "one step on", step_actions.step),
        ("back", "p", "one step back", partial(step_actions.step, backwards=True)),
        ("step_into", "i", "step into: one line on", step_actions.step_into),
        ("line_back", "I", "one line back", partial(step_actions.step_into, backwards=True)),
        ("play", "space", "play, pause", step_actions.play),
        ("slower", "<", "play slower", partial(step_actions.change_speed, by=-1)),
        ("faster", ">", "play faster", partial(step_actions.change_speed, by=1)),
        ("first", "home", "first step", partial(step_actions.go_to_step, number=0)),
        ("last", "end", "last step", partial(step_actions.go_to_step, number=MAX_STEP)),
        ("breakpoint", "b", "toggle a breakpoint here", step_actions.toggle_breakpoint),
        ("breakpoints", "B", "breakpoints, conditions", Breakpoints),
        ("continue", "c", "continue to a breakpoint", step_actions.resume),
        ("continue_back", "C", "continue backwards", partial(step_actions.resume, backwards=True)),
        ("events", "E", "list the events", step_actions.list_events),
    ),
    **_group(
        "Scenario",
        ("fault", "f", "toggle a fault here", edit_actions.toggle_fault),
        ("clear_faults", "F", "clear the faults", edit_actions.clear_faults),
        ("list_faults", "D", "list and remove faults", edit_actions.list_faults),
        ("link_fault", "L", "then an arrow: link fault", edit_actions.await_link),
        ("late_fault", "t", "fail from the next step", edit_actions.toggle_late_fault),
        ("add_faults", "a", "add faults by name", edit_actions.add_faults),
        ("random_faults", "r", "random faults, by mode", RandomFaults),
        ("source", "s", "make this the source", edit_actions.move_source),
        ("new_source", "N", "make this NS, or stop", edit_actions.choose_new_source),
        ("strategy", "m", "next strategy", edit_actions.next_strategy),
        ("selector", "M", "next selector", edit_actions.next_selector),
        ("always_relocate", "A", "always relocate: on, off", edit_actions.toggle_always_relocate),
        ("compare", "=", "compare the strategies", Compare),
        ("follow_hint", "y", "follow the plan's hint", edit_actions.follow_hint),
        ("break_it", "X", "verify it, or break it", search_actions.break_it),
        ("change_k", "K", "change k, or the network", edit_actions.change_k),
        ("undo", "u", "undo", edit_actions.undo),
        ("redo", "U", "redo", partial(edit_actions.undo, again=True)),
    ),
    **_group(
        "View",
        ("up", "up k", "move up", partial(view_actions.move, port=Compass.N)),
        ("down", "down j", "move down", partial(view_actions.move, port=Compass.S)),
        ("left", "left h", "move left", partial(view_actions.move, port=Compass.W)),
        ("right", "right l", "move right", partial(view_actions.move, port=Compass.E)),
        ("go_to", "g", "go to a router or a step", view_actions.go_to),
        ("why", "w", "why did it get it, or not", view_actions.why),
        ("follow_lead", "J", "jump to the cause", step_actions.follow_lead),
        ("candidates", "H", "hide, show the candidates", view_actions.toggle_candidates),
        ("centre", "v", "centre: NS, cursor, origin", view_actions.next_centre),
        ("overlay", "o", "next overlay", view_actions.next_overlay),
        ("branch", "T", "one branch alone", view_actions.next_branch),
        ("zoom_in", "+", "zoom in", partial(view_actions.zoom, closer=True)),
        ("zoom_out", "-", "zoom out", partial(view_actions.zoom, closer=False)),
        ("back_out", "escape", "close why, overlay, guide", view_actions.back_out),
    ),
    **_group(
        "General",
        ("menu", "enter", "menu for this router", menu_actions.router_menu),
        ("examples", "x", "guided examples", guide_actions.list_examples),
        ("save", "S", "save the scenario", file_actions.save),
        ("open", "O", "open a scenario or program", file_actions.open_file),
        ("export", "e", "export a figure or a file", file_actions.export),
        ("replay", "R", "the replay command line", file_actions.show_replay_command),
        (
            "palette",
            "ctrl+p",
            "themes, examples and more",
            lambda state: menu_actions.palette(state, ACTIONS.values()),
        ),
        ("help", "?", "help", lambda state: Help(state, ACTIONS.values())),
        (
            "suspend",
            "ctrl+z",
            "suspend; fg comes back",
            lambda state: state.terminal.action_suspend_process(),
        ),
        ("quit", "q", "quit", lambda state: state.terminal.exit()),
    ),
}


# The user's own keys, checked against the table of actions.


def keymap(entries: Mapping[str, object], notify: Notify) -> Keymap:
    """Return every action's keys, with the user's settings laid over the defaults.

    A key that the user takes leaves the action that had it, unless that leaves it with none.
    """
    chosen: Keymap = {}
    for action, value in entries.items():
        with forgiven(f"settings, keys.{action}", notify):
            if action not in ACTIONS:
                raise InputError("no action has this name")
            chosen[action] = _keys(value)
    while clash := _clash(chosen):
        action, cause = clash
        notify(f"settings, keys.{action}: {cause}; the default is used")
        del chosen[action]
    return _merged(chosen)


def shown(keys: Keymap) -> dict[str, str]:
    """Return, by action, the key to name on the screen. One without a key is in the palette."""
    named = {action: " ".join(_SHOWN.get(key, key) for key in its) for action, its in keys.items()}
    return {a: key or f"{named['palette']} {a.replace('_', ' ')}" for a, key in named.items()}


def for_textual(keys: Keymap) -> dict[str, str]:
    """Write the keys as Textual's `set_keymap` takes them."""
    return {
        action: ",".join("comma" if key == "," else key for key in its) or "unbound"
        for action, its in keys.items()
    }


def _keys(value: object) -> list[str]:
    """Read the key, or the list of keys, that the settings give an action."""
    keys = [str(key).strip() or "space" for key in (value if isinstance(value, list) else [value])]
    keys = [key if len(key) == 1 else key.lower() for key in keys]
    if not keys or not all(key in _NAMES or (len(key) == 1 and key.isprintable()) for key in keys):
        raise InputError(f'{quoted(value)} is not a key like "x", "space", "f5" or "ctrl+n"')
    return list(dict.fromkeys(keys))


def _merged(chosen: Keymap) -> Keymap:
    """Give each action the user's keys, or else those of its own that the user has not taken."""
    taken = {key for keys in chosen.values() for key in keys}
    return {
        name: chosen.get(name) or [key for key in action.keys.split() if key not in taken]
        for name, action in ACTIONS.items()
    }


def _clash(chosen: Keymap) -> tuple[str, str] | None:
    """Find an action whose chosen keys cannot stand, and return it with the reason."""
    owners: dict[str, str] = {}
    for action, keys in chosen.items():
        for key in keys:
            if owners.setdefault(key, action) != action:
                return action, f"{key} is given to {owners[key]} as well"
    for action, keys in _merged(chosen).items():
        if not keys and action not in _LATER_ACTIONS:
            key = ACTIONS[action].keys.split()[0]
            return owners[key], f"{key} is the key of {action}, so give that another"
    return None
