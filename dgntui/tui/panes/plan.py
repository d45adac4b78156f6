"""The plan: what the strategy will do about the faults, and what it saves."""

from collections.abc import Iterator

import numpy as np

from dgntui.debugger import edits
from dgntui.engine.conditions import known_faults
from dgntui.engine.trace import BROADCAST
from dgntui.engine.world import FAULTS_AT_S
from dgntui.explain.analysis import Analysis, said
from dgntui.explain.narration import reason_to_move, short_name
from dgntui.explain.run_text import (
    is_candidate,
    is_past_the_papers_guarantee,
    lacks_a_candidate,
    limit_of_the_guarantee,
    setting_of,
    shows_no_new_source,
)
from dgntui.explain.verdicts import misses_that_count
from dgntui.inputs.errors import counted
from dgntui.network.faults import in_the_paper
from dgntui.network.selection import SELECTORS
from dgntui.simulation.run import Run
from dgntui.simulation.verdict import BROKEN, OUTSIDE, apart_from_the_source
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import wrapped
from dgntui.tui.panes import notes
from dgntui.tui.panes.notes import answer_lines
from dgntui.tui.panes.pane import Pane

_Sentences = Iterator[tuple[str, int]]
_ALARM = Colour.FAULT | BOLD
_MOST_NOTES = 3


def plan_pane(state: AppState, width: int, height: int) -> Pane:
    """Show any task, and then the plan. Asides are added only where they fit whole."""
    task = notes.task_pane(state, width)
    lines = [*task.lines, *answer_lines(state, width)]
    sentences = list(_sentences(state))
    first_steps = notes.first_steps(state, width)
    asides = [] if first_steps else [*_router_notes(state), *_asides(state)]
    if state.guide and task.lines:  # the guide has said what matters
        sentences, asides = [], sentences + asides
    lines += [line for text, style in sentences for line in wrapped(text, width, style)]
    for text, style in asides:
        more = wrapped(text, width, style)
        if not lines or len(lines) + len(more) <= height:
            lines += more
    return task._replace(lines=lines + first_steps)


def _sentences(state: AppState) -> _Sentences:
    """Yield the plan's sentences, each with its style: the root, the outcome and any advice."""
    analysis = state.session.analysis
    run = analysis.run
    if state.session.stale:
        yield "Computing the run…", Colour.ROUTE | BOLD
        return
    if not analysis.is_whole:
        return
    if state.view.branch is not None:
        branch = run.network.port_words(run.plan.root, state.view.branch, analysis.branch_noun)
        yield f"the {branch} alone", Colour.ACCENT | BOLD
    if shows_no_new_source(run):
        yield from _no_new_source(run)
    elif analysis.strategy.chooses_new_source and (
        known_faults(run.scenario) or run.scenario.new_source
    ):
        yield from _relocation(state)
    if setting := setting_of(run):
        yield setting, Colour.TEXT | BOLD
    if run.extra_links:
        yield counted(run.extra_links, "extra link"), Colour.TEXT | BOLD
    yield from _outcome(analysis)
    if not state.view.hides_candidates:
        yield from _advice(state)


def _no_new_source(run: Run) -> _Sentences:
    """Say why the run has no new source."""
    if lacks_a_candidate(run):
        yield "No new source avoids every fault.", _ALARM
    else:
        yield "The run shows no NS.", Colour.TEXT | BOLD
        yield "A program names it with self.declare.", Colour.TEXT
    if is_past_the_papers_guarantee(run):
        yield limit_of_the_guarantee(run), Colour.TEXT


def _relocation(state: AppState) -> _Sentences:
    """Say which router is the root, and whether a fault is in its way."""
    analysis = state.session.analysis
    run = analysis.run
    place = f"NS {run.new_source}, {counted(run.relocation_hops, 'hop')}"
    brief = place if run.relocation_hops else "S broadcasts", Colour.ROUTE | BOLD
    if chosen := run.scenario.new_source:
        yield brief
        root = "your choice" if state.session.scenario.new_source else "S"
        if is_candidate(chosen, run.scenario):
            yield f"From {root}, {_benefit(run)}.", Colour.TEXT
        else:
            yield f"From {root}, a fault is in the way.", Colour.TEXT
    elif state.view.hides_candidates:
        yield brief
    elif run.new_source and not is_candidate(run.new_source, run.scenario):
        yield brief
        yield f"From {'NS' if run.relocation_hops else 'S'}, a fault is in the way.", _ALARM
    elif not run.success:
        yield brief
    elif not run.relocation_hops:
        yield f"The message need not move: from S, {_benefit(run)}.", Colour.TEXT
    else:
        move = f"{counted(run.relocation_hops, 'hop')} to NS {run.new_source}"
        danger = reason_to_move(analysis)
        opening = f"{danger}, so move" if danger else "Move"
        yield f"{opening} {move}: from there, {_benefit(run)}.", Colour.TEXT


