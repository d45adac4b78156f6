"""The base of all dialogs, and its general kinds: the menu, the prompts and the palette."""

import asyncio
import glob
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import ClassVar, NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.message import Message
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static
from textual.widgets.option_list import Option

from dgntui.inputs.errors import InputError, printable, sentence

LIST_KEYS = [
    Binding(key, f"move('{move}')", priority=True)
    for key, move in (
        ("up", "cursor_up"),
        ("down", "cursor_down"),
        ("pageup", "page_up"),
        ("pagedown", "page_down"),
    )
]
"""For a dialog with a list."""

_MENU_KEYS = {"k": "cursor_up", "j": "cursor_down", "home": "first", "end": "last"}
_NARROW_MENU = 51
_LINE_END = "↵"
_LISTED_NAMES = 12


class Dialog(ModalScreen[None]):
    """The base of all dialogs: a box with a title, a body and a line for an error.

    Its keys are priority bindings, so that fast typing is taken in the order of the keys.
    """

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "close", priority=True)]

    class Answered(Message):
        """The AppState may have changed."""

    def __init__(self, title: str, footer: str) -> None:
        super().__init__()
        self._heading, self._footer = title, footer

    def compose(self) -> ComposeResult:
        with Vertical(id="box") as box:
            box.border_title, box.border_subtitle = literal(self._heading), literal(self._footer)
            yield from self.body()
            yield Static(id="error")

    def body(self) -> ComposeResult:
        raise NotImplementedError

    async def answer(self, accept: "Callable[[], Dialog | None]", *, close: bool = True) -> bool:
        """Call `accept` and open any dialog that it returns.

        Return whether that went well. If it raises an InputError, say why and stay open.
        """
        if self.app.screen is not self:  # a second click, on a dialog that the first has closed
            return False
        error = self.query_one("#error", Static)
        try:
            following = accept()
        except InputError as refusal:
            error.update(literal(sentence(refusal)))
            error.display = True
            return False
        error.display = False
        if close:
            self.action_close()
        if following:
            await self.app.push_screen(following)
        self.app.screen_stack[0].post_message(self.Answered())
        return True

    async def action_move(self, move: str) -> None:
        await self.query_one(OptionList).run_action(move)

    def action_close(self) -> None:
        if self.app.screen is self:
            self.app.pop_screen()

    def on_click(self, event: events.Click) -> None:
        if not self.query_one("#box").region.contains_point(event.screen_offset):
            self.action_close()


def literal(text: str, style: str = "") -> Content:
    """Return text that is shown as it stands, and never read as markup."""
    return Content.styled("\n".join(map(printable, text.split("\n"))), style)


class Choice(NamedTuple):
    """One line of a menu, and what choosing it does."""

    text: str
    accept: Callable[[], Dialog | None]
    key: str = ""
    """A character that chooses it at once."""


class Menu(Dialog):
    """A list to choose from."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", priority=True),
        Binding("q", "close", priority=True),
        *LIST_KEYS,
        *(Binding(key, f"move('{move}')", priority=True) for key, move in _MENU_KEYS.items()),
    ]

    def __init__(
        self,
        title: str,
        choices: Sequence[Choice],
        about: str = "",
        *,
        start: int = 0,
        footer: str = "enter: choose   esc: close",
    ) -> None:
        super().__init__(title, footer)
        self.set_class(any(len(choice.text) > _NARROW_MENU for choice in choices), "-wide")
        self._choices, self._about, self._start = choices, about, start

    def body(self) -> ComposeResult:
        if self._about:
            yield Static(literal(self._about), classes="about")
        options = OptionList(*(literal(choice.text) for choice in self._choices), compact=True)
        options.highlighted = self._start if self._choices else None
        yield options

    def on_mount(self) -> None:
        self.call_after_refresh(self.query_one(OptionList).scroll_to_highlight, top=True)

    async def action_choose(self) -> None:
        if (index := self.query_one(OptionList).highlighted) is not None:
            await self.answer(self._choices[index].accept)

    async def on_key(self, event: events.Key) -> None:
        for choice in self._choices:
            if event.character == choice.key:
                await self.answer(choice.accept)

    async def on_option_list_option_selected(self) -> None:
        await self.action_choose()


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
    """A question that is answered with a line of text."""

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


def _shared_start(names: list[str]) -> str:
    """Return the longest text with which all these names begin."""
    start = names[0]
    while not all(name.startswith(start) for name in names):
        start = start[:-1]
    return start


class Palette(Dialog):
    """The command palette: type to narrow a list, then choose.

    Textual's own searches in the background, so it misreads fast typing and crashes on a double
    enter.
    """

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", priority=True),
        *LIST_KEYS,
    ]

    def __init__(self, choices: Sequence[Choice]) -> None:
        super().__init__("Palette", "type to search   enter: choose   esc: close")
        self._choices, self._found = choices, choices
        self._options = OptionList(*(literal(choice.text) for choice in choices), compact=True)
        self._options.can_focus = False
        self._options.highlighted = 0

    def body(self) -> ComposeResult:
        yield Entry()
        yield self._options

    def on_input_changed(self, changed: Entry.Changed) -> None:
        self._narrow(changed.input.value)

    async def action_move(self, move: str) -> None:
        self._narrow(await self.query_one(Entry).typed())
        await super().action_move(move)

    async def action_choose(self) -> None:
        self._narrow(await self.query_one(Entry).typed())
        if (index := self._options.highlighted) is not None:
            await self.answer(self._found[index].accept)

    async def on_option_list_option_selected(self) -> None:
        await self.action_choose()

    def _narrow(self, query: str) -> None:
        """List only the choices that contain every word of the query, led by any that begin so."""
        words = query.lower().split()
        found = [each for each in self._choices if all(word in each.text.lower() for word in words)]
        found.sort(key=lambda each: not each.text.lower().startswith(" ".join(words)))
        if found != self._found:
            self._found = found
            self._options.set_options(literal(choice.text) for choice in found)
            if not found:
                self._options.add_option(
                    Option("Nothing matches. Try another word.", disabled=True)
                )
            self._options.highlighted = 0 if found else None
