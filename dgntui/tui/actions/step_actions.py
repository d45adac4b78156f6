"""Moving through time: by steps, by lines, by playing, and to a breakpoint or an event."""

from functools import partial

from dgntui.debugger.breakpoints import Breakpoint, CallHit, PacketHit
from dgntui.engine.trace import FATES, Fate, Hop
from dgntui.explain.run_text import header_text
from dgntui.explain.why import Lead
from dgntui.inputs.errors import InputError, counted
from dgntui.tui.app_state import SPEEDS, AppState, Remark
from dgntui.tui.dialogs.dialog import Choice, Dialog, Menu
from dgntui.tui.panes.events import events_around

_LISTED_EVENTS = 400


def step(state: AppState, *, backwards: bool = False) -> None:
    state.view.playing = False
    if backwards:
        state.navigator.step_back()
    else:
        state.navigator.step_on()


def step_into(state: AppState, *, backwards: bool = False) -> None:
    navigator, chosen = state.navigator, state.navigator.cursor
    state.view.playing = state.view.asks_why = False
    is_entering = navigator.source and navigator.position.is_whole
    before = navigator.position
    navigator.step_into(backwards=backwards)
    if navigator.position == before and navigator.awaited_call is None:
        edge, key = ("start", "step_into") if backwards else ("end", "line_back")
        state.say(f"This is the {edge} of the run. {state.keys[key]} goes the other way.")
    if is_entering and navigator.cursor != chosen:
        state.say(f"No handler ever runs at {chosen}, so this is {navigator.cursor}.")


def go_to_step(state: AppState, number: int) -> None:
    state.view.playing = False
    state.navigator.go_to(number)


def go_to_hop(state: AppState, hop: Hop) -> None:
    state.view.playing = False
    state.navigator.go_to_hop(hop)


def play(state: AppState) -> None:
    """Start or pause playing. At the end of the run, start again from step 0."""
    state.view.playing = not state.view.playing
    if state.view.playing and state.navigator.at_end:
        state.navigator.go_to(0)
    if state.view.playing:
        _follow_the_message(state, _arrival_to_follow(state))


def tick(state: AppState, steps: int) -> None:
    """Play on by so many steps, or up to a breakpoint, the message's arrival at NS or the end."""
    navigator, arrival = state.navigator, _arrival_to_follow(state)
    if arrival is not None and navigator.step < arrival:
        steps = min(steps, arrival - navigator.step)
    hit = navigator.resume(state.session.breakpoints, at_most=steps)
    _follow_the_message(state, arrival)
    state.view.playing = not (hit or navigator.at_end)
    if not state.view.playing and state.remark == Remark(state.centred_on_the_root()):
        state.remark = None  # it stands in the place of the keys, which are needed now
    if hit:
        _announce(state, hit)


def _arrival_to_follow(state: AppState) -> int | None:
    """Return the step in which the message reaches NS, or None if the view is not to go there."""
    analysis = state.session.analysis
    run, packets, rows = analysis.run, analysis.packets, analysis.relocations.rows
    if state.view.has_chosen_centre or not state.can_centre or not run.plan.hops:
        return None
    arrives = (packets.receiver[rows] == run.plan.root) & (packets.fate[rows] != Fate.LOST.value)
    return int(packets.step[rows[arrives][0]]) if arrives.any() else None


def _follow_the_message(state: AppState, arrival: int | None) -> None:
    """Centre on NS from the step of the message's arrival there, and on the origin before it."""
    has_arrived = arrival is not None and state.navigator.step >= arrival
    root = state.session.analysis.run.new_source if has_arrived else None
    if root == state.view.followed_root:
        return
    state.view.follow_root(root)
    state.view.awaits_slide = True
    if root:
        state.say(state.centred_on_the_root())


def change_speed(state: AppState, by: int) -> None:
    speed = SPEEDS[min(max(SPEEDS.index(state.speed) + by, 0), len(SPEEDS) - 1)]
    state.view.set_speed(state.navigator.network.k, speed)
    state.say(f"It plays {speed:g} {'step' if speed == 1 else 'steps'} a second.")


def resume(state: AppState, *, backwards: bool = False) -> None:
    """Go to the next breakpoint, or to the next difference from another trace if that is nearer."""
    state.view.playing = False
    if state.session.breakpoint_lines:
        state.session.require_run()
    navigator, breakpoints = state.navigator, state.session.breakpoints
    difference = _next_difference(state, backwards=backwards)
    if difference is not None and (comparison := state.findings.comparison):
        between = abs(comparison[difference].step - navigator.step) - 1
        hit = None
        if between > 0:
            hit = navigator.resume(breakpoints, backwards=backwards, at_most=between)
        if hit:
            _announce(state, hit)
        else:
            show_difference(state, difference)
    elif state.findings.comparison and not breakpoints:
        state.say(f"There is no {'earlier' if backwards else 'later'} difference.")
    elif met := navigator.resume(breakpoints, backwards=backwards):
        _announce(state, met)
    elif breakpoints:
        state.say(f"No breakpoint was met on the way to the {'start' if backwards else 'end'}.")
    else:
        state.say(f"There is no breakpoint. {state.keys['breakpoint']} sets one on this router.")


