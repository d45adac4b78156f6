"""What a result says of its Study: every field, and a command that repeats it."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from dgntui.debugger.bookmark import shell_command
from dgntui.engine.claims import name_of_check
from dgntui.engine.parameters import spelt
from dgntui.inputs.options import ALL, option_for
from dgntui.inputs.python_values import native
from dgntui.network.listed import ListedGraph
from dgntui.network.specs import study_path_of
from dgntui.network.topology import typed
from dgntui.strategies.catalog import name_of
from dgntui.strategies.claims_file import ClaimsFile
from dgntui.studies.full_study import FullStudy
from dgntui.studies.study import Study

ONLY_FOR = {
    "verify": ("samples", "search", "keep_going"),
    "batch": ("mode", "trials", "by_mode", "timing", "engine"),
}
"""By command, the fields that the other command passes over."""


def options_for(command: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Drop those options that only the other command takes, which a Study may have supplied."""
    foreign = [name for other in ONLY_FOR if other != command for name in ONLY_FOR[other]]
    return {name: value for name, value in given.items() if name not in foreign}


def study_record(command: str, study: FullStudy) -> dict[str, Any]:
    """Return the two fields that the JSON of `batch` or of `verify` has about its Study."""
    return {"study": study_document(study), "study_command": study_command(command, study)}


def study_document(study: FullStudy) -> dict[str, Any]:
    """Return every field of a study, with its defaults, as values that JSON can hold."""
    document = {each.name: getattr(study, each.name) for each in fields(Study)}
    document = {n: list(v) if type(v) is tuple else v for n, v in document.items()}
    source = study.source
    if not isinstance(source, str):
        source = native(source)
    if not isinstance(source, str | int):
        node = study.networks[0].node(source)
        source = typed(node)
    if isinstance(source, int) and any(isinstance(n, ListedGraph) for n in study.networks):
        source = f"#{source}"  # on a command line, a bare number may be a router's name
    return document | {
        "strategy": [name_of(each) for each in study.strategy],
        "source": source,
        "params": {name: list(map(native, values)) for name, values in study.params.items()},
        "claims": [c.path if isinstance(c, ClaimsFile) else name_of_check(c) for c in study.claims],
        "within": None if study.within is None else str(study.within),
    }


def study_command(command: str, study: FullStudy) -> str:
    """Return a command line that asks the same again, with each option that was given spelt out."""
    document, words = options_for(command, study_document(study)), ["dgntui", command]
    if study.optional:  # they are left out where they cannot run only if they are not named
        named = [name_of(each) for each in study.strategy if each not in study.optional]
        document["strategy"] = _with_all(document["strategy"], named)
    for path in set(map(study_path_of, study.networks)) - {""}:
        words += ["--study", path]
    for name, value in document.items():
        if name in study.given and name != "title":
            words += _words_for(name, value)
    return shell_command(words)


def _with_all(strategies: list[str], named: list[str]) -> list[str]:
    """Put ``all`` in the place of the first strategy that was not named, and drop the others."""
    return list(dict.fromkeys(each if each in named else ALL for each in strategies))


def _words_for(name: str, value: Any) -> list[str]:
    """Return the words of a command line that give one field its value."""
    option = option_for(name)
    if value is True:
        return [option]
    if name == "params":
        lists = {key: ",".join(map(spelt, values)) for key, values in value.items()}
        return [word for key, text in lists.items() for word in (option, f"{key}={text}")]
    if name in ("strategy", "claims", "topology"):  # their items may have commas of their own
        return [word for item in value for word in (option, item)]
    if isinstance(value, list):
        return [option, _listed(value)] if value else []
    return [option, str(value)]


def _listed(values: list[Any]) -> str:
    """Write a list as an option takes it. Three or more whole numbers in a row are a range."""
    first, last = values[0], values[-1]
    if len(values) > 2 and type(first) is int and values == list(range(first, first + len(values))):
        return f"{first}..{last}"
    return ",".join(map(str, values))
