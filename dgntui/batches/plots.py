"""Plots a batch for print: each series has its own marker and dashes as well as a colour."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count, pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator, NullFormatter

from dgntui.batches.statistics import wilson
from dgntui.engine.claims import CLAIM, METRIC
from dgntui.engine.parameters import spelt
from dgntui.files.results import Row
from dgntui.files.scenario_input import PARAM
from dgntui.inputs.errors import counted, printable
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import DENSE, topology_of
from dgntui.strategies.catalog import STRATEGIES
from dgntui.studies.full_study import Variant

_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9")
_MARKERS = "osD^vPX"
_DASHES = ("-", "--", ":", "-.")
_FAULTS = {
    "failures": "fault",
    "link_failures": "failed link",
    "late_failures": "late fault",
    "transient_failures": "transient fault",
}
_NAMED_CASES = 50
_SHORT_LABEL = 24


def plot_rows(rows: Sequence[Row]) -> Figure:
    """Plot the rows of a batch, or those of a table of cases."""
    return _plot_batch(rows) if "trials" in rows[0] else _plot_cases(rows)


class _Measure(NamedTuple):
    """What a row of panels shows."""

    label: str
    fields: tuple[str, str, str]
    """The value, and the ends of its interval."""
    is_share: bool = False


_SUCCESS = _Measure("broadcast success (%)", ("success_rate", "success_low", "success_high"), True)
_TIME = _Measure(
    "selection time (ms)", ("selection_ms_mean", "selection_ms_low", "selection_ms_high")
)


def _plot_batch(rows: Sequence[Row]) -> Figure:
    """Plot success, each metric and each claim against whatever varies, as in Figures 6 and 7."""
    rows = list(map(_with_claims_intervals, rows))
    measures, across = [_SUCCESS, *_own_measures(rows[0])], _across(rows)
    panels = [partial(_panel, rows=rows, measure=m, along=a) for m in measures for a in across]
    if _compares_networks(rows) and across != ["topology"]:
        strategies = [[r for r in rows if r["strategy"] == s] for s in _values(rows, "strategy")]
        panels = [partial(each, rows=some) for each in panels for some in strategies]
        across *= len(strategies)
    if any(row.get("selection_ms_mean") is not None for row in rows):
        panels.append(partial(_selection_time, rows=rows))
    columns = (
        len(panels) if len(measures) == 1 else len(across) if across[1:] else min(len(panels), 3)
    )
    lines = -(-len(panels) // columns)
    figure = Figure(figsize=(4.4 * columns, 3.2 * lines))
    legend_lines = 0
    for number, panel in enumerate(panels, 1):
        panel(axes := figure.add_subplot(lines, columns, number))
        axes.grid(axis="y", color="#e3e3e3", linewidth=0.6)
        legend_lines = max(legend_lines, _legend(axes))
    fixed = [
        _setting(f, v)
        for f in _settings(rows)
        if not _varies(rows, f)
        for v in _values(rows, f)
        if v or f.startswith(PARAM)
    ]
    caption = [*fixed, f"{counted(rows[0]['trials'], 'trial')} a point", "bars are 95% intervals"]
    figure.set_figheight(3.2 * lines + (0.3 + 0.17 * legend_lines) * (lines - 1))
    height = figure.get_figheight()
    room_for_titles = 0.12 if _compares_networks(rows) else 0
    figure.suptitle(
        ", ".join(caption),
        y=1 + (room_for_titles - 0.128) / height,
        fontsize=8,
        color="#555555",
    )
    figure.subplots_adjust(wspace=0.28, hspace=0.35 + 0.07 * legend_lines, top=1 - 0.384 / height)
    return figure


def _settings(rows: Sequence[Row]) -> list[str]:
    """List the fields that set up a row: the network, the fault counts, loss and parameters."""
    is_dense = all(topology_of(spec).kind == DENSE for spec in _values(rows, "topology"))
    return [
        "k" if is_dense else "topology",
        *_FAULTS,
        "loss",
        *(field for field in rows[0] if field.startswith(PARAM)),
    ]


def _compares_networks(rows: Sequence[Row]) -> bool:
    """Say whether the rows cover several networks, not all of them dense Gaussian.

    If so, each strategy has a panel of its own, and each network a colour.
    """
    return _settings(rows)[0] == "topology" and _varies(rows, "topology") > 0


def _values(rows: Sequence[Row], field: str) -> list[Any]:
    """List a field's distinct values in the order of the rows, leaving out None."""
    return list(dict.fromkeys(row[field] for row in rows if row[field] is not None))


