"""The search for the fewest faults that defeat a scenario's strategy."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

from dgntui.experiments.verify import Part, runs_for
from dgntui.experiments.verify_claim import Claim, Counterexample
from dgntui.experiments.verify_space import Size
from dgntui.network.errors import counted
from dgntui.simulation.scenario import Scenario, check_playable
from dgntui.strategies.catalog import name_of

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
        return bool(found and not found.unrepeatable and len(found.faults) <= self.proven_up_to + 1)

    def __str__(self) -> str:
        """In a sentence or two: what is being tried, or what was found and what that shows."""
        tried, found = counted(self.scenarios, "scenario"), self.counterexample
        if self.shrinking:
            return "Found faults that defeat it; dropping those that are not needed."
        if not self.finished:
            size, _, whole = self.covered[-1]
            return f"Trying {'every case' if whole else 'samples'} of {size}; {tried} so far."
        if not found:
            proven = counted(self.proven_up_to, "fault") if self.proven_up_to > 0 else ""
            whole_part = f"every case of up to {proven}, and " * bool(proven)
            most = counted(self.covered[-1].size.faults, "fault")
            return (
                f"Nothing defeated {self.strategy} in {tried}: {whole_part}samples of up to {most}."
            )
        if found.unrepeatable:
            return f"{found.unrepeatable}."
        if self.is_smallest:
            return f"{found}." + f" No fewer faults defeat it ({tried} tried)." * bool(found.faults)
        return f"{found}. None of these can go, but fewer may do: some sizes were only sampled."


def break_it(scenario: Scenario) -> Generator[Breaking, None, None]:
    """Look for faults under which an owed router is missed, or the program goes wrong.

    The scenario's own faults and new source are dropped. Fewer faults come first, and of equals,
    routers, then links, then late and then transient faults. This yields after each scenario, so
    the caller cancels it by going no further.
    """
    claim = Claim(check_playable(replace(scenario, faults=(), new_source=None)))
    parts = list(_parts(claim))
    state = Breaking(name_of(scenario.strategy), (), 0, sum(part.work for part in parts))
    for part in parts:
        earlier, done, whole = state.covered, state.done, part.samples is None
        for count, outcome in enumerate(part.outcomes(part.items()), 1):
            whole = whole and not outcome.read_the_clock
            covered = (*earlier, Coverage(part.size, count, whole))
            state = state._replace(covered=covered, done=done + min(count, part.work))
            if outcome.reason:
                smallest = outcome
                for smallest in claim.shrink(outcome):  # noqa: B007 - the last is wanted
                    yield state._replace(shrinking=True)
                yield state._replace(finished=True, counterexample=claim.counterexample(smallest))
                return
            yield state
        state = state._replace(done=done + part.work)
    yield state._replace(finished=True)


def _parts(claim: Claim) -> Iterator[Part]:
    k = claim.scenario.k
    runs, steps = runs_for(_ROUTERS_A_SIZE, k), k + 4  # a first guess at the steps of a run
    for count in _COUNTS:
        mixes = combinations_with_replacement(range(_KINDS), count)
        for kinds in mixes if count <= _MOST_MIXED else ([kind] * count for kind in range(_KINDS)):
            a, b, c, d = map(kinds.count, range(_KINDS))
            size = Size(k, a, b, c, d, timed_links=True)
            part = Part(claim, size, timings=steps**size.changes >> d)
            if part.work * max(count, 1) > runs:  # single faults get the most patience
                yield Part(claim, size, samples=max(runs // _SAMPLED_SHARE, 3))
            elif part.work:
                yield part
