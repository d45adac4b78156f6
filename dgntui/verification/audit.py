"""The audit of a search: some of its scenarios are played again, with no shortcut.

A user's code is played in fresh processes. Those also show whether it depends on the order of a set
of text, which differs between processes and which the tests of a self-contained program cannot see.
The audit is a net under the shortcuts, and no proof of them.
"""

import os
import pickle
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext, suppress
from typing import NamedTuple

from dgntui.engine.containment.breach import Origin, unsteady
from dgntui.engine.containment.history import reach_from
from dgntui.engine.containment.reach import Reach
from dgntui.engine.errors import place_name
from dgntui.engine.guards.turns import usual_path
from dgntui.proof.watch import fingerprints_of
from dgntui.simulation.scenario import Scenario, place, unchecked
from dgntui.strategies.catalog import DEFAULT, name_of, strategy_of
from dgntui.verification.audit_process import Code, Replay
from dgntui.verification.judge import Counterexample, Judge, Judgement, as_limited
from dgntui.workers.children import FreshProcess

_HASH_SEEDS = ("1", "29", "2", "3", "4", "5")
"""Under the first two, a set of ports is gone through in opposite orders, so one differs from
ours. The rest are for sets of other words. A program that has no set needs only one.
"""
_MAKE_SETS = frozenset(["set", "frozenset", "keys", "items", "hash"])

_MODULE = "dgntui.verification.audit_process"
_INSIDE = "DGNTUI_REPLAYING"
"""Set in those processes, where importing the user's module may call `verify` once more."""


_ADVICE = (
    "A program must do the same on every run: keep state on self and not in its module or class, "
    "and loop over sorted(ports), never over a set of them"
)


class Audited(NamedTuple):
    """A run of a search, with the judge that played it."""

    judge: Judge
    judgement: Judgement


class Review(NamedTuple):
    """What came of an audit."""

    counterexample: Counterexample | None = None
    notices: tuple[str, ...] = ()
    is_undecided: bool = False
    blames_a_shortcut: bool = False
    """If so, nothing that the search found can be trusted."""


def audit(
    sample: list[Audited], has_failed: bool, replayers: "Replayers | None", is_self_contained: bool
) -> Review:
    """Play a search's sample again, and compare. If the search `has_failed`, that run is the first.

    A program that is not self-contained plays only one scenario, which is then a true first run.
    """
    failure = sample[0] if has_failed else None
    if not is_self_contained:
        sample = [failure or max(sample, key=lambda each: _size(each.judgement))]
    sample = [each for each in sample if each is failure or not each.judge.plays_arrays]
    scenarios = [each.judgement.scenario for each in sample]
    replays = replayers.replay(scenarios, as_it_is=has_failed) if replayers and sample else None
    fresh = [_judged_afresh(each, n, replays or ()) for n, each in enumerate(sample)]
    for each, again in zip(sample, fresh, strict=True):
        if is_self_contained and _is_wrong_by_a_shortcut(each, again):
            where = place(each.judgement.scenario)
            notice = (
                f"a shortcut gave another result than the plain engine {where}, "
                "so every scenario was played again without shortcuts"
            )
            return Review(notices=(notice,), blames_a_shortcut=True)
    if failure:
        return _review_of_a_failure(failure, fresh[0], is_self_contained)
    if replayers and replays is None and is_self_contained:
        name = name_of(scenarios[0].strategy)
        notice = f"{name} could not be run in a fresh process, to see that it does the same there"
        return Review(notices=(notice,))
    review = _review_of_fresh_runs(sample, fresh, is_self_contained)
    if replayers and replays and is_self_contained:
        return review._replace(notices=(*replayers.unsteady_values(replays), *review.notices))
    return review


def _judged_afresh(run: Audited, number: int, replays: Iterable[Replay]) -> list[Judgement]:
    """Judge what each fresh process made of a run. They ask no metric, so its error is kept."""
    judge, judgement = run
    error = judgement.play.wrong_figure
    plays = (each.plays[number]._replace(wrong_figure=error) for each in replays)
    return [judge.judged(judgement.scenario, play) for play in plays]


def _is_wrong_by_a_shortcut(run: Audited, fresh: list[Judgement]) -> bool:
    """Say whether a run comes out otherwise, in this very process, when no shortcut is taken."""
    judge, judgement = run
    if not judge.takes_shortcuts or judge.plays_arrays:
        return False
    is_in_doubt = not _are_alike([judgement, *fresh]) if fresh else judgement.play.digest is None
    return is_in_doubt and not _are_alike([judgement, judge.plainly.judge(judgement.scenario)])


def _are_alike(judgements: list[Judgement]) -> bool:
    """Say whether some runs of one scenario agree in all that is known of each."""
    if all(each.play.error for each in judgements):  # a message may hold an address or a time
        return True
    digests = {each.play.digest for each in judgements} - {None}
    figures = {
        (each.unreached, each.cursor, each.play._replace(unreached=(), digest=None, values=()))
        for each in judgements
    }
    return len(digests) <= 1 and len(figures) == 1


