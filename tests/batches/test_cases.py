"""Tables of cases, as spreadsheets and people save them."""

import csv
import io
from pathlib import Path

import pytest

from dgntui import InputError
from dgntui.inputs.spelling import split_faults
from tests.commands import ROOT

CLEAN = (ROOT / "tests/files/samples/cases.csv").read_text(encoding="utf-8")
ROWS = list(csv.reader(io.StringIO(CLEAN)))


def saved(rows=ROWS, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


FORMS = {
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 and tabs": saved(delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "big-endian UTF-16": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252 and semicolons": saved(delimiter=";").encode("cp1252"),
    "a sep line": ("sep=;\r\n" + saved(delimiter=";")).encode(),
    "CR alone": CLEAN.replace("\n", "\r").encode(),
    "no last line end": CLEAN.rstrip().encode(),
    "all quoted": saved(quoting=csv.QUOTE_ALL).encode(),
    "capitals": saved(
        [[c.upper() for c in ROWS[0]], *([r[0], *map(str.upper, r[1:])] for r in ROWS[1:])]
    ).encode(),
    "stray spaces": saved([[f" {cell}\u00a0 " for cell in row] for row in ROWS]).encode(),
    "empty rows": saved([[], ROWS[0], [""] * 6, *ROWS[1:3], [], *ROWS[3:], [""] * 6]).encode(),
    "a title": ('Runs of "June, by k\n,,,\n' + CLEAN).encode(),
    "extra columns": saved([["", *row, "note", ""] for row in ROWS]).encode(),
    "another order": saved([row[::-1] for row in ROWS]).encode(),
    "a repeated header": saved([*ROWS[:3], ROWS[0], *ROWS[3:]]).encode(),
    "3.0": CLEAN.replace(",3,", ",3.0,").encode(),
    "3,0": saved(delimiter=";").replace(";3;", ";3,0;").encode(),
    "typographic signs": CLEAN.replace("-", "−").replace("flood", "“flood”").encode(),
    "a row of totals": f"{CLEAN}Total,16,,,,\n".encode(),
    "NA, as R writes it": saved([[cell or "NA" for cell in row] for row in ROWS]).encode(),
    "NaN": saved([*([cell or "NaN" for cell in row] for row in ROWS), ["nan"] * 6]).encode(),
    "3E+00": CLEAN.replace(",3,", ",3E+00,").encode(),
    "3,00E+00": saved(delimiter=";").replace(";3;", ";3,00E+00;").encode(),
    "short rows": CLEAN.replace(",,,\n", "\n").encode(),
}


@pytest.fixture
def cases(dgntui):
    def run(content, *options):
        Path("c.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return dgntui("batch --cases c.csv --format json", *options)

    return run


def test_the_clean_table(cases):
    rows = cases(CLEAN).json["rows"]
    assert cases(CLEAN).err == ""
    assert [
        (r["name"], r["k"], r["faults"], r["source"]["label"], r["strategy"]) for r in rows
    ] == [
        ("worked", 3, ["(0,2)", "(-1,-1)"], 0, "reroot"),
        ("Müller’s café", 5, ["(0,2)", "(-1,-1)"], 60, "reroot"),
        ("no fault", 4, [], 0, "flood"),
        ("link and window", 4, ["(1,2):E", "(-2,1)@2..3"], 3, "trees"),
    ]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(cases, form):
    assert cases(FORMS[form]).json == cases(CLEAN).json


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Größe"), ("cp1251", "Сеть с двумя отказами"), ("cp1252", "São João ñ")],
)
def test_a_guessed_code_page_is_announced_and_can_be_named(cases, encoding, name):
    table = f"name,k,faults\n{name},3,8\n".encode(encoding)
    guessed, told = cases(table), cases(table, "--encoding", encoding)
    assert "is not UTF-8 and was read as" in guessed.err
    assert guessed.json["rows"][0]["name"] == name
    assert (told.json, told.err) == (guessed.json, "")


def test_a_named_code_page_settles_what_no_guess_can(cases):
    table = "name,k,faults\n二つの故障,3,8\n".encode("cp932")
    assert "give --encoding" in cases(table).err
    assert cases(table, "--encoding", "cp932").json["rows"][0]["name"] == "二つの故障"
    assert "unknown encoding 'morse'" in cases(table, "--encoding", "morse").refusal()


@pytest.mark.parametrize("table", ["k,faults,name\n3,1,2\n", "k;faults;name\n3;0,2;1,1\n"])
def test_a_node_that_may_have_spilt_into_the_next_column_is_pointed_out(cases, table):
    outcome = cases(table)
    assert len(outcome.json["rows"][0]["faults"]) == 1
    assert "line 2, column faults: " in outcome.err
    assert "are read as two cells" in outcome.err


@pytest.mark.parametrize(("word", "flag"), [("WAHR", True), ("VRAI", True), ("FAUX", False)])
def test_truth_in_the_spreadsheets_language(cases, word, flag):
    (row,) = cases(f"k;faults;always_relocate\n3;#8;{word}\n").json["rows"]
    assert row["always_relocate"] is flag


@pytest.mark.parametrize(
    ("table", "notice"),
    [
        ("k;faults\n3;-1,2\n3;2\n", "line 2, column faults: '-1,2' is read as (-1,2), but"),
        ("k;faults\n3;#8\n3;2\n", "line 3, column faults: '2' is read as #2, but"),
        ("k\tfaults\tsource\n3\t#8\t1,1\n", "line 2, column source: '1,1' is read as (1,1), but"),
        ('k;faults;source\n3;1+2i;0\n3;#8;\n3;"1,2;2,0";\n', None),
        ('k,faults\n3,"-1,2"\n3,2\n', None),
    ],
)
def test_nodes_that_a_decimal_comma_may_have_changed_are_pointed_out(cases, table, notice):
    """The first table is what LibreOffice in German saves for (1,2) and 2,0."""
    status, _, err = cases(table)
    assert (status, err.count("\n")) == (0, bool(notice))
    assert (notice or "") in err


def test_a_column_that_is_not_read_is_named(cases):
    assert "columns that are not read: 'stratgy'" in cases("k,faults,stratgy\n3,8,flood\n").err


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "a cases table needs a header with k or topology and faults"),
        ("k,failed\n3,8\n", "line 1 has no column 'faults'"),
        ("k,faults,K\n3,8,4\n", "line 1 has the column 'k' twice"),
        ("k,faults\n", "there are no cases under the header in line 1"),
        ("k,faults\n3,0,2\n", "line 2, column 3: there are more cells than the header has"),
        ("k;faults\n3;0,2;1,1\n", "line 2, column 3"),
        ('k,faults\n3,8\n3,"0,2\n4,8\n', "line 3: a quote opens here and never closes"),
        ('title\nk,faults,name\n3,8,"a\nb"\n3,x\n', "line 5, column faults: 'x' is not a node"),
        ("k,faults\n3,1 -2i\n", "line 2, column faults: '1 -2i' could be one fault or 2"),
        ('k,faults\n5,"[1, 3]"\n', "could be a node or labels"),
        ("k,faults\n3.5,8\n", "line 2, column k: '3.5' is not a whole number"),
        ("k;faults\n1.000;8\n", "line 2, column k: '1.000' is not a whole number"),
        ("k,faults\n,8\n", "line 2, column k: the cell is empty"),
        ("k,faults\n3,0\n", "line 2, column faults: the source (0,0) cannot be faulty"),
        ("k,faults,strategy\n3,8,best\n", "line 2, column strategy: unknown strategy"),
        ("k,faults,strategy\n2001,8,flood\n", "line 2, column k: k=2001 is over 2,000"),
        ("name,k,faults\nßüö,3,8\n".encode() + b"\xff,3,8", "line 3 is not utf-8 text"),
        (b"PK\x03\x04\x14\x00", "this is a damaged workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "is .xls or .xlsb, or has a password"),
        (b"k,faults\n3,8\x00\n" + b"3,8\n" * 9, "this is not a text file"),
    ],
)
def test_what_cannot_be_read_is_placed_and_explained(cases, table, cause):
    assert cause in cases(table).refusal()


@pytest.mark.parametrize(
    ("cell", "faults"),
    [
        ("0,2;-1,-1;", ["0,2", "-1,-1"]),
        ("0,2 -1,-1", ["0,2", "-1,-1"]),
        ("0, 2  -1 , -1", ["0,2", "-1,-1"]),
        ("(0, 2) ( -1, -1 )", ["(0,2)", "(-1,-1)"]),
        ("[(0, 2), (-1, -1)]", ["(0,2)", "(-1,-1)"]),
        ("8 18", ["8", "18"]),
        ("#8, #18", ["#8", "#18"]),
        ("8\n18", ["8", "18"]),
        ("1 + 2i", ["1 + 2i"]),
        ("1,2 : E @ 3 .. 5 7@2", ["1,2:E@3..5", "7@2"]),
        ("None", []),
    ],
)
def test_faults_in_one_cell(cell, faults):
    assert split_faults(cell) == faults


@pytest.mark.parametrize("cell", ["3 i", "-2 +i", "1 -2j@3"])
def test_a_space_with_two_readings_is_refused(cell):
    with pytest.raises(InputError, match="could be one fault or 2"):
        split_faults(cell)
