"""What all dialogs share."""

from collections.abc import Callable
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.message import Message
from textual.screen import ModalScreen
from textual.widgets import OptionList, Static

from dgntui.inputs.errors import InputError, printable, sentence


def literal(text: str, style: str = "") -> Content:
    """Return text that is shown as it stands, and never read as markup."""
    return Content.styled("\n".join(map(printable, text.split("\n"))), style)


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
