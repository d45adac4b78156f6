"""Saving, opening and exporting."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from dgntui.debugger.bookmark import Bookmark, shell_command
from dgntui.debugger.session import Document
from dgntui.exports import formats
from dgntui.files.access import (
    STANDARD_STREAM,
    explained,
    extension,
    read_bytes,
    replacing_text,
    same_file,
)
from dgntui.files.scenarios import bookmark_from, read_input, write_scenario
from dgntui.inputs.errors import InputError
from dgntui.inputs.limits import MAX_TOML_BYTES
from dgntui.strategies.catalog import ProgramInDataError
from dgntui.strategies.program_file import names_a_program
from dgntui.tui.actions.program_actions import open_program
from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import Choice, Dialog, Menu, PathPrompt
from dgntui.tui.jobs import Job

_ONE_LINE = 80


def document_of(path: Path | None, bookmark: Bookmark) -> Document:
    """Make the Document of a file, with its content, so that a save can tell if it has changed."""
    with suppress(InputError):
        if path and path.is_file():
            return Document(bookmark, path, read_bytes(path, MAX_TOML_BYTES))
    return Document(bookmark)


def save(state: AppState) -> Dialog:
    """Ask for a name and save the scenario.

    Ask before replacing a file that others have written.
    """
    document = state.session.document

    def write(path: Path) -> None:
        bookmark = state.session.bookmark()
        write_scenario(path, bookmark)
        written = document_of(path, bookmark)
        document.saved = bookmark
        document.path, document.content = written.path, written.content
        state.say(f"Saved {path}")

    def accept(text: str) -> Dialog | None:
        path = _path(text if Path(text).suffix else f"{text}.toml")
        is_own = document.path and same_file(path, document.path)
        if is_own and document_of(path, document.saved).content == document.content:
            write(path)
            return None
        if path.suffix.lower() != ".toml" and os.path.lexists(path) and not is_own:
            raise InputError(f"{path} exists, and is no scenario file; end the name in .toml")
        return _unless_it_exists(path, write)

    about = "The scenario, with its step and breakpoints."
    return PathPrompt("Save as", about, accept, str(document.path or "scenario.toml"))


def open_file(state: AppState) -> Dialog:
    def accept(text: str) -> None:
        path = _path(text)
        if not os.path.lexists(path) and not path.suffix:
            path = _path(f"{text}.toml")
        if names_a_program(str(path)):
            open_program(state, str(path))
            return
        bookmark = _read(state, path)
        state.session.open(bookmark, document_of(path, bookmark))
        state.guide = None
        state.view.playing = False
        state.say(f"Opened {path}")

    here = sorted(path.name for kind in ("*.toml", "*.py") for path in Path().glob(kind))[:6]
    about = (
        "A scenario, or a program (.py), which is run. Tab completes a name, and "
        f"{state.keys['undo']} brings the present work back."
    )
    if here:
        about += f"\nIn this folder: {' '.join(here)}"
    return PathPrompt("Open", about, accept)


def _read(state: AppState, path: Path) -> Bookmark:
    """Read a scenario file.

    A scenario may name the program that the user has opened already, and no other.
    """
    inputs = read_input(path, state.say)
    named = inputs.get("strategy")
    if state.program and named and named.value == str(state.program.file):
        inputs["strategy"] = named._replace(value=state.program.file)
    try:
        return bookmark_from(inputs, state.say)
    except ProgramInDataError as error:
        command = shell_command(["dgntui", "--scenario", str(path), "--strategy", error.program])
        raise InputError(f"{error}; if you trust it, open it first, or run: {command}") from None


def export(state: AppState) -> Dialog:
    """Open a menu of the kinds of export, each of which then asks for a file's name."""
    state.session.require_run()
    screen = state.terminal.export_screenshot(simplify=True)  # before a dialog covers it

    def write_screen(path: Path) -> None:
        with replacing_text(path) as file:
            file.write(screen)
        state.say(f"Exported {path}")

    def accept_screen(text: str) -> Dialog | None:
        path = _path(text)
        extension(path, (".svg",))
        return _unless_it_exists(path, write_screen)

    def accept(text: str) -> Dialog | None:
        path = _path(text)
        formats.check_export(path, state.navigator.network)
        return _unless_it_exists(path, partial(_export, state))

    kinds = [(about, name, accept) for about, name in formats.menu_lines(state.navigator.network)]
    kinds.insert(1, ("The screen itself, with any overlay: .svg", "screen.svg", accept_screen))
    return Menu(
        "Export",
        [
            Choice(about, partial(PathPrompt, "Export to", about, then, name))
            for about, name, then in kinds
        ],
    )


def _export(state: AppState, path: Path) -> None:
    """Write the run on show to a file, in a thread."""
    if state.session.analysis.error:
        raise InputError("the program went wrong, so there is no whole run to export")
    scene, middle = state.scene(), state.middle
    last_step = scene.analysis.last_step

    def work() -> list[str]:
        notices: list[str] = []
        formats.export(path, scene, middle, last_step, notices.append)
        return notices

    def finish(notices: list[str]) -> None:
        state.remark = None
        state.say("; ".join([f"Exported {path}", *notices]))

    state.say(f"Exporting {path}…")
    state.jobs.waiting.append(Job(work, finish, writes_a_file=True))


def show_replay_command(state: AppState) -> None:
    command = state.replay_command()
    state.terminal.copy_to_clipboard(command)
    state.say(command)
    if len(command) >= _ONE_LINE:
        state.replays.append(command)
        state.say("(This is on the clipboard, and is printed in one line when you quit.)")


def _path(text: str) -> Path:
    """Turn a typed name into a path, and refuse anything but an ordinary file."""
    path = Path(text.strip("\"'"))
    with suppress(RuntimeError):  # there is no such user, so the ~ is part of the name
        path = path.expanduser()
    # A pipe, a terminal or standard input would hang the screen.
    with explained("use", path):
        if path == STANDARD_STREAM or (path.exists() and not path.is_file()):
            raise InputError(f"{path} is not an ordinary file")
    return path


def _unless_it_exists(path: Path, write: Callable[[Path], None]) -> Dialog | None:
    """Write a new file at once, or return a dialog that asks whether to replace the old one."""
    if not os.path.lexists(path):
        write(path)
        return None
    choices = [
        Choice("n  No, keep it", lambda: None, "n"),
        Choice("y  Yes, replace it", partial(write, path), "y"),
    ]
    return Menu("Replace the file?", choices, f"{path} exists already.")
