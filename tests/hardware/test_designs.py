"""Designs that were not written for dgntui, in three simulators and three formats."""

import json
import sys
from pathlib import Path

import pytest

from tests import reference
from tests.tools import needs_waves, run_tool

HERE = Path(__file__).parent
PATTERNS = [
    "valid=tile[{label}].u.out_valid[{port}]",
    "ready=tile[{label}].u.out_ready[{port}]",
    "bu=tile[{label}].u.out_flit[8*{port}+7]",
    "distance=tile[{label}].u.out_flit[8*{port}+4 +: 3]",
    "nsew=tile[{label}].u.out_flit[8*{port}+3:8*{port}]",
]
FORMATS = ["vcd", pytest.param("fst", marks=needs_waves)]


def compared(dgntui, file, patterns=PATTERNS, options="--k 3 --untimed"):
    words = [word for pattern in patterns for word in ("--pattern", pattern)]
    _, out, err = dgntui(f"diff {file} --clock clk {options} --format json", *words)
    assert out, err
    return json.loads(out)


def icarus(kind, *more):
    run_tool("iverilog", "-g2012", "-o", "flits", HERE / "flits.sv")
    return lambda *words: run_tool("vvp", "flits", f"-{kind}", *more, *words)


def check_flits(dgntui, simulate, file):
    simulate("+bug=0", f"+file={file}")
    found = compared(dgntui, file)
    assert (found["equal"], found["matched"], found["caveats"]) == (True, 24, [])
    assert found["compared"] == ["bu", "distance", "nsew"]

    simulate("+bug=1", f"+file={file}")
    first = compared(dgntui, file)["first"]
    assert (first["step"], first["sender"], first["port"]) == (2, reference.label(3, (1, 0)), "E")
    assert (first["expected"][-4:], first["actual"][-4:]) == ("0110", "0010")


def test_packed_flits_that_stall_are_equal_until_a_bug_is_planted(dgntui):
    check_flits(dgntui, icarus("vcd"), "d.vcd")


@pytest.mark.parametrize("kind", FORMATS)
def test_a_dump_that_reaches_its_limit_is_partly_compared(dgntui, kind):
    icarus(kind)("+bug=0", f"+file=d.{kind}", "+limit")
    found = compared(dgntui, f"d.{kind}")
    assert (found["first"], found["matched"], found["complete"]) == (None, 24, False)
    assert "limit" in found["caveats"][0]


def test_a_receiver_that_is_not_wired_is_found_by_its_consumed_bit(dgntui):
    simulate, patterns = icarus("vcd"), [*PATTERNS, "consumed=tb.holds[{label}]"]
    simulate("+bug=0", "+file=d.vcd")
    found = compared(dgntui, "d.vcd", patterns)
    assert (found["equal"], found["complete"], found["compared"][-1]) == (True, True, "consumed")
    assert found["left_out"] == ["step", "lost", "time of delivery"]

    simulate("+bug=3", "+file=d.vcd")
    assert compared(dgntui, "d.vcd")["left_out"] == ["step", "lost", "deliveries"]
    assert compared(dgntui, "d.vcd", patterns)["first"] == {
        "step": 3,
        "sender": reference.label(3, (3, 0)),
        "port": None,
        "kind": "different",
        "expected": "gets the message in step 3",
        "actual": "never gets the message",
    }


def test_a_flit_that_is_dropped_in_a_stall_is_missing(dgntui):
    icarus("vcd")("+bug=2", "+file=d.vcd")
    first = compared(dgntui, "d.vcd")["first"]
    assert (first["sender"], first["kind"]) == (3, "missing")


@needs_waves
def test_an_fst_file_gives_the_answer_of_the_vcd_with_its_pause_and_its_ranges(dgntui):
    for kind in ("vcd", "fst"):
        icarus(kind)("+bug=0", f"+file=d.{kind}", "+pause")
    found = compared(dgntui, "d.fst")
    assert found == compared(dgntui, "d.vcd")
    assert (found["first"], found["matched"] + found["unseen"]) == (None, 24)
    assert found["caveats"][0] == "Dumping was off from 107 ns to 137 ns."
    assert 0 < found["unseen"] < 24


@needs_waves
@pytest.mark.exhaustive
@pytest.mark.parametrize("packing", ["fst", "fst-speed", "fst-space"])
def test_the_flits_in_fst(dgntui, packing):
    check_flits(dgntui, icarus(packing), "d.fst")


@pytest.mark.exhaustive
@pytest.mark.parametrize("kind", FORMATS)
def test_the_flits_in_verilator(dgntui, kind):
    trace = {"vcd": "--trace", "fst": "--trace-fst"}[kind]
    build = f"--binary --timing {trace} -Wno-LITENDIAN -Wno-WIDTH --top-module tb"
    run_tool("verilator", *build.split(), HERE / "flits.sv")
    check_flits(dgntui, lambda *words: run_tool("obj_dir/Vtb", *words), f"d.{kind}")


@needs_waves
@pytest.mark.exhaustive
def test_vhdl_records_in_ghw(dgntui):
    fields = "node({label}).tx[{port}].{field}"
    run_tool("ghdl", "-a", HERE / "records.vhd")
    run_tool("ghdl", "-r", "tb", "--wave=d.ghw")
    found = compared(dgntui, "d.ghw", [fields], "--k 1")
    assert (found["equal"], found["complete"], found["not_compared"]) == (True, True, [])
    sliced = ["valid=node({label}).tx[{port}].valid", "nsew=node({label}).tx[{port}].nsew[3:0]"]
    (caveat,) = compared(dgntui, "d.ghw", sliced, "--k 1 --ignore bu,distance")["caveats"]
    assert "was taken to be [3:0]" in caveat
    Path("cut.ghw").write_bytes(Path("d.ghw").read_bytes().rpartition(b"DIR\0")[0])
    assert "cut short" in dgntui("diff cut.ghw --k 1 --pattern", fields).refusal()
    run_tool("ghdl", "-r", "tb", "-gwrong=true", "--wave=d.ghw")
    assert compared(dgntui, "d.ghw", [fields], "--k 1")["first"]["actual"].endswith("nsew 0010")
    Path("d.ghw").write_bytes(Path("d.ghw").read_bytes()[:300])
    assert "pywellen cannot read this GHW file" in dgntui("diff d.ghw").refusal()


@needs_waves
def test_an_fst_file_that_is_cut_short_or_lacks_the_extra_is_refused(dgntui, monkeypatch):
    icarus("fst")("+bug=0", "+file=d.fst")
    Path("cut.fst").write_bytes(Path("d.fst").read_bytes()[:-40])
    assert "damaged, or was cut short" in dgntui("diff cut.fst").refusal()
    monkeypatch.setitem(sys.modules, "pywellen", None)
    assert 'pip install ".[waves]"' in dgntui("diff d.fst").refusal()
