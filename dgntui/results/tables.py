"""Shows the rows of a batch, or those of a table of cases, as tables for a terminal or a paper."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import groupby
from math import floor, log10
from operator import itemgetter
from typing import NamedTuple

from rich.text import Text

from dgntui.console.page import Cell, Page, percent, verdict
from dgntui.console.tex import TexPage
from dgntui.engine.claims import METRIC
from dgntui.engine.parameters import spelt
from dgntui.explain.run_text import number
from dgntui.files.results import Row
from dgntui.files.scenarios import PARAM
from dgntui.inputs.errors import counted, printable
from dgntui.inputs.options import ALL
from dgntui.network.specs import DENSE, topology_of
from dgntui.results.quantities import (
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
from dgntui.simulation.measures import LOWEST_IS_WORST, MEASURES
from dgntui.simulation.settings import SETTINGS, SWEPT
from dgntui.studies.full_study import FullStudy, Variant, study_document

Columns = dict[str, Callable[[Row], Cell]]
"""By heading, how to write a row's cell."""

_TEX_HEADINGS = {
    "topology": "<network",
    "failures": "faults",
    "link_failures": "failed\nlinks",
    "late_failures": "late\nfaults",
    "transient_failures": "transient\nfaults",
    "mode": "<mode",
}
_USUAL_TEX_MEASURES = ("reached", "delivered_at", "messages")
_NO_VALUE = "-"
_INTERVAL = "95%\ninterval"


def show_rows(page: Page | TexPage, rows: list[Row], study: FullStudy) -> None:
    """Write the rows of `batch` or of `verify` as tables."""
    if "verdict" in rows[0]:
        fields = ["network", "failures", "strategy", "verdict", f"{study.measure[0]}_worst"]
        page.table(fields, ([str(row[field]) for field in fields] for row in rows))
    elif isinstance(page, TexPage):
        typeset_batch(page, rows, study)
    else:
        show_batch(page, rows, study)


def show_batch(page: Page, rows: list[Row], study: FullStudy) -> None:
    def estimate(name: str, form: str = ",.1f") -> Callable[[Row], str]:
        return partial(_estimate, name=name, form=form, plus_minus=page.plus_minus)

    setting = _setting_columns(study)
    method: Columns = {"<strategy": lambda row: _method(row, len(study.selector) > 1)}
    method |= _param_columns(study)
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
    if study.timing:
        extras["selection, ms"] = estimate("selection_ms", ",.4f")
    metrics: Columns = {
        f"{name} ": _mean_column(rows, f"metric_{name}", page.plus_minus)
        for name in study.names_of_checks(METRIC)
    }
    claims: Columns = {
        f"{n}  ": partial(_rate, field=f"claim_{n}_rate")
        for n in study.claim_names
        if f"claim_{n}_rate" in rows[0]
    }
    own = metrics | claims
    if study.title:
        page.title(printable(study.title))
    if study.measure:
        if not (study.claim or study.within or study.eventually):
            claims = {}
        measures = _measure_columns(rows, study, delivery, page.plus_minus)
        _table(page, setting | method | measures | claims | extras, rows)
        page.note(_footnote(rows, study, page.plus_minus), "dim")
        return
    tables = {"Delivery": delivery, "Cost": cost, "Time": extras, "Metrics and claims": own}
    for title, columns in tables.items():
        if columns:
            page.title(title)
            _table(page, setting | method | columns, rows)
    _uses(page, rows)
    if not study.params:  # a sweep's bars would not fit on a line
        page.title("Success")
        _bars(page, setting, rows, study)
    page.note(_footnote(rows, study, page.plus_minus), "dim")


def _setting_columns(study: FullStudy) -> Columns:
    """Make the columns that say what a row's trials were: the network, faults, loss and mode."""
    columns: Columns = {"k": lambda row: str(row["k"])}
    if study.topology:
        columns = {"<network": itemgetter("topology"), "N": lambda row: f"{row['nodes']:,}"}
    columns["faults"] = lambda row: str(row["failures"])
    if any(study.link_failures):
        columns["links"] = lambda row: str(row["link_failures"])
    if any(study.late_failures):
        columns["late"] = lambda row: str(row["late_failures"])
    if any(study.transient_failures):
        columns["transient"] = lambda row: str(row["transient_failures"])
    for name in SWEPT:
        if getattr(study, name) != (SETTINGS[name].default,):
            columns[name] = partial(_swept_cell, name=name)
    if study.by_mode:
        columns["<mode"] = lambda row: str(row["mode"])
    return columns


def _swept_cell(row: Row, name: str) -> str:
    return f"{row[name]:g}" if isinstance(row[name], float) else printable(row[name])


def _param_columns(study: FullStudy) -> Columns:
    """Make a column for each parameter that the study sets.

    A heading of the user's ends in spaces, which keep it apart from ours and are not shown.
    """

    def cell(row: Row, name: str) -> str:
        return "" if (value := row[f"param_{name}"]) is None else printable(spelt(value))

    return {f"{name}   ": partial(cell, name=name) for name in study.params}


