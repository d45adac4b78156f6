"""Panes of prose: a remark, an error, a difference, the answer to "why", an overlay."""

import numpy as np

from dgntui.inputs.errors import InputError, counted
from dgntui.simulation.checks import is_too_large_for_programs
from dgntui.tui.app_state import AppState, Remark
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, wrapped
from dgntui.tui.panes.pane import Pane, plain


def remark_pane(remark: Remark, width: int) -> Pane:
    title, style = ("Error", Colour.FAULT) if remark.is_error else ("Note", Colour.ACCENT)
    return Pane(title, wrapped(remark.text, width), style=style)


def error_pane(state: AppState, width: int) -> Pane | None:
    """Show what is wrong with the latest edit of the program, or else with the run."""
    if state.program and state.program.is_running:
        return Pane("Running", wrapped(f"{state.program.file} was saved, and is running…", width))
    broken_edit = state.program.error if state.program else None
    error: InputError | None = broken_edit or state.session.analysis.error
    if not error:
        return None
    told = [text.strip() for text in str(error).split("\n")]
    if not broken_edit and not state.navigator.at_end:
        told = [f"The run ends with one, in step {state.session.analysis.last_step}."]
    elif not broken_edit and state.navigator.position.call is not None:
        del told[1:-1]  # the source is on the screen
    lines = [line for text in told for line in wrapped(text, width)]
    if broken_edit and not state.session.analysis.is_blank:
        lines += wrapped("The last good run is still shown.", width, Colour.MUTED)
    return Pane("Error", lines, style=Colour.FAULT)


def difference_pane(state: AppState, width: int) -> Pane | None:
    """Show how the run compares with the other trace, or the difference that was gone to."""
    other, comparison = state.other_trace, state.findings.comparison
    if not other:
        return None
    if comparison is None:
        is_apt = other.network == state.navigator.network
        told = "Comparing…" if is_apt else f"It is for {other.network.brief}."
        return Pane(f"Against {other.name}", wrapped(told, width))
    if comparison.equal and comparison.caveats:
        matched = counted(comparison.matched, "packet")
        told = f"Partly compared ({comparison.reservations}): no difference in {matched}."
        return Pane(f"Against {other.name}", wrapped(told, width, Colour.TEXT | BOLD))
    if comparison.equal:
        told = f"Equal: {counted(comparison.matched, 'packet')}."
        if comparison.left_out:
            told += f" Not compared: {', '.join(comparison.left_out)}."
        return Pane(f"Against {other.name}", wrapped(told, width, Colour.ACCENT | BOLD))
    if (index := state.shown_difference) is None:
        keys = f"{state.keys['continue']} and {state.keys['continue_back']} go to them."
        told = f"{counted(len(comparison), 'difference')}. {keys}"
        if comparison.caveats:
            told += f" Partly compared: {comparison.reservations}."
        return Pane(f"Against {other.name}", wrapped(told, width), style=Colour.FAULT)
    found = comparison[index]
    port = "" if found.port is None else f" {found.port.word}"
    place = f"step {found.step}, {state.navigator.network.node(found.sender)}{port}"
    lines = wrapped(place, width, Colour.TEXT | BOLD)
    lines += wrapped(f"Expected: {found.expected}", width)
    lines += wrapped(f"Actual: {found.actual}", width, Colour.FAULT | BOLD)
    title = f"Difference {index + 1:,} of {len(comparison):,}"
    return Pane(title, lines, style=Colour.FAULT)


def answer_lines(state: AppState, width: int) -> list[Line]:
    """At the end of the run, list the user's claims and metrics. What is wrong comes first."""
    answers = state.session.analysis.answers
    if not answers or not state.navigator.at_end or state.session.stale:
        return []
    lines: list[Line] = []
    for answer in sorted(answers, key=lambda each: not each.is_bad):
        lines += wrapped(str(answer), width, Colour.FAULT | BOLD if answer.is_bad else Colour.TEXT)
        if isinstance(answer.value, InputError):
            lines += wrapped(str(answer.value).partition("\n")[0], width)
    if is_too_large_for_programs(state.session.analysis.run.network):
        lines += wrapped("Asked of the array version: no program runs at this k.", width)
    return lines


def why_pane(state: AppState, width: int) -> Pane:
    """Show why the router under the cursor got the message, or did not."""
    answer, analysis = state.explanation, state.session.analysis
    lines = wrapped(answer.text if answer else "Working it out…", width)
    if answer and answer.leads:
        lines.append(plain(f"{state.keys['follow_lead']} jumps to the cause", Colour.MUTED))
    title = "Why" if state.navigator.at_end else "Why, by the end"
    return Pane("Why, up to the error" if analysis.error else title, lines)


def overlay_pane(state: AppState, width: int) -> Pane | None:
    """Show the overlay's legend, and its value at the cursor."""
    if not (overlay := state.overlay):
        return None
    scene = state.scene()
    (value,), (tone,) = overlay.read(scene, np.array([state.navigator.cursor.label]))
    here = wrapped(f"at the cursor: {overlay.write(scene, int(value)) if tone else 'none'}", width)
    return Pane(f"Overlay {overlay.name}", [*wrapped(overlay.legend, width, Colour.MUTED), *here])
