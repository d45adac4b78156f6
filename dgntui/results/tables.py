"""Shows the rows of `batch`, of `verify` or of some cases as tables, for a terminal or a paper."""

import textwrap
from collections.abc import Callable, Iterable
from functools import partial
from itertools import groupby
from math import ceil, floor, log10
from operator import itemgetter
from typing import Any, NamedTuple

from rich.text import Text

from dgntui.console.page import DIGIT_SPACE, Cell, Page, percent, verdict
from dgntui.console.tex import TexPage
from dgntui.engine.claims import METRIC
from dgntui.engine.parameters import spelt
from dgntui.explain.run_text import number, without_folder
from dgntui.files.results import Row
from dgntui.files.scenarios import PARAM
from dgntui.inputs.errors import counted, printable
from dgntui.inputs.options import ALL
from dgntui.network.specs import DENSE, topology_of
from dgntui.results.quantities import (
    COMPLETE_ONLY,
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
    in_words,
    is_of_verify,
    our_quantity,
    setting_text,
    settings_of,
    users_quantities,
    values_of,
    varies,
)
from dgntui.simulation.measures import MEASURES
from dgntui.simulation.settings import SETTINGS, SWEPT
from dgntui.studies.full_study import FullStudy, Variant, study_document

Columns = dict[str, Callable[[Row], Cell]]
"""By heading, how to write a row's cell."""

_HEADINGS = {
    "network": "<network",
    METHOD: "<strategy",
    "failures": "faults",
    "link_failures": "failed\nlinks",
    "late_failures": "late\nfaults",
    "transient_failures": "transient\nfaults",
    "mode": "<mode",
}
_USUAL_MEASURES = ("reached", "delivered_at", "messages")
_NO_VALUE = "-"


def show_rows(page: Page | TexPage, rows: list[Row], study: FullStudy) -> None:
    """Write the rows of `batch` or of `verify` as tables."""
    rows = as_shown(rows, study)
    if isinstance(page, TexPage) or study.measure or study.across:
        _show_side_by_side(page, rows, study)
    else:
        _show_everything(page, rows, study)


