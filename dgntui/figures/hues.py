"""Which colour a router, a link or a packet has, as on the screen.

A hue is an index of `hue_colours`: that of a branch or a piece, or of a program's own phase.
"""

import numpy as np

from dgntui.engine.trace import PHASES
from dgntui.explain.lookup import at
from dgntui.explain.scene import Links, LinkState, Routers, RouterState, Scene
from dgntui.explain.trails import NO_PHASE, link_trails
from dgntui.files.themes import Colours
from dgntui.inputs.errors import printable
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.network.topology import Number
from dgntui.simulation.run import consumed_rows

FIRST_PHASE, _PHASE_HUES, _MOST_NAMED = 6, 3, 2


def hue_colours(colours: Colours) -> list[str]:
    return [*colours.branches, *colours.phases]


def hue_names(scene: Scene) -> dict[int, str]:
    """Such as ``quadrant north``, ``piece of N1`` or ``walk trail``."""
    analysis, noun = scene.analysis, scene.analysis.branch_noun
    names = {port.value: f"{noun} {port.word}" for port in scene.ports}
    if analysis.relocations.pieces is not None:
        roots = [f"N{n + 1}" for n in range(len(analysis.relocations.new_sources))]
        shared = (roots[hue :: FIRST_PHASE - 1] for hue in range(FIRST_PHASE - 1))
        names = {hue: f"piece of {_few(each)}" for hue, each in enumerate([["S"], *shared])}
    for first in range(min(len(scene.own_phases), _PHASE_HUES)):
        phases = [printable(phase)[:20] for phase in scene.own_phases[first::_PHASE_HUES]]
        names[phase_hue(first)] = f"{_few(phases)} trail"
    return names


def phase_hue(own_phase: Number) -> Number:
    hue: Number = FIRST_PHASE + own_phase % _PHASE_HUES
    return hue


def piece_hue(piece: Number) -> Number:
    """The piece of S has a colour to itself, and the others take turns."""
    hue: Number = ((piece - 1) % (FIRST_PHASE - 1) + 1) * (piece > 0)
    return hue


def root_pieces(scene: Scene, labels: Ints) -> Ints:
    """For each NS among several, the number of its piece. A lone one has 0."""
    pieces = scene.analysis.relocations.pieces
    rows = consumed_rows(scene.analysis.run)[labels]
    return np.zeros_like(labels) if pieces is None else at(pieces, rows)


def routers_in_hues(scene: Scene, labels: Ints, front: int = 1) -> Routers:
    """`Scene.routers`, with a hue in place of each branch."""
    routers = scene.routers(labels, front)
    hues = _broadcast_hues(scene, scene.first_rows(labels))
    own = phase_hue(routers.nsew.astype(np.int64) - scene.no_header - 1)
    return routers._replace(branch=np.where(routers.state == RouterState.OWN_PHASE, own, hues))


def links_in_hues(scene: Scene, labels: Ints, port: Port) -> Links:
    """`Scene.links`, likewise. A phase's trail shows over all but a packet of this step."""
    state, ways, _ = scene.links(labels, port)
    hues = _broadcast_hues(scene, scene.last_rows(labels, port).max(axis=0))
    if scene.own_phases:
        trail = link_trails(scene, labels, port)
        shows = (state == LinkState.USED) | (state == LinkState.FRONT) & trail.is_new
        shows &= trail.phase != NO_PHASE
        ways, hues = np.where(shows, (trail.ways, phase_hue(trail.phase)), (ways, hues))
    return Links(state, ways, hues)


def packet_hues(scene: Scene) -> Ints:
    """By row."""
    own = scene.analysis.packets.phase.astype(np.int64) - len(PHASES)
    return np.where(own >= 0, phase_hue(own), _broadcast_hues(scene, np.arange(len(own))))


def _broadcast_hues(scene: Scene, rows: Ints) -> Ints:
    if (pieces := scene.analysis.relocations.pieces) is not None:
        return piece_hue(at(pieces, rows).astype(np.int64))
    return at(scene.analysis.packets.branch, rows).astype(np.int64) % len(scene.ports)


def _few(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + "…" * (len(names) > _MOST_NAMED)
