"""The legend, of those glyphs that this run can show."""

from dgntui.debugger.scene import LinkState, RouterState
from dgntui.tui.grid.camera import closest_fit
from dgntui.tui.grid.looks import LINKS, ROUTERS
from dgntui.tui.inks import CHIP, Colour
from dgntui.tui.panes.pane import Pane
from dgntui.tui.sheet import Line
from dgntui.tui.stage import Stage


def legend_pane(stage: Stage) -> Pane:
    session, run = stage.session, stage.session.analysis.run
    faults, spreading = run.scenario.faults, session.step > run.plan.hops
    saves = session.analysis.baseline_misses > run.healthy - run.reached
    routers = {
        RouterState.FRONT: spreading,
        RouterState.REACHED: spreading,
        RouterState.FAULTY: any(not fault.is_link for fault in faults),
        RouterState.CUT_OFF: not run.success,
        RouterState.AT_RISK: saves and not session.at_end,
        RouterState.CANDIDATE: len(session.analysis.candidates) > 1 and not session.at_end,
        RouterState.DORMANT: any(fault.window and not fault.is_link for fault in faults),
        RouterState.ROUTE: session.step < run.plan.hops - 1,
        RouterState.TRAIL: session.step > 1 and run.plan.hops > 1 and not session.at_end,
        RouterState.WAITING: not session.at_end,
    }
    links = {
        LinkState.FAILED: any(fault.is_link for fault in faults),
        LinkState.DORMANT: any(fault.window and fault.is_link for fault in faults),
        LinkState.EXTRA: run.extra_links > 0,
    }
    lines: list[Line] = [
        [
            (" ", 0),
            (LINKS[state].mark[2], LINKS[state].ink),
            (f"   {LINKS[state].legend}", Colour.MUTED),
        ]
        for state, shown in links.items()
        if shown
    ]
    lines += [_entry(stage, state) for state, shown in routers.items() if shown]
    if session.at_end and faults:
        lost = LINKS[LinkState.LOST]
        lines.append([(f" {lost.mark[0]}  ", lost.ink), (f" {lost.legend}", Colour.MUTED)])
    return Pane("Legend", lines)


def _entry(stage: Stage, state: RouterState) -> Line:
    look = ROUTERS[state]
    zoom = stage.zoom or closest_fit(stage.session.network.k, *stage.grid_size)
    if zoom.has_headers:
        return [(look.wide, look.ink), (f" {look.legend}", Colour.MUTED)]
    if state >= RouterState.PACKET:
        sample = look.narrow, look.ink
    elif zoom.has_pixels and not stage.glyphs_only:
        sample = "■", look.pixel
    else:
        sample = look.narrow, look.ink & ~CHIP
    words = "has the message" if state == RouterState.REACHED else look.legend
    return [(" ", 0), sample, (f"   {words}", Colour.MUTED)]
