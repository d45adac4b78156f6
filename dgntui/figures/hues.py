"""Chooses the colour of a router, a link or a packet, to match the screen.

A hue is an index of `hue_colours`: that of a branch or a piece, or of a program's own phase.
"""

import numpy as np

from dgntui.engine.trace import PHASES
from dgntui.explain.link_numbers import Ports, at
from dgntui.explain.scene import (
    NO_PHASE,
    Links,
    LinkState,
    Routers,
    RouterState,
    Scene,
    link_trails,
)
from dgntui.files.preferences import Colours
from dgntui.inputs.errors import printable
from dgntui.network.arrays import Ints
from dgntui.network.topology import Number
from dgntui.simulation.run import consumed_rows

FIRST_PHASE, _PHASE_HUES, _MOST_NAMED = 6, 3, 2


def hue_colours(colours: Colours) -> list[str]:
    return [*colours.branches, *colours.phases]


def hue_names(scene: Scene) -> dict[int, str]:
    """Name each hue for a legend, such as ``quadrant north``, ``piece of N1`` or ``walk trail``."""
    analysis, noun = scene.analysis, scene.analysis.branch_noun
    words = [port.word for port in scene.ports]
    names = {hue: f"{noun} {_few(words[hue::FIRST_PHASE])}" for hue in range(branch_hues(scene))}
    if analysis.relocations.pieces is not None:
        roots = [f"N{n + 1}" for n in range(len(analysis.relocations.new_sources))]
        shared = (roots[hue :: FIRST_PHASE - 1] for hue in range(FIRST_PHASE - 1))
        names = {hue: f"piece of {_few(each)}" for hue, each in enumerate([["S"], *shared])}
    for first in range(min(len(scene.own_phases), _PHASE_HUES)):
        phases = [printable(phase)[:20] for phase in scene.own_phases[first::_PHASE_HUES]]
        names[phase_hue(first)] = f"{_few(phases)} trail"
    return names


def branch_hues(scene: Scene) -> int:
    """Count the hues that branches have. Where ports are more, they take turns."""
    return min(len(scene.ports), FIRST_PHASE)


def phase_hue(own_phase: Number) -> Number:
    hue: Number = FIRST_PHASE + own_phase % _PHASE_HUES
    return hue


def piece_hue(piece: Number) -> Number:
    """Return a piece's hue. The piece of S has one to itself, and the others take turns."""
    hue: Number = ((piece - 1) % (FIRST_PHASE - 1) + 1) * (piece > 0)
    return hue


def root_pieces(scene: Scene, labels: Ints) -> Ints:
    """Return the number of each new source's piece, or 0 if the run has only one piece."""
    pieces = scene.analysis.relocations.pieces
    rows = consumed_rows(scene.analysis.run)[labels]
    return np.zeros_like(labels) if pieces is None else at(pieces, rows)


def routers_in_hues(scene: Scene, labels: Ints, front: int = 1) -> Routers:
    """Return what `Scene.routers` does, with a hue in place of each branch."""
    routers = scene.routers(labels, front)
    hues = _broadcast_hues(scene, scene.first_rows(labels))
    own = phase_hue(routers.nsew.astype(np.int64) - scene.no_header - 1)
    return routers._replace(branch=np.where(routers.state == RouterState.OWN_PHASE, own, hues))


def links_in_hues(scene: Scene, labels: Ints, port: Ports) -> Links:
    """Return what `Scene.links` does, with a hue in place of each branch.

    A phase's trail shows over all but a packet of this step.
    """
    state, ways, _ = scene.links(labels, port)
    hues = _broadcast_hues(scene, scene.last_rows(labels, port).max(axis=0))
    if scene.own_phases:
        trail = link_trails(scene, labels, port)
        shows = (state == LinkState.USED) | (state == LinkState.FRONT) & trail.is_new
        shows &= trail.phase != NO_PHASE
        ways, hues = np.where(shows, (trail.ways, phase_hue(trail.phase)), (ways, hues))
    return Links(state, ways, hues)


def packet_hues(scene: Scene) -> Ints:
    """Return the hue of every packet, by row."""
    own = scene.analysis.packets.phase.astype(np.int64) - len(PHASES)
    return np.where(own >= 0, phase_hue(own), _broadcast_hues(scene, np.arange(len(own))))


def _broadcast_hues(scene: Scene, rows: Ints) -> Ints:
    """Return the hue of each packet's piece, or of its branch if the run has no pieces."""
    if (pieces := scene.analysis.relocations.pieces) is not None:
        return piece_hue(at(pieces, rows).astype(np.int64))
    return at(scene.analysis.packets.branch, rows).astype(np.int64) % branch_hues(scene)


def _few(names: list[str]) -> str:
    """Join the first few names, with an ellipsis if there are more."""
    named = ", ".join(names[:_MOST_NAMED])
    return f"{named}…" if len(names) > _MOST_NAMED else named
