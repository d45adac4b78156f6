"""Finds where the packets of a program's own phases have been, even under a later broadcast."""

from collections.abc import Sequence
from functools import lru_cache
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from dgntui.engine.trace import PHASES
from dgntui.explain.link_numbers import Ports
from dgntui.explain.lookup import at
from dgntui.explain.scene import BACKWARD, FORWARD, Scene
from dgntui.network.arrays import Ints

NO_PHASE = -1

_FREE_LETTERS = [letter for letter in ascii_lowercase if letter not in "bnovx"]  # other glyphs


class Trail(NamedTuple):
    """What the packets of a program's own phases have left on some links, as arrays."""

    phase: Ints
    """Of the last such packet on the link, as an index of `Scene.own_phases`; or `NO_PHASE`."""
    ways: Ints
    """The ways in which that phase has last used the link."""
    is_new: Ints
    """Whether that packet crossed in this step."""


def link_trails(scene: Scene, labels: Ints, port: Ports) -> Trail:
    """Return the trail on the link at this port of each router."""
    numbers = scene.analysis.links.numbers
    out = _last_rows(scene, numbers.leaving(labels, port))
    back = _last_rows(scene, numbers.entering(labels, port))
    last = np.maximum(out, back)
    phase = _phases(scene, last)
    ways = (_phases(scene, out) == phase) * FORWARD | (_phases(scene, back) == phase) * BACKWARD
    return Trail(phase, ways, last >= scene.analysis.packets.first_row(scene.step))


def router_trails(scene: Scene, labels: Ints) -> Ints:
    """Return the phase of the last own-phase packet that each router received, or `NO_PHASE`."""
    numbers = scene.analysis.links.numbers
    return _phases(scene, numbers.greatest_into(labels, lambda links: _last_rows(scene, links)))


@lru_cache(maxsize=4)
def phase_letters(phases: Sequence[str]) -> str:
    """Choose a letter for each phase: the first in its name that stands for nothing else."""
    letters = ""
    for name in phases:
        wanted = (*name.lower(), *_FREE_LETTERS)
        letters += next((c for c in wanted if c in _FREE_LETTERS and c not in letters), "+")
    return letters


def _last_rows(scene: Scene, links: Ints) -> Ints:
    """Return the row of the last own-phase packet shown on each of these links, or -1."""
    rows = scene.analysis.links.last_own_before(links, scene.rows)
    return np.where(scene.in_branch(rows), rows, -1)


def _phases(scene: Scene, rows: Ints) -> Ints:
    """Return each row's phase as an index of `Scene.own_phases`, or `NO_PHASE` for row -1."""
    own = at(scene.analysis.packets.phase, rows).astype(np.int64) - len(PHASES)
    return np.where(rows < 0, NO_PHASE, own)
