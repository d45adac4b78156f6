"""The Python API, which is a promise."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

import dgntui
from dgntui import InputError, Node, Scenario, simulate


def test_the_public_names():
    assert dgntui.__all__ == [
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
    assert all(getattr(dgntui, name).__name__ == name for name in dgntui.__all__)


def test_a_run_has_the_json_fields_as_attributes():
    run = simulate(Scenario(k=3, faults=["0,2", "#18"], strategy="reroot", selector="paper"))
    expected = {
        "format": 1, "k": 3, "nodes": 25, "strategy": "reroot", "selector": "paper",
        "source": Node(0, 0, 0), "faults": ("(0,2)", "(-1,-1)"), "new_source": Node(-2, 1, 23),
        "candidates": 5, "relocation_hops": 3, "steps": 6, "delivered_at": 6, "messages": 27,
        "healthy": 23, "reached": 23, "success": True, "extra_links": 0, "within_guarantee": True,
    }  # fmt: skip
    assert {name: getattr(run, name) for name in expected} == expected
    assert [node.label for node in run.relocation_path] == [0, 22, 19, 23]


def test_scenarios_are_frozen_values():
    scenario = Scenario(3, ["0,2"])
    assert {scenario} == {Scenario(np.int64(3), [np.int32(8), (0, 2)], strategy="REROOT")}
    assert replace(scenario, k=4) == Scenario(4, ["0,2"])
    with pytest.raises(FrozenInstanceError):
        scenario.k = 4


@pytest.mark.parametrize("column", ["step", "receiver", "fate", "sender_x"])
def test_a_trace_cannot_be_changed(column):
    with pytest.raises(ValueError, match="read-only"):
        getattr(simulate(Scenario(3)).trace, column)[0] = 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"faults": ["0,0"]}, r"source \(0,0\) cannot be faulty"),
        ({"faults": ["1,1@3"], "source": "1+i"}, "cannot be faulty"),
        ({"faults": "0,2"}, "must be a list"),
        ({"faults": [1.5]}, "not a node"),
        ({"strategy": "best"}, "choose from baseline, reroot"),
        ({"selector": None}, "unknown selector"),
        ({"always_relocate": "no"}, "true or false"),
        ({"k": 2001}, "2,000 where packets are played"),
        ({"k": 100, "faults": range(1, 10_002)}, "the limit is 10,000"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        simulate(Scenario(**arguments))
