"""The main screen: it routes keys and clicks to actions, and keeps the widgets up to date."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.message import Message
from textual.screen import Screen
from textual.timer import Timer
from textual.widgets import Static

from dgntui.engine.guards import watch_process
from dgntui.inputs.errors import InputError
from dgntui.tui.action import Handler
from dgntui.tui.actions import edit_actions, menu_actions, step_actions, view_actions
from dgntui.tui.actions.guide_actions import follow_the_user
from dgntui.tui.actions.program_actions import look_for_an_edit
from dgntui.tui.app_state import AppState
from dgntui.tui.bars import Hints, Narration, Status, StepClicked, Timeline
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.grid.widget import Grid
from dgntui.tui.jobs import Job, is_quick
from dgntui.tui.keys import ACTIONS, Keymap
from dgntui.tui.panes.sidebar import Sidebar
from dgntui.tui.scheduling import next_job
from dgntui.tui.tree.widget import TreeOrGrid

_SMALLEST = (40, 12)
_ROWS_FOR_A_TIMELINE = 25
_FRAMES_A_SECOND = 32
_RIGHT_BUTTON = 3
_SECONDS_BETWEEN_LOOKS = 0.3

_LATIN = "qwertyuiopasdfghjklzxcvbnm"
_LAYOUTS = (
    "йцукенгшщзфывапролдячсмить",  # Russian
    "йцукенгшщзфівапролдячсмить",  # Ukrainian
    "?ςερτυθιοπασδφγηξκλζχψωβνμ",  # Greek, whose q is no letter
)
_LATIN_KEYS = {
    own: latin
    for layout in _LAYOUTS
    for letters in ((layout.upper(), _LATIN.upper()), (layout, _LATIN))
    for own, latin in zip(*letters, strict=True)
    if own.isalpha()
}
"""By a letter of another alphabet, the letter in the same place on an English keyboard."""


@dataclass
class JobDone(Message):
    """Posted by a job's thread when its work is over."""

    job: Job
    outcome: Any


class StateChanged(Message):
    """Posted by another thread that has changed the AppState, so that the screen is redrawn."""


