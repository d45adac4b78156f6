"""The result of verifying one program among several, as a row and as printed words."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TextIO

from rich.text import Text

from dgntui.console.page import Cell, Page
from dgntui.engine.claims import WITHIN
from dgntui.files.results import FORMAT, Row, to_json
from dgntui.inputs.errors import counted, printable
from dgntui.studies.full_study import FullStudy
from dgntui.verification.report import VERDICT_STYLES
from dgntui.verification.search import FAILED, PASSED, UNDECIDED

_LONGEST_TEXT = 2_000
_WITHOUT_AN_ANSWER = {
    "format": FORMAT,
    "holds": False,
    "exhaustive": False,
    **dict.fromkeys(("scenarios", "failed", "worst_delivered_at", "worst_messages")),
    **dict.fromkeys(("counterexample", "reason")),
}


class Mark(NamedTuple):
    """One program's verdict, with its figures, its error and the command that shows the failure.

    It comes from the program's process as JSON, since unpickling could load the program.
    """

    verdict: str
    error: str | None = None
    document: dict[str, Any] | None = None
    """The Verification's. None if the search did not end, and then the program does not hold."""
    failure: str | None = None
    """The counterexample, in words."""
    command: str | None = None
    notices: Sequence[str] = ()
    """Why the verdict is worth less than it seems, or what to do before running the command."""
    option_notices: Sequence[str] = ()
    imported: Sequence[str] = ()
    """The files of the modules that it took from beside its own."""
    has_no_program: bool = False
    """Whether the file defines no router program, and so may be a helper of another."""
    worst: dict[str, dict[str, Any]] | None = None
    """By measure, its worst ``value`` and the ``command`` that opens it."""

    @property
    def holds(self) -> bool:
        """Whether the search ended, and found that the program meets all that was asked."""
        return bool(self.document and self.document["holds"])

    def line(self) -> bytes:
        """Encode the mark as JSON on a line of its own, to be sent to another process."""
        return f"\n{to_json(self._asdict())}\n".encode()

    @classmethod
    def last_in(cls, lines: bytes) -> "Mark | None":
        """Decode the mark on the last line of a process's output, or return None if it has none."""
        try:
            return cls(**json.loads(lines.splitlines()[-1]))
        except (IndexError, TypeError, ValueError):
            return None

    def row(self, name: str, study: FullStudy) -> Row:
        """Return the row of results for the program `name`, with its text made safe for a table."""
        unanswered = _WITHOUT_AN_ANSWER | {"reason": "error" if self.verdict == FAILED else None}
        return {
            "strategy": _encodable(name),
            "verdict": self.verdict,
            **(self.document or unanswered),
            "command": self.command and _encodable(self.command),
            "horizon": study.horizon,
            "topology": study.specs,
            "trusted": list(study.trust),
            "error": self.error and tamed(self.error),
            "notices": list(map(tamed, self.notices)),
        }

    def measured(self, study: FullStudy, form: str) -> Row:
        """Return a row's fields for the study's measures, as `verify` has them in this format."""
        unknown = {"value": None, "command": None}
        worst = {name: (self.worst or {}).get(name, unknown) for name in study.measure}
        if form == "json":
            return {"worst": worst} if worst else {}
        cells: Row = {}
        for name, each in worst.items():
            cells[f"{name}_worst"] = each["value"]
            cells[f"{name}_command"] = each["command"] and _encodable(each["command"])
        return cells


def tamed(text: str) -> str:
    """Escape control characters in text from a program, and cut the text short if it is long.

    It must neither steer a terminal nor overfill a cell.
    """
    lines = "\n".join(map(printable, text[: _LONGEST_TEXT + 1].split("\n")))
    return lines if len(lines) <= _LONGEST_TEXT else f"{lines[:_LONGEST_TEXT]}..."


def _encodable(text: str) -> str:
    """Escape what UTF-8 cannot encode: a file's name need not be UTF-8, and a workbook must be."""
    return text.encode(errors="backslashreplace").decode()


# The marks of several programs, printed for a person to read


_FIGURES = ("scenarios", "failed", "worst_delivered_at", "worst_messages")


def show_marks(file: TextIO, study: FullStudy, marks: Mapping[str, Mark]) -> None:
    """Print a table of the programs, then each one's failure or notices, and then a summary."""
    page = Page(file)
    in_time = f", and make every delivery by step {study.within}" if study.within else ""
    claims = ", ".join(name for name in study.asked if name != WITHIN or not study.within)
    question = f"Does each program meet {claims or WITHIN}{in_time}?"
    page.title(printable(f"{study.title}: {question}" if study.title else question))
    headings = ("<program", "<verdict", "tried", "failed", "delivered at", "most messages")
    page.table(headings, [_cells(name, mark) for name, mark in marks.items()])
    for name, mark in marks.items():
        if mark.holds and not mark.notices:
            continue
        page.note(
            printable(mark.failure or f"{name}: {mark.verdict}") + ".", VERDICT_STYLES[mark.verdict]
        )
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
    counts = ", ".join(f"{verdicts[each]:,} {each}" for each in VERDICT_STYLES if verdicts[each])
    caution = " A pass is no proof." if verdicts[PASSED] else ""
    return f"{first}: {counts}.{caution}"


def _cells(name: str, mark: Mark) -> list[Cell]:
    """Return a program's row of the printed table: its name, its verdict and its figures."""
    figures = [f"{mark.document[each]:,}" if mark.document else "-" for each in _FIGURES]
    return [printable(name), Text(mark.verdict, VERDICT_STYLES[mark.verdict]), *figures]
