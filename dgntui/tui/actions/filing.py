"""Saving, opening and exporting."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.debugger.examples import EXAMPLES
from dgntui.formats import exports
from dgntui.formats.files import STANDARD_STREAM, explained, extension, replacing_text, same_file
from dgntui.formats.scenarios import read_scenario, write_scenario
from dgntui.network.errors import InputError
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.menu import Choice, Menu
from dgntui.tui.dialogs.prompt import Prompt
from dgntui.tui.stage import Job, Stage

_ONE_LINE = 80
_EXPORTS = (
    ("A figure of this step's headers: .svg .png .pdf", "figure.svg"),
    ("A waveform of the whole run: .vcd", "run.vcd"),
    ("The topology: .graphml or .anynet", "network.graphml"),
)


def save(stage: Stage) -> Dialog:
    def write(path: Path) -> None:
        write_scenario(path, bookmark := stage.session.bookmark())
        stage.path, stage.saved = path, bookmark
        stage.say(f"Saved {path}")

    def accept(text: str) -> Dialog | None:
        path = _path(text if Path(text).suffix else f"{text}.toml")
        if stage.path and same_file(path, stage.path):
            write(path)
            return None
        return _unless_it_exists(path, write)

    about = "The scenario, with its step and breakpoints."
    return Prompt("Save as", about, accept, str(stage.path or "scenario.toml"))


def open_file(stage: Stage) -> Dialog:
    def accept(text: str) -> None:
        path = _path(text)
        if not os.path.lexists(path) and not path.suffix:
            path = _path(f"{text}.toml")
        _open(stage, read_scenario(path, stage.say))
        stage.path = path
        stage.say(f"Opened {path}")

    here = sorted(path.name for path in Path().glob("*.toml"))[:6]
    about = f"A scenario file. {stage.keys['undo']} brings the present work back."
    return Prompt("Open", about + (f"\nIn this folder: {' '.join(here)}" if here else ""), accept)


def open_example(stage: Stage, name: str) -> None:
    _open(stage, Bookmark(EXAMPLES[name].scenario))
    stage.example = name


def _open(stage: Stage, bookmark: Bookmark) -> None:
    stage.session.open(bookmark)
    stage.saved, stage.path, stage.example, stage.playing = bookmark, None, None, False


def export(stage: Stage) -> Dialog:
    stage.session.require_run()
    screen = stage.terminal.export_screenshot(simplify=True)  # before a dialog covers it

    def write_screen(path: Path) -> None:
        with replacing_text(path) as file:
            file.write(screen)
        stage.say(f"Exported {path}")

    def accept_screen(text: str) -> Dialog | None:
        extension(path := _path(text), (".svg",))
        return _unless_it_exists(path, write_screen)

    def accept(text: str) -> Dialog | None:
        exports.check_export(path := _path(text), stage.session.network.k)
        return _unless_it_exists(path, partial(_export, stage))

    kinds = [(about, name, accept) for about, name in _EXPORTS]
    kinds.insert(1, ("The screen itself, with any overlay: .svg", "screen.svg", accept_screen))
    return Menu(
        "Export",
        [
            Choice(about, partial(Prompt, "Export to", about, then, name))
            for about, name, then in kinds
        ],
    )


def _export(stage: Stage, path: Path) -> None:
    scene, middle = stage.scene(), stage.middle
    last_step = scene.analysis.run.steps

    def work() -> list[str]:
        notices: list[str] = []
        exports.export(path, scene, middle, last_step, notices.append)
        return notices

    def finish(notices: list[str]) -> None:
        stage.remark = None
        stage.say("; ".join([f"Exported {path}", *notices]))

    stage.say(f"Exporting {path}…")
    stage.jobs.append(Job(work, finish))


def show_replay_command(stage: Stage) -> None:
    command = replay_command(stage.session.bookmark())
    stage.terminal.copy_to_clipboard(command)
    stage.say(command)
    if len(command) >= _ONE_LINE:
        stage.replays.append(command)
        stage.say("(This is on the clipboard, and is printed in one line when you quit.)")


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
