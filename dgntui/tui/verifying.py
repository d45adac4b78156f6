"""The question that the debugger asks about the open strategy, and the search that answers it.

The question is written as a line of the options of `verify`.
"""

import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

from dgntui.explain.run_text import number
from dgntui.explain.verdicts import claim_broken_by
from dgntui.inputs.errors import InputError, blame, counted, ignore, nearest_hint, quoted
from dgntui.inputs.options import option_for
from dgntui.network.topology import typed
from dgntui.simulation.scenario import Scenario, changed_settings
from dgntui.simulation.settings import OF_THE_VERDICT, VERIFY, settings_of
from dgntui.strategies.catalog import name_of
from dgntui.strategies.options import sweep_in
from dgntui.studies.full_study import FullStudy, study_command
from dgntui.studies.study import FLAGS, Study, options_of, read_fields
from dgntui.verification.breaking import break_it
from dgntui.verification.function import study_to_verify
from dgntui.verification.judge import Counterexample
from dgntui.verification.parts import parts_of
from dgntui.verification.report import question_of, verdict_in_words
from dgntui.verification.search import PASSED, Search, Verification

_NOT_ASKED = ("strategy", "claims", "by_size", "names", "across")
_ASKED = [name for name in settings_of(VERIFY) if name not in _NOT_ASKED]
"""The settings that the line may have. The strategy and the claims are those that are open."""
_FIELDS = {option_for(name): name for name in _ASKED}
_LEFT_TO_A_STUDY = ("k", "topology", "source", "loss", "seed")
"""With a study, these come from it alone. The open scenario supplies any other setting."""
_REPEATABLE = ("params", "topology")
_LONGEST_LIST = 6


class Question(NamedTuple):
    """A question about the strategy of a scenario, read and checked."""

    scenario: Scenario
    """The open scenario, with the question's deadline and its choice of claims."""
    study: FullStudy
    has_sizes: bool
    """If not, it asks for the fewest faults of any kind that defeat the strategy."""

    def __str__(self) -> str:
        """Put the question in words, and say which scenarios are to be tried."""
        if self.has_sizes:
            how = _scenarios_in_words(self.study)
        else:
            where = self.scenario.network.brief
            how = f"Look for the fewest faults of any kind that defeat it, at {where}."
        return f"{question_of(self.study)}\n{how}"


def usual_line(scenario: Scenario, study: Study | None) -> str:
    """Return the options that are asked until the user changes them."""
    full = FullStudy.of(read_fields(_usual_options(scenario, study), option_for))
    return study_command("verify", full).removeprefix("dgntui verify").strip()


def read_question(line: str, scenario: Scenario, study: Study | None) -> Question:
    """Read a line of options as a question about the scenario's strategy and claims.

    Raises:
        InputError: If an option is unknown, or its value cannot be used.
    """
    is_usual = line == usual_line(scenario, study)
    given = _usual_options(scenario, study) if is_usual else _options_in(line)
    options = _settings_of(scenario)
    if study is not None:
        options = {name: v for name, v in options.items() if name not in _LEFT_TO_A_STUDY}
    if "k" in given or "topology" in given:
        options.pop("k", None)
        options.pop("topology", None)
    options |= given | {"params": {**scenario.params, **given.get("params", {})}}
    full = study_to_verify(options, option_for, ignore)
    has_sizes = study is not None or any(name not in OF_THE_VERDICT for name in given)
    judged = replace(scenario, **{name: getattr(full, name) for name in OF_THE_VERDICT})
    return Question(judged, full, has_sizes)


def _usual_options(scenario: Scenario, study: Study | None) -> dict[str, Any]:
    """Return the study's options. The scenario's deadline and choice of claims come first."""
    options = options_of(study) if study else {}
    options |= {name: getattr(scenario, name) for name in OF_THE_VERDICT if getattr(scenario, name)}
    return {name: value for name, value in options.items() if name in _ASKED}


def _settings_of(scenario: Scenario) -> dict[str, Any]:
    """Return the open scenario's settings as options of `verify`, but for those of the line."""
    changed = changed_settings(scenario) | ({} if scenario.topology else {"k": scenario.k})
    if "source" in changed:
        changed["source"] = typed(scenario.source)
    taken = settings_of(VERIFY).keys() - OF_THE_VERDICT
    return {name: value for name, value in changed.items() if name in taken}


def _options_in(line: str) -> dict[str, Any]:
    """Split a line into options, by the names of their fields. The values are still text."""
    try:
        words = iter(shlex.split(line))
    except ValueError:
        raise InputError(
            "a quotation mark is not closed, or the line ends in a backslash"
        ) from None
    options: dict[str, Any] = {}
    for word in words:
        option, has_value, value = word.partition("=")
        name = _field_for(option)
        if name in options and name not in _REPEATABLE:
            raise InputError(f"{option} is there twice; keep one")
        if name in FLAGS:
            if has_value:
                raise InputError(f"{option} takes no value")
            options[name] = True
            continue
        if not has_value:
            value = next(words, "")
        if not value or value.startswith("--"):
            raise InputError(f"{option} needs a value")
        options[name] = [*options.get(name, ()), value] if name in _REPEATABLE else value
    if "params" in options:
        with blame("--param"):
            options["params"] = sweep_in(options["params"])
    return options


