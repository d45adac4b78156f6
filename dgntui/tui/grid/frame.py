"""Everything that one picture of the grid is made from."""

from collections.abc import Sequence
from typing import NamedTuple

from dgntui.explain.overlays import Overlay
from dgntui.explain.scene import Scene
from dgntui.network import lattice
from dgntui.network.arrays import Ints
from dgntui.network.lattice import Number
from dgntui.tui.camera import Camera


class Frame(NamedTuple):
    scene: Scene
    camera: Camera
    cursor: int
    overlay: Overlay | None = None
    breakpoints: Sequence[int] = ()
    tag: str = ""
    """A word beside the cursor."""
    glide: float = 1.0
    """How much of its last hop the relocating packet has made."""

    def labels(self, x: Ints, y: Ints) -> Ints:
        return lattice.label(self.scene.k, x, y)

    def point(self, label: Number) -> tuple[Number, Number]:
        """Where a router lies in the plane, inside the diamond on show."""
        k, (x, y) = self.scene.k, map(round, self.camera.centre)
        dx, dy = lattice.coordinates(k, label - lattice.label(k, x, y))
        return dx + x, dy + y

    def cell(self, label: int) -> tuple[int, int]:
        """A router's row, and its first column."""
        x, y = self.point(label)
        return int(self.camera.row(y)), int(self.camera.column(x))
