"""Reads an FST or a GHW waveform file, through pywellen."""

import json
from contextlib import closing
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from dgntui.engine.turns import usual_path
from dgntui.files.access import explained
from dgntui.hardware.dump import NEVER, Changes, Dump, Shape, Signals
from dgntui.hardware.fst_blocks import FstFacts, fst_facts, is_fst
from dgntui.hardware.recording import Column
from dgntui.inputs.errors import InputError, missing_extra
from dgntui.network.arrays import Ints
from dgntui.workers.children import FreshProcess

_MODULE = "dgntui.hardware.wellen_process"


def binary_format(data: bytes) -> str | None:
    """Return "FST" or "GHW" if a file's content begins as that format does, and else None."""
    if is_fst(data):
        return "FST"
    return "GHW" if data.startswith(b"GHDLwave\n") else None


def read_binary(data: bytes) -> Dump:
    """Read the declarations of an FST or a GHW file. Its changes are read later, on request."""
    kind = binary_format(data)
    if not (find_spec("pywellen") and find_spec("lz4")):
        raise missing_extra(f"reading {kind}, unlike VCD,", "waves")
    facts = fst_facts(data) if kind == "FST" else FstFacts(0, 0, [], {})
    found = _ask(data)

    @cache  # a design repeats the same few declarations in every router
    def shape_of(width: int | None, declared_as: str, own_name: str) -> Shape:
        return _shape(width, declared_as, facts.indices.get(own_name, set()))

    names, shapes, wires, first_with = [], [], [], dict[str, int]()
    variables = zip(found["names"], found["ids"], found["widths"], found["types"], strict=True)
    for signal, (name, identity, width, declared_as) in enumerate(variables):
        names.append(name := " ".join(name.replace(".[", "[").replace("\\", "").split()))
        wires.append(first_with.setdefault(identity, signal))
        shapes.append(shape_of(width, declared_as, name.rpartition(".")[2]))

    def changes_of(wanted: Ints) -> Changes:
        """Read the changes of the wanted wires, and mark where the file stops saving changes."""
        answer = _ask(data, wanted.tolist())
        times = answer["times"]
        if (end := max(facts.end, answer["end"], *times)) >= NEVER:
            raise InputError(f"this {kind} file is damaged: it lasts until time {end}")
        words, codes = Column.of(answer["words"])
        wire = np.repeat(wanted, answer["counts"])
        values = [word.encode() for word in words]
        read = Changes(np.array(times, np.int64), wire, codes, values, end, facts.pauses)
        if facts.saved_until < facts.end:
            why = "The changes stop before the file's end, as after a $dumplimit or a $dumpflush."
            return read.ending_at(facts.saved_until, why)
        return read

    factor, exponent = found["timescale"]
    signals = Signals(names, np.array(wires, np.int64), Column.of(shapes))
    return Dump(signals, Fraction(10) ** (-9 - exponent) / factor, found["writer"], changes_of)


def _shape(width: int | None, declared_as: str, indices: set[tuple[int, ...]]) -> Shape:
    """Work out a signal's width and range of bits from what pywellen and the FST file say of it.

    `indices` has each way in which a signal of this name is declared, in any scope: a range, one
    bit or neither. The range is known if all those that could have this width agree on it.
    """
    if width is None:
        return Shape(64, None, has_bits=False)
    if declared_as == "Integer" and width == 1:
        return Shape(1, None, flaw="is an integer that GHDL saved as one bit; use --wave or --vcd")
    ranges = {(i[0], i[1]) for i in indices if len(i) == 2 and abs(i[0] - i[1]) + 1 == width}
    bits = sorted(i[0] for i in indices if len(i) == 1)
    if len(bits) == width:
        ranges.add((bits[-1], bits[0]))
    joined = width > 1 and bool(bits or (not ranges and indices and () not in indices))
    if () in indices:
        ranges.add((width - 1, 0))
    return Shape(width, ranges.pop() if len(ranges) == 1 else None, joined=joined)


def _ask(data: bytes, wanted: list[int] | None = None) -> Any:
    """Run pywellen in a child process, and return a file's declarations or the `wanted` changes.

    The file may have come by a pipe, so pywellen is given a copy.
    """
    with explained("write", "a temporary copy"), TemporaryDirectory() as folder:
        source, answer, question = (Path(folder, name) for name in ("in", "out", "wanted"))
        source.write_bytes(data)
        question.write_text(json.dumps(wanted), encoding="ascii")
        with closing(FreshProcess(_MODULE, usual_path())) as process:
            process.call_main(str(source), str(answer), str(question) if wanted else "")
            process.communicate()
        if process.returncode:
            raise InputError(
                f"pywellen cannot read this {binary_format(data)} file; "
                "it may be damaged or cut short"
            )
        return json.loads(answer.read_bytes())
