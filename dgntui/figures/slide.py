"""Draws one step as a 16:9 slide: the map on the left, the words and the legend on the right."""

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from dgntui.explain.narration import narrate
from dgntui.explain.scene import Scene
from dgntui.figures.drawing import draw_map
from dgntui.figures.figure import fit, heading, progress, wrapped
from dgntui.figures.legend import Legend
from dgntui.figures.looks import COLOURS
from dgntui.figures.plane import plane_of
from dgntui.figures.worksheet import question_of
from dgntui.inputs.errors import printable

_INCHES, _DPI = (16, 9), 100
_BOXED_SPAN, _BOXED_GRAPH_SPAN = 14, 20
"""Past these, a tile's header or a graph's name would be too small to read on a slide."""

_MAP = Bbox.from_extents(0.005, 0.01, 0.615, 0.99)
_WORDS = Bbox.from_extents(0.63, 0.43, 0.985, 0.955)
LEGEND = Bbox.from_extents(0.62, 0.02, 0.99, 0.41)
"""In shares of the slide. `draw_slide` leaves it empty."""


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
        told = verdict + answers if answers or told[-1:] != verdict else told
    changing = [
        (progress(scene), 19, "normal", COLOURS.muted),
        (printable(told[0]), 21, "bold", COLOURS.text),
        (printable(" ".join(told[1:])), 17, "normal", COLOURS.text),
    ]
    _write(figure, changing, top, _WORDS.y0)
    return figure


def draw_legend(legend: Legend) -> Figure:
    """Draw a slide that holds only the legend."""
    legend.draw(figure := Figure(_INCHES, _DPI), LEGEND, columns=2, size=15)
    return figure


def _write(
    figure: Figure, paragraphs: list[tuple[str, int, str, str]], top: float, bottom: float
) -> float:
    """Write paragraphs down from `top`, shrunk to end above `bottom`. Return where they end.

    Each paragraph is its text, size, weight and colour.
    """
    scale, inches, points = 1.0, _WORDS.width * _INCHES[0], 72 * _INCHES[1]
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
