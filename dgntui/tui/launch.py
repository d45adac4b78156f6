"""Running the app in a terminal, which is put back as it was however the app ends."""

import asyncio
import ctypes
import io
import locale
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from types import FrameType

from dgntui._signals import handled_by, killed_by
from dgntui.debugger.bookmark import Bookmark
from dgntui.engine.errors import MisuseError
from dgntui.files.settings import Settings
from dgntui.studies.study import Study
from dgntui.tui.app import DebuggerApp
from dgntui.tui.findings import OtherTrace

_TURN_SECONDS = 0.001
"""How long a thread that runs a user's program may keep the screen's thread waiting."""
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # their numbers in malloc.h
_LARGE_BYTES = 6 << 20


def _return_large_blocks() -> None:
    """Have glibc give each large array back to the system as soon as it is freed.

    By itself it keeps freed blocks of up to 32 MiB for each thread, and at k=2,000 those come to
    a fifth of the debugger's memory. Smaller ones are still reused, which keeps edits quick.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, _LARGE_BYTES)
        mallopt(_TRIM_THRESHOLD, 4 * _LARGE_BYTES)


def _shows_unicode() -> bool:
    """Say whether both standard output and the locale are Unicode.

    Under LC_ALL=C, Python writes UTF-8 though the terminal has said that it cannot show it.
    """
    encodings = [sys.stdout.encoding or "", *([locale.getencoding()] if os.name == "posix" else [])]
    return all(encoding.lower().startswith("utf") for encoding in encodings)


@contextmanager
def _keys_for_the_screen_alone() -> Iterator[None]:
    """Keep a user's program from reading the terminal during the block.

    A program that called `input` or `breakpoint` would take keys, unseen, and never return.
    """

    def refuse(*_arguments: object, **_options: object) -> None:
        raise MisuseError("breakpoint() has no terminal here; step in, and set one on the line")

    earlier, sys.stdin, sys.breakpointhook = (sys.stdin, sys.breakpointhook), io.StringIO(), refuse
    try:
        yield
    finally:
        sys.stdin, sys.breakpointhook = earlier


def launch(
    bookmark: Bookmark,
    settings: Settings,
    path: Path | None,
    example: str | None,
    notices: Sequence[str],
    other_trace: OtherTrace | None,
    study: Study | None = None,
    study_path: str | None = None,
) -> int:
    """Run the debugger, and return its exit status.

    Work that was not saved is left behind as a command line.
    """
    # Exported sizes would outrank the terminal's own, and an empty NO_COLOR asks for nothing.
    for name in ("COLUMNS", "LINES"):
        os.environ.pop(name, None)
    if not os.environ.get("NO_COLOR"):
        os.environ.pop("NO_COLOR", None)
    sys.setswitchinterval(_TURN_SECONDS)
    _return_large_blocks()
    if not _shows_unicode():
        settings = replace(settings, ascii=True)
    app = DebuggerApp(bookmark, settings, path, example, notices, other_trace, study, study_path)
    loop = asyncio.new_event_loop()

    def end(number: int, _frame: FrameType | None) -> None:
        loop.call_soon_threadsafe(app.exit, None, killed_by(number))

    with handled_by(end), _keys_for_the_screen_alone():
        app.run(loop=loop)
    app.state.jobs.finish_files()
    now, saved = app.state.session.bookmark(), app.state.session.document.saved
    is_saved = (now.scenario, now.breakpoints) == (saved.scenario, saved.breakpoints)
    unsaved = [] if is_saved else [app.state.replay_command()]
    with suppress(OSError):  # after a hang-up there is no terminal to tell
        for command in dict.fromkeys([*app.state.replays, *unsaved]):
            print(f"To come back: {command}", file=sys.stderr)
    return app.return_code or 0
