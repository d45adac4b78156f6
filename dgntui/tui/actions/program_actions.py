"""The user's program: opening it, editing it, and running it again when its file changes."""

import os
import re
import shlex
import shutil
from pathlib import Path

from dgntui.engine.errors import ProgramError
from dgntui.explain.analysis import Analysis, analyse
from dgntui.inputs.errors import InputError
from dgntui.simulation.scenario import check_playable, with_strategy
from dgntui.strategies.catalog import name_of, strategy_of
from dgntui.strategies.program_file import ProgramFile
from dgntui.tui.app_state import AppState, OpenProgram
from dgntui.tui.jobs import Job

_LANE = "program"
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


def open_program(state: AppState, spelling: str) -> None:
    """Load a program's file in a thread, and then make it the strategy."""
    file, scenario = ProgramFile.read(spelling), state.session.scenario

    def finish(_: object) -> None:
        state.program = OpenProgram(file)
        state.session.reload(file)
        state.session.edit(with_strategy(state.session.scenario, file))
        state.remark = None
        state.say(f"Opened {file}. Saving it in your editor runs it again.")

    state.say(f"Opening {file}…")
    state.jobs.waiting.append(
        Job(lambda: check_playable(with_strategy(scenario, file)), finish, lane=_LANE)
    )


def look_for_an_edit(state: AppState) -> bool:
    """Start a new run if the open program's file has changed. Return whether it has."""
    if not (program := state.program) or (stamp := _stamp(program.file)) == program.stamp:
        return False
    if _is_edited(program.file):
        program.is_running = True
        state.remark = None
    program.stamp = stamp
    old = program.file
    scenario, lines = state.session.played, state.session.breakpoint_lines

    def work() -> tuple[ProgramFile, Analysis | None]:
        file = ProgramFile.read(str(old))
        strategy_of(file)  # raises if it cannot be loaded
        if file == old or scenario.strategy != old:
            return file, None
        analysis = analyse(with_strategy(scenario, file), lines)
        if analysis.is_blank and analysis.error:
            raise analysis.error
        return file, analysis

    def finish(result: tuple[ProgramFile, Analysis | None]) -> None:
        program.file, analysis = result
        program.error = None
        program.is_running = False
        if program.file != old:
            state.session.reload(program.file)
            state.remark = None
            state.say(f"{program.file} was saved, and has run again.")
        if analysis:
            state.session.adopt(analysis)

    def fail(error: InputError) -> None:
        program.error, program.is_running = error, False

    def is_wanted() -> bool:
        return state.program is program and program.stamp == stamp

    state.jobs.waiting.append(Job(work, finish, lane=_LANE, is_wanted=is_wanted, fail=fail))
    return True


def _is_edited(file: ProgramFile) -> bool:
    try:
        return ProgramFile.read(str(file)) != file
    except InputError:
        return True


def _stamp(file: ProgramFile) -> tuple[int, ...]:
    """Return a file's time, size and inode, which tell cheaply that it may have changed."""
    try:
        status = Path(file.path).expanduser().stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_size, status.st_ino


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
