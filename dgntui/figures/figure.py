"""Draws a figure of the network at one step, for a paper or a worksheet."""

from textwrap import wrap

from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from dgntui.explain.run_text import method
from dgntui.explain.scene import Scene
from dgntui.figures.drawing import (
    BOXED_GRAPH_SPAN,
    BOXED_SPAN,
    MOST_NAMED_PHASES,
    Legend,
    draw_map,
    map_size,
)
from dgntui.figures.hues import branch_hues
from dgntui.figures.plane import plane_of
from dgntui.figures.worksheet import Unforeseen, lines_of, question_of
from dgntui.inputs.errors import printable

_LINK, _NARROWEST, _UNBOXED = 0.62, 5.5, 7.0
"""In inches: a link between boxes, the least width, and the longer side of a map without boxes."""
_LEGEND_ROW, _MARGIN = 0.19, 0.15
"""In inches, before they are scaled up for a large figure."""
_MOST_LINES = 40


def draw_figure(scene: Scene, centre: int) -> Figure:
    """Draw the network, with a tile round the router whose label is `centre`.

    Every step of a run has the same size and layout, so that nothing jumps between slides.
    """
    plane, scenario = plane_of(scene, centre), scene.analysis.scenario
    boxed = plane.span <= (BOXED_SPAN if scene.network.has_tile else BOXED_GRAPH_SPAN)
    across, up = map_size(plane, boxed=boxed)
    link = max(_LINK, _NARROWEST / max(across, up, 7)) if boxed else _UNBOXED / max(across, up)
    width = max(_NARROWEST, across * link)
    scale = max(width / 8, 1)
    columns = min(int(width / 1.8), 4)
    lines = [
        (line, size * scale, weight)
        for text, size, weight in ((scenario.title, 14, "bold"), (question_of(scene), 11, "normal"))
        for line in wrapped(text, 0.92 * width, size * scale, weight)
    ]
    status = ", ".join(filter(None, [heading(scene), progress(scene)]))
    lines.append((status, (9 if lines else 11) * scale, "normal"))
    above = scale * _MARGIN + sum(size for _, size, _ in lines) * 1.5 / 72
    below = scale * _LEGEND_ROW * (-(-_most_entries(scene) // columns) + 0.6)
    height = below + up * link + above
    figure, legend = Figure(figsize=(width, height)), Legend()
    top = height - scale * _MARGIN
    for line, size, weight in lines:
        top -= size * 1.5 / 72
        fit(
            figure.text(
                0.5, (top + size / 180) / height, line, size=size, weight=weight, ha="center"
            )
        )
    room = Bbox.from_bounds(0, below / height, 1, up * link / height)
    draw_map(figure, room, scene, plane, legend, boxed=boxed)
    legend.draw(figure, Bbox.from_bounds(0, 0, 1, below / height), columns, 8 * scale)
    return figure


def heading(scene: Scene) -> str:
    """Name the scene's network and strategy."""
    strategy = method(scene.analysis.scenario, with_folder=False)
    return printable(f"{scene.network.caption}, {strategy}")


def progress(scene: Scene) -> str:
    """Say which step the scene shows, and how many routers are reached.

    The run's length is left out while answers are hidden, since a worksheet may ask for it.
    """
    length = "" if isinstance(scene, Unforeseen) else f" of {scene.analysis.last_step}"
    return f"step {scene.step}{length}: reached {scene.reached:,} of {scene.analysis.run.healthy:,}"


def wrapped(text: str, inches: float, size: float, weight: str = "normal") -> list[str]:
    """Break a user's text into lines of about this width."""
    letters = int(inches * 72 / (size * (0.62 if weight == "bold" else 0.55)))
    lines = [part for line in lines_of(text) for part in wrap(line, letters) or [""]]
    return lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], "…"]


def fit(text: Text, share: float = 0.94) -> None:
    """Shrink a text that is wider than this share of its figure."""
    assert text.figure
    # Letters snap to whole pixels, so a width is not quite in proportion to the size.
    for _ in range(3):
        if (excess := text.get_window_extent().width / (share * text.figure.bbox.width)) <= 1:
            return
        text.set_fontsize(float(text.get_fontsize()) / excess)


def _most_entries(scene: Scene) -> int:
    """Estimate how many entries the legend can have at any step, without drawing every step."""
    analysis, faults = scene.analysis, scene.faults
    timed = [fault for fault in faults if fault.window]
    return sum(
        [
            5,  # S, waiting, and the three remarks on the wave
            branch_hues(scene),
            2 * min(len(scene.own_phases), MOST_NAMED_PHASES + 1),
            7 if analysis.relocations.new_sources or len(analysis.relocations.rows) else 0,
            len(analysis.candidates) > 0,
            2 if faults or analysis.run.loss else 0,  # a lost packet, and what the baseline misses
            analysis.run.reached < analysis.run.healthy,
            len({fault.is_link for fault in faults}) + len({fault.is_link for fault in timed}),
            bool(analysis.run.plan.extra_links),
            (scene.branch is not None) + bool(scene.lit) + (len(scene.disputed) > 0),
        ]
    )
