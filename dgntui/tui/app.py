"""The Textual app: the theme, the keys and the filters round the main screen."""

import asyncio
import ctypes
import io
import locale
import os
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from types import FrameType
from typing import ClassVar

from textual.app import App, SuspendNotSupported
from textual.binding import Binding, BindingType
from textual.filter import LineFilter
from textual.message import Message
from textual.theme import Theme as TextualTheme

from dgntui._signals import handled_by, killed_by
from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.examples import EXAMPLES
from dgntui.debugger.session import Session
from dgntui.engine.errors import MisuseError
from dgntui.engine.guards import watch_process
from dgntui.files.preferences import MONOCHROME, Settings, Theme
from dgntui.inputs.errors import InputError, sentence
from dgntui.strategies.program_file import ProgramFile
from dgntui.studies.study import Study
from dgntui.tui import keys
from dgntui.tui.actions.file_actions import document_of
from dgntui.tui.app_state import Appearance, AppState, Guide, OpenProgram, OtherTrace
from dgntui.tui.ascii import AsciiFilter
from dgntui.tui.cell_styles import in_sixteen_colours
from dgntui.tui.jobs import JobQueue
from dgntui.tui.screen import JobDone, MainScreen, StateChanged

_LAYOUTS = [(0, "-cramped"), (60, "-narrow"), (100, "-spacious"), (136, "-two-columns")]
"""The stylesheet's class for each width of terminal."""


class DebuggerApp(App[None]):
    """The Textual app, which builds the AppState and opens the main screen on it."""

    TITLE = "dgntui"
    CSS_PATH = "debugger.tcss"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "quit", priority=True)]
    HORIZONTAL_BREAKPOINTS = _LAYOUTS

    def __init__(
        self,
        bookmark: Bookmark,
        settings: Settings,
        path: Path | None = None,
        example: str | None = None,
        notices: Sequence[str] = (),
        other_trace: OtherTrace | None = None,
        study: Study | None = None,
        study_path: str | None = None,
    ) -> None:
        # With the terminal's own colours, Textual answers NO_COLOR by sending none at all.
        super().__init__(ansi_color="NO_COLOR" in os.environ)
        self.settings, notices = settings, list(notices)
        self._keys = keys.keymap(settings.keys, notices.append)
        self._ascii = [AsciiFilter()] if settings.ascii else []
        self.state = state = AppState(
            self,
            Session(bookmark, document_of(path, bookmark)),
            Appearance(settings, self._apply_theme),
            JobQueue(lambda job, outcome: self._tell(JobDone(job, outcome))),
            keys.shown(self._keys),
            lambda: self._tell(StateChanged()),
            study=study,
            study_path=study_path,
            other_trace=other_trace,
            opening_step=bookmark.step,
        )
        if isinstance(program := bookmark.scenario.strategy, ProgramFile):
            state.program = OpenProgram(program)
        if example:
            state.guide = Guide(example)
            state.view.prefers_tree = EXAMPLES[example].shows_tree
        state.suit_the_view()
        state.view.difference = 0 if other_trace else None
        for notice in notices:
            # The top line names the network, and the sidebar has no room to repeat that.
            short = notice.removeprefix(f"{bookmark.scenario.network}: ")
            state.say(f"{notice if short == notice else sentence(short)}.")
        self.main = MainScreen(state, self._keys)

    def _tell(self, message: Message) -> None:
        """Post a message to the main screen, even from a thread that outlives the app's loop."""
        with suppress(RuntimeError):
            self.main.post_message(message)

    def get_default_screen(self) -> MainScreen:
        return self.main

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii]

    def on_mount(self) -> None:
        # After `fg` the terminal is blank, and Textual would paint only what changes next.
        self.app_resume_signal.subscribe(self, lambda _: self._repaint())
        if self.settings.keys:
            self.set_keymap(keys.for_textual(self._keys))

    def on_unmount(self) -> None:
        self.state.search = None  # its thread ends before the next run

    def run_command(self, words: list[str]) -> int:
        """Lend the terminal to a command, without a shell, and return its exit status.

        Meanwhile Ctrl-C is for that command alone, and does not end the debugger.
        """
        watch_process.report(terminal_is_lent=True)
        try:
            with handled_by(lambda *_: None, [signal.SIGINT]), self.suspend():
                try:
                    return subprocess.call(words)
                except OSError as error:  # Textual would not take the terminal back after it
                    cause = (error.strerror or str(error)).lower()
        except SuspendNotSupported:
            cause = "this terminal cannot be handed over"
        finally:
            watch_process.report(terminal_is_lent=False)
        raise InputError(f"cannot run {words[0]}: {cause}")

    def _repaint(self) -> None:
        self.screen.refresh(layout=True)

    def _apply_theme(self, theme: Theme) -> Theme:
        """Give dialogs this theme, as far as the terminal can show it. Return what it shows."""
        if self.no_color or self.console.color_system is None:
            theme = self.settings.themes[MONOCHROME]
        elif self.console.color_system in ("standard", "windows"):
            theme = in_sixteen_colours(theme)
        # Textual makes a class in the stylesheet of the name, so it cannot be the user's.
        name, colours = f"dgntui-{list(self.settings.themes).index(theme.name)}", theme.colours
        variables = {
            "muted": colours.muted,
            "faint": colours.faint,
            "block-cursor-background": colours.accent,
            "block-cursor-foreground": colours.background,
            "input-selection-background": colours.faint,
        }
        self.register_theme(
            TextualTheme(
                name,
                primary=colours.accent,
                accent=colours.accent,
                error=colours.fault,
                foreground=colours.text,
                background=colours.background,
                surface=colours.panel,
                panel=colours.panel,
                dark=theme.dark,
                variables=variables,
            )
        )
        self.theme = name
        return theme


# Running the app in a terminal, which is put back as it was however the app ends.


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


def _await_hang_up(end: Callable[[int, None], None]) -> None:
    """Wait until the terminal is closed, and then call `end` as SIGHUP would.

    That signal may be ignored or never sent, and Textual would read the closed terminal for ever.
    """
    terminal = select.poll()
    terminal.register(0, select.POLLHUP)
    if any(events & select.POLLHUP for _, events in terminal.poll()):
        end(signal.SIGHUP, None)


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

    if hasattr(select, "poll"):
        threading.Thread(target=_await_hang_up, args=[end], daemon=True).start()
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
