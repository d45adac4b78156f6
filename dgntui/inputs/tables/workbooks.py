"""Reads the sheets of a workbook (.xlsx or .ods) as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from html import escape
from typing import Any, NamedTuple, NoReturn
from uuid import uuid4
from xml.etree.ElementTree import Element, iterparse
from xml.parsers import expat

from dgntui.inputs.errors import InputError, quoted

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"
_UNPACKED_TIMES = 4
"""A workbook may unpack to so many times the limit on its file."""
_BINARY = "this workbook is .xls or .xlsb, or has a password; save a plain copy as .xlsx or .ods"
"""In those two formats, the reader gives no way to tell an error from an empty cell."""
_LOCKED = "this workbook has a password; save a copy without one"

_MAX_CELLS = 30_000_000
"""The .xlsx reader allocates every cell up to the farthest one, and aborts if it cannot."""


class NoValue(str):
    """A cell that is not empty and yet has no value. Its text says what it holds instead."""

    __slots__ = ()


UNCALCULATED = NoValue("a formula with no saved value")
_PICTURE = NoValue("a picture or another object")


class _Span(NamedTuple):
    """The extent of a cell that covers others to its right and below, as a merged cell does."""

    column: int
    height: int
    width: int = 1


_SheetRow = tuple[list[str], list[_Span]]
"""A row's cells, and the spans that begin in it."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def sheets(data: bytes, limit: int) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Yield each visible sheet's name, with its rows from the first on. No formula or macro is run.

    A cell that holds an error, a picture or a formula with no saved value is a `NoValue`.
    """
    if data.startswith(_OLD_OFFICE):
        raise InputError(_BINARY)
    with _explained():
        parts = _unpacked(data, limit)
        if "xl/workbook.bin" in parts:
            raise InputError(_BINARY)
        if (manifest := parts.get("META-INF/manifest.xml")) and _has_password(manifest):
            raise InputError(_LOCKED)
        is_ods = parts.get("mimetype", b"").startswith(_ODS)
        for name, rows in _ods_sheets(parts["content.xml"]) if is_ods else _xlsx_sheets(parts):
            yield name, _spread(rows)


@contextmanager
def _explained() -> Iterator[None]:
    """Turn a reader's failure into a message that the workbook is damaged or has a password."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # noqa: BLE001 - a panic in the Rust reader is no Exception
        if "password" in str(error).lower():
            raise InputError(_LOCKED) from None
        raise InputError(
            "this is a damaged workbook, or another kind of archive; save it as .xlsx, .ods or CSV"
        ) from None


def _unpacked(data: bytes, limit: int) -> dict[str, bytes]:
    """Unzip a workbook into its files, by name, or refuse it if they are too large for `limit`."""
    parts, most = {}, _UNPACKED_TIMES * limit
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        if sum(member.file_size for member in packed.infolist()) > most:
            raise InputError(f"the workbook unpacks to over {most >> 20} MiB; save it as CSV")
        for name in dict.fromkeys(packed.namelist()):
            with packed.open(name) as member:
                parts[name] = member.read(packed.getinfo(name).file_size + 1)
    return parts


def _spread(rows: Iterable[_SheetRow]) -> Iterator[list[str]]:
    """Yield each row, with a merged cell or an array formula copied into all the cells it covers.

    A workbook stores it only in the first of them.
    """
    carried: list[tuple[slice, int, str]] = []
    for number, (cells, spans) in enumerate(rows):
        if carried or spans:
            carried = [(columns, stop, text) for columns, stop, text in carried if stop > number]
            carried += [
                (slice(column, column + width), number + height, cells[column])
                for column, height, width in spans
                if column < len(cells)
            ]
            for columns, _, text in carried:
                cells[columns] = [text] * len(cells[columns])
        yield cells


# What the two readers share.


def _error_cell(code: str) -> NoValue:
    return NoValue(f"the error {quoted(code)}" if code else "an error")


def _cell_text(value: object) -> str:
    """Turn a cell's value into text, with 3.0 as ``3`` and a truth in lower case."""
    if isinstance(value, float) and value.is_integer():
        # The last digits of a larger number were lost, and `parse_integer` says so of this form.
        return str(int(value)) if abs(value) < 2**53 else f"{value:.14e}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _check_area(height: int, width: int) -> None:
    """Refuse a sheet of so many rows and columns if it has too many cells to read."""
    if height * width > _MAX_CELLS:
        raise InputError(
            f"a sheet spans {height:,} rows of {width:,} columns, over the limit of "
            f"{_MAX_CELLS:,} cells; clear the cells that lie far from the table"
        )


