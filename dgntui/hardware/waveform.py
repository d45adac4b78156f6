"""Exports a run as a value change dump (VCD), to lay beside an RTL simulation."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from heapq import merge
from operator import itemgetter
from typing import Any, NamedTuple, TextIO

import numpy as np
from vcd import VCDWriter

from dgntui._version import __version__
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.engine.headers import STANDARD_FIELDS
from dgntui.engine.trace import Fate
from dgntui.hardware.diff import header_columns
from dgntui.inputs.errors import printable
from dgntui.simulation.run import Run, delivery_steps

_OF_EVERY_PORT = ("valid", "faulty", "lost")

_Change = tuple[int, int, str, Any]
"""A step, a router's label, the name of one of its signals, and the signal's new value."""


class _Signal(NamedTuple):
    """A signal that every port has, and its value for each packet."""

    kind: str
    width: int
    values: list[Any]


def write_vcd(file: TextIO, run: Run, last_step: int) -> None:
    """Write a run up to `last_step` as a VCD, with a scope of signals for each router.

    Time t is step t. A port's header fields are 0 while its valid bit is.
    """
    if not run.network.has_tile:
        raise run.network.needs_tile("a waveform")
    about = f"{run.network}, {run.strategy}; one time unit is one step"
    comment = "\n".join(map(_harmless, [about, replay_command(Bookmark(run.scenario))]))
    signals = _packet_signals(run)
    layout = {"faulty": ("wire", 1), "consumed": ("wire", 1)}
    for port in run.network.numbered_ports:
        layout |= {f"{port.name}_{name}": (s.kind, s.width) for name, s in signals.items()}
        layout[f"{port.name}_faulty"] = ("wire", 1)
    version = f"dgntui {__version__}"
    with VCDWriter(file, "1 ns", date="", comment=comment, version=version) as vcd:
        variables = [
            {
                name: vcd.register_var(("network", f"router_{label}"), name, kind, width, init=0)
                for name, (kind, width) in layout.items()
            }
            for label in range(run.nodes)
        ]
        end = last_step + 1  # one more step, in which the last packets end
        sources = _outages(run, end), _deliveries(run, end), _packets(run, signals, end)
        for step, label, name, value in merge(*sources, key=itemgetter(0)):
            vcd.change(variables[label][name], step, value)
        vcd.flush(end)


def _harmless(text: str) -> str:
    """Escape a text so that it is ASCII and cannot end the VCD comment that it is put in.

    The text may hold the name of a program's file, which the user chose.
    """
    return printable(text).encode("ascii", "backslashreplace").decode().replace("$end", "$ end")


def _packet_signals(run: Run) -> dict[str, _Signal]:
    """Return the signals with which a port shows a packet: valid, each header field, and lost."""
    least = {"distance": run.k.bit_length(), "nsew": run.network.degree}
    signals = {"valid": _Signal("wire", 1, [1] * len(run.trace))}
    # The paper's fields have their signals whatever the strategy's own header is.
    standard = {name: getattr(run.trace, name) for name in STANDARD_FIELDS}
    for field, column in (standard | header_columns(run.trace)).items():
        name = f"header_{field}" if field in _OF_EVERY_PORT else field
        signals[name] = _signal(column.tolist(), least.get(field, 1))
    return signals | {"lost": _signal((run.trace.packets.fate == Fate.LOST).tolist(), 1)}


def _signal(values: list[Any], least_width: int) -> _Signal:
    """Return the narrowest signal that holds all these values, with the values encoded for it.

    Text becomes its bytes, as a Verilog string does. None becomes x, or 0 in a real.
    """
    kinds = set(map(type, values))
    if str in kinds:
        values = [
            v if v is None else int.from_bytes(str(v).encode(errors="replace")) for v in values
        ]
        largest = max((v for v in values if v), default=1)
        least_width = 8 * math.ceil(largest.bit_length() / 8)
    elif float in kinds:
        return _Signal("real", 64, [value if value else 0.0 for value in values])
    numbers = [int(value) for value in values if value is not None]
    signed = min(numbers, default=0) < 0
    width = max((max(n, ~n).bit_length() for n in set(numbers)), default=0)
    values = ["x" if value is None else int(value) for value in values]
    if signed:
        return _Signal("integer", max(width + 1, least_width, 2), values)  # with a sign bit
    return _Signal("wire", max(width, least_width), values)


def _packets(run: Run, signals: dict[str, _Signal], end: int) -> Iterator[_Change]:
    """Yield the changes that show the packets sent before step `end` on their ports, by step.

    A port shows a packet for one step, and then zeros unless another follows at once.
    """
    packets = run.trace.packets
    busy: set[tuple[int, int]] = set()
    steps = np.unique(packets.step[: packets.first_row(end)])
    names = [[f"{port}_{name}" for name in signals] for port in run.network.ports]
    for step in np.union1d(steps, steps + 1).tolist():
        rows = packets.during(step) if step < end else slice(0, 0)
        outputs = zip(packets.sender[rows].tolist(), packets.port[rows].tolist(), strict=True)
        sent = {output: row for row, output in enumerate(outputs, rows.start)}
        for label, port in sorted(busy | sent.keys()):
            row = sent.get((label, port))
            for name, signal in zip(names[port], signals.values(), strict=True):
                yield step, label, name, 0 if row is None else signal.values[row]
        busy = set(sent)


def _deliveries(run: Run, end: int) -> Iterator[_Change]:
    """Yield the change that raises each router's consumed bit when it gets the message, by step."""
    since = delivery_steps(run, np.arange(run.nodes))
    for label in np.argsort(since, kind="stable")[: np.count_nonzero(since < end)].tolist():
        yield since.item(label), label, "consumed", 1


def _outages(run: Run, end: int) -> Iterator[_Change]:
    """Yield the changes of the routers' and ports' faulty bits up to step `end`, by step.

    The windows of faults may overlap, so the faults in force at each place are counted.
    """
    changes = defaultdict[int, Counter[tuple[int, str]]](Counter)
    for fault in run.scenario.faults:
        for label, port in fault.sites(run.network):
            place = label, "faulty" if port is None else f"{port.name}_faulty"
            changes[fault.window.first if fault.window else 0][place] += 1
            if fault.window and fault.window.last is not None:
                changes[fault.window.last + 1][place] -= 1
    in_force = Counter[tuple[int, str]]()
    for step in sorted(step for step in changes if step <= end):
        in_force.update(changes[step])
        for place in sorted(changes[step]):
            yield step, *place, int(in_force[place] > 0)
