"""The questions that only a network with x and y can answer, and how any other refuses them.

They are declared under `Topology` because the grid view, the figures and the paper's strategies
ask them of whatever network a run has. `Tile` answers them, and says what each means.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar

from dgntui.inputs.errors import InputError
from dgntui.inputs.spelling import Point
from dgntui.network.ports import Port

if TYPE_CHECKING:
    from dgntui.network.arrays import Ints

Number = TypeVar("Number", int, "Ints")
"""One integer, or a NumPy array of them."""


class Bounds(NamedTuple):
    """The least and the greatest offsets in a tile."""

    left: int
    right: int
    bottom: int
    top: int


class TileQuestions:
    """Refuses each question about x and y, in one sentence."""

    has_tile: ClassVar[bool] = False
    """Whether routers have an x and a y, so that the questions below have answers."""
    has_rim: ClassVar[bool] = False
    """Whether the tile's edges are left unglued, so that nothing wraps round, as in a mesh."""

    def needs_tile(self, what: str = "this") -> InputError:
        """Make the error which says that something cannot be done without x and y."""
        return InputError(f"{what} needs routers with an x and a y, and those of {self} have none")

    @property
    def tile_name(self) -> str:
        raise self.needs_tile()

    @property
    def extent(self) -> Point:
        raise self.needs_tile()

    def bounds(self, root: int = 0) -> Bounds:
        raise self.needs_tile()

    def label(self, x: int, y: int) -> int:
        raise self.needs_tile()

    def label_at(self, root: Any, x: Any, y: Any) -> Any:
        raise self.needs_tile()

    def offset(self, root: Any, label: Number) -> tuple[Number, Number]:
        raise self.needs_tile()

    def point(self, label: Number) -> tuple[Number, Number]:
        raise self.needs_tile()

    def points_beyond(self, labels: "Ints", ports: "Ints") -> tuple["Ints", "Ints"]:
        raise self.needs_tile()

    def has_point(self, x: int, y: int) -> bool:
        raise self.needs_tile()

    def in_tile(self, x: Any, y: Any, root: Any = 0) -> Any:
        raise self.needs_tile()

    def borders_tile(self, x: "Ints", y: "Ints") -> Any:
        raise self.needs_tile()

    def length(self, x: Any, y: Any) -> Any:
        raise self.needs_tile()

    def legs(self, x: int, y: int) -> tuple[tuple[Port, int], tuple[Port, int]]:
        raise self.needs_tile()

    def wraps(self, root: int, label: Number, port: Port) -> Any:
        raise self.needs_tile()

    def tile_ports(self, root: Any, node: Any) -> tuple[str, ...]:
        raise self.needs_tile()

    def ports_along(self, route: str) -> Sequence[str]:
        raise self.needs_tile()

    @property
    def axes(self) -> tuple[Port, ...]:
        raise self.needs_tile()
