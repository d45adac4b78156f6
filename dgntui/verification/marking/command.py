"""``dgntui verify`` with a folder or a list of programs."""

import sys
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import typer

from dgntui.console.exits import CHECK_FAILED
from dgntui.console.output import check_distinct, notify, output, write_result
from dgntui.console.progress import interruptible, progress_bar
from dgntui.console.scenario_options import with_code_read
from dgntui.debugger.bookmark import shell_command
from dgntui.files.access import same_file
from dgntui.files.results import FORMAT
from dgntui.inputs.errors import InputError, blame, counted
from dgntui.inputs.options import option_for, read_jobs
from dgntui.inputs.spelling import parse_real
from dgntui.verification.marking.mark import Mark, tamed
from dgntui.verification.marking.processes import Terms, marks_of
from dgntui.verification.marking.report import show_marks, summary
from dgntui.verification.marking.rules import common_study
from dgntui.verification.marking.submissions import Submission, code_beside, submissions_in

_USUAL_SECONDS, _MOST_SECONDS = 60, 1_000_000
_REFUSED = {
    "save": "writes one program's counterexample; use the command in that program's row",
    "scheduler": "cannot give each program its own process and limits; use --jobs",
}
_NOT_ASKED_OF_ONE = ("strategy", "time_limit", "jobs", "form", "out")


def mark_programs(text: str, typed: Mapping[str, Any], form: str, out: Path | None) -> None:
    """Verify each program that `text` names, write a row for each, and exit 1 unless all hold.

    `text` is the value of ``--strategy``, and `typed` has the options as they were typed.
    """
    for name, why in _REFUSED.items():
        if name in typed:
            raise InputError(f"{option_for(name)} is not for several programs: it {why}")
    seconds, jobs = _time_limit(typed.get("time_limit", _USUAL_SECONDS)), _jobs(typed)
    # Loading the rules adds their folder to it, and a module there would hide a student's.
    import_path = list(sys.path)
    terms = Terms(with_code_read(typed), seconds, import_path)
    rules = [Path(name).expanduser() for name in typed.get("claims", ())]
    submissions = submissions_in(text, rules, notify)
    for option, paths in (("--claims", rules), ("--strategy", code_beside(submissions))):
        for path in paths:
            check_distinct({option: path, "--out": out})
    study = common_study(terms.given, submissions, notify)
    with output(out) as file:
        found = _without_helpers(_marked(submissions, terms, jobs))
        marks = {each.name: _with_a_command(mark, each, typed) for each, mark in found.items()}
        for notice in dict.fromkeys(n for mark in marks.values() for n in mark.option_notices):
            notify(tamed(notice))
        rows = [mark.row(name, study) for name, mark in marks.items()]
        holds = all(mark.holds for mark in marks.values())
        document = [{"format": FORMAT, "holds": holds, "rows": iter(rows)}]
        write_result(file, form, lambda: show_marks(file, study, marks), document, rows)
    if form != "table" or out:
        notify(summary(marks))
    if not holds:
        raise typer.Exit(CHECK_FAILED)


def _time_limit(text: object) -> float:
    """Read ``--time-limit``, the seconds that each program may take."""
    with blame("--time-limit"):
        if not 0 < (seconds := parse_real(text)) <= _MOST_SECONDS:
            raise InputError(f"give seconds, above 0 and up to {_MOST_SECONDS:,}, not {seconds:g}")
    return seconds


def _jobs(typed: Mapping[str, Any]) -> int:
    """Return how many programs to mark at once: ``--jobs``, or one for each core if that is -1."""
    if (jobs := read_jobs(typed, option_for)) > 0:
        return jobs
    from joblib import cpu_count

    return int(cpu_count())


def _marked(submissions: list[Submission], terms: Terms, jobs: int) -> dict[Submission, Mark]:
    """Mark every program under a progress bar, and return the marks in the order of the programs.

    An interruption ends the command with no marks, since some could be taken for all.
    """
    marks, total = {}, len(submissions)
    with interruptible() as guard:
        results = guard.results(marks_of(submissions, terms, jobs), total, bar=False)
        with progress_bar("programs") as update, closing(results):
            for each, mark in results:
                marks[each] = mark
                update(len(marks), total)
        guard.end(f"interrupted after {len(marks):,} of {counted(total, 'program')}; no marks")
    return {each: marks[each] for each in submissions}


def _without_helpers(marks: dict[Submission, Mark]) -> dict[Submission, Mark]:
    """Drop the marks of a folder's files that have no program and that another file imports.

    A file without a program that nobody imports is bad work, and keeps its failing mark.
    """
    imported = {Path(file) for mark in marks.values() for file in mark.imported}
    kept = {}
    for each, mark in marks.items():
        is_bare = each.was_found and mark.has_no_program
        if is_bare and each.path and any(same_file(each.path, file) for file in imported):
            notify(f"{each.name} is not marked: it has no program, and another file imports it")
        else:
            kept[each] = mark
    return kept


def _with_a_command(mark: Mark, submission: Submission, typed: Mapping[str, Any]) -> Mark:
    """Give a mark that does not hold a command to run next, if it has no counterexample to open.

    The command verifies that program alone, with the same options.
    """
    if mark.holds or mark.command:
        return mark
    words = ["dgntui", "verify", "--strategy", submission.name]
    for name, value in typed.items():
        if name not in _NOT_ASKED_OF_ONE:
            for each in value if isinstance(value, list | tuple) else [value]:
                words += [option_for(name)] if each is True else [option_for(name), each]
    return mark._replace(command=shell_command(words))
