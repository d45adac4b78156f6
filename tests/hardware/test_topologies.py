"""`diff` on the other networks."""

import re
from pathlib import Path

import pytest
from vcdvcd import VCDVCD

from tests.commands import ROOT


@pytest.mark.parametrize("spec", ["hex:2", "mesh:4x3", "torus:4x4"])
@pytest.mark.parametrize("strategy", ["reroot", ROOT / "dgntui/strategies/starter.py"])
def test_our_own_files_are_equal_and_another_run_is_not(dgntui, spec, strategy):
    options = f"--topology {spec} --fault 1,0 --strategy {strategy}"
    assert dgntui(f"export w.vcd {options}").status == 0
    sent = dgntui(f"run {options} --trace t.csv --format json").json["messages"]
    lines = [line.split(",") for line in Path("t.csv").read_text().splitlines()]
    Path("xy.csv").write_text("\n".join(",".join([c[0], *c[4:]]) for c in lines))
    for file in ("w.vcd", "t.csv", "xy.csv"):
        answer = dgntui(f"diff {file} {options} --format json").json
        assert (answer["matched"], answer["complete"], answer["topology"]) == (sent, True, spec)
        assert dgntui(f"diff {file} {options} --fault 1,1").status == 1


def test_a_hexagons_header_has_six_bits(dgntui):
    dgntui("export w.vcd --topology hex:2")
    north_east = VCDVCD("w.vcd")["network.router_0.NE_nsew"]
    assert (north_east.size, north_east[1]) == ("6", "100010")
    dgntui("run --topology hex:2 --trace t.csv")
    text = Path("t.csv").read_text()
    Path("t.csv").write_text(text.replace("0b100010", "E+NE"))
    assert "100010" in text
    assert dgntui("diff t.csv --topology hex:2").status == 0
    Path("t.csv").write_text(text.replace("100010", "100000"))
    assert re.search("expected .* nsew 100010", dgntui("diff t.csv --topology hex:2").out)
    assert "needs the paper's network" in dgntui("export n.v --topology hex:2").refusal()