def _measure_columns(
    rows: list[Row], study: FullStudy, delivery: Columns, plus_minus: str
) -> Columns:
    """Make the columns of each measure that was asked for: its mean, and its worst value."""

    def extreme(row: Row, field: str) -> str:
        return "" if row[field] is None else number(row[field])

    columns: Columns = {}
    for name in study.measure:
        if name == "success":
            columns["success"] = delivery["success"]
            if any(row["success_low"] is not None for row in rows):
                columns["95% interval"] = delivery["95% interval"]
            continue
        end = "min" if name in LOWEST_IS_WORST else "max"
        columns[f"{name}\nmean"] = _mean_column(rows, name, plus_minus)
        columns[f"{name}\n{end}"] = partial(extreme, field=f"{name}_{end}")
    return columns


def _mean_column(rows: list[Row], name: str, plus_minus: str) -> Callable[[Row], str]:
    """Make the column of a mean. Where some trials gave no value, it says how many gave one."""
    form = _form_for([row[f"{name}_mean"] for row in rows])

    def cell(row: Row) -> str:
        mean, trials = _estimate(row, name, form, plus_minus), row[f"{name}_trials"]
        return f"{mean} ({counted(trials, 'trial')})" if 0 < trials < row["trials"] else mean

    return cell


def _estimate(row: Row, name: str, form: str, plus_minus: str) -> str:
    """Format a row's mean of `name`, with the margin of its interval if it has one."""
    if (mean := row[f"{name}_mean"]) is None:
        return ""
    if (high := row[f"{name}_high"]) is None:
        return f"{mean:{form}}"
    return f"{mean:{form}} {plus_minus}{high - mean:{form}}"


def _rate(row: Row, field: str) -> str:
    return "" if row[field] is None else percent(row[field])


def _uses(page: Page, rows: list[Row]) -> None:
    """Show what each strategy used, so that none seems cheap by knowing more than the others."""
    used: dict[str, set[str]] = {}
    for row in rows:
        used.setdefault(row["strategy"], set()).update(row["uses"])
    page.title("What each strategy used")
    page.facts(
        (printable(name), ", ".join(sorted(uses)) or "nothing") for name, uses in used.items()
    )


