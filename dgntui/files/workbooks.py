"""The sheets of a workbook (.xlsx or .ods), as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dgntui.network.errors import InputError

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNPACKED_TIMES = 4
"""A workbook may unpack to so many times the limit on its file."""
_MAX_CELLS = 30_000_000
"""The reader allocates every cell up to the farthest one, and aborts if it cannot."""
_BINARY = "this workbook is .xls or .xlsb, or has a password; save a plain copy as .xlsx or .ods"
"""In those two formats, the reader gives no way to tell an error from an empty cell."""

_LATE_COLUMN = re.compile(rb' r="([A-Z]{2,3})[0-9]+"[^>]*(?<!/)>')
_FILLED_CELL = re.compile(rb' r="[A-Z]+([0-9]+)"[^>]*(?<!/)>')
_UNCALCULATED = re.compile(rb'<c (r="\w+")(?: s="\d+")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def sheets(data: bytes, limit: int) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Each visible sheet's name, with its rows from the first on. No formula or macro is run."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(_OLD_OFFICE):
        raise InputError(_BINARY)
    with _explained():
        book = CalamineWorkbook.from_filelike(_repacked(data, limit))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            with _explained():
                sheet = book.get_sheet_by_name(about.name)
            yield about.name, _rows(sheet)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # noqa: BLE001 - a panic in the Rust reader is no Exception
        if "password" in str(error).lower():
            raise InputError(_BINARY) from None
        raise InputError(
            "this is a damaged workbook, or another kind of archive; save it as .xlsx, .ods or CSV"
        ) from None


def _rows(sheet: Any) -> Iterator[list[str]]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    # A cell that is merged downwards is seen in each of its rows, and stored in the first.
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        merged.setdefault(top, []).append((left, bottom))
    carried: list[tuple[int, int, str]] = []
    for number, values in enumerate(sheet.iter_rows()):
        cells = margin + list(map(_text, values))
        if carried or number in merged:
            carried = [each for each in carried if each[1] >= number]
            carried += [(c, end, cells[c]) for c, end in merged.get(number, ()) if c < len(cells)]
            for column, _, text in carried:
                cells[column] = text
        yield cells


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _repacked(data: bytes, limit: int) -> io.BytesIO:
    """Unpack within the limits, so that the reader gets only what has been measured."""
    copy, most = io.BytesIO(), _UNPACKED_TIMES * limit
    with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(copy, "w") as stored:
        if sum(member.file_size for member in packed.infolist()) > most:
            raise InputError(f"the workbook unpacks to over {most >> 20} MiB; save it as CSV")
        if "xl/workbook.bin" in packed.namelist():
            raise InputError(_BINARY)
        for name in dict.fromkeys(packed.namelist()):
            with packed.open(name) as member:
                part = member.read(packed.getinfo(name).file_size + 1)
            if name == "content.xml":
                _check_area(*_extent_in_ods(part))
            elif b"sheetData" in part:
                _check_area(*_extent_in_xlsx(part))
            stored.writestr(name, _with_errors_as_text(part) if name.endswith(".xml") else part)
    copy.seek(0)
    return copy


def _with_errors_as_text(xml: bytes) -> bytes:
    """The reader takes #REF!, or a formula that was never calculated, for an empty cell."""
    xml = xml.replace(b' t="e">', b' t="str">')
    xml = xml.replace(b' office:string-value="" calcext:value-type="error"', b"")
    return _UNCALCULATED.sub(rb'<c \1 t="str"><v>=\2</v></c>', xml) if b"<f>" in xml else xml


def _check_area(height: int, width: int) -> None:
    if height * width > _MAX_CELLS:
        raise InputError(
            f"a sheet spans {height:,} rows of {width:,} columns, over the limit of "
            f"{_MAX_CELLS:,} cells; clear the cells that lie far from the table"
        )


def _extent_in_xlsx(xml: bytes) -> tuple[int, int]:
    """At least the rows and columns that have a value. A sheet within 26 columns always fits."""
    columns = set(_LATE_COLUMN.findall(xml))
    if not columns:
        return 0, 0
    letters = max(columns, key=lambda name: (len(name), name))
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    return max(int(cell[1]) for cell in _FILLED_CELL.finditer(xml)), width


def _extent_in_ods(xml: bytes) -> tuple[int, int]:
    """The same for all sheets together, which are read at once. A row or a cell may repeat."""

    def repeats(element: bytes, what: bytes) -> int:
        found = re.search(b"number-" + what + rb'-repeated="([0-9]+)"', element)
        return int(found[1]) if found else 1

    height = width = 0
    for sheet in xml.split(b"<table:table "):
        rows = filled = 0
        for row in sheet.split(b"<table:table-row")[1:]:
            rows += repeats(row, b"rows")
            if (end := row.rfind(b"office:value-type")) >= 0:
                cells = row[: row.find(b">", end)].split(b"table-cell ")[1:]
                filled, width = rows, max(width, sum(repeats(c, b"columns") for c in cells))
        height += filled
    return height, width
