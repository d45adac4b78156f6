"""`dgntui diff` on tables. The other simulator is the naive reference."""

import io
import json
import random
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from dgntui import Network, Router, Scenario, simulate
from dgntui.hardware.diff import compare
from dgntui.hardware.differences import Kind
from dgntui.hardware.pairing import pair
from dgntui.hardware.reading import read_recording
from dgntui.hardware.recording import DiffOptions, Gap, Recording
from dgntui.inputs.errors import InputError, ignore
from tests import reference
from tests.commands import csv_rows

WORKED = "--k 3 --fault 0,2 --fault -1,-1"
PACKETS = reference.broadcast(3, [(0, 2), (-1, -1)])
COLUMNS = ("step", "sender", "receiver", "port", "bu", "distance", "nsew", "fate")
NO_FATE = "lost, deliveries\n\nDeliveries were not compared: a router may still lack the message.\n"


def label(node):
    return reference.label(3, node)


def rows():
    return [
        p._asdict()
        | {"sender": label(p.sender), "receiver": label(p.receiver), "nsew": f"{p.nsew:04b}"}
        for p in PACKETS
    ]


def write(table, columns=COLUMNS, delimiter=",", above="", encoding="utf-8"):
    lines = [columns, *([row[column] for column in columns] for row in table)]
    text = above + "".join(delimiter.join(map(str, line)) + "\r\n" for line in lines)
    Path("t.csv").write_bytes(text.encode(encoding))


def verdict(dgntui, more="", file="t.csv"):
    """The counts, and where the first difference is. The exit status is checked against them."""
    status, out, err = dgntui(f"diff {file} {WORKED} {more} --format json")
    assert out, err
    result = json.loads(out)
    counts = tuple(result[name] for name in ("matched", "missing", "extra", "different"))
    assert result["equal"] == (status == 0) == (result["first"] is None) == (not any(counts[1:]))
    assert status in (0, 1)
    return counts, result["first"] and tuple(result["first"][n] for n in ("step", "sender", "port"))


EQUAL = (27, 0, 0, 0), None


def where(row):
    return row["step"], row["sender"], row["port"]


@pytest.mark.parametrize("strategy", ["baseline", "reroot", "repair", "trees", "flood"])
@pytest.mark.parametrize("name", ["t.csv", "t.jsonl", "t.vcd"])
def test_our_own_files_are_equal_for_their_scenario_alone(dgntui, name, strategy):
    options = f"{WORKED} --strategy {strategy} --fault 1,0:N@2..4"
    dgntui(f"export {name} {options}" if name == "t.vcd" else f"run {options} --trace {name}")
    messages = dgntui(f"run {options} --format json").json["messages"]
    assert dgntui(f"diff {name} {options} --format json").json["matched"] == messages
    assert dgntui(f"diff {name} {options} --fault 0,0:W@1..9 --fault 0,0:N@1..9").status == 1


@pytest.mark.parametrize(
    ("columns", "compared"),
    [
        (COLUMNS, "receiver, bu, distance, nsew, fate\n"),
        (("port", "sender", "step"), f"port\nnot compared  bu, distance, nsew, {NO_FATE}"),
        (("step", "sender", "receiver", "nsew"), f"nsew\nnot compared  bu, distance, {NO_FATE}"),
    ],
)
def test_it_says_what_it_compared_and_order_does_not_matter(dgntui, columns, compared):
    write(random.Random(1).sample(rows(), 27), columns)
    assert verdict(dgntui) == EQUAL
    assert dgntui(f"diff t.csv {WORKED}").out.endswith(compared)


def test_a_table_is_forgiven_as_a_spreadsheet_saves_it(dgntui):
    table = [
        {
            "Step": f"{p.step}.0",
            "Sender": f"({p.sender[0]}, {p.sender[1]})".replace("-", "−"),
            "Port": {"N": "north", "S": " s", "E": "East", "W": "W"}[p.port],
            "B/U": ["FALSE", "TRUE"][p.bu],
            "Fate": p.fate.upper(),
            "Note": "é",
        }
        for p in PACKETS
    ]
    write(table, list(table[0]), ";", "My simulator\r\n\r\n", "utf-16")
    assert verdict(dgntui) == EQUAL
    assert dgntui(f"diff t.csv {WORKED} --format json").json["compared"] == ["bu", "fate"]


def test_coordinates_in_a_workbook(dgntui, monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["step", "sender x", "sender y", "receiver x", "receiver y"])
    for p in PACKETS:
        book.active.append([p.step, *p.sender, *p.receiver])
    book.save("t.xlsx")
    assert verdict(dgntui, file="t.xlsx") == EQUAL
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("t.xlsx").read_bytes())))
    assert "must come as a file" in dgntui("diff -").refusal()


