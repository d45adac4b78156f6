"""The state of the app: `AppState`, at the end, and the parts that it is made of.

Widgets draw it, and actions change it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from random import Random
from typing import NamedTuple, Protocol
from weakref import WeakKeyDictionary

import numpy as np

from dgntui.debugger.bookmark import opened_with, replay_command, shell_command
from dgntui.debugger.navigator import Navigator
from dgntui.debugger.session import Session
from dgntui.explain.analysis import Analysis
from dgntui.explain.overlays import Overlay, overlays_for, program_overlays
from dgntui.explain.scene import LinkState, RouterState, Scene
from dgntui.explain.verdicts import Advice
from dgntui.explain.why import Explanation
from dgntui.figures.worksheet import Unforeseen
from dgntui.files.preferences import Settings, Theme
from dgntui.hardware.differences import Comparison
from dgntui.inputs.errors import InputError, sentence
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.network.topology import Node, Topology
from dgntui.simulation.run import Run
from dgntui.simulation.scenario import Scenario, can_play, with_strategy
from dgntui.strategies.catalog import STRATEGIES, StrategyChoice
from dgntui.strategies.program_file import ProgramFile
from dgntui.studies.study import Study, file_of
from dgntui.tui.camera import Zoom, closest_fit
from dgntui.tui.cell_styles import StyleTable
from dgntui.tui.jobs import JobQueue

LARGEST_TREE = 200_000
"""The most routers of a tile that the tree view lays out."""
_TREE_ZOOM = Zoom(7, 2)
"""The tree view has the glyphs of this zoom of the grid."""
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


class Appearance:
    """Holds the theme in use, and its styles.

    `apply` gives dialogs a theme, and returns as much of it as the terminal can show.
    """

    def __init__(self, settings: Settings, apply: Callable[[Theme], Theme]) -> None:
        self.themes, self._is_ascii, self._apply = settings.themes, settings.ascii, apply
        self.choose(settings.theme)

    def choose(self, name: str) -> None:
        self.style_table = StyleTable(self._apply(self.themes[name]))

    @property
    def glyphs_only(self) -> bool:
        """Whether glyphs must carry all the meaning, without pixels or shades."""
        return self._is_ascii or self.style_table.theme.glyphs_only


class OtherTrace(NamedTuple):
    """A trace that was made elsewhere, for this network."""

    name: str
    network: Topology
    compare: Callable[[Run], Comparison]
    options: tuple[str, ...]
    """The words of a command line that read it again."""


@dataclass
class Findings:
    """The overlays, explanation, advice and comparison of one run, filled in as they are needed."""

    overlays: dict[str, Overlay | None]
    explanation: tuple[Node, Explanation] | None = None
    advice: Advice | None = None
    is_repeated: bool = False
    """Whether a user's program has been run again, to see that it does the same."""
    comparison: Comparison | None = None
    disputed: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The links of the comparison's differences, as a Scene takes them."""


class Remark(NamedTuple):
    """A message that the screen shows until the next key."""

    text: str
    is_error: bool = False


class Guide(NamedTuple):
    """The guided example that is open, and the index of its present instruction."""

    example: str
    instruction: int = 0


@dataclass
class OpenProgram:
    """The user's program, which is run again whenever its file changes."""

    file: ProgramFile
    stamp: object = None
    """The file's time and size when it was last looked at."""
    error: InputError | None = None
    """Why its latest text is not the one that is running."""
    is_running: bool = False
    """Whether its latest text is being tried, which takes seconds if that has an endless loop."""


@dataclass
class RunningSearch:
    """A search for faults that defeat the strategy. Its thread writes the progress."""

    scenario: Scenario
    progress: str = "starting."


class Terminal(Protocol):
    """What actions may ask of the app."""

    def export_screenshot(self, *, title: str | None = None, simplify: bool = False) -> str: ...

    def copy_to_clipboard(self, text: str) -> None: ...

    def action_suspend_process(self) -> None: ...

    def run_command(self, words: list[str]) -> int: ...

    def exit(self) -> None: ...


