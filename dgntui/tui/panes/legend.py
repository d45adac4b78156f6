"""The legend, of those glyphs that this run can show."""

from dgntui.debugger.scene import LinkState, RouterState
from dgntui.tui.cell_styles import CHIP, Colour
from dgntui.tui.grid.looks import LSTYLES, ROUTERS
from dgntui.tui.line_widget import Line
from dgntui.tui.panes.pane import Pane
from dgntui.tui.view_state import ViewState


def legend_pane(view: ViewState) -> Pane:
    session, run = view.session, view.session.analysis.run
    faults, spreading = run.scenario.faults, session.step > run.plan.hops
    saves = session.analysis.baseline_misses > run.healthy - run.reached
    routers = {
        RouterState.FRONT: spreading,
        RouterState.REACHED: spreading,
        RouterState.FAULTY: any(not f.is_link and f.in_force(session.step) for f in faults),
        RouterState.CUT_OFF: not run.success,
        RouterState.AT_RISK: saves and not session.at_end,
        RouterState.CANDIDATE: len(session.analysis.candidates) > 1 and not session.at_end,
        RouterState.DORMANT: any(not f.is_link and not f.in_force(session.step) for f in faults),
        RouterState.ROUTE: session.step < run.plan.hops - 1,
        RouterState.TRAIL: session.step > 1 and run.plan.hops > 1 and not session.at_end,
        RouterState.WAITING: not session.at_end,
    }
    links = {
        LinkState.FAILED: any(f.is_link and f.in_force(session.step) for f in faults),
        LinkState.DORMANT: any(f.is_link and not f.in_force(session.step) for f in faults),
        LinkState.EXTRA: run.extra_links > 0,
    }
    lines = [_link_entry(state) for state, shown in links.items() if shown]
    lines += [_entry(view, state) for state, shown in routers.items() if shown]
    lines += (
        [_link_entry(LinkState.LOST)] if session.at_end and session.analysis.loses_packets else []
    )
    return Pane("Legend", lines)


def _link_entry(state: LinkState) -> Line:
    look = LSTYLES[state]
    return [(" ", 0), (look.sample, look.style), (f"   {look.legend}", Colour.MUTED)]


def _entry(view: ViewState, state: RouterState) -> Line:
    look, zoom = ROUTERS[state], view.zoom
    if zoom.has_headers:
        return [(look.wide, look.style), (f" {look.legend}", Colour.MUTED)]
    if state >= RouterState.PACKET:
        sample = look.narrow, look.style
    elif zoom.has_pixels and not view.glyphs_only:
        sample = "■", look.pixel
    else:
        sample = look.narrow, look.style & ~CHIP
    words = "has the message" if state == RouterState.REACHED else look.legend
    return [(" ", 0), sample, (f"   {words}", Colour.MUTED)]
