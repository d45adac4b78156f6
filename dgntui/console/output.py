"""Where output goes: results to standard output or a file, and notices to standard error."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import combinations
from pathlib import Path
from typing import TextIO

import typer

from dgntui.console.exits import CLOSED_PIPE
from dgntui.console.output_formats import FORMATS as FORMATS
from dgntui.console.output_formats import TEX, format_for
from dgntui.files.access import (
    STANDARD_STREAM,
    descriptor_of,
    explained,
    replacing_text,
    same_file,
)
from dgntui.files.results import CsvWriter, Row, write_json
from dgntui.inputs.errors import InputError, printable


def notify(notice: str) -> None:
    """Print a notice on standard error."""
    with suppress(OSError):  # there is nowhere left to say that standard error is gone
        if sys.stderr:  # without it, `print` would write among the results
            print(f"dgntui: {printable(notice)}", file=sys.stderr)


def chosen_format(name: str | None, out: Path | None, *more: str) -> str:
    """Return the format that was asked for, or else the one that the file's extension names."""
    form = format_for(out, name, notify, (*FORMATS, *more))
    if form == "xlsx" and is_stdout(out) and sys.stdout and sys.stdout.isatty():
        raise InputError("--format: a workbook cannot be shown on a terminal; add --out rows.xlsx")
    return form


def is_stdout(path: Path | None) -> bool:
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

    from dgntui.files.tables.xlsx_writer import XlsxWriter

    with TemporaryFile() as scratch:
        writer = XlsxWriter(scratch)
        yield writer.write
        writer.save(file.buffer)


@contextmanager
def output(path: Path | None) -> Iterator[TextIO]:
    """Open where a result goes: standard output, a stream, or a file replaced at the end."""
    try:
        with _stdout() if path is None or is_stdout(path) else replacing_text(path) as file:
            yield file
    except BrokenPipeError:
        raise typer.Exit(CLOSED_PIPE) from None


@contextmanager
def output_beside(out: Path | None, option: str, other: Path | None, form: str) -> Iterator[TextIO]:
    """Open the output of a command that also writes a second file, named by `option`.

    If that file takes standard output, a table moves to standard error, and any other format is
    refused.
    """
    if other is None or not (is_stdout(other) and is_stdout(out)):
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
