"""``dgntui verify`` with a folder, a zip or a list of programs."""

import ast
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from dgntui.console.output import CHECK_FAILED, check_distinct, notify, output, write_result
from dgntui.console.progress import interruptible, progress_bar
from dgntui.console.scenario_options import with_code_read
from dgntui.debugger.bookmark import shell_command
from dgntui.engine.claims import REACH
from dgntui.engine.guards.turns import usual_path
from dgntui.engine.router import Router
from dgntui.files.access import same_file
from dgntui.files.results import FORMAT
from dgntui.inputs.errors import InputError, Notify, blame, counted, ignore, nearest_hint, quoted
from dgntui.inputs.options import items_of, option_for, read_jobs
from dgntui.inputs.spelling import parse_real
from dgntui.network.specs import read_specs
from dgntui.strategies.catalog import PLAIN
from dgntui.strategies.claims_file import ClaimsFile
from dgntui.studies.full_study import FullStudy, study_record
from dgntui.studies.study import read_each_field, with_study
from dgntui.verification.function import study_to_verify
from dgntui.verification.marking.mark import Mark, show_marks, summary, tamed
from dgntui.verification.marking.processes import Terms, marks_of
from dgntui.verification.marking.submissions import (
    Submission,
    code_beside,
    is_code,
    renamed_module,
    submissions_in,
)
from dgntui.verification.parts import parts_of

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
    import_path = list(usual_path())
    terms = Terms(with_study(with_code_read(typed), with_strategy=False), seconds, import_path)
    terms.given["by_size"] = None  # a study may set it, but each program gets just one row
    if terms.given.get("topology"):  # read once, so that every program is marked on one graph
        with blame("--topology"):
            terms.given["topology"] = read_specs(terms.given["topology"])
    rules = [("--claims", Path(name).expanduser()) for name in typed.get("claims", ())]
    if "study" in typed:
        rules.append(("--study", Path(typed["study"]).expanduser()))
    spared = [path for _, path in rules]
    if out and not is_code(out):  # the marks of an earlier run are no student's work
        spared.append(out)
    with ExitStack() as cleanup:
        submissions = submissions_in(text, spared, cleanup, notify)
        for option, path in (*rules, *(("--strategy", p) for p in code_beside(submissions))):
            check_distinct({option: path, "--out": out})
        study = _common_study(terms.given, submissions, notify)
        with output(out) as file:
            found = _without_helpers(_with_renamings_explained(_marked(submissions, terms, jobs)))
            marks = {each.name: _finished(mark, each, typed) for each, mark in found.items()}
            for notice in dict.fromkeys(n for mark in marks.values() for n in mark.option_notices):
                notify(tamed(notice))
            rows = [
                mark.row(name, study) | mark.measured(study, form) for name, mark in marks.items()
            ]
            holds = all(mark.holds for mark in marks.values())
            answer = {"format": FORMAT, "holds": holds, "rows": iter(rows)}
            document = [answer, _record(text, terms.given, study)]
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


def _with_renamings_explained(marks: dict[Submission, Mark]) -> dict[Submission, Mark]:
    """Add advice to the mark of each program whose import failed because a download renamed a file.

    That file then counts as imported, so that it gets no row of its own.
    """
    explained = dict(marks)
    for each, mark in marks.items():
        if each.path and mark.error and (found := renamed_module(mark.error, each.path)):
            module, path = found
            advice = (
                f"the download renamed {module}.py to {path.name}; move this student's files "
                f"into a folder of their own, and call that one {module}.py again"
            )
            imported = [*mark.imported, str(path)]
            explained[each] = mark._replace(error=f"{mark.error}\n  {advice}", imported=imported)
    return explained


def _without_helpers(marks: dict[Submission, Mark]) -> dict[Submission, Mark]:
    """Drop the marks of a folder's files and packages that have no program and that are imported.

    A file without a program that nobody imports is bad work, and keeps its failing mark.
    """
    imported = [
        (each, Path(os.path.realpath(file)))
        for each, mark in marks.items()
        for file in mark.imported
    ]
    kept = {}
    for each, mark in marks.items():
        is_bare = each.was_found and (mark.has_no_program or not each.is_a_program)
        by_others = (file for importer, file in imported if importer is not each)
        if is_bare and any(_is_part_of(each, file) for file in by_others):
            notify(f"{each.name} is not marked: it has no program, and another file imports it")
        else:
            kept[each] = mark
    return kept


