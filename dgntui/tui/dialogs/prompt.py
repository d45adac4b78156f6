"""A question that is answered with a line of text."""

import asyncio
import glob
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input, Static

from dgntui.tui.dialogs.dialog import Dialog, literal

_LINE_END = "↵"
_LISTED_NAMES = 12


class Entry(Input):
    """A line of input that takes the focus, and keeps every line of a paste."""

    def __init__(self, value: str = "") -> None:
        super().__init__(value, compact=True)
        self.cursor_blink = False  # a blinking cursor is a timer

    def on_mount(self) -> None:
        self.screen.set_focus(self)

    def _on_paste(self, event: events.Paste) -> None:
        """Paste several lines as one, with a sign between them.

        Textual would keep the first line alone, and say nothing.
        """
        lines = (line.strip() for line in event.text.splitlines())
        self.replace(f" {_LINE_END} ".join(filter(None, lines)), *self.selection)
        event.prevent_default().stop()

    async def typed(self) -> str:
        """Return the text, once the keys still in this widget's queue have been taken in."""
        drained = asyncio.Event()
        if self.call_later(drained.set):
            await drained.wait()
        return self.value.replace(_LINE_END, "\n").strip()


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


def _shared_start(names: list[str]) -> str:
    """Return the longest text with which all these names begin."""
    start = names[0]
    while not all(name.startswith(start) for name in names):
        start = start[:-1]
    return start


class PathPrompt(Prompt):
    """A prompt for a file's name.

    Tab completes the name, as far as it has only one way to go on.
    """

    BINDINGS: ClassVar[list[BindingType]] = [Binding("tab", "complete", priority=True)]

    async def action_complete(self) -> None:
        entry = self.query_one(Entry)
        typed = os.path.expanduser(await entry.typed())  # noqa: PTH111
        found = sorted(glob.glob(f"{glob.escape(typed)}*"))  # noqa: PTH207
        found = [name for name in found if "__pycache__" not in name]
        found = [name + os.sep if Path(name).is_dir() else name for name in found]
        if found:
            entry.value = _shared_start(found)
            entry.action_end()
        names = "  ".join(Path(name).name for name in found[:_LISTED_NAMES])
        if len(found) > _LISTED_NAMES:
            names += " …"
        listed = names if found else "No name begins so."
        shown = self._about if len(found) == 1 else f"{self._about}\n{listed}"
        self.query_one(".about", Static).update(literal(shown))
