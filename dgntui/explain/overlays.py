"""Overlays: something to read on every router, in place of its header."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from dgntui.engine.trace import NEVER, Fate
from dgntui.explain.analysis import Analysis
from dgntui.explain.run_text import HEADER, STATE, header_values
from dgntui.explain.scene import Scene
from dgntui.network import tree
from dgntui.network.arrays import Ints
from dgntui.network.candidates import harmless_counts, pair_counts
from dgntui.network.ports import along
from dgntui.network.topology import Topology

_NAMED_BOUNDARIES = "ABCDEFGH"
_MOST_COUNTED_LINKS = 2048
_LARGEST_COUNTED_MESH = 1024
"""Nearly every root spares a mesh's corner, and the leaves of each have to be found anew."""


class Tone(IntEnum):
    """The shade that stands for a value where there is no room to write the value."""

    NONE = 0
    LOWEST = 1
    LOW = 2
    MIDDLE = 3
    HIGH = 4
    HIGHEST = 5
    FIRST = 6
    OTHER = 7
    MEET = 8
    DANGER = 9


_LEVELS = Tone.HIGHEST - Tone.LOWEST + 1


class Reading(NamedTuple):
    """An overlay's value and tone for each of some routers."""

    values: Ints
    tones: Ints


def _no_detail(_scene: Scene) -> list[Ints]:
    return []


class Overlay(NamedTuple):
    """One overlay: how to `read` its values from a Scene, and how to `write` one as text."""

    name: str
    legend: str
    read: Callable[[Scene, Ints], Reading]
    write: Callable[[Scene, int], str] = lambda scene, value: str(value)
    fine_detail: Callable[[Scene], list[Ints]] = _no_detail
    """The labels along its thin lines, which a sampled picture would miss."""
    counts_candidates: bool = False

    def suits(self, network: Topology) -> bool:
        return not self.counts_candidates or _can_count(network)

    @property
    def refusal(self) -> str:
        """Return the message for a network that this overlay does not suit."""
        return (
            f"{self.name} needs a mesh of at most {_LARGEST_COUNTED_MESH:,} routers, "
            f"or a graph of at most that many and {_MOST_COUNTED_LINKS:,} links"
        )


def _can_count(network: Topology) -> bool:
    """Say whether it is quick enough to count candidates for every router of this network."""
    is_small = network.nodes <= _LARGEST_COUNTED_MESH
    if network.has_tile:
        return is_small or not network.has_rim
    return is_small and network.links <= _MOST_COUNTED_LINKS


def _graded(values: Ints, share: Ints) -> Reading:
    """Give values tones, from the lowest to the highest as `share` goes from 0 to 1."""
    return Reading(values, (Tone.LOWEST + share * 5).clip(Tone.LOWEST, Tone.HIGHEST).astype(int))


def _from_root(scene: Scene, labels: Ints) -> tuple[Ints, Ints]:
    """Return each router's x and y offsets from the root of the broadcast."""
    return scene.network.offset(scene.analysis.run.plan.root, labels)


def _labels(scene: Scene, labels: Ints) -> Reading:
    return _graded(labels, labels / scene.network.nodes)


def _one_tone(_scene: Scene, labels: Ints) -> Reading:
    return Reading(labels, np.full_like(labels, Tone.HIGH))


def _write_name(scene: Scene, label: int) -> str:
    return scene.network.router_name(label)


def _coordinates(scene: Scene, labels: Ints) -> Reading:
    return _graded(labels, scene.network.hops(0, labels) / scene.k)


def _write_coordinates(scene: Scene, label: int) -> str:
    return "{}{:+}".format(*scene.network.point(label))


def _distance(scene: Scene, labels: Ints) -> Reading:
    hops = scene.network.hops(scene.analysis.run.plan.root, labels)
    _, tones = _graded(hops, hops / max(scene.k, 1))
    return Reading(hops, np.where(hops < scene.network.nodes, tones, Tone.NONE))


def _arrival(scene: Scene, labels: Ints) -> Reading:
    """Read the step in which each router consumes the message. No tone means that it never does."""
    run, first = scene.analysis.run, scene.first_rows(labels)
    steps = np.zeros_like(first)
    steps[first != NEVER] = run.trace.step[first[first != NEVER]]
    late = scene.consumed_late(labels)
    steps = np.where(late, late - 1, steps)
    consumes = (first != NEVER) | (late > 0)
    _, tones = _graded(steps, (steps - run.plan.hops) / max(run.steps - run.plan.hops, 1))
    return Reading(steps, np.where(consumes, tones, Tone.NONE))


