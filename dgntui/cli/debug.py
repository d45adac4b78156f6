"""``dgntui``: the debugger."""

import gc
import os
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dgntui._version import __version__
from dgntui.console import options
from dgntui.console.options import option
from dgntui.console.output import notify, output
from dgntui.console.scenario_options import bookmark_in, example_in, scenario_file, study_of
from dgntui.hardware import command as diff_options
from dgntui.inputs.errors import InputError, Notify, blame
from dgntui.inputs.spelling import parse_choice
from dgntui.network.graph_files.notices import graph_notices_to
from dgntui.network.topology import Topology

if TYPE_CHECKING:
    from dgntui.tui.app_state import OtherTrace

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
    against: Annotated[
        Path | None,
        option("--against", "FILE", "Open where this trace first differs.", "The other trace"),
    ] = None,
    untimed: diff_options.Untimed = None,
    clock: diff_options.Clock = None,
    patterns: diff_options.Patterns = None,
    ignored: diff_options.Ignored = None,
    port_order: diff_options.PortOrder = None,
    nsew_order: diff_options.NsewOrder = None,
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

    from dgntui.files.preferences import read_settings

    notices: list[str] = []

    def tell(notice: str) -> None:
        """Print a notice, and keep it for the screen to repeat, since that hides standard error."""
        notices.append(notice)
        notify(notice)

    with graph_notices_to(tell):
        bookmark, settings = bookmark_in(context.params, tell), read_settings(tell)
    if theme is not None:
        with blame("--theme"):
            settings = replace(settings, theme=parse_choice(theme, settings.themes, "theme"))
    other_trace = read_other_trace(context.params, bookmark.scenario.network, tell)
    _check_terminal()

    # Modules last for good, so collecting while they load is a tenth of the start-up wasted.
    gc.disable()
    from dgntui.tui.app import launch

    gc.freeze()
    gc.enable()

    example = context.params["example"]
    raise typer.Exit(
        launch(
            bookmark,
            replace(settings, ascii=ascii_only or settings.ascii),
            path=scenario_file(context.params),
            example=None if example is None else example_in(example),
            notices=notices,
            other_trace=other_trace,
            study=study_of(context.params),
            study_path=context.params["study"],
        )
    )


def read_other_trace(
    values: Mapping[str, Any], network: Topology, notify: Notify
) -> "OtherTrace | None":
    """Read the file of ``--against`` for the debugger to compare with, or return None if none."""
    if values["against"] is None:
        names = ("untimed", "clock", "patterns", "ignored", "port_order", "nsew_order")
        if any(map(values.get, names)):
            raise InputError("these options say how to read the file of --against; there is none")
        return None
    from dgntui.hardware.diff import compare
    from dgntui.hardware.reading import read_recording
    from dgntui.tui.app_state import OtherTrace

    path, how = Path(values["against"]), diff_options.diff_options_in(values)
    recording = read_recording(path, network, how, notify)
    words = ["--against", str(path)]
    words += ["--untimed"] if how.untimed else []
    words += ["--clock", values["clock"]] if values["clock"] else []
    words += ["--port-order", how.port_order] if how.port_order else []
    words += ["--nsew-order", how.nsew_order] if how.nsew_order else []
    for name, given in (("--pattern", values["patterns"]), ("--ignore", values["ignored"])):
        words += [word for value in given or () for word in (name, value)]
    return OtherTrace(path.name, network, lambda run: compare(run, recording, how), tuple(words))


def _check_terminal() -> None:
    """Refuse to open the debugger without a terminal that can draw it and send it keys.

    A notebook gives a command a pseudo-terminal, but can do neither.
    """
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout)):
        where = "in a script or a pipe"
    elif "JPY_PARENT_PID" in os.environ and os.environ.get("TERM") == "xterm-color":
        where = "in a notebook"
    elif os.environ.get("TERM", "").lower() in ("dumb", "unknown"):
        where = f"with TERM={os.environ['TERM']}"
    else:
        return
    raise InputError(f"the debugger needs a terminal; {where}, use dgntui run or dgntui batch")
