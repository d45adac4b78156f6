"""What the page says to explain a technical word or a header's field, where it uses one."""

from dgntui.explain.analysis import Analysis
from dgntui.simulation.run import follows_algorithm_1


def word_meanings(analysis: Analysis) -> dict[str, str]:
    """Return a sentence for each word that a reader who is new to the method may not know."""
    meanings = {
        "candidate": "A candidate is a router whose broadcast need not pass through a known fault.",
        "baseline": "The baseline is a broadcast straight from S, which takes no notice of faults.",
        "wavefront": "The wavefront is the routers that have just got the message.",
    }
    if follows_algorithm_1(analysis.run):
        meanings["leaf"] = "A leaf is a router at the end of a path, which passes nothing on."
        meanings["root"] = "The root is the router from which the broadcast spreads."
    return meanings


def field_meanings(analysis: Analysis) -> dict[str, str]:
    """Return a few words on each of the paper's header fields that is known to have its meaning.

    A user's program may give these names to anything, so its fields are left unexplained.
    """
    if not analysis.strategy.is_ours:
        return {}
    ports = ", ".join(port.word for port in analysis.run.network.numbered_ports)
    meanings = {"bu": "1 is a broadcast, 0 is for one router", "nsew": f"a bit each for {ports}"}
    if follows_algorithm_1(analysis.run):
        meanings["distance"] = "the hops that are left"
    return meanings
