"""A page of tables and notes. Cells are plain text: nothing in them is read as markup."""

import os
import shutil
import stat
import sys
import textwrap
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

Cell = str | Text

DIGIT_SPACE = "\u2007"
"""A space as wide as a digit, which lines up the parts of the cells in a column."""

_UNBOUNDED = 10_000
_EIGHTHS = " ▏▎▍▌▋▊▉"


class Page:
    """Writes titles, notes and tables for people to read, in colour on a terminal."""

    def __init__(self, file: TextIO) -> None:
        # A table that is squeezed to fit loses digits, so it is given all the width it wants.
        # FORCE_COLOR, which Jupyter sets, may colour standard output but never a saved file.
        plain = not file.isatty() and (file is not sys.stdout or _is_saved(file))
        self._console = Console(
            file=file,
            width=_UNBOUNDED,
            color_system=None if plain else "auto",
            force_jupyter=False,
            markup=False,
            emoji=False,
            highlight=False,
        )
        self._file, self._begun = file, False
        self.width = min(shutil.get_terminal_size().columns, 100) if file.isatty() else 80
        self.plus_minus = "+-" if self._console.options.ascii_only else "±"
        self.at_least, self.at_most = (
            (">=", "<=") if self._console.options.ascii_only else ("≥", "≤")
        )

    def title(self, text: str) -> None:
        self._print(Text(text, "bold"), gap=True)

    def note(self, text: str, style: str = "") -> None:
        self._print(Text(textwrap.fill(text, self.width, break_on_hyphens=False), style), gap=True)

    def command(self, line: str) -> None:
        """Print a command line for the user to copy, which is therefore never wrapped."""
        self._print(Text(f"  {line}", "cyan"))

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
        """Print a table. A heading that begins with < has its column on the left."""
        self._print(self._table(headings, rows))

    def spanned_table(
        self,
        headings: Sequence[str],
        rows: Sequence[Sequence[Cell]],
        *,
        keys: int,
        spans: Sequence[str],
    ) -> None:
        """Print a table in which each column has a span: a heading that it shares with others.

        If it is too wide, each span gets a table, which repeats the first `keys` columns.
        """
        both = [
            f"{span}\n{name}" if span else name for span, name in zip(spans, headings, strict=True)
        ]
        whole = self._table(both, rows)
        if not any(spans) or self._console.measure(whole).maximum <= self.width:
            self._print(whole)
            return
        for span, own in groupby(range(keys, len(spans)), spans.__getitem__):
            columns = [*range(keys), *own]
            self.title(span)
            self.table([headings[c] for c in columns], ([row[c] for c in columns] for row in rows))

    def _table(self, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Table:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for heading in headings:
            left = heading.startswith("<")
            table.add_column(heading.removeprefix("<"), justify="left" if left else "right")
        for row in rows:
            table.add_row(*row)
        if self._console.measure(table).maximum > self.width:
            table.padding = 0
        return table

    def facts(self, facts: Iterable[tuple[str, Cell]]) -> None:
        """Print names and their values in two columns."""
        table = Table.grid(padding=(0, 2))
        table.add_column(style="dim")
        table.add_column(max_width=max(self.width - 20, 20))
        for name, value in facts:
            table.add_row(name, value)
        self._print(table)

    def bar(self, share: float, width: int) -> Text:
        """Return a bar that is empty only for 0, and full only for 1."""
        eighths = min(int(share * width * 8), width * 8)
        if share > 0:
            eighths = max(eighths, 1)
        if self._console.options.ascii_only:
            drawn = "#" * (eighths // 8) + ("." if eighths % 8 else "")
        else:
            drawn = "█" * (eighths // 8) + _EIGHTHS[eighths % 8].strip()
        return Text(drawn.ljust(width), "cyan")

    def _print(self, block: Text | Table, *, gap: bool = False) -> None:
        with self._console.capture() as captured:
            self._console.print(block)
        lines = captured.get().replace(DIGIT_SPACE, " ").splitlines()
        if gap and self._begun:
            lines.insert(0, "")
        self._file.write("".join(f"{line.rstrip()}\n" for line in lines))
        self._begun = True


def verdict(word: str, *, good: bool) -> Text:
    """Return a word in green if it is good news, and in red if it is not."""
    return Text(word, "green" if good else "bold red")


def percent(share: float) -> str:
    """Write a share as a percentage to one decimal, never rounded to a false 100% or 0%."""
    text = f"{share:.1%}"
    if text in ("100.0%", "0.0%") and 0 < share < 1:
        return ">99.9%" if share > 0.5 else "<0.1%"
    return text


def _is_saved(file: TextIO) -> bool:
    """Say whether a stream goes to a file on a disk, as redirected standard output does."""
    try:
        return stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    except (OSError, ValueError):
        return False
