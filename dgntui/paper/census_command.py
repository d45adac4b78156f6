"""``dgntui census``: every fault set of one size, exactly."""

from typing import Annotated

from dgntui.console import options
from dgntui.console.options import option
from dgntui.console.output import chosen_format, output, write_result
from dgntui.console.progress import progress_bar
from dgntui.files.results import FORMAT
from dgntui.inputs.options import option_for


def census(
    k: Annotated[str | None, option("--k", "K", "The network's diameter. Default: 5.")] = None,
    topology: Annotated[str | None, option("--topology", "SPEC", options.TOPOLOGY)] = None,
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
    from dgntui.paper.census_report import show_census

    form, size = chosen_format(form, out), read_size(locals(), option_for)
    with output(out) as file:
        with progress_bar("counting") as update:
            result = take_census(**size, progress=update)
        document = [{"format": FORMAT}, vars(result)]
        write_result(file, form, lambda: show_census(file, result), document)
