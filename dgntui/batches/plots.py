"""Plots of a batch, fit to print: each series has its own marker and dashes as well as a colour."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count, pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator, NullFormatter

from dgntui.batches.batch import Variant
from dgntui.files.results import Row
from dgntui.inputs.errors import counted, printable
from dgntui.network.selection import SELECTORS
from dgntui.strategies.catalog import STRATEGIES

_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9")
_MARKERS = "osD^vPX"
_DASHES = ("-", "--", ":", "-.")
_FAULTS = {"failures": "fault", "link_failures": "failed link", "late_failures": "late fault"}
_NAMED_CASES = 50
_SHORT_LABEL = 24


def plot_rows(rows: Sequence[Row]) -> Figure:
    """Plot the rows of a batch, or those of a table of cases."""
    return _plot_batch(rows) if "trials" in rows[0] else _plot_cases(rows)


def _plot_batch(rows: Sequence[Row]) -> Figure:
    """The paper's Figures 6 and 7, and success against the number of faults, as the rows allow."""

    def varies(field: str) -> int:
        return len({row.get(field) for row in rows}) - 1

    panels: list[Callable[[Axes, Sequence[Row]], None]] = []
    # Two loads under two strategies, as in the paper, are plain to see in the plot against k.
    enough = 2 if varies("k") and varies("strategy") < 2 else 1
    loads = [field for field in _FAULTS if varies(field) >= enough]
    if varies("k") or not loads:
        panels.append(partial(_success, along="k"))
    panels += [partial(_success, along=field) for field in loads]
    if any(row.get("selection_ms_mean") is not None for row in rows):
        panels.append(_selection_time)
    figure = Figure(figsize=(4.4 * len(panels), 3.2))
    for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        panel(axes, rows)
        axes.grid(axis="y", color="#e3e3e3", linewidth=0.6)
        _legend(axes)
    fixed = [_setting(f, rows[0][f]) for f in ("k", *_FAULTS) if rows[0][f] and not varies(f)]
    caption = [*fixed, f"{counted(rows[0]['trials'], 'trial')} a point", "bars are 95% intervals"]
    figure.suptitle(", ".join(caption), y=0.96, fontsize=8, color="#555555")
    figure.subplots_adjust(wspace=0.28)
    return figure


def _legend(axes: Axes) -> None:
    """Matplotlib would drop a name that begins with _, so the names are put in afterwards."""
    names = [str(line.get_label()) for line in axes.lines]
    legend = axes.legend(
        axes.lines,
        ["name"] * len(names),
        loc="upper center",
        bbox_to_anchor=(0.5, -0.18),
        ncols=2 if max(map(len, names)) <= _SHORT_LABEL else 1,
        fontsize=8,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)


def _plot_cases(rows: Sequence[Row]) -> Figure:
    """The share of healthy nodes that each case reached."""
    named = len(rows) <= _NAMED_CASES
    figure = Figure(figsize=(5.5, 0.8 + 0.22 * len(rows) if named else 3.2))
    axes, numbers = figure.subplots(), range(1, len(rows) + 1)
    shares = [100 * row["reached"] / row["healthy"] for row in rows]
    what = "healthy nodes reached (%)"
    if not named:
        axes.plot(numbers, shares, ".", color=_COLOURS[1], markersize=3)
        axes.set(xlabel="case", ylabel=what)
        return figure
    bars = axes.barh(numbers, shares, color=[_COLOURS[row["success"]] for row in rows])
    axes.bar_label(bars, [f" {row['reached']:,} of {row['healthy']:,}" for row in rows], fontsize=8)
    names = [
        f"{printable(row['name'])[:40] or f'case {number}'} ({printable(row['strategy'])})"
        for number, row in enumerate(rows, 1)
    ]
    axes.set_yticks(numbers, names)
    axes.set(xlabel=what, xlim=(0, 100), ylim=(len(rows) + 0.6, 0.4))
    return figure


def _success(axes: Axes, rows: Sequence[Row], along: str) -> None:
    _series(axes, rows, along, ("success_rate", "success_low", "success_high"), scale=100)
    name = "network parameter k" if along == "k" else f"number of {_FAULTS[along]}s"
    axes.set(xlabel=name, ylabel="broadcast success (%)", ylim=(-3, 104))
    values = sorted({row[along] for row in rows})
    if all(b - a > (values[-1] - values[0]) / 14 for a, b in pairwise(values)):
        axes.set_xticks(values)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _selection_time(axes: Axes, rows: Sequence[Row]) -> None:
    _series(axes, rows, "nodes", ("selection_ms_mean", "selection_ms_low", "selection_ms_high"))
    axes.set(xlabel="network size N", ylabel="selection time (ms)", xscale="log")
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_formatter(lambda n, _: f"{n:,.0f}" if n < 1e7 else f"{n:.0e}")
    wide = len(axes.get_xticks()) > 4  # with a tick beyond each end
    axes.xaxis.set_minor_formatter(NullFormatter() if wide else LogFormatter())


def _series(
    axes: Axes, rows: Sequence[Row], along: str, fields: tuple[str, str, str], scale: int = 1
) -> None:
    """A line with 95% intervals for each method, and for each setting that is not on the axis."""
    fixed = [
        field
        for field in ("k", *_FAULTS, "mode")
        if field != ("k" if along == "nodes" else along) and len({row[field] for row in rows}) > 1
    ]
    hues = _hues(rows)
    lines: dict[tuple[Variant, str], list[Row]] = defaultdict(list)
    for row in rows:
        method = Variant(row["strategy"], row["selector"])
        lines[method, ", ".join(_setting(field, row[field]) for field in fixed)].append(row)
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
        axes.vlines([row[along] for row in points], low, high, colors=colour, linewidths=0.8)
        axes.plot(
            [row[along] for row in points],
            mean,
            _MARKERS[(hue + hue // len(_COLOURS) + dash // len(_DASHES)) % len(_MARKERS)]
            + _DASHES[dash % len(_DASHES)],
            color=colour,
            # Lines often coincide at 100%. Open markers of falling size keep each in view.
            markerfacecolor="none",
            markersize=max(3.0, 7.0 - 2.5 * dash),
            linewidth=1.1,
            label=", ".join(filter(None, (printable(method), setting))),
        )


def _hues(rows: Sequence[Row]) -> dict[Variant, int]:
    """Each of ours has the same in every plot, if it is free. The others take what is left."""
    variants = list(dict.fromkeys(Variant(row["strategy"], row["selector"]) for row in rows))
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


def _setting(field: str, value: int) -> str:
    if field in _FAULTS:
        return counted(value, _FAULTS[field])
    return f"k={value}" if field == "k" else str(value)
