"""Driving the app by its keys, and reading its screen."""

from contextlib import asynccontextmanager

from dgntui import Scenario
from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.examples import EXAMPLES
from dgntui.files.settings import Settings
from dgntui.tui.app import DebuggerApp

TWO = ["0,2", "-1,-1"]
PLACE_TWO = "up*2 f down*3 left f"
"""The keys that fail those two routers, from the source."""


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    async def press(self, keys):
        """Keys are parted by spaces. ``n*3`` repeats one, and ``'text`` types each character."""
        for word in keys.split():
            key, _, times = word.partition("*")
            await self.pilot.press(*(word[1:] if word[0] == "'" else [key] * int(times or 1)))
        await self.settle()
        return self.text

    async def click(self, text, offset=0, **options):
        """Click the leftmost place where this text is on the screen."""
        x, y = self.find(text)
        await self.pilot.click(offset=(x + offset, y), **options)
        await self.settle()
        return self.text

    async def settle(self):
        await self.pilot.pause()
        while self.app.state.jobs.is_busy:
            await self.pilot.pause(0.02)
        await self.pilot.wait_for_scheduled_animations()
        await self.pilot.pause()

    def find(self, text):
        return min((line.index(text), y) for y, line in enumerate(self.lines) if text in line)

    @property
    def lines(self):
        """The text of the top screen, as it is painted."""
        return [strip.text for strip in self.app.screen._compositor.render_strips()]

    @property
    def text(self):
        return "\n".join(self.lines)

    @property
    def sidebar(self):
        """The sidebar at 80 columns, as running text."""
        return " ".join(" ".join(line[57:] for line in self.lines[1:-2]).split())

    @property
    def grid(self):
        return "\n".join(line[:56] for line in self.lines[1:-2])


@asynccontextmanager
async def debugger(size=(80, 24), *, example=None, settings=None, animated=False, **scenario):
    chosen = EXAMPLES[example].scenario if example else Scenario(**scenario)
    app = DebuggerApp(Bookmark(chosen), settings or Settings(), example=example)
    app.animation_level = "full" if animated else "none"
    app.state.random.seed(1)
    async with app.run_test(size=size) as pilot:
        user = User(pilot)
        await user.settle()
        yield user
