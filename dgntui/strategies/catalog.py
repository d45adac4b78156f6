"""Finding a strategy: ours by its name, the user's by its class or its file.

Wherever a strategy is chosen, as in `Scenario.strategy`, the choice is a `StrategyChoice`. It is
hashable and pickles by value, so it can go to another process or machine. `strategy_of` gives
what is known about it. Only `parse_strategy` turns text into a program, and only for a
command line: text from a data file goes through `checked_strategy`, which never runs code.
"""

import inspect
from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib import import_module
from importlib.resources import files
from typing import TYPE_CHECKING, TypeAlias

from dgntui.engine.conditions import Conditions, described, sorts_faults
from dgntui.engine.guards.turns import turn_of
from dgntui.engine.parameters import Value, defaults_of
from dgntui.engine.router import Router
from dgntui.inputs.errors import InputError, blame, printable, quoted
from dgntui.inputs.spelling import parse_choice
from dgntui.network.specs import DENSE, KINDS
from dgntui.network.topology import Topology
from dgntui.strategies.program_file import ProgramFile, check_program, names_a_program

if TYPE_CHECKING:
    from dgntui.strategies.fast.plan import FastPath

_WITH_A_FAST_PATH = ("baseline", "reroot", "repair", "trees", "flood")
STRATEGIES = (*_WITH_A_FAST_PATH, "multiroot", "adaptive")
"""Each is a module of this package, with one router program in it."""

DEFAULT = "reroot"
PLAIN = "baseline"
"""The broadcast that tolerates nothing, against which the others' gains are counted."""

StrategyChoice: TypeAlias = str | type[Router] | ProgramFile


@dataclass(frozen=True)
class Strategy:
    """A way to broadcast. Its words are shown on the screen and in tables."""

    name: str
    """One of `STRATEGIES`, a file as it was named, such as ``mine.py:Ring``, or a class's name."""
    program: type[Router]
    fast: "FastPath | None" = None
    """An array version, which gives the same answers sooner and at a larger k."""

    @property
    def summary(self) -> str:
        """Return the first line of the program's docstring, or else the name of its class."""
        first_line = (self.program.__doc__ or self.program.__name__).strip().partition("\n")[0]
        return first_line.rstrip(".")

    @property
    def promise(self) -> str:
        """Return the program's promise, as words that complete the sentence "It reaches ..."."""
        return str(self.program.promise)

    @cached_property
    def defaults(self) -> dict[str, Value]:
        """Return the default value of each of the program's parameters, by name."""
        return defaults_of(self.program)

    def runs_on(self, network: Topology) -> bool:
        """Say whether the program accepts this kind of network. One that names no kinds does."""
        kinds = self.program.runs_on
        is_declared = isinstance(kinds, tuple | list) and kinds and all(k in KINDS for k in kinds)
        return not is_declared or network.kind in (kinds or ())

    def refusal_of(self, network: Topology) -> InputError:
        """Return the error for a network on which the strategy does not run."""
        kinds = tuple(self.program.runs_on or ())
        needs = "the paper's network" if kinds == (DENSE,) else f"one of {', '.join(kinds)}"
        if not network.has_tile and kinds != (DENSE,):
            return network.needs_tile(self.name)
        return InputError(f"{self.name} needs {needs}, and cannot run on {network}")

    def promise_on(self, network: Topology) -> str:
        """Return the promise, with the condition that it needs on this network.

        Only in the paper's network does a theorem say that some root suits two faults.
        """
        if self.chooses_new_source and network.kind != DENSE:
            return f"{self.promise}, if some root has them all for leaves"
        return self.promise

    @property
    def is_ours(self) -> bool:
        """Say whether the strategy is built in, and so known to end and to repeat itself."""
        return self.name in STRATEGIES and self.program.__module__.startswith(f"{__package__}.")

    # Older programs may use these names for something else, so only the very values count.

    @property
    def chooses_new_source(self) -> bool:
        return self.program.chooses_new_source is True

    @property
    def may_read_options(self) -> bool:
        """Say whether the program might read the options that steer the choice of a new source."""
        return self.program.chooses_new_source is not False

    @property
    def follows_algorithm_1(self) -> bool:
        """Say whether the program declares that it follows Algorithm 1.

        A user's edit can make the declaration false, so ask the Run where it matters.
        """
        return self.program.follows_algorithm_1 is True

    @property
    def has_closed_form(self) -> bool:
        return self.follows_algorithm_1 and bool(self.fast)

    @property
    def branch(self) -> str:
        """Return the program's word for all that descends from one port of the root."""
        noun = self.program.branch_noun
        return noun if isinstance(noun, str) and noun.isalpha() else Router.branch_noun

    def promises(self, conditions: Conditions) -> bool:
        """Say whether the program promises, under these faults, to reach all that it owes."""
        faults = described(conditions.network, conditions.faults, sorts_faults(self.program))
        with turn_of(self.program):
            return bool(self.program.promises(faults))


def strategy_of(choice: StrategyChoice) -> Strategy:
    """Load a strategy on first use, so that its name can be listed without NumPy."""
    return _loaded(choice)  # type: ignore[arg-type]  # mypy takes a class for unhashable


@lru_cache(maxsize=64)
def _loaded(choice: StrategyChoice) -> Strategy:
    if isinstance(choice, ProgramFile):
        return Strategy(str(choice), choice.load())
    if not isinstance(choice, str):
        return Strategy(choice.__name__, check_program(choice))
    program = getattr(import_module(f"{__package__}.{choice}"), choice.capitalize())
    if choice not in _WITH_A_FAST_PATH:
        return Strategy(choice, program)
    return Strategy(choice, program, import_module(f"{__package__}.fast.{choice}").FAST_PATH)


def name_of(choice: StrategyChoice) -> str:
    """Return a strategy's name, without loading it."""
    return choice.__name__ if isinstance(choice, type) else str(choice)


def checked_strategy(value: object) -> StrategyChoice:
    """Accept one of our names, or a program that is loaded already."""
    if isinstance(value, ProgramFile) or (inspect.isclass(value) and issubclass(value, Router)):
        return value
    if isinstance(value, Router):
        raise InputError(f"give the class {type(value).__name__} as the strategy, not an instance")
    if isinstance(value, type):
        raise InputError(f"the strategy {value.__name__} must be a subclass of dgntui.Router")
    if isinstance(value, str) and names_a_program(value):
        raise InputError(f"{quoted(value)} names a program; import its class, and give that")
    return parse_choice(value, STRATEGIES, "strategy")


# Strategies that the user names on a command line, and programs that a data file only mentions.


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
