"""Decides what the plot of a batch shows: its measures, its axis, its panels and its lines."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from dgntui.batches.quantities import (
    SUCCESS,
    Quantity,
    chosen_quantities,
    our_quantity,
    setting_text,
    settings_of,
    users_quantities,
    values_of,
    varies,
)
from dgntui.console.page import percent
from dgntui.files.results import Row
from dgntui.inputs.errors import printable
from dgntui.studies.full_study import FullStudy, Variant

METHOD = "method"
"""The field that `with_methods` adds to a row: its strategy and selector, as a Variant."""

_MOST_LINES = 9


class Layout(NamedTuple):
    """How the fields that vary among the rows are shared out in a plot."""

    along: str
    """The field on the horizontal axis."""
    line_fields: list[str]
    """Each combination of these has a line in every panel."""
    panel_fields: list[str]
    """Each combination of these has a panel for every measure."""


def with_methods(rows: Sequence[Row]) -> list[Row]:
    """Copy the rows, adding the method of each.

    Among several kinds of network, a strategy that has one selector in each is one method.
    """
    selectors = {(row["topology"], row["strategy"], row["selector"]) for row in rows}
    is_one_each = len(selectors) == len({each[:2] for each in selectors})
    drops_selector = is_one_each and settings_of(rows)[0] == "topology"
    return [
        row | {METHOD: Variant(row["strategy"], None if drops_selector else row["selector"])}
        for row in rows
    ]


def layout_of(rows: Sequence[Row]) -> Layout:
    """Put the setting with the most values on the axis, and give the rest to lines and panels.

    A line stands for a strategy or for the other settings, never both, so the legend is short.
    """
    swept = [field for field in settings_of(rows) if varies(rows, field)]
    if not swept:
        return Layout(METHOD, [], [])
    ordered = [field for field in swept if field not in ("topology", "mode")] or swept
    # On a tie the later field wins: a parameter before loss, loss before faults, faults before k.
    along = max(reversed(ordered), key=lambda field: len(values_of(rows, field)))
    others = [field for field in swept if field != along]
    settings, methods = len(groups_of(rows, others)), len(values_of(rows, METHOD))
    are_settings_lines = others == ["topology"] or methods == 1 or settings > max(methods, 4)
    if others and are_settings_lines and settings <= _MOST_LINES:
        return Layout(along, others, [METHOD])
    return Layout(along, [METHOD], others)


def groups_of(rows: Sequence[Row], fields: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    """Sort the rows by their values of these fields.

    A strategy that lacks a parameter is the same whatever its value, so its row joins each group.
    """
    values = {field: values_of(rows, field) for field in fields}
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        for key in product(*(values[f] if row[f] is None else [row[f]] for f in fields)):
            groups.setdefault(key, []).append(row)
    return groups


def group_name(fields: Sequence[str], key: Sequence[Any]) -> str:
    """Name one of the groups that `groups_of` makes, such as "flood, 2 faults"."""
    return ", ".join(
        printable(value) if field == METHOD else setting_text(field, value)
        for field, value in zip(fields, key, strict=True)
    )


def quantities_to_plot(rows: Sequence[Row], study: FullStudy) -> tuple[list[Quantity], list[str]]:
    """Choose the quantities that get panels, and describe those left out for being constant.

    Without ``--measure`` they are success, the metrics and the claims. Where success is the same
    in every row, what it took stands in for it.
    """
    if study.measure:
        return chosen_quantities(study), []

    def means(quantity: Quantity) -> list[float]:
        return list({mean for row in rows if (mean := quantity.mean(row)) is not None})

    usual = [each for each in (SUCCESS, *users_quantities(study, rows[0])) if means(each)]
    stand_ins = []
    if len(means(SUCCESS)) == 1:
        # A broadcast that fails early would seem the fastest.
        first = "delivered_at" if means(SUCCESS) == [1] else "reached"
        stand_ins = [our_quantity(first), our_quantity("messages")]
    shown = [each for each in (*usual, *stand_ins) if len(means(each)) > 1]
    shown = shown or [*stand_ins, *(each for each in usual if not each.is_share)]
    constants = []
    for each in usual:
        if each not in shown:
            mean = means(each)[0]
            value = percent(mean) if each.is_share else f"{mean:g}"
            constants.append(f"{each.label.removesuffix(' (%)')} {value} throughout")
    return shown, constants
