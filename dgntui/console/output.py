"""What a command gives out: its results in their format, its notices and its exit status.

Results go to standard output or a file, and notices to standard error.
"""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import combinations
from pathlib import Path
from typing import Any, TextIO

import typer

from dgntui._signals import killed_by
from dgntui.files.access import (
    STANDARD_STREAM,
    descriptor_of,
    explained,
    is_stream,
    replacing_text,
    same_file,
)
from dgntui.files.results import CsvWriter, Row, write_json
from dgntui.inputs.errors import InputError, Notify, blame, printable
from dgntui.inputs.spelling import parse_choice

# Exit statuses.
CHECK_FAILED = 1
BAD_INPUT = 2
_CLOSED_PIPE = killed_by(13)  # SIGPIPE, which Windows does not name

FORMATS = ("table", "json", "csv", "tsv", "xlsx")
TEX = "tex"
"""A table for LaTeX, which only a batch has."""
_ROW_FORMATS = ("csv", "tsv", "xlsx")

_NOT_TEXT = (
    "xlsx xls xlsm xlsb xltx ods ots numbers gnumeric doc docx odt ppt pptx odp pdf png jpg jpeg "
    "gif tif tiff webp gz tgz bz2 xz zst lz4 zip 7z rar tar parquet feather arrow orc avro h5 hdf5 "
    "nc npy npz mat pkl pickle rds rdata dta sav db sqlite sqlite3 duckdb"
)
_OTHER_TEXT = (
    "json jsonl ndjson html htm xml svg eps yaml yml toml ini md rst tex rtf sql fods ipynb py "
    "vcd graphml anynet"
)


def notify(notice: str) -> None:
    """Print a notice on standard error."""
    with suppress(OSError):  # there is nowhere left to say that standard error is gone
        if sys.stderr:  # without it, `print` would write among the results
            print(f"dgntui: {printable(notice)}", file=sys.stderr)


@contextmanager
def output(path: Path | None) -> Iterator[TextIO]:
    """Open where a result goes: standard output, a stream, or a file replaced at the end."""
    try:
        with _stdout() if path is None or _is_stdout(path) else replacing_text(path) as file:
            yield file
    except BrokenPipeError:
        raise typer.Exit(_CLOSED_PIPE) from None


@contextmanager
def output_beside(out: Path | None, option: str, other: Path | None, form: str) -> Iterator[TextIO]:
    """Open the output of a command that also writes a second file, named by `option`.

    If that file takes standard output, a table moves to standard error, and any other format is
    refused.
    """
    if other is None or not (_is_stdout(other) and _is_stdout(out)):
        with output(out) as file:
            yield file
    elif out is None and form == "table":
        yield sys.stderr or io.StringIO()
    else:
        raise InputError(f"{option} and the results would mix on standard output; add --out FILE")


@contextmanager
def _stdout() -> Iterator[TextIO]:
    """Give standard output, and turn a failure to write there into an InputError."""
    if sys.stdout is None:
        raise InputError("standard output is closed; use --out")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with explained("write", "the output"):
        try:
            yield sys.stdout
            sys.stdout.flush()
        except OSError:
            abandon_stdout()
            raise


def abandon_stdout() -> None:
    """Point standard output at the null device, after a write has failed.

    Python flushes once more as it exits, and would complain of the same failure.
    """
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def outlive_the_terminal() -> None:
    """From now on, drop what is written to a terminal that has been closed, and raise no error.

    The error would break off a command that has yet to finish its files.
    """
    for name in ("stdout", "stderr"):
        old = getattr(sys, name)
        if os.name == "posix" and old is getattr(sys, f"__{name}__") and old and old.isatty():
            buffer = io.BufferedWriter(_Terminal(old.fileno(), "w", closefd=False))
            new = io.TextIOWrapper(buffer, old.encoding, old.errors, line_buffering=True)
            setattr(sys, name, new)
            setattr(sys, f"__{name}__", new)  # Textual draws on this one


