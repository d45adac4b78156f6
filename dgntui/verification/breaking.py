"""The search for the fewest faults that defeat a scenario's strategy."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

from dgntui.inputs.errors import counted
from dgntui.network.specs import spec_of
from dgntui.simulation.scenario import Scenario, check_playable
from dgntui.strategies.catalog import name_of
from dgntui.studies.full_study import FullStudy
from dgntui.studies.sizes import Size
from dgntui.verification.audit import Review
from dgntui.verification.judge import Counterexample, Judge
from dgntui.verification.parts import Part, runs_for
from dgntui.verification.search import Search

_ROUTERS_A_SIZE = 1_000_000
"""A size is tried whole if its runs have at most so many routers in all: a few seconds' work."""
_SAMPLED_SHARE = 30
_KINDS = 4
_COUNTS = (0, 1, 2, 3, 4, 6, 10, 20, 50)
_MOST_MIXED = 2
"""With more faults than this, they are all of one kind."""


class Coverage(NamedTuple):
    """How much of one size has been tried."""

    size: Size
    scenarios: int
    exhaustive: bool


class Breaking(NamedTuple):
    """How far the search has come. The last one has `finished` set."""

    strategy: str
    covered: tuple[Coverage, ...]
    """Each size so far. The last may be under way."""
    done: int
    total: int
    """About how many runs are done, of how many if nothing defeats the strategy."""
    shrinking: bool = False
    finished: bool = False
    counterexample: Counterexample | None = None
    notices: tuple[str, ...] = ()
    """If a failure did not repeat, how."""

    @property
    def scenarios(self) -> int:
        return sum(each.scenarios for each in self.covered)

    @property
    def proven_up_to(self) -> int:
        """The most faults of which every scenario was tried and survived. -1 if there is none."""
        unproven = (each.size.faults for each in self.covered if not each.exhaustive)
        return min(*unproven, self.covered[-1].size.faults, _MOST_MIXED + 1) - 1

    @property
    def is_smallest(self) -> bool:
        """Whether no fewer faults defeat the strategy."""
        found = self.counterexample
        return bool(found and not self.notices and len(found.faults) <= self.proven_up_to + 1)

    def __str__(self) -> str:
        """Say what is being tried, or what was found and what that shows."""
        tried, found = counted(self.scenarios, "scenario"), self.counterexample
        if self.shrinking:
            return "Found faults that defeat it; dropping those that are not needed."
        if not self.finished:
            size, _, whole = self.covered[-1]
            return f"Trying {'every case' if whole else 'samples'} of {size}; {tried} so far."
        if self.notices:
            return f"{self.notices[0]}."
        if not found:
            proven = counted(self.proven_up_to, "fault") if self.proven_up_to > 0 else ""
            whole_part = f"every case of up to {proven}, and " if proven else ""
            most = counted(self.covered[-1].size.faults, "fault")
            return (
                f"Nothing defeated {self.strategy} in {tried}: {whole_part}samples of up to {most}."
            )
        if self.is_smallest:
            no_fewer = f" No fewer faults defeat it ({tried} tried)." if found.faults else ""
            return f"{found}.{no_fewer}"
        return f"{found}. None of these can go, but fewer may do: some sizes were only sampled."


def break_it(
    scenario: Scenario, on_run: Callable[[Scenario], None] | None = None
) -> Generator[Breaking, None, None]:
    """Look for faults under which any claim fails, or the program goes wrong.

    The scenario's own faults and new source are dropped. Fewer faults come first, and of equals,
    routers, then links, then late and then transient faults. This yields after each piece of work,
    so the caller cancels it by going no further.

    Args:
        on_run: Is told of each scenario before it is played, and may raise to cancel at once.
    """
    judge = Judge(check_playable(replace(scenario, faults=(), new_source=None)), on_run=on_run)
    study = FullStudy.of(
        {"strategy": (scenario.strategy,), "k": (), "topology": (spec_of(scenario.network),)}
    )
    search = Search(study, list(_parts(judge)), skips_endless=True)
    state = Breaking(name_of(scenario.strategy), (), 0, search.work)
    with closing(search.steps()) as steps:
        for work in steps:
            covered = tuple(_coverage(search, size) for size in search.outcomes)
            shrinking = bool(search.total.failed)
            state = state._replace(covered=covered, done=state.done + work, shrinking=shrinking)
            yield state
    found, notices, *_ = search.review if search.total.failed else Review()
    yield state._replace(shrinking=False, finished=True, counterexample=found, notices=notices)


def _coverage(search: Search, size: Size) -> Coverage:
    """Say how many scenarios of a size were tried, and whether those stand for all of them."""
    outcomes = search.outcomes[size]
    is_in_doubt = outcomes.reasons_against_proof or outcomes.breaches or outcomes.endless
    is_whole = search.parts[size].samples is None and not is_in_doubt
    return Coverage(size, outcomes.scenarios, is_whole)


def _parts(judge: Judge) -> Iterator[Part]:
    """Yield sizes with ever more faults, each tried whole if that is quick, or else sampled."""
    network = judge.scenario.network
    runs, steps = runs_for(_ROUTERS_A_SIZE, network), network.k + 4  # a guess at a run's steps
    for count in _COUNTS:
        mixes = combinations_with_replacement(range(_KINDS), count)
        for kinds in mixes if count <= _MOST_MIXED else ([kind] * count for kind in range(_KINDS)):
            routers, links, late, transient = map(kinds.count, range(_KINDS))
            size = Size(network, routers, links, late, transient, timed_links=True)
            # A fault ends after it begins, which halves the timings.
            part = Part(judge, size, timings=steps**size.changes // 2**transient)
            if part.work * max(count, 1) > runs:  # single faults get the most patience
                yield Part(judge, size).sampled(max(runs // _SAMPLED_SHARE, 3))
            elif part.work:
                yield part