def _benefit(run: Run) -> str:
    """Say what holds of a broadcast from a candidate."""
    known = known_faults(run.scenario)
    fault = "fault" if len(known) == len(run.scenario.faults) else "known fault"
    if any(each.is_link for each in known):
        return f"no {fault} is in the way"
    return f"no {fault} has anything to pass on"


def _outcome(analysis: Analysis) -> _Sentences:
    """Say how many routers are missed, and whether the strategy promised to reach them."""
    run = analysis.run
    missed = run.healthy - run.reached
    if missed:
        style = _ALARM if misses_that_count(run) else Colour.MUTED
        yield f"misses {counted(missed, 'router')}", style
    timed = [fault for fault in run.scenario.faults if fault.window]
    if missed and (apart := apart_from_the_source(run.scenario)):
        first = run.network.node_at(apart[0])
        others = f" and {len(apart) - 1:,} more" if len(apart) > 1 else ""
        yield f"no path joins S to {first}{others}", Colour.TEXT
    if run.guarantee == BROKEN:
        yield "its guarantee is broken", _ALARM
    elif run.guarantee != OUTSIDE and missed:
        they = "it is" if missed == 1 else "they are"
        down = "down for a while, or " if timed else ""
        yield f"{they} {down}walled off from S, so the guarantee is kept", Colour.TEXT
    elif run.loss:
        yield "with loss, no guarantee", Colour.FAULT
    elif run.guarantee == OUTSIDE and not (
        is_past_the_papers_guarantee(run) or run.scenario.new_source
    ):
        yield f"outside the guarantee of {run.strategy}", Colour.FAULT
        if timed and FAULTS_AT_S in run.uses:
            others = f" and {len(timed) - 1} more" if len(timed) > 1 else ""
            yield f"unforeseen: {timed[0]}{others}", Colour.FAULT


def _advice(state: AppState) -> _Sentences:
    """Say which key would make the run reach every healthy router."""
    analysis, keys, advice = state.session.analysis, state.keys, state.findings.advice
    scenario = analysis.scenario
    if advice and advice.hands_back:
        hand_back = f"Press {keys['follow_hint']} to hand the choice back, which reaches all."
        yield hand_back, Colour.ACCENT
    if advice and advice.strategy:
        is_next = advice.strategy == edits.following(scenario.strategy, state.strategies)
        key = keys["strategy" if is_next else "follow_hint"]
        yield f"Press {key} for {advice.strategy}, which reaches all.", Colour.ACCENT
    if advice and advice.mend:
        verb = "Or mend" if advice.strategy else f"Press {keys['follow_hint']} to mend"
        yield f"{verb} {advice.mend}.", Colour.ACCENT


def _router_notes(state: AppState) -> _Sentences:
    """Yield the routers' own words for why this step's packets set out, then this step's notes."""
    navigator, analysis = state.navigator, state.session.analysis
    if not analysis.notes.all:
        return
    step, packets = navigator.step, analysis.packets
    rows = packets.during(step)
    special = np.flatnonzero(packets.phase[rows] != BROADCAST) + rows.start
    elsewhere = packets.receiver[special] != navigator.cursor.label
    followed = special[np.argsort(elsewhere, kind="stable")[:_MOST_NOTES]].tolist()
    reasons = [note for row in followed for note in analysis.notes.reason_for(row)[-1:]]
    for note in dict.fromkeys([*reasons, *analysis.notes.during(step)[:_MOST_NOTES]]):
        yield f"Step {note.step}: {said(short_name(analysis, note.label), note)}", Colour.ROUTE


def _asides(state: AppState) -> _Sentences:
    """Yield the sentences that are shown only where the pane has rows to spare."""
    analysis = state.session.analysis
    run, scenario = analysis.run, analysis.scenario
    if state.session.stale or not analysis.is_whole:
        return
    if not analysis.strategy.chooses_new_source:
        yield analysis.strategy.summary, Colour.TEXT
        if analysis.baseline_misses > run.healthy - run.reached:
            yield f"A plain broadcast would miss {analysis.baseline_misses:,}.", Colour.MUTED
    elif not (known_faults(scenario) or scenario.new_source):
        yield "S knows of no fault, so the message need not move.", Colour.TEXT
    elif run.success and len(analysis.candidates) and run.selector != "nearest":
        if scenario.new_source or state.view.hides_candidates:
            return
        nearest = run.network.hops(run.source.label, analysis.candidates).min()
        if nearest < run.relocation_hops and in_the_paper(known_faults(scenario)):
            key = state.keys["selector"]
            if edits.following(run.selector, SELECTORS) != "nearest":
                key += " twice"
            yield f"Press {key}: a nearer NS.", Colour.MUTED
