"""Gets a graph file's rows from the table reader, less comments, titles and totals."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache, partial
from io import StringIO
from itertools import dropwhile, islice
from typing import NamedTuple

from dgntui.inputs.errors import InputError, Notify, quoted
from dgntui.inputs.limits import MAX_GRAPH_BYTES
from dgntui.inputs.spelling import parse_name, plain
from dgntui.inputs.tables.reading import (
    DELIMITERS,
    LINES_ABOVE_THE_HEADER,
    NoHeaderError,
    TableKind,
    find_header,
    split_rows,
)
from dgntui.inputs.tables.workbooks import NoValue, sheets
from dgntui.network.graph_files.draft import check_entries

_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_WHOLE = re.compile(r"([0-9]+)\.0+")
_SCIENTIFIC = re.compile(r"[0-9](\.[0-9]+)?[eE]\+0[0-9]")
_COMMENT = re.compile(r"\s*(#(?![0-9]+[\s,;]+#)|%|//|```|sep=.$)")
"""How a comment begins, or Excel's line that names the delimiter. ``#1 #2`` is a link."""
_BEFORE_A_REMARK = re.compile(r'((?:"[^"]*"|[^"])*?)\s#\s')
_ARROW = re.compile(r"<?[-=]{1,3}>|--+|→|↔|\s[-–—]\s")
_BRACKETED = re.compile(r'"[^"]*"|(\([^()"]*\)|\{.*)')
"""A tuple or a dict as Python writes it, unless it is in quotes. Its commas part no cells."""
_TOTAL = re.compile(r"(?i)((grand )?totals?|sum|summe|gesamt|all):?")
_SAMPLE = 50
_WIDEST_HEADER = 500
"""In characters or cells. To look for a header all along a large matrix would be slow."""


def _headings(words: str, marks: str) -> list[str]:
    """List the usual headings of one end of a link, such as ``from_node`` and ``router1``."""
    nouns = ("", "node", "_node", "router", "_router", "id", "_id")
    stems = [stem + joint for stem in ("node", "router", "vertex", "id") for joint in ("", "_")]
    named = [word + noun for word in words.split() for noun in nouns]
    return named + [stem + mark for stem in stems for mark in marks]


_STARTS = _headings("source src from start", "1a")
_ENDS = _headings("target dst dest destination to end", "2b")
_LINKS = TableKind("a list of links", needed=(_STARTS, _ENDS), read=())


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.cells)


def are_numbers(cells: Iterable[str]) -> bool:
    return all(map(_NUMBER.fullmatch, cells))


def columns_of_ends(cells: list[str]) -> list[int]:
    """List the places of the cells that are usual headings for the ends of a link."""
    return [n for n, name in enumerate(map(parse_name, cells)) if name in _STARTS or name in _ENDS]


def is_header(cells: list[str]) -> bool:
    return len(columns_of_ends(cells)) >= 2


def two_readings(row: Row, what: str) -> InputError:
    return InputError(
        f"line {row.line} could be {what} or a link; "
        f"put # before {quoted(row.text)}, or move it down if it is a link"
    )


def rows_of_workbook(data: bytes, notify: Notify) -> list[Row]:
    """Return the rows of the first sheet that has a header of links, or else of the first."""
    filled: dict[str, list[Row]] = {}
    headers: dict[str, int] = {}
    count = 0
    for sheet, lines in sheets(data, MAX_GRAPH_BYTES):
        for number, cells in enumerate(lines, 1):
            if any(cells) and not (_COMMENT.match(cells[0]) and not any(cells[1:])):
                filled.setdefault(sheet, []).append(Row(number, cells))
                count += 1
                check_entries(count, "rows")
        top = filled.get(sheet, [])[:LINES_ABOVE_THE_HEADER]
        if header := _header((line, "", cells[:_WIDEST_HEADER]) for line, cells in top)[0]:
            headers[sheet] = header
    if not filled:
        return []
    chosen = next(iter(headers or filled))
    if others := [quoted(sheet) for sheet in filled if sheet != chosen]:
        notify(f"sheet {quoted(chosen)} is read, and not {', '.join(others)}")
    return _table_in(_tidied(filled[chosen]), headers.get(chosen, 0), notify)


