"""Cases in workbooks. Those in `samples` were saved by LibreOffice."""

import io
import sys
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest

SAMPLES = Path(__file__).parent / "samples"


def book(*rows, corner=(1, 1)):
    workbook = openpyxl.Workbook()
    for row, values in enumerate(rows, corner[0]):
        for column, value in enumerate(values, corner[1]):
            workbook.active.cell(row, column, value)
    return workbook


def edited(name, member, change):
    """A copy of a sample, with one of its parts changed."""
    with zipfile.ZipFile(SAMPLES / name) as old, zipfile.ZipFile(name, "w", 8) as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each == member else old.read(each))
    return name


@pytest.fixture
def cases(dgntui):
    def run(workbook):
        workbook.save("c.xlsx")
        return dgntui("batch --cases c.xlsx --format json")

    return run


def faults(outcome):
    return [(row["k"], *row["faults"]) for row in outcome.json["rows"]]


@pytest.mark.parametrize("name", ["book.xlsx", "book.ods"])
def test_a_workbook_gives_the_rows_of_its_csv(dgntui, monkeypatch, name):
    expected = dgntui("batch --format csv --cases", SAMPLES / "book.csv")
    assert [row["name"] for row in expected.csv][2:] == ["naïve 张", "no faults"]
    assert dgntui("batch --format csv --cases", SAMPLES / name) == expected
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((SAMPLES / name).read_bytes())))
    assert dgntui("batch --format csv --cases -") == expected


def test_titles_margins_empty_rows_remarks_and_a_sum_are_forgiven(cases):
    rows = [["June"], [], ["Name", "K", "Faults", "Always relocate"], [1, 3, 8, True, "odd"], []]
    outcome = cases(book(*rows, [2, 4.0, "1+2i\n#1"], ["Total", "=SUM(D6:D8)"], corner=(3, 3)))
    assert faults(outcome) == [(3, "(0,2)"), (4, "(1,2)", "(-1,1)")]
    assert [(r["name"], r["always_relocate"]) for r in outcome.json["rows"]] == [
        ("1", True),
        ("2", False),
    ]


def test_a_merged_cell_holds_for_each_of_its_rows(cases):
    workbook = book(["k", "faults", "strategy"], [3, 8, "flood"], [None, 1], [4, 1])
    workbook.active.merge_cells("A2:A3")
    workbook.active.merge_cells("C2:C3")
    rows = cases(workbook).json["rows"]
    assert [(r["k"], r["strategy"]) for r in rows] == [(3, "flood"), (3, "flood"), (4, "reroot")]


def test_the_first_visible_sheet_with_the_header_is_read_and_others_are_named(cases):
    workbook = book(["About these cases"])
    for name, k in ("old", 2), ("empty", None), ("new", 3), ("spare", 4):
        sheet = workbook.create_sheet(name)
        for row in (["k", "faults"], [k]) if k else ():
            sheet.append(row)
    workbook["old"].sheet_state = "hidden"
    outcome = cases(workbook)
    assert faults(outcome) == [(3,)]
    assert outcome.err == "dgntui: c.xlsx: sheet 'new' is read, and not 'spare'\n"


@pytest.mark.parametrize(
    ("cell", "shown"),
    [("#REF!", "#REF!"), ("=A2+1", "=A2+1"), (1.2, "1.2"), (date(2024, 1, 2), "2024-01-02")],
)
def test_an_error_or_a_changed_node_is_not_taken_for_no_fault(cases, cell, shown):
    refusal = cases(book(["k", "faults"], [], [3, cell], corner=(2, 2))).refusal()
    assert f"c.xlsx, sheet 'Sheet', row 4, column faults: '{shown}' is not a node" in refusal


def test_an_error_in_an_ods_file_is_not_either(dgntui):
    seven = b'office:value-type="float" office:value="7" calcext:value-type="float"><text:p>7'
    error = b'office:value-type="string" office:string-value="" calcext:value-type="error">'
    name = edited(
        "book.ods", "content.xml", lambda xml: xml.replace(seven, error + b"<text:p>#N/A")
    )
    assert "row 3, column faults: '#N/A' is not" in dgntui(f"batch --cases {name}").refusal()


def test_a_missing_column_is_named(cases):
    assert "sheet 'Sheet': row 1 has no column 'faults'" in cases(book(["k"], [3])).refusal()


def test_a_cell_in_the_far_corner_is_refused_before_it_takes_all_memory(cases, dgntui):
    workbook = book(["k", "faults"], [3, 8])
    workbook.active["XFD1048576"] = 1
    assert "spans 1,048,576 rows of 16,384 columns" in cases(workbook).refusal()
    row = (
        b'<table:table-row table:number-rows-repeated="999999"><table:table-cell table:number-'
        b'columns-repeated="999" office:value-type="float" office:value="1"/></table:table-row>'
    )
    end = b"</table:table>"
    name = edited("book.ods", "content.xml", lambda xml: xml.replace(end, row + end))
    assert "rows of 999 columns" in dgntui(f"batch --cases {name}").refusal()


def test_the_unpacked_size_is_limited(dgntui):
    with zipfile.ZipFile("c.xlsx", "w", 8, compresslevel=1) as archive, archive.open("a", "w") as a:
        for _ in range(257):
            a.write(bytes(2**20))
    assert (
        "c.xlsx: the workbook unpacks to over 256 MiB" in dgntui("batch --cases c.xlsx").refusal()
    )


@pytest.mark.parametrize("name", ["book.xlsx", "book.ods"])
def test_a_damaged_workbook_is_refused(dgntui, name):
    whole = (SAMPLES / name).read_bytes()
    Path("half").write_bytes(whole[: len(whole) // 2])
    assert "half: this is a damaged workbook" in dgntui("batch --cases half").refusal()
    part = "content.xml" if name.endswith(".ods") else "xl/worksheets/sheet1.xml"
    cut = edited(name, part, lambda xml: xml[: xml.rindex(b"row>") - 40])
    assert "this is a damaged workbook" in dgntui(f"batch --cases {cut}").refusal()
