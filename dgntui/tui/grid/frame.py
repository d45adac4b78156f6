"""Everything that one picture of the grid is made from."""

from collections.abc import Sequence
from typing import NamedTuple

from dgntui.explain.overlays import Overlay
from dgntui.explain.scene import Scene
from dgntui.network.arrays import Ints
from dgntui.network.topology import Number
from dgntui.tui.camera import Camera


class Frame(NamedTuple):
    """The scene, the camera and the marks from which one picture of the grid is drawn."""

    scene: Scene
    camera: Camera
    cursor: int
    overlay: Overlay | None = None
    breakpoints: Sequence[int] = ()
    tag: str = ""
    """A word beside the cursor."""
    glide: float = 1.0
    """How much of its last hop the relocating packet has made."""
    glyphs_only: bool = False
    """Whether colour cannot be relied on."""

    def labels(self, x: Ints, y: Ints) -> Ints:
        """Return the labels of the routers at these points of the plane."""
        labels: Ints = self.scene.network.label_at(0, x, y)
        return labels

    @property
    def middle(self) -> int:
        """The label of the router round which the tile is drawn."""
        return int(self.scene.network.label_at(0, *map(round, self.camera.centre)))

    def point(self, label: Number) -> tuple[Number, Number]:
        """Return where a router lies in the plane, inside the tile on show."""
        x, y = map(round, self.camera.centre)
        dx, dy = self.scene.network.offset(self.middle, label)
        return dx + x, dy + y

    def cell(self, label: int) -> tuple[int, int]:
        """Return a router's row, and its first column."""
        x, y = self.point(label)
        return int(self.camera.row(y)), int(self.camera.column(x, y))
