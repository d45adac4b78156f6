"""Each shortcut is right by itself, and the audit catches one that is not."""

import shutil
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

from dgntui import InputError, Router, Scenario, batch, claim, simulate, verify
from dgntui.proof import table, table_loop
from dgntui.strategies.catalog import parse_strategy
from dgntui.verification import search
from dgntui.verification.audit import Review

PROGRAMS = Path(__file__).with_name("programs")
SHORTCUT = "a shortcut gave another result than the plain engine"


def program(name):
    shutil.copy(PROGRAMS / name.partition(":")[0], ".")
    return parse_strategy(name)


def failures_in_single_runs(strategy, k):
    labels = range(1, Scenario(k).network.nodes)
    return sum(not simulate(Scenario(k, [each], strategy=strategy)).success for each in labels)


@pytest.fixture
def _unaudited(monkeypatch):
    """Trust every shortcut, and only describe a failure."""

    def accept(sample, has_failed, *_):
        return Review(
            sample[0].judge.as_counterexample(sample[0].judgement) if has_failed else None
        )

    monkeypatch.setattr(search, "audit", accept)
    monkeypatch.setenv("DGNTUI_REPLAYING", "1")


# The shortcuts by themselves


@pytest.mark.usefixtures("_unaudited")
@pytest.mark.parametrize("engine", ["auto", "hops"])
def test_a_cache_does_not_answer_for_an_equal_header_of_another_kind(engine):
    mine = program("cache_headers.py")
    assert verify(mine, 3, 1, keep_going=True, engine=engine).failed == 4
    (row,) = batch(3, 1, strategy=mine, trials="all", engine=engine)
    assert row["success_rate"] == pytest.approx(20 / 24)
    (row,) = batch(5, 1, strategy=mine, trials="all", engine=engine)  # enough for a table
    assert row["success_rate"] == pytest.approx(56 / 60)


class Kind(NamedTuple):
    number: int


@cache
def spelling(key):
    return repr(key)


@pytest.mark.usefixtures("_unaudited")
@pytest.mark.parametrize(
    ("usual", "other"),
    [(1, True), (0.0, -0.0), ((2, (1,)), (2, (1.0,))), (frozenset([(1,)]), frozenset([Kind(1)]))],
)
def test_a_cache_confuses_no_keys_at_any_depth(usual, other):
    class Mine(Router):
        def start(self):
            self.consume()
            if spelling((usual if self.is_up("S") else other, 0)) == repr((usual, 0)):
                self.receive("", None, first=True)

        def receive(self, port, header, first=False):
            if first or not self.consumed:
                self.consume()
                for each in self.ports:
                    self.send(each)

    assert verify(Mine, 2, [0, 1], keep_going=True).failed == failures_in_single_runs(Mine, 2) == 1


@pytest.mark.usefixtures("_unaudited")
def test_the_table_sees_a_router_change_its_class():
    assert verify(program("handshake.py:Waiting"), 3, [0, 1]).counterexample.faults == ("(-1,0)",)


RARE = """
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple
from dgntui import Router, claim

class Header(NamedTuple):
    value: object

ENDLESS = float("inf")

@cache
def whole(number):
    return [1, 2][number]

class Mine(Router):
    def start(self):
        self.receive("", Header(ENDLESS))

    def receive(self, port, header):
        rare = self.node.label == 2 and not self.is_up("E")
        CHECK
        if not self.consumed:
            self.consume()
            for each in self.ports:
                self.send(each, Header(ENDLESS + 1 if rare else ENDLESS))

    @lru_cache(maxsize=1)
    def own(self):
        return []
"""


@pytest.mark.usefixtures("_unaudited")
@pytest.mark.parametrize(
    "check",
    [
        "assert header.value is ENDLESS",
        "whole(1.0 if rare else 1)",
        "self.kept = getattr(self, 'kept', self.own()); assert self.kept is self.own() or not rare",
    ],
)
def test_the_table_steps_aside_for_what_it_cannot_tell_apart(check):
    Path("mine.py").write_text(RARE.replace("CHECK", check))
    mine = parse_strategy("mine.py")
    answers = [verify(mine, [2, 3], [0, 1], keep_going=True, engine=e) for e in ("auto", "hops")]
    assert answers[0] == answers[1]
    assert answers[0].failed or "whole" in check


