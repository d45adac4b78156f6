"""``dgntui census`` counts fault sets exactly; ``dgntui reproduce`` checks the paper's tables."""

from typing import Annotated

import typer

from dgntui._version import __version__
from dgntui.console import options
from dgntui.console.options import option
from dgntui.console.output import CHECK_FAILED, chosen_format, notify, output, write_result
from dgntui.console.progress import interruptible, progress_bar
from dgntui.files.results import FORMAT
from dgntui.inputs.limits import MAX_REPRODUCTION_TRIALS
from dgntui.inputs.options import count, option_for, read_options
from dgntui.simulation.settings import BATCH, SETTINGS

_FEWEST_TRIALS = 100
"""Under this, the normal approximation behind the verdicts is poor."""


_TOPOLOGY = SETTINGS["topology"].help


def census(
    k: Annotated[str | None, option("--k", "K", "The network's diameter. Default: 5.")] = None,
    topology: Annotated[str | None, option("--topology", "SPEC", _TOPOLOGY)] = None,
    failures: Annotated[
        str, option("--failures", "F", "Faulty routers in each set. Default: 2.")
    ] = "2",
    form: options.Format = None,
    out: options.Out = None,
) -> None:
    """Count exactly the sets of faulty routers that can be re-rooted.

    Example: dgntui census --k 25 --failures 3
    """
    from dgntui.paper.census import read_size, take_census
    from dgntui.paper.reports import show_census

    form = chosen_format(form, out)
    size = read_size(locals(), option_for)
    with output(out) as file:
        with progress_bar("counting") as update:
            result = take_census(**size, progress=update)
        document = [{"format": FORMAT}, vars(result)]
        write_result(file, form, lambda: show_census(file, result), document)


def reproduce(
    trials: options.Trials = None,
    seed: options.Seed = None,
    engine: options.Engine = "auto",
    form: options.Format = None,
    out: options.Out = None,
) -> None:
    """Measure the paper's Tables 1 to 3 again, and judge each figure. Exit 1 if one disagrees.

    Example: dgntui reproduce --format csv --out paper.csv
    """
    from dgntui.batches.trials import run_task
    from dgntui.paper.reports import show_reproduction
    from dgntui.paper.reproduction import FITTED, THRESHOLD, judge, paper_batch, totals
    from dgntui.studies.study import readers_for

    readers = readers_for(BATCH) | {"trials": count(_FEWEST_TRIALS, MAX_REPRODUCTION_TRIALS)}
    form = chosen_format(form, out)
    batch = paper_batch(**read_options(locals(), readers, (), option_for))
    with interruptible() as guard, output(out) as file:
        results = (run_task(task) for task in batch.tasks())
        passed = guard.results(results, batch.total_trials, lambda r: len(r.task.trials))
        figures = list(guard.some(judge(passed)))
        agrees = all(figure.verdict != "disagrees" for figure in figures)
        rows = (figure._asdict() for figure in figures)
        counts = totals(figures)
        head = {"format": FORMAT, "version": __version__, "seed": batch.study.seed}
        verdict = {"threshold": THRESHOLD, "agrees": agrees, "note": FITTED, "rows": rows}
        document = [head, verdict, counts._asdict(), guard.footnote]
        write_result(file, form, lambda: show_reproduction(file, figures, batch), document, rows)
        if form not in ("table", "json"):
            notify(FITTED)
    if counts.played_differently:
        notify("the closed form, the array version and the router program do not all agree")
    if not agrees:
        notify("some figures disagree with the paper")
        raise typer.Exit(CHECK_FAILED)