def _xml_parser() -> expat.XMLParserType:
    """Make an XML parser that refuses a document type, so that no entity can be expanded."""

    def refuse(*_: object) -> NoReturn:
        raise InputError(
            "the workbook's XML declares a document type, which is not safe to read; "
            "save it again from a spreadsheet"
        )

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    return parser


# Reading .xlsx.
#
# calamine reads the sheets, but it takes an error, a picture or a formula that was never calculated
# for an empty cell. So it gets a copy in which each of those has become a marked text.
#
# openpyxl is not used: it too reads an uncalculated formula as empty, unless a second pass asks for
# formulas, and its streaming mode has no merged cells. The two passes over 20,000 rows of 8 cells
# took 2.1 s of CPU time, where this module takes 0.7 s.


_MARK = uuid4().hex
"""Random, so that no text of the user's begins with it."""
_CDATA = "#cdata"
"""Stands for a CDATA section among a cell's children. calamine skips one in a value."""


def _xlsx_sheets(parts: Mapping[str, bytes]) -> Iterator[tuple[str, Iterator[_SheetRow]]]:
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
            yield about.name, _xlsx_rows(book.get_sheet_by_name(about.name))


def _xlsx_rows(sheet: Any) -> Iterator[_SheetRow]:
    """Yield each row of a calamine sheet as text, with each marked text turned into a `NoValue`."""
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    merged: dict[int, list[_Span]] = {}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        merged.setdefault(top, []).append(_Span(left, bottom - top + 1))
    for number, values in enumerate(sheet.iter_rows()):
        cells = margin + list(map(_cell_text, values))
        spans = merged.get(number, [])
        if _MARK in "".join(cells):
            for column, cell in enumerate(cells):
                if cell.startswith(_MARK):
                    _, height, width, content = cell.split(" ", 3)
                    cells[column] = NoValue(content)
                    spans.append(_Span(column, int(height), int(width)))
        yield cells, spans


def _prepared(name: str, part: bytes) -> bytes:
    """Return one file of the workbook as calamine is to get it: checked, and marked if a sheet."""
    if name.lower().endswith((".xml", ".rels")):
        part = _without_utf16(part)
    if name.lower().endswith("sharedstrings.xml"):
        _xml_parser().Parse(part, True)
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
        self._xml = xml
        self._copy = io.BytesIO()
        self._copied = 0
        self._row = self._column = self._height = self._width = 0
        self._cell: dict[str, str] | None = None
        self._cell_begins = 0
        self._children: dict[str, dict[str, str]] = {}
        self._text: list[str] = []
        self._parser = _xml_parser()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        self._parser.StartCdataSectionHandler = lambda: self._start(_CDATA, {})

    def marked(self) -> bytes:
        """Return the sheet's XML with its valueless cells rewritten. Refuse a huge sheet."""
        self._parser.Parse(self._xml, True)
        _check_area(self._height, self._width)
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
            return _marked(_error_cell("" if value is None else value))
        if "is" in children:
            return None
        if value and kind == "inlineStr":
            return "str", value
        if value:
            return (kind, value) if _CDATA in children else None
        if "vm" in cell:
            return _marked(_PICTURE)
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


# Reading .ods.
#
# calamine is not used here. It takes for empty an error, a formula that was never calculated, a
# cell that is merged with the one above, and any whose XML has other prefixes than LibreOffice's.


_OFFICE, _TABLE, _TEXT, _STYLE, _DRAW = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "drawing")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_CELLS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")
_ROW, _SHEET, _STYLE_RULE = _TABLE + "table-row", _TABLE + "table", _STYLE + "style"
_TYPE, _NUMBER, _FORMULA = _OFFICE + "value-type", _OFFICE + "value", _TABLE + "formula"
_CALC_TYPE, _PARAGRAPH = _CALC + "value-type", _TEXT + "p"
_REPEATED, _MERGED = _TABLE + "number-columns-repeated", _TABLE + "number-rows-spanned"
_NUMBERS = ("float", "percentage", "currency")
_SPACES = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}
_ERROR_CODE = re.compile("#[A-Z][A-Z/0]*[!?]|#N/A|Err:[0-9]+")
_LONGEST_SPACE = 100
"""A few bytes may ask for any number of spaces."""

_FilledRows = list[tuple[range, _SheetRow]]
"""The rows that are not empty, each with the places that it takes: a row may repeat."""


def _has_password(manifest: bytes) -> bool:
    return any(each.tag.endswith("}encryption-data") for each in _elements(manifest))