def test_a_cache_that_the_file_fills_is_left_as_it_is():
    filled = "@cache\ndef plan(key):\n    return Header([key])\n\nHOME = plan(1)\n\nclass Mine"
    text = RARE.replace("class Mine", filled)
    Path("mine.py").write_text(text.replace("CHECK", "assert plan(1) is HOME"))
    assert simulate(Scenario(2, strategy=parse_strategy("mine.py"))).success
    assert verify(parse_strategy("mine.py"), 2, 1).verdict == "proved"
    Path("vague.py").write_text(text.replace("CHECK", "plan(True if rare else 1)"))
    with pytest.warns(UserWarning, match="filled before the first run"):
        assert verify(parse_strategy("vague.py"), 2, 1).verdict == "passed"


# Planted bugs, which nothing but the audit catches


class Remembering(Router):
    """S sends the same whatever has failed. If it knows of a fault to its west, it then stops."""

    def start(self):
        self.consume()
        self.gives_up = any(fault.node.x < 0 and not fault.node.y for fault in self.known_faults)
        self.wake_in(1)

    def wake(self):
        for port in () if self.gives_up else self.ports:
            self.send(port)

    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            for each in self.ports:
                self.send(each)


def _without_the_class(recorder, router, real=table.Recorder._plain_state):
    state = real(recorder, router)
    return None if state is None else state[1:]


def _as_if_none_had_acted(history_table, opening, figures, rows, real=table_loop.keep_harmless_run):
    real(history_table, opening, figures, rows)
    opening["harmless"].has_acted[:] = [False] * len(rows)


BUGS = {
    "the table": (table.Recorder, "_plain_state", _without_the_class, "handshake.py:Waiting"),
    "the bystanders": (table_loop, "keep_harmless_run", _as_if_none_had_acted, "baseline"),
    "shared futures": (table.Recorder, "_outcome", lambda _r, _router, done: done, Remembering),
}


def planted(monkeypatch, where):
    owner, name, bug, strategy = BUGS[where]
    monkeypatch.setattr(owner, name, bug)
    return program(strategy) if ".py" in str(strategy) else strategy


@pytest.mark.parametrize("where", BUGS)
def test_the_audit_alone_catches_a_planted_bug(monkeypatch, request, where):
    strategy = planted(monkeypatch, where)
    right = failures_in_single_runs(strategy, 3)
    with pytest.warns(UserWarning, match=SHORTCUT):
        answer = verify(strategy, 3, [0, 1], keep_going=True)
    assert (answer.failed, answer.scenarios, answer.exhaustive) == (right, 25, True)
    assert verify(strategy, 3, [0, 1], keep_going=True, engine="hops").failed == right
    request.getfixturevalue("_unaudited")
    assert verify(strategy, 3, [0, 1], keep_going=True).failed < right


def test_the_seeded_few_reach_past_the_smallest_scenarios(monkeypatch):
    def late_in_a_large_network(loop, *arguments, real=table_loop.TableLoop.play):
        run = real(loop, *arguments)
        return run._replace(messages=run.messages - (len(run.consumed_in) > 80))

    monkeypatch.setattr(table_loop.TableLoop, "play", late_in_a_large_network)
    monkeypatch.setattr(search.Outcomes, "_note_the_worst", _only_the_first)
    with pytest.warns(UserWarning, match=f"{SHORTCUT} at k=6"):
        assert verify("flood", [4, 5, 6], 1).verdict == "proved"


def _only_the_first(outcomes, slow, costly):
    outcomes.slowest = outcomes.costliest = outcomes.slowest or slow


def test_a_batch_audits_its_first_trials(monkeypatch):
    strategy = planted(monkeypatch, "shared futures")
    with pytest.warns(UserWarning, match=SHORTCUT):
        (row,) = batch(5, 1, strategy=strategy, trials="all")
    assert row["success_rate"] == pytest.approx(55 / 60)


