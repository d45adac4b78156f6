"""Checks an installed dgntui. Run it with that environment's Python, away from the checkout."""

import asyncio
import json
import subprocess
import sys
from importlib.resources import files
from itertools import cycle
from pathlib import Path

from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.examples import EXAMPLES
from dgntui.files.preferences import Settings
from dgntui.tui.app import DebuggerApp


async def play(example, theme):
    app = DebuggerApp(Bookmark(EXAMPLES[example].scenario), Settings(theme=theme), example=example)
    async with app.run_test() as pilot:
        await pilot.press("end")
        assert app.state.navigator.at_end
        assert "reached" in app.export_screenshot()


if __name__ == "__main__":
    assert Path(str(files("dgntui"))).is_relative_to(sys.prefix), "this is not an installed copy"
    assert files("dgntui").joinpath("py.typed").is_file()
    themes = cycle(["dark", "light", "high-contrast", "monochrome"])
    for pair in zip(EXAMPLES, themes, strict=False):
        asyncio.run(play(*pair))
    assert "Study(" in files("dgntui").joinpath("studies/assignments/detour.py").read_text()
    command = [str(Path(sys.executable).with_name("dgntui")), "batch", "--format", "json"]
    assert len(json.loads(subprocess.check_output(command))["rows"]) == 20
    print("The installed dgntui starts the debugger and runs a batch.")
