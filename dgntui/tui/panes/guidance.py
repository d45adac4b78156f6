"""Lines that say what to do: at the start, in a guided example, and for a scenario's question."""

from dgntui.debugger.examples import EXAMPLES
from dgntui.inputs.errors import counted, printable
from dgntui.network.listed import ListedGraph
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, wrapped
from dgntui.tui.panes.pane import Pane

_MOST_FAULTS = 6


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
    scenario, keys, is_hidden = state.session.scenario, state.keys, state.view.hides_candidates
    title, question = " ".join(scenario.title.split()), scenario.question.split("\n")
    lines = [line for text in question for line in wrapped(text, width, Colour.TEXT | BOLD)]
    if state.guide:
        example, index = EXAMPLES[state.guide.example], state.guide.instruction
        if example.describes(scenario, index):
            lines += wrapped(example.guide[index].text.format_map(keys), width)
            return Pane(f"{example.title} {index + 1}/{len(example.guide)}", lines)
    if title and (len(title) > width or not lines):
        lines, title = wrapped(title, width, Colour.ACCENT | BOLD) + lines, ""
    if is_hidden and scenario.hide_answers:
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
