"""Names the settings and the measures in some rows, for their tables and their figure."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from dgntui.engine.claims import CLAIM, METRIC
from dgntui.engine.parameters import spelt
from dgntui.explain.run_text import without_folder
from dgntui.files.results import Row
from dgntui.files.scenarios import PARAM
from dgntui.inputs.errors import counted, printable
from dgntui.inputs.options import ALL
from dgntui.simulation.measures import LOWEST_IS_WORST, MEASURES, TIMES
from dgntui.simulation.settings import SWEPT
from dgntui.studies.full_study import FullStudy, Variant, study_document

Z_95 = 1.959963984540054

COMPLETE_ONLY = (
    "times are over the complete trials, which reached every router "
    "with a healthy path from the source"
)

FEW_TRIALS = 5

METHOD = "method"
"""The field that `as_shown` adds to a row: its strategy and selector, as a Variant."""

FAULT_NOUNS = {
    "failures": "fault",
    "link_failures": "failed link",
    "late_failures": "late fault",
    "transient_failures": "transient fault",
}


class Quantity(NamedTuple):
    """Something that was measured in each trial, and the fields of a row that sum it up."""

    name: str
    label: str
    """What an axis says."""
    stem: str
    """How the names of its fields begin."""
    is_share: bool = False

    @property
    def is_time(self) -> bool:
        """Whether a batch sums it up over only the trials that reached every owed router."""
        return self.stem.startswith("_") and self.name in TIMES

    @property
    def is_lowest_worst(self) -> bool:
        return self.name in LOWEST_IS_WORST and not self.stem.startswith(METRIC)

    def value(self, row: Row) -> float | None:
        """Return the worst value in a row of `verify`, or the mean in one of `batch`."""
        if is_of_verify(row):
            return row.get(f"{self.name}_worst")
        return row.get(f"{self.stem}_rate" if self.is_share else f"{self.stem}_mean")

    def is_of_few(self, row: Row) -> bool:
        """Say whether a time rests on a few trials, because the others were not complete."""
        trials = row.get(f"{self.stem}_trials", 0)
        return self.is_time and 0 < trials < min(FEW_TRIALS, row.get("trials", 0))

    def interval(self, row: Row) -> tuple[float, float] | None:
        """Return the 95% interval of the mean, or None if the mean is exact or has none."""
        mean = self.value(row)
        if mean is None or row.get("success_low") is None or self.is_of_few(row):
            return None
        if self.is_share:
            return wilson(round(mean * row["trials"]), row["trials"])
        low, high = row.get(f"{self.stem}_low"), row.get(f"{self.stem}_high")
        return None if low is None or high is None else (low, high)


def wilson(successes: int, trials: int) -> tuple[float, float]:
    """Return the 95% Wilson score interval of a proportion."""
    z2 = Z_95**2
    centre = (successes + z2 / 2) / (trials + z2)
    margin = Z_95 * math.sqrt(successes * (trials - successes) / trials + z2 / 4) / (trials + z2)
    return centre - margin if successes else 0.0, centre + margin if successes < trials else 1.0


SUCCESS = Quantity("success", "broadcast success (%)", "success", is_share=True)
COMPLETE = Quantity("complete", "complete trials (%)", "_complete", is_share=True)
SELECTION_TIME = Quantity("selection, ms", "selection time (ms)", "selection_ms")


def is_of_verify(row: Row) -> bool:
    return "verdict" in row


def our_quantity(name: str) -> Quantity:
    """Return the quantity for one of the built-in measures."""
    if name == "success":
        return SUCCESS
    if name in TIMES:
        return Quantity(name, MEASURES[name], f"_{name}")
    return Quantity(name, MEASURES[name], "reach" if name == "reached" else name)


def in_words(name: str) -> str:
    """Write the name of a measure or a claim for a reader, with spaces for its underscores."""
    return printable(name.replace("_", " "))


def _metric(name: str) -> Quantity:
    return Quantity(name, in_words(name), f"{METRIC}_{name}")


def chosen_quantities(rows: Sequence[Row], study: FullStudy) -> list[Quantity]:
    """List what ``--measure`` names, and the claims. A metric wins over our measure of its name."""
    metrics = study.names_of_checks(METRIC)
    chosen = [_metric(name) if name in metrics else our_quantity(name) for name in study.measure]
    if is_of_verify(rows[0]):
        return [
            each._replace(label=f"worst {in_words(each.name)}", is_share=False) for each in chosen
        ]
    if SUCCESS not in chosen and leaves_out_trials(rows, chosen):
        chosen.append(COMPLETE)
    return chosen + _claims(study, rows[0])


def leaves_out_trials(rows: Sequence[Row], quantities: Sequence[Quantity]) -> bool:
    """Say whether some time that is shown is over only some of its row's trials."""
    return any(q.is_time for q in quantities) and any(row["_complete_rate"] < 1 for row in rows)


def users_quantities(study: FullStudy, row: Row) -> list[Quantity]:
    """List the study's metrics, and then its claims."""
    return [*map(_metric, study.names_of_checks(METRIC)), *_claims(study, row)]


def _claims(study: FullStudy, row: Row) -> list[Quantity]:
    return [
        Quantity(name, f"{in_words(name)} holds (%)", f"{CLAIM}_{name}", True)
        for name in study.claim_names
        if f"{CLAIM}_{name}_rate" in row
    ]


