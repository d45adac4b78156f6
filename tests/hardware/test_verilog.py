"""The Verilog, simulated by Icarus and Verilator, and synthesized by Yosys."""

import doctest
import json
import os
import random
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from vcdvcd import VCDVCD

from tests import reference
from tests.commands import DGNTUI, ROOT, posix_only
from tests.manual import blocks, read
from tests.tools import require, run_tool

WORKED = "--k 3 --fault 0,2 --fault -1,-1"
PAGE = "docs/hardware.md"


def simulate(dgntui, options, bug=("", ""), name="net.v"):
    assert dgntui(f"export {options}", name).status == 0
    source = Path(name).read_text()
    assert bug[0] in source
    Path(name).write_text(source.replace(*bug))
    run_tool("iverilog", "-g2012", "-Wall", "-o", "net", name)
    return run_tool("vvp", "net")


def ports_in(path, k, steps):
    """Every signal of ours at every step, read by someone else's reader."""
    waves = VCDVCD(path)
    unit = round(1e-9 / float(waves.timescale["timescale"]))
    names = {
        re.sub(r"[\[(](\d+)[\])]\.", r"_\1.", name.removeprefix("TOP.")).split("[")[0]: name
        for name in waves.signals
    }
    fields = ("valid", "bu", "distance", "nsew", "faulty", "lost")
    signals = ["faulty", "consumed", *(f"{port}_{field}" for port in "NSEW" for field in fields)]
    return {
        (step, label, signal): int(waves[names[f"network.router_{label}.{signal}"]][step * unit], 2)
        for label in range(len(reference.diamond(k)))
        for signal in signals
        for step in range(steps + 1)
    }


def test_the_hardware_sends_the_packets_of_the_naive_model(dgntui):
    assert "23 of 25 routers got the message" in simulate(dgntui, WORKED)
    seen = ports_in("net.vcd", 3, 8)
    assert {
        (
            step,
            label,
            name[0],
            *(seen[step, label, name[:2] + f] for f in ("bu", "distance", "nsew")),
        )
        for (step, label, name), value in seen.items()
        if name.endswith("valid") and value
    } == {
        (p.step, reference.label(3, p.sender), p.port, p.bu, p.distance, p.nsew)
        for p in reference.broadcast(3, [(0, 2), (-1, -1)])
    }


def test_both_waveforms_agree_on_every_signal(dgntui):
    options = f"{WORKED} --fault -2,1:N@4..5 --fault -1,1@4..4 --fault 2,0@5"
    simulate(dgntui, options)
    dgntui(f"export ours.vcd {options}")
    assert ports_in("net.vcd", 3, 7) == ports_in("ours.vcd", 3, 7)


SCENARIOS = {
    "smallest": "--k 1 --fault 1",
    "no faults": "--k 4",
    "new source cut off": "--k 2 --new-source 1,1 " + " ".join(f"--fault 1,1:{p}" for p in "NSEW"),
    "baseline loses a subtree": "--k 4 --strategy baseline --fault 1,0 --fault 0,2:E --source 1,1",
    "relocation stopped": f"{WORKED} --fault -2,0@2..2",
    "relay down when it would send": f"{WORKED} --fault -2,0@3..3",
    "new source down when it would start": f"{WORKED} --fault -2,1@4",
    "no candidate": "--k 5 "
    + " ".join(f"--fault {f}" for f in ["1,0", "0,1", "-2,0", "0,-3", "2,2", "-1,-3"]),
}


@pytest.mark.parametrize("options", SCENARIOS.values(), ids=SCENARIOS)
def test_the_hardware_equals_the_engine(dgntui, options):
    simulate(dgntui, options)
    assert dgntui(f"diff net.vcd {options} --format json").json["equal"]
    assert dgntui(f"diff net.vcd {options} --clock clk --format json").json["equal"]


def test_a_relocation_goes_y_first_round_a_failed_link(dgntui):
    options = "--k 3 --fault 1,1 --fault 0,0:E"
    path = dgntui(f"run {options} --format json").json["relocation_path"]
    assert path[1]["x"] == 0 != path[-1]["x"]
    simulate(dgntui, options)
    assert dgntui(f"diff net.vcd {options}").status == 0


def test_a_chosen_new_source_is_reached_by_a_detour_longer_than_k(dgntui):
    walls = " ".join(f"--fault {link}" for link in ("0,0:E", "0,0:N", "0,0:S", "1,0:N", "1,0:S"))
    options = f"--k 3 --new-source 1,0 {walls} --fault -1,1"
    assert dgntui(f"run {options} --format json").json["relocation_hops"] > 3
    simulate(dgntui, options)
    assert "`define TURNS 1\n" not in Path("net.v").read_text()
    assert dgntui(f"diff net.vcd {options}").status == 0


