"""Two traces, compared."""

from typing import Any, TextIO

from dgntui.console.page import Page
from dgntui.explain.run_text import method
from dgntui.files.results import FORMAT
from dgntui.hardware.differences import Comparison, Difference, Kind
from dgntui.inputs.errors import counted
from dgntui.simulation.run import Run

_COUNTS = ("matched", "missing", "extra", "different")
_FIRST = ("step", "sender", "port", "kind", "expected", "actual")


def show_diff(file: TextIO, run: Run, comparison: Comparison, *, only_timing: bool) -> None:
    page, network = Page(file), run.network
    if first := comparison.first:
        port = "" if first.port is None else f", port {first.port.name}"
        router = f"{network.node(first.sender)} #{first.sender}"
        page.note(f"First difference: step {first.step:,}, router {router}{port}", "bold red")
        page.facts(
            [("expected", first.expected), ("actual", first.actual), ("wrong", _gist(first))]
        )
        page.title(f"{network}, {method(run.scenario)}: {counted(len(comparison), 'difference')}")
        facts = [(name, f"{getattr(comparison, name):,}") for name in _COUNTS]
    else:
        matched = counted(comparison.matched, "packet")
        page.note(f"Equal: {matched} of {network}, {method(run.scenario)}", "bold green")
        facts = []
    timing = "order on each link" if comparison.untimed else "step"
    facts.append(("compared", ", ".join([timing, "sender", "port", *comparison.compared])))
    if comparison.not_compared:
        facts.append(("not compared", ", ".join(comparison.not_compared)))
    page.facts(facts)
    if only_timing:
        page.note("Only the timing differs: with --untimed the traces are equal.", "yellow")


def _gist(difference: Difference) -> str:
    if difference.kind is Kind.DIFFERENT:
        return ", ".join(difference.fields)
    return f"the packet is {difference.kind.name.lower()}"


def diff_row(comparison: Comparison, *, flat: bool = False) -> dict[str, Any]:
    """The result for JSON, or if `flat` for CSV, where ``first`` becomes columns of its own."""
    names = ("equal", *_COUNTS, "untimed", "compared", "not_compared")
    row, first = {"format": FORMAT, **{name: getattr(comparison, name) for name in names}}, None
    if found := comparison.first:
        port = None if found.port is None else found.port.name
        first = {name: getattr(found, name) for name in _FIRST}
        first |= {"port": port, "kind": found.kind.name.lower()}
    if flat:
        return row | {f"first_{name}": first and first[name] for name in _FIRST}
    return row | {"first": first}
