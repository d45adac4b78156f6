"""Prints the result of ``dgntui run`` for a person to read."""

from collections.abc import Iterator, Sequence
from typing import TextIO

from dgntui.console.page import Cell, Page, verdict
from dgntui.engine.parameters import Params
from dgntui.engine.world import RANDOM_NUMBERS
from dgntui.explain.run_text import is_candidate, method, number, shows_no_new_source, warning
from dgntui.explain.verdicts import (
    advise,
    claim_in_words,
    excuse_for_misses,
)
from dgntui.inputs.errors import counted, printable
from dgntui.network.topology import with_label
from dgntui.simulation.run import Run

_LONGEST_LIST = 24


def show_run(file: TextIO, run: Run, explanation: str, *, in_a_study: bool = False) -> None:
    """Print a run's figures, then any warning and advice, and then the explanation.

    A study may be an assignment, so there the advice names none of our strategies.
    """
    page = Page(file)
    page.title(
        f"{printable(run.network)}, {counted(run.nodes, 'node')}, {printable(method(run.scenario))}"
    )
    page.facts(_facts(run))
    if text := " ".join(filter(None, [warning(run), *_advice(run, in_a_study)])):
        page.note(printable(text), "yellow")
    if explanation:
        lines = "\n".join(map(printable, explanation.split("\n")))
        file.write(f"\n{lines}\n")  # unwrapped, so that it can be searched


def _facts(run: Run) -> Iterator[tuple[str, Cell]]:
    """Yield the name and the value of each line in a run's report."""
    yield "source", with_label(run.source)
    yield "faults", _listed(run.faults) or "none"
    if run.params:
        yield "parameters", printable(Params(run.params))
    if run.loss:
        yield "loss", f"{run.loss:g}"
    if run.loss or RANDOM_NUMBERS in run.uses:
        yield "seed", str(run.seed)
    if run.new_source:
        found = counted(run.candidates, "candidate")
        if run.new_source == run.scenario.new_source:
            one_of = f"your choice; there are {found}"
        elif is_candidate(run.new_source, run.scenario):
            one_of = f"1 of {found}"
        else:
            one_of = "which is not a candidate"
        yield "new source", f"{with_label(run.new_source)}, {one_of}"
        yield "relocation", f"{counted(run.relocation_hops, 'hop')}: {_listed(run.relocation_path)}"
    elif shows_no_new_source(run):
        yield "new source", "none"
    if run.extra_links:
        links = [f"{run.network.node(at)}:{port.name}" for at, port in run.plan.extra_links]
        yield "extra links", f"{run.extra_links:,}: {_listed(links)}"
    yield "steps", f"{run.steps:,}"
    if run.success:  # otherwise an early step would read as a fast broadcast
        yield "delivered at", f"step {run.delivered_at:,}"
    yield "messages", f"{run.messages:,}"
    yield "reached", f"{run.reached:,} of {counted(run.healthy, 'healthy node')}"
    yield "success", _success(run)
    yield "guarantee", run.guarantee
    yield "used", ", ".join(run.uses) or "nothing but its packets"
    for name, value in run.metrics.items():
        yield "metric", f"{name} = {number(value)}"
    for name, holds in run.claims.items():
        yield "claim", verdict(claim_in_words(run, name), good=holds)


def _success(run: Run) -> Cell:
    """Say whether every healthy router was reached. A miss that is no failure is not red."""
    missed = f"no, {run.healthy - run.reached:,} missed"
    if excuse := excuse_for_misses(run):
        return f"{missed}, but {excuse}"
    return verdict("yes" if run.success else missed, good=run.success)


def _advice(run: Run, in_a_study: bool) -> Iterator[str]:
    """Yield a sentence for each change that would make a failed run succeed."""
    mend, strategy, hands_back = advise(run)
    if hands_back:
        yield "Without --new-source it succeeds."
    if mend:
        yield f"Without the fault {mend} it would succeed."
    if strategy and not in_a_study:
        yield f"With --strategy {strategy} it succeeds."


def _listed(items: Sequence[object]) -> str:
    """Join items with spaces, or commas if they have spaces. Of a long list, show only the ends."""
    shown = items if len(items) <= _LONGEST_LIST else [*items[:3], "...", *items[-3:]]
    names = [printable(item) for item in shown]
    return (", " if any(" " in name for name in names) else " ").join(names)
