"""The table gives the plain engine's figures, on generated programs and generated faults."""

import sys
from dataclasses import dataclass
from random import Random
from typing import NamedTuple
from zlib import crc32

import pytest

from dgntui import Router, Scenario, batch, verify
from dgntui.network.specs import topology_of
from dgntui.proof import table, table_loop
from dgntui.strategies.catalog import STRATEGIES
from dgntui.verification.judge import Judge
from tests.verification.floods import Spreading

NETWORKS = ("gaussian:1+2i", "gaussian:2+3i", "mesh:3x3", "hex:1")


class Counted(NamedTuple):
    hops: object


@dataclass(frozen=True)
class Boxed:
    hops: object


@dataclass(frozen=True, eq=False)
class Token:
    hops: object


def generated(seed):  # noqa: C901
    """A program whose every choice is a hash of what it has seen. The seed says what it sees."""
    rng = Random(seed)
    sees_ports, sees_step, sees_faults, forgets, is_eager, is_early = (
        rng.random() < chance for chance in (0.5, 0.4, 0.3, 0.4, 0.2, 0.2)
    )
    kinds = rng.choice([(Counted,), (Counted, Boxed), (Counted, Token)])

    class Generated(Router):
        starts_everywhere = is_eager

        def __init__(self):
            self.memory, self.budget = 0, 3
            if is_early and self.node.label % 3 == 1:
                self.act("init", may_consume=False)

        def start(self):
            self.act("start", sees_faults and self.known_faults)

        def receive(self, port, header):
            self.act(port, header and (type(header).__name__, header.hops))

        def port_changed(self, port, up):
            self.act(port, up, may_consume=False)

        def wake(self):
            self.act("wake", may_consume=is_eager)

        def act(self, *seen, may_consume=True):
            if forgets and self.consumed and not self.budget:
                return
            choice = crc32(repr((seed, self.node.label, self.memory, seen)).encode())
            ports = self.network.ports
            if sees_ports and choice % 3:
                choice += 97 * self.is_up(ports[choice % len(ports)])
            if sees_step and choice % 4 == 0:
                choice += 89 * self.step
            self.memory = choice = crc32(repr(choice).encode())
            if may_consume and choice % 5:
                self.consume()
            if self.budget:
                self.budget -= 1
                for number in range((choice >> 3) % 4 + (seen[0] == "start")):
                    value = (0, 1, True, 1.0, (1,), "1")[(choice >> 6 + number) % 6]
                    header = kinds[(choice >> 9) % len(kinds)](value) if choice >> 12 & 3 else None
                    self.send(ports[(choice >> 14 + 2 * number) % len(ports)], header)
                if choice >> 24 & 3 == 0:
                    self.wake_in(choice >> 26 & 3)

    return Generated


def random_faults(rng, network):
    faults = []
    for label in rng.sample(range(1, network.nodes), rng.randrange(4)):
        first, link = rng.randrange(5), rng.choice(network.ports_at(label))
        window = rng.choice(["", "", f"@{first}", f"@{first}..{first + rng.randrange(4)}"])
        faults.append(f"#{label}{rng.choice(['', '', f':{link}'])}{window}")
    return faults


def differences(strategy, spec, seed, scenarios=25):
    """Yield each scenario that the table gets wrong, and last the number that it played."""
    rng, network, from_the_table = Random(seed), topology_of(spec), 0
    judge = Judge(Scenario(topology=spec, strategy=strategy))
    for _ in range(scenarios):
        scenario = Scenario(topology=spec, strategy=strategy, faults=random_faults(rng, network))
        until = rng.choice([sys.maxsize] * 3 + [rng.randrange(6)])
        tabled, plain = judge.judge(scenario, until), judge.plainly.judge(scenario, until)
        from_the_table += tabled.play.digest is None
        if tabled != plain._replace(play=plain.play._replace(digest=tabled.play.digest)):
            yield scenario
    yield from_the_table


def outcome(seeds):
    found = [list(differences(generated(n), NETWORKS[n % 4], n)) for n in seeds]
    return [wrong for each in found for wrong in each[:-1]], sum(each[-1] for each in found)


