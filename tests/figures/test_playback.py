"""The page's script for a position in the run, against the naive reference. It needs no browser."""

import json

import pytest
import quickjs

from tests import reference
from tests.commands import ROOT
from tests.figures.pages import data_of

K, FAULTS, LAST = 3, [(0, 2), (-1, -1)], 6
PACKETS = reference.broadcast(K, FAULTS)
NODES = sorted(reference.diamond(K), key=lambda node: reference.label(K, node))

ROUTES = {
    "forwards": range(LAST + 1),
    "backwards": range(LAST, -1, -1),
    "in jumps": [5, 1, 6, 6, 0, 4, 3],
}
each_route = pytest.mark.parametrize("steps", ROUTES.values(), ids=ROUTES)


@pytest.fixture
def playback(dgntui):
    """Evaluate JavaScript, in which `playback` has the data of an exported page."""
    assert dgntui(f"export run.html --k {K}", *(f"--fault={x},{y}" for x, y in FAULTS)).status == 0
    context = quickjs.Context()
    context.eval((ROOT / "dgntui/figures/web/playback.js").read_text(encoding="utf-8"))
    context.eval(f"const playback = new Playback({json.dumps(data_of('run.html'))})")
    return lambda code: json.loads(context.eval(f"JSON.stringify(({code}) ?? null)"))


@each_route
def test_the_wavefront_is_where_the_packets_arrive(playback, steps):
    for step in steps:
        playback(f"playback.seek({step})")
        states = playback("Array.from(playback.routers, (code) => playback.router(code).state)")
        front = {node for node, state in zip(NODES, states, strict=True) if state == "FRONT"}
        arrived = {p.receiver for p in PACKETS if p.step == step and p.bu and p.fate == "consumed"}
        assert (playback("playback.frame.step"), front) == (step, arrived - {(0, 0)})


@each_route
def test_arrows_point_the_way_that_the_broadcast_has_gone(playback, steps):
    ends = [(node, port) for node in NODES for port in "NE"]
    for step in steps:
        playback(f"playback.seek({step})")
        links = playback("Array.from(playback.links, (code) => playback.link(code))")
        arrows = set()
        for (node, port), link in zip(ends, links, strict=True):
            far = reference.neighbour(K, node, port)
            if link["forward"]:
                arrows.add((node, far))
            if link["backward"]:
                arrows.add((far, node))
        assert arrows == {(p.sender, p.receiver) for p in PACKETS if p.bu and p.step <= step}


def test_seeking_stops_at_either_end(playback):
    for asked, step in ((LAST + 1, LAST), (-1, 0)):
        playback(f"playback.seek({asked})")
        assert playback("playback.frame.step") == step
