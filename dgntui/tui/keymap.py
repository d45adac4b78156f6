"""The user's own keys, checked against the table of actions."""

import re
from collections.abc import Mapping

from textual.keys import Keys

from dgntui.files.toml import forgiven
from dgntui.inputs.errors import InputError, Notify, quoted
from dgntui.tui.keys import ACTIONS, LATER_ACTIONS

Keymap = dict[str, list[str]]
"""By action, its keys: each one character, or a name such as ``space`` or ``ctrl+n``."""

_NAMES = {key.value for key in Keys if re.fullmatch("[a-z0-9+]+", key.value)} - {"ctrl+c", "ctrl+q"}
_SHOWN = {"up": "↑", "down": "↓", "left": "←", "right": "→", "escape": "esc"}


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
        if not keys and action not in LATER_ACTIONS:
            key = ACTIONS[action].keys.split()[0]
            return owners[key], f"{key} is the key of {action}, so give that another"
    return None
