"""Moving the cursor, and changing the view."""

import re

from dgntui.debugger.edits import following
from dgntui.debugger.overlays import OVERLAYS
from dgntui.network.geometry import resolve
from dgntui.network.ports import Port
from dgntui.network.spelling import parse_count, squeezed
from dgntui.tui.actions import edit_actions, step_actions
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.prompt import Prompt
from dgntui.tui.grid.camera import zooms
from dgntui.tui.view_state import Centre, ViewState


def move(view: ViewState, port: Port) -> None:
    if view.awaits_link:
        edit_actions.toggle_fault(view, port)
    else:
        view.session.move_cursor(port)


def go_to(view: ViewState) -> Dialog:
    def accept(text: str) -> None:
        session, word = view.session, squeezed(text)
        run = session.analysis.run
        if step := re.fullmatch("(?:@|step=?)(.*)", word):
            step_actions.go_to_step(view, parse_count(step[1], 0, run.steps))
        elif word in ("s", "ns"):
            session.cursor = session.network.node(run.source if word == "s" else run.plan.root)
        else:
            session.cursor = resolve(session.network, text, view.say)
            if word.isdigit():
                view.say(f"This is the router with the label {word}. A step is written @{word}.")

    return Prompt("Go to", "A router: -2,1 or #23, S or NS.\nA step: @7 or step 7.", accept)


def next_centre(view: ViewState) -> None:
    view.centre = following(view.centre, Centre)
    run = view.session.analysis.run
    if view.centre is not Centre.ROOT:
        view.say(f"Centred on {view.centre.value}.")
    elif run.new_source and view.session.analysis.router_faults and run.within_guarantee:
        view.say(f"Centred on NS {run.new_source}: the faults lie on the rim, where the tree ends.")
    else:
        view.say(f"Centred on the root of the broadcast, {view.session.network.node(view.middle)}.")


def zoom(view: ViewState, *, closer: bool) -> None:
    ladder, now = zooms(view.session.network.k, *view.grid_size), view.zoom
    further = [each for each in ladder if each != now and (each > now) == closer]
    view.zoom = (min if closer else max)(further, default=now)
    view.say(f"Zoom: {view.zoom}{'' if further else ', and no further'}.")


def choose_theme(view: ViewState, name: str) -> None:
    view.wear(name)


def choose_overlay(view: ViewState, name: str) -> None:
    view.overlay_name = name


def next_overlay(view: ViewState) -> None:
    choose_overlay(view, following(view.overlay_name, OVERLAYS))


def next_branch(view: ViewState) -> None:
    view.branch = following(view.branch, [None, *Port])
    noun = view.session.analysis.strategy.branch
    if view.branch is not None:
        view.say(f"Only {noun} {view.branch.name} is drawn. {view.keys['back_out']} shows all.")


def why(view: ViewState) -> None:
    view.asks_why = not view.asks_why


def back_out(view: ViewState) -> None:
    """Put away one thing, the most fleeting first."""
    if view.awaits_link:
        return
    if view.asks_why:
        view.asks_why = False
    elif view.session.executed_line:
        view.session.go_to(view.session.step)
    elif view.overlay or view.branch is not None:
        view.overlay_name, view.branch = "headers", None
    else:
        view.example = None