def _show_everything(page: Page, rows: list[Row], study: FullStudy) -> None:
    """Show all that a batch has measured, with a line for each row."""

    def estimate(name: str, form: str = ",.1f") -> Callable[[Row], str]:
        return partial(_estimate, name=name, form=form, plus_minus=page.plus_minus)

    setting = _setting_columns(rows, study)
    method: Columns = {"<strategy": _method}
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
        "steps": estimate("_steps"),
        "min-max": lambda row: _pair(row, "{_steps_min}-{_steps_max}"),
        "delivered at\nmean/worst": lambda row: _pair(
            row, "{_delivered_at_mean:,.1f}/{_delivered_at_max}"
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
    tables = {"Delivery": delivery, "Cost": cost, "Time": extras, "Metrics and claims": own}
    for title, columns in tables.items():
        if columns:
            page.title(title)
            _table(page, setting | method | columns, rows)
    _uses(page, rows)
    if not study.params:  # a sweep's bars would not fit on a line
        page.title("Success")
        _bars(page, setting, rows)
    page.note(_footnote(rows, study, page.plus_minus), "dim")


def _pair(row: Row, form: str) -> str:
    """Format two figures about a row's complete trials, if it has any."""
    return form.format_map(row) if row["_complete_rate"] else _NO_VALUE


def _setting_columns(rows: list[Row], study: FullStudy) -> Columns:
    """Make the columns that say what a row's trials were: the network, faults, loss and mode."""
    columns: Columns = {"k": lambda row: str(row["k"])}
    if settings_of(rows)[0] == "network":
        columns = {"<network": itemgetter("network"), "N": lambda row: f"{row['nodes']:,}"}
    columns["faults"] = lambda row: str(row["failures"])
    if any(row["link_failures"] for row in rows):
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


def _bars(page: Page, setting: Columns, rows: list[Row]) -> None:
    """Show a line for each setting, with a bar of success for each strategy that ran there."""
    names = list(dict.fromkeys(map(_method, rows)))
    width = min(max((page.width - 7 * len(setting)) // len(names) - 9, 4), 20)

    def bars(group: Iterable[Row]) -> list[Cell]:
        rates = {_method(row): row["success_rate"] for row in group}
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
    if any(row["_complete_rate"] < 1 for row in rows):
        note += f" {_sentence(COMPLETE_ONLY)}"
    return note


def show_cases(page: Page | TexPage, rows: list[Row], title: str = "") -> None:
    def faults(row: Row) -> str:
        listed = " ".join(map(str, row["faults"]))
        return listed if len(listed) <= 20 else counted(len(row["faults"]), "fault")

    has_other_networks = any(topology_of(row["topology"]).kind != DENSE for row in rows)

    def network(row: Row) -> str:
        return printable(topology_of(row["topology"]).shown_name)

    def method(row: Row) -> str:
        with_selector = has_selectors and row["new_source"] is not None
        selector = row["selector"] if with_selector else None
        return str(Variant(without_folder(row["strategy"]), selector))

    has_selectors = len({row["selector"] for row in rows}) > 1
    columns: Columns = {
        "<name": lambda row: Text(printable(row["name"])),
        **({"<network": network} if has_other_networks else {"k": lambda row: str(row["k"])}),
        "<faults": faults,
        "<strategy": method,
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


def _method(row: Row) -> str:
    return str(row[METHOD])


def _table(page: Page, columns: Columns, rows: list[Row]) -> None:
    page.table(
        list(map(str.rstrip, columns)), ([write(row) for write in columns.values()] for row in rows)
    )


def _form_for(means: list[float | None]) -> str:
    """Choose a number format that shows about four digits of the largest of these means."""
    largest = max((abs(mean) for mean in means if mean), default=1)
    return f",.{max(3 - floor(log10(largest)), 1)}f" if 1e-5 < largest < 1e12 else ".3e"


# The measures, with the values of one list side by side.


class _Statistic(NamedTuple):
    """One thing that a table says about each row. It has a column for each value across."""

    heading: str
    cell: Callable[[Row], Cell]


def _show_side_by_side(page: Page | TexPage, rows: list[Row], study: FullStudy) -> None:
    """Write a table of what differs from row to row, with a note of what is the same in all."""
    varying = [field for field in (*settings_of(rows), METHOD) if varies(rows, field)]
    across = field_across(rows, study) or _usual_across(rows, varying)
    sides = [across] if across in varying else []
    keys = [field for field in varying if field not in sides]
    shared = fixed_settings(rows)
    if not varying:
        keys = [METHOD]
    elif METHOD not in varying:
        shared.append(f"strategy {rows[0][METHOD]}")
    if is_of_verify(rows[0]):
        statistics, notes = _worst_cases(page, rows, study)
    else:
        statistics, notes = _means(page, rows, study, shared, has_room=not sides)
    if shared:
        notes.insert(0, f"in every row: {'; '.join(shared)}")
    if "delay" in study.measure and "delay" not in study.names_of_checks(METRIC):
        notes.append(f"delay is the {MEASURES['delay']}")
    note = " ".join(_sentence(each) for each in notes if each)

    values = list(groups_of(rows, sides))
    headings = [_HEADINGS.get(field, field.removeprefix(PARAM)) for field in keys]
    spans = [""] * len(keys)
    for each in statistics:
        if sides:
            spans += [each.heading] * len(values)
            headings += [_wrapped(setting_text(sides[0], value)) for (value,) in values]
        else:
            spans.append("")
            headings.append(_wrapped(each.heading))
    found = groups_of(rows, [*keys, *sides])
    lines: list[list[Cell]] = []
    for key in groups_of(rows, keys):
        beside = [found.get(key + value) for value in values]
        cells = [s.cell(each[0]) if each else _NO_VALUE for s in statistics for each in beside]
        lines.append([*map(_key_cell, keys, key), *cells])

    if isinstance(page, TexPage):
        sections = []
        if len(keys) > 1 and keys[0] == "network":  # its names would take the widest column
            nodes = {row["network"]: counted(row["nodes"], "router") for row in rows}
            sections = [f"{line[0]} ({nodes[line[0]]})" for line in lines]
            keys, headings, spans = keys[1:], headings[1:], spans[1:]
            lines = [line[1:] for line in lines]
        page.table(
            headings,
            lines,
            keys=len(keys),
            spans=spans,
            sections=sections,
            title=study.title,
            note=note,
        )
        return
    if study.title:
        page.title(printable(study.title))
    page.spanned_table(headings, lines, keys=len(keys), spans=spans)
    page.note(note, "dim")


def _usual_across(rows: list[Row], varying: list[str]) -> str | None:
    """Choose the strategy, or else the network, unless the table would then have only one line."""
    if len(varying) < 2:
        return None
    return METHOD if METHOD in varying else settings_of(rows)[0]


def _key_cell(field: str, value: Any) -> str:
    return printable(spelt(value) if field.startswith(PARAM) or field in SWEPT else str(value))


def _wrapped(heading: str) -> str:
    return "\n".join(textwrap.wrap(heading, 12, break_long_words=False, break_on_hyphens=False))


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _worst_cases(
    page: Page | TexPage, rows: list[Row], study: FullStudy
) -> tuple[list[_Statistic], list[str]]:
    """Give the statistics of the rows of `verify`, and the notes that explain them."""

    def word(row: Row) -> Cell:
        text: str = row["verdict"]
        return verdict(text, good=text == "proved") if text in ("proved", "failed") else text

    def bound(quantity: Quantity) -> str:
        return page.at_most if quantity.is_lowest_worst else page.at_least

    def worst(row: Row, quantity: Quantity) -> str:
        if (value := quantity.value(row)) is None:
            return _NO_VALUE
        return number(value) if row["_is_worst_proved"] else bound(quantity) + number(value)

    quantities = chosen_quantities(rows, study)
    statistics = [
        _Statistic("verdict", word),
        _Statistic("scenarios", lambda row: f"{row['scenarios']:,}"),
        *(_Statistic(q.label, partial(worst, quantity=q)) for q in quantities),
    ]
    notes = ["; ".join(how_run(rows, study, ""))]
    if all(row["_is_worst_proved"] for row in rows):
        notes.append("each worst case is proved")
    else:
        signs = " or ".join(dict.fromkeys(map(bound, quantities)))
        notes.append(f"a worst case with {signs} was only found, and one without is proved")
    if "passed" in values_of(rows, "verdict"):
        notes.append("passed means that no scenario that was tried failed, which is no proof")
    return statistics, notes + cautions(rows, quantities)


def _means(
    page: Page | TexPage, rows: list[Row], study: FullStudy, shared: list[str], *, has_room: bool
) -> tuple[list[_Statistic], list[str]]:
    """Give the statistics of the rows of `batch`, and the notes that explain them.

    Args:
        shared: What is the same in every row. A statistic that was not asked for may join it.
        has_room: Whether the interval of success may have a column.
    """
    usual = [SUCCESS, *map(our_quantity, _USUAL_MEASURES), *users_quantities(study, rows[0])]
    quantities = chosen_quantities(rows, study) if study.measure else usual
    if study.timing:
        quantities.append(SELECTION_TIME)
    cells = {each: _mean_cell(rows, each, study, page.plus_minus) for each in quantities}
    constant = [each for each, cell in cells.items() if len(set(map(cell, rows))) == 1]
    if not study.measure and constant != quantities:
        for each in constant:
            if (text := cells.pop(each)(rows[0]).strip()) != _NO_VALUE:
                shared.append(f"{in_words(each.name)} {text}")

    statistics = []
    notes = ["; ".join(how_run(rows, study, "for each entry"))]
    margins = []
    for each, cell in cells.items():
        statistics.append(_Statistic(in_words(each.name), cell))
        if each == SUCCESS and has_room and any(map(each.interval, rows)):
            statistics.append(_Statistic("95% interval", _success_interval))
        elif each.is_share:
            margins += [_margin(each, row) for row in rows]
    if any(q.interval(row) for q in quantities if not q.is_share for row in rows):
        notes.append(f"{page.plus_minus} gives the 95% confidence interval of a mean")
    if any(each.is_of_few(row) for each in cells for row in rows):
        notes.append(f"* marks a mean of fewer than {FEW_TRIALS} trials")
    if any(margins):
        notes.append(f"a percentage is within {ceil(100 * max(margins))} points, at 95% confidence")
    if study.measure and any(not each.is_share and each != SELECTION_TIME for each in cells):
        notes.append("the worst trial is in brackets")
    return statistics, notes + cautions(rows, quantities)


def _success_interval(row: Row) -> str:
    ends = SUCCESS.interval(row)
    return f"{100 * ends[0]:.1f}-{100 * ends[1]:.1f}" if ends else _NO_VALUE


def _margin(quantity: Quantity, row: Row) -> float:
    """Return how far the interval of a mean reaches from it, which is 0 if it has none."""
    mean, ends = quantity.value(row), quantity.interval(row)
    return max(mean - ends[0], ends[1] - mean) if ends and mean is not None else 0


def _mean_cell(
    rows: list[Row], quantity: Quantity, study: FullStudy, plus_minus: str
) -> Callable[[Row], str]:
    """Make the writer of a mean, with its margin, and its worst if ``--measure`` names it."""
    if quantity.is_share:
        return lambda row: _NO_VALUE if (m := quantity.value(row)) is None else percent(m)
    form = _form_for([quantity.value(row) for row in rows])
    widest = max(_margin(quantity, row) for row in rows)
    if quantity.name in MEASURES and quantity == our_quantity(quantity.name):
        form = ",.2f" if study.measure and widest < 0.2 else ",.1f"
    stem = quantity.stem if quantity.is_time else quantity.name
    extreme = f"{stem}_min" if quantity.is_lowest_worst else f"{stem}_max"

    def margin(row: Row) -> str:
        if quantity.is_of_few(row):
            return "*"
        return f"{plus_minus}{_margin(quantity, row):{form}}" if quantity.interval(row) else ""

    def worst(row: Row) -> str:
        is_shown = quantity.name in study.measure and row[extreme] is not None
        return f" ({number(row[extreme])})" if is_shown else ""

    margin_width = max(len(margin(row)) for row in rows)
    worst_width = max(len(worst(row)) for row in rows)

    def cell(row: Row) -> str:
        if (mean := quantity.value(row)) is None:
            return _NO_VALUE + DIGIT_SPACE * (margin_width + worst_width)
        padded = margin(row).ljust(margin_width, DIGIT_SPACE) + worst(row).rjust(
            worst_width, DIGIT_SPACE
        )
        return f"{mean:{form}}{padded}"

    return cell
