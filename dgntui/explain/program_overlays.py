"""Overlays of a program's own values: one for each attribute, and one for each header field."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from dgntui.engine.trace import Fate
from dgntui.explain.analysis import Analysis
from dgntui.explain.header_text import HEADER, STATE, header_values
from dgntui.explain.overlays import Overlay, Reading, Tone, graded
from dgntui.explain.scene import Scene
from dgntui.network.arrays import Ints

_LEVELS = Tone.HIGHEST - Tone.LOWEST + 1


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
        tones = graded(numbers, (numbers - numbers.min()) / (np.ptp(numbers) or 1)).tones
    except ValueError:
        tones = Tone.LOWEST + np.arange(len(distinct)) * 2 % _LEVELS
    by_text = dict(zip(distinct, tones.tolist(), strict=True))
    return np.array([Tone.NONE if text is None else by_text[text] for text in texts], np.int64)
