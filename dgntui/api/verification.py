"""``dgntui.verify``: the command of that name, as a function."""

from collections import deque

from dgntui.api.arguments import Counts, count_of, counts_of, warn
from dgntui.experiments.verify import MAX_SCENARIOS, Question, Search, Verification
from dgntui.experiments.verify_claim import Bound
from dgntui.network.errors import InputError, blame
from dgntui.network.geometry import NodeLike
from dgntui.network.limits import MAX_FAULTS, MAX_JOBS, MAX_PLAYED_K
from dgntui.network.python_values import truth
from dgntui.strategies.catalog import DEFAULT, StrategyChoice, checked_strategy


def verify(
    strategy: StrategyChoice = DEFAULT,
    k: Counts = range(1, 5),
    failures: Counts = range(3),
    *,
    link_failures: Counts = 0,
    late_failures: Counts = 0,
    transient_failures: Counts = 0,
    timed_links: bool = False,
    eventually: bool = False,
    within: str | int | None = None,
    samples: int | None = None,
    seed: int = Question.seed,
    keep_going: bool = False,
    source: NodeLike = 0,
    selector: str = "paper",
    always_relocate: bool = False,
    limit: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Verification:
    """Try every scenario of these sizes, and see whether each owed router is reached.

    Each argument is the option of that name of ``dgntui verify``, with the same default. Where the
    option takes a list, give one value or any collection. What the command says in a notice is a
    warning here.

    Args:
        strategy: One of ours by name, or a subclass of `Router`.

    Returns:
        The answer, which is true if the claim holds. A program that raises is a counterexample.

    Raises:
        InputError: If a value cannot be used, or there are no scenarios, or too many.
    """

    def counts(name: str, value: Counts, least: int = 0, most: int = MAX_FAULTS) -> tuple[int, ...]:
        with blame(name):
            return counts_of(value, least, most)

    def count(name: str, value: int, least: int, most: int) -> int:
        with blame(name):
            return count_of(value, least, most)

    with blame("within"):
        bound = None if within is None else Bound.parse(within)
    question = Question(
        checked_strategy(strategy),
        counts("k", k, 1, MAX_PLAYED_K),
        counts("failures", failures),
        counts("link_failures", link_failures),
        counts("late_failures", late_failures),
        counts("transient_failures", transient_failures),
        timed_links=truth(timed_links, "timed_links"),
        eventually=truth(eventually, "eventually"),
        within=bound,
        samples=None if samples is None else count("samples", samples, 1, MAX_SCENARIOS),
        seed=count("seed", seed, -(2**63), 2**64),
        keep_going=truth(keep_going, "keep_going"),
        source=source,
        selector=selector,
        always_relocate=always_relocate,
        limit=limit,
    )
    if (jobs := count("jobs", jobs, -1, MAX_JOBS)) == 0 or (jobs != 1 and scheduler is not None):
        raise InputError("jobs: give 1 or more, or -1 for one per core, and not with a scheduler")
    search = Search(question, warn)
    deque(search.steps(jobs, scheduler), maxlen=0)
    answer = search.answer()
    warn(*answer.notices)
    return answer
