"""What it takes to come back to a place in the debugger."""

import os
import re
import shlex
from typing import TYPE_CHECKING, Any, NamedTuple

from dgntui.engine.parameters import spelt
from dgntui.network.specs import option_words
from dgntui.network.topology import Node, typed
from dgntui.simulation.scenario import Scenario, changed_settings, study_file_of, unchecked
from dgntui.simulation.settings import OF_A_SCENARIO, Setting, StudyFile
from dgntui.strategies.catalog import name_of
from dgntui.strategies.claims_file import ClaimsFile

if TYPE_CHECKING:
    from dgntui.debugger.breakpoints import Breakpoint


class Bookmark(NamedTuple):
    """A place in the debugger: a scenario, a step, the breakpoints and the cursor."""

    scenario: Scenario
    step: int = 0
    breakpoints: "tuple[Breakpoint, ...]" = ()
    cursor: Node | None = None
    """The router to open on, if not the source."""


def opened_with(bookmark: Bookmark, study: StudyFile | None) -> Bookmark:
    """Return a bookmark whose printed command names this study."""
    return bookmark._replace(scenario=unchecked(bookmark.scenario, _study=study))


def replay_command(bookmark: Bookmark) -> str:
    """Return the command line that opens the debugger at a bookmark.

    Options at their defaults are left out.
    """
    words = ["dgntui", *_scenario_words(bookmark.scenario)]
    if bookmark.step:
        words += ["--step", str(bookmark.step)]
    if bookmark.cursor:
        words += ["--cursor", typed(bookmark.cursor)]
    for each in bookmark.breakpoints:
        words += ["--break", str(each)]
    return shell_command(words)


def _scenario_words(scenario: Scenario) -> list[str]:
    """Return the options that describe a scenario, as the words of a command line.

    A study would supply what is left out, so each setting that it has is spelt out.
    """
    changed, study = changed_settings(scenario), study_file_of(scenario)
    words = option_words(scenario.network)
    for name, setting in OF_A_SCENARIO.items():
        # A study's title heads its table, and no run is the worse for it.
        is_needed = name in changed or (study and name in study.supplies and name != "title")
        if is_needed and name not in ("k", "topology"):
            words += _words_for(setting, getattr(scenario, name), study)
        if name == "faults" and study:
            words += ["--study", study.path]
    return words


def _words_for(setting: Setting, value: Any, study: StudyFile | None) -> list[str]:
    """Return the words that give one setting its value."""
    if setting.is_flag:
        return [setting.option if value else setting.opposite]
    if setting.value_name == "TEXT":  # it may begin with a hyphen
        return [f"{setting.option}={value}"]
    if setting.name == "faults":
        texts = [f"{typed(fault.node)}{fault.suffix}" for fault in value]
    elif setting.name == "params":
        texts = [f"{name}={spelt(each)}" for name, each in value.items()]
    elif setting.name == "claims":
        paths = (each.path for each in value if isinstance(each, ClaimsFile))
        texts = [path for path in paths if not (study and path == study.path)]
    else:
        texts = [as_typed(value)]
    return [word for text in texts for word in (setting.option, text)]


def as_typed(value: Any) -> str:
    """Write the value of a setting as one option or one cell of a table takes it."""
    if isinstance(value, Node):
        return typed(value)
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    if isinstance(value, type):
        return name_of(value)
    return "none" if value is None else str(value)


def claims_files(scenario: Scenario) -> list[str]:
    return [each.path for each in scenario.claims if isinstance(each, ClaimsFile)]


def shell_command(words: list[str]) -> str:
    """Join words into a command line, quoted for this system's shell."""
    return " ".join(map(_quoted_for_windows, words)) if os.name == "nt" else shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    """Quote a word for Windows.

    Plain double quotes are used where they suffice, since PowerShell does not know cmd's carets.
    """
    if re.fullmatch(r"[\w.,:/\\=+-][\w.,:/\\=+@-]*", word):
        return word
    if not re.search(r'["%!]|\\$', word):
        return f'"{word}"'
    import mslex

    return mslex.quote(word)