class MainScreen(Screen[None]):
    # With priority, a key's action is over before the next key is read, so that what is typed
    # ahead goes to the dialog that the key opens.
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(action.keys.replace(" ", ","), f"do('{name}')", id=name, priority=True)
        for name, action in ACTIONS.items()
    ]

    def __init__(self, state: AppState, keys: Keymap) -> None:
        super().__init__()
        self.state, self._keys = state, keys
        self._grid, self._sidebar = TreeOrGrid(state), Sidebar(state)
        self._status = Status(state)
        self._lower_bars = Narration(state), Timeline(state), Hints(state)
        self._clock: Timer | None = None
        self._file_watch: Timer | None = None
        self._clock_speed = 0.0
        self._drawing = False

    def compose(self) -> ComposeResult:
        yield self._status
        yield Horizontal(self._grid, self._sidebar)
        yield from self._lower_bars
        yield Static("dgntui needs more room:\n{}x{} at least".format(*_SMALLEST), id="too-small")

    def on_mount(self) -> None:
        if is_quick(self.state.session.played):
            self.catch_up()
        else:  # paint first, since the run's thread would slow the first frame down
            self._draw()
            self.call_after_refresh(self.catch_up)

    def on_resize(self, event: events.Resize) -> None:
        width, height = event.size
        self.set_class(width < _SMALLEST[0] or height < _SMALLEST[1], "-too-small")
        self.set_class(height < _ROWS_FOR_A_TIMELINE, "-short")
        self._status.draw()

    async def action_do(self, name: str) -> None:
        await self.perform(ACTIONS[name].handler)

    async def on_key(self, event: events.Key) -> None:
        """Treat a letter of another alphabet as the English one in its place on the keyboard."""
        if not (character := event.character or "").isalpha() or character.isascii():
            return
        key = _LATIN_KEYS.get(character)
        hint = "The keys are Latin letters; switch the keyboard's layout."
        name = next((name for name, keys in self._keys.items() if key in keys), None)
        if name:
            await self.perform(ACTIONS[name].handler)
        elif not key:
            await self.perform(lambda state: state.say(hint))

    async def perform(self, handler: Handler) -> None:
        """Run an action's handler, show any refusal, redraw, and open the dialog it returns."""
        state, dialog = self.state, None
        state.remark, awaited_link = None, state.view.awaits_link
        try:
            dialog = handler(state)
        except InputError as error:
            state.complain(error)
        if awaited_link:
            state.view.awaits_link = False
        if dialog:
            state.view.playing = False
        self.catch_up()
        if dialog:
            await self.app.push_screen(dialog)

    @on(Dialog.Answered)
    @on(StateChanged)
    def catch_up(self) -> None:
        """Compute what is due, keep the timers right, and draw once for a whole burst of keys."""
        state = self.state
        while job := next_job(state):
            if state.program and not job.quick:  # it may be the last thing that this process does
                watch_process.report(replay=state.replay_command())
            state.jobs.start(job, state.complain)
        state.suit_the_view()
        follow_the_user(state)
        self._wind_clock()
        if state.program and not self._file_watch:
            self._file_watch = self.set_interval(_SECONDS_BETWEEN_LOOKS, self._look_at_the_file)
        if not self._drawing:
            self._drawing = self.app.call_later(self._draw)

    @on(JobDone)
    def _job_done(self, done: JobDone) -> None:
        self.state.jobs.take(done.job, done.outcome, self.state.complain)
        done.outcome = None  # it may be a large run, and Textual keeps its last message
        self.catch_up()

    def _look_at_the_file(self) -> None:
        if look_for_an_edit(self.state):
            self.catch_up()

    def _wind_clock(self) -> None:
        """Set the timer that plays the run to the present speed. No timer runs while paused."""
        speed = self.state.speed if self.state.view.playing else 0.0
        if speed == self._clock_speed:
            return
        if self._clock:
            self._clock.stop()
        self._clock_speed, steps = speed, max(int(speed // _FRAMES_A_SECOND), 1)
        self._clock = (
            self.set_interval(steps / speed, partial(self._tick, steps)) if speed else None
        )

    def _tick(self, steps: int) -> None:
        """Play on by so many steps, unless the tile is still sliding to the new source."""
        view = self.state.view
        if view.awaits_slide:  # the slide starts when the grid is next drawn
            is_sliding = self.app.animator.is_being_animated(self._grid, "slide")
            view.awaits_slide = self._drawing or is_sliding
        if view.playing and not (view.awaits_slide or self.state.session.analysis.is_blank):
            step_actions.tick(self.state, steps)
            self.catch_up()

    def _draw(self) -> None:
        self._drawing = False
        self.set_class(self.state.navigator.position.call is not None, "-source")
        for widget in (self._grid, self._sidebar, self._status, *self._lower_bars):
            widget.draw()

    @on(Grid.Changed)
    def _grid_changed(self) -> None:
        self._sidebar.follow_the_grid()

    @on(Hints.Clicked)
    async def _hint_clicked(self, clicked: Hints.Clicked) -> None:
        await self.action_do(clicked.action)

    @on(Grid.Clicked)
    async def _router_clicked(self, clicked: Grid.Clicked) -> None:
        def pick(state: AppState) -> Dialog | None:
            state.navigator.cursor = state.navigator.network.node(clicked.label)
            if clicked.event.button == _RIGHT_BUTTON:
                return menu_actions.router_menu(state)
            if clicked.event.chain == 2:
                edit_actions.toggle_fault(state)
            return None

        await self.perform(pick)

    @on(Grid.Scrolled)
    async def _scrolled(self, scrolled: Grid.Scrolled) -> None:
        await self.perform(partial(view_actions.scroll, is_up=scrolled.closer))

    @on(StepClicked)
    async def _step_clicked(self, clicked: StepClicked) -> None:
        await self.perform(partial(step_actions.go_to_step, number=clicked.step))

    @on(Sidebar.Clicked)
    async def _event_clicked(self, clicked: Sidebar.Clicked) -> None:
        await self.perform(partial(step_actions.go_to_hop, hop=clicked.hop))
