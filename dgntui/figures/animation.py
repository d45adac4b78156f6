"""Writes a run as an animated GIF, with a slide for each step."""

from io import BytesIO
from typing import BinaryIO

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from PIL import Image

from dgntui.explain.scene import Scene
from dgntui.figures.legend import Legend
from dgntui.figures.looks import COLOURS, HUES, LINKS, ROUTERS
from dgntui.figures.pictures import our_style
from dgntui.figures.slide import LEGEND, draw_legend, draw_slide
from dgntui.figures.steps import shown_steps
from dgntui.figures.worksheet import scene_like
from dgntui.inputs.errors import InputError, Notify

MAX_FRAMES = 250
"""The most frames in a GIF. Each takes a good part of a second to draw."""

_WHOLE_MS, _LONGEST_MS, _SHORTEST_MS, _LAST_MS = 15_000, 1200, 60, 3000
"""The steps share the whole time, within those bounds, and then the last one stays for a while."""


def write_gif(file: BinaryIO, scene: Scene, centre: int, last_step: int, notify: Notify) -> None:
    """Write a looping GIF of the scene's run up to `last_step`, centred on the label `centre`."""
    steps = [step for step in shown_steps(scene.analysis, last_step) if step <= last_step]
    if len(steps) > MAX_FRAMES:
        raise InputError(
            f"this run has {len(steps):,} steps to show, and a .gif holds at most {MAX_FRAMES}; "
            f"end it sooner with --step {steps[MAX_FRAMES - 1]}, or try a smaller network"
        )
    legend, palette = Legend(), _palette()
    with our_style(".gif", notify):
        frames = [_image(draw_slide(scene_like(scene, s), centre, legend), palette) for s in steps]
        whole = _image(draw_legend(legend), palette)
    corner = round(LEGEND.x0 * whole.width), round((1 - LEGEND.y1) * whole.height)
    for frame in frames:
        frame.paste(whole.crop((*corner, *whole.size)), corner)
    first, *others = frames
    each = max(_SHORTEST_MS, min(_WHOLE_MS // len(steps), _LONGEST_MS))
    durations = [each] * len(others) + [_LAST_MS] if others else _LAST_MS
    first.save(file, "GIF", save_all=True, append_images=others, duration=durations, loop=0)


def _palette() -> Image.Image:
    """Build a palette of our colours and their tints. All frames share it, to avoid flicker."""
    inks = [COLOURS.text, COLOURS.muted, COLOURS.fault, COLOURS.cut_off, COLOURS.route, *HUES]
    flat = [look.fill for look in ROUTERS.values()] + [c for c, _, _ in LINKS.values() if c]
    shares = np.linspace(1, 0, 12, endpoint=False)[:, None, None]
    tints = (1 - shares * (1 - to_rgba_array(inks))).reshape(-1, 4)
    colours = np.concatenate([to_rgba_array([*flat, COLOURS.faint]), tints])[:, :3]
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.unique((255 * colours).round().astype(np.uint8), axis=0).tobytes())
    return palette


def _image(figure: Figure, palette: Image.Image) -> Image.Image:
    """Render a figure as an image in the palette's colours."""
    figure.savefig(picture := BytesIO(), format="tiff", dpi="figure")
    return Image.open(picture).convert("RGB").quantize(palette=palette, dither=Image.Dither.NONE)
