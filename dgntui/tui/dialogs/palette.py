"""The command palette: type to narrow a list, then choose.

Textual's own searches in the background, so it misreads fast typing and crashes on a double enter.
"""

from collections.abc import Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from dgntui.tui.dialogs.dialog import LIST_KEYS, Dialog, literal
from dgntui.tui.dialogs.menu import Choice
from dgntui.tui.dialogs.prompt import Entry


class Palette(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", priority=True),
        *LIST_KEYS,
    ]

    def __init__(self, choices: Sequence[Choice]) -> None:
        super().__init__("Palette", "type to search   enter: choose   esc: close")
        self._choices, self._found = choices, choices
        self._options = OptionList(*(literal(choice.text) for choice in choices), compact=True)
        self._options.can_focus, self._options.highlighted = False, 0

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