def _ods_sheets(content: bytes) -> Iterator[tuple[str, Iterator[_SheetRow]]]:
    """Yield each visible sheet's name and rows, given the content.xml of an .ods workbook."""
    hidden_styles = set()
    rows: _FilledRows = []
    number = earlier_rows = 0
    for element in _elements(content):
        if element.tag == _ROW:
            places = range(number, number + _count(element, "rows-repeated"))
            number = places.stop
            # All sheets are held at once, so they share the limit.
            cells, spans = _ods_row(element, earlier_rows + number)
            if cells:
                rows.append((places, (cells, spans)))
            element.clear()
        elif element.tag == _SHEET:
            height = rows[-1][0].stop if rows else 0
            width = max((len(cells) for _, (cells, _) in rows), default=0)
            _check_area(height, width)
            name = element.get(_TABLE + "name")
            if name is not None and element.get(_TABLE + "style-name") not in hidden_styles:
                yield name, _unrolled(rows, width)
            rows, number = [], 0
            earlier_rows += height
        elif element.tag == _STYLE_RULE and _hides(element):
            hidden_styles.add(element.get(_STYLE + "name", ""))


def _elements(xml: bytes) -> Iterator[Element]:
    """Yield each element of an XML document when its end has been read."""
    _xml_parser().Parse(xml, True)  # ElementTree cannot refuse a document type
    return (element for _, element in iterparse(io.BytesIO(xml)))


def _hides(style: Element) -> bool:
    """Return whether a style hides the sheets that have it."""
    return any(properties.get(_TABLE + "display") == "false" for properties in style)


def _count(element: Element, what: str) -> int:
    """Read an element's attribute ``number-<what>``, such as its repeats. It is at least 1."""
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _unrolled(rows: _FilledRows, width: int) -> Iterator[_SheetRow]:
    """Yield every row of a sheet at full width, the empty and the repeated ones too."""
    above = 0
    for places, (cells, spans) in rows:
        for _ in range(above, places.start):
            yield [""] * width, []
        for _ in places:
            yield cells + [""] * (width - len(cells)), spans
        above = places.stop


def _ods_row(row: Element, height: int) -> _SheetRow:
    """Read a row's cells, up to the last that is filled, and the spans that begin in it.

    `height` counts the rows down to this one, for the limit on a sheet's size.
    """
    cells: list[str] = []
    spans, column = [], 0
    for cell in row:
        if cell.tag not in _CELLS:
            continue
        repeats = _count(cell, "columns-repeated") if _REPEATED in cell.attrib else 1
        if text := _ods_value(cell):
            if repeats > 1 or column > len(cells):
                _check_area(height, column + repeats)
                cells += [""] * (column - len(cells)) + [text] * (repeats - 1)
            cells.append(text)
            if text is UNCALCULATED:
                size = _count(cell, "matrix-rows-spanned"), _count(cell, "matrix-columns-spanned")
                spans.append(_Span(column, *size))
            if _MERGED in cell.attrib:
                spans.append(_Span(column, _count(cell, "rows-spanned")))
        column += repeats
    return cells, spans


def _ods_value(cell: Element) -> str:
    """Return a cell's text, or a `NoValue` for an error, a picture or an unsaved result."""
    kind, is_formula = cell.get(_TYPE, "string"), _FORMULA in cell.attrib
    number = cell.get(_NUMBER) if kind in _NUMBERS else None
    is_error = "error" in (kind, cell.get(_CALC_TYPE))
    if number and not (is_formula or is_error):  # most cells of a large sheet
        return _cell_text(float(number))
    paragraphs = cell.findall(_PARAGRAPH)
    shown = "\n".join(map(_shown, paragraphs))
    # Plain ODF has no type for an error. It saves 0 or "", and only shows the error's code.
    if is_error or (is_formula and _ERROR_CODE.fullmatch(shown)):
        return _error_cell(shown)
    saved = _cell_text(float(number)) if number else cell.get(f"{_OFFICE}{kind}-value")
    if saved:
        return saved
    if shown:
        return shown
    if is_formula:  # only one that gives text can have an empty value
        return "" if kind == "string" and (paragraphs or saved == "") else UNCALCULATED
    return _PICTURE if any(map(_is_picture, cell)) else ""


def _shown(element: Element) -> str:
    """Return the text that a paragraph shows, with its spaces, tabs and line breaks."""
    text = element.text or ""
    for child in element:
        if child.tag in _SPACES:
            text += _SPACES[child.tag] * min(int(child.get(_TEXT + "c", 1)), _LONGEST_SPACE)
        elif child.tag.startswith(_TEXT):  # and not a comment or a drawing
            text += _shown(child)
        text += child.tail or ""
    return text


def _is_picture(frame: Element) -> bool:
    """Return whether a frame in a cell holds a picture, and not a chart.

    A chart has an image too, but it only floats over the cell to which it is anchored.
    """
    return frame.find(f".//{_DRAW}image") is not None and frame.find(f".//{_DRAW}object") is None
