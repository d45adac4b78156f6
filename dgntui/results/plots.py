"""Plots rows for print: each series has its own marker and dashes as well as a colour."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from itertools import count, pairwise
from math import ceil, nan
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator, NullFormatter

from dgntui.console.page import percent
from dgntui.engine.parameters import spelt
from dgntui.explain.run_text import without_folder
from dgntui.files.results import Row
from dgntui.files.scenarios import PARAM
from dgntui.inputs.errors import Notify, counted, printable
from dgntui.inputs.options import option_for
from dgntui.network.selection import SELECTORS
from dgntui.results.quantities import (
    FAULT_NOUNS,
    FEW_TRIALS,
    METHOD,
    SELECTION_TIME,
    SUCCESS,
    Quantity,
    as_shown,
    cautions,
    chosen_quantities,
    field_across,
    fixed_settings,
    groups_of,
    how_run,
    is_of_verify,
    our_quantity,
    setting_text,
    settings_of,
    users_quantities,
    values_of,
    varies,
)
from dgntui.strategies.catalog import STRATEGIES
from dgntui.studies.full_study import FullStudy, Variant

_MOST_LINES = 9
_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9")
_MARKERS = "osD^vPX<>*"
_DASHES = ("-", "--", ":", "-.", (0, (7, 2)), (0, (5, 1, 1, 1, 1, 1)), (0, (2, 3)))
_AXIS_LABELS = {
    "k": "network parameter k",
    "nodes": "network size N",
    "loss": "chance that a packet is lost",
    METHOD: "strategy",
    **{field: f"number of {noun}s" for field, noun in FAULT_NOUNS.items()},
}
_UNNAMED = "the only line"
_NAMED_CASES = 50
_MOST_GROUPS = 12
"""How many panels one measure may have."""
_MOST_PANELS = 12
"""A figure with more comes with a notice."""
_OVER_THE_GRID = 3
_PAGE_WIDTH = 6.8
"""In inches."""
_CAPTION: dict[str, Any] = {"fontsize": 8, "color": "#555555"}


def plot_rows(rows: Sequence[Row], study: FullStudy, notify: Notify) -> Figure:
    """Plot each measure against whatever varies, with one legend for all the panels."""
    rows = as_shown(rows, study)
    quantities, constants = _quantities_to_plot(rows, study)
    if study.timing and any(map(SELECTION_TIME.value, rows)):
        quantities.append(SELECTION_TIME)
    roles = _roles_of(rows, field_across(rows, study), len(quantities))
    groups = list(groups_of(rows, roles.panel_fields).items())
    caption = [*fixed_settings(rows), *constants, *how_run(rows, study, "a point")]
    if not varies(rows, METHOD) and roles.along != METHOD:
        caption.insert(0, str(rows[0][METHOD]))
    if (panels := len(groups) * len(quantities)) > _MOST_PANELS:
        options = _narrowing(roles, len(quantities))
        notify(f"--plot needs {panels:,} panels; to narrow it, give fewer values to {options}")
    if len(groups) > _MOST_GROUPS:
        caption.append(f"only the first {_MOST_GROUPS} of {len(groups):,} settings")
        notify(f"--plot shows {caption[-1]}")
        del groups[_MOST_GROUPS:]

    names = [_group_name(roles.panel_fields, key) for key, _ in groups]
    figure, panels_of = _figure_for(quantities, names, _axis_label(rows, roles.along))
    styles = _styles(rows, roles.line_fields)
    is_spread = False
    for quantity, its_panels in zip(quantities, panels_of, strict=True):
        for axes, (_, group) in zip(its_panels, groups, strict=True):
            is_spread |= _draw_panel(axes, group, quantity, roles, styles, rows)

    if is_of_verify(rows[0]):
        caption.append("a filled mark is a proved worst case, and an open one was only found")
        if "failed" in values_of(rows, "verdict"):
            caption.append("a cross marks a failed verdict")
    if any(each.is_of_few(row) for each in quantities for row in rows):
        caption.append(f"a faint dot is a mean of fewer than {FEW_TRIALS} trials")
    with_bars = [each for each in quantities if any(map(each.interval, rows))]
    if with_bars:
        where = "" if with_bars == quantities else ", where drawn,"
        caption.append(f"bars{where} are 95% intervals")
    if is_spread:
        caption.append("points that meet are set side by side")
    _add_words(figure, study.title, "; ".join([*caption, *cautions(rows, quantities)]))
    return figure


def _narrowing(roles: "_FieldRoles", measures: int) -> str:
    """Name the options whose lists make the panels."""
    settings = {METHOD: "strategy", "network": "topology"}
    names = ["params" if f.startswith(PARAM) else settings.get(f, f) for f in roles.panel_fields]
    if measures > 1:
        names.append("measure")
    options = " or ".join(dict.fromkeys(map(option_for, names)))
    return f"{options}, or choose its lines with --across" if roles.panel_fields else options


def _figure_for(
    quantities: Sequence[Quantity], groups: Sequence[str], xlabel: str
) -> tuple[Figure, list[list[Axes]]]:
    """Lay out a figure no wider than a page, and return for each quantity its labelled panels.

    A quantity has lines of panels to itself. If that would take several, it has a column.
    """
    has_columns = len(groups) > 4 and 1 < len(quantities) <= 4
    if len(groups) == 1:
        columns = 2 if len(quantities) == 4 else min(len(quantities), 3)
        steps = 1, 0
    elif has_columns:
        columns = len(quantities)
        steps = 1, columns
    else:
        columns = len(groups) if len(groups) <= 4 else 3
        steps = ceil(len(groups) / columns) * columns, 1
    places = [
        [q * steps[0] + g * steps[1] for g in range(len(groups))] for q in range(len(quantities))
    ]
    lines = places[-1][-1] // columns + 1
    height = min(2.5, max(7.8 / lines, 1.3)) * lines + 0.4
    figure = Figure(figsize=(4.4 if columns == 1 else _PAGE_WIDTH, height), layout="constrained")
    taken = {place for each in places for place in each}
    panels_of: list[list[Axes]] = []
    for quantity, its_places in zip(quantities, places, strict=True):
        panels: list[Axes] = []
        for group, place in zip(groups, its_places, strict=True):
            axes = figure.add_subplot(lines, columns, place + 1, sharey=next(iter(panels), None))
            above, beside = (quantity.label, group) if has_columns else (group, quantity.label)
            if place < columns or not has_columns:
                axes.set_title(textwrap.fill(above, 100 // max(columns, 2)), fontsize=9)
            if place % columns == 0 or len(groups) == 1:
                axes.set_ylabel(textwrap.fill(beside, int(13 * height / lines)))
            if place + columns not in taken:
                axes.set_xlabel(xlabel)
            panels.append(axes)
        panels_of.append(panels)
    return figure, panels_of


def plot_papers_experiment(rows: Sequence[Row]) -> Figure:
    """Plot success against k, and selection time against N, as in the paper's Figures 6 and 7."""
    # The times are hidden from the data, unless they were asked for.
    rows = [{n.replace("_selection", "selection"): v for n, v in row.items()} for row in rows]
    rows = [row | {METHOD: Variant(row["strategy"], row["selector"])} for row in rows]
    figure = Figure(figsize=(8.8, 3.2))
    success, time = figure.subplots(1, 2)
    hues = _hues(values_of(rows, METHOD))
    for axes, quantity, along in ((success, SUCCESS, "k"), (time, SELECTION_TIME, "nodes")):
        for (method,), of_method in groups_of(rows, [METHOD]).items():
            for dash, (key, line) in enumerate(groups_of(of_method, ["failures"]).items()):
                name = _group_name([METHOD, "failures"], (method, *key))
                style = _style(hues[method], dash, name) | {"markersize": 7.0 - 2.5 * dash}
                _draw_line(axes, [(row[along], row) for row in line], quantity, style)
        axes.set(xlabel=_AXIS_LABELS[along], ylabel=quantity.label)
        _set_scale(axes, quantity)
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
        f"{printable(row['name'])[:40] or f'case {number}'} ({without_folder(row['strategy'])})"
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