def rows_of_text(text: str, notify: Notify) -> tuple[list[Row], str]:
    """Return the rows of a text, and the delimiter of their cells."""
    lines: dict[int, str] = {}
    comments: dict[int, str] = {}
    for number, line in enumerate(StringIO(text), 1):
        if line.strip(' \t\n,;"\xa0') or line.count('"') % 2:
            kept = comments if _COMMENT.match(line) else lines
            kept[number] = line.removesuffix("\n")
            check_entries(len(kept), "rows")
    header, delimiter = _header(
        (number, sign, line[:_WIDEST_HEADER].split(sign))
        for number, line in islice(lines.items(), LINES_ABOVE_THE_HEADER)
        for sign in DELIMITERS + " "
    )
    top = islice(lines.values(), LINES_ABOVE_THE_HEADER)
    has_corner = sum(line[0] in DELIMITERS for line in top) == 1  # of a matrix with headings
    if "#" in text and not has_corner and (not header or delimiter == " "):
        _drop_remarks(lines, notify)
    last = [line for number, line in list(lines.items())[-_SAMPLE:] if number >= header]
    sample = [_BRACKETED.sub("x", line).rstrip("; ") for line in last]
    if not header or not any(delimiter in line for line in sample[1:]):
        delimiter = _delimiter(sample)
    if delimiter == " " and all(len(_ARROW.findall(line)) == 1 for line in sample):
        lines = {n: _ARROW.sub(" ", line).rstrip("; ") for n, line in lines.items()}
    rows = _split(lines, delimiter, has_header=bool(header))
    if rows and (named := _rows_among(comments, rows, delimiter, header, notify)):
        rows = _split(dict(sorted((lines | named).items())), delimiter, has_header=bool(header))
    return _table_in(rows, header, notify), delimiter


def _header(readings: Iterable[tuple[int, str, list[str]]]) -> tuple[int, str]:
    """Return the line and the delimiter of a header of links. Line 0 means that there is none."""
    try:
        return find_header(readings, _LINKS, "line")[:2]
    except NoHeaderError:
        return 0, ""


def _drop_remarks(lines: dict[int, str], notify: Notify) -> None:
    """Cut each line at a # between spaces, with a notice if that could be part of a name."""
    doubtful = []
    for number, line in lines.items():
        if "#" in line and (found := _BEFORE_A_REMARK.match(line)):
            lines[number] = found[1]
            if any(map(str.isalpha, found[1])):
                doubtful.append(number)
    if doubtful:
        notify(f"line {doubtful[0]} is read up to its #; put quotes round a name that has one")


def _rows_among(
    comments: dict[int, str], rows: list[Row], delimiter: str, header: int, notify: Notify
) -> dict[int, str]:
    """Pick the lines that look like comments, but begin with the name of a router."""
    known = {cell for row in rows for cell in row.cells} if comments else set()
    named = {}
    doubtful = []
    for number, line in comments.items():
        cells = [plain(cell) for cell in _BRACKETED.sub("x", line).strip().split(delimiter)]
        bare = cells[0].lstrip("#%/")
        if number < header or not bare or is_header([bare, *cells[1:]]):
            continue
        fits = len(cells) == len(rows[-1].cells) or not known.isdisjoint(cells[1:2])
        could_be_name = not bare.startswith(" ")
        is_in_a_table = header and fits and could_be_name and bare not in known
        if cells[0] in known or is_in_a_table:
            named[number] = line
        elif fits and (header or could_be_name):
            doubtful.append(number)
    if doubtful:
        notify(f"line {doubtful[0]} is taken for a comment; put quotes round a name that begins so")
    return named


def _delimiter(lines: list[str]) -> str:
    """Choose what parts the cells. A line of one cell says nothing about that."""
    parted = [line.strip(" ") for line in lines if re.search(r"[\s;|,]", line.strip(" "))]
    for sign in "\t;|,":
        if 2 * sum(sign in line for line in parted) > len(parted):
            return " " if _is_in_names(sign, parted) else sign
    return " "


def _is_in_names(sign: str, lines: list[str]) -> bool:
    """Say whether spaces part the cells and a sign is only in names, as in ``0,0 0,2``."""
    if all(re.match(r"\s*[0-9,]*[0-9] +[0-9]", line) for line in lines):
        return True
    has_such_names = any(sign in name.strip(sign) for name in _at_both_ends(lines, " "))
    return has_such_names and (all(" " in line for line in lines) or not _at_both_ends(lines, sign))


def _at_both_ends(lines: list[str], delimiter: str) -> set[str]:
    """Return the cells that are first in one line and second in another."""
    pairs = [line.split(delimiter) for line in lines if delimiter in line]
    return {pair[0].strip() for pair in pairs} & {pair[1].strip() for pair in pairs}


