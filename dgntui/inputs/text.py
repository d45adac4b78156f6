"""Reads a file within a limit, and decodes what editors and spreadsheets save into text."""

import codecs
import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dgntui.inputs.errors import InputError, Notify, quoted

STANDARD_STREAM = Path("-")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = "this is not a text file; save it as plain text in UTF-8"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "big5"),
    *("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp850", "mac_roman"),
]
"""What Windows, DOS and the old Mac OS save, the commonest first."""


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a file, or standard input for ``-``, and refuse it if it is over `limit` bytes."""
    with explained("read", path):
        if path == STANDARD_STREAM:
            data = sys.stdin.buffer.read(limit + 1) if sys.stdin else b""
        else:
            with checked_path(path).open("rb") as file:
                data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"{path} is over the limit of {limit >> 20} MiB for such a file")
    return data


@contextmanager
def explained(action: str, path: Path | str) -> Iterator[None]:
    """Turn the system's refusal into a message. A closed pipe is no error, and passes."""
    try:
        yield
    except BrokenPipeError:
        raise
    except FileNotFoundError:
        missing = "file" if action == "read" else "folder"
        raise InputError(f"cannot {action} {path}: there is no such {missing}") from None
    except OSError as error:
        raise InputError(
            f"cannot {action} {path}: {(error.strerror or str(error)).lower()}"
        ) from None


def checked_path(path: Path) -> Path:
    """Return the path, or refuse it if it holds a null character."""
    if "\0" in str(path):
        raise InputError("a file's name cannot hold a null character")
    return path


def decode(data: bytes, notify: Notify, encoding: str | None = None) -> str:
    """Decode a file, and end its lines with ``\\n``. A guess at a code page gets a notice."""
    if data.startswith(_WORKBOOKS):
        raise InputError("this is a workbook or an archive, not text; save it as CSV UTF-8")
    if not encoding:
        encoding = _unicode_form(data)
    if encoding is None:
        if b"\0" in data:
            raise InputError(_NOT_TEXT)
        encoding = _code_page(data, notify)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not {encoding} text; save the file as UTF-8") from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {quoted(encoding)}; try utf-8 or cp1252") from None
    if "\0" in text:
        raise InputError(_NOT_TEXT)
    # Old DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_form(data: bytes) -> str | None:
    """Return the UTF encoding that the bytes seem to be in, or None if they are in none."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) * 8 > len(data):  # ASCII in UTF-16 has a zero in every other byte
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():  # the searches below take a second in a large file
        return "utf-8"
    text = data.decode(errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    # A stray byte among good UTF-8 is damage, to be named, and no sign of a code page.
    good = len(re.findall("[^\x00-\x7f]", text)) - strays if strays else 0
    return "utf-8" if good >= 3 * strays else None


def _code_page(data: bytes, notify: Notify) -> str:
    """Guess the code page of text that is not Unicode, and give notice of the guess.

    Only names and signs depend on the page, and a few of those tell the pages apart poorly.
    """
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    mess = {
        name: match.chaos
        for match in from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1.0)
        for name in match.could_be_from_charset
    }
    if "cp1252" in mess and not re.search(rb"[\x80-\xff]{4}", sample):
        mess["cp1252"] = 0  # accents among plain letters: the commonest page is the best bet
    encoding = min(_CODE_PAGES, key=lambda name: mess.get(name, math.inf))
    notify(
        f"it is not UTF-8 and was read as {encoding}; if names look wrong, save it as UTF-8 "
        "or, for cases, give --encoding"
    )
    return encoding