def test_standard_input(dgntui, monkeypatch):
    lines = "\n".join(map(json.dumps, rows()))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(lines.encode())))
    assert verdict(dgntui, file="-") == EQUAL


@pytest.mark.parametrize(
    ("spell", "notice"),
    [
        (lambda n: f"0b{n:04b}", ""),
        (lambda n: f"4'b{n:04b}", ""),
        (hex, ""),
        (lambda n: "".join(p for p in "WENS" if n & reference.BITS[p]), ""),
        (lambda n: "".join(p if n & reference.BITS[p] else "-" for p in "NSEW"), ""),
        (lambda n: f"{n:b}", "lost their leading zeros, so 10 is 0010"),
        (str, "decimal numbers, so 10 is 1010"),
    ],
)
def test_spellings_of_nsew(dgntui, spell, notice):
    write([row | {"nsew": spell(int(row["nsew"], 2))} for row in rows()])
    assert verdict(dgntui) == EQUAL
    err = dgntui(f"diff t.csv {WORKED}").err
    assert notice in err if notice else not err


@pytest.mark.parametrize(
    "change",
    [
        {"bu": 0},
        {"distance": 7},
        {"distance": ""},
        {"nsew": "1111"},
        {"nsew": "01x0"},
        {"bu": "z"},
        {"fate": "lost"},
        {"receiver": 99},
    ],
    ids=str,
)
def test_one_wrong_field_is_one_difference(dgntui, change):
    table = rows()
    table[9] |= change
    write(table)
    assert verdict(dgntui) == ((26, 0, 0, 1), where(table[9]))
    (field,) = change
    assert f"wrong     {field}\n" in dgntui(f"diff t.csv {WORKED}").out
    assert verdict(dgntui, f"--ignore {field}") == EQUAL


@pytest.mark.parametrize("strategy", ["reroot", "adaptive"])
def test_each_column_of_our_own_trace_is_compared_or_is_said_not_to_be(dgntui, strategy):
    options = f"--k 1 --strategy {strategy}"
    dgntui(f"run {options} --trace ours.csv")
    first, *rest = csv_rows(Path("ours.csv").read_text())
    others = {"port": "S" if first["port"] == "N" else "N", "nsew": "0b1111", "sender": "3"}
    for name, cell in first.items():
        changed = others.get(name, "0" if cell in ("1", "true") else "1")
        write([first | {name: changed}, *rest], list(first))
        found = json.loads(dgntui(f"diff t.csv {options} --format json").out)
        assert found["equal"] == (name in found["left_out"]), name
        assert name not in ("phase", "event", "sender_x") or not found["equal"]


def test_it_leads_with_the_earliest_difference_in_words(dgntui):
    table = rows()
    table[1]["nsew"] = "0001"
    write([table[5] | {"step": 9}, *table[:20]])
    assert dgntui(f"diff t.csv {WORKED}").out.splitlines()[:10] == [
        "First difference: step 2, router (-1,0) #22, port W",
        "expected  to (-2,0) #19: bu 0, distance 1, nsew 1000, relayed",
        "actual    to (-2,0) #19: bu 0, distance 1, nsew 0001, relayed",
        "wrong     nsew",
        "",
        "G(3+4i), reroot/paper: 9 differences",
        "matched    19",
        "missing    7",
        "extra      1",
        "different  1",
    ]
    (row,) = csv_rows(dgntui(f"diff t.csv {WORKED} --format csv").out)
    assert (row["equal"], row["missing"], row["first_sender"]) == ("false", "7", "22")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("change", [{}, {"distance": 7}])
def test_a_second_packet_on_a_link_is_extra(dgntui, order, change):
    write([*rows(), rows()[4] | change][::order])
    assert verdict(dgntui) == ((27, 0, 1, 0), where(rows()[4]))


def test_a_packet_to_a_router_that_is_no_neighbour_has_no_port(dgntui):
    write([*rows(), {"step": 2, "sender": 0, "receiver": 1}], COLUMNS[:3])
    assert verdict(dgntui) == ((27, 0, 1, 0), (2, 0, None))


def test_untimed_forgives_a_pipeline_but_not_a_wrong_order(dgntui):
    options = "--k 3 --fault 1,0 --strategy baseline"
    slow = [row | {"step": 3 * row["step"] + 40} for row in rows()]
    write(slow)
    assert verdict(dgntui)[0] == (0, 27, 27, 0)
    assert "with --untimed the traces are equal" in dgntui(f"diff t.csv {WORKED}").out
    assert "--untimed" not in dgntui(f"diff t.csv {options}").out
    assert verdict(dgntui, "--untimed") == EQUAL
    write([*slow, slow[0] | {"step": 1, "distance": 0}])
    assert verdict(dgntui, "--untimed") == ((26, 0, 1, 1), where(rows()[0]))
    write(slow[1:])
    assert verdict(dgntui, "--untimed") == ((26, 1, 0, 0), where(rows()[0]))


