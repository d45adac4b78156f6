"""Moving the cursor, and changing the view."""

import re

from dgntui.debugger.edits import following
from dgntui.files.preferences import save_theme
from dgntui.inputs.errors import InputError
from dgntui.inputs.spelling import parse_count, squeezed
from dgntui.network.ports import Port
from dgntui.network.topology import Topology
from dgntui.tui.actions import edit_actions, step_actions
from dgntui.tui.actions.search_actions import stop_search
from dgntui.tui.app_state import LARGEST_TREE, NO_OVERLAY, AppState, Centre
from dgntui.tui.camera import zooms
from dgntui.tui.dialogs.dialog import Dialog, Prompt
from dgntui.tui.tree.layout import layout_of

_ROWS_A_TURN = 3


def move(state: AppState, port: Port) -> None:
    """Move the cursor along a link, or toggle that link's fault if one is awaited.

    The port is that of a square grid. With six, up is north-east, and down is south-west. In the
    tree view, left and right lead to the parent and to a child, and up and down stay in a column.
    """
    network, cursor = state.navigator.network, state.navigator.cursor
    if state.shows_tree:
        across, up = port.direction
        label = layout_of(network, state.tree_root).beside(cursor.label, across, -up)
        state.navigator.cursor = network.node_at(label)
        return
    port = next(each for each in network.numbered_ports if each.direction == port.direction)
    if not network.has_link(cursor.label, port):
        if state.view.awaits_link:
            state.say(f"{cursor} has no {port.word} link.")
    elif state.view.awaits_link:
        edit_actions.toggle_fault(state, port)
    else:
        state.navigator.move_cursor(port)


def go_to(state: AppState) -> Dialog:
    """Ask for a router or a step, and go there."""

    def accept(text: str) -> None:
        session, word = state.session, squeezed(text)
        run = session.analysis.run
        if (label := _label_named(session.navigator.network, text)) is not None:
            session.navigator.cursor = session.navigator.network.node_at(label)
        elif step := re.fullmatch("(?:@|step=?)(.*)", word):
            step_actions.go_to_step(state, parse_count(step[1], 0, session.analysis.last_step))
        elif word in ("s", "ns"):
            session.navigator.cursor = session.navigator.network.node(
                run.source if word == "s" else run.plan.root
            )
        else:
            session.navigator.cursor = session.navigator.network.resolve(text, state.say)
            if word.isdigit():
                state.say(f"This is the router with the label {word}. A step is written @{word}.")

    router = "-2,1 or #23" if state.navigator.network.has_tile else "its name or #3"
    return Prompt("Go to", f"A router: {router}, S or NS.\nA step: @7 or step 7.", accept)


def _label_named(network: Topology, text: str) -> int | None:
    """Find the router of a graph that has just this name, which may look like S or a step."""
    labels = () if network.has_tile else range(network.nodes)
    return next((label for label in labels if network.router_name(label) == text), None)


def toggle_tree(state: AppState) -> None:
    """Change between the grid and the tree view, on a network that has both."""
    network = state.navigator.network
    if not network.has_tile:
        raise network.needs_tile("the grid view")
    if network.nodes > LARGEST_TREE:
        raise InputError(f"the tree view draws at most {LARGEST_TREE:,} routers of a grid")
    state.view.prefers_tree = not state.view.prefers_tree


def next_centre(state: AppState) -> None:
    if state.shows_tree:
        _next_tree(state)
        return
    if not state.can_centre:
        state.view.centre = Centre.ORIGIN
        state.say("No link of a mesh wraps round, so it looks the same from every router.")
        return
    state.view.choose_centre(following(state.view.centre, Centre))
    if state.view.centre is Centre.ROOT:
        state.say(state.centred_on_the_root())
    else:
        state.say(f"Centred on {state.view.centre.value}.")


def _next_tree(state: AppState) -> None:
    """Change between the tree of S and that of the broadcast's root."""
    is_centred = state.view.centre is Centre.ROOT
    state.view.choose_centre(Centre.ORIGIN if is_centred else Centre.ROOT)
    if state.tree_root != state.session.analysis.run.source.label:
        state.say(state.centred_on_the_root())
    else:
        state.say("The tree of S." if is_centred else "The tree of S, since there is no NS.")


def scroll(state: AppState, *, is_up: bool) -> None:
    """Answer the mouse's wheel, which zooms the grid and scrolls the tree."""
    if state.shows_tree:
        state.view.rows_to_scroll += -_ROWS_A_TURN if is_up else _ROWS_A_TURN
    else:
        zoom(state, closer=is_up)


def zoom(state: AppState, *, closer: bool) -> None:
    if state.shows_tree:
        state.say("The tree view has one zoom, and follows the cursor and the packets.")
        return
    ladder, now = zooms(state.navigator.network, *state.view.grid_size), state.zoom
    further = [each for each in ladder if each != now and (each > now) == closer]
    state.view.set_zoom(state.navigator.network, (min if closer else max)(further, default=now))
    state.say(f"Zoom: {state.zoom}{'' if further else ', and no further'}.")


def choose_theme(state: AppState, name: str) -> None:
    """Use a theme now, and from the next start too if the settings can be written."""
    state.appearance.choose(name)
    try:
        save_theme(name)
    except InputError as error:
        state.say(f"The theme is not kept for the next start: {error}.", is_error=True)
    else:
        state.say(f"The theme is {name}, and is kept for the next start.")


def choose_overlay(state: AppState, name: str) -> None:
    overlay = state.findings.overlays.get(name)
    if overlay and not overlay.suits(state.navigator.network):
        state.say(f"The overlay {overlay.refusal}.")
    else:
        state.view.overlay_name = name


def next_overlay(state: AppState) -> None:
    """Show the next overlay. One that does not suit the network says so, and is passed over."""
    name = state.view.overlay_name
    for _ in state.findings.overlays:
        name = following(name, state.findings.overlays)
        choose_overlay(state, name)
        if state.view.overlay_name == name:
            return


def next_branch(state: AppState) -> None:
    """Show only the next branch of the broadcast, or after the last one all of them."""
    network, root = state.navigator.network, state.session.analysis.run.plan.root
    ports = network.own_ports(root)
    state.view.branch = branch = following(state.view.branch, [None, *ports])
    noun = state.session.analysis.branch_noun
    if not ports:
        state.say(f"{network.node_at(root)} has no link, so there is no {noun}.")
    elif branch is not None:
        name = network.port_words(root, branch, noun)
        state.say(f"Only the {name} is drawn. {state.keys['back_out']} shows all.")


def toggle_candidates(state: AppState) -> None:
    """Hide the candidates and the selector's choice among them, or show them again."""
    state.session.toggle_answers()
    if state.session.hides_answers and state.session.analysis.strategy.chooses_new_source:
        state.say(
            f"The candidates are hidden. Find one, and press {state.keys['new_source']} on it."
        )


def why(state: AppState) -> None:
    """Open or close the pane that says why the router at the cursor got the message, or did not."""
    state.view.asks_why = not state.view.asks_why


def back_out(state: AppState) -> None:
    """Put away one thing, the most fleeting first."""
    if state.view.awaits_link:
        return
    if state.search:
        stop_search(state)
    elif state.view.asks_why:
        state.view.asks_why = False
    elif not state.navigator.position.is_whole:
        state.navigator.go_to(state.navigator.step)
    elif state.overlay or state.view.branch is not None:
        state.view.overlay_name, state.view.branch = NO_OVERLAY, None
    else:
        state.guide = None
