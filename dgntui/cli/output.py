"""Where output goes: results to standard output or a file, and notices to standard error."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import combinations
from pathlib import Path
from typing import TextIO

import typer

from dgntui.cli.exits import CLOSED_PIPE
from dgntui.files.access import STANDARD_STREAM, explained, replacing_text, same_file
from dgntui.network.errors import InputError, blame, printable
from dgntui.network.spelling import parse_choice

FORMATS = ("table", "json", "csv")


def notify(notice: str) -> None:
    with suppress(OSError):  # there is nowhere left to say that standard error is gone
        print(f"dgntui: {printable(notice)}", file=sys.stderr)


def chosen_format(name: str | None, out: Path | None) -> str:
    """The format that was asked for, or else the one that the file's extension names."""
    if name is None:
        suffix = out.suffix.lower()[1:] if out else ""
        if suffix not in (*FORMATS, "", "txt"):
            notify(f"--out: {out} gets the table, as text; --format json or csv changes that")
        return suffix if suffix in FORMATS else "table"
    with blame("--format"):
        return parse_choice(name, FORMATS, "format")


def check_distinct(files: dict[str, Path | None]) -> None:
    """Refuse to write over an input, or one output over another. Files are given by option."""
    given = [(option, path) for option, path in files.items() if path and path != STANDARD_STREAM]
    for (first, path), (second, other) in combinations(given, 2):
        if same_file(path, other) and not path.is_char_device():
            raise InputError(f"{first} and {second} both name {path}; give each its own file")


@contextmanager
def output(path: Path | None) -> Iterator[TextIO]:
    """A file that is replaced at the end, or standard output."""
    try:
        with replacing_text(path) if path and path != STANDARD_STREAM else _stdout() as file:
            yield file
    except BrokenPipeError:
        raise typer.Exit(CLOSED_PIPE) from None


@contextmanager
def _stdout() -> Iterator[TextIO]:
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
    """Python flushes once more as it exits, and would complain of the same failure."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
