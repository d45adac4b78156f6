"""Running the app in a terminal, which is put back as it was however the app ends."""

import asyncio
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import FrameType

from dgntui._signals import handled_by, killed_by
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.files.settings import Settings
from dgntui.tui.app import DebuggerApp


def launch(
    bookmark: Bookmark,
    settings: Settings,
    path: Path | None,
    example: str | None,
    notices: Sequence[str],
) -> int:
    """Return the exit status. Work that was not saved is left behind as a command line."""
    if not (sys.stdout.encoding or "").lower().startswith("utf"):
        settings = replace(settings, ascii=True)
    app = DebuggerApp(bookmark, settings, path, example, notices)
    loop = asyncio.new_event_loop()

    def end(number: int, _frame: FrameType | None) -> None:
        loop.call_soon_threadsafe(app.exit, None, killed_by(number))

    with handled_by(end):
        app.run(loop=loop)
    now, saved = app.view.session.bookmark(), app.view.saved
    unsaved = [replay_command(now)] if now._replace(step=0) != saved._replace(step=0) else []
    with suppress(OSError):  # after a hang-up there is no terminal to tell
        for command in dict.fromkeys([*app.view.replays, *unsaved]):
            print(f"To come back: {command}", file=sys.stderr)
    return app.return_code or 0
