"""The inspector: what the router under the cursor received, and what it does with it."""

from collections.abc import Iterator
from itertools import islice

from dgntui.debugger.session import Session
from dgntui.engine.trace import Fate, Hop
from dgntui.network.errors import counted
from dgntui.network.header import OUT_MASK, Header, Send, algorithm_1
from dgntui.network.ports import Port
from dgntui.simulation.scenario import unhealthy
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, wrapped
from dgntui.tui.panes.pane import Pane, plain
from dgntui.tui.view_state import ViewState

_HALF_WIDTH = 11
_HEIGHT = 7
"""It is padded to this, so that the panes below stay put as the cursor moves."""


def router_pane(view: ViewState, width: int, *, brief: bool) -> Pane:
    node, lines = view.session.cursor, list[Line]()
    for line in _lines(view.session):
        lines += wrapped(line[0][0], width, line[0][1]) if len(line) == 1 else [line]
    if not brief:
        for extra in _surroundings(view.session):
            lines += extra if len(lines + extra) <= _HEIGHT else []
        lines += [[]] * (_HEIGHT - len(lines))
    title = f"Router {node} #{node.label}"
    return Pane(title if len(title) <= width else title.removeprefix("Router "), lines)


def _lines(session: Session) -> Iterator[Line]:
    node, analysis = session.cursor, session.analysis
    run, hops = analysis.run, analysis.hops_into(node.label)
    yield from _faults(session)
    if node.label == run.plan.root:
        yield from _root(session)
        return
    arrived = [hop for hop in hops if hop.row < session.rows]
    if node == run.source:
        yield plain("the source, S", Colour.TEXT | BOLD)
    kept = [hop for hop in arrived if hop.fate != Fate.LOST]
    if shown := next((hop for hop in kept if hop.header.bu), None) or next(iter(kept), None):
        yield from _received(session, shown)
        if copies := sum(hop.header.bu for hop in kept) - shown.header.bu:
            yield plain(f"and {copies} more, duplicates", Colour.MUTED)
        return
    if arrived:
        yield plain(f"packet lost in step {arrived[0].step}", Colour.FAULT)
    if node == run.source:
        yield plain("sends it to NS first")
    elif due := next((hop for hop in hops if hop.fate == Fate.CONSUMED), None):
        yield plain(f"waiting: due in step {due.step}", Colour.MUTED)
    elif node.label not in unhealthy(analysis.scenario):
        yield plain("cut off: never gets it", Colour.CUT_OFF | BOLD)
    if node.label in analysis.candidates:
        yield plain("a candidate for NS", Colour.ROUTE)


def _surroundings(session: Session) -> Iterator[list[Line]]:
    """Facts that fill the pane while the router has little else to say."""
    network, node, run = session.network, session.cursor, session.analysis.run
    if hops := network.distance(node, run.plan.root):
        yield [plain(f"{counted(hops, 'hop')} from {'NS' if run.plan.hops else 'S'}", Colour.MUTED)]
    links = [f"{port.name} {network.neighbour(node, port.name)}" for port in Port]
    if max(map(len, links)) < _HALF_WIDTH:
        links = [links[row].ljust(_HALF_WIDTH) + links[row + 1] for row in (0, 2)]
    yield [plain(text, Colour.MUTED) for text in links]


def _faults(session: Session) -> Iterator[Line]:
    label = session.cursor.label
    for fault in session.analysis.scenario.faults:
        for site, port in fault.sites(session.network.k):
            if site == label:
                what = "faulty" if port is None else f"link {port.name} failed"
                yield plain(f"{what} {fault.window or ''}", Colour.FAULT | BOLD)


def _root(session: Session) -> Iterator[Line]:
    run = session.analysis.run
    arrives = any(hop.fate == Fate.CONSUMED for hop in session.analysis.hops_into(run.plan.root))
    if run.plan.hops and not arrives:
        yield plain("NS, but never gets it", Colour.CUT_OFF | BOLD)
        return
    if run.plan.hops:
        when = "got it" if session.rows >= run.plan.hops else "due"
        yield plain(f"NS: {when} in step {run.plan.hops}", Colour.ROUTE | BOLD)
    else:
        yield plain("the source, S", Colour.TEXT | BOLD)
    header = Header(1, 0, run.plan.root_ports) if run.plan.rule else Header.injected(run.k)
    yield from _header(session, header)


def _received(session: Session, hop: Hop) -> Iterator[Line]:
    verb = {Fate.RELAYED: "relayed it", Fate.DUPLICATE: "a copy came"}.get(hop.fate, "got it")
    yield plain(f"{verb} in step {hop.step}")
    yield plain(f"from {session.network.node(hop.sender)}, port {hop.port.opposite.name}")
    stopped = any(
        fault.node.label == hop.receiver and not fault.is_link and fault.in_force(hop.step + 1)
        for fault in session.analysis.scenario.faults
    )
    if stopped:
        yield from islice(_header(session, hop.header), 2)
        yield plain("fails before it sends", Colour.FAULT)
    else:
        yield from _header(session, hop.header)


def _header(session: Session, header: Header) -> Iterator[Line]:
    muted, value = Colour.MUTED, Colour.TEXT | BOLD
    yield [
        ("B/U ", muted),
        (str(header.bu), value),
        ("  distance ", muted),
        (str(header.distance), value),
    ]
    yield [("NSEW ", muted), (f"{header.nsew:04b}", value)]
    if session.analysis.run.plan.rule or not header.bu:
        ports = " ".join(port.name for port in Port if header.nsew & port.bit)
        yield plain(f"forwards on {ports}" if ports else "forwards nothing")
        return
    sends = [each for each in algorithm_1(session.network.k, header) if isinstance(each, Send)]
    for port, sent in sends:
        masked = f"{header.nsew:04b}&{OUT_MASK[port]:04b} = "
        yield [(f"{port.name}: ", value), (masked, muted), (f"{sent.nsew:04b}", value)]
    if not sends:
        yield plain("a leaf: sends nothing")
