"""A program that reads an FST or a GHW file with pywellen, and saves what it finds as JSON.

It runs in a process of its own because a damaged file can make pywellen print a backtrace or
abort. Its arguments are the waveform, the file to write, and a file that lists the wanted
variables; without that, it lists them all.
"""

import gc
import json
from pathlib import Path
from typing import Any

import pywellen


def declarations(waveform: Any) -> dict[str, Any]:
    """Return a waveform's timescale, its writer, and each variable's name, id, width and type."""
    scale, variables = waveform.timescale, list(waveform.all_vars())
    return {
        "timescale": [scale.factor, scale.unit.to_exponent() or 0] if scale else [1, -9],
        "writer": waveform.version,
        "names": [var.full_name for var in variables],
        "ids": [str(var.signal_id) for var in variables],
        "widths": [var.bitwidth for var in variables],
        "types": [str(var.var_type) for var in variables],
    }


def changes(waveform: Any, wanted: list[int]) -> dict[str, Any]:
    """Return how many changes each wanted variable has, and all their times and values in turn.

    Return a GHW file's last time too. Unlike an FST file, it does not say when it ends.
    """
    variables = list(waveform.all_vars())
    chosen = [variables[i] for i in wanted]
    if waveform.file_format == "GHW":  # it is in memory already
        found = [[(t, _word(value, var.is_string)) for t, value in var.tv] for var in chosen]
        end = max((tv[len(tv) - 1][0] for var in variables if len(tv := var.tv)), default=0)
    else:
        found, end = _streamed(waveform, chosen), 0
    return {
        "counts": list(map(len, found)),
        "times": [time for each in found for time, _ in each],
        "words": [word for each in found for _, word in each],
        "end": end,
    }


def _streamed(waveform: Any, variables: list[Any]) -> list[list[tuple[int, str]]]:
    """Return each variable's (time, value) changes, from one pass over an FST file.

    Asking each variable for its own changes would take a pass for each.
    """
    identities = [str(var.signal_id) for var in variables]
    by_identity = dict(zip(identities, variables, strict=True))
    found: dict[str, list[tuple[int, str]]] = {identity: [] for identity in identities}

    def note(time: int, signal_id: object, value: int | float | str) -> None:
        identity = str(signal_id)
        var, so_far = by_identity[identity], found[identity]
        word = _word(value, var.is_string)
        # A value that is written again is no change, except for an event, which has no bits.
        if not so_far or so_far[-1][1] != word or var.bitwidth == 0:
            so_far.append((time, word))

    waveform.stream_changes(note, variables)
    return [found[identity] for identity in identities]


def _word(value: int | float | str, is_text: bool) -> str:
    """Spell a value as a VCD does: ``b`` before bits, ``r`` before a real, ``s`` before text."""
    if isinstance(value, str):
        return f"s{value}" if is_text else f"b{value}"
    return f"r{value!r}" if isinstance(value, float) else f"b{value:b}"


def main(source: str, answer: str, wanted: str = "") -> None:
    """Save the declarations of `source` in `answer`, or the changes that file `wanted` asks for."""
    gc.disable()  # nearly all that is made here is kept until the process ends
    waveform = pywellen.Waveform(source)
    if wanted:
        found = changes(waveform, json.loads(Path(wanted).read_bytes()))
    else:
        found = declarations(waveform)
    Path(answer).write_text(json.dumps(found), encoding="ascii")
