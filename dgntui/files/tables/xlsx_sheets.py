"""Reads the sheets of an .xlsx workbook.

calamine reads them, but it takes an error, a picture or a formula that was never calculated for an
empty cell. So it gets a copy in which each of those has become a marked text.

openpyxl is not used: it too reads an uncalculated formula as empty, unless a second pass asks for
formulas, and its streaming mode has no merged cells. The two passes over 20,000 rows of 8 cells
took 2.1 s of CPU time, where this module takes 0.7 s.
"""

import io
import zipfile
from collections.abc import Iterator, Mapping
from functools import lru_cache
from html import escape
from typing import Any
from uuid import uuid4

from dgntui.files.tables.sheet_cells import (
    PICTURE,
    UNCALCULATED,
    NoValue,
    SheetRow,
    Span,
    cell_text,
    check_area,
    error_cell,
    xml_parser,
)

_MARK = uuid4().hex
"""Random, so that no text of the user's begins with it."""
_CDATA = "#cdata"
"""Stands for a CDATA section among a cell's children. calamine skips one in a value."""


def xlsx_sheets(parts: Mapping[str, bytes]) -> Iterator[tuple[str, Iterator[SheetRow]]]:
    """Yield each visible sheet's name and rows, given the unpacked files of an .xlsx workbook."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as stored:
        for name, part in parts.items():
            stored.writestr(name, _prepared(name, part))
    copy.seek(0)
    book = CalamineWorkbook.from_filelike(copy)
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            yield about.name, _rows(book.get_sheet_by_name(about.name))


def _rows(sheet: Any) -> Iterator[SheetRow]:
    """Yield each row of a calamine sheet as text, with each marked text turned into a `NoValue`."""
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    merged: dict[int, list[Span]] = {}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        merged.setdefault(top, []).append(Span(left, bottom - top + 1))
    for number, values in enumerate(sheet.iter_rows()):
        cells, spans = margin + list(map(cell_text, values)), merged.get(number, [])
        if _MARK in "".join(cells):
            for column, cell in enumerate(cells):
                if cell.startswith(_MARK):
                    _, height, width, content = cell.split(" ", 3)
                    cells[column] = NoValue(content)
                    spans.append(Span(column, int(height), int(width)))
        yield cells, spans


def _prepared(name: str, part: bytes) -> bytes:
    """Return one file of the workbook as calamine is to get it: checked, and marked if a sheet."""
    if name.lower().endswith((".xml", ".rels")):
        part = _without_utf16(part)
    if name.lower().endswith("sharedstrings.xml"):
        xml_parser().Parse(part, True)
    # A sheet's part may have any name, and an embedded file may hold any bytes.
    elif b"sheetData" in part and part.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        return _SheetMarker(part).marked()
    return part


def _without_utf16(xml: bytes) -> bytes:
    """Convert XML in UTF-16 to UTF-8. The format allows UTF-16, but calamine cannot read it."""
    for codec in ("utf-16-le", "utf-16-be"):
        if xml.startswith(("\ufeff".encode(codec), "<".encode(codec))):
            text = xml.decode(codec).removeprefix("\ufeff")
            return (text.partition("?>")[2] if text.startswith("<?xml") else text).encode()
    return xml


class _SheetMarker:
    """One pass over a sheet's XML, which measures it and rewrites the cells that have no value.

    It builds no tree, since a sheet may have millions of cells. As in calamine, an element is known
    by its name without the prefix.
    """

    def __init__(self, xml: bytes) -> None:
        self._xml, self._copy, self._copied = xml, io.BytesIO(), 0
        self._row = self._column = self._height = self._width = 0
        self._cell: dict[str, str] | None = None
        self._cell_begins = 0
        self._children: dict[str, dict[str, str]] = {}
        self._text: list[str] = []
        self._parser = xml_parser()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        self._parser.StartCdataSectionHandler = lambda: self._start(_CDATA, {})

    def marked(self) -> bytes:
        """Return the sheet's XML with its valueless cells rewritten. Refuse a huge sheet."""
        self._parser.Parse(self._xml, True)
        check_area(self._height, self._width)
        self._copy.write(memoryview(self._xml)[self._copied :])
        return self._copy.getvalue()

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        """Note the start of an XML element: a cell, a row, or a child of the open cell."""
        if ":" in name:
            name = name.rpartition(":")[2]
        if name == "c":
            self._finish_cell()
            self._cell, self._cell_begins = attributes, self._parser.CurrentByteIndex
            self._children.clear()
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        else:
            self._children[name] = attributes
            if name == "v":
                self._text.clear()

    def _end(self, name: str) -> None:
        """Finish the open cell if the XML element that ends here is a row."""
        if name.endswith("row"):
            self._finish_cell()
            self._text.clear()

    def _finish_cell(self) -> None:
        """Rewrite the open cell if it needs that, and count it towards the sheet's size.

        The open cell ends where the next one begins, or where its row ends.
        """
        cell, self._cell = self._cell, None
        if cell is None:
            return
        row, self._column = _position(cell["r"]) if "r" in cell else (self._row, self._column + 1)
        if replacement := self._replacement(cell):
            kind, text = replacement
            place = f' r="{cell["r"]}"' if "r" in cell else ""
            element = f'<c{place} t="{escape(kind)}"><v>{escape(text)}</v></c>'
            self._copy.write(self._xml[self._copied : self._cell_begins])
            self._copy.write(element.encode("ascii", "xmlcharrefreplace"))
            self._copied = self._parser.CurrentByteIndex
        elif not self._children:
            return
        if row > self._height:
            self._height = row
        if self._column > self._width:
            self._width = self._column

    def _replacement(self, cell: dict[str, str]) -> tuple[str, str] | None:
        """Return the type and value to put in a cell's place, if calamine would misread it."""
        children, kind = self._children, cell.get("t", "n")
        value = "".join(self._text).strip() if "v" in children else None
        if kind == "e":
            return _marked(error_cell("" if value is None else value))
        if "is" in children:
            return None
        if value and kind == "inlineStr":
            return "str", value
        if value:
            return (kind, value) if _CDATA in children else None
        if "vm" in cell:
            return _marked(PICTURE)
        # Only a formula that gives text can have an empty value.
        if "f" in children and (value is None or kind != "str"):
            return _marked(UNCALCULATED, *_size_of_result(children["f"]))
        return None


def _marked(content: NoValue, height: int = 1, width: int = 1) -> tuple[str, str]:
    """Return the type and the marked text that stand in for a cell with no value."""
    return "str", f"{_MARK} {height} {width} {content}"


def _size_of_result(formula: dict[str, str]) -> tuple[int, int]:
    """Return the height and the width of the cells that a formula fills.

    An array formula is stored in its first cell alone, and a shared one in each of its cells.
    """
    if formula.get("t") == "shared" or ":" not in formula.get("ref", ""):
        return 1, 1
    (top, left), (bottom, right) = map(_position, formula["ref"].replace("$", "").split(":"))
    return bottom - top + 1, right - left + 1


def _position(reference: str) -> tuple[int, int]:
    """Return the row and the column of a cell such as ``AB12``, counted from 1."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column_number(letters)


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise ValueError(letters)
    return sum((ord(c) - 64) * 26**place for place, c in enumerate(reversed(letters.upper())))
