"""A Trace as CSV or JSON Lines: a row per packet."""

from pathlib import Path
from typing import TextIO

import numpy as np

from dgntui.engine.trace import Packets, Trace
from dgntui.files.access import extension, is_stream

EXTENSIONS = (".csv", ".jsonl")
COLUMNS = (
    *("step", "phase", "sender", "receiver", "sender_x", "sender_y", "receiver_x", "receiver_y"),
    *("port", "bu", "distance", "nsew", "fate"),
)

_WORDS = ("phase", "port", "nsew", "fate")
_BITS = np.array([f"{nsew:#06b}" for nsew in range(16)])
_CHUNK = 1 << 15


def extension_for(path: Path) -> str:
    """The format of a trace. A stream, whose name is not the user's to choose, gets CSV."""
    if is_stream(path) and path.suffix.lower() not in EXTENSIONS:
        return ".csv"
    return extension(path, EXTENSIONS)


def write_trace(file: TextIO, trace: Trace, kind: str) -> None:
    """No value needs quoting or escaping, so one template makes each line."""
    if kind == ".csv":
        file.write(",".join(COLUMNS) + "\n")
        line = ",".join("%s" for _ in COLUMNS) + "\n"
    else:
        fields = (f'"{name}": "%s"' if name in _WORDS else f'"{name}": %s' for name in COLUMNS)
        line = "{" + ", ".join(fields) + "}\n"
    for start in range(0, len(trace), _CHUNK):
        part = Trace(trace.k, Packets(*(c[start : start + _CHUNK] for c in trace.packets)))
        columns = (_BITS[part.nsew] if name == "nsew" else getattr(part, name) for name in COLUMNS)
        file.write("".join(map(line.__mod__, zip(*(c.tolist() for c in columns), strict=True))))
