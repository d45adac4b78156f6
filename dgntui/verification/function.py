"""``dgntui.verify``: the command of that name, as a function."""

from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

from dgntui.engine.claims import Check
from dgntui.inputs.options import Counts, Names, as_warnings, read_jobs
from dgntui.network.topology import NodeLike
from dgntui.strategies.catalog import DEFAULT, StrategyChoice
from dgntui.verification.answer import Verification
from dgntui.verification.options import study_to_verify
from dgntui.verification.parts import parts_of
from dgntui.verification.search import Search


def verify(
    strategy: StrategyChoice = DEFAULT,
    k: Counts | None = None,
    failures: Counts = range(3),
    *,
    link_failures: Counts = 0,
    late_failures: Counts = 0,
    transient_failures: Counts = 0,
    timed_links: bool = False,
    eventually: bool = False,
    within: str | int | None = None,
    horizon: int | None = None,
    samples: int | None = None,
    seed: int | None = None,
    keep_going: bool = False,
    source: NodeLike = 0,
    selector: str | None = None,
    always_relocate: bool = False,
    limit: int | None = None,
    params: Mapping[str, Any] | None = None,
    loss: float | None = None,
    claims: Iterable[Check] | None = None,
    claim: Names | None = None,
    topology: Names | None = None,
    trust: Names | None = None,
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

    Returns:
        The answer, which is true if every claim holds. A program that raises is a counterexample.

    Raises:
        InputError: If a value cannot be used, or there are no scenarios, or too many.
    """
    given = dict(locals())
    with as_warnings() as notify:
        study = study_to_verify(given, str, notify)
        search = Search(study, parts_of(study, notify), notify)
        deque(search.steps(read_jobs(given, str), scheduler), maxlen=0)
        answer = search.answer()
        for notice in answer.notices:
            notify(notice)
    return answer
