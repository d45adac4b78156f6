"""Routers share nothing through a header, and the Trace holds what was sent."""

from collections import namedtuple
from dataclasses import dataclass
from typing import Any, NamedTuple

import pytest

from dgntui import Router, Scenario, simulate
from dgntui.simulation.run import check_repeatable


class Header(NamedTuple):
    value: Any


@dataclass(frozen=True)
class Frozen:
    value: Any


class Box:
    def __init__(self, number=0):
        self.number = number

    def __repr__(self):
        return f"Box({self.number})"


class Bare:
    pass


MARK, BARE = Box(7), Bare()


@pytest.mark.parametrize("wrap", [Header, Frozen, lambda box: Header((1, Frozen(box)))])
def test_an_object_is_recorded_and_received_as_it_was_when_it_was_sent(wrap):
    def box_in(header):
        return header.value if isinstance(header.value, Box) else header.value[1].value

    boxes = []

    class Ring(Router):
        def start(self):
            self.consume()
            self.send("E", wrap(box := Box()))
            box.number = 100

        def receive(self, port, header):
            if not self.consumed:
                self.consume()
                box_in(header).number += 1
                self.send("E", header)
                boxes.append(box_in(header))

    trace = simulate(Scenario(1, strategy=Ring)).trace
    assert [box.number for box in boxes] == [1, 2, 3, 4]
    assert all(f"Box({row})" in text for row, text in enumerate(trace.value))


def test_a_set_of_visited_routers_is_each_packets_own():
    class Visiting(Router):
        def start(self):
            self.receive(None, Header(Box({0})))

        def receive(self, port, header):
            self.consume()
            for out in "NSEW":
                if (
                    label := self.network.neighbour(self.node, out).label
                ) not in header.value.number:
                    header.value.number.add(label)
                    self.send(out, header)

    packets = [(0, frozenset([0]))]
    for here, visited in packets:
        for there in ((here + stride) % 5 for stride in (2, -2, 1, -1)):
            if there not in visited:
                packets.append((there, visited := visited | {there}))
    assert simulate(Scenario(1, strategy=Visiting)).messages == len(packets) - 1 == 15


def test_an_attribute_that_is_hung_on_a_header_is_not_shared():
    class Loose(namedtuple("Loose", "hops")):
        pass

    seen = []

    class Mine(Router):
        def start(self):
            for port in "NS":
                self.send(port, header := getattr(self, "header", Loose(1)))
                self.header = header

        def receive(self, port, header):
            seen.append(hasattr(header, "mark"))
            header.mark = True

    simulate(Scenario(1, strategy=Mine))
    assert seen == [False, False]


@pytest.mark.parametrize("make", [Bare, Box, object, lambda: MARK, lambda: Box({"a", "b"})])
def test_a_program_that_knows_a_message_by_its_identity_still_runs(make):
    class Mine(Router):
        def __init__(self):
            self.seen = []

        def start(self):
            self.receive(None, Header((make(), MARK, BARE)))

        def receive(self, port, header):
            message, mark, bare = header.value
            assert (mark, bare) == (MARK, BARE)
            if message not in self.seen:
                self.seen.append(message)
                self.consume()
                for out in "NSEW":
                    self.send(out, header)

    run = simulate(Scenario(2, strategy=Mine))
    assert (run.messages, run.success, check_repeatable(run)) == (4 * 13, True, None)


@pytest.mark.parametrize("kind", [Header, Frozen])
@pytest.mark.parametrize(
    "values", [[1, True, 1.0, 1], [1, 1.0], [0.0, -0.0], [(1,), (True,)], [2**63, -1]]
)
def test_equal_values_of_other_types_are_kept_apart(kind, values):
    class Mine(Router):
        def start(self):
            for port, value in zip("NSEW", values, strict=False):
                self.send(port, kind(value))

        def receive(self, port, header):
            pass

    recorded = simulate(Scenario(1, strategy=Mine)).trace.value.tolist()
    assert list(map(str, recorded)) == list(map(str, values))
