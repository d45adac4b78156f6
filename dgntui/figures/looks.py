"""How each state looks in a figure."""

from typing import NamedTuple

from matplotlib.colors import to_rgba_array

from dgntui.explain.scene import LinkState, RouterState
from dgntui.files.themes import built_in_themes

COLOURS = built_in_themes()["light"].colours
QUADRANTS = to_rgba_array(list(COLOURS.quadrants))


class Look(NamedTuple):
    legend: str
    text: str
    marker: str
    edge: str
    fill: str = "white"


ROUTERS = {
    RouterState.SOURCE: Look("source S", "S", "s", COLOURS.text, COLOURS.text),
    RouterState.NEW_SOURCE: Look("new source NS", "NS", "D", COLOURS.route, COLOURS.route),
    RouterState.FAULTY: Look("faulty", "✕", "X", COLOURS.fault, COLOURS.fault),
    RouterState.DORMANT: Look("faulty at another step", "✕", "X", COLOURS.fault),
    RouterState.PACKET: Look("the packet", "●", "o", COLOURS.route, COLOURS.route),
    RouterState.OWN_PHASE: Look("", "", "o", COLOURS.accent, COLOURS.accent),
    RouterState.TRAIL: Look("relayed it", "•", "o", COLOURS.route, "#e4def5"),
    RouterState.ROUTE: Look("will relay it", "∘", "o", COLOURS.route),
    RouterState.CANDIDATE: Look("candidate", "◇", "D", COLOURS.route),
    RouterState.CUT_OFF: Look("cut off", "– –", "s", COLOURS.cut_off, "#f3d3c4"),
    RouterState.AT_RISK: Look("the baseline would miss it", "", "s", COLOURS.faint, "#dfe3ea"),
    RouterState.ELSEWHERE: Look("reached by another branch", "~", "o", COLOURS.muted),
    RouterState.WAITING: Look("waiting", "", "o", COLOURS.faint),
}
LINKS = {  # legend, colour (None is the quadrant's), width, dashes
    LinkState.IDLE: ("", "#d5dae2", 0.6, "solid"),
    LinkState.ROUTE: ("the way still to go", COLOURS.route, 1.4, "dashed"),
    LinkState.TRAIL: ("", COLOURS.route, 2.0, "solid"),
    LinkState.USED: ("", None, 1.1, "solid"),
    LinkState.FRONT: ("", None, 1.6, "solid"),
    LinkState.LOST: ("packet lost", COLOURS.fault, 1.1, "solid"),
    LinkState.EXTRA: ("extra link", COLOURS.text, 2.8, "solid"),
    LinkState.LIT: ("path", COLOURS.accent, 2.8, "solid"),
    LinkState.DORMANT: ("link failed at another step", COLOURS.fault, 1.0, "dotted"),
    LinkState.DIFFERENT: ("differs from the other trace", COLOURS.fault, 3.0, "solid"),
    LinkState.FAILED: ("failed link", COLOURS.fault, 3.0, "dotted"),
}
