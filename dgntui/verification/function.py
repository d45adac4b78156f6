"""``dgntui.verify``: the command of that name, as a function."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import Any

from dgntui.engine.claims import Check
from dgntui.inputs.errors import InputError, Notify, blame, within
from dgntui.inputs.options import Counts, Names, as_warnings, read_jobs
from dgntui.network.specs import Topologies
from dgntui.network.topology import NodeLike
from dgntui.strategies.catalog import StrategyChoice
from dgntui.strategies.options import check_sweep, may_draw, note_decimal_commas
from dgntui.studies.full_study import FullStudy, options_for
from dgntui.studies.study import FLAGS, READERS_FOR_ONE_STRATEGY, Study, read_fields, with_study
from dgntui.verification.parts import parts_of
from dgntui.verification.search import Search, Verification


def verify(
    strategy: StrategyChoice | None = None,
    k: Counts | None = None,
    failures: Counts | None = None,
    *,
    link_failures: Counts | None = None,
    late_failures: Counts | None = None,
    transient_failures: Counts | None = None,
    timed_links: bool | None = None,
    eventually: bool | None = None,
    within: str | int | None = None,
    horizon: int | None = None,
    samples: int | None = None,
    seed: int | None = None,
    keep_going: bool | None = None,
    source: NodeLike | None = None,
    selector: str | None = None,
    always_relocate: bool | None = None,
    limit: int | None = None,
    params: Mapping[str, Any] | None = None,
    loss: float | None = None,
    claims: Iterable[Check] | None = None,
    claim: Names | None = None,
    topology: Topologies | None = None,
    trust: Names | None = None,
    measure: Names | None = None,
    search: int | None = None,
    study: Study | str | PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: Any = None,
) -> Verification:
    """Try every scenario of these sizes, and see whether each claim holds in it.

    Each argument is the option of that name of ``dgntui verify``, with the same default. Where the
    option takes a list, give one value or any collection. What the command says in a notice is a
    warning here.

    Args:
        strategy: One of ours by name, or a subclass of `Router`.
        params: By parameter, a value or a list of them.
        claims: Functions of a Run that must give True, beside the program's own claims.
        claim: The names of those to ask, of which ``reach`` is one. The default is all.
        trust: Modules that the program may use and still be proved, such as ``"numpy"``.
        measure: The names of the measures whose worst values the answer is to hold.
        search: So many runs are spent on climbing towards the worst value of the first measure.
        study: A Study, or the path of its file, which is run. It supplies each argument that is
            left out.

    Returns:
        The answer, which is true if every claim holds. A program that raises is a counterexample.

    Raises:
        InputError: If a value cannot be used, or there are no scenarios, or too many.
    """
    given = dict(locals())
    with as_warnings() as notify:
        asked = study_to_verify(given, str, notify)
        searching = Search(asked, parts_of(asked, notify), notify)
        deque(searching.steps(read_jobs(given, str), scheduler), maxlen=0)
        answer = searching.answer()
        for notice in answer.notices:
            notify(notice)
    return answer


# Reading the Study that `verify` is to answer, and checking that it can.


def study_to_verify(
    given: Mapping[str, Any], name_of: Callable[[str], str], notify: Notify
) -> FullStudy:
    """Read the options of `verify`, and take those that are not given from its study, if any.

    `name_of` says what an error is to call each.
    """
    turned_off = {flag: False for flag in FLAGS if given.get(flag) is False}
    given = with_study(given) | turned_off
    study = FullStudy.of(
        read_fields(options_for("verify", given), name_of, READERS_FOR_ONE_STRATEGY)
    )
    if study.samples and study.search:
        raise InputError(
            f"{name_of('samples')} draws scenarios at random, and {name_of('search')} climbs "
            "towards the worst; choose one"
        )
    with blame(name_of("source")):
        smallest = min(study.networks, key=lambda network: network.nodes)
        smallest.resolve(study.source, within("--source", notify))
    with blame(name_of("params")):
        check_sweep(study.params, study.strategy)
    note_decimal_commas(given, study.strategy, notify)
    study.check_choices(name_of)
    study.note_idle_fields(notify)
    if "seed" in study.given and not (
        study.samples or study.search or any(study.loss) or may_draw(*study.strategy)
    ):
        notify("--seed has no effect without --samples or --search")
    return study
