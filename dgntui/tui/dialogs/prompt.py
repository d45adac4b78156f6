"""A question that is answered with a line of text."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input, Static

from dgntui.tui.dialogs.dialog import Dialog, literal


class Entry(Input):
    def __init__(self, value: str = "") -> None:
        super().__init__(value, compact=True)
        self.cursor_blink = False  # a blinking cursor is a timer

    def on_mount(self) -> None:
        self.screen.set_focus(self)

    async def typed(self) -> str:
        """The text, once the keys that are still in this widget's queue have been taken in."""
        drained = asyncio.Event()
        if self.call_later(drained.set):
            await drained.wait()
        return self.value.strip()


class Prompt(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "submit", priority=True)]

    def __init__(
        self, title: str, about: str, accept: Callable[[str], Dialog | None], value: str = ""
    ) -> None:
        super().__init__(title, "enter: ok   esc: cancel")
        self._about, self._accept, self._value = about, accept, value

    def body(self) -> ComposeResult:
        yield Static(literal(self._about), classes="about")
        yield Entry(self._value)

    async def action_submit(self) -> None:
        entry = self.query_one(Entry)
        if text := await entry.typed():
            await self.answer(partial(self._accept, text))
        else:
            self.action_close()
