"""Waveforms that could pass for equal. Each is the broadcast at k=1, with one thing amiss.

Router 0 sends one packet on each port in step 1, with the masks of Algorithm 1.
"""

import json
import re
from enum import IntEnum
from pathlib import Path
from types import SimpleNamespace

import pytest

from dgntui import Network
from dgntui.cli.debug import read_other_trace
from dgntui.hardware.dump import read_vcd
from dgntui.hardware.signal_names import roles
from tests import reference
from tests.tools import needs_waves, run_tool
from tests.tui.driving import debugger

MASKS = {"N": "1010", "S": "0101", "E": "0110", "W": "1001"}
SENT = "#0 0v #1 1v #2 0v"


def write(port=lambda mask: {}, changes=SENT, routers=5, **instead):
    """`port` gives each port's other signals, as {declaration: value}; `instead` one port's own.

    The wire ``v`` is the valid of router 0, and ``c`` a clock. A value with a space in front is
    the code of a wire that `changes` drives.
    """
    head, values = ["$timescale 1ns $end $var wire 1 c clk $end $var wire 1 r spare $end"], ["0q"]
    for label in range(routers):
        head.append(f"$scope module router_{label} $end $var wire 1 q quiet $end")
        for name, mask in MASKS.items():
            own = instead.get(name, port(mask)) if label == 0 else port(mask)
            for declared, value in ({"wire 1 valid": " q" if label else " v"} | own).items():
                kind, width, reference = declared.split(" ", 2)
                code = value.strip() if value[:1] == " " else f"w{len(head)}"
                head.append(f"$var {kind} {width} {code} {name}_{reference} $end")
                if value.strip() == value != "":
                    values.append(f"{'r' if kind == 'real' else 'b'}{value} {code}")
        head.append("$upscope $end")
    Path("d.vcd").write_text("\n".join([*head, "$enddefinitions $end #0", *values, changes]))


def verdict(dgntui, options="", file="d.vcd"):
    """The first line, having checked that the JSON and the status say the same."""
    status, out, err = dgntui(f"diff {file} --k 1 {options}")
    assert out, err
    found, line = (
        json.loads(dgntui(f"diff {file} --k 1 {options} --format json").out),
        out.split("\n")[0],
    )
    assert found["complete"] == ("artly compared" not in line) == (not found["caveats"])
    assert found["equal"] == (status == 0) == (not found["first"] and not found["unseen"])
    return line.removesuffix(" of G(1+2i), reroot/paper")


EQUAL, EAST = "Equal: 4 packets", "First difference: step 1, router (0,0) #0, port E"


def partly(reservation, matched=4):
    return f"Partly compared ({reservation}): no difference in {matched} packets"


def bits(mask, numbers=(3, 2, 1, 0)):
    return {f"wire 1 nsew [{n}]": bit for n, bit in zip(numbers, mask, strict=True)}


def pattern(*fields):
    each = ("valid={port}_valid", *fields)
    return " ".join(f"--pattern '{field.replace('=', '=router_{label}.')}'" for field in each)


@pytest.mark.parametrize(
    ("east", "line"),
    [
        (bits("0110"), EQUAL),
        (bits("0010"), EAST),
        (bits("0x10"), EAST),
        (bits(["", "1", "1", "0"]), EAST),
        ({"wire 2 nsew [1:0]": "10", "wire 2 nsew [3:2]": "1"}, EQUAL),
        ({"wire 2 nsew [1:0]": "1", "wire 2 nsew [3:2]": "10"}, EAST),
        ({}, EAST),
    ],
)
def test_the_pieces_of_a_vector_are_joined(dgntui, east, line):
    write(bits, E=east)
    assert verdict(dgntui) == line


@pytest.mark.parametrize(
    ("east", "cause"),
    [
        (bits("110", (2, 1, 0)), "has 3 of the bits of 'router_0.E_nsew'"),
        (bits("010", (3, 1, 0)), "no bit 2 of 'router_0.E_nsew'"),
        (bits("011", (3, 2, 1)), "no bit 0 of 'router_0.E_nsew'"),
        ({"wire 3 nsew [3:1]": "11", "wire 2 nsew [1:0]": "10"}, "signals hold bit 1"),
    ],
)
def test_a_vector_with_a_bit_missing_is_refused_unless_it_is_ignored(dgntui, east, cause):
    write(bits, E=east)
    assert cause in dgntui("diff d.vcd --k 1").refusal()
    assert verdict(dgntui, "--ignore nsew") == EQUAL


def test_bits_that_are_listed_upwards_need_a_slice_to_be_sure(dgntui):
    write(lambda mask: bits(mask, (0, 1, 2, 3)))
    assert verdict(dgntui) == partly("order of bits assumed")
    assert verdict(dgntui, pattern("nsew={port}_nsew[0:3]")) == EQUAL
    assert verdict(dgntui, pattern("nsew={port}_nsew[3:0]")).startswith("First difference")


