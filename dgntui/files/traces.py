"""Writes a run's trace as CSV or JSON Lines, with a row for each packet."""

import json
from math import isfinite
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from dgntui.engine.trace import COLUMNS, PHASES, Trace
from dgntui.files.access import extension, is_stream
from dgntui.files.results import CsvWriter
from dgntui.network.ports import Compass
from dgntui.network.topology import Topology

EXTENSIONS = (".csv", ".jsonl")

_WORDS = ("phase", "port", "nsew", "fate")
_CHUNK = 1 << 15


def extension_for(path: Path) -> str:
    """Choose a trace's format by the file's extension. A stream without a known one gets CSV."""
    if is_stream(path) and path.suffix.lower() not in EXTENSIONS:
        return ".csv"
    return extension(path, EXTENSIONS)


def write_trace(file: TextIO, trace: Trace, kind: str) -> None:
    """Write a row for each packet, as CSV if `kind` is ".csv" and else as JSON Lines.

    For speed, one template makes each line. Only a user's text in the trace needs escaping.
    """
    is_csv = kind == ".csv"
    is_ours = trace.own_headers is None and trace.phases == PHASES
    escaped = CsvWriter(file).text if is_csv else _json_text
    whole = {} if is_ours else trace.columns
    names = list(trace.part(slice(0)).columns if is_ours else whole)
    own = [name for name in names if name not in COLUMNS]
    if not is_ours:
        own.append("phase")
    if is_csv:
        file.write(",".join(names) + "\n")
        line = ",".join("%s" for _ in names) + "\n"
    else:
        slots = ('"%s"' if name in _WORDS and name not in own else "%s" for name in names)
        line = "{" + ", ".join(map("{}: {}".format, map(json.dumps, names), slots)) + "}\n"
    for start in range(0, len(trace), _CHUNK):
        rows = slice(start, start + _CHUNK)
        part = trace.part(rows).columns if is_ours else {n: c[rows] for n, c in whole.items()}
        part["nsew"] = _as_bits(part["nsew"], trace.network)
        columns = (map(escaped, c.tolist()) if n in own else c.tolist() for n, c in part.items())
        file.write("".join(map(line.__mod__, zip(*columns, strict=True))))


def _as_bits(nsew: NDArray[Any], network: Topology) -> NDArray[Any]:
    """Write NSEW values in binary: with a bit for each port of a tile, or else at least four."""
    if network.has_tile:
        width = network.degree
        values, codes = np.arange(2**network.degree), nsew
    else:
        width = len(Compass)
        values, codes = np.unique(nsew, return_inverse=True)
    texts: NDArray[Any] = np.array([f"0b{value:0{width}b}" for value in values.tolist()])[codes]
    return texts


def _json_text(value: object) -> str:
    """Encode a value as JSON. Infinity and NaN become text, since JSON has no number for them."""
    return json.dumps(str(value) if isinstance(value, float) and not isfinite(value) else value)
