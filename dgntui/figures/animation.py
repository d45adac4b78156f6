"""Writes a run as an animated GIF, with a slide for each step.

A slide is 16:9, with the map on the left, and the words and the legend on the right.
"""

from io import BytesIO
from typing import BinaryIO

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from dgntui.explain.narration import narrate
from dgntui.explain.scene import Scene
from dgntui.figures.drawing import COLOURS, HUES, LINKS, ROUTERS, Legend, draw_map
from dgntui.figures.figure import fit, heading, progress, wrapped
from dgntui.figures.pictures import our_style
from dgntui.figures.plane import plane_of
from dgntui.figures.playback import shown_steps
from dgntui.figures.worksheet import question_of, scene_like
from dgntui.inputs.errors import InputError, Notify, printable

_MAX_FRAMES = 250
"""The most frames in a GIF. Each takes a good part of a second to draw."""

_WHOLE_MS, _LONGEST_MS, _SHORTEST_MS, _LAST_MS = 15_000, 1200, 60, 3000
"""The steps share the whole time, within those bounds, and then the last one stays for a while."""

_INCHES, _DPI = (16, 9), 100
_BOXED_SPAN, _BOXED_GRAPH_SPAN = 14, 20
"""Past these, a tile's header or a graph's name would be too small to read on a slide."""

_MAP = Bbox.from_extents(0.005, 0.01, 0.615, 0.99)
_WORDS = Bbox.from_extents(0.63, 0.43, 0.985, 0.955)
_LEGEND = Bbox.from_extents(0.62, 0.02, 0.99, 0.41)
"""In shares of the slide. `draw_slide` leaves it empty."""


def write_gif(file: BinaryIO, scene: Scene, centre: int, last_step: int, notify: Notify) -> None:
    """Write a looping GIF of the scene's run up to `last_step`, centred on the label `centre`."""
    steps = [step for step in shown_steps(scene.analysis, last_step) if step <= last_step]
    if len(steps) > _MAX_FRAMES:
        raise InputError(
            f"this run has {len(steps):,} steps to show, and a .gif holds at most {_MAX_FRAMES}; "
            f"end it sooner with --step {steps[_MAX_FRAMES - 1]}, or try a smaller network"
        )
    legend, palette = Legend(), _palette()
    with our_style(".gif", notify):
        frames = [_image(draw_slide(scene_like(scene, s), centre, legend), palette) for s in steps]
        whole = _image(draw_legend(legend), palette)
    corner = round(_LEGEND.x0 * whole.width), round((1 - _LEGEND.y1) * whole.height)
    for frame in frames:
        frame.paste(whole.crop((*corner, *whole.size)), corner)
    first, *others = frames
    each = max(_SHORTEST_MS, min(_WHOLE_MS // len(steps), _LONGEST_MS))
    durations = [each] * len(others) + [_LAST_MS] if others else _LAST_MS
    first.save(file, "GIF", save_all=True, append_images=others, duration=durations, loop=0)


def draw_slide(scene: Scene, centre: int, legend: Legend) -> Figure:
    """Draw a scene as a slide, with the legend's place left empty.

    What is drawn is added to `legend`, which is drawn once for all the slides of a run.
    """
    figure, plane = Figure(_INCHES, _DPI), plane_of(scene, centre)
    boxed = plane.span <= (_BOXED_SPAN if scene.network.has_tile else _BOXED_GRAPH_SPAN)
    draw_map(figure, _MAP, scene, plane, legend, boxed=boxed)
    analysis, scenario = scene.analysis, scene.analysis.scenario
    steady = [
        (scenario.title, 26, "bold", COLOURS.text),
        (question_of(scene), 19, "normal", COLOURS.text),
        (heading(scene), 17 if scenario.title else 22, "bold", COLOURS.accent),
    ]
    top = _write(figure, steady, _WORDS.y1, _WORDS.y0 + 0.4 * _WORDS.height)
    told = narrate(analysis, scene.step)[:3]
    if scene.step == analysis.last_step:
        answers = [answer.sentence for answer in analysis.answers]
        verdict = narrate(analysis, scene.step, room=0)
        if answers or told[-1:] != verdict:
            told = verdict + answers
    changing = [
        (progress(scene), 19, "normal", COLOURS.muted),
        (printable(told[0]), 21, "bold", COLOURS.text),
        (printable(" ".join(told[1:])), 17, "normal", COLOURS.text),
    ]
    _write(figure, changing, top, _WORDS.y0)
    return figure


def draw_legend(legend: Legend) -> Figure:
    """Draw a slide that holds only the legend."""
    figure = Figure(_INCHES, _DPI)
    legend.draw(figure, _LEGEND, columns=2, size=15)
    return figure


def _write(
    figure: Figure, paragraphs: list[tuple[str, int, str, str]], top: float, bottom: float
) -> float:
    """Write paragraphs down from `top`, shrunk to end above `bottom`. Return where they end.

    Each paragraph is its text, size, weight and colour.
    """
    inches = _WORDS.width * _INCHES[0]
    points = 72 * _INCHES[1]
    scale = 1.0
    while True:
        blocks = [
            (lines, size * scale, weight, colour)
            for text, size, weight, colour in paragraphs
            if (lines := wrapped(text, inches, size * scale, weight))
        ]
        heights = [(1.3 * len(lines) + 0.6) * size / points for lines, size, _, _ in blocks]
        if sum(heights) <= top - bottom:
            break
        scale *= 0.9
    for (lines, size, weight, colour), height in zip(blocks, heights, strict=True):
        look = {"size": size, "weight": weight, "color": colour, "va": "top", "linespacing": 1.25}
        fit(figure.text(_WORDS.x0, top, "\n".join(lines), look), _WORDS.width)
        top -= height
    return top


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
    picture = BytesIO()
    figure.savefig(picture, format="tiff", dpi="figure")
    return Image.open(picture).convert("RGB").quantize(palette=palette, dither=Image.Dither.NONE)
