"""A figure of the diamond at one step, for a paper or a slide."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from dgntui.engine.trace import PHASES
from dgntui.explain.narration import narrate
from dgntui.explain.run_text import method
from dgntui.explain.scene import Scene
from dgntui.figures.drawing import BOXED_K, MOST_NAMED_PHASES, Drawing
from dgntui.inputs.errors import printable

_TITLE, _CAPTION, _LEGEND_ROW = 0.4, 0.3, 0.19
"""Heights in inches, before they are scaled up for a large figure."""
_LONGEST_CAPTION = 85


def draw_figure(scene: Scene, centre: int, *, narrated: bool = False) -> Figure:
    """Draw the diamond with the router whose label is `centre` in its middle.

    Every step of a run has the same size and layout, so that nothing jumps between slides.
    A figure that is `narrated` says under its title what happens in the step.
    """
    k, run = max(scene.network.extent), scene.analysis.run
    side = max(5.5, 0.62 * (2 * k + 3)) if k <= BOXED_K else 7.0
    scale, columns = max(side / 8, 1), min(int(side / 1.8), 4)
    below = scale * _LEGEND_ROW * (-(-_most_entries(scene) // columns) + 0.6)
    above = scale * (_TITLE + _CAPTION * narrated)
    height = below + side + above
    figure = Figure(figsize=(side, height))
    axes = figure.add_axes((0, below / height, 1, side / height))
    reach = k + 1.5 if k <= BOXED_K else 1.04 * k + 1
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set_axis_off()
    entries = Drawing(axes, scene, centre, unit=72 * side / (2 * reach)).draw()
    _add_legend(figure, entries, columns, top=below / height, size=8 * scale)
    title = (
        f"{run.network}, {printable(method(run.scenario))}, "
        f"step {scene.step} of {scene.analysis.last_step}: "
        f"reached {scene.reached:,} of {run.healthy:,}"
    )
    top = 1 - 0.7 * scale * _TITLE / height
    _fit(figure.text(0.5, top, title, size=11 * scale, ha="center"))
    if narrated:
        top -= scale * _CAPTION / height
        _fit(figure.text(0.5, top, _caption(scene), size=11 * scale, weight="bold", ha="center"))
    return figure


def _caption(scene: Scene) -> str:
    told = narrate(scene.analysis, scene.step)
    while len(told) > 1 and len(" ".join(told)) > _LONGEST_CAPTION:
        told.pop()
    return printable(" ".join(told))


def _most_entries(scene: Scene) -> int:
    """How long the legend can be at any step, without drawing every step to find out."""
    analysis, faults = scene.analysis, scene.faults
    timed = [fault for fault in faults if fault.window]
    own_phases = len(analysis.run.trace.phases) - len(PHASES)
    return sum(
        [
            9,  # S, waiting, the four branches and the three notes on the wave
            min(own_phases, MOST_NAMED_PHASES + 1),
            6 * bool(analysis.relocations.new_sources or len(analysis.relocations.rows)),
            len(analysis.candidates) > 0,
            2 * bool(faults),  # a lost packet, and what the baseline would miss
            analysis.run.reached < analysis.run.healthy,
            len({fault.is_link for fault in faults}) + len({fault.is_link for fault in timed}),
            bool(analysis.run.plan.extra_links),
            (scene.branch is not None) + bool(scene.lit) + (len(scene.disputed) > 0),
        ]
    )


def _add_legend(
    figure: Figure, entries: list[Line2D], columns: int, top: float, size: float
) -> None:
    legend = figure.legend(
        handles=entries,
        labels=[str(entry.get_label()) for entry in entries],
        loc="upper center",
        bbox_to_anchor=(0.5, top),
        ncols=columns,
        fontsize=size,
    )
    if (excess := legend.get_window_extent().width / figure.bbox.width) > 1:
        legend.remove()
        _add_legend(figure, entries, columns, top, 0.97 * size / excess)


def _fit(text: Text) -> None:
    """Shrink a line that is wider than its figure."""
    assert text.figure
    # Letters snap to whole pixels, so a width is not quite in proportion to the size.
    for _ in range(3):
        excess = text.get_window_extent().width / (0.94 * text.figure.bbox.width)
        text.set_fontsize(float(text.get_fontsize()) / max(excess, 1))
