"""Reads the sheets of a workbook (.xlsx or .ods) as rows of text."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from dgntui.files.tables.sheet_cells import SheetRow
from dgntui.inputs.errors import InputError

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"
_UNPACKED_TIMES = 4
"""A workbook may unpack to so many times the limit on its file."""
_BINARY = "this workbook is .xls or .xlsb, or has a password; save a plain copy as .xlsx or .ods"
"""In those two formats, the reader gives no way to tell an error from an empty cell."""
_LOCKED = "this workbook has a password; save a copy without one"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def sheets(data: bytes, limit: int) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Yield each visible sheet's name, with its rows from the first on. No formula or macro is run.

    A cell that holds an error, a picture or a formula with no saved value is a `NoValue`.
    """
    from dgntui.files.tables.ods_sheets import has_password, ods_sheets
    from dgntui.files.tables.xlsx_sheets import xlsx_sheets

    if data.startswith(_OLD_OFFICE):
        raise InputError(_BINARY)
    with _explained():
        parts = _unpacked(data, limit)
        if "xl/workbook.bin" in parts:
            raise InputError(_BINARY)
        if (manifest := parts.get("META-INF/manifest.xml")) and has_password(manifest):
            raise InputError(_LOCKED)
        is_ods = parts.get("mimetype", b"").startswith(_ODS)
        for name, rows in ods_sheets(parts["content.xml"]) if is_ods else xlsx_sheets(parts):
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


def _spread(rows: Iterable[SheetRow]) -> Iterator[list[str]]:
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
