"""Panes of prose: a long remark, the answer to "why", an example's guidance, an overlay's key."""

import numpy as np

from dgntui.debugger.examples import Example
from dgntui.tui.cell_styles import Colour
from dgntui.tui.line_widget import Line, wrapped
from dgntui.tui.panes.pane import Pane
from dgntui.tui.view_state import Remark, ViewState


def remark_pane(remark: Remark, width: int) -> Pane:
    title, style = ("Error", Colour.FAULT) if remark.is_error else ("Note", Colour.ACCENT)
    return Pane(title, wrapped(remark.text, width), is_prose=True, style=style)


def why_pane(view: ViewState, width: int) -> Pane:
    answer = view.explanation
    lines = wrapped(answer.text if answer else "Working it out…", width)
    return Pane("Why" if view.session.at_end else "Why, by the end", lines, is_prose=True)


def guide_pane(view: ViewState, example: Example, width: int) -> Pane:
    lines = wrapped(example.guidance.format_map(view.keys), width)
    return Pane(example.title, lines, is_prose=True)


def overlay_pane(view: ViewState, width: int) -> Pane | None:
    if not (overlay := view.overlay):
        return None
    scene = view.scene()
    (value,), (tone,) = overlay.read(scene, np.array([view.session.cursor.label]))
    here: Line = [
        ("at the cursor: ", Colour.MUTED),
        (overlay.write(scene, int(value)) if tone else "none", Colour.TEXT),
    ]
    return Pane(f"Overlay {overlay.name}", [*wrapped(overlay.legend, width), here])
