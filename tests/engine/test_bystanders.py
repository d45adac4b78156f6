"""A run that is answered from a harmless one has the plain engine's figures."""

from functools import cache
from itertools import combinations
from random import Random
from typing import NamedTuple
from zlib import crc32

import pytest

from dgntui import Router, Scenario, batch, verify
from dgntui.proof import table, table_loop, watch
from dgntui.verification.judge import Judge
from tests.engine.test_table import random_faults

SPEC = "gaussian:2+3i"


class Plan(NamedTuple):
    number: int


def planning(seed):  # noqa: C901
    """A program whose S picks one of a few plans from the faults, and whose routers are often mute.

    S also keeps a secret about the faults, which shows only when a packet comes back to it.
    """
    rng = Random(seed)
    peeks, senses, counts, is_eager, caches = (rng.random() < 0.15 for _ in range(5))

    def number(*seen):
        return crc32(repr((seed, seen)).encode())

    def secret_of(router):
        return number("secret", router.known_faults) % 2

    cached_secret_of = cache(secret_of)

    class Planning(Router):
        starts_everywhere = is_eager

        def __init__(self):
            self.secret, self.budget = 0, 2

        def start(self):
            self.consume()
            if self.node == self.source:
                self.secret = 0 * self.cached_secret() if caches else secret_of(self)
                for port in "NSE":
                    self.send(port, Plan(number("plan", self.known_faults) % 2))
            elif self.node.label == 1:
                self.send("W", Plan(number("other", self.known_faults) % 2))

        def cached_secret(self):
            return cached_secret_of(self) if caches and self.node == self.source else 0

        def receive(self, port, header):
            self.consume()
            choice = number(self.node.label, header, self.secret + self.cached_secret())
            if not self.budget or (choice % 2 and self.node != self.source):
                return
            self.budget -= 1
            if choice % 7 == 0:
                self.wake_in(9)
                return
            choice += peeks and choice % 3 == 0 and len(self.known_faults)
            choice += senses and self.is_up("N")
            choice += counts and self.step
            for out in (port, "NSEW"[choice >> 1 & 3], "NSEW"[choice % 4]):
                self.send(out, header)

        def wake(self):
            pass

        def port_changed(self, port, up):
            pass

    return Planning


def wrong_scenarios(seed):
    rng, program = Random(seed), planning(seed)
    judge = Judge(Scenario(topology=SPEC, strategy=program))
    network = judge.scenario.network
    sets = [each for count in (1, 2) for each in combinations(range(1, network.nodes), count)]
    for faults in [*sets, *(random_faults(rng, network) for _ in range(15))]:
        scenario = Scenario(topology=SPEC, strategy=program, faults=faults)
        tabled, plain = judge.judge(scenario), judge.plainly.judge(scenario)
        if tabled != plain._replace(play=plain.play._replace(digest=tabled.play.digest)):
            yield scenario


@pytest.fixture(autouse=True)
def _never_given_up(monkeypatch):
    monkeypatch.setattr(table.HistoryTable, "end_run", lambda *_: None)


@pytest.fixture
def answers(monkeypatch):
    """Whether each run was answered without being played."""
    found, real = [], table_loop.figures_without_playing

    def noting(*arguments):
        figures = real(*arguments)
        found.append(figures is not None)
        return figures

    monkeypatch.setattr(table_loop, "figures_without_playing", noting)
    return found


def test_generated_programs_give_the_plain_engines_figures(answers):
    assert [each for seed in range(12) for each in wrong_scenarios(seed)] == []
    assert sum(answers) > 100


@pytest.mark.exhaustive
def test_many_more_generated_programs_do():
    assert [each for seed in range(12, 300) for each in wrong_scenarios(seed)] == []


def _keeping_any(_table, opening, figures, last_rows):
    acted = [row["history"].has_acted for row in last_rows]
    opening["harmless"] = table_loop.HarmlessRun(figures, acted)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("owner", "name", "bug"),
    [
        (table.Recorder, "_outcome", lambda _recorder, _router, actions: actions),
        (watch, "_is_a_safe_key", lambda *_: True),
        (table_loop, "keep_harmless_run", _keeping_any),
        (table_loop, "is_due_a_harmless_run", lambda *_: True),
    ],
)
def test_a_bug_that_is_planted_is_found(monkeypatch, owner, name, bug):
    monkeypatch.setattr(owner, name, bug, raising=False)
    assert any(next(wrong_scenarios(seed), None) for seed in range(60))


def test_few_of_the_papers_scenarios_are_played(monkeypatch):
    played, play = [], table_loop.TableLoop.play
    monkeypatch.setattr(table_loop.TableLoop, "play", lambda *each: played.append(1) or play(*each))
    answer = verify("reroot", 5, 2)
    assert (answer.verdict, answer.scenarios) == ("proved", 1770)
    assert len(played) < 1770 / 4


class Spare(Router):
    """The router east of S would set a timer, but only if it were faulty and still alive."""

    def start(self):
        self.consume()
        is_dead = any(f.node == self.network.neighbour(self.node, "E") for f in self.known_faults)
        self.send("E", Plan(is_dead))

    def receive(self, port, header):
        self.consume()
        if header.number:
            self.wake_in(1)

    def wake(self):
        pass


def test_a_batch_reports_only_what_its_own_runs_have_used():
    rows_by = [batch(1, 1, strategy=Spare, engine=e, trials=60) for e in ("auto", "hops")]
    assert rows_by[0] == rows_by[1]
