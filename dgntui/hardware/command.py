"""The command ``dgntui diff``, which compares a trace that was made elsewhere with a scenario's."""

from pathlib import Path
from typing import Annotated

import typer

from dgntui.console import options
from dgntui.console.exits import CHECK_FAILED
from dgntui.console.output import check_distinct, chosen_format, notify, output, write_result
from dgntui.console.scenario_options import bookmark_in, scenario_file, study_file
from dgntui.hardware import options as diff_options


@options.with_scenario_options
def diff(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A waveform or a table; - is standard input."),
    ],
    untimed: diff_options.Untimed = None,
    clock: diff_options.Clock = None,
    patterns: diff_options.Patterns = None,
    ignored: diff_options.Ignored = None,
    port_order: diff_options.PortOrder = None,
    nsew_order: diff_options.NsewOrder = None,
    form: options.Format = None,
    out: options.Out = None,
) -> None:
    """Compare a trace from hardware or another simulator with ours. Exit 1 if they differ.

    Example: dgntui diff net.vcd --k 3 --fault 0,2 --fault -1,-1
    """
    from dgntui.hardware.diff import compare, only_timing_differs
    from dgntui.hardware.reading import read_recording
    from dgntui.hardware.report import diff_row, show_diff
    from dgntui.simulation.run import played
    from dgntui.simulation.scenario import check_playable

    form, scenario = chosen_format(form, out), bookmark_in(context.params, notify).scenario
    check_distinct({"--scenario": scenario_file(context.params), "FILE": file, "--out": out})
    check_distinct({"--study": study_file(context.params), "--out": out})
    how = diff_options.diff_options_in(context.params)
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