def seeded(seed):
    rng = random.Random(seed)
    k = rng.choice([1, 2, 3, 3, 4, 4, 5, 7, 8])
    source, chosen, *others = rng.sample(range(n := len(reference.diamond(k))), n)
    words = [f"--k {k} --source {source} --strategy {rng.choice(['baseline', *['reroot'] * 3])}"]
    for _ in range(rng.randint(1, 5)):
        first = rng.randint(0, 2 * k)
        window = rng.choice(["", "", f"@{first}", f"@{first}..{first + rng.randint(0, 2)}"])
        port = rng.choice(["", "", "", ":N", ":S", ":E", ":W"])
        words.append(f"--fault {rng.choice(others)}{port}{window}")
    if rng.random() < 0.3:
        return " ".join([*words, f"--new-source {chosen}"])
    words.append(f"--selector {rng.choice(['paper', 'nearest', 'direct'])}")
    return " ".join(words + ["--always-relocate"] * rng.randint(0, 1))


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(s, marks=pytest.mark.exhaustive) for s in range(4, 120))]
)
def test_the_hardware_equals_the_engine_under_seeded_faults(dgntui, seed):
    simulate(dgntui, options := seeded(seed))
    assert dgntui(f"diff net.vcd {options} --format json").json["equal"], options


@pytest.mark.parametrize(
    ("bug", "step", "sender", "port", "actual"),
    [
        (("MASK_E = 4'b0110", "MASK_E = 4'b0010"), 4, (-2, 1), "E", "nsew 0010"),
        (("left == turns[i+4+:D]", "left == turns[i+4+:D] + 1'b1"), 1, (0, 0), "W", "nsew 1000"),
        (("(is_broadcast || ", "(1'b0 || "), 4, (-2, 1), "N", "receiver lacks the message"),
        (("{head, ports & MASK_S", "{head, 4'b0x01"), 4, (-2, 1), "S", "nsew 0x01"),
    ],
)
def test_a_planted_bug_is_found_where_it_first_shows(dgntui, bug, step, sender, port, actual):
    simulate(dgntui, WORKED, bug)
    status, out, _ = dgntui(f"diff net.vcd {WORKED} --format json")
    first = json.loads(out)["first"]
    assert (status, first["step"], first["port"]) == (1, step, port)
    assert first["sender"] == reference.label(3, sender)
    assert actual in first["actual"]
    assert actual not in first["expected"]


KEPT = "{arrives, consumed}"
NAMED = "--pattern 'router[{label}].{port}_{field}' --pattern 'consumed=router[{label}].consumed'"


@pytest.mark.parametrize(
    ("bug", "actual", "statuses"),
    [
        ((KEPT, "{arrives, consumed ? 1'bx : 1'b0}"), "has an x or a z on consumed", [1, 1, 1]),
        ((KEPT, "{arrives, 1'b0}"), "no longer has the message", [1, 1, 0]),
        (
            ("start || arrives &&", "valid && root || !start && arrives &&"),
            "does not have the message yet",
            [1, 0, 0],
        ),
        (
            ("= consumed;", "= 0; initial if (n == 0) force consumed = 0;"),
            "receiver lacks",
            [1, 1, 0],
        ),
    ],
)
def test_a_router_must_keep_the_message(dgntui, bug, actual, statuses):
    """Only a pattern allows a pulse, and nothing allows an x."""
    simulate(dgntui, WORKED, bug)
    line = f"diff net.vcd {WORKED}"
    assert actual in dgntui(line).out
    others = ("--clock clk", "--untimed", NAMED)
    assert [dgntui(f"{line} {more}").status for more in others] == statuses


@pytest.mark.exhaustive
@pytest.mark.parametrize("options", [*SCENARIOS.values(), *map(seeded, range(6))])
def test_verilator_has_no_warning(dgntui, options):
    dgntui(f"export net.v {options}")
    lint = "--lint-only -Wall --timing --top-module network net.v"
    assert run_tool("verilator", *lint.split()) == ""


