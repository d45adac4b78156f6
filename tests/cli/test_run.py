"""``dgntui run``. The expected values are those of the paper's worked example, derived by hand."""

import json
from pathlib import Path

import pytest

from tests import reference
from tests.commands import csv_rows

WORKED = "run --k 3 --fault 0,2 --fault -1,-1"


def node(x, y):
    return {"x": x, "y": y, "label": reference.label(3, (x, y))}


def test_json_has_the_promised_fields(dgntui):
    assert dgntui(f"{WORKED} --format json").json == {
        "format": 1, "k": 3, "nodes": 25, "strategy": "reroot", "selector": "paper",
        "source": node(0, 0), "faults": ["(0,2)", "(-1,-1)"], "new_source": node(-2, 1),
        "candidates": 5, "relocation_path": [node(0, 0), node(-1, 0), node(-2, 0), node(-2, 1)],
        "relocation_hops": 3, "steps": 6, "delivered_at": 6, "messages": 27, "healthy": 23,
        "reached": 23, "success": True, "extra_links": 0, "within_guarantee": True,
        "always_relocate": False, "guarantee": "kept", "uses": ["known faults at S"],
        "seed": 0, "loss": 0.0, "params": {}, "metrics": {}, "claims": {},
        "topology": "gaussian:3+4i",
    }  # fmt: skip


def test_csv_writes_nodes_as_labels(dgntui):
    (row,) = dgntui(f"{WORKED} --fault 1,0:E@2..3 --format csv").csv
    assert (row["source"], row["new_source"], row["faults"]) == ("#0", "#23", "#8;#18;#3:E@2..3")
    assert (row["relocation_path"], row["within_guarantee"]) == ("#0;#22;#19;#23", "false")


def test_the_table_tells_the_story(dgntui):
    out = dgntui(WORKED).out
    assert "(-2,1) #23, 1 of 5 candidates" in out
    assert "3 hops: (0,0) (-1,0) (-2,0) (-2,1)" in out
    assert "23 of 23 healthy nodes" in out


def test_the_name_of_the_output_sets_its_format(dgntui):
    assert dgntui(f"{WORKED} --out r.JSON") == (0, "", "")
    assert json.loads(Path("r.JSON").read_text())["reached"] == 23


@pytest.mark.parametrize("name", ["t.csv", "t.jsonl"])
def test_a_trace_has_every_packet_of_the_naive_reference(dgntui, name):
    assert dgntui(f"{WORKED} --trace {name}").status == 0
    text = Path(name).read_text()
    rows = csv_rows(text) if name == "t.csv" else list(map(json.loads, text.splitlines()))
    assert {key: str(value) for key, value in rows[0].items()} == {
        "step": "1", "phase": "relocate", "sender": "0", "receiver": "22", "sender_x": "0",
        "sender_y": "0", "receiver_x": "-1", "receiver_y": "0", "port": "W", "bu": "0",
        "distance": "2", "nsew": "0b0001", "fate": "relayed",
    }  # fmt: skip
    written = [
        (int(r["step"]), (int(r["receiver_x"]), int(r["receiver_y"])), r["port"], r["fate"])
        for r in rows
    ]
    expected = reference.broadcast(3, [(0, 2), (-1, -1)])
    assert sorted(written) == sorted((r.step, r.receiver, r.port, r.fate) for r in expected)


def test_check_fails_only_when_a_healthy_node_is_missed(dgntui):
    assert dgntui(f"{WORKED} --check").status == 0
    assert dgntui(f"{WORKED} --strategy baseline").status == 0
    status, _, err = dgntui(f"{WORKED} --strategy baseline --check")
    assert (status, err) == (1, "dgntui: check failed: 3 healthy nodes missed\n")


def test_explain_says_why_in_every_format(dgntui):
    path = "(0,0) (0,1) (0,2) (1,2) (2,2)"
    why = f"(2,2) never got it: its path {path} is cut at faulty (0,2) in step 2."
    line = "run --fault 0,2 --strategy baseline --explain 2,2"
    assert why in dgntui(line).out
    assert dgntui(f"{line} --format json").json["explanation"] == why
    assert dgntui(f"{line} --format csv").csv[0]["explanation"] == why


def test_no_candidate_is_said_plainly(dgntui):
    assert "The guarantee ends at two" in dgntui("run --example counterexample").out
    outcome = dgntui("run --k 3 --fault 1 --fault 7 --fault 13 --format json")
    assert (outcome.json["new_source"], outcome.json["reached"]) == (None, 20)
    assert "No candidate" in outcome.err


@pytest.mark.parametrize(
    ("options", "notice"),
    [
        ("--k 3 --fault 3,1", "--fault: (3,1) lies outside the k=3 diamond and wraps to (0,-3)"),
        ("--strategy flood --selector nearest", "--selector has no effect on flood"),
        ("--strategy baseline --always-relocate", "--always-relocate has no effect"),
        ("--fault 1,1@2", "Outside the guarantee: reroot promises only"),
        ("--fault 1,0@1..9 --strategy flood", "a router that is down when its packets come"),
        ("--fault 1,1:E --selector direct", "every --selector takes the nearest candidate"),
        ("--k 3 --k 4", "--k is given more than once; the last counts"),
    ],
)
def test_notices_go_to_standard_error(dgntui, options, notice):
    outcome = dgntui(f"run {options} --format json")
    assert outcome.json["format"] == 1
    assert notice in outcome.err


def test_spaces_in_an_option_do_not_part_faults(dgntui):
    assert dgntui("run --fault '1 -2i' --format json").json["faults"] == ["(1,-2)"]


def test_options_can_undo_what_a_file_says(dgntui):
    Path("s.toml").write_text('faults = ["0,2"]\nalways_relocate = true')
    run = dgntui("run --scenario s.toml --fault none --no-always-relocate --format json").json
    assert (run["faults"], run["always_relocate"]) == ([], False)


def test_options_override_a_file_or_an_example(dgntui):
    Path("s.toml").write_text('k = 3\nfaults = ["0,2", "-1,-1"]\nselector = "nearest"\n')
    assert dgntui("run --scenario s.toml --format json").json["new_source"] == node(1, 0)
    for start in ("--scenario s.toml", "--example worked"):
        run = dgntui(f"run {start} --k 5 --selector paper --format json").json
        assert (run["new_source"]["x"], run["new_source"]["y"], run["steps"]) == (-4, 1, 10)
        assert dgntui(f"run {start} --fault 1,1 --format json").json["faults"] == ["(1,1)"]
