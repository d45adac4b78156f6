"""Plots a batch for print: each series has its own marker and dashes as well as a colour."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence
from itertools import count, pairwise, product
from math import nan
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator, NullFormatter

from dgntui.console.page import percent
from dgntui.engine.parameters import spelt
from dgntui.files.results import Row
from dgntui.files.scenarios import PARAM
from dgntui.inputs.errors import Notify, counted, printable
from dgntui.network.selection import SELECTORS
from dgntui.results.quantities import (
    FAULT_NOUNS,
    SELECTION_TIME,
    SUCCESS,
    Quantity,
    cautions,
    chosen_quantities,
    fixed_settings,
    how_run,
    our_quantity,
    setting_text,
    settings_of,
    users_quantities,
    values_of,
    varies,
)
from dgntui.strategies.catalog import STRATEGIES
from dgntui.studies.full_study import FullStudy, Variant

_METHOD = "method"
"""The field that `_with_methods` adds to a row: its strategy and selector, as a Variant."""

_MOST_LINES = 9
_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9")
_MARKERS = "osD^vPX<>*"
_DASHES = ("-", "--", ":", "-.", (0, (7, 2)), (0, (5, 1, 1, 1, 1, 1)), (0, (2, 3)))
_AXIS_LABELS = {
    "k": "network parameter k",
    "nodes": "network size N",
    "loss": "chance that a packet is lost",
    _METHOD: "strategy",
    **{field: f"number of {noun}s" for field, noun in FAULT_NOUNS.items()},
}
_UNNAMED = "the only line"
_NAMED_CASES = 50
_MOST_GROUPS = 12
"""How many panels one measure may have."""
_CAPTION: dict[str, Any] = {"fontsize": 8, "color": "#555555"}


def plot_rows(rows: Sequence[Row], study: FullStudy, notify: Notify) -> Figure:
    """Plot each measure of a batch against whatever varies, with one legend for all the panels."""
    rows = _with_methods(rows)
    roles = _roles_of(rows)
    quantities, constants = _quantities_to_plot(rows, study)
    if study.timing and values_of(rows, "selection_ms_mean"):
        quantities.append(SELECTION_TIME)
    groups = list(_groups_of(rows, roles.panel_fields).items())
    caption = [*fixed_settings(rows), *constants, *how_run(rows, study, "point")]
    if len(groups) > _MOST_GROUPS:
        caption.append(f"only the first {_MOST_GROUPS} of {len(groups):,} settings")
        notify(f"--plot shows {caption[-1]}; sweep fewer lists at once to see them all")
        del groups[_MOST_GROUPS:]

    # A measure has a line of panels to itself, unless it has only one panel.
    side_by_side = len(groups) if len(groups) > 1 else len(quantities)
    columns = 2 if side_by_side == 4 and len(groups) == 1 else min(side_by_side, 4)
    places = -(-len(groups) // columns) * columns if len(groups) > 1 else 1
    lines = -(-len(quantities) * places // columns)
    width = max(4.4, 3.3 * columns if columns < 3 else 2.6 * columns)
    figure = Figure(figsize=(width, 2.5 * lines + 0.4), layout="constrained")
    styles = _styles(rows, roles.line_fields)
    is_spread = False
    for index, quantity in enumerate(quantities):
        first = None
        for place, (key, group) in enumerate(groups, index * places + 1):
            axes = figure.add_subplot(lines, columns, place, sharey=first)
            first = first or axes
            is_spread |= _draw_panel(axes, group, quantity, roles, styles, rows)
            axes.set_title(textwrap.fill(_group_name(roles.panel_fields, key), 32), fontsize=9)
            if len(groups) > 1 and (place - 1) % columns:
                axes.set_ylabel("")

    with_bars = [each for each in quantities if any(map(each.interval, rows))]
    if with_bars:
        where = "" if with_bars == quantities else ", where drawn,"
        caption.append(f"bars{where} are 95% intervals")
    if is_spread:
        caption.append("points that meet are set side by side")
    _add_words(figure, study.title, "; ".join([*caption, *cautions(rows, quantities)]))
    return figure


def plot_papers_experiment(rows: Sequence[Row]) -> Figure:
    """Plot success against k, and selection time against N, as in the paper's Figures 6 and 7."""
    # The times are hidden from the data, unless they were asked for.
    rows = _with_methods([{n.removeprefix("_"): v for n, v in row.items()} for row in rows])
    figure = Figure(figsize=(8.8, 3.2))
    success, time = figure.subplots(1, 2)
    hues = _hues(values_of(rows, _METHOD))
    for axes, quantity, along in ((success, SUCCESS, "k"), (time, SELECTION_TIME, "nodes")):
        for (method,), of_method in _groups_of(rows, [_METHOD]).items():
            for dash, (key, line) in enumerate(_groups_of(of_method, ["failures"]).items()):
                name = _group_name([_METHOD, "failures"], (method, *key))
                style = _style(hues[method], dash, name) | {"markersize": 7.0 - 2.5 * dash}
                _draw_line(axes, [(row[along], row) for row in line], quantity, style)
        _label_axes(axes, along, quantity)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2, fontsize=8)
    _set_ticks(success, values_of(rows, "k"))
    time.set(xscale="log", ylim=(0, None))
    time.xaxis.set_major_formatter(lambda n, _: f"{n:,.0f}" if n < 1e7 else f"{n:.0e}")
    wide = len(time.get_xticks()) > 4  # with a tick beyond each end
    time.xaxis.set_minor_formatter(NullFormatter() if wide else LogFormatter())
    caption = f"{counted(rows[0]['trials'], 'trial')} a point, bars are 95% intervals"
    figure.suptitle(caption, y=0.96, **_CAPTION)
    figure.subplots_adjust(wspace=0.28, top=0.88)
    return figure


