"""Saving, opening and exporting."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from dgntui import exports
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.debugger.examples import EXAMPLES
from dgntui.files.access import STANDARD_STREAM, explained, extension, replacing_text, same_file
from dgntui.files.scenarios import read_scenario, write_scenario
from dgntui.network.errors import InputError
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.menu import Choice, Menu
from dgntui.tui.dialogs.prompt import Prompt
from dgntui.tui.view_state import Job, ViewState

_ONE_LINE = 80
_EXPORTS = (
    ("A figure of this step's headers: .svg .png .pdf", "figure.svg"),
    ("A waveform of the whole run: .vcd", "run.vcd"),
    ("The topology: .graphml or .anynet", "network.graphml"),
)


def save(view: ViewState) -> Dialog:
    def write(path: Path) -> None:
        write_scenario(path, bookmark := view.session.bookmark())
        view.path, view.saved = path, bookmark
        view.say(f"Saved {path}")

    def accept(text: str) -> Dialog | None:
        path = _path(text if Path(text).suffix else f"{text}.toml")
        if view.path and same_file(path, view.path):
            write(path)
            return None
        return _unless_it_exists(path, write)

    about = "The scenario, with its step and breakpoints."
    return Prompt("Save as", about, accept, str(view.path or "scenario.toml"))


def open_file(view: ViewState) -> Dialog:
    def accept(text: str) -> None:
        path = _path(text)
        if not os.path.lexists(path) and not path.suffix:
            path = _path(f"{text}.toml")
        _open(view, read_scenario(path, view.say))
        view.path = path
        view.say(f"Opened {path}")

    here = sorted(path.name for path in Path().glob("*.toml"))[:6]
    about = f"A scenario file. {view.keys['undo']} brings the present work back."
    return Prompt("Open", about + (f"\nIn this folder: {' '.join(here)}" if here else ""), accept)


def open_example(view: ViewState, name: str) -> None:
    _open(view, Bookmark(EXAMPLES[name].scenario))
    view.example = name


def _open(view: ViewState, bookmark: Bookmark) -> None:
    view.session.open(bookmark)
    view.saved, view.path, view.example, view.playing = bookmark, None, None, False


def export(view: ViewState) -> Dialog:
    view.session.require_run()
    screen = view.terminal.export_screenshot(simplify=True)  # before a dialog covers it

    def write_screen(path: Path) -> None:
        with replacing_text(path) as file:
            file.write(screen)
        view.say(f"Exported {path}")

    def accept_screen(text: str) -> Dialog | None:
        extension(path := _path(text), (".svg",))
        return _unless_it_exists(path, write_screen)

    def accept(text: str) -> Dialog | None:
        exports.check_export(path := _path(text), view.session.network.k)
        return _unless_it_exists(path, partial(_export, view))

    kinds = [(about, name, accept) for about, name in _EXPORTS]
    kinds.insert(1, ("The screen itself, with any overlay: .svg", "screen.svg", accept_screen))
    return Menu(
        "Export",
        [
            Choice(about, partial(Prompt, "Export to", about, then, name))
            for about, name, then in kinds
        ],
    )


def _export(view: ViewState, path: Path) -> None:
    scene, middle = view.scene(), view.middle
    last_step = scene.analysis.run.steps

    def work() -> list[str]:
        notices: list[str] = []
        exports.export(path, scene, middle, last_step, notices.append)
        return notices

    def finish(notices: list[str]) -> None:
        view.remark = None
        view.say("; ".join([f"Exported {path}", *notices]))

    view.say(f"Exporting {path}…")
    view.jobs.append(Job(work, finish))


def show_replay_command(view: ViewState) -> None:
    command = replay_command(view.session.bookmark())
    view.terminal.copy_to_clipboard(command)
    view.say(command)
    if len(command) >= _ONE_LINE:
        view.replays.append(command)
        view.say("(This is on the clipboard, and is printed in one line when you quit.)")


def _path(text: str) -> Path:
    path = Path(text.strip("\"'"))
    with suppress(RuntimeError):  # there is no such user, so the ~ is part of the name
        path = path.expanduser()
    # A pipe, a terminal or standard input would hang the screen.
    with explained("use", path):
        if path == STANDARD_STREAM or (path.exists() and not path.is_file()):
            raise InputError(f"{path} is not an ordinary file")
    return path


def _unless_it_exists(path: Path, write: Callable[[Path], None]) -> Dialog | None:
    if not os.path.lexists(path):
        write(path)
        return None
    choices = [
        Choice("n  No, keep it", lambda: None, "n"),
        Choice("y  Yes, replace it", partial(write, path), "y"),
    ]
    return Menu("Replace the file?", choices, f"{path} exists already.")
