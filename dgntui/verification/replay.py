"""Playing scenarios again in fresh processes, where nothing is left over from earlier runs."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import DEFAULT, StrategyChoice
from dgntui.verification.replay_process import Replay

_HASH_SEEDS = ("1", "29")
"""Under these, a set of ports is gone through in opposite orders. One must differ from ours."""

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from dgntui.verification.replay_process import main; main()"
)
_INSIDE = "DGNTUI_REPLAYING"
"""Set in those processes, where importing the user's module may call `verify` once more."""


class Replayers:
    """Two processes, which start while the search goes on. A class is sent as it is by now."""

    def __init__(self, choice: StrategyChoice) -> None:
        self._programs = [] if _INSIDE in os.environ else _pickled(choice)
        self._processes = [_started(seed) for seed in _HASH_SEEDS] if self._programs else []
        for process in self._processes:
            _send(process, sys.path)

    def replay(self, shares: Sequence[Sequence[Scenario]]) -> list[list[Replay]] | None:
        """For each process, what came of its share. None if the program could not be run there."""
        for process, share in zip(self._processes, shares, strict=False):
            _send(process, (self._programs, [replace(each, strategy=DEFAULT) for each in share]))
        answers = [process.communicate()[0] for process in self._processes]
        return list(map(pickle.loads, answers)) if answers and all(answers) else None

    def close(self) -> None:
        for process in self._processes:
            if process.returncode is None and os.name == "posix":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            with suppress(BrokenPipeError), process:
                process.kill()


def _started(hash_seed: str) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONHASHSEED": hash_seed, _INSIDE: "1"},
        start_new_session=True,
    )


def _send(process: "subprocess.Popen[bytes]", message: Any) -> None:
    assert process.stdin
    with suppress(BrokenPipeError):
        pickle.dump(message, process.stdin)
        process.stdin.flush()


def _pickled(choice: StrategyChoice) -> list[bytes]:
    """The ways to send a program, the best first: by a name that imports it anew, or as it is."""
    if not isinstance(choice, type):
        return [pickle.dumps(choice)]
    import cloudpickle

    ways = []
    with suppress(TypeError, ValueError, AttributeError, pickle.PickleError):
        ways.append(cloudpickle.dumps(choice))
        module = sys.modules.get(choice.__module__)
        if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            try:
                ways.append(cloudpickle.dumps(choice))
            finally:
                cloudpickle.unregister_pickle_by_value(module)
    return ways
