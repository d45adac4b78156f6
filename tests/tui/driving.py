"""Driving the app by its keys, and reading its screen."""

import asyncio
from contextlib import asynccontextmanager
from pathlib import Path

from textual import events
from textual.keys import _character_to_key, key_to_character
from textual.pilot import Pilot

from dgntui import Network, Scenario
from dgntui.cli.app import main
from dgntui.cli.debug import read_other_trace
from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.examples import EXAMPLES
from dgntui.files.preferences import Settings
from dgntui.inputs.errors import ignore
from dgntui.strategies.program_file import ProgramFile
from dgntui.studies.study import read_study
from dgntui.tui.app import DebuggerApp
from tests.commands import PATIENCE, ROOT

TWO = ["0,2", "-1,-1"]
PLACE_TWO = "up*2 f down*3 left f"
"""The keys that fail those two routers, from the source."""


WRONG_MASK = ('0b0110, "W": 0b1001', '0b0010, "W": 0b1001')


def key_event(key):
    """The event for a character, or for a key's name."""
    if len(key) == 1:
        return events.Key(_character_to_key(key), key)
    return events.Key(key, key_to_character(key))


def other_trace(change=lambda text: text):
    """Our own fault-free trace at k=3, with a change, as ``--against`` reads it."""
    assert main(["run", "--k", "3", "--trace", "theirs.csv", "--out", "run.txt"]) == 0
    Path("theirs.csv").write_text(change(Path("theirs.csv").read_text()))
    values = dict.fromkeys(["untimed", "clock", "patterns", "ignored"])
    return read_other_trace(values | {"against": "theirs.csv"}, Network(3), ignore)


def gallery_program(name, old="", new=""):
    """Copy a program of the gallery into this folder, with a change if one is given."""
    text = (ROOT / "docs/examples" / f"{name}.py").read_text(encoding="utf-8")
    assert old in text
    Path(f"{name}.py").write_text(text.replace(old, new), encoding="utf-8")
    return ProgramFile.read(f"{name}.py")


class PatientPilot(Pilot):
    """Waits until the app's messages run out. Textual's own sleeps until the processor is idle,
    which a busy machine can seem to be too soon, and a thread at work never lets it be.
    """

    def __init__(self, app):
        super().__init__(app)
        self._has_news = False

    def hear(self, message):
        """Is given each message. Callbacks are no news, as a pause sends one to every widget."""
        self._has_news |= not isinstance(message, events.Callback)

    async def pause(self, delay=None):
        if delay is not None:
            await super().pause(delay)
            return
        quiet_rounds = 0
        while quiet_rounds < 2:  # what one round lays out is heard of only in the next
            self._has_news = self.app._resize_timer is not None
            await super().pause(0)
            quiet_rounds = 0 if self._has_news else quiet_rounds + 1


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    async def press(self, keys):
        """Keys are parted by spaces. ``n*3`` repeats one, and ``'text`` types each character."""
        for word in keys.split():
            key, _, times = word.partition("*")
            for each in word[1:] if word[0] == "'" else [key] * int(times or 1):
                self.app.post_message(key_event(each))
                await self.catch_up()
        await self.settle()
        return self.text

    async def press_while_busy(self, *keys):
        """Press keys in one burst, and do not wait for the work in the background."""
        for key in keys:
            self.app.post_message(key_event(key))
        await self.pilot.pause()
        return self.text

    async def wait_for(self, text):
        """Wait for what a timer or a thread is to put on the screen."""
        async with asyncio.timeout(PATIENCE):
            while text not in self.sidebar + self.text:
                await self.pilot.pause(0.02)

    async def until(self, text):
        await self.wait_for(text)
        return await self.press("")

    async def click(self, text, offset=0, **options):
        """Click the leftmost place where this text is on the screen."""
        x, y = self.find(text)
        await self.pilot.click(offset=(x + offset, y), **options)
        await self.settle()
        return self.text

    async def catch_up(self):
        """Enough between two keys. The pilot's own `press` sleeps, which takes far longer."""
        await self.pilot.pause(0)
        while self.app.state.jobs.is_busy:
            await self.pilot.pause(0.002)

    async def settle(self):
        while True:
            await self.catch_up()
            await self.pilot.wait_for_scheduled_animations()
            await self.pilot.pause()
            if not (self.app.state.jobs.is_busy or self.app.state.session.stale):
                return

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
        """The sidebar, as running text."""
        start = self.app.main.query_one("Sidebar").region.x
        return " ".join(" ".join(line[start:] for line in self.lines[1:-2]).split())

    @property
    def dialog(self):
        """The dialog on top, as running text."""
        box = self.app.screen.query_one("#box").content_region
        return " ".join(
            " ".join(line[box.x : box.right] for line in self.lines[box.y : box.bottom]).split()
        )

    @property
    def grid(self):
        return "\n".join(line[:56] for line in self.lines[1:-2])


@asynccontextmanager
async def debugger(
    size=(80, 24),
    *,
    example=None,
    settings=None,
    animated=False,
    settled=True,
    other_trace=None,
    study=None,
    step=0,
    cursor=None,
    **scenario,
):
    chosen = EXAMPLES[example].scenario if example else Scenario(**scenario)
    bookmark = Bookmark(chosen, step, cursor=cursor and chosen.network.node(cursor))
    app = DebuggerApp(
        bookmark,
        settings or Settings(),
        example=example,
        other_trace=other_trace,
        study=study and read_study(study),
        study_path=study,
    )
    app.animation_level = "full" if animated else "none"
    app.state.random.seed(1)
    pilot = PatientPilot(app)
    async with app.run_test(size=size, message_hook=pilot.hear):
        user = User(pilot)
        await (user.settle() if settled else pilot.pause())
        yield user
