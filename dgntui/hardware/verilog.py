"""Exports a scenario as Verilog: a few definitions, then the router and testbench in ``rtl``."""

import os
from importlib.resources import files
from typing import TextIO

from dgntui._version import __version__
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.inputs.errors import InputError, printable
from dgntui.network.faults import Fault
from dgntui.simulation.run import Run, follows_algorithm_1
from dgntui.simulation.scenario import options_against_arrays
from dgntui.strategies.catalog import STRATEGIES, strategy_of


def write_verilog(file: TextIO, run: Run, waveform: str) -> None:
    """Write a run's scenario as one Verilog file, whose testbench dumps to the file `waveform`.

    Only S is told anything: the straight legs of its route to NS.

    Raises:
        InputError: If the router does not implement the strategy.
    """
    strategy = strategy_of(run.scenario.strategy)
    if run.loss:
        raise InputError("the Verilog loses no packet by chance; drop --loss, or export a .vcd")
    if options := options_against_arrays(run.scenario):
        raise InputError(f"the Verilog knows nothing of {options}; drop that, or export a .vcd")
    if not follows_algorithm_1(run):
        able = " or ".join(name for name in STRATEGIES if strategy_of(name).follows_algorithm_1)
        raise InputError(
            f"the Verilog router is Algorithm 1 and the relocation, so it cannot run "
            f"{strategy.name}; choose {able}, or export a .vcd file"
        )
    longest = max(run.k, run.relocation_hops)
    legs = _legs(run)
    route = ", ".join(f"{longest.bit_length()}'d{left}, 4'b{nsew:04b}" for left, nsew in legs)
    definitions = {
        "K": run.k,
        "RELOCATES": int(strategy.chooses_new_source),
        "LONGEST": longest,
        "TURNS": len(legs) - 1,
        "SOURCE": run.source.label,
        "ROUTE": f"{{{route}}}",
        "WAVEFORM": _string(waveform),
        "FAULTS": "".join(f"\\\n  {_injection(fault)} " for fault in run.scenario.faults),
    }
    file.write(f"// Written by dgntui {__version__} for this scenario:\n")
    file.write(f"// {printable(replay_command(Bookmark(run.scenario)))}\n`timescale 1ns / 100ps\n")
    file.writelines(f"`define {name} {text}".rstrip() + "\n" for name, text in definitions.items())
    for name in ("router.v", "network.v"):
        file.write("\n" + files(__package__).joinpath("rtl", name).read_text(encoding="utf-8"))


def _legs(run: Run) -> list[tuple[int, int]]:
    """Split the route from the source to the new source into straight legs.

    Each leg is the hops that are left where it begins, and its port's bit. Empty legs are added so
    that there are at least two.
    """
    ports = [port for _, port in run.network.links_along(run.plan.relocation)]
    legs = [
        (len(ports) - hop, port.bit)
        for hop, port in enumerate(ports)
        if hop == 0 or port != ports[hop - 1]
    ]
    return legs + [(0, 0)] * (2 - len(legs))


def _injection(fault: Fault) -> str:
    """Return the Verilog macro call that makes a router or a link fail in the fault's steps."""
    first = fault.window.first if fault.window else 0
    last = fault.window.last if fault.window and not fault.is_permanent else "FOR_GOOD"
    if fault.numbered_port is None:
        return f"`ROUTER({fault.node.label}, {first}, {last})"
    return f"`LINK({fault.node.label}, {fault.numbered_port.name}, {first}, {last})"


def _string(name: str) -> str:
    """Quote a file's name as a Verilog string literal, in which nothing can be taken for code."""
    plain = (bytes([byte]) for byte in os.fsencode(name))
    spelt = (c.decode() if c.isalnum() or c in b"._- " else f"\\{c[0]:03o}" for c in plain)
    return f'"{"".join(spelt)}"'
