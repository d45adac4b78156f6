"""Cases in workbooks. Those in `samples` were saved by LibreOffice."""

import io
import re
import sys
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from dgntui.inputs.tables.workbooks import sheets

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
    [
        ("#REF!", "the cell holds the error '#REF!'"),
        ("=A2+1", "the cell holds a formula with no saved value"),
        (1.2, "'1.2' is not a node"),
        (date(2024, 1, 2), "'2024-01-02' is not a node"),
    ],
)
def test_an_error_or_a_changed_node_is_not_taken_for_no_fault(cases, cell, shown):
    refusal = cases(book(["k", "faults"], [], [3, cell], corner=(2, 2))).refusal()
    assert f"c.xlsx, sheet 'Sheet', row 4, column faults: {shown}" in refusal


def test_an_error_in_an_ods_file_is_not_either(dgntui):
    seven = b'office:value-type="float" office:value="7" calcext:value-type="float"><text:p>7'
    error = b'office:value-type="string" office:string-value="" calcext:value-type="error">'
    name = edited(
        "book.ods", "content.xml", lambda xml: xml.replace(seven, error + b"<text:p>#N/A")
    )
    refusal = dgntui(f"batch --cases {name}").refusal()
    assert "row 3, column faults: the cell holds the error '#N/A'" in refusal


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


PARTS = {"xlsx": "xl/worksheets/sheet1.xml", "ods": "content.xml"}
UNSAVED, PICTURE = "a formula with no saved value", "a picture or another object"


def with_other_prefixes(xml):
    if "<worksheet" in xml:
        return re.sub(r"<(/?)(\w+[ />])", r"<\1x:\2", xml).replace("xmlns=", "xmlns:x=")
    xml = re.sub(r"([<\s/])(office|table|text|calcext):", r"\1my-\2:", xml)
    return re.sub("xmlns:(office|table|text|calcext)=", r"xmlns:my-\1=", xml)


SPELLINGS = {
    "plain": str.encode,
    "single quotes": lambda xml: xml.replace('"', "'").encode(),
    "prefixes": lambda xml: with_other_prefixes(xml).encode(),
    "UTF-16": lambda xml: xml.replace("UTF-8", "UTF-16").encode("utf-16"),
    "line breaks": lambda xml: re.sub(r'" (?=[\w:-]+=)', '"\n', xml).encode(),
}


def with_cell(kind, cell, spelling="plain"):
    """A sample with other XML for C3, which is in the column faults."""
    seven = {
        "xlsx": '<c r="C3" s="0" t="n"><v>7</v></c>',
        "ods": ods_cell('office:value-type="float" office:value="7" calcext:value-type="float"', 7),
    }[kind]

    def change(xml):
        return SPELLINGS[spelling](xml.decode().replace(seven, cell))

    return edited(f"book.{kind}", PARTS[kind], change)


def ods_cell(attributes, shown=None, inside=""):
    paragraph = "" if shown is None else f"<text:p>{shown}</text:p>"
    return f"<table:table-cell {attributes}>{inside}{paragraph}</table:table-cell>"


def rows_of(name):
    return list(next(sheets(Path(name).read_bytes(), 2**20))[1])


FORMULA, TEXT = 'table:formula="of:=A1"', 'office:value-type="string"'
ZERO = 'office:value-type="float" office:value="0"'


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    ("kind", "cell", "content"),
    [
        ("xlsx", '<c r="C3" t="e" vm="1"><v>#VALUE!</v></c>', "the error '#VALUE!'"),
        ("xlsx", '<c t="e" r="C3"><f>A1#</f><v>#SPILL!</v></c>', "the error '#SPILL!'"),
        ("xlsx", '<c t="e"><v>#N/A</v></c>', "the error '#N/A'"),
        ("xlsx", '<c r="C3" t="e"/>', "an error"),
        ("xlsx", '<c r="C3" vm="1"/>', PICTURE),
        ("xlsx", '<c s="0" r="C3"><f t="shared" si="0"/></c>', UNSAVED),
        ("xlsx", '<c r="C3" t="n"><f t="array" ref="C3">A1</f><v/></c>', UNSAVED),
        ("xlsx", '<c r="C3" t="str"><f>A1</f></c>', UNSAVED),
        ("ods", ods_cell(FORMULA), UNSAVED),
        ("ods", ods_cell(f"{TEXT} {FORMULA}"), UNSAVED),
        ("ods", ods_cell(f'calcext:value-type="error" {TEXT}', "#NV"), "the error '#NV'"),
        ("ods", ods_cell(f"{FORMULA} {ZERO}", "Err:502"), "the error 'Err:502'"),
        ("ods", ods_cell("", inside="<draw:frame><draw:image/></draw:frame>"), PICTURE),
    ],
)
def test_a_cell_without_a_value_is_refused(dgntui, kind, cell, content, spelling):
    refusal = dgntui(f"batch --cases {with_cell(kind, cell, spelling)}").refusal()
    assert f"row 3, column faults: the cell holds {content};" in refusal


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    ("kind", "cell", "text"),
    [
        ("xlsx", '<c r="C3" t="str"><f>A1</f><v></v></c>', ""),
        ("xlsx", '<c r="C3"><f t="shared" si="0"/><v>8</v></c>', "8"),
        ("xlsx", '<c r="C3" t="inlineStr"><v>#8</v></c>', "#8"),
        ("xlsx", '<c r="C3" t="str"><v><![CDATA[#8]]></v></c>', "#8"),
        ("xlsx", '<c r="C3" t="inlineStr"><is><t><![CDATA[#8]]></t></is></c>', "#8"),
        ("ods", ods_cell(f'{FORMULA} {TEXT} office:string-value=""'), ""),
        ("ods", ods_cell(FORMULA, ""), ""),
        ("ods", ods_cell(f"{FORMULA} {TEXT}", "#8"), "#8"),
        ("ods", ods_cell("", "<text:span>#8</text:span><text:s/>#9"), "#8 #9"),
        (
            "ods",
            ods_cell("", inside="<office:annotation><text:p>?</text:p></office:annotation>"),
            "",
        ),
        ("ods", ods_cell("", inside="<draw:frame><draw:object/><draw:image/></draw:frame>"), ""),
        (
            "ods",
            ods_cell('office:value-type="boolean" office:boolean-value="true"', "WAHR"),
            "true",
        ),
        (
            "ods",
            ods_cell('office:value-type="date" office:date-value="2024-01-02"', 1),
            "2024-01-02",
        ),
    ],
)
def test_a_cell_is_empty_only_if_its_value_is(kind, cell, text, spelling):
    assert rows_of(with_cell(kind, cell, spelling))[2] == ["one label", "5", text, "baseline"]


