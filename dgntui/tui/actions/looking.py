"""Moving the cursor, and changing the view."""

import re

from dgntui.debugger.edits import following
from dgntui.debugger.overlays import OVERLAYS
from dgntui.network.geometry import resolve
from dgntui.network.ports import Port
from dgntui.network.spelling import parse_count, squeezed
from dgntui.tui.actions import editing, stepping
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.prompt import Prompt
from dgntui.tui.grid.camera import zooms
from dgntui.tui.stage import Centre, Stage


def move(stage: Stage, port: Port) -> None:
    if stage.awaits_link:
        editing.toggle_fault(stage, port)
    else:
        stage.session.move_cursor(port)


def go_to(stage: Stage) -> Dialog:
    def accept(text: str) -> None:
        session, word = stage.session, squeezed(text)
        run = session.analysis.run
        if step := re.fullmatch("(?:@|step=?)(.*)", word):
            stepping.go_to_step(stage, parse_count(step[1], 0, run.steps))
        elif word in ("s", "ns"):
            session.cursor = session.network.node(run.source if word == "s" else run.plan.root)
        else:
            session.cursor = resolve(session.network, text, stage.say)
            if word.isdigit():
                stage.say(f"This is the router with the label {word}. A step is written @{word}.")

    return Prompt("Go to", "A router: -2,1 or #23, S or NS.\nA step: @7 or step 7.", accept)


def next_centre(stage: Stage) -> None:
    stage.centre = following(stage.centre, Centre)
    run = stage.session.analysis.run
    if stage.centre is not Centre.ROOT:
        stage.say(f"Centred on {stage.centre.value}.")
    elif run.new_source and stage.session.analysis.router_faults and run.within_guarantee:
        stage.say(
            f"Centred on NS {run.new_source}: the faults lie on the rim, where the tree ends."
        )
    else:
        stage.say(
            f"Centred on the root of the broadcast, {stage.session.network.node(stage.middle)}."
        )


def zoom(stage: Stage, *, closer: bool) -> None:
    ladder, now = zooms(stage.session.network.k, *stage.grid_size), stage.zoom
    further = [each for each in ladder if each != now and (each > now) == closer]
    stage.zoom = (min if closer else max)(further, default=now)
    stage.say(f"Zoom: {stage.zoom}{'' if further else ', and no further'}.")


def choose_theme(stage: Stage, name: str) -> None:
    stage.wear(name)


def choose_overlay(stage: Stage, name: str) -> None:
    stage.overlay_name = name


def next_overlay(stage: Stage) -> None:
    choose_overlay(stage, following(stage.overlay_name, OVERLAYS))


def next_branch(stage: Stage) -> None:
    stage.branch = following(stage.branch, [None, *Port])
    noun = stage.session.analysis.strategy.branch
    if stage.branch is not None:
        stage.say(f"Only {noun} {stage.branch.name} is drawn. {stage.keys['back_out']} shows all.")


def why(stage: Stage) -> None:
    stage.asks_why = not stage.asks_why


def back_out(stage: Stage) -> None:
    """Put away one thing, the most fleeting first."""
    if stage.awaits_link:
        return
    if stage.asks_why:
        stage.asks_why = False
    elif stage.session.moment:
        stage.session.go_to(stage.session.step)
    elif stage.overlay or stage.branch is not None:
        stage.overlay_name, stage.branch = "headers", None
    else:
        stage.example = None
