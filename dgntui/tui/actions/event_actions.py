"""The list of events: the packets round the present one, and what the program noted or printed."""

from functools import partial

from dgntui.engine.trace import FATES
from dgntui.explain.header_text import header_text
from dgntui.tui.actions.step_actions import go_to_hop
from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.menu import Choice, Menu
from dgntui.tui.panes.events import events_around

_LISTED = 400


def list_events(state: AppState) -> Dialog:
    """Open a menu of the events round the present one, in which choosing one goes there."""
    state.session.require_run()
    navigator, analysis = state.navigator, state.session.analysis
    node, trace = navigator.network.node, analysis.run.trace
    events, wide = events_around(navigator, _LISTED), 2 * len(str(navigator.network.k)) + 5
    degree, ports = trace.network.degree, max(len(p.word) for p in trace.network.numbered_ports)
    strategy = analysis.strategy
    has_own = bool(trace.own_headers) and not (strategy.is_ours and strategy.follows_algorithm_1)
    if not trace.network.has_tile:
        labels = [
            end for event in events if (hop := event.hop) for end in (hop.sender, hop.receiver)
        ]
        has_own, wide = True, max([len("sender"), *(len(str(node(end))) for end in labels)])
        ports = max(ports, len("port"))

    def columns(*cells: object) -> str:
        return "{:>4}  {:9} {!s:{w}} {:{p}} {!s:{w}} {:9} {}".format(*cells, w=wide, p=ports)

    choices = []
    for event in events:
        if hop := event.hop:
            to = node(hop.receiver) if analysis.has_receiver(hop.row) else "no link"
            ends = node(hop.sender), hop.port.word, to
            bits = f"{hop.header.nsew:0{degree}b}" if hop.header.bu else ""
            usual = f"{bits:{degree}} {hop.header.distance:8}"
            header = header_text(trace.header_of(hop.row), degree) if has_own else usual
            text = columns(hop.step, trace.phase_of(hop.row), *ends, FATES[hop.fate], header)
            choices.append(Choice(text, partial(go_to_hop, state, hop)))
        else:
            text = f"{event.step:>4}  {event.kind:9} {node(event.label)!s:{wide}} {event.text}"
            choices.append(Choice(text, partial(navigator.go_into, event.call)))
    rows, total = [event.hop.row for event in events if event.hop], analysis.run.messages
    start = next((i for i, event in enumerate(events) if event.step >= navigator.step), -1)
    return Menu(
        "Events" if len(rows) == total else f"Events {rows[0] + 1:,}-{rows[-1] + 1:,} of {total:,}",
        choices,
        columns(
            "step",
            "phase",
            "sender",
            "port",
            "to",
            "fate",
            "header" if has_own else f"{'NSEW':{degree}} distance",
        ),
        start=start % max(len(events), 1),
        footer="enter: go there   esc: close",
    ).add_class("-wide")
