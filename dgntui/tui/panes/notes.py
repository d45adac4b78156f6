"""Panes of prose: a long remark, the answer to "why", an example's guidance, an overlay's key."""

import numpy as np

from dgntui.debugger.examples import EXAMPLES
from dgntui.tui.inks import Colour
from dgntui.tui.panes.pane import Pane
from dgntui.tui.sheet import Line, wrapped
from dgntui.tui.stage import Remark, Stage


def remark_pane(remark: Remark, width: int) -> Pane:
    title, ink = ("Error", Colour.FAULT) if remark.is_error else ("Note", Colour.ACCENT)
    return Pane(title, wrapped(remark.text, width), ink=ink)


def why_pane(stage: Stage, width: int) -> Pane:
    answer = stage.explanation
    return Pane("Why", wrapped(answer.text if answer else "Working it out…", width))


def guide_pane(stage: Stage, name: str, width: int) -> Pane:
    example = EXAMPLES[name]
    return Pane(example.title, wrapped(example.guidance.format_map(stage.keys), width))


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