def _varies(rows: Sequence[Row], field: str) -> int:
    """Count a field's distinct values beyond the first, which gives 0 if it is constant."""
    return max(len(_values(rows, field)) - 1, 0)


def _across(rows: Sequence[Row]) -> list[str]:
    """Choose the fields that get a horizontal axis.

    Beside a sweep of the user's own, a field with two values is drawn as two lines instead.
    """
    k, *loads = _settings(rows)[: len(_FAULTS) + 1]
    if swept := [field for field in _settings(rows)[len(_FAULTS) + 1 :] if _varies(rows, field)]:
        numbers = [field for field in (*swept, k, *loads) if field != "topology"]
        return [field for field in numbers if _varies(rows, field) > 1] or swept[:1]
    if k == "topology":
        return [field for field in loads if _varies(rows, field)] or [k]
    # Two loads under two strategies, as in the paper, are plain to see in the plot against k.
    enough = 2 if _varies(rows, k) and _varies(rows, "strategy") < 2 else 1
    loads = [field for field in loads if _varies(rows, field) >= enough]
    return [k, *loads] if _varies(rows, k) or not loads else loads


def _own_measures(row: Row) -> Iterator[_Measure]:
    """Yield a measure for each of the user's metrics and claims in a row."""
    for field in row:
        kind, _, rest = field.partition("_")
        name, _, part = rest.rpartition("_")
        if (kind, part) in ((METRIC, "mean"), (CLAIM, "rate")):
            label = name.replace("_", " ")
            if kind == CLAIM:
                label += " holds (%)"
            yield _Measure(
                label, (field, f"{kind}_{name}_low", f"{kind}_{name}_high"), kind == CLAIM
            )


def _with_claims_intervals(row: Row) -> Row:
    """Copy a row, adding the 95% interval of each claim, worked out from its rate."""
    row, trials = dict(row), row["trials"]
    for _, (rate, low, high), _ in [m for m in _own_measures(row) if m.is_share]:
        is_sample = row[rate] is not None and row["success_low"] is not None
        row[low], row[high] = (
            wilson(round(row[rate] * trials), trials) if is_sample else (None, None)
        )
    return row


