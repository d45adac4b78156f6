"""``dgntui.verify``, and the reading of its options, which the command shares."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack

from dgntui.inputs.errors import InputError, Notify, blame, within
from dgntui.inputs.options import Counts, ScaledCounts, as_warnings, read_jobs
from dgntui.simulation.settings import (
    VERIFY,
    VerifyArguments,
    refuse_unknown,
    settings_of,
    with_keywords,
)
from dgntui.strategies.catalog import StrategyChoice
from dgntui.strategies.options import check_sweep, may_draw, note_decimal_commas
from dgntui.studies.full_study import FullStudy
from dgntui.studies.study import FLAGS, Study, options_for, read_each_field, read_fields, with_study
from dgntui.verification.parts import parts_of
from dgntui.verification.search import Search, Verification

if TYPE_CHECKING:
    from dgntui.verification.by_size import SearchBySize

_TAKEN = dict.fromkeys(settings_of(VERIFY))


@with_keywords(_TAKEN, VerifyArguments)
def verify(
    strategy: StrategyChoice | Iterable[StrategyChoice] | None = None,
    k: Counts | None = None,
    failures: ScaledCounts | None = None,
    *,
    study: Study | str | PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    **settings: Unpack[VerifyArguments],
) -> Verification:
    """Try every scenario of these sizes, and see whether each claim holds in it.

    Each argument is the option of that name of ``dgntui verify``, with the same default. Where the
    option takes a list, give one value or any collection. What the command says in a notice is a
    warning here.

    Args:
        strategy: One of ours by name, or a subclass of `Router`. With `by_size`, any number.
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
    given |= given.pop("settings")
    refuse_unknown("verify", settings, _TAKEN)
    with as_warnings() as notify:
        asked = study_to_verify(given, str, notify)
        searching = search_for(asked, notify)
        deque(searching.steps(read_jobs(given, str), scheduler), maxlen=0)
        answer = searching.answer()
        for notice in answer.notices:
            notify(notice)
    return answer


def search_for(study: FullStudy, notify: Notify) -> "Search | SearchBySize":
    """Prepare the search that answers a study: one for all its sizes, or one for each."""
    if not study.by_size:
        return Search(study, parts_of(study, notify), notify)
    from dgntui.verification.by_size import SearchBySize

    return SearchBySize(study, notify)


def study_to_verify(
    given: Mapping[str, Any], name_of: Callable[[str], str], notify: Notify
) -> FullStudy:
    """Read the options of `verify`, and take those that are not given from its study, if any.

    `name_of` says what an error is to call each.
    """
    turned_off = {flag: False for flag in FLAGS if given.get(flag) is False}
    given = with_study(given) | turned_off
    options, strategies = options_for(VERIFY, given), {}
    if read_each_field({"by_size": given.get("by_size")}, name_of):  # then it takes a list
        strategies = read_fields({"strategy": options.pop("strategy", None)}, name_of)
    study = FullStudy.of(read_fields(options, name_of, VERIFY) | strategies)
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
        study.samples or study.search or any(study.loss) or any(map(may_draw, study.strategy))
    ):
        notify("--seed has no effect without --samples or --search")
    return study
