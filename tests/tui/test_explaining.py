"""The screen explains itself, and what it says is so."""

import re

import pytest
from textual import events

from dgntui.debugger.examples import EXAMPLES
from dgntui.explain.scene import PLAIN_WORDS, ROUTER_WORDS, RouterState
from dgntui.tui.grid.looks import ROUTERS
from tests import reference
from tests.tui.driving import TWO, debugger

WORDS = {"N": "north", "S": "south", "E": "east", "W": "west"}


async def test_each_step_is_narrated_and_the_last_gives_the_verdict():
    async with debugger(faults=TWO) as user:
        told = [(await user.press("n")).split("\n")[-2].strip() for _ in range(10)]
    assert told[0] == "S sends the message west, towards NS: 4 hops to go."
    assert told[5] == "NS has the message and sends on all four ports."
    assert told[9].startswith("Done: all 59 healthy routers have the message, by step 10.")


async def test_a_wrap_is_marked_at_both_ends_and_explained():
    async with debugger(faults=TWO) as user:
        await user.press("n*6")
        assert "a a wraps round" in user.sidebar
        assert "v centre" in user.lines[-1]
        for step in (6, 7, 8, 9):
            wraps = [
                row
                for row in reference.broadcast(5, [(0, 2), (-1, -1)])
                if row.step == step
                and abs(row.sender[0] - row.receiver[0]) + abs(row.sender[1] - row.receiver[1]) > 1
            ]
            letters = re.findall("[a-z]", user.grid)
            assert [letters.count(letter) for letter in set(letters)] == [2] * len(wraps)
            await user.press("n")
        await user.press("v")
        for _ in range(10):
            await user.press("p")
            assert not re.findall("[a-z]", user.grid)


async def test_the_router_pane_spells_out_every_header():
    rows, arrows = reference.broadcast(3, [], (1, 1)), dict(zip("NSEW", "↑↓→←", strict=True))
    async with debugger(k=3, source="1,1") as user:
        for row in rows:
            user.app.state.navigator.cursor = user.app.state.navigator.network.node(row.receiver)
            await user.press("end")
            ways = " and ".join(WORDS[port] for port in "NSEW" if row.nsew & reference.BITS[port])
            sent = [f"{arrows[r.port]} {r.nsew:04b}" for r in rows if r.sender == row.receiver]
            told = [
                f"pass it {ways}" if sent else "nothing to pass on",
                f"{row.distance} {'hop' if row.distance == 1 else 'hops'} left",
                f"from the {WORDS[reference.BACK[row.port]]}, step {row.step}",
                *(["sent", *sent] if sent else []),
            ]
            assert f"{' '.join(told)} Plan" in user.sidebar
            assert user.lines[2][64:71] == "N S E W"
            assert user.lines[3][64:71] == " ".join(f"{row.nsew:04b}")


@pytest.mark.parametrize(
    "faults", [[], TWO, [*TWO, "-2,0:W@3"], [*TWO, "-4,1@6"], ["0,1", "1,0", "2,2@2..3", "-1,-3"]]
)
async def test_the_legend_lists_only_glyphs_that_are_on_the_grid(faults):
    plain = set(RouterState) - {RouterState.FRONT, RouterState.REACHED}
    async with debugger((80, 60), faults=faults) as user:
        while True:
            legend = user.sidebar.partition("Legend")[2].partition("Events")[0]
            grid = "\n".join(line[:56] for line in user.lines[1:-3])
            assert ("(NS) new source" in legend) == ("(NS)" in grid)
            for state in plain:
                glyph, words = ROUTERS[state].wide.strip(), (ROUTER_WORDS | PLAIN_WORDS)[state]
                if f"{glyph} {words}" in legend:
                    assert glyph in grid.replace("(NS)", ""), user.text
                else:
                    assert state not in PLAIN_WORDS or glyph not in grid, user.text
            assert ("0110 south and east" in legend) == bool(re.search("[01]{4}", grid))
            if user.app.state.navigator.at_end:
                break
            await user.press("n")


async def test_the_failure_that_stops_a_run_can_be_stepped_to():
    async with debugger(faults=[*TWO, "-4,1@6"]) as user:
        screen = await user.press("end")
        assert ("step 6/6" in screen, "NS fails." in screen, user.grid.count("XX")) == (
            True,
            True,
            3,
        )
        assert "step 0" not in await user.press("equals_sign")


async def test_the_hint_is_followed_by_its_key():
    for options, key, strategy in (
        ({"faults": TWO, "strategy": "baseline"}, "m", "reroot"),
        ({"faults": ["#1", "#7", "#13"], "k": 3}, "y", "multiroot"),
        ({"faults": [*TWO, "-4,1@6"]}, "y", "adaptive"),
    ):
        async with debugger(**options) as user:
            assert f"Press {key} for {strategy}, which reaches all" in user.sidebar
            assert "Done: all" in await user.press(f"{key} end")