def _legend(axes: Axes) -> int:
    """Put a legend under a panel, and return how many lines it takes.

    Matplotlib would drop a name that begins with _, so the names are put in afterwards.
    """
    names = [str(line.get_label()) for line in axes.lines]
    if not names:
        return 0
    columns = 2 if max(map(len, names)) <= _SHORT_LABEL else 1
    legend = axes.legend(
        axes.lines,
        ["name"] * len(names),
        loc="upper center",
        bbox_to_anchor=(0.5, -0.18),
        ncols=columns,
        fontsize=8,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)
    return -(-len(names) // columns)


def _plot_cases(rows: Sequence[Row]) -> Figure:
    """Plot the share of healthy nodes that each case reached."""
    named = len(rows) <= _NAMED_CASES
    figure = Figure(figsize=(5.5, 0.8 + 0.22 * len(rows) if named else 3.2))
    axes, numbers = figure.subplots(), range(1, len(rows) + 1)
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


def _are_names(values: Sequence[Any]) -> bool:
    return any(isinstance(value, str | bool) for value in values)


def _panel(axes: Axes, rows: Sequence[Row], measure: _Measure, along: str) -> None:
    """Draw one measure against the field `along`, with ticks and labels."""
    values = _values(rows, along)
    if _are_names(values):
        labels = [printable(spelt(value)) for value in values]
        is_crowded = len("".join(labels)) > 36
        axes.set_xticks(range(len(values)), labels, rotation=20 if is_crowded else 0)
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif all(b - a > (max(values) - min(values)) / 14 for a, b in pairwise(sorted(values))):
        axes.set_xticks(sorted(values))
    elif all(isinstance(value, int) for value in values):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _series(axes, rows, along, measure)
    names = {"k": "network parameter k", "loss": "chance that a packet is lost"}
    names |= {field: f"number of {noun}s" for field, noun in _FAULTS.items()}
    axes.set(xlabel=names.get(along, along.removeprefix(PARAM)), ylabel=measure.label)
    if measure.is_share:
        axes.set_ylim(-3, 104)


def _selection_time(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw the time taken to choose a new source against the size of the network."""
    _series(axes, rows, "nodes", _TIME)
    axes.set(xlabel="network size N", ylabel=_TIME.label, xscale="log")
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_formatter(lambda n, _: f"{n:,.0f}" if n < 1e7 else f"{n:.0e}")
    wide = len(axes.get_xticks()) > 4  # with a tick beyond each end
    axes.xaxis.set_minor_formatter(NullFormatter() if wide else LogFormatter())


def _series(axes: Axes, rows: Sequence[Row], along: str, measure: _Measure) -> None:
    """Draw a line with 95% intervals for each method, and each setting that is not on the axis.

    A strategy that lacks the parameter on the axis is the same all along it.
    """
    on_the_axis = "k" if along == "nodes" else along
    by_network = along != "topology" and _compares_networks(rows)
    shown_otherwise = [on_the_axis, "topology"] if by_network else [on_the_axis]
    fixed = [f for f in (*_settings(rows), "mode") if f not in shown_otherwise and _varies(rows, f)]
    values, fields, scale = _values(rows, along), measure.fields, 100 if measure.is_share else 1
    selectors = {(row["topology"], row["strategy"], row["selector"]) for row in rows}
    # Among several kinds of network, a strategy that has one selector in each is one method.
    is_one_each = len(selectors) == len({each[:2] for each in selectors})
    drops_selector = is_one_each and _settings(rows)[0] == "topology"
    lines: dict[tuple[Variant, str], list[Row]] = defaultdict(list)
    for row in rows:
        selector = None if drops_selector else row["selector"]
        method = Variant(row["topology" if by_network else "strategy"], selector)
        setting = ", ".join(_setting(f, row[f]) for f in fixed if row[f] is not None)
        for value in values if row[along] is None else [row[along]]:
            place = values.index(value) if _are_names(values) else value
            lines[method, setting].append(row | {along: place})
    if by_network and not _varies(rows, "strategy"):
        axes.set_title(printable(rows[0]["strategy"]), fontsize=10)
    hues = _hues([method for method, _ in lines])
    methods, settings = (list(dict.fromkeys(column)) for column in zip(*lines, strict=True))
    for (method, setting), points in sorted(lines.items(), key=lambda it: methods.index(it[0][0])):
        if points[0][fields[0]] is None:
            continue
        points.sort(key=lambda row: row[along])
        mean, low, high = (
            [scale * (row[fields[0]] if row[field] is None else row[field]) for row in points]
            for field in fields
        )
        hue, dash = hues[method], settings.index(setting)
        colour = _COLOURS[hue % len(_COLOURS)]
        marker = _MARKERS[(hue + hue // len(_COLOURS) + dash // len(_DASHES)) % len(_MARKERS)]
        dashes = "" if _are_names(values) else _DASHES[dash % len(_DASHES)]
        axes.vlines([row[along] for row in points], low, high, colors=colour, linewidths=0.8)
        axes.plot(
            [row[along] for row in points],
            mean,
            marker + dashes,
            color=colour,
            # Lines often coincide at 100%. Open markers of falling size keep each in view.
            markerfacecolor="none",
            markersize=max(3.0, 7.0 - 2.5 * dash),
            linewidth=1.1,
            label=", ".join(filter(None, (printable(method), setting))),
        )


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


def _setting(field: str, value: Any) -> str:
    """Describe a setting for a legend or a caption, such as "2 faults" or "loss=0.1"."""
    if field in _FAULTS:
        return counted(value, _FAULTS[field])
    return (
        str(value)
        if field in ("mode", "topology")
        else printable(f"{field.removeprefix(PARAM)}={spelt(value)}")
    )
