"""Plays scenarios again in fresh processes, to see whether a program does the same there.

The order of a set of text differs between processes, and the tests of a self-contained program
cannot see that. This looks for it in a few scenarios, so it is a check and no proof.
"""

import os
import pickle
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext, suppress

from dgntui.engine.containment.breach import unsteady
from dgntui.engine.containment.history import reach_from
from dgntui.engine.containment.reach import Reach
from dgntui.engine.guards.turns import usual_path
from dgntui.proof.watch import fingerprints_of
from dgntui.simulation.scenario import Scenario, unchecked
from dgntui.strategies.catalog import DEFAULT, strategy_of
from dgntui.verification.judge import Judge
from dgntui.verification.audit_process import Code, Replay
from dgntui.workers.children import FreshProcess

_HASH_SEEDS = ("1", "29", "2", "3", "4", "5")
"""Under the first two, a set of ports is gone through in opposite orders, so one differs from
ours. The rest are for sets of other words. A program that has no set needs only one.
"""
_MAKE_SETS = frozenset(["set", "frozenset", "keys", "items", "hash"])

_MODULE = "dgntui.verification.audit_process"
_INSIDE = "DGNTUI_REPLAYING"
"""Set in those processes, where importing the user's module may call `verify` once more."""


class Replayers:
    """The fresh processes in which a judge's program is played again, each with its own hash seed.

    They are started at once, so that they load while the search goes on.
    """

    def __init__(self, judge: Judge) -> None:
        choice = judge.scenario.strategy
        code, self._asked = Code(choice, judge.scenario.claims), list(judge.claims)
        reach = reach_from(strategy_of(choice).program, judge.claims.values())
        # Anything may have been set on a class or a function since it was defined.
        has_only_files = not any(map(callable, (choice, *code.claims)))
        self._fingerprints = fingerprints_of(reach) if has_only_files else {}
        self._programs = [] if _INSIDE in os.environ else _pickled(code)
        seeds = _HASH_SEEDS if _may_have_sets(reach) else _HASH_SEEDS[:1]
        import_path = sys.path if isinstance(choice, type) else usual_path()
        self._processes = [
            FreshProcess(_MODULE, import_path, {"PYTHONHASHSEED": seed, _INSIDE: "1"})
            for seed in seeds
            if self._programs
        ]

    def __len__(self) -> int:
        """Return the number of shares into which the scenarios should be split for `replay`."""
        return max(len(self._processes), 1)

    def replay(
        self, shares: Iterable[Sequence[Scenario]], *, as_it_is: bool = False
    ) -> list[Replay] | None:
        """Have each process play its share. Return None if the program could not be run there.

        A class is imported anew if it can be, unless it is to go `as_it_is`, with whatever the
        user has set on it.
        """
        programs = self._programs[::-1] if as_it_is else self._programs
        for process, share in zip(self._processes, shares, strict=False):
            bare = [unchecked(each, strategy=DEFAULT, claims=()) for each in share]
            process.call_main(programs, self._asked, bare)
        answers = [process.communicate()[0] for process in self._processes]
        return list(map(pickle.loads, answers)) if answers and all(answers) else None

    def unsteady_values(self, replays: Iterable[Replay]) -> Iterator[str]:
        """Yield a notice for the first name that had another value in a fresh process, if any."""
        for replay in replays:
            for origin, here in self._fingerprints.items():
                if replay.fingerprints.get(origin, here) != here:
                    yield str(unsteady(origin))
                    return

    def close(self) -> None:
        """Kill the processes that are still running."""
        for process in self._processes:
            process.close()


def replayers_for(judge: Judge) -> AbstractContextManager[Replayers | None]:
    """Return a context that starts and closes a judge's Replayers, or gives None if none is needed.

    None is needed where arrays are played in place of a program, nor for a built-in strategy
    without claims: the tests replay those, which spares each user the wait.
    """
    is_ours = strategy_of(judge.scenario.strategy).is_ours and not judge.claims
    return nullcontext() if is_ours or judge.plays_arrays else closing(Replayers(judge))


def _may_have_sets(reach: Reach) -> bool:
    """Say whether the code that was reached could make a set, or reaches one."""
    names = reach.names
    if names.has_set_display or not _MAKE_SETS.isdisjoint(names.mentions):
        return True
    return any(isinstance(value, set | frozenset) for value in reach.values.values())


def _pickled(code: Code) -> list[bytes]:
    """Pickle the user's code for a fresh process, in each way that works, the best first.

    The first way imports classes and functions anew by their names. The second sends them as they
    are. The list is empty if the code cannot be pickled.
    """
    homes = {each.__module__ for each in (code.strategy, *code.claims) if callable(each)}
    if not homes:
        return [pickle.dumps(code)]
    import cloudpickle

    ways = []
    with suppress(TypeError, ValueError, AttributeError, pickle.PickleError), ExitStack() as stack:
        ways.append(cloudpickle.dumps(code))
        for name in (homes & sys.modules.keys()) - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        ways.append(cloudpickle.dumps(code))
    return ways
