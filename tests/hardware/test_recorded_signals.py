"""`dgntui diff` on other designs' waveforms, which PyVCD writes from the naive reference."""

import io
import json
import runpy
from pathlib import Path

import pandas as pd
import pytest
from vcd import VCDWriter
from vcd.reader import TokenKind, tokenize
from vcdvcd import VCDVCD

from dgntui import Scenario, simulate
from dgntui.hardware import dump
from dgntui.hardware.dump import value_of
from tests import reference

WORKED = "--k 3 --fault 0,2 --fault -1,-1"
PACKETS = reference.broadcast(3, [(0, 2), (-1, -1)])
WORDS = {"N": "north", "S": "south", "E": "east", "W": "west"}
USUAL = "tb.dut.node{label}.out_{port}_{field}"
OPTIONS = "--clock clk --pattern 'node{label}.out_{port}_{field}'"


def design(names=USUAL, packets=PACKETS, cycle=lambda step: step + 7, valid="valid"):
    """A clock of 10 ns, outputs that are x until reset, and rubbish on an idle port's fields."""
    with Path("d.vcd").open("w") as file, VCDWriter(file, "1 ps") as vcd:
        clock, signals = vcd.register_var("tb", "clk", "reg", 1, init=0), {}
        for x, y in reference.diamond(3):
            for number, port in enumerate("NSEW"):
                for field, width in ((valid, 1), ("distance", 8), ("nsew", 4)):
                    label = reference.label(3, (x, y))
                    parts = {"x": x, "y": y, "label": label, "number": number, "word": WORDS[port]}
                    scope, _, name = names.format(port=port, field=field, **parts).rpartition(".")
                    signals[(x, y), port, field] = vcd.register_var(scope, name, "wire", width)
        sent = {(cycle(p.step), p.sender, p.port): p._asdict() for p in packets}
        for now in range(1, 30):
            vcd.change(clock, now * 10_000, 1)
            for (node, port, field), signal in signals.items() if now > 2 else ():
                packet = sent.get((now, node, port))
                idle = 0 if field == valid else "x"
                vcd.change(signal, now * 10_000, packet.get(field, 1) if packet else idle)
            vcd.change(clock, now * 10_000 + 5_000, 0)


def result(dgntui, options=OPTIONS):
    _, out, err = dgntui(f"diff d.vcd {WORKED} {options} --format json")
    assert out, err
    return json.loads(out)


@pytest.mark.parametrize(
    ("names", "pattern"),
    [
        (USUAL, "tb.*.node{label}.out_{port}_{field}"),
        ("tb.row[{y}].col[{x}].{field}_{word}", "row[{y}].col[{x}].{field}_{port}"),
        ("tb.r{label}.{field}[{number}]", "r{label}.{field}[{port}]"),
    ],
)
def test_other_names_are_sampled_on_a_clock_from_the_first_packet(dgntui, names, pattern):
    design(names)
    found = result(dgntui, f"--clock tb.clk --pattern '{pattern}'")
    assert (found["equal"], found["matched"]) == (True, 27)
    assert (found["compared"], found["not_compared"]) == (["distance", "nsew"], ["bu"])


def test_a_field_may_have_a_name_of_its_own(dgntui):
    design(valid="vld")
    assert "'valid=" in dgntui(f"diff d.vcd {WORKED} {OPTIONS}").refusal()
    assert result(dgntui, OPTIONS + " --pattern 'valid=node{label}.out_{port}_vld'")["equal"]


def test_a_pipelined_design_is_equal_untimed(dgntui):
    design(cycle=lambda step: 3 * step + 4)
    assert result(dgntui)["matched"] == 1
    assert result(dgntui, f"{OPTIONS} --untimed")["equal"]


@pytest.mark.parametrize("value", ["10x0", "z"])
def test_an_unknown_bit_on_a_valid_packet_is_a_difference(dgntui, value):
    design(packets=[p._replace(nsew=value) if i == 3 else p for i, p in enumerate(PACKETS)])
    found = result(dgntui)
    assert (found["matched"], found["different"], found["first"]["step"]) == (26, 1, 4)
    assert found["first"]["actual"].endswith(f"nsew {value.ljust(4, 'z')}")


def test_without_a_clock_it_says_how_it_samples(dgntui):
    design()
    status, _, err = dgntui(f"diff d.vcd {WORKED} {OPTIONS.removeprefix('--clock clk')}")
    assert status == 1
    assert "name it with --clock" in err


