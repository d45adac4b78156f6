"""``dgntui census``: every fault set of one size, exactly."""

from typing import Annotated

from dgntui.cli import options
from dgntui.cli.options import option
from dgntui.cli.output import chosen_format, output, write_result
from dgntui.cli.progress import progress_bar
from dgntui.files.results import FORMAT
from dgntui.network.errors import blame
from dgntui.network.spelling import parse_integer


def census(
    k: Annotated[str, option("--k", "K", "The network's diameter. Default: 5.")] = "5",
    failures: Annotated[
        str, option("--failures", "F", "Faulty routers in each set. Default: 2.")
    ] = "2",
    form: options.Format = None,
    out: options.Out = None,
) -> None:
    """Count exactly the sets of faulty routers that can be re-rooted.

    Example: dgntui census --k 25 --failures 3
    """
    from dgntui.cli.tables.census import show_census
    from dgntui.experiments.census import take_census

    form = chosen_format(form, out)
    with blame("--k"):
        diameter = parse_integer(k)
    with blame("--failures"):
        size = parse_integer(failures)
    with output(out) as file:
        with progress_bar("counting") as update:
            result = take_census(diameter, size, update)
        document = [{"format": FORMAT}, vars(result)]
        write_result(file, form, lambda: show_census(file, result), document)
