"""The ViewState: a debugging session, and how it is looked at. Widgets draw it; keys change it."""

from collections import deque
from collections.abc import Callable
from enum import Enum
from functools import partial
from pathlib import Path
from random import Random
from typing import Any, NamedTuple, Protocol

from dgntui.debugger.analysis import Analysis, analyse
from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.overlays import OVERLAYS, Overlay
from dgntui.debugger.scene import Scene
from dgntui.debugger.session import Session
from dgntui.debugger.why import Explanation, explain
from dgntui.files.settings import Settings
from dgntui.files.themes import Theme
from dgntui.network.geometry import Node
from dgntui.network.ports import Port
from dgntui.simulation.scenario import Scenario
from dgntui.tui.cell_styles import StyleTable
from dgntui.tui.grid.camera import Zoom, closest_fit

SPEEDS = tuple(2.0**power for power in range(-1, 11))
"""In steps a second."""

_QUICK_K, _QUICK_FAULTS = 250, 8


class Centre(Enum):
    ORIGIN = "the origin"
    ROOT = "the root"
    CURSOR = "the cursor"


class Job(NamedTuple):
    """Work that may take a while. It touches nothing; `finish` takes in its result."""

    work: Callable[[], Any]
    finish: Callable[[Any], None]
    quick: bool = False
    """Whether it is done between two frames, and needs no thread."""


class Remark(NamedTuple):
    """Something to say until the next key."""

    text: str
    is_error: bool = False


class Terminal(Protocol):
    """What actions may ask of the app."""

    def export_screenshot(self, *, title: str | None = None, simplify: bool = False) -> str: ...

    def copy_to_clipboard(self, text: str) -> None: ...

    def wear(self, theme: Theme) -> Theme:
        """Give dialogs this theme, as far as the terminal can show it. Return what it shows."""

    def exit(self) -> None: ...


class ViewState:
    def __init__(
        self, terminal: Terminal, bookmark: Bookmark, settings: Settings, keys: dict[str, str]
    ) -> None:
        self.terminal = terminal
        self.session = Session(bookmark)
        self.themes, self.ascii = settings.themes, settings.ascii
        self.wear(settings.theme)
        self.keys = keys
        """By action, the key to name on the screen."""
        self.path: Path | None = None
        """The file that the work was opened from or saved to."""
        self.saved = bookmark
        self.replays: list[str] = []
        """Command lines to print when the screen is gone, where they are easy to copy."""
        self.remark: Remark | None = None
        self.example: str | None = None
        self.overlay_name = "headers"
        self.centre = Centre.ORIGIN
        self.branch: Port | None = None
        self.grid_size = (56, 21)
        self.asks_why = False
        self.awaits_link = False
        self.playing = False
        self.random = Random()
        self.jobs: deque[Job] = deque()
        self._zoom: tuple[int, Zoom | None] = (0, None)
        self._speed: tuple[int, float] = (0, 0)
        self._answer: tuple[Analysis, Node, Explanation] | None = None

    def wear(self, theme: str) -> None:
        self.style_table = StyleTable(self.terminal.wear(self.themes[theme]))

    # A zoom and a speed suit one size of network, and lapse when k changes.

    @property
    def zoom(self) -> Zoom:
        """Unless another has been set, the closest that fits, which follows the terminal's size."""
        (chosen_at, zoom), k = self._zoom, self.session.network.k
        return zoom if zoom and chosen_at == k else closest_fit(k, *self.grid_size)

    @zoom.setter
    def zoom(self, zoom: Zoom) -> None:
        k = self.session.network.k
        self._zoom = k, None if zoom == closest_fit(k, *self.grid_size) else zoom

    @property
    def speed(self) -> float:
        """Unless it has been set, 2k steps take about six seconds."""
        (chosen_at, speed), k = self._speed, self.session.network.k
        return speed if chosen_at == k else min(SPEEDS[2:], key=lambda each: abs(each - k / 3))

    @speed.setter
    def speed(self, speed: float) -> None:
        self._speed = self.session.network.k, speed

    @property
    def overlay(self) -> Overlay | None:
        return OVERLAYS[self.overlay_name]

    @property
    def glyphs_only(self) -> bool:
        return self.ascii or self.style_table.theme.glyphs_only

    @property
    def middle(self) -> int:
        """The label of the router in the middle of the diamond."""
        if self.centre is Centre.CURSOR:
            return self.session.cursor.label
        return self.session.analysis.run.plan.root if self.centre is Centre.ROOT else 0

    @property
    def explanation(self) -> Explanation | None:
        """Why the router under the cursor got the message or not, once it is asked and known."""
        if not (self.asks_why and self._answer):
            return None
        analysis, node, answer = self._answer
        return answer if (analysis, node) == (self.session.analysis, self.session.cursor) else None

    def scene(self) -> Scene:
        session, answer = self.session, self.explanation
        same_network = session.scenario.k == session.network.k
        return Scene(
            session.analysis,
            session.rows,
            self.branch,
            answer.paths if answer else (),
            session.scenario.faults if same_network else None,
        )

    def say(self, text: str, *, is_error: bool = False) -> None:
        """Add to what has been said since the last key."""
        earlier = self.remark or Remark("")
        self.remark = Remark(f"{earlier.text} {text}".strip(), is_error or earlier.is_error)

    def next_job(self) -> Job | None:
        """What has to be computed next. An outdated result is dropped when it comes."""
        session, scenario = self.session, self.session.scenario
        if session.stale:
            return Job(partial(analyse, scenario), session.adopt, is_quick(scenario))
        if self.asks_why and not self.explanation:
            analysis, node = session.analysis, session.cursor

            def keep(answer: Explanation) -> None:
                self._answer = analysis, node, answer

            return Job(partial(explain, analysis.run, node), keep, is_quick(scenario))
        if not self.asks_why:
            self._answer = None  # it holds on to a run, which may be large
        return self.jobs.popleft() if self.jobs else None


def is_quick(scenario: Scenario) -> bool:
    return scenario.k <= (_QUICK_K if len(scenario.faults) <= _QUICK_FAULTS else 20)