# The settings that tell one row from another


def as_shown(rows: Sequence[Row], study: FullStudy) -> list[Row]:
    """Copy the rows, with the names to show, the faults as they were asked, and each one's method.

    A strategy that has one selector in each network is one method, which goes without it.
    """
    given = study.shown_names
    networks = _told_apart({str(row["topology"]): row["network"] for row in rows})
    strategies = _told_apart(
        {name: given.get(name, without_folder(name)) for name in values_of(rows, "strategy")}
    )
    selectors = {(row["topology"], row["strategy"], row["selector"]) for row in rows}
    has_selectors = len(selectors) > len({each[:2] for each in selectors})
    asked = [f for f in FAULT_NOUNS if not all(row.get(f"_{f}", "0").isdecimal() for row in rows)]
    shown = []
    for row in rows:
        strategy = strategies[row["strategy"]]
        method = Variant(strategy, row["selector"] if has_selectors else None)
        names = {"network": networks[str(row["topology"])], "strategy": strategy, METHOD: method}
        faults = {field: row.get(f"_{field}", str(row[field])) for field in asked}
        shown.append({"mode": None} | row | names | faults)
    return shown


def _told_apart(names: dict[str, str]) -> dict[str, str]:
    """Number the names that several things share, so that their rows are never taken for one."""
    shown: dict[str, str] = {}
    for thing, name in names.items():
        text, number = printable(name), 1
        while text in shown.values():
            number += 1
            text = f"{printable(name)} ({number})"
        shown[thing] = text
    return shown


def settings_of(rows: Sequence[Row]) -> list[str]:
    """List the fields that set up a row: the network first, then faults, loss, parameters, mode."""
    goes_by_k = all(row["_is_dense"] and row["network"] == row["topology"] for row in rows)
    params = [field for field in rows[0] if field.startswith(PARAM)]
    return ["k" if goes_by_k else "network", *FAULT_NOUNS, *SWEPT, *params, "mode"]


def field_across(rows: Sequence[Row], study: FullStudy) -> str | None:
    """Return the field that ``--across`` names, if it is given."""
    if study.across in study.params:
        return f"{PARAM}{study.across}"
    if study.across in ("network", "topology", "k"):
        return settings_of(rows)[0]
    return METHOD if study.across == "strategy" else study.across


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


def values_of(rows: Sequence[Row], field: str) -> list[Any]:
    """List a field's distinct values in the order of the rows, leaving out None."""
    return list(dict.fromkeys(row[field] for row in rows if row[field] is not None))


def varies(rows: Sequence[Row], field: str) -> bool:
    return len(values_of(rows, field)) > 1


def setting_text(field: str, value: Any) -> str:
    """Describe a setting for a legend or a caption, such as "2 faults" or "loss=0.1"."""
    if field in FAULT_NOUNS:
        noun = FAULT_NOUNS[field]
        return f"{value} {noun}s" if isinstance(value, str) else counted(value, noun)
    if field in ("mode", "network", METHOD):
        return printable(str(value))
    return printable(f"{field.removeprefix(PARAM)}={spelt(value)}")


def fixed_settings(rows: Sequence[Row]) -> list[str]:
    """Describe the network, faults, loss and parameters that all the rows share."""
    return [
        setting_text(field, value)
        for field in settings_of(rows)
        if field != "mode" and not varies(rows, field)
        for value in values_of(rows, field)
        if value or field.startswith(PARAM)
    ]


def how_run(rows: Sequence[Row], study: FullStudy, unit: str) -> list[str]:
    """List the facts about the trials behind the rows. `unit` is like "a point"."""
    if is_of_verify(rows[0]):
        facts = []
        if study.search:
            facts.append(f"the search climbs {in_words(study.measure[0])}")
    elif study.trials == ALL:
        facts = ["exact means over every set of faults"]
    else:
        most = "up to " if varies(rows, "trials") else ""
        trials = counted(max(values_of(rows, "trials")), "trial")
        facts = [f"{most}{trials} {unit}", f"seed {study.seed}"]
        if not varies(rows, "mode"):
            facts.append(f"mode {', '.join(study.mode)}")
        if any(row["_lacks_a_mode"] for row in rows):
            facts.append("a mode that has no room is left out, with its trials")
    if len(study.selector) == 1 and "selector" in study.given:
        facts.append(f"selector {study.selector[0]}")
    if "source" in study.given:
        facts.append(printable(f"source {study_document(study)['source']}"))
    if study.within:
        facts.append(f"within means that no router is first reached after step {study.within}")
    if study.always_relocate:
        facts.append("always relocating")
    return facts


def cautions(rows: Sequence[Row], quantities: Sequence[Quantity]) -> list[str]:
    """List what a reader must know so as not to misread the means of these quantities."""
    notes = []
    if is_of_verify(rows[0]):
        if any(q.is_time for q in quantities) and "failed" in values_of(rows, "verdict"):
            notes.append(
                "where a broadcast fails, its time counts only the routers that it reached"
            )
        return notes
    if leaves_out_trials(rows, quantities):
        notes.append(COMPLETE_ONLY)
    for each in quantities:
        is_partial = any(0 < (row.get(f"{each.stem}_trials") or 0) < row["trials"] for row in rows)
        if is_partial and not each.is_time:
            notes.append(f"{each.label} is the mean of the trials that gave a value")
    return notes
