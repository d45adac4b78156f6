"""Opening the user's program in their own editor."""

import os
import re
import shlex
import shutil
from pathlib import Path

from dgntui.engine.errors import ProgramError
from dgntui.inputs.errors import InputError
from dgntui.strategies.catalog import name_of
from dgntui.strategies.program_file import ProgramFile
from dgntui.tui.actions.program_actions import look_for_an_edit
from dgntui.tui.app_state import AppState

_TAKE_A_PLUS = (
    *("vi", "vim", "nvim", "gvim", "mvim", "nano", "pico", "emacs", "emacsclient", "mg"),
    *("micro", "kak", "joe", "ne", "mcedit", "gedit", "editor", "sensible-editor"),
)
_AT_A_LINE = {
    **dict.fromkeys(_TAKE_A_PLUS, ("+{line}", "{file}")),
    **dict.fromkeys(("code", "code-insiders", "codium", "cursor"), ("--goto", "{file}:{line}")),
    **dict.fromkeys(("subl", "zed", "hx", "helix"), ("{file}:{line}",)),
    **dict.fromkeys(("kate", "pycharm", "mate"), ("--line", "{line}", "{file}")),
}
"""By editor, the arguments that open a file at a line. Another might take them for file names."""


def edit_program(state: AppState) -> None:
    """Give the terminal to the user's editor, and run the program again if it was changed."""
    if not state.program:
        name = name_of(state.session.scenario.strategy)
        raise InputError(
            f"{name} is built in; copy it with dgntui new mine.py --from {name}, "
            f"and open that with {state.keys['open']}"
        )
    file = state.program.file
    command = editor_command(Path(file.path), _current_line(state, file))
    status = state.terminal.run_command(command)
    look_for_an_edit(state)
    if status:
        ending = f"ended with status {status}" if status > 0 else "was interrupted"
        state.say(f"The editor {Path(command[0]).name} {ending}.", is_error=True)


def editor_command(path: Path, line: int | None) -> list[str]:
    """Return the words that open a file in $VISUAL or $EDITOR, at a line if the editor can."""
    editor, *options = _editor()
    file = str(path.expanduser().absolute())  # so that no name is read as an option
    if Path(editor).suffix.lower() in (".bat", ".cmd") and re.search('[&|<>^%!"]', file):
        raise InputError(f"{editor} is a batch file, which would read {file} as a command")
    arguments = _AT_A_LINE.get(Path(editor).stem.lower()) if line else None
    place = (word.format(file=file, line=line) for word in arguments or ["{file}"])
    return [editor, *options, *place]


def _editor() -> list[str]:
    """Return the path of the user's editor, and then the arguments that they gave it."""
    variable = next((name for name in ("VISUAL", "EDITOR") if os.getenv(name, "").strip()), None)
    if variable is None:
        raise InputError("no editor is set; set VISUAL or EDITOR, for example to nano")
    text = os.environ[variable].strip()
    if whole := shutil.which(text):  # a path may have spaces and no quotes
        return [whole]
    try:
        name, *options = _words(text)
    except ValueError as error:
        raise InputError(f"cannot read ${variable}: {str(error).lower()}") from None
    if not (found := shutil.which(os.path.expanduser(name))):  # noqa: PTH111
        raise InputError(f"cannot find the editor {name}, which ${variable} names")
    return [found, *options]


def _words(command: str) -> list[str]:
    if os.name != "nt":
        return shlex.split(command)
    import mslex

    return list(mslex.split(command))


def _current_line(state: AppState, file: ProgramFile) -> int | None:
    """Return the line of the program's file that failed to load, is running, or went wrong."""
    navigator = state.navigator
    error = state.program.error if state.program else None
    if navigator.analysis.scenario.strategy == file and not error:
        if navigator.source and (lines := navigator.source_lines):
            so_far = lines[: navigator.position.line % len(lines) + 1]
            own = [each.line for each in so_far if each.file == navigator.source.calls.file]
            return next(filter(None, reversed(own)), None)
        error = navigator.analysis.error
    return error.line if isinstance(error, ProgramError) and error.file == file.path else None
