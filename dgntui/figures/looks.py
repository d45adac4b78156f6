"""How each state looks in a figure."""

from typing import NamedTuple

import numpy as np

from dgntui.explain.scene import LinkState, RouterState
from dgntui.figures.hues import hue_colours
from dgntui.files.themes import built_in_themes

COLOURS = built_in_themes()["light"].colours
HUES = hue_colours(COLOURS)
BOX = np.array([0.35, 0.24])
"""Half a box's width and height, where a link is 1 long."""


class Look(NamedTuple):
    text: str
    marker: str
    edge: str
    fill: str = "white"
    is_landmark: bool = False
    """If so, it stays large enough to see, however small the routers are."""


ROUTERS = {
    RouterState.SOURCE: Look("S", "s", COLOURS.text, COLOURS.text, True),
    RouterState.NEW_SOURCE: Look("NS", "D", COLOURS.route, COLOURS.route, True),
    RouterState.FAULTY: Look("✕", "X", COLOURS.fault, COLOURS.fault, True),
    RouterState.DORMANT: Look("✕", "X", COLOURS.fault, "white", True),
    RouterState.PACKET: Look("●", "o", COLOURS.route, COLOURS.route, True),
    RouterState.OWN_PHASE: Look("", "o", COLOURS.accent, COLOURS.accent),
    RouterState.TRAIL: Look("•", "o", COLOURS.route, "#e4def5"),
    RouterState.ROUTE: Look("∘", "o", COLOURS.route),
    RouterState.CANDIDATE: Look("◇", "D", COLOURS.route),
    RouterState.CUT_OFF: Look("– –", "s", COLOURS.cut_off, "#f3d3c4"),
    RouterState.AT_RISK: Look("", "s", COLOURS.faint, "#dfe3ea"),
    RouterState.ELSEWHERE: Look("~", "o", COLOURS.muted),
    RouterState.WAITING: Look("", "o", COLOURS.faint),
}
AWAITED = Look("(NS)", "D", COLOURS.route, "white", True)
"""An NS that the message has yet to reach."""
LINKS = {  # colour (None is its hue's), width, dashes
    LinkState.IDLE: ("#d5dae2", 0.6, "solid"),
    LinkState.ROUTE: (COLOURS.route, 1.4, "dashed"),
    LinkState.TRAIL: (COLOURS.route, 2.0, "solid"),
    LinkState.USED: (None, 1.1, "solid"),
    LinkState.FRONT: (None, 1.6, "solid"),
    LinkState.LOST: (COLOURS.fault, 1.1, "solid"),
    LinkState.EXTRA: (COLOURS.text, 2.8, "solid"),
    LinkState.LIT: (COLOURS.accent, 2.8, "solid"),
    LinkState.DORMANT: (COLOURS.fault, 1.0, "dotted"),
    LinkState.DIFFERENT: (COLOURS.fault, 3.0, "solid"),
    LinkState.FAILED: (COLOURS.fault, 3.0, "dotted"),
}
PLAIN_LINKS = LinkState.IDLE, LinkState.TRAIL, LinkState.USED, LinkState.FRONT
"""These need no entry of their own in a legend."""
