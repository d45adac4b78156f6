"""How the run is being looked at."""

from dataclasses import dataclass, field
from enum import Enum

from dgntui.explain.scene import LinkState, RouterState
from dgntui.network.ports import Port
from dgntui.network.topology import Node, Topology
from dgntui.tui.camera import Zoom, closest_fit

SPEEDS = tuple(2.0**power for power in range(-1, 11))
"""In steps a second."""

NO_OVERLAY = "headers"


class Centre(Enum):
    """Which router is drawn in the middle of the tile."""

    ORIGIN = "the origin"
    ROOT = "the root"
    CURSOR = "the cursor"


@dataclass
class Drawn:
    """What the grid has just drawn, so that the legend lists that and nothing else."""

    routers: set[RouterState] = field(default_factory=set)
    links: set[LinkState] = field(default_factory=set)
    texts: set[int] = field(default_factory=set)
    """What is written on routers, as indices of `Scene.texts`."""
    wraps: int = 0
    """How many packets are marked where they leave the tile and where they enter it."""
    phases: set[int] = field(default_factory=set)
    """Those of `Scene.own_phases` that have just arrived somewhere."""
    trails: set[int] = field(default_factory=set)
    """Those that have left a trail."""
    sources: set[bool] = field(default_factory=set)
    """For each NS, whether it is still waiting."""
    has_underlines: bool = False
    """Whether a router is underlined in place of the link below it, which has no row."""
    has_far_ends: bool = False
    """Whether the two ends of such a link are marked for the cursor."""


@dataclass
class ViewState:
    """The overlay, centre, zoom, speed and modes of the view.

    A zoom and a speed suit one size of network, and lapse when the network changes.
    """

    prefers_tree: bool = False
    """Whether the user has asked for the tree view on a network that has a grid too."""
    overlay_name: str = NO_OVERLAY
    centre: Centre = Centre.ORIGIN
    has_chosen_centre: bool = False
    """Whether the user has set the centre. Until then, playing moves it to NS."""
    followed_root: Node | None = None
    """The NS to which playing has moved the centre."""
    awaits_slide: bool = False
    """Whether playing has moved the centre, and waits until the tile has slid there."""
    branch: Port | None = None
    hides_candidates: bool = False
    asks_why: bool = False
    awaits_link: bool = False
    playing: bool = False
    difference: int | None = None
    """The index of the difference from another trace that is shown."""
    rows_to_scroll: int = 0
    """How far the wheel has turned since the tree view was last drawn."""
    grid_size: tuple[int, int] = (56, 21)
    drawn: Drawn = field(default_factory=Drawn)
    _zoom: tuple[Topology | None, Zoom | None] = (None, None)
    _speed: tuple[int, float] = (0, 0)

    def choose_centre(self, centre: Centre) -> None:
        """Set the centre at the user's wish, so that playing leaves it alone."""
        self.centre, self.has_chosen_centre, self.followed_root = centre, True, None

    def follow_root(self, root: Node | None) -> None:
        """Centre on the NS that the playing message has reached, or with None on the origin."""
        self.centre, self.followed_root = Centre.ORIGIN if root is None else Centre.ROOT, root

    def zoom(self, network: Topology) -> Zoom:
        """Return the zoom that the user has set, or else the closest that fits the terminal."""
        chosen_at, zoom = self._zoom
        return zoom if zoom and chosen_at == network else closest_fit(network, *self.grid_size)

    def set_zoom(self, network: Topology, zoom: Zoom) -> None:
        self._zoom = network, None if zoom == closest_fit(network, *self.grid_size) else zoom

    def speed(self, k: int) -> float:
        """Return the speed that the user has set, or else one that plays 2k steps in about 6 s."""
        chosen_at, speed = self._speed
        return speed if chosen_at == k else min(SPEEDS[2:], key=lambda each: abs(each - k / 3))

    def set_speed(self, k: int, speed: float) -> None:
        self._speed = k, speed
