"""A run as a value change dump (VCD), to lay beside an RTL simulation."""

from typing import NamedTuple, TextIO

from vcd import VCDWriter
from vcd.writer import Variable

from dgntui import __version__
from dgntui.network.header import Header
from dgntui.network.ports import Port
from dgntui.simulation.run import Run

_IDLE = (0, *Header(0, 0, 0))


class _Output(NamedTuple):
    """The signals of one port: what the router puts on that link."""

    valid: Variable[int]
    bu: Variable[int]
    distance: Variable[int]
    nsew: Variable[int]


def write_vcd(file: TextIO, run: Run, last_step: int) -> None:
    """Time t is step t. A port's header fields are 0 while its valid bit is."""
    about = f"{run.scenario.network}, {run.strategy}; one time unit is one step"
    widths = (1, 1, run.k.bit_length(), len(Port))
    with VCDWriter(file, "1 ns", date="", comment=about, version=f"dgntui {__version__}") as vcd:

        def declare(label: int, name: str, width: int) -> Variable[int]:
            return vcd.register_var(("network", f"router_{label}"), name, "wire", width, init=0)

        def drive(output: tuple[int, Port], step: int, values: tuple[int, ...]) -> None:
            for signal, value in zip(outputs[output], values, strict=True):
                vcd.change(signal, step, value)

        faulty = [declare(label, "faulty", 1) for label in range(run.nodes)]
        outputs = {
            (label, port): _Output(
                *(
                    declare(label, f"{port.name}_{field}", width)
                    for field, width in zip(_Output._fields, widths, strict=True)
                )
            )
            for label in range(run.nodes)
            for port in Port
        }
        routers = [fault for fault in run.scenario.faults if not fault.is_link]
        packets, busy = run.trace.packets, set[tuple[int, Port]]()
        for step in range(last_step + 2):  # one more, in which the last packets end
            rows = packets.during(step) if step <= last_step else slice(0, 0)
            hops = map(packets.hop, range(rows.start, rows.stop))
            sent = {(hop.sender, hop.port): (1, *hop.header) for hop in hops}
            for output in sorted(busy | sent.keys()):
                drive(output, step, sent.get(output, _IDLE))
            busy = set(sent)
            down = {fault.node.label for fault in routers if fault.in_force(step)}
            for fault in routers:
                vcd.change(faulty[fault.node.label], step, int(fault.node.label in down))
        vcd.flush(last_step + 1)