@pytest.mark.exhaustive
def test_verilator_gives_the_waveform_that_icarus_does(dgntui):
    options = "--k 2 --fault 0,1 --fault 1,0:E@4..5 --fault -1,-1@5"
    told = simulate(dgntui, options).splitlines()[-1]
    Path("net.vcd").rename("icarus.vcd")
    run_tool("verilator", *["--binary", "--timing", "--trace", "--top-module", "network", "net.v"])
    assert told in run_tool("obj_dir/Vnetwork")
    assert ports_in("net.vcd", 2, 6) == ports_in("icarus.vcd", 2, 6)
    for more in ("", "--clock clk"):
        assert dgntui(f"diff net.vcd {options} {more}").out.startswith("Equal: ")


def test_a_pause_of_the_testbench_invents_no_edge(dgntui):
    pause = "initial begin #2.2 $dumpoff; #2 $dumpon; end\n  genvar n;"
    simulate(dgntui, WORKED, ("genvar n;", pause))
    packets = reference.broadcast(3, [(0, 2), (-1, -1)])
    # The edges at 3 ns and 4 ns would have sampled steps 2 and 3.
    for more, hidden in (("", (3, 4)), ("--clock clk", (2, 3))):
        status, out, _ = dgntui(f"diff net.vcd {WORKED} {more} --format json")
        found, unseen = json.loads(out), sum(p.step in hidden for p in packets)
        assert (status, found["equal"], found["first"]) == (1, False, None)
        assert (found["matched"], found["unseen"]) == (27 - unseen, unseen)
        assert "Dumping was off from 2.2 ns to 4.2 ns." in found["caveats"]


def test_a_file_name_is_only_text_to_verilog(dgntui):
    simulate(dgntui, "--k 1", name="a `b $finish; c.v")
    assert dgntui("diff --k 1", "a `b $finish; c.vcd").status == 0


@pytest.mark.parametrize("strategy", ["repair", "trees", "flood"])
def test_other_strategies_are_refused(dgntui, strategy):
    Path("net.v").write_text("mine")
    assert "choose baseline or reroot" in dgntui(f"export net.v --strategy {strategy}").refusal()
    assert Path("net.v").read_text() == "mine"


def synthesized(k, relocates):
    script = f"read_verilog net.v; chparam -set K {k} -set RELOCATES {relocates} router; "
    log = run_tool(
        "yosys", "-p", script + "synth -top router; check -assert; tee -o cells.json stat -json"
    )
    assert "Warning:" not in log.replace("ABC: Warning:", "")
    return json.loads(Path("cells.json").read_text())["design"]["num_cells_by_type"]


def test_the_router_is_synthesized_with_no_latch(dgntui):
    dgntui("export net.v")
    cells = synthesized(5, 1)
    assert [kind for kind in cells if "LATCH" in kind or "_SR_" in kind] == []
    # valid, B/U, the message, two distances of 3 bits, and two sets of ports
    assert sum(count for kind, count in cells.items() if "DFF" in kind) == 3 + 2 * 3 + 2 * 4


@pytest.mark.exhaustive
@pytest.mark.parametrize("k", [5, 200])
def test_the_cell_counts_in_the_docs(dgntui, k):
    """The gates depend a little on the version of Yosys, and the flip-flops do not."""
    dgntui("export net.v")
    shown = re.search(rf"^\| {k} \|(.*)\|$", read(PAGE), re.MULTILINE)[1].split("|")
    for relocates, (total, flip_flops) in enumerate([shown[:2], shown[2:]]):
        cells = synthesized(k, relocates)
        assert sum(count for kind, count in cells.items() if "DFF" in kind) == int(flip_flops)
        slack = 0 if run_tool("yosys", "-V").startswith("Yosys 0.23 ") else 0.25
        assert sum(cells.values()) == pytest.approx(int(total), rel=slack)


@posix_only
@pytest.mark.exhaustive
def test_the_page_works_command_by_command():
    require("iverilog"), require("verilator"), require("yosys")
    for block in blocks(PAGE):
        if block.file:
            Path(block.file).write_text(block.text, encoding="utf-8")
    sessions = "".join(block.text for block in blocks(PAGE) if block.language == "shell")
    entries = [entry.split("\n", 1) for entry in re.split(r"^\$ ", sessions, flags=re.M)[1:]]
    assert len(entries) > 8
    for line, shown in entries:
        done = subprocess.run(
            ["bash", "-c", f'dgntui() {{ {shlex.join(DGNTUI)} "$@"; }}; {line}'],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            check=False,
        )
        assert done.returncode == ("First difference" in shown), done.stdout
        if not line.startswith("yosys"):  # its count has a test of its own
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(shown, done.stdout, flags), done.stdout