def _roles_of(rows: Sequence[Row], across: str | None, measures: int) -> _FieldRoles:
    """Put the setting with the most values on the axis, and give the rest to lines and panels.

    The lines stand for one list. A short one joins it where that saves a crowd of panels.
    """
    varying = [field for field in (*settings_of(rows), METHOD) if varies(rows, field)]
    swept = [field for field in varying if field not in (METHOD, across)]
    ordered = [field for field in swept if field not in ("network", "mode")] or swept
    # On a tie the later field wins: a parameter before loss, loss before faults, faults before k.
    along = max(reversed(ordered), key=lambda field: len(values_of(rows, field)), default=METHOD)
    others = [field for field in varying if field != along]
    lines = [field for field in (across, METHOD, settings_of(rows)[0]) if field in others][:1]
    if not lines and len(groups_of(rows, others)) <= _MOST_LINES:
        return _FieldRoles(along, others, [])
    line_fields = [field for field in others if field in lines]
    panel_fields = [field for field in others if field not in lines]
    if panel_fields and measures * len(groups_of(rows, panel_fields)) > _MOST_PANELS:
        shortest = min(panel_fields, key=lambda field: len(values_of(rows, field)))
        if len(groups_of(rows, [*line_fields, shortest])) <= _MOST_LINES:
            panel_fields.remove(shortest)
            line_fields.append(shortest)
    return _FieldRoles(along, line_fields, panel_fields)


def _group_name(fields: Sequence[str], key: Sequence[Any]) -> str:
    """Name one of the groups that `groups_of` makes, such as "flood, 2 faults"."""
    return ", ".join(map(setting_text, fields, key))


