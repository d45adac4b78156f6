"""The rows of a batch, and those of a table of cases."""

from collections.abc import Callable, Iterable
from itertools import groupby
from typing import TextIO

from rich.text import Text

from dgntui.batches.batch import Batch, Variant
from dgntui.console.page import Cell, Page, percent, verdict
from dgntui.files.results import Row
from dgntui.inputs.errors import counted, printable

Columns = dict[str, Callable[[Row], Cell]]
"""By heading, how to write a row's cell."""


def show_batch(file: TextIO, rows: list[Row], batch: Batch) -> None:
    page = Page(file)

    def estimate(name: str, decimals: int = 1) -> Callable[[Row], str]:
        def write(row: Row) -> str:
            if (mean := row[f"{name}_mean"]) is None:
                return ""
            if (high := row[f"{name}_high"]) is None:
                return f"{mean:,.{decimals}f}"
            return f"{mean:,.{decimals}f} {page.plus_minus}{high - mean:,.{decimals}f}"

        return write

    setting = _setting(batch)
    method: Columns = {"<strategy": lambda row: _method(row, len(batch.selector) > 1)}
    delivery: Columns = {
        "success": lambda row: percent(row["success_rate"]),
        "95% interval": lambda row: (
            "-"
            if row["success_low"] is None
            else f"{100 * row['success_low']:.1f}-{100 * row['success_high']:.1f}"
        ),
        "reach": estimate("reach"),
        "std. dev.": lambda row: f"{row['reach_std']:,.1f}",
    }
    cost: Columns = {
        "relocation": estimate("relocation"),
        "steps": estimate("steps"),
        "min-max": lambda row: f"{row['steps_min']}-{row['steps_max']}",
        "delivered\nmean/worst": lambda row: (
            # A broadcast that fails early would seem the fastest.
            f"{row['delivered_at_mean']:,.1f}/{row['delivered_at_max']}"
            if row["success_rate"] == 1
            else "-"
        ),
        "messages": lambda row: f"{row['messages_mean']:,.0f}",
    }
    extras: Columns = {}
    if any(row["extra_links_mean"] for row in rows):
        cost["extra\nlinks"] = lambda row: f"{row['extra_links_mean']:.1f}"
    if batch.timing:
        extras["selection, ms"] = estimate("selection_ms", 4)
    for title, columns in (("Delivery", delivery), ("Cost", cost), ("Time", extras)):
        if columns:
            page.title(title)
            _table(page, setting | method | columns, rows)
    _uses(page, rows)
    page.title("Success")
    _bars(page, setting, rows, batch)
    trials = batch.trials * (1 if batch.by_mode else len(batch.mode))
    page.note(
        f"{counted(trials, 'trial')} a row; seed {batch.seed}; mode {', '.join(batch.mode)}"
        f"{'; always relocating' if batch.always_relocate else ''}. "
        f"{page.plus_minus} gives the 95% confidence interval of a mean."
        + " A row whose trials are all the same scenario has no interval."
        * any(row["success_low"] is None for row in rows)
        + " A row in which some broadcast failed has no delivery time."
        * any(row["success_rate"] < 1 for row in rows),
        "dim",
    )


def show_cases(file: TextIO, rows: list[Row]) -> None:
    def faults(row: Row) -> str:
        listed = " ".join(map(str, row["faults"]))
        return listed if len(listed) <= 20 else counted(len(row["faults"]), "fault")

    several = len({row["selector"] for row in rows}) > 1
    columns: Columns = {
        "<name": lambda row: Text(printable(row["name"])),
        "k": lambda row: str(row["k"]),
        "<faults": faults,
        "<strategy": lambda row: _method(row, several and row["new_source"] is not None),
        "<NS": lambda row: str(row["new_source"] or ""),
        "steps": lambda row: f"{row['steps']:,}",
        "reached": lambda row: f"{row['reached']:,}/{row['healthy']:,}",
        "<success": lambda row: verdict("yes" if row["success"] else "no", good=row["success"]),
    }
    _table(Page(file), columns, rows)


def _setting(batch: Batch) -> Columns:
    """The columns that say what a row's trials were."""
    columns: Columns = {"k": lambda row: str(row["k"]), "faults": lambda row: str(row["failures"])}
    if any(batch.link_failures):
        columns["links"] = lambda row: str(row["link_failures"])
    if any(batch.late_failures):
        columns["late"] = lambda row: str(row["late_failures"])
    if batch.by_mode:
        columns["<mode"] = lambda row: str(row["mode"])
    return columns


def _method(row: Row, with_selector: bool) -> str:
    return printable(Variant(row["strategy"], row["selector"] if with_selector else None))


def _table(page: Page, columns: Columns, rows: list[Row]) -> None:
    page.table(list(columns), ([write(row) for write in columns.values()] for row in rows))


def _uses(page: Page, rows: list[Row]) -> None:
    """Beside the costs, so that no strategy wins by knowing more unseen."""
    used: dict[str, set[str]] = {}
    for row in rows:
        used.setdefault(row["strategy"], set()).update(row["uses"])
    page.title("What each strategy used")
    page.facts(
        (printable(name), ", ".join(sorted(uses)) or "nothing") for name, uses in used.items()
    )


def _bars(page: Page, setting: Columns, rows: list[Row], batch: Batch) -> None:
    """A line for each setting, with a bar for each strategy that ran there."""
    variants = batch.variants()
    names = [_method(v._asdict(), len(batch.selector) > 1) for v in variants]
    width = min(max((page.width - 7 * len(setting)) // len(names) - 9, 4), 20)

    def bars(group: Iterable[Row]) -> list[Cell]:
        rates = {Variant(row["strategy"], row["selector"]): row["success_rate"] for row in group}
        return [
            page.bar(rates[v], width) + f" {percent(rates[v]):>6}" if v in rates else ""
            for v in variants
        ]

    groups = groupby(rows, lambda row: [write(row) for write in setting.values()])
    lines = ([*cells, *bars(group)] for cells, group in groups)
    page.table([*setting, *(f"<{name}" for name in names)], lines)
