"""The page's map of the networks beside the paper's."""

import math
from collections import Counter
from pathlib import Path

import pytest

from dgntui import Scenario, simulate
from tests.browser import settle
from tests.figures.pages import chosen_label, press, text, written

pytestmark = pytest.mark.exhaustive

WEST = """
from dgntui import Router

class West(Router):
    def start(self):
        self.send("W")

    def receive(self, port, header):
        self.consume()
"""


def test_a_hexagon_has_its_headers_and_a_click_finds_the_router_that_is_drawn_there(player):
    page = player("--topology hex:2 --strategy baseline --step 2")
    trace = simulate(Scenario(topology="hex:2", strategy="baseline")).trace
    drawn = written(page)
    headers = [(bits, x, y) for bits, x, y in drawn if bits.isdigit()]
    assert Counter(bits for bits, _, _ in headers) == Counter(
        f"{n:06b}" for n in trace.nsew.tolist()
    )
    ((_, x, y),) = (each for each in drawn if each[0] == "S")
    around = sorted(headers, key=lambda each: math.dist(each[1:], (x, y)))[:6]
    radii = [math.dist(each[1:], (x, y)) for each in around]
    assert max(radii) < 1.1 * min(radii)
    page.click("#map", position={"x": x + 1.5 * radii[3], "y": y - 0.95 * radii[3]})
    settle(page)
    assert text(page, "router-name") == "Router (1,1)"


def test_on_a_mesh_nothing_wraps_round(player):
    Path("west.py").write_text(WEST)
    page = player("--topology mesh:3x2 --strategy west.py --step 1")
    assert "packet lost" in text(page, "legend")
    assert "wrap" not in page.inner_text("#player")
    assert not page.is_visible("#centre")
    press(page, "ArrowUp", "ArrowLeft")
    assert text(page, "router-name") == "Router (0,0)"
    press(page, "ArrowRight", "ArrowRight")  # where the packet would have come on a torus
    assert (text(page, "router-name"), text(page, "arrivals")) == ("Router (2,0)", "")


@pytest.mark.parametrize(
    "spec", ["torus:4x5", "mesh:4x3", "hex:2", "gaussian:3+5i", "circulant:20,3,4"]
)
def test_each_router_names_the_packet_that_it_took_wherever_the_centre_is(player, spec):
    page = player(f"--topology {spec} --fault 1,1")
    run = simulate(Scenario(topology=spec, faults=["1,1"]))
    trace, taken = run.trace, run.trace.fate == "consumed"
    press(page, "End", "v", "ArrowUp")
    assert sum(each.isdigit() or each == "ok" for each, _, _ in written(page)) >= run.reached - 2
    for key in ["ArrowRight", "ArrowRight", "ArrowUp"] * 4:
        press(page, key)
        label = chosen_label(page)
        for row in (taken & (trace.receiver == label)).nonzero()[0]:
            sender = f"({trace.sender_x[row]},{trace.sender_y[row]})"
            came = "A copy came" if label == 0 else "Got it"  # S has it from the start
            assert f"{came} in step {trace.step[row]}, from {sender}" in text(page, "arrivals")
