"""Strategies that the user names on a command line, and programs that a data file only mentions."""

from importlib.resources import files

from dgntui.inputs.errors import InputError, blame, printable
from dgntui.inputs.spelling import parse_choice
from dgntui.strategies.catalog import STRATEGIES, StrategyChoice, strategy_of
from dgntui.strategies.program_file import ProgramFile, names_a_program


class ProgramInDataError(InputError):
    """A data file names a program. `main` adds the command that would run it."""

    program: str


def parse_strategy(text: str, option: str = "--strategy") -> StrategyChoice:
    """Read one of our names, ``mine.py`` or ``mine.py:Ring``. A program's file is run at once.

    Call this only with text that the user typed, and outside `blame`, which would make one line
    of a ProgramError.
    """
    with blame(option):
        if not names_a_program(text):
            try:
                return parse_choice(text, STRATEGIES, "strategy")
            except InputError as error:
                raise InputError(f"{error}, or name a program, like mine.py") from None
        choice = ProgramFile.read(text)
    strategy_of(choice)
    return choice


def refuse_program(value: object, place: str) -> None:
    """Raise an error if a value from a data file names a program, since data never runs code.

    Call this outside `blame`, so that the error keeps its type.
    """
    if isinstance(value, str) and names_a_program(value):
        error = ProgramInDataError(
            f"{place}: it names the program {printable(value)}, and opening a data file never "
            "runs code"
        )
        error.program = value.strip()
        raise error


def source_of(name: str | None) -> str:
    """Return the text of one of our programs, or with None the starter that `dgntui new` writes."""
    return files(__package__).joinpath(f"{name or 'starter'}.py").read_text(encoding="utf-8")
