"""A list to choose from."""

from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import OptionList, Static

from dgntui.tui.dialogs.dialog import LIST_KEYS, Dialog, literal

_NARROW = 51
_MORE_KEYS = {"k": "cursor_up", "j": "cursor_down", "home": "first", "end": "last"}


class Choice(NamedTuple):
    """One line of a menu, and what choosing it does."""

    text: str
    accept: Callable[[], Dialog | None]
    key: str = ""
    """A character that chooses it at once."""


class Menu(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", priority=True),
        Binding("q", "close", priority=True),
        *LIST_KEYS,
        *(Binding(key, f"move('{move}')", priority=True) for key, move in _MORE_KEYS.items()),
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
        self.set_class(any(len(choice.text) > _NARROW for choice in choices), "-wide")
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
