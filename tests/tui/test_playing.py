"""Playing moves the view to NS. With the two faults, NS is (-4,1), five hops from S."""

import pytest

from tests.tui.driving import TWO, debugger

NS, ORIGIN = (-4, 1), (0, 0)


def centre(user):
    return user.app.state.navigator.network.point(user.app.state.middle)


async def play(user, ticks, steps=1):
    """Press space, let the clock tick so often, and pause."""
    user.app.main._wind_clock = lambda: None
    await user.press("space")
    for _ in range(ticks):
        user.app.main._tick(steps)
        await user.catch_up()
    return await user.press("space" if user.app.state.view.playing else "")


async def test_playing_centres_on_ns_and_stepping_moves_nothing():
    async with debugger(faults=TWO) as user:
        await user.press("n*6 home")
        await play(user, 4)
        assert centre(user) == ORIGIN
        await play(user, 1)
        assert centre(user) == NS
        await user.press("p home")
        assert centre(user) == NS
        await play(user, 0)
        assert centre(user) == ORIGIN
        await play(user, 1, steps=32)
        assert (user.app.state.navigator.step, centre(user)) == (5, NS)
        await user.press("F")
        await user.press("u")
        assert centre(user) == ORIGIN


@pytest.mark.parametrize(
    ("keys", "scenario"),
    [
        ("v*3", {"faults": TWO}),
        ("", {"faults": [*TWO, "-4,1@2"]}),
        ("", {"topology": "mesh:5x5", "faults": ["1,0"], "new_source": "2,2"}),
    ],
    ids=["the user chose the origin", "the message never arrives", "a mesh"],
)
async def test_playing_leaves_the_view_alone(keys, scenario):
    async with debugger(**scenario) as user:
        await user.press(keys)
        await play(user, 2, steps=32)
        assert (user.app.state.navigator.at_end, user.app.state.middle) == (True, 0)


@pytest.mark.exhaustive
async def test_the_wave_waits_for_the_slide_which_a_pause_does_not_stop():
    async with debugger(faults=TWO, animated=True) as user:
        screen, state = user.app.main, user.app.state
        screen._wind_clock = lambda: None
        await user.press("space")
        screen._tick(32)
        screen._tick(32)
        await user.catch_up()
        screen._tick(32)
        assert state.navigator.step == 5
        await user.press("space")
        assert screen._grid._camera.centre == NS
        await play(user, 1)
        assert state.navigator.step == 6
