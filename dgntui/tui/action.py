"""What an action is. `keys` has the table of them."""

from collections.abc import Callable
from typing import NamedTuple

from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import Dialog

Handler = Callable[[AppState], Dialog | None]


class Action(NamedTuple):
    """A row of the table of actions: a name, its keys, its words in the help and its handler."""

    group: str
    name: str
    """What the settings call it. These names are a promise."""
    keys: str
    about: str
    handler: Handler