def _is_part_of(submission: Submission, file: Path) -> bool:
    """Say whether a file, named without links, is a submission or lies in its folder."""
    path = submission.path
    return path is not None and any(same_file(path, each) for each in (file, *file.parents))


def _record(text: str, given: Mapping[str, Any], common: FullStudy) -> dict[str, Any]:
    """Return the JSON's fields about the Study, whose strategy is `text`, just as it was typed."""
    fields = read_each_field({"params": given["params"]}, option_for)
    fields["strategy"] = (text,)
    record = study_record("verify", replace(common, **fields, given=common.given | set(fields)))
    if "time_limit" in given:
        record["study_command"] += " " + shell_command(["--time-limit", given["time_limit"]])
    return record


def _finished(mark: Mark, submission: Submission, typed: Mapping[str, Any]) -> Mark:
    """Return a mark as the user is to see it: with a command, and with no scratch folder in it."""
    if not (unzipped := submission.unzipped):
        return _with_a_command(mark, submission, typed)
    mark = Mark(**unzipped.reworded(mark._asdict(), str(submission.path)))
    mark = _with_a_command(mark, submission, typed)
    if not mark.command:
        return mark
    notice = f"before you run the command, unzip {unzipped.name} into the folder {unzipped.folder}"
    return mark._replace(notices=[*mark.notices, notice])


def _with_a_command(mark: Mark, submission: Submission, typed: Mapping[str, Any]) -> Mark:
    """Give a mark that does not hold a command to run next, if it has no counterexample to open.

    The command verifies that program alone, with the same options.
    """
    if mark.holds or mark.command or not submission.is_a_program:
        return mark
    words = ["dgntui", "verify", "--strategy", submission.name]
    for name, value in typed.items():
        if name not in _NOT_ASKED_OF_ONE:
            for each in value if isinstance(value, list | tuple) else [value]:
                words += [option_for(name)] if each is True else [option_for(name), each]
    return mark._replace(command=shell_command(words))


# The options that apply to every program are checked once, and without loading any program


class Program(Router):
    """Stands in for any program. It sends nothing, so no program has fewer scenarios."""

    def start(self) -> None:
        self.consume()


def _common_study(
    given: dict[str, Any], submissions: Sequence[Submission], notify: Notify
) -> FullStudy:
    """Check the options that all the programs share, and return what is asked of each of them.

    The strategy in the result is a stand-in. Parameters are left out, as each program reads its
    own.
    """
    stand_in = Program if any(each.path for each in submissions) else PLAIN
    common = given | {"strategy": stand_in, "params": None}
    known = study_to_verify(common | {"claim": None}, option_for, ignore).claim_names
    with blame("--claim"):
        for name in map(str.strip, items_of(given.get("claim", known))):
            if name not in known:  # a program's own claim of that name would answer for it
                raise InputError(
                    f"several programs can be asked only {REACH} and the claims of --claims or "
                    f"--study, and none is named {quoted(name)}; {nearest_hint(name, known)}"
                )
    study = study_to_verify(common, option_for, ignore)
    parts_of(study)  # refuses too many scenarios
    if REACH not in study.asked:
        notify(f"--claim leaves out {REACH}, so a program that sends nothing may hold")
    for file in given["claims"] or ():
        for slip in _rules_never_asked(file):
            notify(f"{file.path}: {slip}")
    return study


def _rules_never_asked(file: ClaimsFile) -> Iterator[str]:
    """Yield a notice for each function in a file of claims that looks like a rule but is not asked.

    Every program would pass such a rule, and no row would show it.
    """
    tree = ast.parse(file.text)
    functions = [each for each in tree.body if isinstance(each, ast.FunctionDef)]
    used = {each.id for each in ast.walk(tree) if isinstance(each, ast.Name)}
    for name, times in Counter(each.name for each in functions).items():
        if times > 1:
            yield f"{name} is defined more than once, and only the last is asked"
    for each in functions:
        takes_a_run = [argument.arg for argument in each.args.args] == ["run"]
        if takes_a_run and not each.decorator_list and each.name not in used:
            yield f"{each.name} has no @claim above it, so it is not asked"
