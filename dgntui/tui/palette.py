"""The command palette: every action, and the choices that have no key of their own."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, cast

from textual.command import DiscoveryHit, Hit, Hits, Provider

from dgntui.broadcast.strategies import STRATEGIES
from dgntui.debugger.examples import EXAMPLES
from dgntui.debugger.overlays import OVERLAYS
from dgntui.network.errors import sentence
from dgntui.tui.actions import editing, filing, looking
from dgntui.tui.dialogs.dialog import literal
from dgntui.tui.keys import ACTIONS, Handler

if TYPE_CHECKING:
    from dgntui.tui.app import DebuggerApp


class Commands(Provider):
    async def discover(self) -> Hits:
        for title, run in self._commands():
            yield DiscoveryHit(literal(title), run, text=title)

    async def search(self, query: str) -> Hits:
        matcher = self.matcher(query)
        for title, run in self._commands():
            if score := matcher.match(title):
                yield Hit(score, literal(title), run, text=title)

    def _commands(self) -> Iterator[tuple[str, Callable[[], object]]]:
        app = cast("DebuggerApp", self.app)
        handlers: dict[str, Handler | str] = {
            **{
                f"Example {name}: {example.title}": partial(filing.open_example, name=name)
                for name, example in EXAMPLES.items()
            },
            **{f"Theme {name}": partial(app.wear, name) for name in app.settings.themes},
            **{f"Strategy {s}": partial(editing.choose_strategy, name=s) for s in STRATEGIES},
            **{f"Overlay {name}": partial(looking.choose_overlay, name=name) for name in OVERLAYS},
            **{
                f"{sentence(action.about)} ({app.stage.keys[name]})": action.handler
                for name, action in ACTIONS.items()
                if name != "palette"
            },
        }
        for title, handler in handlers.items():
            yield title, partial(app.main.perform, handler)
