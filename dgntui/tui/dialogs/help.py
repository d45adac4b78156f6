"""Help: the keys that matter most, the idea, and then every key and glyph."""

from collections.abc import Iterable
from itertools import groupby
from typing import ClassVar, Protocol

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import ItemGrid, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from dgntui.explain.scene import (
    AWAITED,
    FAR_END,
    LINK_WORDS,
    NO_BITS,
    OFF_THE_TREE,
    ROUTER_WORDS,
    WRAPS,
    RouterState,
)
from dgntui.files.preferences import settings_path
from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import Dialog, literal
from dgntui.tui.grid import looks, wraps

TOPICS = {
    "The idea": (
        "S, the source, has a message for every router. A faulty router cuts off all that the "
        "broadcast would pass through it. But a leaf of the broadcast's tree harms nobody. So S "
        "first sends the message to a new source, NS, from which every fault is a leaf. In the "
        "paper's network, the leaves are the routers k hops from the root. A router that could "
        "be NS is a candidate, and the plain broadcast from S is the baseline."
    ),
    "The NSEW header": (
        "Each packet has a bit for each port, and a 1 tells the router to pass it on that way. "
        "With four ports they are north, south, east and west, so 1010 is north and east. With "
        "six they are NE, SW, NW, SE, E and W. The router masks the bits as it sends, which gives "
        "each port of the root its own part of the network, drawn in its own colour. The distance "
        "counts the hops that are left, and B/U is 1 for the broadcast and 0 for the unicast to NS."
    ),
    "Wrap-around links": (
        "Except in a mesh, the links at the rim wrap round to the far side. A packet that leaves "
        "at a letter enters at the same letter. Such a network has no real rim: centre it on any "
        "router, and it looks the same."
    ),
    "The tree view": (
        "The columns are the hops from the root, and the lines are its tree. Left and right go to "
        "the parent and to a child. Any other link has the same letter at both ends while a "
        "packet crosses it or it has failed, and * stands for several. On a network with an x "
        "and a y, the palette changes between this view and the grid."
    ),
}
FIRST_KEYS = (
    *("next", "back", "play", "step_into", "fault", "undo"),
    *("why", "centre", "strategy", "compare", "examples", "quit"),
)
_MOUSE = (
    "Click a router, the timeline, an event or a key in the bottom line. Double-click to toggle a "
    "fault, right-click for the menu, and scroll to {}."
)
_FURTHER = "The arrows move the cursor. Scroll down for every key and glyph."
_SCROLLS = {"up,k": "up", "down,j": "down", "pageup": "page_up", "pagedown,space": "page_down"}

_Sample = tuple[str, int, str]
"""A glyph, its style and its meaning."""


def topics_for(state: AppState) -> list[str]:
    """List the titles of the topics that bear on the open network."""
    return list(TOPICS) if state.navigator.network.has_tile else ["The idea", "The tree view"]


class ListedAction(Protocol):
    """What the help needs to know of an action."""

    @property
    def group(self) -> str: ...
    @property
    def name(self) -> str: ...
    def words(self, state: AppState) -> str: ...


class Help(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q,question_mark,enter", "close", priority=True),
        *(Binding(keys, f"scroll('{way}')", priority=True) for keys, way in _SCROLLS.items()),
    ]

    def __init__(self, state: AppState, actions: Iterable[ListedAction]) -> None:
        super().__init__("Help", "↑↓: scroll   esc: close")
        self._state, self._actions = state, {action.name: action for action in actions}

    def body(self) -> ComposeResult:
        with VerticalScroll():
            first = [self._key_line(self._actions[name]) for name in FIRST_KEYS]
            with ItemGrid(min_column_width=34):
                yield _section("Keys to begin with", first[: len(first) // 2])
                yield _section("", first[len(first) // 2 :])
            yield Static(literal(_FURTHER), classes="about topic")
            for title in topics_for(self._state):
                yield _section(title, [literal(TOPICS[title])]).add_class("topic")
            with ItemGrid(min_column_width=34):
                for group, actions in groupby(self._actions.values(), lambda action: action.group):
                    yield _section(group, map(self._key_line, actions))
                yield self._glyphs("Routers", _router_glyphs(self._state))
                yield self._glyphs("Links", _link_glyphs(self._state))
            mouse = _MOUSE.format("move the view" if self._state.shows_tree else "zoom")
            yield Static(literal(f"{mouse}\nSettings are read from {settings_path()}"))

    def action_scroll(self, way: str) -> None:
        getattr(self.query_one(VerticalScroll), f"scroll_{way}")(animate=False)

    def _key_line(self, action: ListedAction) -> Content:
        key = literal(f"{self._state.keys[action.name]:>6} ", "bold $accent")
        return key + literal(action.words(self._state))

    def _glyphs(self, title: str, samples: Iterable[_Sample]) -> Static:
        """Make a section that explains glyphs, each given with its style and its meaning."""
        lines = (
            Text.assemble(
                " " * (6 - len(glyph)),
                (glyph, self._state.appearance.style_table.rich_style(style)),
                f" {words}",
            )
            for glyph, style, words in samples
        )
        return _section(title, map(Content.from_rich_text, lines))


class Topic(Dialog):
    """A dialog with one topic of the help."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("q,enter", "close", priority=True)]

    def __init__(self, title: str) -> None:
        super().__init__(title, "esc: close")
        self._text = TOPICS[title]

    def body(self) -> ComposeResult:
        yield Static(literal(self._text))


def _router_glyphs(state: AppState) -> list[_Sample]:
    """List every look of a router. In a graph, one that has the message shows its name."""
    routers = [(look, ROUTER_WORDS[each]) for each, look in looks.ROUTERS.items()]
    routers.insert(RouterState.NEW_SOURCE, (looks.AWAITED, AWAITED))
    if state.navigator.network.has_tile:
        routers.append((looks.ROUTERS[RouterState.REACHED]._replace(wide=" ok "), NO_BITS))
    else:
        for each in (RouterState.REACHED, RouterState.FRONT):
            routers[each] = looks.ROUTERS[each]._replace(wide="name"), ROUTER_WORDS[each]
    return [(look.wide, look.style, words) for look, words in reversed(routers)]


def _link_glyphs(state: AppState) -> list[_Sample]:
    links = [(look.sample, look.style, LINK_WORDS[each]) for each, look in looks.LINKS.items()]
    if not state.shows_tree:
        links.append((looks.STUB.sample, looks.STUB.style, f"idle, and {WRAPS}"))
    letters = "a  a", wraps.STYLE, OFF_THE_TREE if state.shows_tree else WRAPS
    return [*links, letters, ("1  1", wraps.CURSOR_STYLE, FAR_END)]


def _section(title: str, lines: Iterable[Content]) -> Static:
    return Static(Content("\n").join([literal(title, "bold"), *lines]))