async def test_a_hint_to_mend_is_followed_by_its_key():
    async with debugger(k=3, faults=["1,0", "-1,0", "0,1", "0,-1"]) as user:
        assert "Press y to mend (0,-1)" in user.sidebar
        assert "Done: all 22" in await user.press("y end")


async def test_the_plan_says_when_a_nearer_candidate_is_passed():
    async with debugger(faults=TWO) as user:
        assert "Press M: a nearer NS" in user.sidebar
        await user.press("M")
        assert ("3 hops" in user.sidebar, "nearer" in user.sidebar) == (True, False)


async def test_new_sources_and_walkers_are_drawn_and_explained():
    async with debugger(k=5, faults=["0,2", "2,0"], strategy="multiroot") as user:
        assert "A new source for each cut-off piece" in user.sidebar
        assert sorted(re.findall(r"\(N\d\)", user.grid)) == ["(N1)", "(N2)", "(N3)", "(N4)"]
        await user.press("end up*3 w")
        assert "(0,3) got it in step 5" in user.sidebar
        assert "as a relocate packet" in user.sidebar
    async with debugger((160, 45), k=5, faults=["0,2"], strategy="adaptive") as user:
        await user.press("n*2 up right")
        assert sum(line[:100].count("walk") for line in user.lines[1:-3]) == 1
        assert ("1 is a walk packet" in user.text, "walk: a walker" in user.text) == (True,) * 2


async def test_the_footer_is_clicked_and_lists_and_removes_faults():
    async with debugger(faults=[*TWO, "1,0:E@2..3"]) as user:
        assert "step 1/" in await user.click("n next")
        assert "its east link, from step 2 to 3" in await user.click("D faults")
        assert "1 fault " in await user.press("down enter enter escape")
        assert "Undid mending (1,0):E@2..3." in await user.press("u")
        assert "Redid mending (1,0):E@2..3." in await user.press("U")
        assert "Undid choosing repair." in await user.press("m u")
        assert "step 10/10" in await user.click("─   ")


async def test_choosing_the_new_source_shows_what_that_choice_misses():
    faults, root = [(0, 2), (-1, -1)], (1, 0)
    got = {row.receiver for row in reference.algorithm_1(5, root, faults)} | {root, (0, 0)}
    async with debugger(faults=TWO) as user:
        await user.press("right N end")
        assert (
            f"From your choice, a fault is in the way. misses {61 - len(got | set(faults))} routers"
            in user.sidebar
        )
        assert "--new-source 1,0" in await user.press("R")
        assert "NS (-4,1)" in await user.press("N")
        await user.press("home H")
        assert ("<>" in user.grid, "NS" in user.grid, "Press" in user.sidebar) == (False,) * 3


WALKS = {
    "no-fault": [
        ("n", "four bits"),
        ("n", "four quadrants"),
        ("i", "Algorithm 1 at"),
        ("end", "41/41"),
    ],
    "leaf": [("end", "40/40"), ("up*2 right*2 w", "It is a leaf")],
    "axis": [("end", "31/40"), ("m", "40/40"), ("v", "lies on the rim")],
    "worked": [("i", "Algorithms 4 and 3"), ("end", "finds (-2,1)")],
    "counterexample": [("end", "20/22"), ("y", "22/22")],
    "wrap": [("right", "Router (0,3)"), ("n", "same letter"), ("v", "centre S")],
    "late": [("n*2", "sees its north port go down"), ("n", "walk packet"), ("end", "40/40")],
    "exercise": [("g '4,0 enter N", "4 hops to (1,1)")],
    "tree": [("v", "last column"), ("end", "39/39")],
}


@pytest.mark.parametrize("name", EXAMPLES)
async def test_each_example_follows_the_keys_that_it_asks_for(name):
    count = len(EXAMPLES[name].guide)
    async with debugger() as user:
        assert "x opens the guided examples" in user.sidebar
        await user.press(f"x {list(EXAMPLES).index(name) + 1}")
        assert f" 1/{count} " in user.sidebar
        for number, (keys, seen) in enumerate(WALKS[name], 2):
            await user.press(keys)
            assert f" {number}/{count} " in user.sidebar
            assert seen in user.sidebar + user.text
        assert number == count


@pytest.mark.parametrize(
    ("word", "told"), [("NSEW", "1010 is north"), ("links", "the same letter")]
)
async def test_the_palette_finds_the_ideas(word, told):
    async with debugger() as user:
        assert "The idea" in await user.press("question_mark")
        await user.press(f"escape ctrl+p '{word} enter")
        assert told in user.dialog


async def test_a_paste_of_several_lines_adds_every_fault():
    async with debugger() as user:
        await user.press("a")
        user.app.post_message(events.Paste("0,2\r\n-1,-1\n\n1,0:E\n"))
        await user.press("")
        assert "3 faults" in await user.press("enter")


async def test_the_keys_of_a_russian_layout_work_and_others_get_a_hint():
    async with debugger() as user:
        assert "step 2/5" in await user.press("т*3 з")
        assert "switch the keyboard's layout" in await user.press("ש")
