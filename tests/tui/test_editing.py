"""Changing the scenario and the state, by the keys."""

import threading

import pytest
from textual import events

from dgntui.explain.analysis import analyse
from dgntui.files.preferences import Settings
from dgntui.tui import scheduling
from dgntui.tui.ascii import to_ascii
from dgntui.tui.grid import looks
from dgntui.tui.grid.widget import Grid
from dgntui.tui.keys import ACTIONS, keymap
from tests.tui.driving import TWO, debugger


def faults(user):
    return [str(fault) for fault in user.app.state.session.scenario.faults]


async def test_the_cursor_wraps_along_real_links():
    async with debugger(k=3) as user:
        assert "Router (0,-3)" in await user.press("l*2 k right")


async def test_the_source_cannot_fail_nor_move_to_a_fault():
    async with debugger() as user:
        assert "The source (0,0) cannot be faulty" in await user.press("f")
        assert "(0,1) is faulty, so it cannot be the source" in await user.press("up f s")
        await user.press("right s")
        assert str(user.app.state.session.scenario.source) == "(1,1)"


async def test_link_and_timed_faults_with_undo_and_redo():
    async with debugger() as user:
        await user.press("L right up n*2 t L escape up")
        assert faults(user) == ["(0,0):E", "(0,1)@3"]
        assert "outside the guarantee" in user.sidebar
        await user.press("F u u")
        assert faults(user) == ["(0,0):E"]
        await user.press("U g '1,0 enter L left")
        assert faults(user) == ["(0,1)@3"]


async def test_strategies_selectors_and_compare():
    async with debugger(faults=TWO) as user:
        assert "reroot/nearest" in await user.press("M")
        table = " ".join((await user.press("equals_sign")).split())
        assert "baseline 47/59 failed 48 nothing" in table
        assert table.count("59/59") == 6
        assert "extra links" in await user.press("down enter")
        assert user.app.state.session.scenario.strategy == "repair"


async def test_one_tree_alone_reaches_every_router():
    async with debugger(strategy="trees") as user:
        await user.press("end T")
        assert "the north tree alone" in user.sidebar
        assert not set("↔↕·") & set(user.grid)


async def test_one_quadrant_alone_does_not_show_the_others_as_cut_off():
    async with debugger() as user:
        await user.press("end T")
        assert (user.grid.count("--"), user.grid.count("··")) == (0, 0)
        assert (user.grid.count("''"), "reached otherwise" in user.sidebar) == (45, True)
        assert "''" not in await user.press("escape")


async def test_a_relocation_that_is_cut_is_explained():
    async with debugger(faults=TWO) as user:
        await user.press("n*2 left*3 t end")
        assert "unforeseen: (-3,0)@3" in user.sidebar
        assert user.grid.count("--") == 54  # all but S, NS, the three faults and two relays
        assert "never gets it" in await user.press("g 'ns enter")


async def test_a_candidate_that_is_cut_off_is_drawn_as_cut_off():
    async with debugger(faults=["0,0:E", "0,2@2"]) as user:
        await user.press("end")
        assert "misses 14 routers" in user.sidebar
        assert user.grid.count("--") == 14


async def test_guidance_goes_when_it_no_longer_holds():
    async with debugger(example="axis") as user:
        assert "A fault on an axis" in await user.press("m")
        assert "A fault on an axis" not in await user.press("F")


async def test_random_faults_follow_their_mode():
    async with debugger(source="1,1") as user:
        await user.press("r right*2 down*2 enter")
        network = user.app.state.navigator.network
        offsets = [network.node(network.node(f).label - network.label(1, 1)) for f in faults(user)]
        assert [node.x * node.y for node in offsets] == [0, 0, 0, 0]


async def test_a_refused_answer_leaves_the_dialog_open():
    async with debugger(faults=["0,2", "4,0"]) as user:
        assert "from 1 to 2,000" in await user.press("K '0 enter")
        screen = await user.press("backspace '3 enter")
        assert "G(3+4i)" in screen
        assert "Dropped 1 fault" in screen


async def test_keys_typed_ahead_reach_the_dialog_that_they_were_meant_for():
    async with debugger() as user:
        for key in ["g", "2", "comma", "1", "enter", "f", "n"]:
            user.app.post_message(events.Key(key, {"comma": ",", "enter": "\r"}.get(key, key)))
        await user.until("step 1/")
        assert faults(user) == ["(2,1)"]


