"""The plan: what the strategy will do about the faults, and what it saves."""

from collections.abc import Iterator

from dgntui.debugger import edits
from dgntui.engine.conditions import known_faults
from dgntui.engine.world import FAULTS_AT_S
from dgntui.explain.analysis import Analysis
from dgntui.explain.run_text import lacks_a_candidate, limit_of_the_guarantee, setting_of
from dgntui.inputs.errors import counted
from dgntui.network.selection import SELECTORS
from dgntui.simulation.guarantee import BROKEN, OUTSIDE
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import wrapped
from dgntui.tui.panes.pane import Pane

_Sentences = Iterator[tuple[str, int]]


def plan_pane(state: AppState, width: int) -> Pane:
    lines = [line for text, style in _sentences(state) for line in wrapped(text, width, style)]
    return Pane("Plan", lines, least=min(len(lines), 2), more="…")


def _sentences(state: AppState) -> _Sentences:
    analysis, keys = state.session.analysis, state.keys
    run = analysis.run
    if state.session.stale:
        yield "Computing the run…", Colour.ROUTE | BOLD
        return
    if not analysis.is_whole:
        return
    if state.view.branch is not None:
        yield f"the {state.view.branch.word} {analysis.strategy.branch} alone", Colour.ACCENT | BOLD
    if lacks_a_candidate(run):
        yield "No candidate for NS.", Colour.FAULT | BOLD
        yield limit_of_the_guarantee(run), Colour.TEXT
    elif analysis.strategy.chooses_new_source and (
        len(analysis.candidates) or run.scenario.new_source
    ):
        yield from _relocation(state)
    elif analysis.strategy.chooses_new_source:
        yield "Algorithm 1 from S", Colour.TEXT
    else:
        yield analysis.strategy.summary, Colour.TEXT
        if moved := len(analysis.relocations.new_sources):
            yield counted(moved, "new source"), Colour.ROUTE | BOLD
    if setting := setting_of(run):
        yield setting, Colour.TEXT | BOLD
    if run.extra_links:
        yield counted(run.extra_links, "extra link"), Colour.TEXT | BOLD
    yield from _outcome(analysis)
    if not state.view.hides_candidates:
        yield from _advice(state)
    if not run.faults and run.success and not (state.guide or state.navigator.step):
        move = "Move with the arrows" if "↑" in keys["up"] else "Move the cursor"
        yield f"{move}, then press {keys['fault']} to fail a router.", Colour.MUTED
        yield f"New here? {keys['examples']} opens the guided examples.", Colour.ACCENT


def _relocation(state: AppState) -> _Sentences:
    analysis = state.session.analysis
    run, routers = analysis.run, len(analysis.router_faults)
    if run.relocation_hops:
        yield f"NS {run.new_source}, {counted(run.relocation_hops, 'hop')}", Colour.ROUTE | BOLD
    else:
        yield "NS = S, no relocation", Colour.ROUTE | BOLD
    if run.scenario.new_source:
        suits = not known_faults(run.scenario) or run.plan.root in analysis.candidates
        yield f"your choice is {'a' if suits else 'not a'} candidate", Colour.TEXT
        return
    yield f"1 of {counted(run.candidates, 'candidate')}", Colour.TEXT
    leaves = ("avoids the failed links", "the fault is a leaf", "both faults are leaves")
    if routers and len(known_faults(run.scenario)) > routers:
        yield "it suits the known faults", Colour.TEXT
    elif routers and len(run.faults) > routers:
        yield "known faults are leaves", Colour.TEXT
    else:
        yield leaves[routers] if routers < len(leaves) else "all faults are leaves", Colour.TEXT


def _outcome(analysis: Analysis) -> _Sentences:
    run = analysis.run
    if not run.success:
        yield f"misses {counted(run.healthy - run.reached, 'router')}", Colour.FAULT | BOLD
    if analysis.baseline_misses > run.healthy - run.reached:
        yield f"baseline would miss {analysis.baseline_misses:,}", Colour.CUT_OFF
    if run.guarantee == BROKEN:
        yield "its guarantee is broken", Colour.FAULT | BOLD
    elif run.guarantee != OUTSIDE and not run.success:
        yield "none of them is owed it", Colour.TEXT
    elif run.guarantee == OUTSIDE and not (lacks_a_candidate(run) or run.scenario.new_source):
        yield f"outside the guarantee of {run.strategy}", Colour.FAULT
        timed = [fault for fault in run.scenario.faults if fault.window]
        if timed and FAULTS_AT_S in run.uses:
            others = f" and {len(timed) - 1} more" * (len(timed) > 1)
            yield f"unforeseen: {timed[0]}{others}", Colour.FAULT


def _advice(state: AppState) -> _Sentences:
    analysis, keys, advice = state.session.analysis, state.keys, state.findings.advice
    run, scenario = analysis.run, analysis.scenario
    if advice and advice.strategy:
        is_next = advice.strategy == edits.following(scenario.strategy, state.strategies)
        key = keys["strategy" if is_next else "follow_hint"]
        yield f"Press {key} for {advice.strategy}, which reaches all.", Colour.ACCENT
    if advice and advice.mend:
        verb = "Or mend" if advice.strategy else f"Press {keys['follow_hint']} to mend"
        yield f"{verb} {advice.mend}.", Colour.ACCENT
    relocating = state.navigator.step <= run.relocation_hops
    if relocating and run.success and len(analysis.candidates) and not scenario.new_source:
        nearest = run.network.hops(run.source.label, analysis.candidates).min()
        if nearest < run.relocation_hops:
            how = "scan takes the first" if run.selector == "paper" else "formula takes any"
            is_next = edits.following(run.selector, SELECTORS) == "nearest"
            key = keys["selector"] + " twice" * (not is_next)
            yield f"The {how} it finds; {key} takes the nearest.", Colour.MUTED
