"""Fault-tolerant broadcast in dense Gaussian networks.

The names in ``__all__`` are the public API. Every subpackage is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dgntui._version import __version__ as __version__

if TYPE_CHECKING:
    from dgntui.batches.work import batch
    from dgntui.engine.claims import claim, metric
    from dgntui.engine.conditions import FaultInfo
    from dgntui.engine.errors import ProgramError
    from dgntui.engine.parameters import parameter
    from dgntui.engine.router import Router
    from dgntui.engine.trace import Trace
    from dgntui.inputs.errors import InputError
    from dgntui.network.dense import Network
    from dgntui.network.topology import Node, Topology
    from dgntui.paper.function import census
    from dgntui.simulation.run import Run, simulate
    from dgntui.simulation.scenario import Scenario
    from dgntui.studies.study import Study
    from dgntui.verification.function import verify

__all__ = [
    "FaultInfo",
    "InputError",
    "Network",
    "Node",
    "ProgramError",
    "Router",
    "Run",
    "Scenario",
    "Study",
    "Topology",
    "Trace",
    "batch",
    "census",
    "claim",
    "metric",
    "parameter",
    "simulate",
    "verify",
]

# Loaded on first use, so that `dgntui --help` does not wait for NumPy.
_HOMES = {
    "FaultInfo": "engine.conditions",
    "ProgramError": "engine.errors",
    "Router": "engine.router",
    "InputError": "inputs.errors",
    "Network": "network.dense",
    "Node": "network.topology",
    "Run": "simulation.run",
    "Scenario": "simulation.scenario",
    "Study": "studies.study",
    "Topology": "network.topology",
    "Trace": "engine.trace",
    "batch": "batches.work",
    "census": "paper.function",
    "claim": "engine.claims",
    "metric": "engine.claims",
    "parameter": "engine.parameters",
    "verify": "verification.function",
    "simulate": "simulation.run",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'dgntui' has no attribute {name!r}")
    return getattr(import_module(f"dgntui.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
