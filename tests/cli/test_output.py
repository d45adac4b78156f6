"""Output means the same to its reader, and takes the place of nothing else."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from dgntui.console.output import row_writer
from dgntui.files import xlsx_writer as xlsx
from tests.commands import DGNTUI, csv_rows, posix_only

COMMANDS = ["run --fault 0,2", "batch --k 3 --trials 5", "census --k 3"]
NAMES = [
    "=1+1",
    "+1",
    "-1",
    "@SUM(A1)",
    "007",
    "1-2",
    "a;=b",
    "a\t=b",
    "<r>x</r>",
    "http://a",
    "张",
]


def write_cases():
    quoted = "".join(f'3,#8,"{name}"\n' for name in NAMES)
    Path("c.csv").write_text(f"k,faults,name\n{quoted}", encoding="utf-8")


def sheets(name):
    return [list(sheet.values) for sheet in openpyxl.load_workbook(name)]


@pytest.mark.parametrize(
    "line", [*COMMANDS, pytest.param("reproduce --trials 100", marks=pytest.mark.exhaustive)]
)
def test_every_command_writes_the_same_table_as_csv_tsv_and_a_workbook(dgntui, line):
    assert [dgntui(f"{line} --out r.{kind}").status for kind in ("csv", "tsv", "xlsx")] == [0] * 3
    tables = [
        pd.read_csv("r.csv"),
        pd.read_csv("r.tsv", sep="\t"),
        pd.read_excel("r.xlsx", engine="openpyxl"),
    ]
    first, *others = (t.query("metric != 'selection_ms_mean'") if "z" in t else t for t in tables)
    for other in others:
        pd.testing.assert_frame_equal(first, other, check_dtype=False)


def test_a_workbook_has_typed_cells_and_names_stay_text(dgntui):
    write_cases()
    dgntui("batch --cases c.csv --out r.xlsx")
    header, *rows = openpyxl.load_workbook("r.xlsx").active.rows
    assert [(r[0].value, r[0].data_type, r[0].hyperlink) for r in rows] == [
        (name, "s", None) for name in NAMES
    ]
    cells = {name.value: cell.value for name, cell in zip(header, rows[0], strict=True)}
    assert (cells["reached"], cells["success"] is True, cells["faults"]) == (24, True, "#8")
    assert dgntui("batch --cases r.xlsx") == dgntui("batch --cases c.csv")


def test_a_workbook_loses_no_digit_and_no_row(dgntui, monkeypatch):
    with Path("long.xlsx").open("w") as file, row_writer(file, "xlsx") as write:
        write([{"15 digits": 10**15 - 1, "17 digits": 10**16 + 1}])
    assert sheets("long.xlsx")[0][1] == (10**15 - 1, "10000000000000001")
    monkeypatch.setattr(xlsx, "ROWS_PER_SHEET", 3)
    dgntui("batch --k 3,4 --trials 1 --out r.xlsx")
    assert [[row[0] for row in rows] for rows in sheets("r.xlsx")] == [
        ["k", 3, 3, 3],
        ["k", 3, 4, 4],
        ["k", 4, 4],
    ]


def test_a_sheet_past_the_limit_of_plain_zip_is_written(dgntui, monkeypatch):
    line, zip64_record = "batch --k 3,4 --trials 1 --out", b"PK\x06\x06"
    dgntui(f"{line} small.xlsx")
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 1000)
    assert dgntui(f"{line} large.xlsx").status == 0
    assert sheets("large.xlsx") == sheets("small.xlsx")
    assert zip64_record in Path("large.xlsx").read_bytes()
    assert zip64_record not in Path("small.xlsx").read_bytes()


def test_a_value_too_long_for_a_cell_is_not_cut(dgntui):
    Path("c.csv").write_text(f"k,faults,name\n3,,{'x' * 40_000}\n")
    assert "write CSV or JSON" in dgntui("batch --cases c.csv --out r.xlsx").refusal()
    assert not Path("r.xlsx").exists()


@pytest.mark.parametrize("kind", ["csv", "tsv"])
def test_no_name_is_a_formula_wherever_a_spreadsheet_parts_the_cells(dgntui, kind):
    write_cases()
    lines = dgntui(f"batch --cases c.csv --format {kind}").out.splitlines()[1:]
    expected = ["'=1+1", "'+1", "'-1", "'@SUM(A1)", "007", "1-2", '"a;=b"', '"a\t=b"']
    assert [re.match('"[^"]*"|[^,;\t]*', line)[0] for line in lines[:8]] == expected


def test_no_saved_number_has_three_decimals(dgntui):
    """A spreadsheet in German would read 0.046 as 46."""
    line = "batch --k 10 --failures 2"
    dgntui(f"{line} --out r.csv")
    saved, exact = csv_rows(Path("r.csv").read_text()), dgntui(f"{line} --format json").json["rows"]
    assert (saved[0]["success_rate"], exact[0]["success_rate"]) == ("0.0460", 0.046)
    assert not re.search(r"\.[0-9]{3}\b", Path("r.csv").read_text())


@pytest.mark.parametrize("line", [*COMMANDS, "reproduce"])
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("mine.csv.gz", "cannot write mine.csv.gz as a .gz file"),
        ("mine.ODS", "as a .ods file"),
        ("mine.toml", "as a .toml file"),
        ("mine.xlsx --format csv", "no name for --format csv"),
        ("mine.csv --format xlsx", "no name for --format xlsx"),
        ("mine.unheard-of", "is not a text file, so it is left alone"),
    ],
)
def test_no_file_is_replaced_by_another_format(dgntui, line, options, cause):
    (mine := Path(options.split()[0])).write_bytes(b"\0mine")
    assert cause in dgntui(f"{line} --out {options}").refusal()
    assert [path.read_bytes() for path in Path().iterdir()] == [mine.read_bytes()] == [b"\0mine"]


@pytest.mark.parametrize("name", ["r.txt", "r.log", "r.dat", "r"])
def test_other_names_get_the_table_without_colour(dgntui, monkeypatch, name):
    expected = dgntui("run").out
    monkeypatch.setenv("FORCE_COLOR", "1")
    Path(name).write_text("old")
    assert ("\x1b[" in dgntui("run").out, dgntui(f"run --out {name}").status) == (True, 0)
    assert Path(name).read_text(encoding="utf-8") == expected


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1", "utf-16"])
@pytest.mark.parametrize("kind", ["csv", "json"])
def test_data_in_a_pipe_is_utf8_in_any_locale(dgntui, monkeypatch, encoding, kind):
    write_cases()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(pipe := io.BytesIO(), encoding))
    dgntui(f"batch --cases c.csv --format {kind}")
    text = pipe.getvalue().decode()
    assert (csv_rows(text) if kind == "csv" else json.loads(text)["rows"])[-1]["name"] == "张"


def test_a_trace_on_standard_output_is_csv_and_has_it_to_itself(dgntui):
    outcome = dgntui("run --k 2 --trace -")
    assert (len(outcome.csv), "13 of 13 healthy nodes" in outcome.err) == (12, True)
    assert dgntui("run --k 2 --trace - --out r.json") == (0, outcome.out, "")
    assert "would mix on standard output" in dgntui("run --trace - --format csv").refusal()
    assert len(dgntui("batch --k 2 --trials 1 --per-trial - --out r.csv").csv) == 16


@posix_only
def test_a_pipe_without_an_extension_gets_a_trace_as_csv(dgntui):
    reading, writing = os.pipe()
    assert dgntui(f"run --k 2 --trace /dev/fd/{writing}").status == 0
    os.close(writing)
    with os.fdopen(reading) as pipe:
        assert len(csv_rows(pipe.read())) == 12


@posix_only
def test_a_stream_that_leads_to_a_file_is_added_to(dgntui):
    table = dgntui("run").out
    Path("link").symlink_to("/dev/stderr")
    with Path("log").open("w", encoding="utf-8") as log:
        print("earlier", file=log, flush=True)
        assert dgntui(f"run --out /dev/fd/{log.fileno()}") == (0, "", "")
        for name in ("/dev/stdout", "link"):
            coloured = os.environ | {"FORCE_COLOR": "1"}
            subprocess.run([*DGNTUI, "run", "--out", name], stdout=log, stderr=log, env=coloured)
        print("later", file=log)
    assert Path("log").read_text(encoding="utf-8") == f"earlier\n{table * 3}later\n"
    assert sorted(path.name for path in Path().iterdir()) == ["link", "log"]


def test_a_failed_broadcast_has_no_part_in_the_delivery_time(dgntui):
    cost = dgntui("batch --k 5 --failures 1 --trials 9").out.split("Cost")[1].splitlines()
    baseline, reroot = (line.split()[-2] for line in cost[4:6])
    assert (baseline, reroot[-3:]) == ("5.0/5", "/10")
