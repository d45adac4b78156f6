"""The search for the fewest faults that defeat a scenario's strategy."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

from dgntui.inputs.errors import counted
from dgntui.simulation.scenario import Scenario, check_playable
from dgntui.strategies.catalog import name_of
from dgntui.verification.answer import Review, review_failure
from dgntui.verification.counterexample import Counterexample
from dgntui.verification.judge import Judge, Judgement
from dgntui.verification.replay import replayers_for
from dgntui.verification.search import Part, runs_for
from dgntui.verification.space import Size
from dgntui.verification.timings import EndlessError

_ROUTERS_A_SIZE = 1_000_000
"""A size is tried whole if its runs have at most so many routers in all: a few seconds' work."""
_SAMPLED_SHARE = 30
_KINDS = 4
_COUNTS = (0, 1, 2, 3, 4, 6, 10, 20, 50)
_MOST_MIXED = 2
"""With more faults than this, they are all of one kind."""


class Coverage(NamedTuple):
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
        """In a sentence or two: what is being tried, or what was found and what that shows."""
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
            whole_part = f"every case of up to {proven}, and " * bool(proven)
            most = counted(self.covered[-1].size.faults, "fault")
            return (
                f"Nothing defeated {self.strategy} in {tried}: {whole_part}samples of up to {most}."
            )
        if self.is_smallest:
            return f"{found}." + f" No fewer faults defeat it ({tried} tried)." * bool(found.faults)
        return f"{found}. None of these can go, but fewer may do: some sizes were only sampled."


def break_it(scenario: Scenario) -> Generator[Breaking, None, None]:
    """Look for faults under which any claim fails, or the program goes wrong.

    The scenario's own faults and new source are dropped. Fewer faults come first, and of equals,
    routers, then links, then late and then transient faults. This yields after each scenario, so
    the caller cancels it by going no further.
    """
    judge = Judge(check_playable(replace(scenario, faults=(), new_source=None)))
    parts = list(_parts(judge))
    state = Breaking(name_of(scenario.strategy), (), 0, sum(part.work for part in parts))
    for part in parts:
        earlier, done, whole = state.covered, state.done, part.samples is None
        try:
            for count, orders in enumerate(part.judged(part.items()), 1):
                doubts = [doubt for each in orders for doubt in judge.doubts(each)]
                whole = whole and not (doubts or part.judge.containment.breaches())
                covered = (*earlier, Coverage(part.size, count, whole))
                state = state._replace(covered=covered, done=done + min(count, part.work))
                if failure := next((each for each in orders if each.reason), None):
                    for failure in part.judge.shrink(failure):  # noqa: B007, B020
                        yield state._replace(shrinking=True)
                    found, notices, _ = _reviewed(judge, failure)
                    yield state._replace(finished=True, counterexample=found, notices=notices)
                    return
                yield state
        except EndlessError:
            tried = state.scenarios - sum(each.scenarios for each in earlier)
            state = state._replace(covered=(*earlier, Coverage(part.size, tried, False)))
        state = state._replace(done=done + part.work)
    yield state._replace(finished=True)


def _reviewed(judge: Judge, failure: Judgement) -> Review:
    with replayers_for(judge) as replayers:
        return review_failure(judge, failure, replayers)


def _parts(judge: Judge) -> Iterator[Part]:
    network = judge.scenario.network
    runs, steps = runs_for(_ROUTERS_A_SIZE, network), network.k + 4  # a guess at a run's steps
    for count in _COUNTS:
        mixes = combinations_with_replacement(range(_KINDS), count)
        for kinds in mixes if count <= _MOST_MIXED else ([kind] * count for kind in range(_KINDS)):
            a, b, c, d = map(kinds.count, range(_KINDS))
            size = Size(network, a, b, c, d, timed_links=True)
            part = Part(judge, size, timings=steps**size.changes >> d)
            if part.work * max(count, 1) > runs:  # single faults get the most patience
                yield Part(judge, size).sampled(max(runs // _SAMPLED_SHARE, 3))
            elif part.work:
                yield part
