"""Panes of prose: a remark, an error, a difference, the answer to "why", an overlay, a task."""

import numpy as np

from dgntui.debugger.examples import EXAMPLES
from dgntui.inputs.errors import InputError, counted, printable
from dgntui.network.listed import ListedGraph
from dgntui.simulation.checks import is_too_large_for_programs
from dgntui.tui.app_state import AppState, Remark
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, wrapped
from dgntui.tui.panes.pane import Pane, plain

_MOST_FAULTS = 6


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


# Lines that say what to do: at the start, in a guided example, and for a scenario's question.


def first_steps(state: AppState, width: int) -> list[Line]:
    """Say which keys to begin with, until the user has done anything."""
    scenario, navigator, keys = state.session.scenario, state.navigator, state.keys
    has_begun = scenario.faults or navigator.step or not navigator.position.is_whole
    if has_begun or state.guide or scenario.question or navigator.analysis.error:
        return []
    move = "Move with the arrows" if "↑" in keys["up"] else "Move the cursor"
    lines: list[Line] = []
    if navigator.analysis.is_blank or not navigator.at_end:
        lines += wrapped(f"Press {keys['next']} to send the message a step on.", width)
    if isinstance(scenario.network, ListedGraph) and not state.overlay:
        lines += wrapped(f"{keys['overlay']} shows the names.", width)
    lines += wrapped(f"{move}, then press {keys['fault']} to fail a router.", width)
    examples = f"New here? {keys['examples']} opens the guided examples."
    return lines + wrapped(examples, width, Colour.ACCENT)


def task_pane(state: AppState, width: int) -> Pane:
    """Show the scenario's title and question, and the present instruction of a guided example."""
    scenario, keys = state.session.scenario, state.keys
    title, question = " ".join(scenario.title.split()), scenario.question.split("\n")
    lines = [line for text in question for line in wrapped(text, width, Colour.TEXT | BOLD)]
    if state.guide:
        example, index = EXAMPLES[state.guide.example], state.guide.instruction
        if example.describes(scenario, index):
            lines += wrapped(example.guide[index].text.format_map(keys), width)
            return Pane(f"{example.title} {index + 1}/{len(example.guide)}", lines)
    if title and (len(title) > width or not lines):
        lines = wrapped(title, width, Colour.ACCENT | BOLD) + lines
        title = ""
    if state.view.hides_candidates and scenario.hide_answers:
        choose = f"{keys['new_source']} tries a root. " if state.session.played.new_source else ""
        lines += wrapped(f"{choose}{keys['candidates']} shows the answers.", width, Colour.MUTED)
    return Pane(title or ("Question" if scenario.question else "Plan"), lines)


def hops_to_faults(state: AppState) -> list[Line]:
    """While the user looks for a root, say how far the cursor is from each faulty router."""
    analysis, cursor = state.session.analysis, state.navigator.cursor
    if not (state.view.hides_candidates and analysis.strategy.chooses_new_source):
        return []
    network, faults = analysis.run.network, analysis.router_faults

    def how_far(label: int) -> str:
        hops = network.hops(cursor.label, label)
        return counted(int(hops), "hop") if hops < network.nodes else "no path"

    lines: list[Line] = [
        [
            (how_far(label).ljust(7), Colour.TEXT | BOLD),
            (printable(f" to {network.node(label)}"), Colour.FAULT),
        ]
        for label in faults[:_MOST_FAULTS]
    ]
    if left := len(faults[_MOST_FAULTS:]):
        lines.append([(f"and {counted(left, 'more fault')}", Colour.MUTED)])
    return lines
