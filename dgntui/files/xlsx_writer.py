"""Writes rows as an .xlsx workbook, in which numbers are numbers and text is text in any locale."""

import marshal
import shutil
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any, BinaryIO

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from dgntui.files.access import explained
from dgntui.files.results import cell_value
from dgntui.inputs.errors import InputError

ROWS_PER_SHEET = 1_048_575
"""Under the header. Further rows go on to another sheet."""

_LONGEST_TEXT = 32_767
_EXACT_BELOW = 10**15
"""A spreadsheet keeps 15 digits, so a longer integer is written as text."""
_WIDEST_COLUMN = 40
_CREATED = datetime(2000, 1, 1)
"""A fixed date, so that the same rows give the same bytes."""


class XlsxWriter:
    """A writer that gathers rows in a scratch file, to keep memory flat, and saves a workbook."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch, self._count = scratch, 0
        self._widths: dict[str, int] = {}

    def write(self, rows: Iterable[dict[str, Any]]) -> None:
        """Add rows to the scratch file, and note how wide each column must be."""
        for row in rows:
            values = map(cell_value, row.values())
            # A subclass of str, such as a graph's spec, cannot go into the scratch file.
            cells = [str(value) if isinstance(value, str) else value for value in values]
            for name, cell in zip(row, cells, strict=True):
                if (width := len(str(cell))) > _LONGEST_TEXT:
                    raise InputError(
                        f"the column {name} has a value of {width:,} characters, and a workbook's "
                        f"cell holds {_LONGEST_TEXT:,}; write CSV or JSON"
                    )
                self._widths[name] = max(self._widths.get(name, len(name)), width)
            with explained("write", "a temporary file"):
                marshal.dump(cells, self._scratch)
            self._count += 1

    def save(self, file: BinaryIO) -> None:
        """Write all the gathered rows to `file` as a workbook."""
        with explained("write", "a temporary file"), TemporaryDirectory() as folder:
            path = Path(folder, "rows.xlsx")
            # This only permits ZIP64. It is used for a part over 2 GiB, and changes no other.
            book = Workbook(path, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
            book.set_properties({"created": _CREATED})
            self._scratch.seek(0)
            for first in range(0, max(self._count, 1), ROWS_PER_SHEET):
                self._add_sheet(book, min(self._count - first, ROWS_PER_SHEET))
            try:
                book.close()
            except FileCreateError as error:
                raise error.args[0] from None
            with path.open("rb") as made:
                shutil.copyfileobj(made, file)

    def _add_sheet(self, book: Any, rows: int) -> None:
        """Add a sheet with the header and the next so many rows of the scratch file."""
        number = len(book.worksheets()) + 1
        sheet = book.add_worksheet("rows" if number == 1 else f"rows {number}")
        bold = book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for column, (name, width) in enumerate(self._widths.items()):
            sheet.set_column(column, column, min(width, _WIDEST_COLUMN) + 2)
            sheet.write_string(0, column, name, bold)
        for row in range(1, rows + 1):
            for column, cell in enumerate(marshal.load(self._scratch)):
                _write_cell(sheet, row, column, cell)


def _write_cell(sheet: Any, row: int, column: int, cell: str | float | None) -> None:
    """Write a value as a truth, a number or text, and never as a formula."""
    if cell is None or cell == "":
        return
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif not isinstance(cell, str) and abs(cell) < _EXACT_BELOW:
        sheet.write_number(row, column, cell)
    elif (text := str(cell)).startswith("<r>"):  # the library would take it for its own XML
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
