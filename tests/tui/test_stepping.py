"""The main job, by the keys: place faults, and step to the last hop."""

import re
from collections import Counter
from itertools import count

from dgntui.tui.grid.widget import Grid
from tests import reference
from tests.tui.driving import PLACE_TWO, TWO, debugger


async def test_from_placing_two_faults_to_the_last_hop():
    async with debugger() as user:
        await user.press(PLACE_TWO)
        assert "move 5 hops to NS (-4,1)" in user.sidebar
        assert [user.grid.count(glyph) for glyph in ("XX", "░░", "<>", "NS", "()")] == [
            2,
            12,
            4,
            1,
            4,
        ]
        for step, reached in enumerate([1, 1, 1, 1, 2, 6, 14, 26, 42, 59], 1):
            assert f"step {step}/10  reached {reached}/59" in await user.press("n")
        assert "step 10/10" in await user.press("n")
        assert "step 0/10" in await user.press("p home p")


async def test_each_router_shows_its_header_in_its_place():
    packets = reference.broadcast(5, [(0, 2), (-1, -1)])
    expected = {p.receiver: f"{p.nsew:04b}" for p in packets if p.bu and p.fate == "consumed"}
    expected |= {(0, 0): " S  ", (-4, 1): " NS ", (0, 2): " XX ", (-1, -1): " XX "}
    async with debugger(faults=TWO) as user:
        await user.press("end")
        shown = {(x, y): user.lines[11 - 2 * y][26 + 5 * x :][:4] for x, y in reference.diamond(5)}
    assert shown == expected


async def test_a_packet_that_wraps_leaves_one_edge_and_enters_the_other():
    async with debugger(source="0,5") as user:
        await user.press("n")
        arrows = Counter(re.findall("[←→↑↓]", user.grid))
    assert arrows == {"↓": 1, "↑": 2, "←": 2, "→": 2}


async def test_an_edit_keeps_the_step_and_the_end_stays_the_end():
    async with debugger() as user:
        assert "step 3/" in await user.press("n*3 up*2 f")
        assert "step 5/5  reached 61/61" in await user.press("end f")


async def test_play_runs_to_the_end_and_then_no_timer_is_left():
    async with debugger(faults=TWO) as user:
        await user.press("greater_than_sign*5 space")
        await user.until("step 10/10")
        assert "space play" in user.text
        assert user.app.main._clock is None


async def test_play_pauses_and_stops_at_a_breakpoint(monkeypatch):
    async with debugger(faults=TWO) as user:
        with monkeypatch.context() as stopped_clock:
            stopped_clock.setattr(user.app.main, "_tick", lambda steps: None)
            assert "space pause" in await user.press("less_than_sign*2 space")
            assert "space play" in await user.press("space")
        await user.press("left*3 b greater_than_sign*9 space")
        assert "step 3/10" in await user.until("was met")


async def test_the_packet_glides_along_its_link():
    async with debugger(faults=TWO, animated=True) as user:
        await user.press("n")
        start, _ = user.find("●●")
        await user.press("n")
        grid, places = user.app.screen.query_one(Grid), []
        for share in (0.0, 0.4, 0.8, 1.0):
            grid.glide = share
            await user.settle()
            places.append(user.find("●●")[0])
    assert places == [start, start - 2, start - 4, start - 5]


async def test_centring_slides_the_faults_out_to_the_rim():
    async with debugger(faults=TWO, animated=True) as user:
        # Time goes by in frames, or on a busy machine the slide would be over in the first.
        user.app.animator._get_time = count(step=1 / 60).__next__
        before, seen = user.find("(NS)"), set()
        grid = user.app.screen.query_one(Grid)
        user.app.watch(grid, "slide", lambda: seen.add(grid._camera.centre))
        await user.press("v")
        assert (before, user.find("(NS)")) == ((6, 9), (26, 11))
        assert any(-4 < x < 0 for x, _ in seen)
        faults = [
            (m.start(), y)
            for y, row in enumerate(user.grid.split("\n"))
            for m in re.finditer("XX", row)
        ]
        assert [abs(x - 27) // 5 + abs(y - 10) // 2 for x, y in faults] == [5, 5]


async def test_step_into_goes_forward_and_back_over_the_same_lines():
    async with debugger(faults=TWO) as user:
        forward = [await user.press("i") for _ in range(12)]
        backward = [await user.press("I") for _ in range(11)]
        assert backward == forward[-2::-1]
        assert "Algorithms 4 and 3" in forward[0]
        assert any("d=5,5" in screen for screen in forward)


async def test_step_into_names_the_selector_that_ran():
    async with debugger(faults=["0,2", "1,1@9"], selector="direct") as user:
        assert "the direct formula" in await user.press("i")
        assert "the nearest candidate" in await user.press("L right i")


async def test_continue_runs_to_a_condition_in_both_directions():
    async with debugger(faults=TWO) as user:
        assert "There is no breakpoint" in await user.press("c")
        await user.press("B 'nsew=1010 space 'distance=3 enter 'step=2 enter escape")
        assert "step 7/10" in await user.press("C")
        assert "step 2/10" in await user.press("C")
        assert "step 7/10" in await user.press("c")
        assert "step 0/10" in await user.press("B delete escape C")


async def test_an_event_jumps_to_its_hop():
    async with debugger(faults=TWO) as user:
        screen = await user.press("E down*4 enter")
        assert "step 5/10" in screen
        assert "Router (-4,1)" in screen


async def test_why_follows_the_cursor_and_lights_the_path():
    async with debugger(faults=["0,2"], strategy="baseline") as user:
        await user.press("up*2 right*2 w")
        assert "is cut at faulty (0,2) in step 2" in user.sidebar
        assert user.grid.count("║") == 2
        await user.press("down")
        assert "(2,1) got it in step 3" in user.sidebar
        assert "Why" not in await user.press("escape")


async def test_the_mouse():
    async with debugger((140, 40), faults=TWO) as user:
        assert "Router (-1,-1)" in await user.click(" XX ")
        assert "1 fault " in await user.click(" XX ", times=2)
        await user.press("u")
        assert "step 6/10" in await user.click(" broadcast ─", 12)
        assert "7 (2,-3)" not in user.text
        await user.press("n*2")
        assert "step 7/10" in await user.click("7 (2,-3)  north")
        assert "Make it the source" in await user.click(" NS ", button=3)
        assert "relocate" not in await user.click("Make it the source")
        assert str(user.app.state.session.scenario.source) == "(-4,1)"
