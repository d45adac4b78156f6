"""What has to be computed next, for the screen to show what the user has asked for."""

from functools import partial

import numpy as np

from dgntui.debugger.navigator import RecordedLines
from dgntui.explain.analysis import Analysis, analyse, blank_analysis
from dgntui.explain.verdicts import Advice, advise
from dgntui.explain.why import Explanation, explain
from dgntui.hardware.differences import Comparison
from dgntui.inputs.errors import InputError
from dgntui.network.tree import NO_PORT
from dgntui.simulation.run import check_repeatable, unrepeatable
from dgntui.simulation.scenario import fast_path
from dgntui.strategies.catalog import strategy_of
from dgntui.tui.actions.step_actions import show_difference
from dgntui.tui.app_state import AppState, Remark
from dgntui.tui.jobs import TINY_K, Job, is_quick


def next_job(state: AppState) -> Job | None:
    """Return the most urgent job that can start now, if any is due."""
    if job := state.jobs.next_waiting():
        return job
    if state.session.stale:
        return _run(state) if all(map(state.jobs.is_free, ("run", "program"))) else None
    if state.session.analysis.is_blank:
        return None
    due = (find(state) for find in (_lines, _comparison, _explanation, _advice, _repeat))
    return next((job for job in due if job and state.jobs.is_free(job.lane)), None)


def _run(state: AppState) -> Job:
    """Make the job that runs the present scenario."""
    session, scenario = state.session, state.session.played
    session.make_room()

    def adopt(analysis: Analysis) -> None:
        session.adopt(analysis)
        state.view.playing &= not analysis.error
        if session.analysis is analysis:
            asked, state.opening_step = state.opening_step, 0
            if analysis.is_whole and asked > analysis.last_step:
                state.say(f"this run ends at step {analysis.last_step}, not {asked}.")

    job = Job(partial(analyse, scenario, session.breakpoint_lines), adopt, is_quick(scenario))
    if scenario.claims or not fast_path(scenario):
        # Programs take turns, so one that never returns must make way for its own new text.
        job.is_wanted = lambda: session.played == scenario and state.jobs.is_free("program")
        job.fail = lambda error: adopt(blank_analysis(scenario, error))
    return job


def _lines(state: AppState) -> Job | None:
    """Make the job that records the lines of the call that was stepped into, if that is due."""
    navigator = state.navigator
    if navigator.awaited_call is None or not navigator.source:
        return None

    def keep(recording: RecordedLines) -> None:
        navigator.keep(recording)
        if recording.differs_from is not None:
            name = navigator.analysis.run.strategy
            state.say(f"{unrepeatable(name, recording.differs_from)}.", is_error=True)

    work = partial(navigator.source.record, navigator.awaited_call)
    return Job(work, keep, is_wanted=lambda: state.navigator is navigator)


def _explanation(state: AppState) -> Job | None:
    """Make the job that answers "why" for the router under the cursor, if that is asked."""
    if not state.view.asks_why or state.explanation:
        return None
    findings, run, node = state.findings, state.session.analysis.run, state.navigator.cursor

    def keep(answer: Explanation) -> None:
        findings.explanation = node, answer

    def fail(error: InputError) -> None:
        keep(Explanation(str(error)))

    return Job(partial(explain, run, node), keep, is_quick(run.scenario), fail=fail)


def _advice(state: AppState) -> Job | None:
    """Make the job that looks for a remedy, if the run misses a router and has no advice yet."""
    findings, run = state.findings, state.session.analysis.run
    if findings.advice or run.success or state.session.analysis.error:
        return None

    def keep(advice: Advice) -> None:
        # A study may be an assignment, to which one of our strategies is the answer.
        findings.advice = advice._replace(strategy=None) if state.study else advice

    return Job(
        partial(advise, run), keep, run.network.scale <= TINY_K and is_quick(run.scenario), "advice"
    )


def _repeat(state: AppState) -> Job | None:
    """Make the job that runs a user's program once more, to see that it does the same."""
    findings, analysis = state.findings, state.session.analysis
    if findings.is_repeated or analysis.error or strategy_of(analysis.scenario.strategy).is_ours:
        return None

    def tell(notice: str | None) -> None:
        findings.is_repeated = True
        if notice:
            state.remark = Remark(f"{notice}.", is_error=True)

    work = partial(check_repeatable, analysis.run)
    return Job(
        work,
        tell,
        lane="advice",
        is_wanted=lambda: state.findings is findings and not state.session.stale,
    )


def _comparison(state: AppState) -> Job | None:
    """Make the job that compares the run with the other trace, if that is still to do."""
    findings, run, other = state.findings, state.session.analysis.run, state.other_trace
    if not other or other.network != run.network or findings.comparison is not None:
        return None

    def keep(comparison: Comparison) -> None:
        named = comparison.port != NO_PORT
        senders = comparison.sender[named].astype(np.int64)
        links = run.network.join_slots(senders, comparison.port[named])
        findings.comparison, findings.disputed = comparison, np.unique(links)
        is_first, state.view.difference = state.view.difference == 0, None
        if is_first and findings is state.findings and not comparison.equal:
            show_difference(state, 0)

    def fail(error: InputError) -> None:
        state.other_trace = None
        state.complain(error)

    return Job(partial(other.compare, run), keep, run.network.scale <= TINY_K, fail=fail)