def test_an_uncalculated_array_formula_covers_all_its_cells(cases):
    workbook = book(["k", "note", "faults"], [3])
    workbook.active["B2"] = openpyxl.worksheet.formula.ArrayFormula("B2:C2", "=E1:F1")
    assert f"row 2, column faults: the cell holds {UNSAVED}" in cases(workbook).refusal()
    matrix = ods_cell(f'{FORMULA} table:number-matrix-rows-spanned="3"')
    assert rows_of(with_cell("ods", matrix))[4][2] == UNSAVED


def test_an_ods_file_has_merged_cells_and_hidden_sheets_too(dgntui):
    merged = with_cell("ods", ods_cell('table:number-rows-spanned="3"', 8))
    assert [row[2] for row in rows_of(merged)[2:]] == ["8", "8", "8"]
    name = edited("book.ods", "content.xml", lambda x: x.replace(b'lay="true"', b'lay="false"'))
    assert "no visible sheet" in dgntui(f"batch --cases {name}").refusal()


@pytest.mark.parametrize("column", ["name", "k", "source", "strategy", "always_relocate"])
def test_an_error_is_neither_a_name_nor_a_missing_value(cases, column):
    row = {"k": 3, "faults": 8, column: "#N/A"}
    refusal = cases(book(row, row.values())).refusal()
    assert f"row 2, column {column}: " in refusal
    assert "the error '#N/A'" in refusal


def test_an_error_in_a_column_that_is_not_read_stops_nothing(cases, dgntui):
    rows = [3, 8, "#N/A", None, "#REF!"], [None, None, "=A3", None, "=A3"]
    assert faults(cases(book(["k", "faults", "note"], *rows))) == [(3, "(0,2)")]
    book(["k", "faults", "strategy"], [3, 8, "#N/A"]).save("c.xlsx")
    assert dgntui("batch --cases c.xlsx --strategy flood").status == 0


@pytest.fixture
def diff(dgntui):
    """Compare a run with its own trace, in which the first packet has an error in one column."""
    Path("p.py").write_text(
        "import collections, dgntui\nHeader = collections.namedtuple('Header', 'tag')\n"
        "class Once(dgntui.Router):\n    def start(self): self.send('E', Header('a'))\n"
        "    def receive(self, port, header): self.consume()\n"
    )

    def run(column, options=""):
        row = {"step": 1, "sender": 0, "port": "E", "fate": "consumed", "tag": "a", "note": ""}
        row[column] = "#N/A"
        book(row, [*row.values(), "#REF!"], [None] * 5 + ["=A3"]).save("t.xlsx")
        return dgntui(f"diff t.xlsx --k 1 --strategy p.py {options}")

    return run


@pytest.mark.parametrize("column", ["sender", "fate", "tag"])
def test_diff_refuses_an_error_in_a_column_that_it_compares(diff, column):
    assert f"row 2, column {column}: the cell holds the error '#N/A'" in diff(column).refusal()


def test_diff_passes_over_an_error_in_any_other_column(diff):
    outcomes = diff("note"), diff("fate", "--ignore fate"), diff("tag", "--ignore tag")
    assert [outcome.status for outcome in outcomes] == [0, 0, 0]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_far_cell_is_seen_however_its_xml_is_spelt(dgntui, spelling):
    far = ods_cell('table:number-columns-repeated="99999999"', 1)
    for kind, cell in ("xlsx", '<c r="Z2000000"><v>1</v></c>'), ("ods", far):
        name = with_cell(kind, cell, spelling)
        assert "over the limit of 30,000,000 cells" in dgntui(f"batch --cases {name}").refusal()


@pytest.mark.parametrize(("kind", "part"), [*PARTS.items(), ("xlsx", "xl/sharedStrings.xml")])
def test_no_entity_is_expanded(dgntui, kind, part):
    declared = b'?><!DOCTYPE a [<!ENTITY b "c">]>'
    name = edited(f"book.{kind}", part, lambda xml: xml.replace(b"?>", declared, 1))
    assert "declares a document type" in dgntui(f"batch --cases {name}").refusal()


def test_a_password_is_named(dgntui):
    assert "has a password" in dgntui("batch --cases", SAMPLES / "locked.ods").refusal()
