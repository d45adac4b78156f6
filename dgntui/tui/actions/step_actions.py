"""Moving through time."""

from functools import partial

from dgntui.debugger.breakpoints import Breakpoint, Hit
from dgntui.engine.trace import FATES, PHASES, Hop
from dgntui.network.errors import counted
from dgntui.tui.dialogs.breakpoints import Breakpoints
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.menu import Choice, Menu
from dgntui.tui.panes.events import rows_around
from dgntui.tui.view_state import SPEEDS, ViewState

_LISTED_EVENTS = 400


def step(view: ViewState, *, backwards: bool = False) -> None:
    view.playing = False
    if backwards:
        view.session.step_back()
    else:
        view.session.step_on()


def step_into(view: ViewState, *, backwards: bool = False) -> None:
    view.playing = view.asks_why = False
    view.session.step_into(backwards=backwards)


def go_to_step(view: ViewState, number: int) -> None:
    view.playing = False
    view.session.go_to(number)


def go_to_hop(view: ViewState, hop: Hop) -> None:
    view.playing = False
    view.session.go_to_hop(hop)


def play(view: ViewState) -> None:
    view.playing = not view.playing
    if view.playing and view.session.at_end:
        view.session.go_to(0)


def tick(view: ViewState, steps: int) -> None:
    """Play on, up to a breakpoint or the end."""
    if hit := view.session.resume(at_most=steps):
        _announce(view, hit)
    view.playing = not (hit or view.session.at_end)


def change_speed(view: ViewState, by: int) -> None:
    view.speed = SPEEDS[min(max(SPEEDS.index(view.speed) + by, 0), len(SPEEDS) - 1)]


def resume(view: ViewState, *, backwards: bool = False) -> None:
    view.playing = False
    if hit := view.session.resume(backwards=backwards):
        _announce(view, hit)
    elif view.session.breakpoints:
        view.say(f"No breakpoint was met on the way to the {'start' if backwards else 'end'}.")
    else:
        view.say(f"There is no breakpoint. {view.keys['breakpoint']} sets one on this router.")


def _announce(view: ViewState, hit: Hit) -> None:
    hops = f" by {counted(hit.hops, 'hop')}" if hit.hops > 1 else ""
    view.say(f"Breakpoint {hit.breakpoint} was met in step {view.session.step}{hops}.")


def toggle_breakpoint(view: ViewState) -> None:
    session = view.session
    chosen = Breakpoint(session.scenario.network.node(session.cursor))
    session.toggle_breakpoint(chosen)
    if chosen in session.breakpoints:
        view.say(f"Breakpoint at {session.cursor}. {view.keys['continue']} runs to it.")


def list_breakpoints(view: ViewState) -> Dialog:
    return Breakpoints(view)


def list_events(view: ViewState) -> Dialog:
    session, node = view.session, view.session.network.node
    session.require_run()
    rows, wide = rows_around(session, _LISTED_EVENTS), 2 * len(str(session.network.k)) + 5

    def columns(*cells: object) -> str:
        return "{:>4}  {:9}  {!s:{w}} {:4} {!s:{w}} {:4} {:>4}  {}".format(*cells, w=wide)

    choices = [
        Choice(
            columns(
                *(hop.step, PHASES[hop.header.bu], node(hop.sender), hop.port.name),
                *(node(hop.receiver), f"{hop.header.nsew:04b}", hop.header.distance),
                FATES[hop.fate],
            ),
            partial(go_to_hop, view, hop),
        )
        for hop in map(session.analysis.packets.hop, rows)
    ]
    total, now = session.analysis.run.messages, session.analysis.packets.first_row(session.step)
    return Menu(
        "Events" if len(rows) == total else f"Events {rows.start + 1:,}-{rows.stop:,} of {total:,}",
        choices,
        columns("step", "phase", "from", "port", "to", "NSEW", "dist", "fate"),
        start=min(max(now - rows.start, 0), len(rows) - 1),
        footer="enter: go there   esc: close",
    )
