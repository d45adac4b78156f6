"""The answer of `verify`, printed for people."""

from collections.abc import Iterator
from typing import TextIO

from dgntui.console.page import Cell, Page, verdict
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.engine.claims import REACH, WITHIN
from dgntui.engine.parameters import spelt
from dgntui.files.results import Row
from dgntui.inputs.errors import counted, printable
from dgntui.network.specs import DENSE
from dgntui.simulation.scenario import place
from dgntui.strategies.catalog import name_of
from dgntui.studies.full_study import FullStudy
from dgntui.verification.search import FAILED, PASSED, PROVED, UNDECIDED, Search, Verification

_KINDS = ("routers", "links", "late", "transient")
_MOST_ROWS = 40
_MOST_COMMANDS = 12
VERDICT_STYLES = {PROVED: "green", PASSED: "yellow", FAILED: "bold red", UNDECIDED: "bold yellow"}


def show_verification(file: TextIO, search: Search, answer: Verification) -> None:
    """Print the question, a row for each size, the verdict and any notices."""
    page = Page(file)
    if search.study.title:
        page.title(printable(search.study.title))
    page.title(printable(question_of(search.study)))
    if len(search.outcomes) <= _MOST_ROWS:
        _show_sizes(page, search)
    how = ", sampled" if search.sampled else ""
    if search.study.search:
        how = ", chosen by a search for the worst"
    page.note(verdict_in_words(search, answer, how=how), VERDICT_STYLES[answer.verdict])
    if found := answer.counterexample:
        which = "The smallest counterexample" if answer.exhaustive else "A counterexample"
        shrunk = ", shrunk from a sample" if search.sampled else ""
        if search.study.search:
            shrunk = ", found by a search and shrunk"
        page.note(printable(f"{which}{shrunk}: {found}."))
        file.writelines(f"  {printable(line)}\n" for line in (found.error or "").splitlines())
        page.note("To see it:")
        page.command(printable(replay_command(found.bookmark)))
    elif answer.holds:
        page.facts(_worst(answer))
    _show_measures(page, answer)
    _show_cautions(page, answer)


def show_by_size(file: TextIO, rows: list[Row], study: FullStudy, answer: Verification) -> None:
    """Print the table of ``--by-size``, and then the commands that open its failures and cells."""
    from dgntui.results.tables import show_rows

    page = Page(file)
    show_rows(page, rows, study)
    columns = {"command": "The counterexamples"}
    columns |= {f"{name}_command": f"The worst {name} of each row" for name in study.measure}
    for column, title in columns.items():
        if commands := [row[column] for row in rows if row[column]]:
            page.note(printable(f"{title}:"))
            for command in commands[:_MOST_COMMANDS]:
                page.command(printable(command))
            if len(commands) > _MOST_COMMANDS:
                page.command(f"# and {len(commands) - _MOST_COMMANDS:,} more, with --format csv")
    _show_cautions(page, answer)


def _show_cautions(page: Page, answer: Verification) -> None:
    if answer.trusted:
        page.note(f"Taken on trust: {', '.join(answer.trusted)}.")
    for notice in answer.notices:
        page.note(printable(f"{notice}."), "yellow")


def verdict_in_words(search: Search, answer: Verification, name: str = "It", how: str = "") -> str:
    """Give the verdict of a finished search as a sentence, for the terminal and the debugger.

    Args:
        name: What to call a strategy that holds.
        how: Words on how the scenarios were chosen, for a verdict that is no proof.
    """
    tried = counted(answer.scenarios, "scenario")
    timed = "" if answer.horizon is None else f", up to the horizon of step {answer.horizon:,}"
    if answer.verdict == UNDECIDED:
        return f"It is undecided, after {tried}."
    if answer.verdict == FAILED:
        count = f" in {answer.failed:,} of {tried}{timed}" if search.study.keep_going else ""
        return f"It fails{count}."
    if answer.verdict == PROVED:
        return f"{name} holds for {'all' if answer.scenarios > 1 else 'the'} {tried}{timed}."
    return f"{name} held in {tried}{how}{timed}. That is no proof."


def progress_so_far(search: Search) -> str:
    """Say how far a search without an answer has come, in words that follow "interrupted"."""
    total, tried = search.total, counted(search.total.scenarios, "scenario")
    about = "about " if any(part.timings > 1 for part in search.parts.values()) else ""
    text = f"after {tried} of {about}{search.work:,}"
    if total.first_failure:
        command = replay_command(Bookmark(total.first_failure.scenario))
        return f"{text}; it fails in {total.failed:,}, such as: {command}"
    if search.outcomes:
        return f"{text}; it held in those, and had come to {list(search.outcomes)[-1]}"
    return text


def question_of(study: FullStudy) -> str:
    """Put what a study asks of its one strategy as a question."""
    owed = "router that is connected in the end" if study.eventually else "owed router"
    parts = [f"reach every {owed}"] if REACH in study.asked else []
    if study.within:  # a delivery to a router that is not owed the message counts too
        parts.append(f"make every delivery by step {study.within}")
    said = (REACH, WITHIN) if study.within else (REACH,)
    if own := [name for name in study.asked if name not in said]:
        parts.append(f"meet the {'claims' if len(own) > 1 else 'claim'} {', '.join(own)}")
    lossy = f", with a loss of {study.loss[0]:g}" if any(study.loss) else ""
    return f"Does {name_of(*study.strategy)} {', and '.join(parts)}{lossy}?"


def _show_sizes(page: Page, search: Search) -> None:
    """Print a row for each size, with a column for routers and each other kind of fault in use."""
    kinds = [i for i in range(len(_KINDS)) if i == 0 or any(s.counts[i] for s in search.parts)]
    others = any(size.network.kind != DENSE for size in search.parts)
    rows: list[list[Cell]] = []
    for size, outcomes in search.outcomes.items():
        if not (outcomes.slowest and outcomes.costliest):
            continue
        part = search.parts[size]
        sample = " searched" if part.climbs else " sampled"
        if part.samples is None:
            sample = ""
        rows.append(
            [
                *(str(size.counts[i]) for i in kinds),
                size.network.spec if others else str(size.network.k),
                *(printable(spelt(value)) for value in size.params.values()),
                f"{outcomes.scenarios:,}{sample}",
                verdict(f"{outcomes.failed:,}", good=not outcomes.failed),
                f"{outcomes.slowest.play.delivered_at:,}",
                f"{outcomes.costliest.play.messages:,}",
            ]
        )
    headings = [
        "network" if others else "k",
        *next(iter(search.parts)).params,
        "tried",
        "failed",
        "delivered at",
        "most messages",
    ]
    page.table([*(_KINDS[i] for i in kinds), *headings], rows)


def _show_measures(page: Page, answer: Verification) -> None:
    """Print the worst value of each measure, and the command that opens it."""
    for name, worst in answer.worst.items():
        if worst["value"] is None:
            page.note(printable(f"No scenario that was tried gave {name} a value."))
        else:
            value = f"{worst['value']:,.12g}"
            page.note(printable(f"The worst {name} among those tried is {value}. To see it:"))
            page.command(printable(worst["command"]))


def _worst(answer: Verification) -> Iterator[tuple[str, Cell]]:
    """Yield the lines that name the slowest and the costliest scenario."""
    yield "slowest", f"delivered in step {answer.worst_delivered_at:,}, {place(answer.slowest)}"
    yield "costliest", f"{counted(answer.worst_messages, 'message')}, {place(answer.costliest)}"