def _subtree(scene: Scene, labels: Ints) -> Reading:
    """Read the size of each router's subtree in Algorithm 1's tree."""
    if scene.network.kind == "dense":
        sizes = tree.subtree_size(scene.k, *_from_root(scene, labels))
    elif not scene.network.has_tile:
        sizes = subtree_sizes_in_a_graph(scene.network, scene.analysis.run.plan.root)[labels]
    else:
        sizes = _subtree_sizes(scene.network, scene.analysis.run.plan.root)[labels]
    if scene.network.has_tile:
        return _graded(sizes, np.log(sizes) / np.log(scene.network.nodes / 3))
    _, tones = _graded(sizes, np.log1p(sizes) / np.log1p(scene.network.nodes))
    return Reading(sizes, np.where(sizes, tones, Tone.NONE))


@lru_cache(maxsize=1)
def _subtree_sizes(network: Topology, root: int) -> Ints:
    """Return, by label, the size of each router's subtree in the tree from `root`.

    A router passes on to the rest of its row, and one on an axis to all later rows too.
    """
    x, y = network.offset(root, np.arange(network.nodes))
    sizes = np.full(network.nodes, network.nodes)
    for port in network.numbered_ports:
        axis, row = along(port, x, y)
        inside = (axis > 0) & (row >= 0)
        axis, row = axis[inside], row[inside]
        lengths = np.bincount(axis)
        sizes[inside] = np.where(row, lengths[axis] - row, lengths[::-1].cumsum()[::-1][axis])
    return sizes


@lru_cache(maxsize=1)
def subtree_sizes_in_a_graph(network: Topology, root: int) -> Ints:
    """Return, by label, the size of each router's subtree from `root`, or 0 outside that tree."""
    hops, parents = network.hops(root, np.arange(network.nodes)), network.parents(root).tolist()
    sizes = (hops < network.nodes).astype(int).tolist()
    for label in np.argsort(-hops).tolist():
        if parents[label] >= 0:
            sizes[parents[label]] += sizes[label]
    return np.array(sizes)


def _boundaries(scene: Scene, labels: Ints) -> Reading:
    """Read, with a bit for each faulty router, which of them are leaves of each router's tree."""
    routers = scene.analysis.router_faults
    on = np.zeros(labels.shape, np.int64)
    for bit, fault in enumerate(routers[: len(_NAMED_BOUNDARIES)]):
        on |= scene.network.ends_tree(labels, fault) << bit
    meet = (on > 0) & (np.bitwise_count(on) == len(routers))
    return Reading(on, np.select([meet, on == 1, on > 1], [Tone.MEET, Tone.FIRST, Tone.OTHER]))


def _write_boundaries(_scene: Scene, on: int) -> str:
    return "".join(name for bit, name in enumerate(_NAMED_BOUNDARIES) if on >> bit & 1)


def _boundary_lines(scene: Scene) -> list[Ints]:
    """Return, for each faulty router, the labels of the roots from which it is a leaf."""
    if scene.network.has_rim:  # there they are whole regions, which sampling finds
        return []
    return list(
        map(scene.network.roots_sparing, scene.analysis.router_faults[: len(_NAMED_BOUNDARIES)])
    )


def _first_fault(scene: Scene) -> int:
    """Return the label of the first faulty router, or of the source if there is none."""
    return next(iter(scene.analysis.router_faults), scene.analysis.run.source.label)


def _second_fault(scene: Scene, labels: Ints) -> Reading:
    """Read how many candidates a second fault at each router would leave."""
    if not _can_count(scene.network):
        return Reading(labels * 0, labels * 0)
    if scene.network.kind != "dense":
        counts, most = _counted_pairs(
            scene.network, scene.analysis.run.source.label, _first_fault(scene)
        )
        return _graded(counts[labels], counts[labels] / most)
    counts = pair_counts(scene.k, labels - _first_fault(scene))
    return _graded(counts, (counts > 4) * (0.2 + 0.8 * counts / (2 * scene.k + 1)))


@lru_cache(maxsize=1)
def _counted_pairs(network: Topology, source: int, first: int) -> tuple[Ints, int]:
    """Count the candidates that a second fault leaves, by its label. Return the most as well."""
    roots = network.roots_sparing(first)
    counts = harmless_counts(network, roots[network.hops(source, roots) < network.nodes])
    return counts, max(int(counts.max()), 1)


def _diagonals(scene: Scene) -> list[Ints]:
    """Return the labels along the two diagonals through the first fault, in the paper's network."""
    if scene.network.kind != "dense":
        return []
    reach = np.arange(-2 * scene.k, 2 * scene.k + 1)
    return [scene.network.label_at(_first_fault(scene), reach * x, reach) for x in (-1, 1)]


def _fatal(scene: Scene, labels: Ints) -> Reading:
    """Read whether one more fault at each router would leave no candidate."""
    fatal = scene.analysis.fatal if _can_count(scene.network) else None
    found = np.zeros(labels.shape, np.int64) if fatal is None else fatal[labels]
    return Reading(found, found * Tone.DANGER)