async def test_keys_stay_live_while_a_large_run_is_computed(monkeypatch):
    release = threading.Event()
    async with debugger(k=300) as user:
        monkeypatch.setattr(scheduling, "analyse", lambda *it: release.wait(60) and analyse(*it))
        await user.press_while_busy("up", "f", "right", "f", "right")
        assert "Router (2,1)" in user.text
        assert "Computing" in user.text
        assert user.grid.count("X") == 2
        for needs_the_run in "Ee":
            assert "still being computed" in await user.press_while_busy(needs_the_run)
        release.set()
        await user.press("")
        assert "no fault has anything to pass on" in user.sidebar


@pytest.mark.parametrize(
    ("network", "step", "shown"),
    [({"k": 300}, 7, "step 7/300"), ({"topology": "torus:21x21"}, 99, "ends at step 20, not 99")],
)
async def test_a_slow_scenario_opens_before_its_run(monkeypatch, network, step, shown):
    release = threading.Event()
    monkeypatch.setattr(scheduling, "analyse", lambda *it: release.wait(60) and analyse(*it))
    async with debugger(settled=False, step=step, cursor=(2, 1), **network) as user:
        await user.wait_for("Router (2,1)")
        await user.press_while_busy("up")
        assert "Computing" in user.text
        release.set()
        await user.settle()
        assert shown in user.text
        assert "Router (2,2)" in user.text


@pytest.mark.parametrize("settings", [Settings(), Settings(ascii=True)])
async def test_landmarks_never_vanish_in_pixels(settings):
    async with debugger(k=200, faults=["0,1", "1,0"], settings=settings) as user:
        for keys, new_source in (("", "n"), ("end", "N"), ("o", "N")):
            await user.press(keys)
            assert [user.grid.count(mark) for mark in f"XS{new_source}[]"] == [2, 1, 1, 1, 1]


async def test_the_view_follows_the_cursor_when_zoomed_in():
    async with debugger(k=30, faults=["20,5"]) as user:
        grid = user.app.screen.query_one(Grid)
        for _ in range(3):
            grid.post_message(Grid.Scrolled(closer=True))
        await user.press("right")
        assert ("XX" in user.grid, " S " in user.grid) == (False, True)
        await user.press("g '19,5 enter")
        assert ("XX" in user.grid, " S " in user.grid, "[" in user.grid) == (True, False, True)


@pytest.mark.exhaustive
async def test_resizing_to_tiny_and_back_loses_nothing():
    async with debugger(faults=TWO) as user:
        before = await user.press("n*7")
        await user.pilot.resize_terminal(20, 5)
        assert "more" in await user.press("")
        await user.pilot.resize_terminal(80, 24)
        assert await user.press("") == before


async def test_the_palette_opens_examples_and_changes_the_theme():
    async with debugger() as user:
        await user.press("ctrl+p 'worked")
        assert "The paper's example" in await user.press("enter")
        await user.press("ctrl+p 'theme space 'light")
        await user.press("enter")
        assert "#ffffff" in user.app.export_screenshot()
        assert user.app.state.appearance.style_table.theme.name == "light"


async def test_remapped_keys_work_and_are_the_ones_shown():
    settings = Settings(keys={"next": ["j", ","], "back": "n", "fault": "sheep"})
    async with debugger(settings=settings) as user:
        assert "keys.fault: 'sheep' is not a key" in user.sidebar
        screen = await user.press("j comma j n p")
        assert "step 2/5" in screen
        assert "f fault  j , next  n back" in screen


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"jump": "x"}, "keys.jump: no action has this name"),
        ({"next": "q"}, "q is the key of quit"),
        ({"next": "x", "back": "x"}, "x is given to next as well"),
        ({"back": "ctrl+c"}, "is not a key"),
    ],
)
def test_a_bad_key_is_named_and_its_default_is_used(entries, cause):
    notices = []
    keys = keymap(entries, notices.append)
    assert (keys["back"], keys["quit"], len(notices)) == (["p"], ["q"], 1)
    assert cause in notices[0]


def test_no_key_has_two_actions():
    keys = [key for action in ACTIONS.values() for key in action.keys.split()]
    assert len(keys) == len(set(keys))


@pytest.mark.parametrize("spelt", [str, to_ascii])
def test_every_state_has_its_own_glyph(spelt):
    routers = looks.ROUTERS.values()
    assert len({spelt(look.narrow) for look in routers}) == len(routers)
    assert len({(spelt(look.wide), look.style >> 10) for look in routers}) == len(routers)
    links = looks.LINKS.values()
    assert len({(spelt(look.mark), look.style >> 10) for look in links}) == len(links)