HEAD = """$timescale 1ns $end $scope module router_0 $end $var wire 1 ! W_valid $end
$var wire 4 " W_nsew [3:0] $end $var wire 1 # clk $end $upscope $end $enddefinitions $end
"""


@pytest.mark.parametrize(
    ("body", "counts"),
    [
        ('#0 x! #1 1! b1 " #2 0!', (1, 0, 0)),
        ('#1 1! 0! 1! b0 " $comment b1 0! $end b1 " #2 0!', (1, 0, 0)),
        ('#1 H! bLLLH " #2 L!', (1, 0, 0)),
        ("#1 1! #2 0!", (0, 0, 1)),
        ('#1 1! b1 " #4 0!', (1, 2, 0)),
        ('#1 1! b1 " #2 x! #3 0!', (1, 1, 0)),
        ('#1 1! b1 " #2 0! #1000000000 1! #1000000001 0!', (1, 1, 0)),
    ],
)
def test_what_counts_as_a_packet(dgntui, body, counts):
    Path("d.vcd").write_text(HEAD + body)
    found = result(dgntui, "")
    assert (found["matched"], found["extra"], found["different"]) == counts
    assert found["missing"] == 26


@pytest.mark.parametrize(
    "body",
    [
        '#0 0# 0! #5 1! b1 " #10 1# 0! b0 " #15 0# #20 1#',
        '#0 0# 0! #5 1! b1 " #10 0! b0 " 1# #15 0# #20 1#',
        '#0 0# 0! #10 1# 1! b0 " #15 0# #19 b1 " #20 1# 0! b0 " #25 0# #30 1#',
    ],
    ids=["clock listed first", "clock listed last", "header settles just in time"],
)
def test_a_clock_samples_what_was_there_just_before_it_rose(dgntui, body):
    """Step 1 has one packet, west with nsew=0001. Just after each edge there is none like it."""
    Path("d.vcd").write_text(HEAD + body)
    found = result(dgntui, "--clock clk")
    assert (found["matched"], found["extra"], found["different"]) == (1, 0, 0)


def test_ports_that_are_one_wire_each_have_its_packets(dgntui):
    Path("d.vcd").write_text(HEAD.replace("# clk", "! E_valid") + '#1 1! b1 " #2 0!')
    found = result(dgntui, "")
    assert (found["matched"], found["extra"], found["first"]["port"]) == (1, 1, "E")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (HEAD, "", "there is no packet in it"),
        (HEAD + "#0 0! #1 x! #9", "", "there is no packet in it"),
        (HEAD[:90], "", "cut short"),
        (HEAD.replace("wire 4", "wire four"), "", "declarations cannot be read"),
        (HEAD + "#1 1! #2 1?", "", "at time 2, '1?' changes no declared signal"),
        (HEAD + "#1 1! b10", "", "'b10' changes no declared signal"),
        (HEAD + '#1 1! b12 "', "", "'b12' is not a signal's value"),
        (HEAD + "#5 1! #2", "", "time goes back from 5 to 2"),
        (HEAD + "#soon", "", "'#soon' is not a time"),
        (HEAD + "#1 1! #9000000000", "", "over 30,000,000 packets"),
        (HEAD + f"#1 1! #{10**17}", "", "name it with --clock"),
        (HEAD.replace("router_0", "router_25"), "", "k=3 has no router #25"),
        (HEAD.replace("router_0", "n0"), "", "nearest that it has: 'n0.W_valid'"),
        (HEAD.replace("# clk", "# W_valid"), "", "two different signals are named"),
        (HEAD.replace("# clk", "# w_valid"), "--pattern router_{label}.{port}_{field}", "both be"),
        (HEAD.replace("[3:0] $end", "[3:0]"), "", "declarations cannot be read"),
        (HEAD.replace("1ns", "1 week"), "", "at '$timescale 1week'"),
        ("$date $end $enddefinitions $end", "", "it declares no signal"),
        (HEAD, "--pattern 'n{label}.{port}_{field}'", "no signal fits the pattern"),
        (HEAD, "--pattern 'router_{node}'", "must have {label}"),
        (HEAD, "--clock tick", "'tick'; the nearest that it has: 'router_0.clk'"),
        (HEAD, "--clock W_nsew", "has 4 bits"),
        (HEAD + "#0 0# #1 1!", "--clock clk", "never rises"),
        (HEAD + "#0 1!", "--clock clk", "never rises"),
    ],
    ids=lambda value: value[-20:],
)
def test_an_unreadable_waveform_is_refused(dgntui, text, options, cause):
    Path("d.vcd").write_text(text)
    assert cause in dgntui(f"diff d.vcd --k 3 {options}").refusal()