def _bars(page: Page, setting: Columns, rows: list[Row], study: FullStudy) -> None:
    """Show a line for each setting, with a bar of success for each strategy that ran there."""
    name_of = partial(_method, with_selector=len(study.selector) > 1)
    names = list(dict.fromkeys(map(name_of, rows)))
    width = min(max((page.width - 7 * len(setting)) // len(names) - 9, 4), 20)

    def bars(group: Iterable[Row]) -> list[Cell]:
        rates = {name_of(row): row["success_rate"] for row in group}
        return [
            page.bar(rates[v], width) + f" {percent(rates[v]):>6}" if v in rates else ""
            for v in names
        ]

    groups = groupby(rows, lambda row: [write(row) for write in setting.values()])
    lines = ([*cells, *bars(group)] for cells, group in groups)
    page.table([*setting, *(f"<{name}" for name in names)], lines)


def _footnote(rows: list[Row], study: FullStudy, plus_minus: str) -> str:
    """Write the note that says how a batch's trials were run and how to read its tables."""
    relocating = "; always relocating" if study.always_relocate else ""
    source = f"; source {study_document(study)['source']}" if "source" in study.given else ""
    if study.trials == ALL:
        note = (
            f"Every set of faults once, in the order of their labels{source}{relocating}. "
            "The means are exact."
        )
    else:
        trials = int(study.trials) * (1 if study.by_mode else len(study.mode))
        most = "Up to " if any(row["trials"] < trials for row in rows) else ""
        note = (
            f"{most}{counted(trials, 'trial')} a row; seed {study.seed}; "
            f"mode {', '.join(study.mode)}{source}{relocating}. "
            f"{plus_minus} gives the 95% confidence interval of a mean."
        )
        if any(row["_lacks_a_mode"] for row in rows):
            note += " A mode that has no room is left out, with its trials."
        if any(row["success_low"] is None for row in rows):
            note += " A row whose trials are all the same scenario has no interval."
    if study.within:
        note += f" The claim within: no router first gets the message after step {study.within}."
    if any(row["success_rate"] < 1 for row in rows):
        if not study.measure:
            note += " A row in which some broadcast failed has no delivery time."
        elif {"delivered_at", "delay"}.intersection(study.measure).difference(
            study.names_of_checks(METRIC)
        ):
            note += " Some broadcasts failed, and are timed by the routers that they did reach."
    return note


def show_cases(page: Page | TexPage, rows: list[Row], title: str = "") -> None:
    def faults(row: Row) -> str:
        listed = " ".join(map(str, row["faults"]))
        return listed if len(listed) <= 20 else counted(len(row["faults"]), "fault")

    has_other_networks = any(topology_of(row["topology"]).kind != DENSE for row in rows)
    has_selectors = len({row["selector"] for row in rows}) > 1
    heading, network_field = ("<network", "topology") if has_other_networks else ("k", "k")
    columns: Columns = {
        "<name": lambda row: Text(printable(row["name"])),
        heading: lambda row: str(row[network_field]),
        "<faults": faults,
        "<strategy": lambda row: _method(row, has_selectors and row["new_source"] is not None),
        "<NS": lambda row: str(row["new_source"] or ""),
        "steps": lambda row: f"{row['steps']:,}",
        "reached": lambda row: f"{row['reached']:,}/{row['healthy']:,}",
        "<success": lambda row: verdict("yes" if row["success"] else "no", good=row["success"]),
    }
    for spaces, field in enumerate(("params", "metrics", "claims"), 1):
        for name in dict.fromkeys(name for row in rows for name in row[field]):
            columns[name + " " * spaces] = partial(_own_cell, field=field, name=name)
    if any(row["loss"] for row in rows):
        columns["loss"] = lambda row: f"{row['loss']:g}"
    if isinstance(page, TexPage):
        cells = ([write(row) for write in columns.values()] for row in rows)
        page.table(list(map(str.rstrip, columns)), cells, title=title)
        return
    if title:
        page.title(printable(title))
    _table(page, columns, rows)


def _own_cell(row: Row, field: str, name: str) -> str:
    """Format the value of one of the user's parameters, metrics or claims in a case's row."""
    if (value := row[field].get(name)) is None:
        return ""
    return number(value) if field == "metrics" else printable(spelt(value))


def _method(row: Row, with_selector: bool) -> str:
    """Name a row's strategy, with its selector if that is asked for."""
    return printable(Variant(row["strategy"], row["selector"] if with_selector else None))


def _table(page: Page, columns: Columns, rows: list[Row]) -> None:
    page.table(
        list(map(str.rstrip, columns)), ([write(row) for write in columns.values()] for row in rows)
    )


def _form_for(means: list[float | None]) -> str:
    """Choose a number format that shows about four digits of the largest of these means."""
    largest = max((abs(mean) for mean in means if mean), default=1)
    return f",.{max(3 - floor(log10(largest)), 1)}f" if 1e-5 < largest < 1e12 else ".3e"


# The rows of a batch as a table for a paper.


def typeset_batch(page: TexPage, rows: list[Row], study: FullStudy) -> None:
    """Write a table of what differs from row to row, with a note of what is the same in all."""
    keys = [_tex_setting_column(rows, field) for field in settings_of(rows) if varies(rows, field)]
    has_selectors = len(study.selector) > 1
    methods = [str(Variant(r["strategy"], r["selector"] if has_selectors else None)) for r in rows]
    shared = fixed_settings(rows)
    if len(set(methods)) > 1 or not keys:
        keys.append(_TexColumn("<strategy", methods))
    else:
        shared.append(f"strategy {methods[0]}")

    chosen = chosen_quantities(study)
    quantities = chosen or [
        SUCCESS,
        *map(our_quantity, _USUAL_TEX_MEASURES),
        *users_quantities(study, rows[0]),
    ]
    if study.timing:
        quantities = [*quantities, SELECTION_TIME]
    columns = [
        c for each in quantities for c in _quantity_columns(rows, each, is_chosen=bool(chosen))
    ]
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


class _TexColumn(NamedTuple):
    heading: str
    cells: list[str]


def _tex_setting_column(rows: Sequence[Row], field: str) -> _TexColumn:
    cells = ["" if row[field] is None else spelt(row[field]) for row in rows]
    return _TexColumn(_TEX_HEADINGS.get(field, field.removeprefix(PARAM)), cells)


def _quantity_columns(
    rows: Sequence[Row], quantity: Quantity, *, is_chosen: bool
) -> list[_TexColumn]:
    """Make the columns of one quantity. If ``--measure`` names it, its worst is shown too."""
    name = "\n".join(textwrap.wrap(quantity.name.replace("_", " "), 10, break_long_words=False))
    means = [quantity.mean(row) for row in rows]
    if quantity.stem == "delivered_at" and not is_chosen:
        # A broadcast that fails early would seem the fastest.
        means = [quantity.mean(row) if row["success_rate"] == 1 else None for row in rows]
    intervals = [quantity.interval(row) for row in rows]
    if quantity.is_share:
        columns = [_TexColumn(name, [_NO_VALUE if m is None else percent(m) for m in means])]
        if quantity == SUCCESS and any(intervals):
            cells = [f"{100 * e[0]:.1f}-{100 * e[1]:.1f}" if e else _NO_VALUE for e in intervals]
            columns.append(_TexColumn(_INTERVAL, cells))
        return columns

    form = _form_for(means)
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
        return [_TexColumn(name, cells)]
    end = "min" if quantity.stem == "reach" else "max"
    extremes = [row[f"{quantity.name}_{end}"] for row in rows]
    worst = [_NO_VALUE if value is None else number(value) for value in extremes]
    return [_TexColumn(f"{name}\nmean", cells), _TexColumn(f"{name}\n{end}", worst)]
