"""Prints the reports of ``census`` and of ``reproduce``, for a person to read."""

from collections.abc import Sequence
from typing import TextIO

from dgntui.batches.batch import Batch
from dgntui.console.page import Cell, Page, percent, verdict
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.inputs.errors import counted
from dgntui.network.specs import DENSE, topology_of
from dgntui.paper.census import Census
from dgntui.paper.reproduction import FITTED, LARGEST_PROGRAM_K, THRESHOLD, TRIALS, Figure, totals
from dgntui.simulation.scenario import Scenario

_TABLES = {1: "success and reach", 2: "the spread of reach", 3: "steps and selection time"}
_NAMES = {
    "success_rate": "success",
    "reach_mean": "mean reach",
    "reach_std": "std. dev.",
    "relocation_mean": "relocation",
    "steps_mean": "mean steps",
    "steps_min": "fewest steps",
    "steps_max": "most steps",
    "selection_ms_mean": "runtime, ms",
}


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


def show_reproduction(file: TextIO, figures: Sequence[Figure], batch: Batch) -> None:
    page = Page(file)
    trials = int(batch.study.trials) * len(batch.study.mode)
    for number, subject in _TABLES.items():
        page.title(f"Table {number}: {subject}")
        page.table(
            ["k", "faults", "<strategy", "<figure", "published", "measured", "z", "<verdict"],
            (_cells(figure) for figure in figures if figure.table == number),
        )
    page.note(
        f"Each row has {trials:,} trials here (seed {batch.study.seed}, with "
        f"--always-relocate) and {TRIALS:,} in the paper. z is their difference in standard "
        f"errors, and a figure agrees if |z| is at most {THRESHOLD:g}. For the fewest and most "
        "steps, z weighs how far either side's trials go beyond the other's. A figure without z "
        "must be met exactly. One marked * follows from another, and is not counted below. "
        "Runtimes come from two machines, and are not judged."
    )
    counts = totals(figures)
    broadcasts = 2 * trials * len({(f.k, f.failures) for f in figures})
    played = f"{counts.played:,} of the {broadcasts:,} broadcasts were played packet by packet"
    if counts.played_differently:
        page.note(
            f"{played}, and {counts.played_differently:,} of those differ from the closed form "
            "or between a router program and its array version. "
            "No figure of their rows can be said to agree.",
            "bold red",
        )
    else:
        page.note(
            f"{played}, and the closed form gives the same figures for each of those. Up to "
            f"k={LARGEST_PROGRAM_K}, the router programs also played the first trial of each mode, "
            "and sent the same packets."
        )
    page.note(FITTED)
    agreeing = f"{counts.independent_agreeing} of {counts.independent} independent figures agree"
    page.note(f"{agreeing} with the paper.", "bold")


def _cells(figure: Figure) -> list[Cell]:
    """Return the cells of one figure's row in the report."""

    def number(value: float) -> str:
        if figure.metric == "success_rate":
            return percent(value)
        return f"{value:,.0f}" if value == int(value) else f"{value:,.3f}"

    judged = figure.verdict != "not judged"
    name = _NAMES[figure.metric]
    if figure.follows_from:
        name += "*"
    return [
        *map(str, (figure.k, figure.failures, figure.strategy, name)),
        *map(number, (figure.published, figure.measured)),
        "" if figure.z is None else f"{figure.z:+z.1f}",
        verdict(figure.verdict, good=figure.verdict == "agrees") if judged else figure.verdict,
    ]
