"""What an action is. `keys` has the table of them."""

from collections.abc import Callable
from typing import NamedTuple

from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import Dialog

Handler = Callable[[AppState], Dialog | None]

_IN_THE_TREE = {"centre": "the tree of NS, or of S", "link_fault": "fail or mend a link here"}


class Action(NamedTuple):
    """A row of the table of actions: a name, its keys, its words in the help and its handler."""

    group: str
    name: str
    """What the settings call it. These names are a promise."""
    keys: str
    about: str
    handler: Handler

    def words(self, state: AppState) -> str:
        """Say what the action does in the view that is open."""
        return _IN_THE_TREE.get(self.name, self.about) if state.shows_tree else self.about
