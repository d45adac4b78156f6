"""The answer of `verify`, and what it takes to call that a proof."""

from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import Any, ClassVar, NamedTuple

from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import name_of
from dgntui.verification.counterexample import Counterexample, place
from dgntui.verification.judge import Judge, Judgement
from dgntui.verification.replay import Replayers

PROVED, PASSED, FAILED, UNDECIDED = "proved", "passed", "failed", "undecided"


@dataclass(frozen=True)
class Verification:
    """The answer of `verify`, named as in the JSON output of ``dgntui verify``."""

    format: ClassVar[int] = 1

    verdict: str
    """``proved``; ``passed``, which is no proof; ``failed``; or ``undecided``."""
    exhaustive: bool
    """Whether nothing was passed over: it is a proof, or the counterexample is a smallest one."""
    horizon: int | None
    """The last step in which a fault was made to begin or end, if one was asked for."""
    scenarios: int
    failed: int
    worst_delivered_at: int
    worst_messages: int
    counterexample: Counterexample | None
    slowest: Scenario = field(repr=False)
    costliest: Scenario = field(repr=False)
    notices: tuple[str, ...] = field(repr=False)
    """Why the answer is worth less than it seems, if it is."""
    topology: str = field(default="", repr=False)
    """The spec of the network that was asked about, or several with spaces between them."""
    trusted: tuple[str, ...] = field(default=(), repr=False)
    """The modules that the user vouched for, and that were not looked into."""
    worst: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False, hash=False)
    """By measure, its worst ``value`` among those tried, and the ``command`` that opens it."""
    study: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """Every field of the Study that was answered, with its defaults."""
    study_command: str = field(default="", repr=False, compare=False)
    """A command that asks the same again."""

    @property
    def holds(self) -> bool:
        """Whether the search ended, and every scenario that it tried met the claim."""
        return self.verdict in (PROVED, PASSED)

    def __bool__(self) -> bool:
        return self.holds

    def document(self) -> dict[str, Any]:
        """Give the fields that the JSON of `verify` and a row of marks have in common."""
        names = ("format", "holds", "exhaustive", "scenarios", "failed")
        document = {n: getattr(self, n) for n in (*names, "worst_delivered_at", "worst_messages")}
        found = self.counterexample
        example = found and found.document()
        return document | {"counterexample": example, "reason": found and found.reason}


class Review(NamedTuple):
    """What came of running some scenarios again."""

    counterexample: Counterexample | None = None
    notices: tuple[str, ...] = ()
    is_undecided: bool = False


def review_failure(judge: Judge, failure: Judgement, replayers: Replayers | None) -> Review:
    """Run a failure again, here and in a fresh process. It counts only if it fails again."""
    scenario, play = failure.scenario, _by_the_plain_engine(judge, failure).play
    found = judge.counterexample(scenario)
    replays = replayers.replay(repeat([scenario]), as_it_is=True) if replayers and found else None
    # A fresh process asks no metric, so the error of one is carried over.
    plays = [each.plays[0]._replace(wrong_figure=play.wrong_figure) for each in replays or ()]
    fresh = [judge.judged(scenario, each) for each in plays]
    if not found or (fresh and not any(each.reason for each in fresh)):
        where = "in a fresh process" if found else "when it was run again"
        notice = f"{_differs(scenario, where)}, where it had failed. {_ADVICE}"
        return Review(notices=(notice,), is_undecided=True)
    if found.unrepeatable:
        return Review(found, (found.unrepeatable,))
    if any(each.digest != play.digest for each in plays) and not play.error:
        return Review(found, (f"{_differs(scenario, 'in a fresh process')}. {_ADVICE}",))
    return Review(found)


def review_spread(
    spread: list[tuple[Judge, Judgement]], replayers: Replayers | None, is_self_contained: bool
) -> Review:
    """Play scenarios that held again, in fresh processes that order sets of text in other ways.

    A program that is not self-contained plays only one there, which is then a true first run.
    """
    plain = [(judge, _by_the_plain_engine(judge, each)) for judge, each in spread]
    for (_, tabled), (judge, again) in zip(spread, plain, strict=True):
        if again.play._replace(digest=tabled.play.digest) != tabled.play:
            notice = f"{_differs(again.scenario, 'when it was run again')}. {_ADVICE}"
            return Review(judge.as_counterexample(again) if again.reason else None, (notice,))
    if not replayers:
        return Review()
    spread = plain
    name, count = name_of(spread[0][1].scenario.strategy), len(replayers)
    if is_self_contained:
        shares = [[spread[0], *spread[1 + n % 2 :: min(count, 2)]] for n in range(count)]
    else:
        shares = [[max(spread, key=lambda pair: _size(pair[1]))]] * count
    replays = replayers.replay([[each.scenario for _, each in share] for share in shares])
    if replays is None:
        notice = f"{name} could not be run in a fresh process, to see that it does the same there"
        return Review(notices=(notice,) if is_self_contained else ())
    pairs = zip(chain(*shares), chain(*(each.plays for each in replays)), strict=True)
    differing = [
        (judge, judge.judged(earlier.scenario, play))
        for (judge, earlier), play in pairs
        if play.digest != earlier.play.digest
    ]
    notices = tuple(replayers.unsteady_values(replays)) if is_self_contained else ()
    if not differing:
        return Review(notices=notices)
    judge, fresh = min(differing, key=lambda pair: (not pair[1].reason, _size(pair[1])))
    notices += (f"{_differs(fresh.scenario, 'in a fresh process')}. {_ADVICE}",)
    # A class may differ there only by what the user has set on it here.
    fails = fresh.reason and not isinstance(fresh.scenario.strategy, type)
    return Review(judge.as_counterexample(fresh) if fails else None, notices)


def _by_the_plain_engine(judge: Judge, judgement: Judgement) -> Judgement:
    """Judge a scenario again by calling every handler, if it was played from a table."""
    if judgement.play.digest is not None or judge.plays_arrays:
        return judgement
    return judge.plainly.judge(judgement.scenario)


def _size(judgement: Judgement) -> tuple[int, int]:
    """Return a scenario's numbers of faults and of routers, by which to find the smallest."""
    return len(judgement.scenario.faults), judgement.scenario.network.nodes


def _differs(scenario: Scenario, where: str) -> str:
    return f"{name_of(scenario.strategy)} did something else {where}, {place(scenario)}"


_ADVICE = (
    "A program must do the same on every run: keep state on self and not in its module or class, "
    "and loop over sorted(ports), never over a set of them"
)
