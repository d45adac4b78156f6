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


HEXAGON = {"E": 0b110, "NE": 0b100010, "NW": 0b101000, "W": 0b1001, "SW": 0b10001, "SE": 0b10100}
"""Algorithm 1 gives each port its own bit and the next clockwise, of NE SW NW SE E W."""


@pytest.mark.parametrize("spelling", ["{:06b}", "{:b}", "6'b{:06b}", "{}", "{:#x}"])
def test_a_table_may_spell_six_bits_as_it_may_four(dgntui, spelling):
    def diff(masks):
        rows = [f"1,0,{port},{spelling.format(mask)}" for port, mask in masks.items()]
        Path("t.csv").write_text("\n".join(["step,sender,port,nsew", *rows]))
        return dgntui("diff t.csv --topology hex:1 --strategy baseline")

    assert diff(HEXAGON).out.startswith("Equal: 6 packets")
    assert "nsew 000010\nwrong" in diff(HEXAGON | {"E": 0b10}).out
    assert "write it like 101000" in diff(HEXAGON | {"E": 0b1000000}).refusal()


@pytest.mark.parametrize("letters", ["N+E", "NSE"])
def test_a_letter_that_is_no_port_of_a_hexagon_is_refused(dgntui, letters):
    Path("t.csv").write_text(f"step,sender,port,nsew\n1,0,E,{letters}")
    assert "is not a port" in dgntui("diff t.csv --topology hex:1").refusal()


def test_a_hexagons_ports_and_bits_may_have_another_order(dgntui):
    """Clockwise from the left, each mask is two adjacent bits."""
    masks = ["110000", "011000", "001100", "000110", "000011", "100001"]
    rows = [f"1,0,{number},{mask}" for number, mask in enumerate(masks)]
    Path("t.csv").write_text("\n".join(["step,sender,port,nsew", *rows]))
    line = "diff t.csv --topology hex:1 --strategy baseline --port-order NE,E,SE,SW,W,NW"
    assert dgntui(line).status == 1
    assert dgntui(f"{line} --nsew-order NE,E,SE,SW,W,NW").status == 0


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
