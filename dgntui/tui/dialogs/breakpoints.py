"""The list of breakpoints, with a line on which to add one."""

from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import OptionList, Static

from dgntui.debugger.breakpoints import parse_breakpoint
from dgntui.tui.dialogs.dialog import LIST_KEYS, Dialog, literal
from dgntui.tui.dialogs.prompt import Entry
from dgntui.tui.view_state import ViewState

_SYNTAX = (
    "Type tests on a hop, all of which must hold:\n"
    "node=1,2  step=7  nsew=1010  distance=0\n"
    "phase=broadcast  fate=lost"
)


class Breakpoints(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "add", priority=True),
        Binding("delete,ctrl+d", "remove", priority=True),
        *LIST_KEYS,
    ]

    def __init__(self, view: ViewState) -> None:
        super().__init__("Breakpoints", "enter: add   delete: remove   esc: close")
        self._view = view

    def body(self) -> ComposeResult:
        options = OptionList(compact=True)
        options.can_focus = False
        yield options
        yield Static(literal(_SYNTAX), classes="about")
        yield Entry()

    def on_mount(self) -> None:
        self._list()

    async def action_add(self) -> None:
        entry = self.query_one(Entry)
        if not (text := await entry.typed()):
            self.action_close()
        elif await self.answer(partial(self._add, text), close=False):
            entry.clear()
            self._list()

    async def action_remove(self) -> None:
        entry, session = self.query_one(Entry), self._view.session
        if await entry.typed():
            entry.action_delete_right()
        elif (index := self.query_one(OptionList).highlighted) is not None:
            chosen = session.breakpoints[index]
            await self.answer(partial(session.toggle_breakpoint, chosen), close=False)
            self._list()

    def _add(self, text: str) -> None:
        session = self._view.session
        chosen = parse_breakpoint(session.scenario.network, text, self._view.say)
        if chosen not in session.breakpoints:
            session.toggle_breakpoint(chosen)

    def _list(self) -> None:
        options, breakpoints = self.query_one(OptionList), self._view.session.breakpoints
        options.set_options(literal(f"● {each}") for each in breakpoints)
        options.highlighted = len(breakpoints) - 1 if breakpoints else None
        options.display = bool(breakpoints)