@pytest.mark.parametrize("seed", range(10))
def test_every_planted_difference_is_listed_in_step_order(seed):
    rng, table, planted = random.Random(seed), [], []
    for row in rows():
        kind = rng.choice([None, None, *Kind])
        if kind is Kind.EXTRA:
            table += [row, row := row | {"step": row["step"] + 10}]
        elif kind is not Kind.MISSING:
            table.append(row | {"distance": row["distance"] + (kind is Kind.DIFFERENT)})
        if kind is not None:
            planted.append((row["step"], row["sender"], "NSEW".index(row["port"]), kind))
    write(rng.sample(table, len(table)))
    run, options = simulate(Scenario(3, ["0,2", "-1,-1"])), DiffOptions()
    recording = read_recording(Path("t.csv"), Network(3), options, ignore)
    found = compare(run, recording, options)
    assert [difference[:4] for difference in found] == sorted(planted)
    assert all(run.trace.sender[d.row] == d.sender for d in found if d.kind is not Kind.EXTRA)
    assert found.first_index(5) == sum(step < 5 for step, *_ in planted)
    with pytest.raises(InputError, match=r"read for G\(3\+4i\)"):
        compare(simulate(Scenario(4)), recording, options)


REFUSALS = {
    "": "t.csv is empty",
    "step,sender,port\n": "there is no packet under the header",
    "step,sender\n1,0": "line 1 has no column 'port' or 'receiver'",
    "step,sender,port\n1,0,N\nsoon,0,E": "line 3, column step: 'soon' is not a whole number",
    f"step,sender,port\n{10**30 - 1},0,N": "is out of range",
    "step,sender,port\n1,25,N": "column sender: k=3 has no router #25; give the --k",
    "step,sender,port\n1,,N": "column sender: '' is not a node",
    "step,sender_x,sender_y,port\n1,0,0,N\n1,2,2,N": "line 3: k=3 has no router (2,2)",
    "step,sender_x,port\n1,0,N": "sender_x needs a column sender_y",
    "step,sender,port\n1,1,2,N": "put double quotes round a node",
    "step,sender,port\n1,0,up": "column port: 'up' is not a port",
    "step,sender,port,distance\n1,0,N,far": "column distance: 'far' is not a whole number",
    "step,sender,port,nsew\n1,0,N,1\n2,0,N,10": "line 3, column nsew: 10 may be the bits 0010",
    "step,sender,port,nsew\n1,0,N,1010\n2,0,N,5": "'5' is not NSEW",
    "step,sender,port,nsew\n1,0,N,16": "'16' is not NSEW",
    '{"step": 1, "sender": 0}': "a packet needs the key 'port'",
    '{"step": 1, "sender": 0, "port": "N"}\n{"step": 2,': "line 2: JSON Lines has one whole object",
    "\0\1\2\3\4\5 and more": "text",
}


@pytest.mark.parametrize(("text", "cause"), REFUSALS.items(), ids=range(len(REFUSALS)))
def test_an_unreadable_table_is_refused(dgntui, text, cause):
    Path("t.csv").write_text(text)
    assert cause in dgntui("diff t.csv --k 3").refusal()


def test_options_are_checked(dgntui):
    write(rows())
    assert "no such file" in dgntui("diff none.csv").refusal()
    assert "no field 'colour' to ignore" in dgntui("diff t.csv --ignore colour").refusal()
    assert "both name t.csv" in dgntui("diff t.csv --out t.csv").refusal()
    assert "is not a waveform" in dgntui(f"diff t.csv {WORKED} --clock clk").err


def test_a_cell_cannot_steer_the_terminal(dgntui):
    write([row | {"fate": "[red]\x1b[2J"} for row in rows()])
    assert r"[red]\x1b[2j" in dgntui(f"diff t.csv {WORKED}").out


def test_untimed_packets_after_a_pause_are_the_last_of_their_link():
    class Counter(Router):
        def start(self):
            for _ in range(4):
                self.send("N")

        def receive(self, port, header):
            pass

    trace, zeros = simulate(Scenario(1, strategy=Counter)).trace, np.zeros(2, int)
    seen = Recording(trace.network, np.array([1, 9]), zeros, zeros, None, {}, gaps=[Gap(2, 8)])
    assert pair(trace, seen, untimed=True).partner.tolist() == [0, 3]
