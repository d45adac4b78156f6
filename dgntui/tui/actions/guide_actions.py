"""The guided examples."""

from functools import partial

from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.examples import EXAMPLES, Progress
from dgntui.tui.app_state import AppState, Centre, Guide, ViewState
from dgntui.tui.dialogs.dialog import Choice, Dialog, Menu


def list_examples(state: AppState) -> Dialog:
    choices = [
        Choice(f"{number}  {example.title}", partial(open_example, state, name), str(number))
        for number, (name, example) in enumerate(EXAMPLES.items(), 1)
    ]
    return Menu("Examples", choices, "Each is a short guided walk. Undo brings your work back.")


def open_example(state: AppState, name: str) -> None:
    state.session.open(Bookmark(EXAMPLES[name].scenario))
    state.view = ViewState(prefers_tree=EXAMPLES[name].shows_tree, grid_size=state.view.grid_size)
    state.guide = Guide(name)


def follow_the_user(state: AppState) -> None:
    """Go on to a guide's next instruction, once the user has done what the present one asks."""
    if not state.guide or state.session.stale:
        return
    navigator, view = state.navigator, state.view
    name, instruction = state.guide
    now = Progress(
        state.session.scenario,
        navigator.step,
        navigator.at_end,
        navigator.analysis.run.success,
        not navigator.position.is_whole,
        view.asks_why,
        view.centre is Centre.ROOT,
        (navigator.cursor.x, navigator.cursor.y),
    )
    state.guide = Guide(name, EXAMPLES[name].advanced(instruction, now))
