"""The types and checks that the readers of .xlsx and .ods sheets share."""

from typing import NamedTuple, NoReturn
from xml.parsers import expat

from dgntui.inputs.errors import InputError, quoted

_MAX_CELLS = 30_000_000
"""The .xlsx reader allocates every cell up to the farthest one, and aborts if it cannot."""


class NoValue(str):
    """A cell that is not empty and yet has no value. Its text says what it holds instead."""

    __slots__ = ()


UNCALCULATED = NoValue("a formula with no saved value")
PICTURE = NoValue("a picture or another object")


class Span(NamedTuple):
    """The extent of a cell that covers others to its right and below, as a merged cell does."""

    column: int
    height: int
    width: int = 1


SheetRow = tuple[list[str], list[Span]]
"""A row's cells, and the spans that begin in it."""


def error_cell(code: str) -> NoValue:
    return NoValue(f"the error {quoted(code)}" if code else "an error")


def cell_text(value: object) -> str:
    """Turn a cell's value into text, with 3.0 as ``3`` and a truth in lower case."""
    if isinstance(value, float) and value.is_integer():
        # The last digits of a larger number were lost, and `parse_integer` says so of this form.
        return str(int(value)) if abs(value) < 2**53 else f"{value:.14e}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def check_area(height: int, width: int) -> None:
    """Refuse a sheet of so many rows and columns if it has too many cells to read."""
    if height * width > _MAX_CELLS:
        raise InputError(
            f"a sheet spans {height:,} rows of {width:,} columns, over the limit of "
            f"{_MAX_CELLS:,} cells; clear the cells that lie far from the table"
        )


def xml_parser() -> expat.XMLParserType:
    """Make an XML parser that refuses a document type, so that no entity can be expanded."""

    def refuse(*_: object) -> NoReturn:
        raise InputError(
            "the workbook's XML declares a document type, which is not safe to read; "
            "save it again from a spreadsheet"
        )

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    return parser