def _quantities_to_plot(rows: Sequence[Row], study: FullStudy) -> tuple[list[Quantity], list[str]]:
    """Choose the quantities that get panels, and describe those left out for being constant.

    Without ``--measure`` they are success, the metrics and the claims. Where success is the same
    in every row, what it took stands in for it.
    """
    if study.measure:
        return chosen_quantities(rows, study), []

    def means(quantity: Quantity) -> list[float]:
        return list({mean for row in rows if (mean := quantity.value(row)) is not None})

    usual = [each for each in (SUCCESS, *users_quantities(study, rows[0])) if means(each)]
    stand_ins = []
    if len(means(SUCCESS)) == 1:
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
        lines = ceil(len(named) / columns)
        legend = figure.legend(
            list(named.values()),
            ["name"] * len(named),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=ceil(len(named) / lines),
            fontsize=8,
            handlelength=3.5,
        )
        # Matplotlib would drop a name that begins with _, so the names are put in afterwards.
        for text, name in zip(legend.get_texts(), named, strict=True):
            text.set_text(name)


def _styles(rows: Sequence[Row], fields: Sequence[str]) -> dict[tuple[Any, ...], dict[str, Any]]:
    """Give each line a style, which it keeps in every panel."""
    keys = list(groups_of(rows, fields))
    if not fields:
        return {(): _style(0, 0, _UNNAMED)}
    firsts = values_of(rows, fields[0])
    hues = _hues(firsts) if fields[0] == METHOD else {v: n for n, v in enumerate(firsts)}
    # With several fields, the first has the colours and the others have the dashes.
    rests = list(dict.fromkeys(key[1:] or key for key in keys))
    styles = {}
    for index, key in enumerate(keys):
        style = _style(hues[key[0]], rests.index(key[1:] or key), _group_name(fields, key))
        if key[1:]:
            style["marker"] = _MARKERS[index % len(_MARKERS)]
        styles[key] = style
    return styles


def _style(hue: int, dash: int, name: str) -> dict[str, Any]:
    return {
        "color": _COLOURS[hue % len(_COLOURS)],
        "marker": _MARKERS[hue % len(_MARKERS)],
        "linestyle": _DASHES[dash % len(_DASHES)],
        "markersize": 4.0,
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
    are_names = _are_names(values) and along not in FAULT_NOUNS
    places = _places_of(values)
    lines = {
        key: [
            (places[value], row)
            for row in line
            # A strategy that lacks the parameter on the axis is the same all along it.
            for value in (values if row[along] is None else [row[along]])
        ]
        for key, line in groups_of(rows, roles.line_fields).items()
    }
    is_spread = _spread_out(list(lines.values()), quantity, sorted(places.values()))
    for key, points in lines.items():
        _draw_line(axes, points, quantity, styles[key] | ({"linestyle": ""} if are_names else {}))
    _set_scale(axes, quantity)
    _set_ticks(axes, values)
    if is_of_verify(rows[0]) and all(isinstance(quantity.value(r), int | None) for r in all_rows):
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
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
            if (mean := quantity.value(row)) is not None:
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
    if all(quantity.value(row) is None for _, row in points):
        return
    points = sorted(points, key=lambda point: point[0])
    scale = 100 if quantity.is_share else 1
    bars = {x: ends for x, row in points if (ends := quantity.interval(row))}
    if bars:
        lows, highs = ([scale * ends[side] for ends in bars.values()] for side in (0, 1))
        axes.vlines(list(bars), lows, highs, colors=style["color"], linewidths=0.8)
    means = [nan if (mean := quantity.value(row)) is None else scale * mean for _, row in points]
    joined = [
        nan if quantity.is_of_few(row) else y for (_, row), y in zip(points, means, strict=True)
    ]
    axes.plot([x for x, _ in points], joined, markerfacecolor="none", linewidth=1.1, **style)
    for (x, row), y in zip(points, means, strict=True):
        if quantity.is_of_few(row):
            axes.scatter(x, y, 5, style["color"], alpha=0.5, linewidths=0)
        if row.get("_is_worst_proved"):
            area = style["markersize"] ** 2
            axes.scatter(x, y, area, style["color"], marker=style["marker"], zorder=_OVER_THE_GRID)
        if row.get("verdict") == "failed":
            axes.scatter(x, y, 90, style["color"], marker="x", linewidths=0.9)


def _axis_label(rows: Sequence[Row], along: str) -> str:
    if along in FAULT_NOUNS and _are_names(values_of(rows, along)):
        return f"{FAULT_NOUNS[along]}s"
    return _AXIS_LABELS.get(along, printable(along.removeprefix(PARAM)))


def _places_of(values: Sequence[Any]) -> dict[Any, float]:
    """Place numbers and percentages along the axis by their size, and names one after another."""
    if not _are_names(values):
        return {value: value for value in values}
    if all(re.fullmatch(r"0|[0-9]+(\.[0-9]+)?%", str(value)) for value in values):
        return {value: float(value.removesuffix("%")) for value in values}
    return {value: index for index, value in enumerate(values)}


def _set_scale(axes: Axes, quantity: Quantity) -> None:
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
        places = list(_places_of(values).values())
        axes.set_xticks(places, labels, **slant)
        axes.set_xlim(min(places) - 0.5, max(places) + 0.5)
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
