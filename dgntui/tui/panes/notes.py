"""Panes of prose: a long remark, the answer to "why", an example's guidance, an overlay's key."""

import numpy as np

from dgntui.debugger.examples import Example
from dgntui.tui.inks import Colour
from dgntui.tui.panes.pane import Pane
from dgntui.tui.sheet import Line, wrapped
from dgntui.tui.stage import Remark, Stage


def remark_pane(remark: Remark, width: int) -> Pane:
    title, ink = ("Error", Colour.FAULT) if remark.is_error else ("Note", Colour.ACCENT)
    return Pane(title, wrapped(remark.text, width), is_prose=True, ink=ink)


def why_pane(stage: Stage, width: int) -> Pane:
    answer = stage.explanation
    lines = wrapped(answer.text if answer else "Working it out…", width)
    return Pane("Why" if stage.session.at_end else "Why, by the end", lines, is_prose=True)


def guide_pane(stage: Stage, example: Example, width: int) -> Pane:
    lines = wrapped(example.guidance.format_map(stage.keys), width)
    return Pane(example.title, lines, is_prose=True)


def overlay_pane(stage: Stage, width: int) -> Pane | None:
    if not (overlay := stage.overlay):
        return None
    scene = stage.scene()
    (value,), (tone,) = overlay.read(scene, np.array([stage.session.cursor.label]))
    here: Line = [
        ("at the cursor: ", Colour.MUTED),
        (overlay.write(scene, int(value)) if tone else "none", Colour.TEXT),
    ]
    return Pane(f"Overlay {overlay.name}", [*wrapped(overlay.legend, width), here])
