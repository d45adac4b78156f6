"""A figure's legend: an entry for each kind of thing that is drawn, always in one order."""

from enum import IntEnum

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox


class Group(IntEnum):
    """The sections of a legend, in their order."""

    ROUTERS = 0
    PHASES = 1
    LINKS = 2
    HUES = 3
    REMARKS = 4


class Legend:
    """The entries of a legend. Several drawings may add to one, as an animation's frames do."""

    def __init__(self) -> None:
        self._entries: dict[str, tuple[Group, float, Line2D]] = {}

    def add(self, group: Group, rank: float, name: str, sample: Line2D | None = None) -> None:
        self._entries[name] = group, rank, sample or Line2D([], [], ls="")

    def draw(self, figure: Figure, room: Bbox, columns: int, size: float) -> None:
        """Draw the legend at the top of `room`, shrinking it to fit.

        `room` is in shares of the figure.
        """
        names = sorted(self._entries, key=lambda name: self._entries[name][:2])
        legend = figure.legend(
            handles=[self._entries[name][2] for name in names],
            labels=names,
            loc="upper center",
            bbox_to_anchor=room,
            ncols=columns,
            fontsize=size,
            markerscale=size / 8,
            handlelength=1.5,
            columnspacing=1.4,
            borderaxespad=0,
        )
        taken = legend.get_window_extent().transformed(figure.transFigure.inverted())
        if (excess := max(taken.width / room.width, taken.height / room.height)) > 1 and size > 1:
            legend.remove()
            self.draw(figure, room, columns, 0.97 * size / excess)