def _review_of_a_failure(
    failure: Audited, fresh: list[Judgement], is_self_contained: bool
) -> Review:
    """Accept a failure only if it fails again, both here and in some fresh process."""
    judge, judgement = failure
    found = judge.counterexample(judgement.scenario)
    if not found or (fresh and not any(each.reason for each in fresh)):
        where = "in a fresh process" if found else "when it was run again"
        notice = f"{_differs(judgement.scenario, where)}, where it had failed. {_ADVICE}"
        return Review(notices=(notice,), is_undecided=True)
    if found.unrepeatable:
        return Review(found, (found.unrepeatable,))
    if _are_alike([judgement, *fresh]):
        return Review(found)
    return Review(found, (_why_it_differs(judge, fresh, is_self_contained),))


def _review_of_fresh_runs(
    sample: list[Audited], fresh: list[list[Judgement]], is_self_contained: bool
) -> Review:
    """Tell of the smallest run that held here and differs in a fresh process, or better, fails."""
    differing = [
        (judge, each, again)
        for (judge, judgement), again in zip(sample, fresh, strict=True)
        if not _are_alike([judgement, *again])
        for each in again
    ]
    if not differing:
        return Review()
    judge, worst, again = min(differing, key=lambda each: (not each[1].reason, _size(each[1])))
    # A class may differ there only by what the user has set on it here.
    fails = worst.reason and not isinstance(worst.scenario.strategy, type)
    found = judge.as_counterexample(worst) if fails else None
    return Review(found, (_why_it_differs(judge, again, is_self_contained),))


def _why_it_differs(judge: Judge, fresh: list[Judgement], is_self_contained: bool) -> str:
    """Say that a run differs in a fresh process, and name the line if a set is the cause."""
    scenario = fresh[0].scenario
    notice = _differs(scenario, "in a fresh process")
    others = [n for n, each in enumerate(fresh) if not _are_alike([fresh[0], each])]
    if others and is_self_contained:
        with closing(Replayers(judge, [_HASH_SEEDS[0], _HASH_SEEDS[others[0]]])) as replayers:
            first, second = replayers.replay([scenario], traces=True) or (None, None)
        if first and second and (line := _parting_line(first, second)):
            return (
                f"{notice}: {place_name(line.file)}, line {line.line}, depends on the order of a "
                "set, which differs between processes. Put sorted(...) round that set"
            )
    return f"{notice}. {_ADVICE}"


def _parting_line(first: Replay, second: Replay) -> Origin | None:
    """Find the last line that two traced processes began alike, if they then part."""
    for number, (one, other) in enumerate(zip(first.lines, second.lines, strict=False)):
        if one != other:
            return first.lines[number - 1][0] if number else None
    return None


def _size(judgement: Judgement) -> tuple[int, int]:
    """Return a scenario's numbers of faults and of routers, by which to find the smallest."""
    return len(judgement.scenario.faults), judgement.scenario.network.nodes


def _differs(scenario: Scenario, where: str) -> str:
    return f"{name_of(scenario.strategy)} did something else {where}, {place(scenario)}"


class Replayers:
    """The fresh processes in which a judge's program is played again, each with its own hash seed.

    They are started at once, so that they load while the search goes on.
    """

    def __init__(self, judge: Judge, seeds: Sequence[str] = ()) -> None:
        choice = judge.scenario.strategy
        code, self._asked = Code(choice, judge.scenario.claims), list(judge.claims)
        reach = reach_from(strategy_of(choice).program, judge.claims.values())
        # Anything may have been set on a class or a function since it was defined.
        has_only_files = not any(map(callable, (choice, *code.claims)))
        self._fingerprints = fingerprints_of(reach) if has_only_files else {}
        self._programs = [] if _INSIDE in os.environ else _pickled(code)
        seeds = seeds or (_HASH_SEEDS if _may_have_sets(reach) else _HASH_SEEDS[:1])
        import_path = sys.path if isinstance(choice, type) else usual_path()
        self._processes = [
            FreshProcess(_MODULE, import_path, {"PYTHONHASHSEED": seed, _INSIDE: "1"})
            for seed in seeds
            if self._programs
        ]

    def replay(
        self, scenarios: Iterable[Scenario], *, as_it_is: bool = False, traces: bool = False
    ) -> list[Replay] | None:
        """Have each process play the scenarios. Return None if the program cannot be run there.

        A class is imported anew if it can be, unless it is to go `as_it_is`, with whatever the
        user has set on it.
        """
        programs = self._programs[::-1] if as_it_is else self._programs
        bare = [unchecked(as_limited(each), strategy=DEFAULT, claims=()) for each in scenarios]
        for process in self._processes:
            process.call_main(programs, self._asked, bare, traces)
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
    without claims. That is audited in this process, which spares each user the wait.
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
