"""Moving through time."""

from functools import partial

from dgntui.broadcast.trace import FATES, PHASES, Hop
from dgntui.debugger.breakpoints import Breakpoint, Hit
from dgntui.network.errors import counted
from dgntui.tui.dialogs.breakpoints import Breakpoints
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.menu import Choice, Menu
from dgntui.tui.panes.events import rows_around
from dgntui.tui.stage import SPEEDS, Stage

_LISTED_EVENTS = 400


def step(stage: Stage, *, backwards: bool = False) -> None:
    stage.playing = False
    if backwards:
        stage.session.step_back()
    else:
        stage.session.step_on()


def step_into(stage: Stage, *, backwards: bool = False) -> None:
    stage.playing = stage.asks_why = False
    stage.session.step_into(backwards=backwards)


def go_to_step(stage: Stage, number: int) -> None:
    stage.playing = False
    stage.session.go_to(number)


def go_to_hop(stage: Stage, hop: Hop) -> None:
    stage.playing = False
    stage.session.go_to_hop(hop)


def play(stage: Stage) -> None:
    stage.playing = not stage.playing
    if stage.playing and stage.session.at_end:
        stage.session.go_to(0)


def tick(stage: Stage, steps: int) -> None:
    """Play on, up to a breakpoint or the end."""
    if hit := stage.session.resume(at_most=steps):
        _announce(stage, hit)
    stage.playing = not (hit or stage.session.at_end)


def change_speed(stage: Stage, by: int) -> None:
    stage.speed = SPEEDS[min(max(SPEEDS.index(stage.speed) + by, 0), len(SPEEDS) - 1)]


def resume(stage: Stage, *, backwards: bool = False) -> None:
    stage.playing = False
    if hit := stage.session.resume(backwards=backwards):
        _announce(stage, hit)
    elif stage.session.breakpoints:
        stage.say(f"No breakpoint was met on the way to the {'start' if backwards else 'end'}.")
    else:
        stage.say(f"There is no breakpoint. {stage.keys['breakpoint']} sets one on this router.")


def _announce(stage: Stage, hit: Hit) -> None:
    hops = f" by {counted(hit.hops, 'hop')}" if hit.hops > 1 else ""
    stage.say(f"Breakpoint {hit.breakpoint} was met in step {stage.session.step}{hops}.")


def toggle_breakpoint(stage: Stage) -> None:
    session = stage.session
    chosen = Breakpoint(session.scenario.network.node(session.cursor))
    session.toggle_breakpoint(chosen)
    if chosen in session.breakpoints:
        stage.say(f"Breakpoint at {session.cursor}. {stage.keys['continue']} runs to it.")


def list_breakpoints(stage: Stage) -> Dialog:
    return Breakpoints(stage)


def list_events(stage: Stage) -> Dialog:
    session, node = stage.session, stage.session.network.node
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
            partial(go_to_hop, stage, hop),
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
