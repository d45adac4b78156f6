"""Writes a batch's outputs, and manages the journal from which an unfinished batch is resumed.

A resumed batch writes all its outputs anew, first from the journal and then from fresh work. So
they have the same bytes as those of an unbroken run, whatever their format.
"""

import io
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TextIO

from dgntui._version import __version__
from dgntui.batches.journal import Journal, JournalEntry
from dgntui.console.output import (
    TEX,
    check_distinct,
    notify,
    output,
    output_beside,
    row_writer,
    rows_format_for,
    write_result,
)
from dgntui.console.page import Page
from dgntui.console.progress import InterruptGuard
from dgntui.console.tex import TexPage
from dgntui.engine.errors import ProgramError, is_past_a_limit
from dgntui.figures.pictures import check_picture, save_picture
from dgntui.files.access import is_stream, replacing
from dgntui.files.results import FORMAT, Row
from dgntui.inputs.errors import InputError, Notify, blame
from dgntui.inputs.options import option_for
from dgntui.results.rows import without_hidden
from dgntui.strategies.claims_file import ClaimsFile
from dgntui.strategies.program_file import ProgramFile
from dgntui.studies.full_study import FullStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Outputs(NamedTuple):
    """The format and the files that a batch is to write, and whether it resumes."""

    form: str
    out: Path | None
    plot: Path | None
    per_trial: Path | None
    resume: bool
    prints: bool = True
    """Whether the rows go to standard output if there is no `out`."""

    def check(
        self,
        study: FullStudy,
        inputs: dict[str, Path | None],
        name_of_option: Callable[[str], str] = option_for,
    ) -> None:
        """Refuse a file whose format cannot be written, or that the batch also reads.

        Args:
            inputs: By field, the files that are read beside the study's programs and claims.
        """
        read = list(inputs.items())
        read += [("strategy", Path(f.path)) for f in study.strategy if isinstance(f, ProgramFile)]
        read += [("claims", Path(f.path)) for f in study.claims if isinstance(f, ClaimsFile)]
        written = {"out": self.out, "plot": self.plot, "per_trial": self.per_trial}
        for field, path in read:
            check_distinct({name_of_option(n): p for n, p in ({field: path} | written).items()})
        if self.plot:
            with blame(name_of_option("plot")):
                check_picture(self.plot, "a plot")
        if self.per_trial:
            with blame("--per-trial writes a CSV file, TSV or a workbook"):
                rows_format_for(self.per_trial)


@contextmanager
def journal_for(outputs: Outputs, options: Row, guard: InterruptGuard) -> Iterator[Journal | None]:
    """Yield a journal beside the first output that is a file, or None if no output is.

    The journal is deleted once the batch is whole.
    """
    files = [p for p in (outputs.out, outputs.per_trial, outputs.plot) if p and not is_stream(p)]
    if not files:
        if outputs.resume:
            raise InputError("--resume goes on with a batch that wrote a file; give its --out FILE")
        yield None
        return
    journal = Journal(files[0], {"another version of dgntui": __version__} | options)
    resumed = outputs.resume and journal.resume()
    if outputs.resume and not resumed:
        notify(f"--resume: no unfinished batch lies beside {files[0]}, so this one starts anew")
    elif not resumed and (others := journal.others()):
        notify(f"{others[0]} holds an unfinished batch; without --resume, this one starts anew")
    is_spent = False
    try:
        yield journal
        is_spent = not guard.stopped
    except ProgramError as error:
        # To mend the program is to change its text, and then the work cannot be resumed.
        is_spent = not (resumed or is_past_a_limit(error))
        raise
    finally:
        if is_spent:
            journal.remove()
        else:  # even one finished piece is kept, since it may have taken hours
            with suppress(InputError):
                journal.save()
        journal.close()
        if journal.path:
            notify(f"{journal.path} holds the work so far; to go on, repeat this with --resume")


class BatchWriter:
    """Writes a batch's rows, trials and plot.

    It opens the rows' and the plot's files before the work begins, so a bad name wastes none of it.
    """

    def __init__(
        self, stack: ExitStack, guard: InterruptGuard, outputs: Outputs, notify: Notify = notify
    ) -> None:
        self._stack, self._guard, self._outputs, self._notify = stack, guard, outputs, notify
        self._file: TextIO = io.StringIO()
        if outputs.out or outputs.prints:
            out = output_beside(outputs.out, "--per-trial", outputs.per_trial, outputs.form)
            self._file = stack.enter_context(out)
        self._plot = stack.enter_context(replacing(outputs.plot)) if outputs.plot else None
        self._plotted: list[Row] = []
        self.streams_to_terminal = outputs.form != "table" and self._file.isatty()

    def write(
        self,
        entries: Iterator[JournalEntry],
        show: Callable[[Page | TexPage, list[Row]], None],
        draw: Callable[[list[Row]], "Figure"],
        about: Row,
    ) -> None:
        """Write the entries to every output.

        The JSON has the fields of `about` before its rows.
        """
        if path := self._outputs.per_trial:
            entries = self._stack.enter_context(closing(self._with_trials_written(entries, path)))
        rows = self._kept(self._guard.some(row for e in entries for row in e.rows))
        data = map(without_hidden, rows)
        head = {"format": FORMAT, "version": __version__, **about, "rows": data}
        document: list[Row] = [head, self._guard.footnote]
        file, form = self._file, self._outputs.form
        page = partial(TexPage, notify=self._notify) if form == TEX else Page
        write_result(file, form, lambda: show(page(file), list(rows)), document, data)
        if self._plot and self._outputs.plot:
            kind = self._outputs.plot.suffix.lower()
            save_picture(self._plot, kind, partial(draw, self._plotted), self._notify)

    def _with_trials_written(
        self, entries: Iterator[JournalEntry], path: Path
    ) -> Generator[JournalEntry, None, None]:
        """Pass the entries on, writing the trials of each to the --per-trial file.

        The file is whole when the trials end, so it is kept even if they make no whole row.
        """
        with output(path) as file, row_writer(file, rows_format_for(path)) as write:
            for entry in self._guard.some(entries):
                write(entry.trials)
                yield entry

    def _kept(self, rows: Iterator[Row]) -> Iterator[Row]:
        """Pass the rows on, and keep them for the plot."""
        for row in rows:
            if self._plot:
                self._plotted.append(row)
            yield row