@needs_waves
@pytest.mark.exhaustive
def test_bits_that_pywellen_joins_are_compared_but_not_vouched_for(dgntui):
    for east, line in (("0110", partly("joined bits not checked")), ("0010", EAST)):
        write(bits, E=bits(east))
        lines = re.sub(r"(\$end|#\d) ", r"\1\n", Path("d.vcd").read_text()).replace("v #", "v\n#")
        Path("d.vcd").write_text(f"{lines}\n")  # vcd2fst takes one statement to a line
        run_tool("vcd2fst", "d.vcd", "d.fst")
        assert verdict(dgntui, file="d.fst").startswith(line)


@pytest.mark.parametrize(
    ("declared", "right", "wrong"),
    [
        ("[7:0]", "[6:3]", "[4:1]"),
        ("[0:7]", "[1:4]", "[3:6]"),
        ("[11:4]", "[7 +: 4]", "[5 +: 4]"),
        ("[0:7]", "[4 -: 4]", "[6 -: 4]"),
        ("[3:-4]", "[2:-1]", "[3:0]"),
    ],
)
def test_a_slice_counts_as_the_bus_is_declared(dgntui, declared, right, wrong):
    write(lambda mask: {f"wire 8 flit {declared}": f"0{mask}x11".lstrip("0")})
    assert verdict(dgntui, pattern("nsew={port}_flit" + right)) == EQUAL
    assert verdict(dgntui, pattern("nsew={port}_flit" + wrong)).startswith("First difference")


@pytest.mark.parametrize(("flit", "nsew"), [("x0", "xxxx"), ("1", "0000"), ("z110000", "z110")])
def test_a_value_that_is_written_short_is_widened_before_it_is_sliced(dgntui, flit, nsew):
    write(lambda mask: {"wire 8 flit": f"{mask}000"}, E={"wire 8 flit": flit})
    out = dgntui(f"diff d.vcd --k 1 {pattern('nsew={port}_flit[6:3]')}").out
    assert f"actual    to (1,0) #1: nsew {nsew}\n" in out


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        ("nsew={port}_flit[8:5]", "no bit 8 of 'router_0.N_flit'"),
        ("nsew={port}_flit[2:-1]", "no bit -1 of"),
        ("nsew={port}_flit[0:3]", "is declared [7:0], so a slice must run the same way"),
        ("nsew={port}_flit[3 +: 0]", "at least one bit"),
        ("nsew={port}_flit[a:b]", "is not a slice"),
        ("nsew={port}_level[3:0]", "is a real or a string"),
        ("ready={port}_flit[9]", "no bit 9 of"),
        ("nsew={port}_flits[3:0]", "the nearest that it has: 'router_0.N_flit[7:0]'"),
    ],
)
def test_a_slice_that_cannot_be_taken_is_refused(dgntui, field, cause):
    write(lambda mask: {"wire 8 flit [7:0]": mask, "real 64 level": "10"})
    assert cause in dgntui(f"diff d.vcd --k 1 {pattern(field)}").refusal()


def test_one_bus_may_hold_every_router_but_no_more_than_k_has(dgntui):
    options = "--pattern 'valid=all[4*{label}+{port}]'"
    head = "$var wire {} ! all $end $enddefinitions $end #0 b0 ! #1 b{} ! #2 b0 !"
    Path("d.vcd").write_text(head.format(20, "1111"))
    assert verdict(dgntui, options) == EQUAL
    Path("d.vcd").write_text(head.format(20, "1001111"))
    assert verdict(dgntui, options) == "First difference: step 1, router (1,0) #1, port E"
    Path("d.vcd").write_text(head.format(52, "1111"))
    assert "k=1 has no router #5" in dgntui(f"diff d.vcd --k 1 {options}").refusal()


@pytest.mark.parametrize(("east", "line"), [("6", EQUAL), ("6.5", EAST), ("nan", EAST)])
def test_a_real_must_be_the_very_number(dgntui, east, line):
    write(lambda mask: {"wire 4 nsew": mask}, E={"real 64 nsew": east})
    assert verdict(dgntui) == line


@pytest.mark.parametrize(
    ("east", "line"),
    [
        ({"wire 1 ready": "1"}, EQUAL),
        ({"wire 1 ready": "0"}, EAST),
        ({"wire 1 ready": "x"}, EAST),
        ({"wire 1 ready": ""}, EAST),
        ({"wire 2 ready": "10"}, EAST),
        ({}, partly("no ready for 1 port")),
    ],
)
def test_a_packet_needs_its_ready_to_be_high(dgntui, east, line):
    write(lambda _: {"wire 1 ready": "1"}, E=east)
    assert verdict(dgntui) == line
    assert verdict(dgntui, "--ignore ready") == EQUAL


