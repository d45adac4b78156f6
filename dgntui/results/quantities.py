"""Names the settings and the measures in a batch's rows, for its plot and its LaTeX table."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from dgntui.engine.claims import CLAIM, METRIC
from dgntui.engine.parameters import spelt
from dgntui.files.results import Row
from dgntui.files.scenarios import PARAM
from dgntui.inputs.errors import counted, printable
from dgntui.inputs.options import ALL
from dgntui.network.specs import DENSE, topology_of
from dgntui.simulation.measures import MEASURES
from dgntui.simulation.settings import SWEPT
from dgntui.studies.full_study import FullStudy, study_document

Z_95 = 1.959963984540054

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

    def mean(self, row: Row) -> float | None:
        return row.get(f"{self.stem}_rate" if self.is_share else f"{self.stem}_mean")

    def interval(self, row: Row) -> tuple[float, float] | None:
        """Return the 95% interval of the mean, or None if the mean is exact or has none."""
        mean = self.mean(row)
        if mean is None or row["success_low"] is None:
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
SELECTION_TIME = Quantity("selection, ms", "selection time (ms)", "selection_ms")


def our_quantity(name: str) -> Quantity:
    """Return the quantity for one of the built-in measures."""
    if name == "success":
        return SUCCESS
    return Quantity(name, MEASURES[name], "reach" if name == "reached" else name)


def _metric(name: str) -> Quantity:
    return Quantity(name, printable(name.replace("_", " ")), f"{METRIC}_{name}")


def chosen_quantities(study: FullStudy) -> list[Quantity]:
    """List what ``--measure`` names. A metric wins over a built-in measure of the same name."""
    metrics = study.names_of_checks(METRIC)
    return [_metric(name) if name in metrics else our_quantity(name) for name in study.measure]


def users_quantities(study: FullStudy, row: Row) -> list[Quantity]:
    """List the study's metrics, and then each claim that has a rate in the row."""
    claims = [
        Quantity(name, f"{printable(name.replace('_', ' '))} holds (%)", f"{CLAIM}_{name}", True)
        for name in study.claim_names
        if f"{CLAIM}_{name}_rate" in row
    ]
    return [*map(_metric, study.names_of_checks(METRIC)), *claims]


def settings_of(rows: Sequence[Row]) -> list[str]:
    """List the fields that set up a row: the network first, then faults, loss, parameters, mode."""
    is_dense = all(topology_of(spec).kind == DENSE for spec in values_of(rows, "topology"))
    params = [field for field in rows[0] if field.startswith(PARAM)]
    return ["k" if is_dense else "topology", *FAULT_NOUNS, *SWEPT, *params, "mode"]


def values_of(rows: Sequence[Row], field: str) -> list[Any]:
    """List a field's distinct values in the order of the rows, leaving out None."""
    return list(dict.fromkeys(row[field] for row in rows if row[field] is not None))


def varies(rows: Sequence[Row], field: str) -> bool:
    return len(values_of(rows, field)) > 1


def setting_text(field: str, value: Any) -> str:
    """Describe a setting for a legend or a caption, such as "2 faults" or "loss=0.1"."""
    if field in FAULT_NOUNS:
        return counted(value, FAULT_NOUNS[field])
    if field in ("mode", "topology"):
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
    """List the facts about the trials behind each point or row, which `unit` names."""
    if study.trials == ALL:
        facts = ["exact means over every set of faults"]
    else:
        facts = [f"{counted(rows[0]['trials'], 'trial')} a {unit}", f"seed {study.seed}"]
        if not varies(rows, "mode"):
            facts.append(f"mode {', '.join(study.mode)}")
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
    has_failures = any(row["success_rate"] < 1 for row in rows)
    if has_failures and any(each.stem in ("delivered_at", "delay") for each in quantities):
        notes.append("times count only the routers that were reached")
    for each in quantities:
        if any(0 < (row.get(f"{each.stem}_trials") or 0) < row["trials"] for row in rows):
            notes.append(f"{each.label} is the mean of the trials that gave a value")
    return notes
