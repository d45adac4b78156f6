"""A verification."""

from collections.abc import Iterator
from typing import TextIO

from dgntui.console.page import Cell, Page, verdict
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.engine.claims import REACH
from dgntui.engine.parameters import spelt
from dgntui.inputs.errors import counted, printable
from dgntui.network.specs import DENSE
from dgntui.strategies.catalog import name_of
from dgntui.verification.answer import UNDECIDED, Verification
from dgntui.verification.counterexample import place
from dgntui.verification.question import Question
from dgntui.verification.search import Search

_KINDS = ("routers", "links", "late", "transient")
_MOST_ROWS = 40


def show_verification(file: TextIO, search: Search, answer: Verification) -> None:
    page = Page(file)
    page.title(printable(_claim(search.question)))
    if len(search.tallies) <= _MOST_ROWS:
        _show_sizes(page, search)
    tried, found = counted(answer.scenarios, "scenario"), answer.counterexample
    timed = "" if answer.horizon is None else f", up to the horizon of step {answer.horizon:,}"
    if answer.verdict == UNDECIDED:
        page.note(f"It is undecided, after {tried}.", "bold yellow")
    elif not found:
        whole = f"It holds for {'all' if answer.scenarios > 1 else 'the'} {tried}{timed}."
        partly = f"It held in {tried}{', sampled' * search.sampled}{timed}. That is no proof."
        page.note(
            whole if answer.exhaustive else partly, "green" if answer.exhaustive else "yellow"
        )
        page.facts(_worst(answer))
    else:
        count = f" in {answer.failed:,} of {tried}" * search.question.keep_going
        which = "The smallest counterexample" if answer.exhaustive else "A counterexample"
        shrunk = ", shrunk from a sample" * search.sampled
        page.note(f"It fails{count}{timed * bool(count)}.", "bold red")
        page.note(printable(f"{which}{shrunk}: {found}."))
        file.writelines(f"  {printable(line)}\n" for line in (found.error or "").splitlines())
        page.note("To see it:")
        page.command(printable(replay_command(found.bookmark)))
    if answer.trusted:
        page.note(f"Taken on trust: {', '.join(answer.trusted)}.")
    for notice in answer.notices:
        page.note(printable(f"{notice}."), "yellow")


def progress_so_far(search: Search) -> str:
    """Completes "interrupted ...", for a search that has no answer."""
    total, tried = search.total, counted(search.total.scenarios, "scenario")
    guessed = any(part.timings > 1 for part in search.parts.values())
    text = f"after {tried} of {'about ' * guessed}{search.work:,}"
    if total.first_failure:
        command = replay_command(Bookmark(total.first_failure.scenario))
        return f"{text}; it fails in {total.failed:,}, such as: {command}"
    reached = (
        f"; it held in those, and had come to {list(search.tallies)[-1]}" if search.tallies else ""
    )
    return text + reached


def _claim(question: Question) -> str:
    owed = "router that is connected in the end" if question.eventually else "owed router"
    parts = [f"reach every {owed}"] if REACH in question.asked else []
    if question.within:  # a delivery to a router that is not owed the message counts too
        parts.append(f"make every delivery by step {question.within}")
    if own := [name for name in question.asked if name != REACH]:
        parts.append(f"meet the {'claims' if own[1:] else 'claim'} {', '.join(own)}")
    lossy = f", with a loss of {question.loss:g}" * bool(question.loss)
    return f"Does {name_of(question.strategy)} {', and '.join(parts)}{lossy}?"


def _show_sizes(page: Page, search: Search) -> None:
    kinds = [i for i in range(1, 5) if i == 1 or any(size[i] for size in search.parts)]
    others = any(size.network.kind != DENSE for size in search.parts)
    rows: list[list[Cell]] = []
    for size, tally in search.tallies.items():
        if not (tally.slowest and tally.costliest):
            continue
        sample = " sampled" * (search.parts[size].samples is not None)
        rows.append(
            [
                *(str(size[i]) for i in kinds),
                size.network.spec if others else str(size.network.k),
                *(printable(spelt(value)) for value in size.params.values()),
                f"{tally.scenarios:,}{sample}",
                verdict(f"{tally.failed:,}", good=not tally.failed),
                f"{tally.slowest.play.delivered_at:,}",
                f"{tally.costliest.play.messages:,}",
            ]
        )
    headings = [
        "network" if others else "k",
        *next(iter(search.parts)).params,
        "tried",
        "failed",
        "worst step",
        "most messages",
    ]
    page.table([*(_KINDS[i - 1] for i in kinds), *headings], rows)


def _worst(answer: Verification) -> Iterator[tuple[str, Cell]]:
    yield "slowest", f"delivered in step {answer.worst_delivered_at:,}, {place(answer.slowest)}"
    yield "costliest", f"{counted(answer.worst_messages, 'message')}, {place(answer.costliest)}"