@dataclass
class AppState:
    """Everything that the screen shows. Widgets draw it, and actions change it."""

    terminal: Terminal
    session: Session
    appearance: Appearance
    jobs: JobQueue
    keys: dict[str, str]
    """By action, the key to name on the screen."""
    redraw: Callable[[], object]
    """Any thread may call this."""
    view: ViewState = field(default_factory=ViewState)
    remark: Remark | None = None
    guide: Guide | None = None
    program: OpenProgram | None = None
    search: RunningSearch | None = None
    study: Study | None = None
    study_path: str | None = None
    changed_question: str | None = None
    """The options with which the strategy was last verified, if the user has changed them."""
    other_trace: OtherTrace | None = None
    opening_step: int = 0
    """The step at which the debugger was asked to open, until the first run is ready."""
    replays: list[str] = field(default_factory=list)
    """Command lines to print when the screen is gone, where they are easy to copy."""
    random: Random = field(default_factory=Random)
    _findings: WeakKeyDictionary[Analysis, Findings] = field(default_factory=WeakKeyDictionary)

    @property
    def navigator(self) -> Navigator:
        return self.session.navigator

    @property
    def findings(self) -> Findings:
        """What has been worked out about the run on show. It is dropped with that run."""
        if (analysis := self.session.analysis) not in self._findings:
            overlays = overlays_for(analysis.run.network, program_overlays(analysis))
            self._findings[analysis] = Findings(overlays)
        return self._findings[analysis]

    @property
    def strategies(self) -> list[StrategyChoice]:
        """The built-in strategies, and the user's program if one is open."""
        return [*STRATEGIES, *([self.program.file] if self.program else [])]

    @property
    def playable(self) -> list[StrategyChoice]:
        """The strategies that can run on the present network, with the present settings."""
        scenario = self.session.scenario
        return [each for each in self.strategies if can_play(with_strategy(scenario, each))]

    @property
    def shows_tree(self) -> bool:
        """Whether the network is drawn as a tree, as one with no tile always is."""
        network = self.navigator.network
        return not network.has_tile or (self.view.prefers_tree and network.nodes <= LARGEST_TREE)

    @property
    def tree_root(self) -> int:
        """The label of the router in the first column of the tree view."""
        run = self.session.analysis.run
        return run.plan.root if self.view.centre is Centre.ROOT else run.source.label

    @property
    def can_centre(self) -> bool:
        """Whether the picture depends on its centre, which that of a mesh's grid does not."""
        return self.shows_tree or not self.navigator.network.has_rim

    @property
    def zoom(self) -> Zoom:
        return _TREE_ZOOM if self.shows_tree else self.view.zoom(self.navigator.network)

    @property
    def speed(self) -> float:
        return self.view.speed(self.navigator.network.k)

    @property
    def overlay(self) -> Overlay | None:
        return self.findings.overlays.get(self.view.overlay_name)

    @property
    def middle(self) -> int:
        """The label of the router in the middle of the tile."""
        if self.view.centre is Centre.CURSOR:
            return self.navigator.cursor.label
        return self.session.analysis.run.plan.root if self.view.centre is Centre.ROOT else 0

    @property
    def explanation(self) -> Explanation | None:
        """Why the router under the cursor got the message or not, once it is asked and known."""
        if not self.findings.explanation:
            return None
        node, answer = self.findings.explanation
        return answer if self.view.asks_why and node == self.navigator.cursor else None

    @property
    def shown_difference(self) -> int | None:
        """The difference that was last gone to, while the user stays in its step."""
        comparison, index = self.findings.comparison, self.view.difference
        if not comparison or index is None or index >= len(comparison):
            return None
        step = min(comparison.step.item(index), self.session.analysis.last_step)
        return index if max(step, 0) == self.navigator.step else None

    def suit_the_view(self) -> None:
        """Bring the view into line with the work and the run that are now on show."""
        self.view.hides_candidates = self.session.hides_answers
        if not any(self.view.branch is port for port in self.navigator.network.numbered_ports):
            self.view.branch = None
        # Otherwise the tile would slide under the cursor with every fault that the user places.
        followed, run = self.view.followed_root, self.session.analysis.run
        if followed and not self.session.stale and followed != run.new_source:
            self.view.follow_root(None)

    def centred_on_the_root(self) -> str:
        """Return the sentence that says what a view centred on the broadcast's root shows."""
        run = self.session.analysis.run
        are_leaves = (
            not fault.is_link and run.network.is_leaf(run.plan.root, fault.node)
            for fault in run.scenario.faults
        )
        if run.new_source and run.faults and all(are_leaves):
            if self.shows_tree:
                return f"The tree of NS {run.new_source}: no fault has a router behind it."
            return (
                f"Centred on NS {run.new_source}: the faults lie on the rim, where the tree ends."
            )
        return f"Centred on the root of the broadcast, {run.network.node(run.plan.root)}."

    def scene(self) -> Scene:
        """Return the Scene that the grid is to draw at the present position."""
        session, navigator, answer = self.session, self.navigator, self.explanation
        # A strategy that takes no root from the user has only its run's future to hide.
        hides_the_plan = session.hides_answers and not session.analysis.strategy.may_read_options
        is_same_network = session.scenario.network == navigator.network
        kind = Unforeseen if hides_the_plan else Scene
        return kind(
            session.analysis,
            rows=navigator.rows,
            branch=self.view.branch,
            lit=answer.paths if answer else (),
            faults=session.scenario.faults if is_same_network else None,
            step=navigator.step,
            calls=navigator.position.call,
            hides_candidates=self.view.hides_candidates,
            disputed=self.findings.disputed,
        )

    def replay_command(self) -> str:
        """Return the command line that comes back here, with any study and other trace."""
        study = file_of(self.study, self.study_path) if self.study and self.study_path else None
        command = replay_command(opened_with(self.session.bookmark(), study))
        options = list(self.other_trace.options) if self.other_trace else []
        return f"{command} {shell_command(options)}".strip()

    def say(self, text: str, *, is_error: bool = False) -> None:
        """Add to what has been said since the last key."""
        earlier = self.remark or Remark("")
        self.remark = Remark(f"{earlier.text} {text}".strip(), is_error or earlier.is_error)

    def complain(self, error: InputError) -> None:
        """Show an error in place of whatever has been said since the last key."""
        self.remark = Remark(f"{sentence(' '.join(str(error).split()))}.", is_error=True)