def test_the_fast_loops_read_what_pyvcd_does(monkeypatch):
    design()
    data, expected, now, declared, scopes = Path("d.vcd").read_bytes(), [], 0, {}, []
    for token in tokenize(io.BytesIO(data)):
        if token.kind is TokenKind.CHANGE_TIME:
            now = token.data
        elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
            code, value = token.data
            expected.append((now, *declared[code], "x" if value == "x" else int(value)))
        elif token.kind is TokenKind.VAR:
            declared[token.var.id_code] = ".".join([*scopes, token.var.reference]), token.var.size
        elif token.kind is TokenKind.SCOPE:
            scopes.append(token.scope.ident)
        elif token.kind is TokenKind.UPSCOPE:
            scopes.pop()
    monkeypatch.setattr(dump, "_CHUNK", 7)
    read = dump.read_vcd(data)
    signals, changes = read.signals, read.changes_of(read.signals.wire)
    values = [value_of(word, 1)[0] for word in changes.words]
    found = zip(changes.time, changes.wire, changes.value, strict=True)
    assert [
        (t, signals.names[s], signals.shape(s).width, values[v]) for t, s, v in found
    ] == expected
    assert len(expected) > 500


PROGRAM = """
from typing import NamedTuple
from dgntui import Router

class Ping(NamedTuple):
    count: int
    share: float
    note: object
    valid: bool
    port: str

class Pong(NamedTuple):
    nsew: int

class Bounce(Router):
    def start(self):
        for count in (-5, 0, 6):
            self.send("E", Ping(count, count / 3, count or "é, a b", count > 0, "E"))

    def receive(self, port, header):
        if isinstance(header, Ping) and header.valid:
            self.wake_in(10**8)

    def wake(self):
        self.consume()
        self.send("W", Pong(3))
"""


def test_a_waveform_has_a_programs_own_fields_and_skips_idle_steps(dgntui):
    Path("a $end.py").write_text(PROGRAM, encoding="utf-8")
    assert dgntui("export d.vcd --k 1 --strategy 'a $end.py'") == (0, "", "")
    waves = VCDVCD("d.vcd")

    def east(name):
        return [waves[f"network.router_0.E_{name}"][step] for step in (1, 2, 3)]

    assert east("valid") == ["1"] * 3
    assert [int(bits, 2) for bits in east("count")] == [0b1011, 0, 6]
    assert list(map(float, east("share"))) == pytest.approx([-5 / 3, 0, 2])
    assert east("header_valid") == ["0", "0", "1"]
    assert int(east("note")[1], 2).to_bytes(7).decode() == "é, a b"
    assert set(east("nsew")[0]) == {"x"}
    assert waves["network.router_1.consumed"].tv == [(0, "0"), (10**8 + 3, "1")]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        (("(-5, 0", "(-5, 0"), None),
        (("Ping(count,", "Ping(count - 1,"), "count"),
        (("count / 3", "count / 3.0000001"), "share"),
        (("a b", "a c"), "note"),
        (("count > 0,", "count > 0 or count < 0,"), "valid"),
        ((', "E"))', ', "east"))'), "header_port"),
        (("Pong(3)", "Pong(2)"), "nsew"),
    ],
)
@pytest.mark.parametrize("name", ["d.vcd", "d.csv"])
def test_a_programs_own_fields_are_compared(dgntui, name, change, field):
    Path("ours.py").write_text(PROGRAM, encoding="utf-8")
    Path("theirs.py").write_text(PROGRAM.replace(*change), encoding="utf-8")
    if name == "d.vcd":
        dgntui("export d.vcd --k 1 --strategy theirs.py")
    else:
        run = simulate(Scenario(1, strategy=runpy.run_path("theirs.py")["Bounce"]))
        pd.DataFrame(run.trace.columns).to_csv(name)
    status, out, _ = dgntui(f"diff {name} --k 1 --strategy ours.py")
    assert status == (field is not None)
    assert f"wrong     {field}\n" in out if field else "Equal: 4 packets" in out


def test_a_programs_field_named_ready_is_no_handshake(dgntui):
    Path("ours.py").write_text(PROGRAM.replace("valid", "ready"), encoding="utf-8")
    dgntui("export d.vcd --k 1 --strategy ours.py")
    found = dgntui("diff d.vcd --k 1 --strategy ours.py --format json").json
    assert (found["matched"], found["complete"], "ready" in found["compared"]) == (4, True, True)