OVERLAYS: dict[str, Overlay | None] = {"headers": None} | {
    overlay.name: overlay
    for overlay in (
        Overlay("labels", "Each router's label: in the paper, kx + (k+1)y mod N.", _labels),
        Overlay(
            "coordinates", "Each router as x+yi, without the i.", _coordinates, _write_coordinates
        ),
        Overlay("distance", "Hops from the root of the broadcast, which may be NS.", _distance),
        Overlay("arrival", "The step in which the router consumes the message.", _arrival),
        Overlay(
            "subtree",
            "Routers that a fault there would cut from Algorithm 1's tree, itself included.",
            _subtree,
        ),
        Overlay(
            "boundaries",
            "From A the first faulty router is a leaf, from B the second, and so on. "
            "Candidates lie where all meet. (The paper's Figure 4.)",
            _boundaries,
            _write_boundaries,
            _boundary_lines,
        ),
        Overlay(
            "second-fault",
            "Candidates left by a second fault there; the first is the first faulty router, "
            "or else S. (The paper's Figure 5.)",
            _second_fault,
            fine_detail=_diagonals,
            counts_candidates=True,
        ),
        Overlay(
            "fatal",
            "!! marks where one more faulty router would leave no candidate. In the paper's "
            "network it takes two faults before there is one.",
            _fatal,
            lambda scene, value: "!!",
            counts_candidates=True,
        ),
    )
}
"""By name. The headers are what the routers show without an overlay."""

NAMES = Overlay("names", "Each router's name.", _one_tone, _write_name)


def overlays_for(network: Topology, own: dict[str, Overlay]) -> dict[str, Overlay | None]:
    """Return by name the overlays to offer on a network, in order, with a program's `own`."""
    first: dict[str, Overlay | None] = {"headers": None}
    if network.has_tile:
        return first | own | OVERLAYS
    offered = first | {NAMES.name: NAMES} | own | OVERLAYS
    del offered["coordinates"]
    return offered | {"labels": Overlay("labels", "Each router's label.", _labels)}


# Overlays of a program's own values: one for each attribute, and one for each header field.


def program_overlays(analysis: Analysis) -> dict[str, Overlay]:
    """Return, by name, an overlay for each attribute and header field of the run's program."""
    calls, own = analysis.calls, analysis.run.trace.own_headers
    if not (calls and own):
        return {}
    degree = analysis.run.network.degree

    def attribute(name: str) -> Overlay:
        return _overlay(
            STATE + name,
            f"Each router's {name}, at this point of the run.",
            lambda: [dict(state).get(name) for state in calls.states],
            lambda scene, labels: calls.state_numbers(labels, scene.calls),
        )

    def field(name: str) -> Overlay:
        return _overlay(
            HEADER + name,
            f"The {name} of the last packet that each router received.",
            lambda: [dict(header_values(header, degree)).get(name) for header in own.values],
            _last_headers,
        )

    overlays = [*map(attribute, calls.names), *map(field, analysis.field_names)]
    return {overlay.name: overlay for overlay in overlays}


def _last_headers(scene: Scene, labels: Ints) -> Ints:
    """Return the code of the last header that each router has received, or -1."""
    trace, index = scene.analysis.run.trace, scene.analysis.links
    assert trace.own_headers

    def last_arrival(links: Ints) -> Ints:
        rows = index.last_before(links, scene.rows)
        return np.where(trace.packets.fate[rows] == Fate.LOST.value, -1, rows)

    last = index.numbers.greatest_into(labels, last_arrival)
    return np.where(last < 0, -1, trace.own_headers.codes[last])


def _overlay(
    name: str,
    legend: str,
    list_texts: Callable[[], Sequence[str | None]],
    look_up: Callable[[Scene, Ints], Ints],
) -> Overlay:
    """Build an overlay that shows one of a list of texts on each router.

    `look_up` gives each router an index into the texts. A router shows nothing if its index is -1
    or its text is None.
    """
    texts = cache(list_texts)
    tones = cache(lambda: np.append(_tones(texts()), Tone.NONE))

    def read(scene: Scene, labels: Ints) -> Reading:
        indices = look_up(scene, labels)
        return Reading(indices, tones()[indices])

    return Overlay(name, legend, read, lambda scene, index: str(texts()[index]).strip("'") or "''")


def _tones(texts: Sequence[str | None]) -> Ints:
    """Choose a tone for each text.

    Numbers are graded by size. Other values take turns, so that neighbours in order differ.
    """
    distinct = sorted({text for text in texts if text is not None})
    try:
        numbers = np.nan_to_num([float(text) for text in distinct])
        tones = _graded(numbers, (numbers - numbers.min()) / (np.ptp(numbers) or 1)).tones
    except ValueError:
        tones = Tone.LOWEST + np.arange(len(distinct)) * 2 % _LEVELS
    by_text = dict(zip(distinct, tones.tolist(), strict=True))
    return np.array([Tone.NONE if text is None else by_text[text] for text in texts], np.int64)
