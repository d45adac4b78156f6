"""The name of each state of a router or a link, for every legend. Each fits 17 cells."""

from dgntui.explain.scene import LinkState, RouterState

ROUTER_WORDS = {
    RouterState.WAITING: "waiting",
    RouterState.ELSEWHERE: "reached otherwise",
    RouterState.REACHED: "has the message",
    RouterState.FRONT: "wavefront",
    RouterState.AT_RISK: "baseline misses",
    RouterState.CUT_OFF: "cut off",
    RouterState.CANDIDATE: "candidate",
    RouterState.ROUTE: "on the way to NS",
    RouterState.TRAIL: "relayed it",
    RouterState.OWN_PHASE: "its own phase",
    RouterState.PACKET: "the packet",
    RouterState.NEW_SOURCE: "new source",
    RouterState.SOURCE: "the source",
    RouterState.DORMANT: "faulty, not now",
    RouterState.FAULTY: "faulty",
}
PLAIN_WORDS = {RouterState.AT_RISK: "behind a fault", RouterState.CANDIDATE: "could be NS too"}
"""What the sidebar says in place of the paper's terms, which it has no room to explain."""
LINK_WORDS = {
    LinkState.IDLE: "idle",
    LinkState.ROUTE: "the way to NS",
    LinkState.TRAIL: "the way so far",
    LinkState.USED: "an earlier packet",
    LinkState.FRONT: "a packet just now",
    LinkState.LOST: "packet lost",
    LinkState.EXTRA: "extra link",
    LinkState.LIT: "the path of a why",
    LinkState.DORMANT: "failed, not now",
    LinkState.FAILED: "failed link",
    LinkState.DIFFERENT: "traces differ",
}
WRAPS = "wraps round"
OFF_THE_TREE = "link off the tree"
FAR_END = "cursor's link"
AWAITED = "NS, still waiting"
NO_BITS = "reached, no bits"
HEADER_BITS = "header received"
"""For a router that has the message, where its NSEW bits are written on it."""