class _Terminal(io.FileIO):
    """A terminal that still takes what is written after it has been closed."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno != errno.EIO:
                raise
            return len(data)


def _is_stdout(path: Path | None) -> bool:
    return path is None or descriptor_of(path) == 1


def check_distinct(files: dict[str, Path | None]) -> None:
    """Refuse to write over an input, or one output over another. Files are given by option."""
    given = [(option, path) for option, path in files.items() if path and path != STANDARD_STREAM]
    for (first, path), (second, other) in combinations(given, 2):
        numbers = {descriptor_of(path), descriptor_of(other)} - {None}
        if same_file(path, other) and not path.is_char_device() and len(numbers) < 2:
            raise InputError(f"{first} and {second} both name {path}; give each its own file")


def write_result(
    file: TextIO,
    form: str,
    show: Callable[[], None],
    document: Sequence[Row],
    rows: Iterable[Row] | None = None,
) -> None:
    """Write a command's result to its `output`, in its `chosen_format`.

    Args:
        show: Writes the table for people, or the one for LaTeX.
        document: The JSON object, in parts as `write_json` takes them.
        rows: For CSV, TSV and a workbook. Without them, the document is the one row.
    """
    if form in ("table", TEX):
        show()
    elif form == "json":
        write_json(file, *document)
    else:
        with row_writer(file, form) as write:
            if rows is None:
                rows = [{name: value for part in document for name, value in part.items()}]
            write(rows)


@contextmanager
def row_writer(file: TextIO, form: str) -> Iterator[Callable[[Iterable[Row]], None]]:
    """Give a function that adds rows to CSV, TSV or a workbook."""
    if form != "xlsx":
        yield CsvWriter(file, "\t" if form == "tsv" else ",").write
        return
    from tempfile import TemporaryFile

    from dgntui.files.xlsx_writer import XlsxWriter

    with TemporaryFile() as scratch:
        writer = XlsxWriter(scratch)
        yield writer.write
        writer.save(file.buffer)


# Which format an output gets. A file never gets another format than its name promises.


def chosen_format(name: str | None, out: Path | None, *more: str) -> str:
    """Return the format that was asked for, or else the one that the file's extension names."""
    form = format_for(out, name, notify, (*FORMATS, *more))
    if form == "xlsx" and _is_stdout(out) and sys.stdout and sys.stdout.isatty():
        raise InputError("--format: a workbook cannot be shown on a terminal; add --out rows.xlsx")
    return form


def format_for(
    path: Path | None, name: str | None, notify: Notify, formats: tuple[str, ...] = FORMATS
) -> str:
    """Return the format of ``--out``: the one that was named, or else that of its extension."""
    with blame("--format"):
        form = None if name is None else parse_choice(name, formats, "format")
    if path is None or is_stream(path):
        return form or (_suffix(path) if path and _suffix(path) in formats else "table")
    suffix = _suffix(path)
    with blame("--out"):
        if form is None:
            form = _by_name(path, formats)
            if suffix not in (*formats, "", "txt"):
                notify(f"--out: {path} gets the table, as text; --format json or csv changes that")
        elif suffix != form and (suffix in _NOT_TEXT.split() or (form == "xlsx" and suffix)):
            raise InputError(f"{path} is no name for --format {form}; change one or the other")
        elif suffix != form and suffix in formats:
            notify(f"--out: {path} gets --format {form}, whatever its name says")
        _check_replaceable(path, form)
    return form


def rows_format_for(path: Path) -> str:
    """Return the format of a file of nothing but rows: CSV, unless its name says otherwise."""
    form = _by_name(path, _ROW_FORMATS)
    if not is_stream(path):
        _check_replaceable(path, form)
    return form


def _suffix(path: Path) -> str:
    return path.suffix.lower()[1:].strip()


def _by_name(path: Path, formats: tuple[str, ...]) -> str:
    """Return the format that a file's extension names, or else the first of `formats`.

    The extension of a format that we cannot write is refused.
    """
    if (suffix := _suffix(path)) in formats:
        return suffix
    if suffix in (*_NOT_TEXT.split(), *_OTHER_TEXT.split()):
        endings = ", ".join(".txt" if form == "table" else f".{form}" for form in formats)
        raise InputError(f"cannot write {path} as a .{suffix} file; end its name in {endings}")
    return formats[0]


def _check_replaceable(path: Path, form: str) -> None:
    """Refuse to replace a binary file.

    No list of extensions is whole, so a file of an unknown one is judged by its first bytes.
    """
    if _suffix(path) in (*FORMATS, "txt"):
        return
    try:
        with path.open("rb") as file:
            start = file.read(1024)
    except OSError:
        return
    is_text = b"\0" not in start or start.startswith((b"\xff\xfe", b"\xfe\xff"))
    if not is_text and not (form == "xlsx" and start.startswith(b"PK")):
        raise InputError(f"{path} is not a text file, so it is left alone; choose another name")
