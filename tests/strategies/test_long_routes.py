"""The headers of a long unicast share one short text, and it goes the same way as a short one."""

import pytest

from dgntui import Scenario, simulate
from dgntui.simulation.run import run_program
from dgntui.strategies import multiroot, reroot

COLUMNS = ("step", "sender", "port", "fate", "phase", "cause", "bu", "distance", "nsew")


def test_only_the_last_thousand_hops_are_spelt_out():
    run = simulate(Scenario(topology="mesh:1x1004", new_source="0,1003"))
    fields = run.trace.fields
    assert run.success
    assert run.trace.distance[:1003].tolist() == list(range(1002, -1, -1))
    assert fields["runs"][:4].tolist() == ["1003*N", "1003*N", "1003*N", None]
    assert fields["route"][3:1003].tolist() == ["N" * left for left in range(999, -1, -1)]


@pytest.mark.parametrize(
    ("program", "network", "faults", "options"),
    [
        (reroot, "mesh:3x9", ["0,2", "1,2", "1,5", "2,5"], {"new_source": "2,8"}),
        (reroot, "hex:5", [], {"new_source": "2,2"}),
        (multiroot, "torus:3x15", ["0,1:N", "1,1:N", "2,1:N"], {"strategy": "multiroot"}),
        (multiroot, "hex:4", ["1,0", "0,1", "1,1", "2,-1"], {"strategy": "multiroot"}),
    ],
)
def test_runs_change_no_packet_s_way(monkeypatch, program, network, faults, options):
    scenario = Scenario(topology=network, faults=faults, **options)
    spelt = run_program(scenario)[0].trace
    monkeypatch.setattr(program, "LONG", 1)
    in_runs = run_program(scenario)[0].trace
    assert ("runs" in spelt.fields, "runs" in in_runs.fields) == (False, True)
    for name in COLUMNS:
        assert getattr(in_runs, name).tolist() == getattr(spelt, name).tolist()
