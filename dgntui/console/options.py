"""The options that several commands share, and the reading of their values."""

from collections.abc import Callable
from functools import partial, wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from dgntui.console.output import FORMATS
from dgntui.debugger.examples import EXAMPLES
from dgntui.inputs.options import one_of as one_of
from dgntui.simulation.settings import OF_A_SCENARIO, OF_A_STUDY, SETTINGS, WORKSHEET, Setting
from dgntui.studies.study import is_listed

Command = Callable[..., None]

_STUDY = "A Python file with a Study, which is run. It supplies the options that are not given."


def option(name: str, value: str | None, about: str, panel: str | None = None) -> Any:
    """Declare an option of a command.

    Its value is taken as text and read by our own parsers, which explain their refusals.
    """
    return typer.Option(name, metavar=value, help=about, rich_help_panel=panel, show_default=False)


def with_scenario_options(command: Command) -> Command:
    """Give a command the options that describe a scenario. It reads them from `context.params`."""
    options = {name: _scenario_option(each) for name, each in OF_A_SCENARIO.items()}
    saved = "A saved scenario. Other options override it."
    options["scenario"] = Annotated[Path | None, option("--scenario", "FILE", saved, "Scenario")]
    options["study"] = Annotated[str | None, option("--study", "FILE", _STUDY, "Scenario")]
    examples = one_of(EXAMPLES)
    options["example"] = Annotated[str | None, option("--example", "NAME", examples, "Scenario")]
    return _with_options(command, options)


def _scenario_option(setting: Setting) -> Any:
    """Declare a setting's option for a command that plays one scenario."""
    name = f"{setting.option}/{setting.opposite}" if setting.is_flag else setting.option
    panel = "Worksheet" if setting.panel == WORKSHEET else "Scenario"
    declared = option(name, setting.value_name, setting.help, panel)
    return Annotated[_type_of(setting, setting.is_repeatable), declared]


def with_study_options(
    taker: str, panel_of: Callable[[Setting], str | None]
) -> Callable[[Command], Command]:
    """Give `batch` or `verify` the options of a Study. It reads them from `context.params`."""
    study = Setting("study", "FILE", _STUDY)
    taken = [each for each in OF_A_STUDY.values() if taker in each.taken_by]
    options = {}
    for setting in [study, *sorted(taken, key=lambda each: each.panel == WORKSHEET)]:
        value_name, takes_a_list = setting.value_name, is_listed(setting, taker)
        if takes_a_list:
            value_name = "NAME=LIST" if setting.name == "params" else "LIST"
        about = setting.help_in.get(taker, setting.help)
        declared = option(setting.option, value_name, about, panel_of(setting))
        kind = _type_of(setting, setting.is_repeatable or takes_a_list)
        options[setting.name] = Annotated[kind, declared]
    return partial(_with_options, options=options)


def _type_of(setting: Setting, is_repeatable: bool) -> Any:
    """Return the type by which Typer tells a flag, a repeatable option and a single one."""
    if setting.is_flag:
        return bool | None
    return list[str] | None if is_repeatable else str | None


def _with_options(command: Command, options: dict[str, Any]) -> Command:
    """Put options before a command's own. They reach it only through `context.params`."""

    @wraps(command)
    def call(**values: Any) -> None:
        command(**{name: value for name, value in values.items() if name not in options})

    shared = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in options.items()
    ]
    own = [p.replace(kind=Parameter.KEYWORD_ONLY) for p in signature(command).parameters.values()]
    call.__signature__ = Signature([*shared, *own])  # type: ignore[attr-defined]
    call.__annotations__ = command.__annotations__ | options
    return call


Format = Annotated[str | None, option("--format", "NAME", one_of(FORMATS, "table"), "Output")]
Out = Annotated[
    Path | None,
    option(
        "--out", "FILE", "Write here. A .json, .csv, .tsv or .xlsx name sets the format.", "Output"
    ),
]
Trials = Annotated[str | None, option("--trials", "N", "Trials per mode. Default: 250.")]
Seed = Annotated[str | None, option("--seed", "N", "Default: 2606.")]
Engine = Annotated[str, option("--engine", "NAME", SETTINGS["engine"].help)]


def given_in(context: typer.Context) -> dict[str, Any]:
    """Return the options that stand on the command line."""
    return {name: v for name, v in context.params.items() if v not in (None, False, (), [])}
