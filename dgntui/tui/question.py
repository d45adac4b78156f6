"""What the debugger asks about the open strategy, written as a line of the options of `verify`."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

from dgntui.inputs.errors import InputError, blame, ignore, nearest_hint, quoted
from dgntui.inputs.options import option_for
from dgntui.network.topology import typed
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.sweeps import sweep_in
from dgntui.studies.full_study import FullStudy
from dgntui.studies.options import FLAGS, read_fields
from dgntui.studies.record import ONLY_FOR, study_command
from dgntui.studies.study import Study, options_of
from dgntui.verification.options import study_to_verify
from dgntui.verification.report import question_of

_OF_THE_CLAIM = ("within", "claim", "eventually")
"""The options that a Scenario holds too, and that say what it is to pass."""
_NOT_ASKED = ("title", "strategy", "claims", *ONLY_FOR["batch"])
_FIELDS = {option_for(f.name): f.name for f in fields(Study) if f.name not in _NOT_ASKED}
"""By each option that the line may have, the field of a Study that it sets."""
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
    if study is None:
        options |= _conditions_of(scenario)
    if "k" in given or "topology" in given:
        options.pop("k", None)
        options.pop("topology", None)
    options |= given | {"params": {**scenario.params, **given.get("params", {})}}
    full = study_to_verify(options, option_for, ignore)
    has_sizes = study is not None or any(name not in _OF_THE_CLAIM for name in given)
    within = None if full.within is None else str(full.within)
    judged = replace(scenario, within=within, claim=full.claim, eventually=full.eventually)
    return Question(judged, full, has_sizes)


def _usual_options(scenario: Scenario, study: Study | None) -> dict[str, Any]:
    """Return the study's options. The scenario's deadline and choice of claims come first."""
    options = options_of(study) if study else {}
    options |= {name: getattr(scenario, name) for name in _OF_THE_CLAIM if getattr(scenario, name)}
    return {name: value for name, value in options.items() if name not in _NOT_ASKED}


def _settings_of(scenario: Scenario) -> dict[str, Any]:
    """Return, as options of `verify`, the open strategy with its settings and its claims."""
    has_own_selector = not scenario.topology and scenario.selector != Scenario().selector
    return {
        "strategy": scenario.strategy,
        "claims": scenario.claims or None,
        "selector": scenario.selector if has_own_selector else None,
        "always_relocate": scenario.always_relocate,
        "limit": scenario.limit,
    }


def _conditions_of(scenario: Scenario) -> dict[str, Any]:
    """Return, as options of `verify`, the network and the conditions of the open scenario."""
    network = {"topology": scenario.network.spec} if scenario.topology else {"k": scenario.k}
    return network | {
        "source": typed(scenario.source) if scenario.source.label else None,
        "loss": scenario.loss or None,
        "seed": scenario.seed or None,
    }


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


def _numbers(numbers: Sequence[int]) -> str:
    """Write numbers as "2", "1 or 3" or "0 to 4". A long list is cut short."""
    *most, last = sorted(numbers)
    if not most:
        return str(last)
    if len(most) > 1 and last - most[0] == len(most):
        return f"{most[0]} to {last}"
    shown = [str(number) for number in most[:_LONGEST_LIST]]
    if len(most) > _LONGEST_LIST:
        shown.append("…")
    return f"{', '.join(shown)} or {last}"