def plot_cases(rows: Sequence[Row], title: str) -> Figure:
    """Plot the share of healthy nodes that each case reached."""
    named = len(rows) <= _NAMED_CASES
    figure = Figure(figsize=(5.5, 0.8 + 0.22 * len(rows) if named else 3.2))
    axes, numbers = figure.subplots(), range(1, len(rows) + 1)
    axes.set_title(textwrap.fill(printable(title), 60))
    shares = [100 * row["reached"] / row["healthy"] for row in rows]
    what = "healthy nodes reached (%)"
    if not named:
        axes.plot(numbers, shares, ".", color=_COLOURS[1], markersize=3)
        axes.set(xlabel="case", ylabel=what)
        return figure
    colours = [_COLOURS[1] if row["success"] else _COLOURS[0] for row in rows]
    bars = axes.barh(numbers, shares, color=colours)
    axes.bar_label(bars, [f" {row['reached']:,} of {row['healthy']:,}" for row in rows], fontsize=8)
    names = [
        f"{printable(row['name'])[:40] or f'case {number}'} ({printable(row['strategy'])})"
        for number, row in enumerate(rows, 1)
    ]
    axes.set_yticks(numbers, names)
    axes.set(xlabel=what, xlim=(0, 100), ylim=(len(rows) + 0.6, 0.4))
    return figure


# What the plot of a batch shows: its measures, its axis, its panels and its lines.


class _FieldRoles(NamedTuple):
    """How the fields that vary among the rows are shared out in a plot."""

    along: str
    """The field on the horizontal axis."""
    line_fields: list[str]
    """Each combination of these has a line in every panel."""
    panel_fields: list[str]
    """Each combination of these has a panel for every measure."""


def _with_methods(rows: Sequence[Row]) -> list[Row]:
    """Copy the rows, adding the method of each.

    Among several kinds of network, a strategy that has one selector in each is one method.
    """
    selectors = {(row["topology"], row["strategy"], row["selector"]) for row in rows}
    is_one_each = len(selectors) == len({each[:2] for each in selectors})
    drops_selector = is_one_each and settings_of(rows)[0] == "topology"
    return [
        row | {_METHOD: Variant(row["strategy"], None if drops_selector else row["selector"])}
        for row in rows
    ]


