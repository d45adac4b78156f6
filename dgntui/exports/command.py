"""``dgntui export``: a figure, an animation, a web page, a waveform, the topology or Verilog."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dgntui.console import options
from dgntui.console.options import option
from dgntui.console.output import check_distinct, notify
from dgntui.console.scenario_options import bookmark_in, scenario_file
from dgntui.exports import formats
from dgntui.exports.formats import Heeds
from dgntui.inputs.errors import InputError, blame, within
from dgntui.inputs.spelling import squeezed
from dgntui.network.specs import option_words

if TYPE_CHECKING:
    from dgntui.explain.analysis import Analysis

_BESIDE_K = ("source", "strategy", "selector", "always_relocate")


@options.with_scenario_options
def export(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help=f"Ends in {options.one_of(formats.extensions())}")
    ],
    step: Annotated[
        str | None,
        option(
            "--step",
            "N",
            "The step to draw, or at which a GIF or VCD ends. Default: the last. "
            "A page opens at this step, or else at 0. So does a worksheet's figure, or its key.",
        ),
    ] = None,
    centre: Annotated[
        str | None,
        option("--centre", "NODE", "The router in a figure's middle, or ns. Default: 0,0."),
    ] = None,
    without_failed: Annotated[
        bool, option("--without-failed", None, "Leave out of an anynet file what fails for good.")
    ] = False,
) -> None:
    """Write a figure, a GIF, a web page, a waveform, the topology or Verilog, by the extension.

    Example: dgntui export worked.svg --example worked --step 5 --centre ns
    """
    from dgntui.explain.analysis import analyse
    from dgntui.explain.scene import Scene
    from dgntui.figures.worksheet import AnswerKey, posed, right_roots
    from dgntui.simulation.checks import note_checks_on_arrays

    bookmark = bookmark_in(context.params, notify)
    network = bookmark.scenario.network
    file_format = formats.check_export(file, network)
    heeds, kind = file_format.heeds, file.suffix.lower()
    check_distinct({"--scenario": scenario_file(context.params), "FILE": file})
    if centre is not None and Heeds.CENTRE in heeds and not network.has_tile:
        raise network.needs_tile("--centre")
    middle = None
    if centre is None or squeezed(centre) != "ns":
        with blame("--centre"):
            given = 0 if centre is None else centre
            middle = network.resolve(given, within("--centre", notify)).label
    if centre is not None and Heeds.CENTRE not in heeds:
        notify(f"--centre has no effect on a {kind} file")
    elif centre is not None and network.has_rim:
        notify("--centre has no effect on a mesh, since no link wraps round")
    if step is not None and Heeds.STEP not in heeds:
        notify(f"--step has no effect on a {kind} file")
        step = None
    if file_format.network_alone and any(context.params[name] for name in _BESIDE_K):
        depends_on = option_words(network)[0]
        if without_failed and Heeds.WITHOUT_FAILED in heeds:
            depends_on += " and --fault"
        notify(f"{file_format.network_alone} depends on {depends_on} alone")
    if without_failed and Heeds.WITHOUT_FAILED not in heeds:
        notify(f"--without-failed has no effect on a {kind} file")

    analysis = analyse(bookmark.scenario)
    note_checks_on_arrays(analysis.scenario.claims, [analysis.run.network], notify)
    if analysis.calls:
        sys.stderr.writelines(printed.text for printed in analysis.calls.printed)
    analysis.raise_any_error()
    hides = bookmark.scenario.hide_answers and Heeds.HIDE_ANSWERS in heeds
    analysis = posed(analysis, notify) if hides else analysis
    last = analysis.last_step
    if step is not None and bookmark.step > last:
        raise InputError(f"--step: this run ends at step {last}, before step {bookmark.step}")
    is_key = context.params["hide_answers"] is False and Heeds.SHOW_ANSWERS in heeds
    usual = 0 if (hides or is_key) and file_format.is_still else last
    shown = usual if step is None else bookmark.step
    scene: Scene
    if is_key:
        scene = AnswerKey(analysis, shown, right_roots(analysis, notify))
    else:
        rows = analysis.packets.first_row(shown + 1)
        scene = Scene(analysis, rows, step=shown, hides_candidates=hides)
    formats.export(
        file,
        scene,
        _new_source(analysis) if middle is None else middle,
        shown,
        notify,
        without_failed=without_failed,
        opening_step=0 if step is None else shown,
    )


def _new_source(analysis: "Analysis") -> int:
    """Return the label that ``--centre ns`` stands for."""
    network, roots = analysis.scenario.network, analysis.relocations.new_sources
    if not roots:
        notify("--centre: this run has no new source, so S is in the middle")
    elif len(roots) > 1:
        first = network.node(roots[0])
        notify(f"--centre: this run has {len(roots)} new sources; the first is {first}")
    return roots[0] if roots else analysis.run.source.label
