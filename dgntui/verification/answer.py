"""The answer of `verify`, and what it takes to call that a proof."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import Any, ClassVar, NamedTuple

from dgntui.simulation.run import check_repeatable, run_program
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import name_of
from dgntui.verification.counterexample import Counterexample, place
from dgntui.verification.judge import Judge, Judgement
from dgntui.verification.replay import Replayers
from dgntui.verification.replay_process import Replay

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

    @property
    def holds(self) -> bool:
        """Whether the search ended, and every scenario that it tried met the claim."""
        return self.verdict in (PROVED, PASSED)

    def __bool__(self) -> bool:
        return self.holds

    def document(self) -> dict[str, Any]:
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
    """A failure is a counterexample only if it fails again, here and in a fresh process."""
    scenario = failure.scenario
    found = judge.counterexample(scenario)
    replays = replayers.replay(repeat([scenario]), as_it_is=True) if replayers and found else None
    fresh = [judge.judged(scenario, replay.play) for (replay,) in replays or ()]
    if not found or (fresh and not any(each.reason for each in fresh)):
        where = "in a fresh process" if found else "when it was run again"
        notice = f"{_differs(scenario, where)}, where it had failed. {_ADVICE}"
        return Review(notices=(notice,), is_undecided=True)
    if found.unrepeatable:
        return Review(found, (found.unrepeatable,))
    if any(each.play.digest != failure.play.digest for each in fresh) and not failure.play.error:
        return Review(found, (f"{_differs(scenario, 'in a fresh process')}. {_ADVICE}",))
    return Review(found)


def review_spread(spread: list[tuple[Judge, Judgement]], replayers: Replayers | None) -> Review:
    """Look for whatever outside the Scenario has had a say. The costliest case comes first."""
    if not replayers:
        return Review()
    _, first = spread[0]
    if notice := check_repeatable(run_program(first.scenario, printer=len)[0]):
        return Review(notices=(notice,))
    name, count = name_of(first.scenario.strategy), len(replayers)
    # Each takes the first case twice, and so shows whether chance had a say in it.
    shares = [[spread[0], spread[0], *spread[1 + n % 2 :: min(count, 2)]] for n in range(count)]
    replays = replayers.replay([[each.scenario for _, each in share] for share in shares])
    if replays is None:
        notice = f"{name} could not be run in a fresh process, to see that no run changes the next"
        return Review(notices=(notice,))
    pairs = zip(chain(*shares), chain(*replays), strict=True)
    differing = [
        (judge, judge.judged(earlier.scenario, replay.play))
        for (judge, earlier), replay in pairs
        if replay.play.digest != earlier.play.digest
    ]
    if differing:
        judge, fresh = min(differing, key=lambda pair: (not pair[1].reason, _size(pair[1])))
        notice = f"{_differs(fresh.scenario, 'in a fresh process')}. {_ADVICE}"
        # A class may differ there only by what the user has set on it here.
        fails = fresh.reason and not isinstance(fresh.scenario.strategy, type)
        return Review(judge.as_counterexample(fresh) if fails else None, (notice,))
    return Review(notices=tuple(_outside_state(name, replays)))


def _outside_state(name: str, replays: list[list[Replay]]) -> Iterator[str]:
    if any(replay.routers_share for share in replays for replay in share):
        yield (
            f"the routers of {name} tell each other something through its module or its class, "
            "which real ones cannot; keep state on self, and send it in headers"
        )
    if replays[0][0].chance != replays[0][1].chance:
        yield f"{name} draws from the random module, which no scenario seeds; use self.random"


def _size(judgement: Judgement) -> tuple[int, int]:
    return len(judgement.scenario.faults), judgement.scenario.network.nodes


def _differs(scenario: Scenario, where: str) -> str:
    return f"{name_of(scenario.strategy)} did something else {where}, {place(scenario)}"


_ADVICE = (
    "A program must do the same on every run: keep state on self and not in its module or class, "
    "and loop over sorted(ports), never over a set of them"
)