# Sets


def test_a_set_s_order_that_matters_beside_some_faults_is_found_with_its_line():
    text = (PROGRAMS / "set_pop.py").read_text()
    line = text[: text.index(".pop()")].count("\n") + 1
    with pytest.warns(UserWarning, match=f"set_pop.py, line {line}, depends on the order of a set"):
        assert verify(program("set_pop.py"), 2, [0, 1, 2]).verdict == "failed"


def test_the_advice_on_a_loop_over_a_set_wins_the_proof():
    text = (
        "from dgntui import Router\n"
        "WAYS = {'N', 'S', 'E', 'W'}\n"
        "class Mine(Router):\n"
        "    def start(self):\n"
        "        self.receive('', None)\n"
        "    def receive(self, port, header):\n"
        "        if not self.consumed:\n"
        "            self.consume()\n"
        "            for each in WAYS:\n"
        "                self.send(each)\n"
    )
    Path("loop.py").write_text(text)
    with pytest.warns(UserWarning, match=r"loop.py, line 9, .* Put sorted\(...\) round that set"):
        assert verify(parse_strategy("loop.py"), 1, 1).verdict == "passed"
    Path("mended.py").write_text(text.replace("in WAYS", "in sorted(WAYS)"))
    assert verify(parse_strategy("mended.py"), 1, 1).verdict == "proved"


# Claims that would never be asked


def test_a_claim_under_a_decorator_that_hides_it_is_refused(dgntui):
    shutil.copy(PROGRAMS / "hidden_claim.py", ".")
    refusal = dgntui("verify --strategy hidden_claim.py --k 2").refusal()
    assert "the claim never would never be asked" in refusal


@pytest.mark.parametrize(
    "hidden",
    [
        "never = functools.partial(claim(lambda run: False))",
        "RULES = [claim(lambda run: False)]",
        "@claim\ndef fine(run):\n    return bool(run)",
        "class Rules:\n    def helper(self):\n        @claim\n        def never(run): ...",
        "class Rules:\n    @claim\n    def never(run):\n        return False",
    ],
)
def test_a_claim_that_a_file_of_claims_hides_is_refused(dgntui, hidden):
    head = "import functools\nfrom dgntui import claim\n@claim\ndef fine(run):\n    return True\n"
    Path("rules.py").write_text(head + hidden)
    assert "would never be asked" in dgntui("verify --k 1 --claims rules.py").refusal()


def test_two_claims_of_a_program_may_not_share_a_name():
    class Mine(Remembering):
        first = claim(lambda run: False)
        second = claim(lambda run: True)

    with pytest.raises(InputError, match="two claims are named lambda"):
        verify(Mine, 1, 0)


def test_only_an_array_version_is_said_to_take_no_limit(dgntui):
    assert "--limit has no effect" in dgntui("run --k 2 --limit 5").err
    assert "no effect" not in dgntui("run --topology complete:10 --limit 5").err


# The worst case


def test_a_measure_meets_every_step_up_to_the_horizon():
    question = {"transient_failures": 1, "eventually": True, "horizon": 12}
    worst = verify("adaptive", 2, 0, **question, measure="delivered_at").worst["delivered_at"]
    latest = [Scenario(2, [f"#{label}@0..12"], strategy="adaptive") for label in range(1, 13)]
    assert worst["value"] == max(simulate(each).delivered_at for each in latest) > 12


def test_a_search_crowds_the_faults_round_the_source():
    answer = verify("flood", failures=5, topology="hypercube:6", search=40, within="k")
    labels = [fault.node.label for fault in answer.counterexample.scenario.faults]
    assert (answer.counterexample.delivered_at, [n.bit_count() for n in labels]) == (7, [1] * 5)


def test_no_table_is_filled_for_a_dense_graph(monkeypatch):
    monkeypatch.delattr(table.HistoryTable, "__init__")
    assert verify("flood", failures=1, topology="complete:45").verdict == "proved"
