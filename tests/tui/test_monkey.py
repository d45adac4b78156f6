"""Thousands of random keys, clicks and resizes never crash the app."""

import random

import pytest

from dgntui import simulate
from dgntui.files.preferences import Settings
from dgntui.tui.keys import ACTIONS
from tests.tui.driving import debugger, gallery_program

KEYS = [
    key for a in ACTIONS.values() if a.name not in ("quit", "suspend") for key in a.keys.split()
]
KEYS += ["escape", "enter", "n", "i", "f", "up", "left"] * 4 + [*"12,@:", "delete", "tab", "y"]
SIZES = [(1, 1), (39, 11), (40, 12), (61, 15), (80, 24), (101, 31), (140, 40), (200, 50)]
NODES = {"hex:2": 19, "mesh:4x3": 12, "torus:4x5": 20, "mesh:1x3": 3, "gaussian:2+4i": 20, "2": 13}


@pytest.mark.parametrize(
    ("k", "ascii_only", "animated", "program", "rounds"),
    [
        (3, False, False, "acknowledged", 1),
        *(
            pytest.param(*case, 30, marks=pytest.mark.exhaustive)
            for case in [
                *((1, False, True, None), (2, True, False, None), (5, False, True, None)),
                *((40, False, False, None), (2, True, False, "least_bad")),
                (4, False, False, "acknowledged"),
            ]
        ),
    ],
)
async def test_the_app_survives(k, ascii_only, animated, program, rounds):
    rng, strategy = random.Random(k), gallery_program(program) if program else "reroot"
    settings = Settings(ascii=ascii_only)
    async with debugger(k=k, strategy=strategy, settings=settings, animated=animated) as user:
        app, pilot = user.app, user.pilot
        for _ in range(rounds):
            await user.press_while_busy(*rng.choices(KEYS, k=30))
            if rng.random() < 0.4:
                await pilot.resize_terminal(*rng.choice(SIZES))
            spot = rng.randrange(app.size.width), rng.randrange(app.size.height)
            if spot[1] < app.size.height - 1:  # the bottom line has a key that quits
                await pilot.click(
                    offset=spot, button=rng.choice([1, 1, 3]), times=rng.choice([1, 2])
                )
            assert not ascii_only or user.text.isascii()
        await pilot.resize_terminal(80, 24)
        await user.press_while_busy(*["escape"] * 4, "home")
        assert "step 0/" in await user.press("")


@pytest.mark.exhaustive
@pytest.mark.parametrize("program", [None, "gossip", "all_to_all"])
async def test_it_survives_changes_of_network(program):
    rng, strategy = random.Random(program or 0), gallery_program(program) if program else "reroot"
    async with debugger(k=2, strategy=strategy) as user:
        session = user.app.state.session
        for spec, nodes in NODES.items():
            await user.press(f"K '{spec} enter")
            assert session.scenario.network.nodes == nodes
            await user.press(" ".join(rng.choices(KEYS, k=25)))

            # Whatever those keys did, the screen ends on the run of the scenario as it now is.
            await user.press("escape*4 end")
            run = simulate(session.scenario)
            assert str(run.network) in user.lines[0]
            assert f"reached {run.reached}/{run.healthy} " in user.lines[0]