@pytest.mark.parametrize("ready", ["x", "z"])
def test_an_extra_packet_whose_ready_is_unknown_is_a_difference(dgntui, ready):
    write(lambda _: {"wire 1 ready": " r"}, f"#0 0v 1r #1 1v #2 {ready}r #3 0v 1r")
    assert verdict(dgntui) == "First difference: step 2, router (0,0) #0, port N"


def test_a_packet_that_is_never_taken_is_named(dgntui):
    write(lambda _: {"wire 1 ready": " r"}, "#0 0v 1r #1 1v #2 0r #9")
    assert verdict(dgntui) == partly("ends with a packet on offer")


@pytest.mark.parametrize(
    ("signal", "reservation"),
    [
        ("wire 4 out_NSEW_q", "nsew not read"),
        ("wire 4 nsew[0] [3:0]", "nsew not read"),
        ("wire 2 dist", "distance not read"),
        ("wire 1 is_bu", "bu not read"),
        ("wire 1 rdy", "ready not read"),
        ("wire 7 flit", "bu not read; distance not read; nsew not read"),
        ("wire 1 bus_already_used", None),
    ],
)
def test_a_field_that_seems_to_be_there_is_named(dgntui, signal, reservation):
    write(lambda _: {signal: "0"})
    assert verdict(dgntui) == (partly(reservation) if reservation else EQUAL)
    assert verdict(dgntui, "--ignore bu,distance,nsew,ready") == EQUAL


def test_a_pattern_for_a_field_that_does_not_exist_is_named(dgntui):
    write(lambda _: {"wire 4 mask": "0"})
    assert verdict(dgntui, pattern("nswe={port}_mask")) == partly("nswe is no field")


def test_a_valid_that_never_has_a_value_is_unknown(dgntui):
    write()
    text = Path("d.vcd").read_text().replace("q E_valid", "r E_valid", 1)
    Path("d.vcd").write_text(text)
    assert verdict(dgntui) == "First difference: step 1, router (1,0) #1, port E"


def test_some_ports_alone_are_not_the_network(dgntui):
    write(routers=2)
    assert verdict(dgntui) == partly("only 8 of 20 ports")


async def test_the_debugger_does_not_call_part_of_the_network_equal():
    write(routers=2)
    values = dict.fromkeys(["untimed", "clock", "patterns", "ignored"]) | {"against": "d.vcd"}
    async with debugger(k=1, other_trace=read_other_trace(values, Network(1), print)) as user:
        assert "Partly compared (only 8 of 20 ports)" in user.sidebar
        assert "Equal" not in user.sidebar


def test_a_pulse_that_no_sample_sees_is_named(dgntui):
    write(changes="#0 0v #10 1v #20 0v #32 1v #37 0v")
    Path("d.vcd").write_text(Path("d.vcd").read_text().replace("1ns", "100ps"))
    assert verdict(dgntui) == partly("pulses between samples")
    write(changes="#0 0v 0c #1 1v #2 1c 0v #3 0c #5 1v #7 0v")
    assert verdict(dgntui, "--clock clk") == partly("valid after the clock ends")
    write(changes="#0 0v 0c #1 1v #2 1c 0v #3 0c #5 xv #7")
    assert verdict(dgntui, "--clock clk") == partly("valid after the clock ends")
    write(changes="#0 0v 0c #1 1v #2 1c 0v #3 xc #5 0c #6 1c")
    assert verdict(dgntui, "--clock clk") == partly("clock unknown for a time")


@pytest.mark.parametrize(
    ("changes", "line"),
    [
        (f"{SENT} #3 $dumpoff $end #{10**10}", partly("dumping off from 3 ns to the end")),
        (
            "#0 0v $dumpoff xv $end #1 $dumpon 1v 0q $end #2 0v",
            partly("dumping off from 0 ns to 1 ns"),
        ),
        (f"{SENT} #3 $dumpoff $end #7 $dumpon 1v 0q $end #8 0v", "First difference: step 7"),
        (f"{SENT} #3 $dumpoff $end #7 $dumpon 0q $end #8", "First difference: step 7"),
    ],
)
def test_a_pause_is_named_and_what_follows_it_is_compared(dgntui, changes, line):
    write(changes=changes)
    assert verdict(dgntui).startswith(line)


@pytest.mark.parametrize(
    ("ending", "since"),
    [
        ("#9 1r $comment Dump file limit (99 bytes) exceeded. $end", 9),
        ("#9 1r $comment any other words $end #50", 9),
        ("#9 1r #12 $comment never closed", 12),
        ("#9 1r $dumpportsoff $end #50", 9),
        ("#5 $dumpoff $end #9 $comment full $end", 5),
        ("#5 $comment half way $end #9 1r", None),
        ("#9 1r $vcdclose #50 $end", None),
    ],
)
def test_a_remark_after_which_nothing_changes_ends_the_dump(dgntui, ending, since):
    write(changes=f"{SENT} {ending}")
    line = partly(f"dumping off from {since} ns to the end") if since else EQUAL
    assert verdict(dgntui) == line


