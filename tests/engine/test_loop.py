"""The event loop: the order of events, what the Trace records, and what a program used."""

import random
import time
import zlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import pandas as pd
import pytest

from dgntui import Router, Scenario, simulate
from tests import reference
from tests.naive_engine import NaiveRun
from tests.physics import random_outages


class Token(NamedTuple):
    value: int


class Chaos:
    """What it sends depends on every event that it has seen, and on their order."""

    def __init__(self):
        self.memory, self.fuel, self.has_heard = 0, 7, False

    def act(self, *event):
        ports = [self.is_up(port) for port in "NSEW"]
        seen = (self.memory, self.node.label, self.step, self.consumed, ports, event)
        self.memory = zlib.crc32(repr(seen).encode())
        rng, self.fuel = random.Random(self.memory), self.fuel - 1
        if self.has_heard and rng.random() < 0.3:
            self.consume()
        for _ in range(rng.randint(0, 4) if self.fuel > 0 else 0):
            self.send(rng.choice("NNSEW"), Token(self.memory))
        for _ in range(rng.randint(0, 2) if self.fuel > 0 else 0):
            self.wake_in(rng.randint(event == ("wake",), 3))

    def start(self):
        self.has_heard = True
        self.send("E", Token(0))
        self.act("start")

    def receive(self, port, header):
        self.has_heard = True
        self.act(port, header)

    def port_changed(self, port, up):
        self.act(port, up)

    def wake(self):
        self.act("wake")


class ChaosProgram(Chaos, Router):
    pass


@pytest.mark.parametrize("seed", range(4))
def test_every_event_comes_in_the_order_of_the_naive_engine(seed):
    rng, fates = random.Random(seed), set()
    for _ in range(25):
        k = rng.randint(1, 3)
        source = rng.choice(reference.diamond(k))
        outages = random_outages(rng, k, rng.randint(0, 8), source, windows=0.8)
        naive = NaiveRun(Chaos, k, outages, source)
        run = simulate(Scenario(k, map(str, outages), source=source, strategy=ChaosProgram))
        rows = zip(reference.rows_of(run.trace), run.trace.value.tolist(), strict=True)
        assert [(r.step, r.sender, r.port, r.fate, Token(v)) for r, v in rows] == naive.rows
        dead = {o.node for o in outages if not o.port and o.last is None}
        reached = {n: s for n, s in (naive.consumed_at | {source: 0}).items() if n not in dead}
        assert (run.reached, run.delivered_at) == (len(reached), max(reached.values()))
        fates |= set(run.trace.fate.tolist())
    assert len(fates) == 4


class Kind(Enum):
    ASK = 1


class Ask(NamedTuple):
    kind: Kind
    step: int


@dataclass(frozen=True)
class Answer:
    nsew: int
    weight: float


class Dialogue(Router):
    def start(self):
        self.send("E", Ask(Kind.ASK, 7), "ask")

    def receive(self, port, header):
        if isinstance(header, Ask):
            self.consume()
            self.wake_in(1_000_000)

    def wake(self):
        self.send("W", Answer(0b0110, 0.5))

    def port_changed(self, port, up):
        if self.node == self.source:
            self.send("S")


def test_the_trace_records_phase_header_and_cause():
    run = simulate(Scenario(2, ["0,0:N@999999999"], strategy=Dialogue))
    table = pd.DataFrame(run.trace.columns)
    names = ["step", "phase", "event", "cause", "nsew", "kind", "header_step", "weight", "fate"]
    assert table[names].astype(object).where(table[names].notna(), None).values.tolist() == [
        [1, "ask", "start", -1, 0, "ASK", 7, None, "consumed"],
        [1_000_002, "broadcast", "wake", 0, 6, None, None, 0.5, "relayed"],
        [1_000_000_000, "broadcast", "port_changed", -1, 0, None, None, None, "relayed"],
    ]
    assert (run.uses, run.reached, run.strategy) == (("port sensing", "timers"), 2, "Dialogue")


def test_headers_of_two_classes_with_equal_values_stay_apart():
    class Other(NamedTuple):
        other: int

    class Both(Router):
        def start(self):
            self.send("N", Token(1))
            self.send("S", Other(1))

        def receive(self, port, header):
            pass

    fields = simulate(Scenario(1, strategy=Both)).trace.fields
    assert {name: column.tolist() for name, column in fields.items()} == {
        "value": [1, None],
        "other": [None, 1],
    }


@pytest.mark.parametrize(
    ("reader", "used"), [(0, ("known faults at S",)), (2, ("known faults elsewhere",)), (7, ())]
)
def test_the_engine_notes_who_read_the_faults(reader, used):
    seen = []

    class Curious(Router):
        def __init__(self):
            self.options = "mine"
            if self.node.label == reader != 7:
                seen.extend(self.known_faults)

        def start(self):
            pass

    assert simulate(Scenario(2, ["0,1:N", "1,1", "0,2@3"], strategy=Curious)).uses == used
    assert [(str(f.node), f.port) for f in seen] == [("(0,1)", "N"), ("(1,1)", None)] * bool(used)


def test_what_a_program_prints_goes_to_standard_error(capsys):
    class Chatty(Router):
        def start(self):
            print("hello")

    simulate(Scenario(1, strategy=Chatty))
    print("mine")
    assert capsys.readouterr() == ("mine\n", "hello\n")


def test_threads_do_not_share_a_programs_seeded_generator_at_once():
    rng = random.Random()

    class Seeded(Router):
        def start(self):
            rng.seed(1)
            self.receive("", None)

        def receive(self, port, header):
            time.sleep(0.001)
            if self.step < 20:
                self.send(rng.choice("NSEW"))

    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(simulate, [Scenario(2, strategy=Seeded)] * 3))
    assert len({"".join(run.trace.port) for run in runs}) == 1
