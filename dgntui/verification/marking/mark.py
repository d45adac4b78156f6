"""The result of verifying one program among several."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from dgntui.files.results import FORMAT, Row, to_json
from dgntui.inputs.errors import printable
from dgntui.studies.full_study import FullStudy
from dgntui.verification.answer import FAILED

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
