"""Thousands of random keys, clicks and resizes never crash the app."""

import random

import pytest
from textual import events
from textual.keys import _character_to_key

from dgntui.files.settings import Settings
from dgntui.tui.keys import ACTIONS
from tests.tui.driving import debugger

KEYS = [key for a in ACTIONS.values() if a.name != "quit" for key in a.keys.split()]
KEYS += ["escape", "enter", "n", "i", "f", "up", "left"] * 4 + [*"12,@:", "delete", "tab", "y"]
SIZES = [(1, 1), (39, 11), (40, 12), (61, 15), (80, 24), (101, 31), (140, 40), (200, 50)]


@pytest.mark.parametrize(
    ("k", "ascii_only", "animated"),
    [(1, False, True), (2, True, False), (5, False, True), (40, False, False)],
)
async def test_the_app_survives(k, ascii_only, animated):
    rng = random.Random(k)
    async with debugger(k=k, settings=Settings(ascii=ascii_only), animated=animated) as user:
        app, pilot = user.app, user.pilot
        for _ in range(30):
            for key in rng.choices(KEYS, k=30):
                printable = key if len(key) == 1 else None
                app.post_message(
                    events.Key(_character_to_key(key) if printable else key, printable)
                )
            await pilot.pause()
            if rng.random() < 0.4:
                await pilot.resize_terminal(*rng.choice(SIZES))
            spot = rng.randrange(app.size.width), rng.randrange(app.size.height)
            await pilot.click(offset=spot, button=rng.choice([1, 1, 3]), times=rng.choice([1, 2]))
            assert not ascii_only or user.text.isascii()
        await pilot.resize_terminal(80, 24)
        await pilot.press("escape", "escape", "home")
        assert "step 0/" in await user.press("")
