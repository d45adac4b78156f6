"""The plan: what the strategy will do about the faults, and what it saves."""

from collections.abc import Iterator

from dgntui.debugger.analysis import Analysis
from dgntui.debugger.run_text import lacks_a_candidate
from dgntui.network.errors import counted
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import wrapped
from dgntui.tui.panes.pane import Pane
from dgntui.tui.view_state import ViewState

_Sentences = Iterator[tuple[str, int]]


def plan_pane(view: ViewState, width: int) -> Pane:
    lines = [line for text, style in _sentences(view) for line in wrapped(text, width, style)]
    return Pane("Plan", lines, least=min(len(lines), 2))


def _sentences(view: ViewState) -> _Sentences:
    analysis, keys = view.session.analysis, view.keys
    run = analysis.run
    if view.session.stale:
        yield "Computing the run…", Colour.ROUTE | BOLD
        return
    if view.branch is not None:
        yield f"{analysis.strategy.branch} {view.branch.name} alone", Colour.ACCENT | BOLD
    if lacks_a_candidate(run):
        yield "No candidate for NS.", Colour.FAULT | BOLD
        yield (
            "The guarantee ends at two faults. "
            f"Mend one, or press {keys['compare']} to compare strategies.",
            Colour.TEXT,
        )
    elif run.new_source and len(analysis.candidates):
        yield from _relocation(analysis)
    else:
        yield analysis.strategy.summary if not run.new_source else "Algorithm 1 from S", Colour.TEXT
    if run.extra_links:
        yield counted(run.extra_links, "extra link"), Colour.TEXT | BOLD
    yield from _outcome(analysis)
    if not run.faults:
        move = "Move with the arrows" if "↑" in keys["up"] else "Move the cursor"
        yield f"{move}, then press {keys['fault']} to fail a router.", Colour.MUTED
    elif run.strategy == "baseline" and not run.success:
        yield f"Press {keys['strategy']} to re-root.", Colour.MUTED


def _relocation(analysis: Analysis) -> _Sentences:
    run, routers = analysis.run, len(analysis.router_faults)
    if run.relocation_hops:
        yield f"NS {run.new_source}, {counted(run.relocation_hops, 'hop')}", Colour.ROUTE | BOLD
    else:
        yield "NS = S, no relocation", Colour.ROUTE | BOLD
    yield f"1 of {counted(run.candidates, 'candidate')}", Colour.TEXT
    leaves = ("avoids the failed links", "the fault is a leaf", "both faults are leaves")
    if routers and any(fault.window for fault in run.scenario.faults):
        yield "known faults are leaves", Colour.TEXT
    else:
        yield leaves[routers] if routers < len(leaves) else "all faults are leaves", Colour.TEXT


def _outcome(analysis: Analysis) -> _Sentences:
    run = analysis.run
    if not run.success:
        yield f"misses {counted(run.healthy - run.reached, 'router')}", Colour.FAULT | BOLD
    if analysis.baseline_misses > run.healthy - run.reached:
        yield f"baseline would miss {analysis.baseline_misses:,}", Colour.CUT_OFF
    if not (run.within_guarantee or lacks_a_candidate(run)):
        yield f"outside the guarantee of {run.strategy}", Colour.FAULT
        timed = [fault for fault in run.scenario.faults if fault.window]
        if timed and run.uses:
            others = f" and {len(timed) - 1} more" * (len(timed) > 1)
            yield f"unforeseen: {timed[0]}{others}", Colour.FAULT
