"""Prints the marks of several programs for a person to read."""

from collections import Counter
from collections.abc import Mapping
from typing import TextIO

from rich.text import Text

from dgntui.console.page import Cell, Page
from dgntui.engine.claims import WITHIN
from dgntui.inputs.errors import counted, printable
from dgntui.studies.full_study import FullStudy
from dgntui.verification.answer import FAILED, PASSED, PROVED, UNDECIDED
from dgntui.verification.marking.mark import Mark, tamed

_STYLES = {PROVED: "green", PASSED: "yellow", FAILED: "bold red", UNDECIDED: "bold yellow"}
_FIGURES = ("scenarios", "failed", "worst_delivered_at", "worst_messages")


def show_marks(file: TextIO, study: FullStudy, marks: Mapping[str, Mark]) -> None:
    """Print a table of the programs, then each one's failure or notices, and then a summary."""
    page = Page(file)
    in_time = f", and make every delivery by step {study.within}" if study.within else ""
    claims = ", ".join(name for name in study.asked if name != WITHIN or not study.within)
    question = f"Does each program meet {claims or WITHIN}{in_time}?"
    page.title(printable(f"{study.title}: {question}" if study.title else question))
    headings = ("<program", "<verdict", "tried", "failed", "worst step", "most messages")
    page.table(headings, [_cells(name, mark) for name, mark in marks.items()])
    for name, mark in marks.items():
        if mark.holds and not mark.notices:
            continue
        page.note(printable(mark.failure or f"{name}: {mark.verdict}") + ".", _STYLES[mark.verdict])
        for text in filter(None, (mark.error, *mark.notices)):
            file.writelines(f"  {line}\n" for line in tamed(text).split("\n"))
        if mark.command:
            page.command(printable(mark.command))
    if study.trust:
        page.note(f"Taken on trust: {', '.join(study.trust)}.")
    page.note(summary(marks), "green" if all(m.holds for m in marks.values()) else "bold red")


def summary(marks: Mapping[str, Mark]) -> str:
    """Say whether all the programs hold, and how many got each verdict."""
    verdicts = Counter(mark.verdict for mark in marks.values())
    programs = counted(len(marks), "program")
    if verdicts[FAILED]:
        first = f"It fails for {verdicts[FAILED]:,} of {programs}"
    elif verdicts[UNDECIDED]:
        first = f"It is undecided for {verdicts[UNDECIDED]:,} of {programs}"
    else:
        first = f"It holds for {'all' if len(marks) > 1 else 'the'} {programs}"
    counts = ", ".join(f"{verdicts[each]:,} {each}" for each in _STYLES if verdicts[each])
    caution = " A pass is no proof." if verdicts[PASSED] else ""
    return f"{first}: {counts}.{caution}"


def _cells(name: str, mark: Mark) -> list[Cell]:
    """Return a program's row of the printed table: its name, its verdict and its figures."""
    figures = [f"{mark.document[each]:,}" if mark.document else "-" for each in _FIGURES]
    return [printable(name), Text(mark.verdict, _STYLES[mark.verdict]), *figures]
