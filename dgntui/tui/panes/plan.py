"""The plan: what the strategy will do about the faults, and what it saves."""

from collections.abc import Iterator

from dgntui.debugger import edits
from dgntui.engine.conditions import known_faults
from dgntui.engine.world import FAULTS_AT_S
from dgntui.explain.analysis import Analysis
from dgntui.explain.run_text import (
    is_candidate,
    is_past_the_papers_guarantee,
    lacks_a_candidate,
    limit_of_the_guarantee,
    setting_of,
    shows_no_new_source,
)
from dgntui.inputs.errors import counted
from dgntui.network.faults import in_the_paper
from dgntui.network.selection import SELECTORS
from dgntui.simulation.guarantee import BROKEN, OUTSIDE
from dgntui.simulation.run import Run
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import wrapped
from dgntui.tui.panes.pane import Pane, Part, Rank, in_parts

_Sentences = Iterator[tuple[Rank, str, int]]
_ALARM = Colour.FAULT | BOLD


def plan_pane(state: AppState, width: int) -> Pane:
    parts = (Part(rank, wrapped(text, width, style)) for rank, text, style in _sentences(state))
    return in_parts("Plan", parts)


def _sentences(state: AppState) -> _Sentences:
    analysis = state.session.analysis
    run = analysis.run
    if state.session.stale:
        yield Rank.URGENT, "Computing the run…", Colour.ROUTE | BOLD
        return
    if not analysis.is_whole:
        return
    if state.view.branch is not None:
        alone = f"the {state.view.branch.word} {analysis.branch_noun} alone"
        yield Rank.ASKED, alone, Colour.ACCENT | BOLD
    if shows_no_new_source(run):
        yield from _no_new_source(run)
    elif analysis.strategy.chooses_new_source and (
        known_faults(run.scenario) or run.scenario.new_source
    ):
        yield from _relocation(state)
    elif analysis.strategy.chooses_new_source:
        yield Rank.DETAIL, "Algorithm 1 from S", Colour.TEXT
    else:
        yield Rank.DETAIL, analysis.strategy.summary, Colour.TEXT
        if moved := len(analysis.relocations.new_sources):
            yield Rank.DETAIL, counted(moved, "new source"), Colour.ROUTE | BOLD
    if setting := setting_of(run):
        yield Rank.USEFUL, setting, Colour.TEXT | BOLD
    if run.extra_links:
        yield Rank.USEFUL, counted(run.extra_links, "extra link"), Colour.TEXT | BOLD
    yield from _outcome(analysis)
    if not state.view.hides_candidates:
        yield from _advice(state)


def _no_new_source(run: Run) -> _Sentences:
    if lacks_a_candidate(run):
        yield Rank.URGENT, "No candidate for NS.", _ALARM
    else:
        yield Rank.URGENT, "The run shows no NS.", Colour.TEXT | BOLD
        yield Rank.USEFUL, "A program names it with self.declare.", Colour.TEXT
    if is_past_the_papers_guarantee(run):
        yield Rank.USEFUL, limit_of_the_guarantee(run), Colour.TEXT


def _relocation(state: AppState) -> _Sentences:
    analysis = state.session.analysis
    run, routers = analysis.run, len(analysis.router_faults)
    moves = f"NS {run.new_source}, {counted(run.relocation_hops, 'hop')}"
    yield (
        Rank.USEFUL,
        moves if run.relocation_hops else "NS = S, no relocation",
        Colour.ROUTE | BOLD,
    )
    if chosen := run.scenario.new_source:
        suits = is_candidate(chosen, run.scenario)
        yield Rank.URGENT, f"your choice is {'a' if suits else 'not a'} candidate", Colour.TEXT
        return
    if state.view.hides_candidates:
        return
    if run.new_source and not is_candidate(run.new_source, run.scenario):
        yield Rank.URGENT, "NS is not a candidate", _ALARM
        return
    yield Rank.DETAIL, f"1 of {counted(run.candidates, 'candidate')}", Colour.TEXT
    leaves = ("avoids the failed links", "the fault is a leaf", "both faults are leaves")
    if routers and len(known_faults(run.scenario)) > routers:
        reason = "it suits the known faults"
    elif routers and len(run.faults) > routers:
        reason = "known faults are leaves"
    else:
        reason = leaves[routers] if routers < len(leaves) else "all faults are leaves"
    yield Rank.DETAIL, reason, Colour.TEXT


def _outcome(analysis: Analysis) -> _Sentences:
    """What is said of the guarantee is about this strategy's misses, so the baseline comes last."""
    run = analysis.run
    missed, rank = run.healthy - run.reached, Rank.USEFUL if run.success else Rank.URGENT
    if missed:
        yield rank, f"misses {counted(missed, 'router')}", _ALARM
    timed = [fault for fault in run.scenario.faults if fault.window]
    if run.guarantee == BROKEN:
        yield rank, "its guarantee is broken", _ALARM
    elif run.guarantee != OUTSIDE and missed:
        they, down = "it is" if missed == 1 else "they are", "down for a while, or " * bool(timed)
        yield rank, f"{they} {down}walled off from S, so the guarantee is kept", Colour.TEXT
    elif run.loss:
        yield Rank.USEFUL, "with loss, nothing is guaranteed", Colour.FAULT
    elif run.guarantee == OUTSIDE and not (
        is_past_the_papers_guarantee(run) or run.scenario.new_source
    ):
        yield Rank.USEFUL, f"outside the guarantee of {run.strategy}", Colour.FAULT
        if timed and FAULTS_AT_S in run.uses:
            others = f" and {len(timed) - 1} more" * (len(timed) > 1)
            yield Rank.USEFUL, f"unforeseen: {timed[0]}{others}", Colour.FAULT
    if analysis.baseline_misses > missed:
        yield Rank.DETAIL, f"baseline would miss {analysis.baseline_misses:,}", Colour.CUT_OFF


def _advice(state: AppState) -> _Sentences:
    analysis, keys, advice = state.session.analysis, state.keys, state.findings.advice
    run, scenario = analysis.run, analysis.scenario
    if advice and advice.hands_back:
        hand_back = f"Press {keys['follow_hint']} to hand the choice back, which reaches all."
        yield Rank.URGENT, hand_back, Colour.ACCENT
    if advice and advice.strategy:
        is_next = advice.strategy == edits.following(scenario.strategy, state.strategies)
        key = keys["strategy" if is_next else "follow_hint"]
        yield Rank.URGENT, f"Press {key} for {advice.strategy}, which reaches all.", Colour.ACCENT
    if advice and advice.mend:
        verb = "Or mend" if advice.strategy else f"Press {keys['follow_hint']} to mend"
        yield Rank.URGENT, f"{verb} {advice.mend}.", Colour.ACCENT
    relocating = state.navigator.step <= run.relocation_hops and run.selector != "nearest"
    if relocating and run.success and len(analysis.candidates) and not scenario.new_source:
        nearest = run.network.hops(run.source.label, analysis.candidates).min()
        if nearest < run.relocation_hops and in_the_paper(known_faults(scenario)):
            how = "scan takes the first" if run.selector == "paper" else "formula takes any"
            is_next = edits.following(run.selector, SELECTORS) == "nearest"
            key = keys["selector"] + " twice" * (not is_next)
            yield Rank.DETAIL, f"The {how} it finds; {key} takes the nearest.", Colour.MUTED
