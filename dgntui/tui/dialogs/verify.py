"""The dialog that shows what is to be asked about the strategy, and lets the user change it."""

from collections.abc import Callable
from functools import partial

from textual.app import ComposeResult
from textual.widgets import Input, Static

from dgntui.inputs.errors import InputError
from dgntui.tui.dialogs.dialog import literal
from dgntui.tui.dialogs.prompt import Entry, Prompt

_ABOUT = "To change it, give options of verify, like --k 2..5 --failures 0,1"
_UNREADABLE = "These options make no question yet. Enter says why."


class VerifyPrompt(Prompt):
    """A line of options under the question that they ask. An empty line is an answer too.

    Args:
        in_words: Puts a line's question in words, or raises an InputError.
    """

    def __init__(
        self, line: str, in_words: Callable[[str], str], accept: Callable[[str], None]
    ) -> None:
        super().__init__("Verify", _ABOUT, accept, line)
        self._in_words = in_words
        self.add_class("-wide")

    def body(self) -> ComposeResult:
        yield Static(literal(self._question(self._value)), id="question")
        yield Static(literal(self._about), classes="about")
        entry = Entry(self._value)
        entry.select_on_focus = False  # typing adds to the question, and does not wipe it out
        entry.cursor_position = len(self._value)
        yield entry

    def _question(self, line: str) -> str:
        try:
            return self._in_words(line.strip())
        except InputError:
            return _UNREADABLE

    def on_input_changed(self, event: Input.Changed) -> None:
        self.query_one("#question", Static).update(literal(self._question(event.value)))

    async def action_submit(self) -> None:
        await self.answer(partial(self._accept, await self.query_one(Entry).typed()))