def _roles_of(rows: Sequence[Row]) -> _FieldRoles:
    """Put the setting with the most values on the axis, and give the rest to lines and panels.

    A line stands for a strategy or for the other settings, never both, so the legend is short.
    """
    swept = [field for field in settings_of(rows) if varies(rows, field)]
    if not swept:
        return _FieldRoles(_METHOD, [], [])
    ordered = [field for field in swept if field not in ("topology", "mode")] or swept
    # On a tie the later field wins: a parameter before loss, loss before faults, faults before k.
    along = max(reversed(ordered), key=lambda field: len(values_of(rows, field)))
    others = [field for field in swept if field != along]
    settings = len(_groups_of(rows, others))
    methods = len(values_of(rows, _METHOD))
    are_settings_lines = others == ["topology"] or methods == 1 or settings > max(methods, 4)
    if others and are_settings_lines and settings <= _MOST_LINES:
        return _FieldRoles(along, others, [_METHOD])
    return _FieldRoles(along, [_METHOD], others)


def _groups_of(rows: Sequence[Row], fields: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    """Sort the rows by their values of these fields.

    A strategy that lacks a parameter is the same whatever its value, so its row joins each group.
    """
    values = {field: values_of(rows, field) for field in fields}
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        for key in product(*(values[f] if row[f] is None else [row[f]] for f in fields)):
            groups.setdefault(key, []).append(row)
    return groups


def _group_name(fields: Sequence[str], key: Sequence[Any]) -> str:
    """Name one of the groups that `_groups_of` makes, such as "flood, 2 faults"."""
    return ", ".join(
        printable(value) if field == _METHOD else setting_text(field, value)
        for field, value in zip(fields, key, strict=True)
    )


def _quantities_to_plot(rows: Sequence[Row], study: FullStudy) -> tuple[list[Quantity], list[str]]:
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


# Drawing.


def _add_words(figure: Figure, title: str, caption: str) -> None:
    """Put the title and the caption above the panels, and the legend below them."""
    width = figure.get_figwidth()
    caption = textwrap.fill(caption, int(16 * width))
    title = textwrap.fill(printable(title), int(11 * width))
    # The layout leaves room for the caption. The rest lies outside, and saving takes it in.
    figure.suptitle(caption, **_CAPTION)
    if title:
        figure.text(0.5, 1, title, ha="center", va="bottom", fontsize=11)
    named = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
    named.pop(_UNNAMED, None)
    if named:
        columns = max(int(width / (0.75 + 0.065 * max(map(len, named)))), 1)
        lines = -(-len(named) // columns)
        legend = figure.legend(
            list(named.values()),
            ["name"] * len(named),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=-(-len(named) // lines),
            fontsize=8,
            handlelength=3.5,
        )
        # Matplotlib would drop a name that begins with _, so the names are put in afterwards.
        for text, name in zip(legend.get_texts(), named, strict=True):
            text.set_text(name)


def _styles(rows: Sequence[Row], fields: Sequence[str]) -> dict[tuple[Any, ...], dict[str, Any]]:
    """Give each line a style, which it keeps in every panel."""
    keys = list(_groups_of(rows, fields))
    hues = _hues([key[0] for key in keys]) if fields == [_METHOD] else None
    return {
        key: _style(hues[key[0]] if hues else index, index, _group_name(fields, key) or _UNNAMED)
        for index, key in enumerate(keys)
    }


def _style(hue: int, dash: int, name: str) -> dict[str, Any]:
    return {
        "color": _COLOURS[hue % len(_COLOURS)],
        "marker": _MARKERS[hue % len(_MARKERS)],
        "linestyle": _DASHES[dash % len(_DASHES)],
        "markersize": 5.0,
        "label": name,
    }


def _draw_panel(
    axes: Axes,
    rows: Sequence[Row],
    quantity: Quantity,
    roles: _FieldRoles,
    styles: dict[tuple[Any, ...], dict[str, Any]],
    all_rows: Sequence[Row],
) -> bool:
    """Draw the lines of one panel, and say whether any points were moved to stay in view."""
    along = roles.along
    values = values_of(all_rows, along)
    are_names = _are_names(values)
    places = {value: index if are_names else value for index, value in enumerate(values)}
    lines = {
        key: [
            (places[value], row)
            for row in line
            # A strategy that lacks the parameter on the axis is the same all along it.
            for value in (values if row[along] is None else [row[along]])
        ]
        for key, line in _groups_of(rows, roles.line_fields).items()
    }
    is_spread = _spread_out(list(lines.values()), quantity, sorted(places.values()))
    for key, points in lines.items():
        _draw_line(axes, points, quantity, styles[key] | ({"linestyle": ""} if are_names else {}))
    _label_axes(axes, along, quantity)
    _set_ticks(axes, values)
    if not axes.lines:
        axes.text(0.5, 0.5, "no value", ha="center", transform=axes.transAxes, **_CAPTION)
    return is_spread


def _spread_out(
    lines: Sequence[list[tuple[float, Row]]], quantity: Quantity, places: Sequence[float]
) -> bool:
    """Move points that would hide each other a little sideways, and say whether any moved."""
    by_place = defaultdict(list)
    for number, points in enumerate(lines):
        for index, (x, row) in enumerate(points):
            if (mean := quantity.mean(row)) is not None:
                by_place[x].append((mean, number, index))
    means = [mean for here in by_place.values() for mean, _, _ in here]
    close = 0.015 * (1 if quantity.is_share else max(means, default=0) - min(means, default=0))
    gap = min((b - a for a, b in pairwise(places)), default=1)
    has_moved = False
    for x, here in by_place.items():
        left = sorted(here)
        while left:
            heap = [point for point in left if point[0] - left[0][0] <= close]
            left = left[len(heap) :]
            step = min(0.03 * (places[-1] - places[0] or 1), 0.7 * gap / len(heap))
            for rank, (number, index) in enumerate(sorted(point[1:] for point in heap)):
                shift = step * (rank - (len(heap) - 1) / 2)
                lines[number][index] = (x + shift, lines[number][index][1])
            has_moved |= len(heap) > 1
    return has_moved


def _draw_line(
    axes: Axes, points: Sequence[tuple[float, Row]], quantity: Quantity, style: dict[str, Any]
) -> None:
    """Draw the means of some rows, each at its place along the axis, with their intervals."""
    if all(quantity.mean(row) is None for _, row in points):
        return
    points = sorted(points, key=lambda point: point[0])
    scale = 100 if quantity.is_share else 1
    bars = {x: ends for x, row in points if (ends := quantity.interval(row))}
    if bars:
        lows, highs = ([scale * ends[side] for ends in bars.values()] for side in (0, 1))
        axes.vlines(list(bars), lows, highs, colors=style["color"], linewidths=0.8)
    means = [nan if (mean := quantity.mean(row)) is None else scale * mean for _, row in points]
    axes.plot([x for x, _ in points], means, markerfacecolor="none", linewidth=1.1, **style)


def _label_axes(axes: Axes, along: str, quantity: Quantity) -> None:
    xlabel = _AXIS_LABELS.get(along, printable(along.removeprefix(PARAM)))
    axes.set(xlabel=xlabel, ylabel=textwrap.fill(quantity.label, 32))
    axes.grid(axis="y", color="#e3e3e3", linewidth=0.6)
    if quantity.is_share:
        axes.set_ylim(-3, 104)


def _are_names(values: Sequence[Any]) -> bool:
    return any(isinstance(value, str | bool | Variant) for value in values)


def _set_ticks(axes: Axes, values: Sequence[Any]) -> None:
    """Mark the horizontal axis at these values, if there is room, and otherwise at round ones."""
    if _are_names(values):
        labels = [printable(v if isinstance(v, Variant) else spelt(v)) for v in values]
        is_crowded = len(labels) * max(map(len, labels)) > 28
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_crowded else {}
        axes.set_xticks(range(len(values)), labels, **slant)
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif all(b - a > (max(values) - min(values)) / 14 for a, b in pairwise(sorted(values))):
        axes.set_xticks(sorted(values))
    elif all(isinstance(value, int) for value in values):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _hues(methods: Sequence[Variant]) -> dict[Variant, int]:
    """Number the colour of each method.

    A built-in method has the same colour in every plot, if it is free. The others take what is
    left.
    """
    variants = list(dict.fromkeys(methods))
    hues: dict[Variant, int] = {}
    for variant in variants:
        if variant.strategy in STRATEGIES:
            selector = list(SELECTORS).index(variant.selector or "paper")
            usual = (
                len(_COLOURS) - len(SELECTORS) + selector
                if selector
                else STRATEGIES.index(variant.strategy)
            )
            if usual not in hues.values():
                hues[variant] = usual
    free = (hue for hue in count() if hue not in hues.values())
    return hues | {variant: next(free) for variant in variants if variant not in hues}
