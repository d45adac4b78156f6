"""Reads the sheets of an .ods workbook.

calamine is not used here. It takes for empty an error, a formula that was never calculated, a cell
that is merged with the one above, and any whose XML has other prefixes than LibreOffice's.
"""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from dgntui.files.tables.sheet_cells import (
    PICTURE,
    UNCALCULATED,
    SheetRow,
    Span,
    cell_text,
    check_area,
    error_cell,
    xml_parser,
)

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

_FilledRows = list[tuple[range, SheetRow]]
"""The rows that are not empty, each with the places that it takes: a row may repeat."""


def has_password(manifest: bytes) -> bool:
    return any(each.tag.endswith("}encryption-data") for each in _elements(manifest))


def ods_sheets(content: bytes) -> Iterator[tuple[str, Iterator[SheetRow]]]:
    """Yield each visible sheet's name and rows, given the content.xml of an .ods workbook."""
    hidden_styles = set()
    rows: _FilledRows = []
    number = earlier_rows = 0
    for element in _elements(content):
        if element.tag == _ROW:
            places = range(number, number + _count(element, "rows-repeated"))
            number = places.stop
            # All sheets are held at once, so they share the limit.
            cells, spans = _row(element, earlier_rows + number)
            if cells:
                rows.append((places, (cells, spans)))
            element.clear()
        elif element.tag == _SHEET:
            height = rows[-1][0].stop if rows else 0
            width = max((len(cells) for _, (cells, _) in rows), default=0)
            check_area(height, width)
            name = element.get(_TABLE + "name")
            if name is not None and element.get(_TABLE + "style-name") not in hidden_styles:
                yield name, _unrolled(rows, width)
            rows, number, earlier_rows = [], 0, earlier_rows + height
        elif element.tag == _STYLE_RULE and _hides(element):
            hidden_styles.add(element.get(_STYLE + "name", ""))


def _elements(xml: bytes) -> Iterator[Element]:
    """Yield each element of an XML document when its end has been read."""
    xml_parser().Parse(xml, True)  # ElementTree cannot refuse a document type
    return (element for _, element in iterparse(io.BytesIO(xml)))


def _hides(style: Element) -> bool:
    """Return whether a style hides the sheets that have it."""
    return any(properties.get(_TABLE + "display") == "false" for properties in style)


def _count(element: Element, what: str) -> int:
    """Read an element's attribute ``number-<what>``, such as its repeats. It is at least 1."""
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _unrolled(rows: _FilledRows, width: int) -> Iterator[SheetRow]:
    """Yield every row of a sheet at full width, the empty and the repeated ones too."""
    above = 0
    for places, (cells, spans) in rows:
        for _ in range(above, places.start):
            yield [""] * width, []
        for _ in places:
            yield cells + [""] * (width - len(cells)), spans
        above = places.stop


def _row(row: Element, height: int) -> SheetRow:
    """Read a row's cells, up to the last that is filled, and the spans that begin in it.

    `height` counts the rows down to this one, for the limit on a sheet's size.
    """
    cells: list[str] = []
    spans, column = [], 0
    for cell in row:
        if cell.tag not in _CELLS:
            continue
        repeats = _count(cell, "columns-repeated") if _REPEATED in cell.attrib else 1
        if text := _value(cell):
            if repeats > 1 or column > len(cells):
                check_area(height, column + repeats)
                cells += [""] * (column - len(cells)) + [text] * (repeats - 1)
            cells.append(text)
            if text is UNCALCULATED:
                size = _count(cell, "matrix-rows-spanned"), _count(cell, "matrix-columns-spanned")
                spans.append(Span(column, *size))
            if _MERGED in cell.attrib:
                spans.append(Span(column, _count(cell, "rows-spanned")))
        column += repeats
    return cells, spans


def _value(cell: Element) -> str:
    """Return a cell's text, or a `NoValue` for an error, a picture or an unsaved result."""
    kind, is_formula = cell.get(_TYPE, "string"), _FORMULA in cell.attrib
    number = cell.get(_NUMBER) if kind in _NUMBERS else None
    is_error = "error" in (kind, cell.get(_CALC_TYPE))
    if number and not (is_formula or is_error):  # most cells of a large sheet
        return cell_text(float(number))
    paragraphs = cell.findall(_PARAGRAPH)
    shown = "\n".join(map(_shown, paragraphs))
    # Plain ODF has no type for an error. It saves 0 or "", and only shows the error's code.
    if is_error or (is_formula and _ERROR_CODE.fullmatch(shown)):
        return error_cell(shown)
    saved = cell_text(float(number)) if number else cell.get(f"{_OFFICE}{kind}-value")
    if saved:
        return saved
    if shown:
        return shown
    if is_formula:  # only one that gives text can have an empty value
        return "" if kind == "string" and (paragraphs or saved == "") else UNCALCULATED
    return PICTURE if any(map(_is_picture, cell)) else ""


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
