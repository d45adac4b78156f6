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

from dgntui.network.errors import InputError, sentence
from dgntui.tui.actions import edit_actions, menu_actions, step_actions, view_actions
from dgntui.tui.bars.hints import Hints
from dgntui.tui.bars.status import Status
from dgntui.tui.bars.timeline import Timeline
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.grid.widget import Grid
from dgntui.tui.keys import ACTIONS, Handler
from dgntui.tui.panes.sidebar import Sidebar
from dgntui.tui.view_state import Job, ViewState

_SMALLEST = (40, 12)
_FRAMES_A_SECOND = 32
_RIGHT_BUTTON = 3


class MainScreen(Screen[None]):
    # With priority, a key's action is over before the next key is read, so that what is typed
    # ahead goes to the dialog that the key opens.
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(action.keys.replace(" ", ","), f"do('{name}')", id=name, priority=True)
        for name, action in ACTIONS.items()
    ]

    @dataclass
    class JobDone(Message):
        job: Job
        result: Any

    def __init__(self, view: ViewState) -> None:
        super().__init__()
        self.view = view
        self._grid, self._sidebar = Grid(view), Sidebar(view)
        self._bars = Status(view), Timeline(view), Hints(view)
        self._clock: Timer | None = None
        self._clock_speed = 0.0
        self._working = self._drawing = False

    def compose(self) -> ComposeResult:
        yield self._bars[0]
        yield Horizontal(self._grid, self._sidebar)
        yield from self._bars[1:]
        yield Static("dgntui needs more room:\n{}x{} at least".format(*_SMALLEST), id="too-small")

    def on_resize(self, event: events.Resize) -> None:
        width, height = event.size
        self.set_class(width < _SMALLEST[0] or height < _SMALLEST[1], "-too-small")

    async def action_do(self, name: str) -> None:
        await self.perform(ACTIONS[name].handler)

    async def perform(self, handler: Handler) -> None:
        """Do one thing that the user asked for."""
        view, dialog = self.view, None
        view.remark, awaited_link = None, view.awaits_link
        try:
            dialog = handler(view)
        except InputError as error:
            view.say(f"{sentence(error)}.", is_error=True)
        if awaited_link:
            view.awaits_link = False
        if dialog:
            view.playing = False
        self.catch_up()
        if dialog:
            await self.app.push_screen(dialog)

    @on(Dialog.Answered)
    def catch_up(self) -> None:
        """Compute what is due, keep the clock right, and draw once for a whole burst of keys."""
        while not self._working and (job := self.view.next_job()):
            if job.quick:
                job.finish(job.work())
            else:
                self._working = True
                self.run_worker(partial(self._work, job), thread=True)
        self._wind_clock()
        if not self._drawing:
            self._drawing = self.app.call_later(self._draw)

    def _work(self, job: Job) -> None:
        try:
            result = job.work()
        except InputError as error:
            result = error
        self.post_message(self.JobDone(job, result))

    @on(JobDone)
    def _job_done(self, done: JobDone) -> None:
        self._working = False
        if isinstance(done.result, InputError):
            self.view.remark = None
            self.view.say(f"{sentence(done.result)}.", is_error=True)
        else:
            done.job.finish(done.result)
        self.catch_up()

    def _wind_clock(self) -> None:
        """No timer runs while paused."""
        speed = self.view.speed if self.view.playing else 0.0
        if speed == self._clock_speed:
            return
        if self._clock:
            self._clock.stop()
        self._clock_speed, steps = speed, max(int(speed // _FRAMES_A_SECOND), 1)
        self._clock = (
            self.set_interval(steps / speed, partial(self._tick, steps)) if speed else None
        )

    def _tick(self, steps: int) -> None:
        if self.view.playing:
            step_actions.tick(self.view, steps)
            self.catch_up()

    def _draw(self) -> None:
        self._drawing = False
        for widget in (self._grid, self._sidebar, *self._bars):
            widget.draw()

    @on(Grid.Clicked)
    async def _router_clicked(self, clicked: Grid.Clicked) -> None:
        def pick(view: ViewState) -> Dialog | None:
            view.session.cursor = view.session.network.node(clicked.label)
            if clicked.event.button == _RIGHT_BUTTON:
                return menu_actions.router_menu(view)
            if clicked.event.chain == 2:
                edit_actions.toggle_fault(view)
            return None

        await self.perform(pick)

    @on(Grid.Scrolled)
    async def _scrolled(self, scrolled: Grid.Scrolled) -> None:
        await self.perform(partial(view_actions.zoom, closer=scrolled.closer))

    @on(Timeline.Clicked)
    async def _step_clicked(self, clicked: Timeline.Clicked) -> None:
        await self.perform(partial(step_actions.go_to_step, number=clicked.step))

    @on(Sidebar.Clicked)
    async def _event_clicked(self, clicked: Sidebar.Clicked) -> None:
        await self.perform(partial(step_actions.go_to_hop, hop=clicked.hop))
