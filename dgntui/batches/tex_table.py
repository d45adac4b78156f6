"""Typesets the rows of a batch as a table for a paper."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from dgntui.batches.quantities import (
    SELECTION_TIME,
    SUCCESS,
    Quantity,
    cautions,
    chosen_quantities,
    fixed_settings,
    how_run,
    our_quantity,
    settings_of,
    users_quantities,
    varies,
)
from dgntui.batches.report import form_for
from dgntui.console.page import percent
from dgntui.console.tex import TexPage
from dgntui.engine.parameters import spelt
from dgntui.explain.run_text import number
from dgntui.files.results import Row
from dgntui.files.scenario_input import PARAM
from dgntui.simulation.measures import MEASURES
from dgntui.studies.full_study import FullStudy, Variant

_HEADINGS = {
    "topology": "<network",
    "failures": "faults",
    "link_failures": "failed\nlinks",
    "late_failures": "late\nfaults",
    "transient_failures": "transient\nfaults",
    "mode": "<mode",
}
_USUAL = ("reached", "delivered_at", "messages")
_NO_VALUE = "-"
_INTERVAL = "95%\ninterval"


class _Column(NamedTuple):
    heading: str
    cells: list[str]


def typeset_batch(page: TexPage, rows: list[Row], study: FullStudy) -> None:
    """Write a table of what differs from row to row, with a note of what is the same in all."""
    keys = [_setting_column(rows, field) for field in settings_of(rows) if varies(rows, field)]
    has_selectors = len(study.selector) > 1
    methods = [str(Variant(r["strategy"], r["selector"] if has_selectors else None)) for r in rows]
    shared = fixed_settings(rows)
    if len(set(methods)) > 1 or not keys:
        keys.append(_Column("<strategy", methods))
    else:
        shared.append(f"strategy {methods[0]}")

    chosen = chosen_quantities(study)
    quantities = chosen or [SUCCESS, *map(our_quantity, _USUAL), *users_quantities(study, rows[0])]
    if study.timing:
        quantities = [*quantities, SELECTION_TIME]
    columns = [c for each in quantities for c in _columns(rows, each, is_chosen=bool(chosen))]
    varying = [c for c in columns if len(set(c.cells)) > 1 and c.heading != _INTERVAL]
    if varying and not chosen:
        # The interval of success stays or goes with the column of success, which is the first.
        varying = [
            c for c in columns if c in varying or (c.heading == _INTERVAL and columns[0] in varying)
        ]
        shared += [
            f"{' '.join(column.heading.split())} {column.cells[0]}"
            for column in columns
            if column not in varying
            and column.cells[0] != _NO_VALUE
            and column.heading != _INTERVAL
        ]
        columns = varying

    notes = [f"In every row: {'; '.join(shared)}"] if shared else []
    notes.append("; ".join(how_run(rows, study, "row")))
    if any(page.plus_minus in cell for column in columns for cell in column.cells):
        notes.append(f"{page.plus_minus} gives the 95% confidence interval of a mean")
    if not chosen and any(row["success_rate"] < 1 for row in rows):
        notes.append("A row in which some broadcast failed has no delivery time")
    notes += cautions(rows, [q for q in quantities if chosen or q.stem != "delivered_at"])
    headings, cells = zip(*keys, *columns, strict=True)
    note = " ".join(f"{each[0].upper()}{each[1:]}." for each in notes)
    page.table(headings, zip(*cells, strict=True), keys=len(keys), title=study.title, note=note)


def _setting_column(rows: Sequence[Row], field: str) -> _Column:
    cells = ["" if row[field] is None else spelt(row[field]) for row in rows]
    return _Column(_HEADINGS.get(field, field.removeprefix(PARAM)), cells)


def _columns(rows: Sequence[Row], quantity: Quantity, *, is_chosen: bool) -> list[_Column]:
    """Make the columns of one quantity. If ``--measure`` names it, its worst is shown too."""
    name = "\n".join(textwrap.wrap(quantity.name.replace("_", " "), 10, break_long_words=False))
    means = [quantity.mean(row) for row in rows]
    if quantity.stem == "delivered_at" and not is_chosen:
        # A broadcast that fails early would seem the fastest.
        means = [quantity.mean(row) if row["success_rate"] == 1 else None for row in rows]
    intervals = [quantity.interval(row) for row in rows]
    if quantity.is_share:
        columns = [_Column(name, [_NO_VALUE if m is None else percent(m) for m in means])]
        if quantity == SUCCESS and any(intervals):
            cells = [f"{100 * e[0]:.1f}-{100 * e[1]:.1f}" if e else _NO_VALUE for e in intervals]
            columns.append(_Column(_INTERVAL, cells))
        return columns

    form = form_for(means)
    if quantity.name in MEASURES and quantity == our_quantity(quantity.name):
        form = ",.2f" if is_chosen else ",.1f"
    cells = []
    for mean, interval in zip(means, intervals, strict=True):
        if mean is None:
            cells.append(_NO_VALUE)
        elif interval is None:
            cells.append(f"{mean:{form}}")
        else:
            cells.append(f"{mean:{form}} ±{interval[1] - mean:{form}}")
    if not is_chosen or quantity == SELECTION_TIME:
        return [_Column(name, cells)]
    end = "min" if quantity.stem == "reach" else "max"
    extremes = [row[f"{quantity.name}_{end}"] for row in rows]
    worst = [_NO_VALUE if value is None else number(value) for value in extremes]
    return [_Column(f"{name}\nmean", cells), _Column(f"{name}\n{end}", worst)]