def _split(lines: dict[int, str], delimiter: str, *, has_header: bool) -> list[Row]:
    """Split lines into tidy cells, keeping whole what is in brackets."""

    def protected(found: re.Match[str]) -> str:
        return found[0].replace(delimiter, "\1") if found[1] else found[0]

    texts = []
    for number, line in lines.items():
        # Without a header, two stray quotes would pass for a name, and hide the links between them.
        if not has_header and line.count('"') % 2:
            raise InputError(
                f"line {number} has a quote that is not closed; keep a cell to one line"
            )
        text = " ".join(line.split()) if delimiter == " " else line
        texts.append(_BRACKETED.sub(protected, text) if "(" in text or "{" in text else text)
    return _tidied(split_rows(texts, list(lines), delimiter), delimiter)


def _tidied(rows: Iterable[tuple[int, list[str]]], delimiter: str = "") -> list[Row]:
    """Tidy each cell. A control character stands for a delimiter that is in brackets."""
    tidy = lru_cache(maxsize=None, typed=True)(partial(_tidy, delimiter=delimiter))
    tidy_rows = []
    for line, cells in rows:
        joined = "".join(cells)
        if joined.isascii() and joined.isalnum():  # the usual case, made quick
            tidy_rows.append(Row(line, cells))
        else:
            tidy_rows.append(Row(line, list(map(tidy, cells))))
    return tidy_rows


def _tidy(cell: str, delimiter: str) -> str:
    """Strip a cell, and undo the writing of 3 as 3.0, or as NumPy's 3.000e+00."""
    if (cell.isascii() and cell.isalnum()) or isinstance(cell, NoValue):
        return cell
    written = unicodedata.normalize("NFC", cell.replace("\1", delimiter)).strip()
    cell = plain(written)
    if cell and written.startswith(cell):  # a and a' are two routers
        cell = written
    if _SCIENTIFIC.fullmatch(cell):
        cell = str(float(cell))
    whole = _WHOLE.fullmatch(cell)
    return whole[1] if whole else cell


def _table_in(rows: list[Row], header: int, notify: Notify) -> list[Row]:
    """Drop what is above the header's line, a row of totals, and the empty rows and columns."""
    if header:
        rows = _from_the_header(rows, header, notify)
    return _without_totals(without_empty_columns(rows), notify)


def _from_the_header(rows: list[Row], line: int, notify: Notify) -> list[Row]:
    """Drop the title above a header, and the header where joined files repeat it."""
    above = [row for row in rows if row.line < line]
    header, *below = rows[len(above) :] or rows
    below = [row for row in below if row.cells != header.cells]
    known = {cell for row in below for cell in row.cells if cell}
    if any(header.cells[n] in known for n in columns_of_ends(header.cells)):
        return rows  # routers have those names, so this may be a link
    if doubtful := [row for row in above if not is_title(row)]:
        if any(not known.isdisjoint(row.cells[:2]) for row in doubtful):
            raise two_readings(doubtful[0], "a title")
        notify(f"line {line} is taken for a header, and what is above it for a title")
    return [header, *below]


def is_title(row: Row) -> bool:
    """Say whether a row has just one text, which a merged cell repeats, and that is no number."""
    texts = set(row.cells) - {""}
    return len(texts) == 1 and not are_numbers(texts)


def _without_totals(rows: list[Row], notify: Notify) -> list[Row]:
    """Drop a last row of totals, and a matrix's last column of them."""
    table = list(dropwhile(is_title, rows))
    if len(table) < 3:
        return rows
    first, *middle, last = table
    word, *figures = filter(None, last.cells)
    heading = first.cells[-1]
    has_column = not first.cells[0] and _TOTAL.fullmatch(heading) and not is_header(first.cells)
    if has_column and word == heading and last.cells[-1] in ("0", ""):
        return rows  # it is a router, with no link to itself
    if _TOTAL.fullmatch(word) and figures and are_numbers(figures):
        others = middle if has_column else [first, *middle]
        if not any(word in row.cells[:2] for row in others):
            notify(f"line {last.line} is taken for totals")
            rows = without_empty_columns(rows[:-1])
    if has_column and all(row.cells[0] != heading for row in rows):
        notify(f"the column {quoted(heading)} is taken for totals")
        rows = [Row(line, cells[: len(first.cells) - 1]) for line, cells in rows]
    return rows


def without_empty_columns(rows: list[Row]) -> list[Row]:
    """Drop the columns that are empty in every row, and the rows that are empty."""
    if all(cells and all(cells) for _, cells in rows):
        return rows
    used = {column for _, cells in rows for column, cell in enumerate(cells) if cell}
    kept = (Row(n, [c for column, c in enumerate(cells) if column in used]) for n, cells in rows)
    return [row for row in kept if any(row.cells)]
