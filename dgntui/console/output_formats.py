"""Which format an output gets. A file never gets another format than its name promises."""

from pathlib import Path

from dgntui.files.access import is_stream
from dgntui.inputs.errors import InputError, Notify, blame
from dgntui.inputs.spelling import parse_choice

FORMATS = ("table", "json", "csv", "tsv", "xlsx")
TEX = "tex"
"""A table for LaTeX, which only a batch has."""
ROW_FORMATS = ("csv", "tsv", "xlsx")

_NOT_TEXT = (
    "xlsx xls xlsm xlsb xltx ods ots numbers gnumeric doc docx odt ppt pptx odp pdf png jpg jpeg "
    "gif tif tiff webp gz tgz bz2 xz zst lz4 zip 7z rar tar parquet feather arrow orc avro h5 hdf5 "
    "nc npy npz mat pkl pickle rds rdata dta sav db sqlite sqlite3 duckdb"
)
_OTHER_TEXT = (
    "json jsonl ndjson html htm xml svg eps yaml yml toml ini md rst tex rtf sql fods ipynb py "
    "vcd graphml anynet"
)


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
    form = _by_name(path, ROW_FORMATS)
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
