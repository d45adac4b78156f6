"""Reports the result of ``diff``, as text for a person or as a row for JSON and CSV."""

from typing import Any, TextIO

from dgntui.console.page import Page
from dgntui.explain.run_text import method
from dgntui.files.results import FORMAT
from dgntui.hardware.differences import DELIVERIES, Comparison, Difference, Kind
from dgntui.inputs.errors import counted
from dgntui.simulation.run import Run

_COUNTS = ("matched", "missing", "extra", "different")
_FIRST = ("step", "sender", "port", "kind", "expected", "actual")


def show_diff(file: TextIO, run: Run, comparison: Comparison, *, only_timing: bool) -> None:
    """Print the verdict of a comparison, its first difference, and what was and was not compared.

    `only_timing` adds the hint that ``--untimed`` would find no difference.
    """
    page, network = Page(file), run.network
    subject, reservations = f"{network}, {method(run.scenario)}", comparison.reservations
    matched, facts = counted(comparison.matched, "packet"), []
    # A title is never wrapped, so all the reservations stay in the first line.
    if first := comparison.first:
        port = "" if first.port is None else f", port {first.port.name}"
        router = f"{network.node(first.sender)} #{first.sender}"
        headline = f"First difference: step {first.step:,}, router {router}{port}"
        if reservations:
            page.title(f"{headline} (partly compared: {reservations})")
        else:
            page.note(headline, "bold red")
        page.facts(
            [("expected", first.expected), ("actual", first.actual), ("wrong", _gist(first))]
        )
        page.title(f"{subject}: {counted(len(comparison), 'difference')}")
        facts = [(name, f"{getattr(comparison, name):,}") for name in _COUNTS]
    elif reservations:
        page.title(f"Partly compared ({reservations}): no difference in {matched} of {subject}")
    else:
        page.note(f"Equal: {matched} of {subject}", "bold green")
    timing = "order on each link" if comparison.untimed else "step"
    facts.append(("compared", ", ".join([timing, "sender", "port", *comparison.compared])))
    if comparison.left_out:
        facts.append(("not compared", ", ".join(comparison.left_out)))
    if comparison.end_ns is not None:
        facts.append(("file ends", f"at {comparison.end_ns:.15g} ns"))
    page.facts(facts)
    if reservations:
        page.note(" ".join(caveat.sentence for caveat in comparison.caveats), "yellow")
    elif not first and DELIVERIES in comparison.left_out:
        page.note("Deliveries were not compared: a router may still lack the message.", "yellow")
    if only_timing:
        outcome = "no difference is found" if reservations else "the traces are equal"
        page.note(f"Only the timing differs: with --untimed {outcome}.", "yellow")


def _gist(difference: Difference) -> str:
    """Say briefly what is wrong: which fields differ, or that a packet is missing or extra."""
    if difference.kind is Kind.DIFFERENT:
        return ", ".join(difference.fields)
    return f"the packet is {difference.kind.name.lower()}"


def diff_row(comparison: Comparison, *, flat: bool = False) -> dict[str, Any]:
    """Return a comparison's result as a row for JSON, or if `flat` for CSV.

    In CSV, each part of the first difference has a column of its own.
    """
    names = (*_COUNTS, "untimed", "compared", "not_compared")
    row: dict[str, Any] = {"format": FORMAT, "equal": comparison.passes}
    row |= {name: getattr(comparison, name) for name in names}
    first = None
    if found := comparison.first:
        port = None if found.port is None else found.port.name
        first = {name: getattr(found, name) for name in _FIRST}
        first |= {"port": port, "kind": found.kind.name.lower()}
    if flat:
        row |= {f"first_{name}": first[name] if first else None for name in _FIRST}
    else:
        row["first"] = first
    caveats = [caveat.sentence for caveat in comparison.caveats]
    return row | {
        "complete": not caveats,
        "unseen": comparison.unseen,
        "caveats": caveats,
        "topology": comparison.network.spec,
        "left_out": comparison.left_out,
        "end_ns": comparison.end_ns,
    }