def _announce(state: AppState, hit: PacketHit | CallHit) -> None:
    """Say which breakpoint was met, and in which step."""
    many = f" by {counted(hit.hops, 'hop')}" if isinstance(hit, PacketHit) and hit.hops > 1 else ""
    state.say(f"Breakpoint {hit.breakpoint} was met in step {state.navigator.step}{many}.")


def _next_difference(state: AppState, *, backwards: bool) -> int | None:
    """Return the index of the next difference from the other trace, if there is one."""
    if not (comparison := state.findings.comparison):
        return None
    if (shown := state.shown_difference) is not None:
        index = shown + (-1 if backwards else 1)
    elif backwards:
        index = comparison.first_index(state.navigator.step + 1) - 1
    else:
        index = comparison.first_index(state.navigator.step)
    return index if 0 <= index < len(comparison) else None


def show_difference(state: AppState, index: int) -> None:
    """Go to the step and the sender of a difference from the other trace."""
    comparison, navigator = state.findings.comparison, state.navigator
    assert comparison
    navigator.go_to(comparison[index].step)
    navigator.cursor = navigator.network.node(comparison[index].sender)
    state.view.difference = index


def toggle_breakpoint(state: AppState) -> None:
    """Toggle a breakpoint on the running line of source, or else on the router at the cursor."""
    session, navigator = state.session, state.navigator
    chosen = Breakpoint(session.scenario.network.node(navigator.cursor))
    place = str(navigator.cursor)
    if (lines := navigator.source_lines) and navigator.source:
        line = lines[navigator.position.line]
        if line.file != navigator.source.calls.file or not line.line:
            raise InputError("a breakpoint can be on a line of the program's own file only")
        chosen, place = Breakpoint(tests=(("line", line.line),)), f"line {line.line}"
    session.toggle_breakpoint(chosen)
    if chosen in session.breakpoints:
        state.say(f"Breakpoint at {place}. {state.keys['continue']} runs to it.")


def follow_lead(state: AppState) -> Dialog | None:
    """Go to a router that the answer to "why" names."""
    if not (answer := state.explanation):
        raise InputError(f"press {state.keys['why']} first, to ask why")
    if not answer.leads:
        raise InputError("this answer leads to no other router")

    def go(lead: Lead) -> None:
        go_to_step(state, lead.step)
        state.navigator.cursor = state.navigator.network.node(lead.label)

    if len(answer.leads) > 1:
        choices = [
            Choice(f"{number} {lead.about}", partial(go, lead), str(number))
            for number, lead in enumerate(answer.leads, 1)
        ]
        # It stands over the sidebar, so that the routers which it names stay in view.
        return (
            Menu("Jump to", choices, footer="enter: go").remove_class("-wide").add_class("-aside")
        )
    go(answer.leads[0])
    return None


def list_events(state: AppState) -> Dialog:
    """Open a menu of the events round the present one, in which choosing one goes there.

    The events are the packets, and what the program noted or printed.
    """
    state.session.require_run()
    navigator, analysis = state.navigator, state.session.analysis
    node, trace = navigator.network.node, analysis.run.trace
    events = events_around(navigator, _LISTED_EVENTS)
    name_width = 2 * len(str(navigator.network.k)) + 5
    degree = trace.network.degree
    port_width = max(len(p.word) for p in trace.network.numbered_ports)
    strategy = analysis.strategy
    has_own = bool(trace.own_headers) and not (strategy.is_ours and strategy.follows_algorithm_1)
    if not trace.network.has_tile:
        labels = [
            end for event in events if (hop := event.hop) for end in (hop.sender, hop.receiver)
        ]
        has_own = True
        name_width = max([len("sender"), *(len(str(node(end))) for end in labels)])
        port_width = max(port_width, len("port"))

    def columns(*cells: object) -> str:
        form = "{:>4}  {:9} {!s:{n}} {:{p}} {!s:{n}} {:9} {}"
        return form.format(*cells, n=name_width, p=port_width)

    choices = []
    for event in events:
        if hop := event.hop:
            to = node(hop.receiver) if analysis.has_receiver(hop.row) else "no link"
            phase, sender = trace.phase_of(hop.row), node(hop.sender)
            bits = f"{hop.header.nsew:0{degree}b}" if hop.header.bu else ""
            usual = f"{bits:{degree}} {hop.header.distance:8}"
            header = header_text(trace.header_of(hop.row), degree) if has_own else usual
            text = columns(hop.step, phase, sender, hop.port.word, to, FATES[hop.fate], header)
            choices.append(Choice(text, partial(go_to_hop, state, hop)))
        else:
            text = (
                f"{event.step:>4}  {event.kind:9} {node(event.label)!s:{name_width}} {event.text}"
            )
            choices.append(Choice(text, partial(navigator.go_into, event.call)))
    rows = [event.hop.row for event in events if event.hop]
    total = analysis.run.messages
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
