"""``dgntui.verify``: the command of that name, as a function."""

from collections import deque
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

from dgntui.engine.claims import Check
from dgntui.inputs.options import Counts, Names, as_warnings, read_jobs
from dgntui.network.specs import Topologies
from dgntui.network.topology import NodeLike
from dgntui.strategies.catalog import StrategyChoice
from dgntui.studies.study import Study
from dgntui.verification.answer import Verification
from dgntui.verification.options import study_to_verify
from dgntui.verification.parts import parts_of
from dgntui.verification.search import Search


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