@pytest.fixture(autouse=True)
def _never_given_up(monkeypatch, request):
    if "given_up" not in request.node.name:
        monkeypatch.setattr(table.HistoryTable, "end_run", lambda *_: None)


def test_generated_programs_give_the_plain_engines_figures():
    wrong, from_the_table = outcome(range(16))
    assert wrong == []
    assert from_the_table > 350


@pytest.mark.exhaustive
def test_many_more_generated_programs_do():
    assert outcome(range(16, 600))[0] == []


def test_a_table_that_fills_up_is_emptied_and_stays_right(monkeypatch):
    monkeypatch.setattr(table, "MOST_ENTRIES", 400)
    wrong, from_the_table = outcome(range(8))
    assert wrong == []
    assert 50 < from_the_table < 195


@pytest.mark.parametrize("name", STRATEGIES)
def test_our_programs_give_the_plain_engines_figures(name):
    *wrong, from_the_table = differences(name, "gaussian:3+4i", 0)
    assert (wrong, from_the_table > 20) == ([], True)


def _by_equality(value, _constants):
    return value


@pytest.mark.parametrize(
    ("owner", "name", "bug"),
    [
        (table, "value_key", _by_equality),
        (table, "FAULTS_AT_S", "nothing"),
        (table.Recorder, "_is_as", lambda *_: True),
        (table._RecordingWorld, "step", property(lambda world: world.now, lambda *_: None)),
        (table.HistoryTable, "_note_ports_used", lambda *_: None),
        (table.HistoryTable, "row_switching", lambda _table, row, _slot: row),
        (table_loop.TableLoop, "_tell", lambda *_: None),
        (table_loop.TableLoop, "_set_timers", lambda *_: None),
    ],
)
def test_a_bug_that_is_planted_in_the_table_is_found(monkeypatch, owner, name, bug):
    monkeypatch.setattr(owner, name, bug)
    assert any(outcome([seed])[0] for seed in range(40))


class Signed(NamedTuple):
    k: int


class Recognising(Spreading):
    """It passes the message on only when its own header comes back, the very same object."""

    def start(self):
        self.consume()
        self.mine = Signed(self.network.k)
        self.send("N", self.mine)

    def receive(self, port, header):
        if header and self.node != self.source:
            self.send(port, header)
        elif header and header is self.mine:
            for out in "NSEW":
                self.send(out)
        elif not header:
            super().receive(port, header)


def test_a_program_that_looks_at_identities_gets_the_very_object_back():
    assert list(differences(Recognising, "gaussian:2+3i", 0))[:-1] == []


def test_the_table_is_given_up_for_a_program_that_reads_the_faults_everywhere():
    assert list(differences("repair", "gaussian:3+4i", 0)) == [3]


def test_a_handler_is_called_once_for_each_history(monkeypatch):
    calls = []
    call = table.Recorder._call
    monkeypatch.setattr(table.Recorder, "_call", lambda *each: calls.append(1) or call(*each))
    answer = verify("flood", 4, 2)
    assert (answer.verdict, answer.scenarios) == ("proved", 780)
    assert len(calls) < 780 * 100 / 10


def test_a_failure_that_only_the_table_shows_is_no_counterexample(monkeypatch):
    monkeypatch.setattr(table_loop.TableLoop, "_set_timers", lambda *_: None)
    with pytest.warns(UserWarning, match="a shortcut gave another result"):
        answer = verify("flood", 2, 0)
    assert (answer.verdict, answer.counterexample) == ("proved", None)


@pytest.mark.parametrize("strategy", ["adaptive", "multiroot", generated(3), generated(8)])
def test_a_batch_gives_the_same_rows_from_a_table(strategy, recwarn):
    options = {"late_failures": 1, "transient_failures": 1, "mode": "random", "trials": 45}
    rows_by = [batch(2, 1, strategy=strategy, engine=e, **options) for e in ("auto", "hops")]
    assert rows_by[0] == rows_by[1]
