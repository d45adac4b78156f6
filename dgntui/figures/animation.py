"""A run as an animated GIF, with a figure for each step."""

from io import BytesIO
from typing import BinaryIO

from PIL import Image

from dgntui.explain.analysis import Analysis
from dgntui.explain.scene import Scene
from dgntui.figures.figure import draw_figure
from dgntui.figures.pictures import our_style
from dgntui.figures.steps import shown_steps
from dgntui.inputs.errors import InputError, Notify

MAX_FRAMES = 250
"""The most frames in a GIF. Each takes a good part of a second to draw."""

_WIDTH = 1000
_WHOLE_MS, _LONGEST_MS, _SHORTEST_MS, _LAST_MS = 15_000, 1200, 60, 3000
"""The steps share the whole time, within those bounds, and then the last one stays for a while."""


def write_gif(
    file: BinaryIO,
    analysis: Analysis,
    centre: int,
    last_step: int,
    notify: Notify,
    *,
    hides_candidates: bool = False,
) -> None:
    """Play the run up to `last_step`, again and again, with the label `centre` in the middle."""
    steps = [step for step in shown_steps(analysis, last_step) if step <= last_step]
    if len(steps) > MAX_FRAMES:
        raise InputError(
            f"this run has {len(steps):,} steps to show, and a .gif holds at most {MAX_FRAMES}; "
            f"end it sooner with --step {steps[MAX_FRAMES - 1]}, or try a smaller k"
        )
    with our_style(".gif", notify):
        first, *others = (_frame(analysis, step, centre, hides_candidates) for step in steps)
    each = max(_SHORTEST_MS, min(_WHOLE_MS // len(steps), _LONGEST_MS))
    durations = [each] * len(others) + [_LAST_MS] if others else _LAST_MS
    first.save(file, "GIF", save_all=True, append_images=others, duration=durations, loop=0)


def _frame(analysis: Analysis, step: int, centre: int, hides_candidates: bool) -> Image.Image:
    rows = analysis.packets.first_row(step + 1)
    scene = Scene(analysis, rows, step=step, hides_candidates=hides_candidates)
    figure, picture = draw_figure(scene, centre, narrated=True), BytesIO()
    figure.savefig(picture, format="tiff", dpi=_WIDTH / figure.get_figwidth())
    return Image.open(picture).convert("RGB").quantize(dither=Image.Dither.NONE)