def _field_for(option: str) -> str:
    """Return the field of a Study that an option sets, or refuse the option."""
    if option in _FIELDS:
        return _FIELDS[option]
    if option in ("--strategy", "--claims", "--study"):
        raise InputError(f"leave out {option}: the strategy and claims are those that are open")
    if not option.startswith("--"):
        raise InputError(f"{quoted(option)} is no option; write them like --k 2..4 --failures 0,1")
    raise InputError(f"there is no option {quoted(option)} here; {nearest_hint(option, _FIELDS)}")


def _scenarios_in_words(study: FullStudy) -> str:
    """Say which scenarios a study tries, as in "Try every case of 0 to 2 faulty routers"."""
    how = "Try every case"
    if study.samples:
        how = f"Try {study.samples:,} samples"
    elif study.search:
        how = f"Spend {study.search:,} runs on a search for the worst case"
    networks = [f"k = {_numbers(study.k)}"] if study.k else []
    where = ", ".join([*networks, *study.topology])
    return f"{how} of {', with '.join(_faults_in_words(study))}, at {where}."


def _faults_in_words(study: FullStudy) -> Iterator[str]:
    """Yield how many faults a study has of each kind that it uses."""
    kinds = {
        "faulty router": study.failures,
        "failed link": study.link_failures,
        "late fault": study.late_failures,
        "transient fault": study.transient_failures,
    }
    used = {noun: counts for noun, counts in kinds.items() if any(counts)}
    if not used:
        yield "no faults"
    for noun, counts in used.items():
        yield f"1 {noun}" if counts == (1,) else f"{_numbers(counts)} {noun}s"


def _numbers(numbers: Sequence[int | str]) -> str:
    """Write numbers as "2", "1 or 10%" or "0 to 4". A long list is cut short."""
    plain = sorted(each for each in numbers if isinstance(each, int))
    scaled = [each for each in numbers if isinstance(each, str)]
    *most, last = map(str, [*plain, *scaled])
    if not most:
        return last
    if not scaled and len(most) > 1 and plain[-1] - plain[0] == len(most):
        return f"{most[0]} to {last}"
    shown = most[:_LONGEST_LIST]
    if len(most) > _LONGEST_LIST:
        shown.append("…")
    return f"{', '.join(shown)} or {last}"


# Answering a Question in the background, with its progress and its result in words


Report = Callable[[str], None]
OnRun = Callable[[Scenario], None]


class SearchResult(NamedTuple):
    """What a search came to."""

    text: str
    counterexample: Counterexample | None


class _UnwantedError(Exception):
    """Ends a search that was stopped."""


def answer(
    question: Question, report: Report, is_wanted: Callable[[], bool]
) -> SearchResult | None:
    """Search until the question is answered. Return None if the search was stopped.

    Args:
        report: Is told how far the search has come, after each piece of work.
        is_wanted: Is asked before each run whether to go on.
    """

    def end_if_unwanted(_scenario: Scenario) -> None:
        if not is_wanted():
            raise _UnwantedError

    search = _verified if question.has_sizes else _fewest_faults
    try:
        return search(question, report, end_if_unwanted)
    except _UnwantedError:
        return None


def _fewest_faults(question: Question, report: Report, on_run: OnRun) -> SearchResult:
    """Look for the fewest faults of any kind that defeat the strategy."""
    for state in break_it(question.scenario, on_run):
        report(f"{state.done / max(state.total, 1):.0%}. {state}")
    found = state.counterexample
    breach = claim_broken_by(found) if found else ""
    return SearchResult(f"{state} {breach}".strip(), found)


def _verified(question: Question, report: Report, on_run: OnRun) -> SearchResult:
    """Run the search that `verify` runs for the question's study."""
    notices: list[str] = []
    study, done = question.study, 0
    search = Search(study, parts_of(study, notices.append, on_run), notices.append)
    with closing(search.steps()) as steps:
        for work in steps:
            done += work
            tried, size = counted(search.total.scenarios, "scenario"), list(search.outcomes)[-1]
            report(f"{min(done / max(search.work, 1), 1):.0%}. {tried} so far. Trying {size}.")
    verification = search.answer()
    remarks = [f"Note: {notice}." for notice in notices]
    text = " ".join([_verdict(search, verification), *remarks])
    return SearchResult(text, verification.counterexample)


def _verdict(search: Search, verification: Verification) -> str:
    """Say what a finished search has shown, and why that is no proof if it is none."""
    sentences = [verdict_in_words(search, verification, name_of(*search.study.strategy))]
    if found := verification.counterexample:
        count = sentences if search.study.keep_going else []
        sentences = [f"{found}. {claim_broken_by(found)}".strip(), *count]
    elif verification.verdict == PASSED and search.sampled:
        sentences.append("Only some of the scenarios were tried.")
    for measure, worst in verification.worst.items():
        sentences.append(f"The worst {measure} is {number(worst['value'])}.")
    if verification.trusted:
        sentences.append(f"Taken on trust: {', '.join(verification.trusted)}.")
    return " ".join([*sentences, *(f"{notice}." for notice in verification.notices)])
