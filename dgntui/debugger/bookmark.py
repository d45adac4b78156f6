"""What it takes to come back to a place in the debugger."""

import os
import re
import shlex
from typing import TYPE_CHECKING, NamedTuple

from dgntui.engine.parameters import spelt
from dgntui.network.specs import option_words, study_path_of
from dgntui.network.topology import Node, typed
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import DEFAULT, name_of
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
    """Return the options that describe a scenario, as the words of a command line."""
    usual = Scenario()
    words = [*option_words(scenario.network)]
    for fault in scenario.faults:
        words += ["--fault", f"{typed(fault.node)}{fault.suffix}"]
    words += _source_and_strategy_words(scenario)
    if scenario.selector != usual.selector and not scenario.topology:
        words += ["--selector", scenario.selector]
    if scenario.always_relocate:
        words += ["--always-relocate"]
    if scenario.new_source:
        words += ["--new-source", typed(scenario.new_source)]
    for name in ("limit", "seed", "loss"):
        if value := getattr(scenario, name):
            words += [f"--{name}", str(value)]
    words += (
        word for name, v in scenario.params.items() for word in ("--param", f"{name}={spelt(v)}")
    )
    words += (word for path in claims_files(scenario) for word in ("--claims", path))
    if scenario.claim:
        words += ["--claim", ",".join(scenario.claim)]
    if scenario.within:
        words += ["--within", scenario.within]
    if scenario.eventually:
        words += ["--eventually"]
    return words + _worksheet_words(scenario)


def _source_and_strategy_words(scenario: Scenario) -> list[str]:
    """Return those two options, after any study that makes the scenario's graph.

    A study would supply what is left out, so with one even their defaults are spelt out.
    """
    study_path = study_path_of(scenario.network)
    words = ["--study", study_path] if study_path else []
    if scenario.source.label or study_path:
        words += ["--source", typed(scenario.source)]
    if scenario.strategy != DEFAULT or study_path:
        words += ["--strategy", name_of(scenario.strategy)]
    return words


def _worksheet_words(scenario: Scenario) -> list[str]:
    words = []
    for name in ("title", "question"):
        if text := getattr(scenario, name):
            words += [f"--{name}={text}"]
    if scenario.hide_answers:
        words += ["--hide-answers"]
    return words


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
