"""The user's program: opening it, and running it again when its file changes."""

from pathlib import Path

from dgntui.explain.analysis import Analysis, analyse
from dgntui.inputs.errors import InputError
from dgntui.simulation.scenario import check_playable, with_strategy
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.program_file import ProgramFile
from dgntui.tui.app_state import AppState, OpenProgram
from dgntui.tui.jobs import Job

_LANE = "program"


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
        program.is_running, state.remark = True, None
    program.stamp, old = stamp, program.file
    scenario, lines = state.session.played, state.session.breakpoint_lines

    def work() -> tuple[ProgramFile, Analysis | None]:
        strategy_of(file := ProgramFile.read(str(old)))
        if file == old or scenario.strategy != old:
            return file, None
        analysis = analyse(with_strategy(scenario, file), lines)
        if analysis.is_blank and analysis.error:
            raise analysis.error
        return file, analysis

    def finish(result: tuple[ProgramFile, Analysis | None]) -> None:
        (program.file, analysis), program.error, program.is_running = result, None, False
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
