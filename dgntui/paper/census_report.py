"""Prints the result of a census as a report."""

from typing import TextIO

from dgntui.console.page import Page, percent
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.inputs.errors import counted
from dgntui.network.specs import DENSE, topology_of
from dgntui.paper.census import Census
from dgntui.simulation.scenario import Scenario


def show_census(file: TextIO, census: Census) -> None:
    page, network = Page(file), topology_of(census.topology)
    page.title(f"{network}: every set of {counted(census.failures, 'faulty router')}")
    page.facts(
        [
            ("sets", f"{census.sets:,}"),
            ("re-rootable", f"{census.rerootable:,} ({percent(census.rerootable / census.sets)})"),
            ("counterexample", " ".join(map(str, census.counterexample or ["none"]))),
        ]
    )
    if not network.connectivity:
        page.note(f"The network is in pieces, so only the roots joined to {network.node(0)} count.")
    if census.counterexample:
        page.note("Open it in the debugger:")
        source = next(
            n for n in range(network.nodes) if network.node(n) not in census.counterexample
        )
        scenario = Scenario(faults=census.counterexample, topology=network, source=source)
        page.command(replay_command(Bookmark(scenario)))
    if census.candidates:
        title = "Second faults by the number of candidates that they leave"
        if network.kind == DENSE:
            title += " (Figure 5)"
        page.title(title)
        page.table(["candidates", "second faults"], _table_rows(census.candidates))


def _table_rows(counts: dict[int, int]) -> list[tuple[str, str]]:
    """Return the rows of the table of candidates. In a long one, equal neighbours share a row."""
    stretches: list[list[int]] = []
    for number, count in counts.items():
        if stretches and counts.get(number - 1) == count and len(counts) > 12:
            stretches[-1].append(number)
        else:
            stretches.append([number])
    return [
        (f"{first} to {rest[-1]}", f"{counts[first]:,} each")
        if rest
        else (str(first), f"{counts[first]:,}")
        for first, *rest in stretches
    ]
