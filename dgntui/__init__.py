"""Fault-tolerant broadcast in dense Gaussian networks.

The names in ``__all__`` are the public API. Every subpackage is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dgntui._version import __version__ as __version__

if TYPE_CHECKING:
    from dgntui.api.batches import batch, census
    from dgntui.engine.conditions import FaultInfo
    from dgntui.engine.errors import ProgramError
    from dgntui.engine.router import Router
    from dgntui.engine.trace import Trace
    from dgntui.network.errors import InputError
    from dgntui.network.geometry import Network, Node
    from dgntui.simulation.run import Run, simulate
    from dgntui.simulation.scenario import Scenario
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
    "Trace",
    "batch",
    "census",
    "simulate",
    "verify",
]

# Loaded on first use, so that `dgntui --help` does not wait for NumPy.
_HOMES = {
    "FaultInfo": "engine.conditions",
    "ProgramError": "engine.errors",
    "Router": "engine.router",
    "InputError": "network.errors",
    "Network": "network.geometry",
    "Node": "network.geometry",
    "Run": "simulation.run",
    "Scenario": "simulation.scenario",
    "Trace": "engine.trace",
    "batch": "api.batches",
    "census": "api.batches",
    "verify": "verification.function",
    "simulate": "simulation.run",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'dgntui' has no attribute {name!r}")
    return getattr(import_module(f"dgntui.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
