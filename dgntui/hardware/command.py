"""The command ``dgntui diff``, which compares a trace that was made elsewhere with a scenario's."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dgntui.console import options
from dgntui.console.options import option
from dgntui.console.output import (
    CHECK_FAILED,
    check_distinct,
    chosen_format,
    notify,
    output,
    write_result,
)
from dgntui.console.scenario_options import bookmark_in, scenario_file, study_file

if TYPE_CHECKING:
    from dgntui.hardware.recording import DiffOptions

# These options say how another trace is read and compared, for any command that takes one.
_PANEL = "The other trace"
_PATTERN = "Signals' names: 'tb.node{label}.out_{port}_{field}', or 'valid=...'. Repeatable."
_PORT_ORDER = (
    "The ports that it numbers 0, 1, ..., as in N,E,S,W; L is a local port. "
    "This does not move the bits of nsew."
)
_NSEW_ORDER = "The ports for the bits of its nsew, leftmost first, if not in the paper's order."

Untimed = Annotated[
    bool | None, option("--untimed", None, "Compare only the order on each link.", _PANEL)
]
Clock = Annotated[
    str | None, option("--clock", "SIGNAL", "Sample at this signal's rising edges.", _PANEL)
]
Patterns = Annotated[list[str] | None, option("--pattern", "NAMES", _PATTERN, _PANEL)]
Ignored = Annotated[
    list[str] | None, option("--ignore", "FIELDS", "Do not compare these, as in nsew,fate.", _PANEL)
]
PortOrder = Annotated[str | None, option("--port-order", "PORTS", _PORT_ORDER, _PANEL)]
NsewOrder = Annotated[str | None, option("--nsew-order", "PORTS", _NSEW_ORDER, _PANEL)]


@options.with_scenario_options
def diff(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A waveform or a table; - is standard input."),
    ],
    untimed: Untimed = None,
    clock: Clock = None,
    patterns: Patterns = None,
    ignored: Ignored = None,
    port_order: PortOrder = None,
    nsew_order: NsewOrder = None,
    form: options.Format = None,
    out: options.Out = None,
) -> None:
    """Compare a trace from hardware or another simulator with ours. Exit 1 if they differ.

    Example: dgntui diff net.vcd --k 3 --fault 0,2 --fault -1,-1
    """
    from dgntui.hardware.diff import compare, only_timing_differs
    from dgntui.hardware.differences import diff_row, show_diff
    from dgntui.hardware.reading import read_recording
    from dgntui.simulation.run import played
    from dgntui.simulation.scenario import check_playable

    form = chosen_format(form, out)
    scenario = bookmark_in(context.params, notify).scenario
    check_distinct({"--scenario": scenario_file(context.params), "FILE": file, "--out": out})
    check_distinct({"--study": study_file(context.params), "--out": out})
    how = diff_options_in(context.params)
    with output(out) as stream:
        recording = read_recording(file, check_playable(scenario).network, how, notify)
        run = played(scenario)
        comparison = compare(run, recording, how)

        def show() -> None:
            """Print the result for a person, with a hint if only the timing differs."""
            late = only_timing_differs(run, recording, how, comparison)
            show_diff(stream, run, comparison, only_timing=late)

        write_result(stream, form, show, [diff_row(comparison)], [diff_row(comparison, flat=True)])
    if not comparison.passes:
        raise typer.Exit(CHECK_FAILED)


def diff_options_in(values: Mapping[str, Any]) -> "DiffOptions":
    """Gather the options about the other trace, such as ``--untimed``, from a command's values."""
    from dgntui.hardware.recording import DiffOptions

    return DiffOptions(
        untimed=bool(values["untimed"]),
        clock=values["clock"],
        patterns=tuple(values["patterns"] or ()),
        ignored=tuple(name for text in values["ignored"] or () for name in text.split(",")),
        port_order=values.get("port_order"),
        nsew_order=values.get("nsew_order"),
    )
