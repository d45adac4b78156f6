"""A program that reads an FST or a GHW file with pywellen, and saves what it finds as JSON.

It runs in a process of its own because a damaged file can make pywellen print a backtrace or
abort. Its arguments are the waveform, the file to write, and a file that lists the wanted
variables; without that, it lists them all.
"""

import json
from pathlib import Path
from typing import Any

import pywellen


def declarations(waveform: Any) -> dict[str, Any]:
    """Return a waveform's timescale, its writer, and each variable's name, id, width and type."""
    scale = waveform.timescale
    return {
        "timescale": [scale.factor, scale.unit.to_exponent() or 0] if scale else [1, -9],
        "writer": waveform.version,
        "variables": [
            [var.full_name, str(var.signal_id), var.bitwidth, str(var.var_type)]
            for var in waveform.all_vars()
        ],
    }


def changes(waveform: Any, wanted: list[int]) -> dict[str, Any]:
    """Return the (time, value) changes of each wanted variable, and a GHW file's last time."""
    variables = list(waveform.all_vars())
    # An FST file says when it ends. A GHW file is in memory already, and its last change tells.
    timed = variables if waveform.file_format == "GHW" else []
    return {
        "changes": [
            [(time, _word(value, variables[i].is_string)) for time, value in variables[i].tv]
            for i in wanted
        ],
        "end": max((tv[len(tv) - 1][0] for var in timed if len(tv := var.tv)), default=0),
    }


def _word(value: int | float | str, is_text: bool) -> str:
    """Spell a value as a VCD does: ``b`` before bits, ``r`` before a real, ``s`` before text."""
    if isinstance(value, str):
        return f"s{value}" if is_text else f"b{value}"
    return f"r{value!r}" if isinstance(value, float) else f"b{value:b}"


def main(source: str, answer: str, wanted: str = "") -> None:
    """Save the declarations of `source` in `answer`, or the changes that file `wanted` asks for."""
    waveform = pywellen.Waveform(source)
    if wanted:
        found = changes(waveform, json.loads(Path(wanted).read_bytes()))
    else:
        found = declarations(waveform)
    Path(answer).write_text(json.dumps(found), encoding="ascii")
