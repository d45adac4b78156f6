"""``dgntui run``: one broadcast, headless."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from dgntui.console import options
from dgntui.console.options import option
from dgntui.console.output import (
    CHECK_FAILED,
    check_distinct,
    chosen_format,
    notify,
    output,
    output_beside,
    write_result,
)
from dgntui.console.scenario_options import bookmark_in, scenario_file, study_file
from dgntui.debugger.bookmark import claims_files
from dgntui.files.results import further_settings, run_row, setting_cells
from dgntui.inputs.errors import blame, within
from dgntui.strategies.program_file import ProgramFile


@options.with_scenario_options
def run(
    context: typer.Context,
    trace: Annotated[
        Path | None,
        option("--trace", "FILE", "Write every packet: .csv, .jsonl, or - for CSV.", "Output"),
    ] = None,
    explain: Annotated[
        list[str] | None,
        option("--explain", "NODE", "Say why it got the message, or not. Repeatable.", "Output"),
    ] = None,
    check: Annotated[
        bool, option("--check", None, "Exit 1 if a healthy node is missed, or a claim is false.")
    ] = False,
    form: options.Format = None,
    out: options.Out = None,
) -> None:
    """Play one broadcast, and print its figures.

    Example: dgntui run --k 3 --fault 0,2 --fault -1,-1 --explain 1,2
    """
    from dgntui.cli.run_report import show_run
    from dgntui.explain import run_text, why
    from dgntui.explain.verdicts import failures_of
    from dgntui.files import traces
    from dgntui.simulation.checks import note_checks_on_arrays
    from dgntui.simulation.run import answered, check_repeatable, played
    from dgntui.simulation.verdict import refuse_unknown_claims

    form, chosen = chosen_format(form, out), bookmark_in(context.params, notify).scenario
    refuse_unknown_claims(chosen)
    with blame("--explain"):
        nodes = [chosen.network.resolve(n, within("--explain", notify)) for n in explain or ()]
    with blame("--trace"):
        kind = traces.extension_for(trace) if trace else ""
    check_distinct({"--scenario": scenario_file(context.params), "--trace": trace, "--out": out})
    check_distinct({"--study": study_file(context.params), "--out": out})
    if isinstance(chosen.strategy, ProgramFile):
        check_distinct({"--strategy": Path(chosen.strategy.path), "--out": out})
    for name in claims_files(chosen):
        check_distinct({"--claims": Path(name), "--out": out})

    with output_beside(out, "--trace", trace, form) as file, ExitStack() as stack:
        trace_file = stack.enter_context(output(trace)) if trace else None
        result = played(chosen)
        note_checks_on_arrays(chosen.claims, [chosen.network], notify)
        answered(result)
        if trace_file:
            traces.write_trace(trace_file, result.trace, kind)
        explanation = "\n".join(why.explain(result, node).text for node in nodes)
        row = run_row(result, explanation if nodes else None)
        row |= setting_cells(chosen, further_settings([chosen]))
        in_a_study = context.params["study"] is not None
        show = partial(show_run, file, result, explanation, in_a_study=in_a_study)
        write_result(file, form, show, [row])
    if notice := check_repeatable(result):
        notify(notice)
    if form != "table" and (warning := run_text.warning(result)):
        notify(warning)
    if check and (failures := failures_of(result)):
        notify(f"check failed: {'; '.join(failures)}")
        raise typer.Exit(CHECK_FAILED)
