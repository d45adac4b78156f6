"""Consumed bits and other orders of ports, on the broadcast at k=1 with a bus for each field."""

import json
from pathlib import Path

import pytest

from tests import reference

MASKS = {"N": "NE", "S": "SW", "E": "SE", "W": "NW"}
VALID = "--pattern 'valid=vld[5*{label}+{port}]'"
CONSUMED = "--pattern 'consumed=got[{label}]'"


def write(got="#3 b11111 g", ports="NSEWL", bits="NSEW", sent="NSEW"):
    """Router 0 sends in step 1. `ports` are numbered from 0, and `bits` run from the left."""
    valid = "".join(str(int(port in sent)) for port in reversed(ports))
    masks = "".join(str(int(b in MASKS.get(p, ""))) for p in reversed(ports) for b in bits)
    head = "$var wire 25 v vld $end $var wire 100 m dirs $end $var wire 5 g got $end"
    early, _, late = got.partition("#")
    Path("d.vcd").write_text(
        f"{head} $enddefinitions $end #0 b0 v b0 g b{masks} m {early} "
        f"#1 b{valid} v #2 b0 v #{late or 9}"
    )


def diff(dgntui, options):
    return dgntui(f"diff d.vcd --k 1 --strategy baseline {VALID} {options}")


@pytest.mark.parametrize(
    ("got", "options", "actual"),
    [
        ("#3 b11111 g", "", None),
        ("#3 b00110 g #4 b11000 g #5 b0 g", "--untimed", None),
        ("#3 b11101 g", "", "never gets the message"),
        ("#3 b111x1 g", "--untimed", "never gets the message"),
        ("#3 b11111 g #4 b111z1 g #5 b11111 g", "", "has an x or a z on consumed"),
        ("b10 g #3 b11111 g", "", "has the message before any packet reaches it"),
        ("#3 b11111 g", "--fault 1,0", "gets the message"),
        ("#3 b11101 g", "--fault 1,0", None),
        ("#3 b11101 g", "--ignore consumed", None),
    ],
)
def test_consumed_must_rise_in_just_the_routers_that_get_the_message(dgntui, got, options, actual):
    assert reference.label(1, (1, 0)) == 1
    write(got)
    found = json.loads(diff(dgntui, f"{CONSUMED} {options} --format json").out)
    assert (found["equal"], found["complete"]) == (actual is None, True)
    assert ("deliveries" in found["left_out"]) == ("--ignore" in options)
    if actual:
        assert (found["first"]["sender"], found["first"]["actual"]) == (1, actual)


def test_a_missing_packet_is_not_counted_again_as_a_delivery(dgntui):
    write("#3 b11101 g", sent="NSW")
    found = json.loads(diff(dgntui, f"{CONSUMED} --format json").out)
    assert (found["missing"], found["different"]) == (1, 0)


def test_deliveries_that_were_not_compared_are_named(dgntui):
    write("#3 b11101 g")
    out = diff(dgntui, "").out
    assert out.startswith("Partly compared (deliveries not compared)")
    assert "not compared  bu, distance, nsew, lost, deliveries\n" in out
    write("#2 $dumpoff $end")
    assert "deliveries" in json.loads(diff(dgntui, f"{CONSUMED} --format json").out)["left_out"]


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [("got", "as in 'consumed=tb.got[{label}]'"), ("got[{label}+2]", "no bit 5 of 'got'")],
)
def test_a_pattern_for_consumed_that_cannot_be_read_is_refused(dgntui, pattern, cause):
    write()
    assert cause in diff(dgntui, f"--pattern 'consumed={pattern}'").refusal()


@pytest.mark.parametrize(
    ("ports", "bits", "options"),
    [
        ("NESWL", "NSEW", "--port-order N,E,S,W"),
        ("LNESW", "NSEW", "--port-order 'local, north, east, south, west'"),
        ("NESWL", "WSEN", "--port-order nesw --nsew-order W,S,E,N"),
        ("NSEWL", "NESW", "--nsew-order NESW"),
    ],
)
def test_ports_and_bits_may_have_another_order(dgntui, ports, bits, options):
    write(ports=ports, bits=bits)
    nsew = "--pattern 'nsew=dirs[20*{label}+4*{port} +: 4]'"
    assert diff(dgntui, nsew).status == 1
    assert diff(dgntui, f"{nsew} {CONSUMED} {options}").out.startswith("Equal: 4 packets")


def test_the_order_holds_for_a_number_in_a_name_and_in_a_table(dgntui):
    """Only the packet to the east is sent."""
    head = " ".join(f"$var wire 1 {'v' if n == 1 else 'q'} r0.vld{n} $end" for n in range(4))
    Path("d.vcd").write_text(f"{head} $enddefinitions $end #0 0v 0q #1 1v #2 0v")
    Path("t.csv").write_text("step,sender,port\n1,0,1")
    for file in ("d.vcd --pattern 'valid=r{label}.vld{port}'", "t.csv"):
        line = f"diff {file} --k 1 --format json --port-order"
        assert json.loads(dgntui(f"{line} N,E,S,W").out)["first"]["port"] == "N"
        assert json.loads(dgntui(f"{line} E,N,S,W").out)["first"]["port"] == "S"
    assert "as in --port-order N,S,E,W" in dgntui("diff t.csv --k 1").refusal()
    assert "no link the number 1" in dgntui("diff t.csv --port-order N,L,E,S,W").refusal()


@pytest.mark.parametrize("option", ["--port-order", "--nsew-order"])
@pytest.mark.parametrize(
    ("order", "cause"),
    [("N,E,S", "each of N,S,E,W once"), ("NESWN", "once"), ("''", "once"), ("N,up", "not a port")],
)
def test_an_order_must_name_every_port_once(dgntui, option, order, cause):
    write()
    refusal = diff(dgntui, f"{option} {order}").refusal()
    assert option in refusal
    assert cause in refusal
