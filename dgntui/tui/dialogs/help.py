"""Help: the idea, the keys and the glyphs."""

from collections.abc import Iterable
from itertools import groupby
from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import ItemGrid, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from dgntui.files.settings import settings_path
from dgntui.tui.dialogs.dialog import Dialog, literal
from dgntui.tui.grid.looks import LSTYLES, ROUTERS
from dgntui.tui.view_state import ViewState

if TYPE_CHECKING:
    from dgntui.tui.keys import Action

_IDEA = (
    "A faulty router cuts off all that the broadcast would pass through it. But one that is k hops "
    "from the root is a leaf, and harms nobody. So S first sends the message to a new source, NS, "
    "that is k hops from every fault."
)
_HEADER = (
    "A packet's header has B/U (1 for the broadcast, 0 on the way to NS), a distance (the hops "
    "that it has left) and NSEW: the ports, north, south, east and west, on which to pass it on."
)
_MOUSE = (
    "Click a router, the timeline or an event. Double-click to toggle a fault, right-click for the "
    "menu, and scroll to zoom."
)
_SCROLLS = {"up,k": "up", "down,j": "down", "pageup": "page_up", "pagedown,space": "page_down"}


class Help(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q,question_mark,enter", "close", priority=True),
        *(Binding(keys, f"scroll('{way}')", priority=True) for keys, way in _SCROLLS.items()),
    ]

    def __init__(self, view: ViewState, actions: Iterable["Action"]) -> None:
        super().__init__("Help", "↑↓: scroll   esc: close")
        self._view, self._actions = view, actions

    def body(self) -> ComposeResult:
        with VerticalScroll():
            yield Static(literal(_IDEA))
            with ItemGrid(min_column_width=34):
                for group, actions in groupby(self._actions, lambda action: action.group):
                    yield _section(group, map(self._key_line, actions))
                routers, links = reversed(ROUTERS.values()), LSTYLES.values()
                yield self._glyphs("Routers", ((r.wide, r.style, r.legend) for r in routers))
                yield self._glyphs("Lstyles", ((n.sample, n.style, n.legend) for n in links))
            yield Static(literal(f"{_HEADER}\n{_MOUSE}\nSettings are read from {settings_path()}"))

    def action_scroll(self, way: str) -> None:
        getattr(self.query_one(VerticalScroll), f"scroll_{way}")(animate=False)

    def _key_line(self, action: "Action") -> Content:
        key = literal(f"{self._view.keys[action.name]:>6} ", "bold $accent")
        return key + literal(action.about)

    def _glyphs(self, title: str, samples: Iterable[tuple[str, int, str]]) -> Static:
        lines = (
            Text.assemble(
                " " * (6 - len(glyph)),
                (glyph, self._view.style_table.rich_style(style)),
                f" {words}",
            )
            for glyph, style, words in samples
        )
        return _section(title, map(Content.from_rich_text, lines))


def _section(title: str, lines: Iterable[Content]) -> Static:
    return Static(Content("\n").join([literal(title, "bold"), *lines]))
