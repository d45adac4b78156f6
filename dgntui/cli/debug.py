"""``dgntui``: the debugger."""

import sys
from dataclasses import replace
from typing import Annotated

import typer

from dgntui import __version__
from dgntui.cli import options
from dgntui.cli.options import option
from dgntui.cli.output import notify, output
from dgntui.cli.scenario_options import bookmark_in, example_in, scenario_file
from dgntui.network.errors import InputError, blame
from dgntui.network.spelling import parse_choice

_THEMES = "dark (default), light, high-contrast, monochrome, or one of your own."


@options.with_scenario_options
def debug(
    context: typer.Context,
    theme: Annotated[str | None, option("--theme", "NAME", _THEMES, "Debugger")] = None,
    ascii_only: Annotated[
        bool | None, option("--ascii", None, "Draw with ASCII alone.", "Debugger")
    ] = None,
    step: Annotated[str | None, option("--step", "N", "Open at this step.", "Debugger")] = None,
    cursor: Annotated[
        str | None, option("--cursor", "NODE", "Open on this router.", "Debugger")
    ] = None,
    breakpoints: Annotated[
        list[str] | None,
        option("--break", "SPEC", "A breakpoint: 1,2 or 'fate=lost'. Repeatable.", "Debugger"),
    ] = None,
    version: Annotated[bool | None, option("--version", None, "Show the version.")] = None,
) -> None:
    """Step through fault-tolerant broadcast in a dense Gaussian network.

    Without a command, this opens the debugger. Press ? there for the keys.

    Example: dgntui --k 5 --fault 0,2 --fault -1,-1
    """
    if version:
        with output(None) as file:
            print(f"dgntui {__version__}", file=file)
        raise typer.Exit
    if command := context.invoked_subcommand:
        for parameter in context.command.params:
            if context.params.get(parameter.name or "") not in (None, (), []):
                raise InputError(
                    f"{parameter.opts[0]} stands before {command}; a command's options go after it"
                )
        return

    from dgntui.files.settings import read_settings

    notices: list[str] = []

    def tell(notice: str) -> None:
        """The screen hides standard error, so it repeats what was said there."""
        notices.append(notice)
        notify(notice)

    bookmark, settings = bookmark_in(context.params, tell), read_settings(tell)
    if theme is not None:
        with blame("--theme"):
            settings = replace(settings, theme=parse_choice(theme, settings.themes, "theme"))
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout)):
        raise InputError(
            "the debugger needs a terminal; in a script or a pipe, use dgntui run or dgntui batch"
        )

    from dgntui.tui.launch import launch

    example = context.params["example"]
    raise typer.Exit(
        launch(
            bookmark,
            replace(settings, ascii=ascii_only or settings.ascii),
            path=scenario_file(context.params),
            example=None if example is None else example_in(example),
            notices=notices,
        )
    )