@pytest.mark.parametrize("last_line", ["1", "b10", "#1", "0r", "$dumpo"])
def test_a_simulators_file_that_stops_within_a_line_was_cut_short(dgntui, last_line):
    write(changes=f"{SENT}\n#9\n1r\n")
    whole = "$version sim $end\n" + Path("d.vcd").read_text()
    Path("d.vcd").write_text(whole)
    assert verdict(dgntui) == EQUAL
    assert "file ends     at 9 ns\n" in dgntui("diff d.vcd --k 1").out
    Path("d.vcd").write_text(whole + last_line)
    assert verdict(dgntui) == partly("dumping off from 9 ns to the end")


@pytest.mark.parametrize(
    ("start", "line"), [(1, EQUAL), (100, partly("dumping off from 0 ns to 100 ns"))]
)
def test_a_dump_that_begins_late_is_named(dgntui, start, line):
    states = ["0c 0v", "1c", "0c 1v", "1c 0v", "0c", "1c"]
    write(changes=" ".join(f"#{start + 5 * n} {state}" for n, state in enumerate(states)))
    Path("d.vcd").write_text(Path("d.vcd").read_text().replace("#0", f"#{start}"))
    assert verdict(dgntui, "--clock clk") == line


def paused_design(off, on, late=0, again=None):
    """The broadcast at k=3, where step t is sampled at 10t + 50 ns. The clock may skip a beat."""
    head = ["$timescale 1ns $end $var wire 1 c clk $end"]
    sent = {(p.step, f"{reference.label(3, p.sender)}{p.port}") for p in reference.broadcast(3, [])}
    sent |= {again} - {None}
    codes = [f"{label}{port}" for label in range(25) for port in MASKS]
    head += [f"$var wire 1 {code} router_{code[:-1]}.{code[-1]}_valid $end" for code in codes]
    body = []
    for time in sorted({*range(0, 150, 5), off, on}):
        now = f"#{time + late * (time >= on)} " + "$dumpon" * (time == on)
        values = [f"{int((time // 10 - 4, code) in sent)}{code}" for code in codes]
        if time == off:
            body.append(f"{now} $dumpoff $end")
        elif not off < time < on:
            body.append(f"{now} {int(time % 10 < 5)}c {' '.join(values)}")
    Path("d.vcd").write_text("\n".join([*head, "$enddefinitions $end", *body]))


@pytest.mark.parametrize(
    ("design", "options", "counts"),
    [
        ((12, 32), "", (24, 0, 0)),
        ((12, 62), "", (20, 4, 0)),
        ((12, 62, 3), "", (20, 4, 0)),
        ((61, 63), "", (24, 0, 0)),
        ((62, 72), "", (16, 8, 0)),
        ((62, 70), "", (16, 8, 0)),
        ((62, 72), "--untimed", (16, 8, 0)),
        ((62, 72, 3), "", (4, 20, 0)),
        ((62, 72, 3), "--untimed", (16, 8, 0)),
        ((62, 72, 0, (3, "0N")), "", (16, 8, 1)),
        ((92, 102, 3, (7, "0N")), "", (24, 0, 1)),
    ],
)
def test_cycles_in_a_pause_are_counted_only_if_the_clock_is_steady(dgntui, design, options, counts):
    """Steps 1, 2 and 3 have 4, 8 and 12 packets."""
    paused_design(*design)
    found = json.loads(dgntui(f"diff d.vcd --k 3 --clock clk {options} --format json").out)
    assert (found["matched"], found["unseen"], found["extra"]) == counts
    assert (found["missing"], found["complete"]) == (0, False)
    assert found["equal"] == (counts == (24, 0, 0))


@pytest.mark.parametrize("patterns", [[], ["router_{label}.{port}_{field}"]])
def test_the_network_says_what_ports_there_are(patterns):
    class Six(IntEnum):
        E, W, NE, SW, NW, SE = range(6)
        word = property(lambda port: f"to-{port.name}")

    names = [port.name for port in Six]
    six = SimpleNamespace(numbered_ports=list(Six), ports=names, degree=6, nodes=7)
    six.node = lambda label: SimpleNamespace(label=label)
    declared = (f"$var wire 1 {name} router_1.{name}_valid $end" for name in [*names, "N"])
    signals = read_vcd(f"{' '.join(declared)} $enddefinitions $end".encode()).signals
    assert roles(signals, patterns, six).sources["valid"] == {7 + n: n for n in range(6)}
