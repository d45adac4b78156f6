"""The event list: a line for each packet round the present one."""

from dgntui.debugger.session import Session
from dgntui.engine.trace import Fate
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line
from dgntui.tui.panes.pane import Pane

_SIGNS = {Fate.CONSUMED: "", Fate.RELAYED: "relay", Fate.DUPLICATE: "dup", Fate.LOST: "lost"}


def rows_around(session: Session, count: int) -> range:
    """So many rows of the Trace, with the first of the present step a third of the way down."""
    packets = session.analysis.packets
    now = session.rows if session.executed_line else packets.first_row(session.step)
    start = max(min(now - count // 3, len(packets.step) - count), 0)
    return range(start, min(start + count, len(packets.step)))


def events_pane(session: Session, height: int) -> Pane:
    rows, node, sent = rows_around(session, height), session.network.node, session.rows
    digits = len(str(session.analysis.run.steps))
    lines: list[Line] = []
    for hop in (hops := list(map(session.analysis.packets.hop, rows))):
        style = Colour.MUTED if hop.row >= sent else Colour.TEXT
        now = hop.row < sent and hop.step >= session.step + bool(session.executed_line)
        lines.append(
            [
                (
                    f"{'▶' if now else ' '}{hop.step:{digits}} ",
                    Colour.ACCENT if now else Colour.MUTED,
                ),
                (
                    f"{hop.port.name}→{node(hop.receiver)!s:8} {hop.header.nsew:04b} ",
                    style | BOLD * now,
                ),
                (_SIGNS[hop.fate], Colour.FAULT if hop.fate == Fate.LOST else Colour.MUTED),
            ]
        )
    return Pane("Events", lines, hops=hops)
