"""What the sidebar gives its room to: what to do, the legend, notes, questions and state."""

import re
from pathlib import Path

import pytest

from dgntui.tui.dialogs.help import FIRST_KEYS
from dgntui.tui.keys import ACTIONS
from dgntui.tui.panes.pane import Pane, Part, Rank, fitted, in_parts
from dgntui.tui.panes.values import value_lines
from tests.tui.driving import TWO, debugger

WALLED = {"faults": ["1,1", "3,1", "2,2", "2,0"], "strategy": "multiroot"}
MASK = r"[01]{4} ?& ?[01]{4}"
LARGER = [
    pytest.param(size, marks=pytest.mark.exhaustive) for size in [(100, 30), (120, 30), (160, 45)]
]


@pytest.mark.parametrize("size", [(80, 24), *LARGER])
async def test_the_first_screen_says_what_to_do_and_masks_wait_for_a_step_into(size):
    async with debugger(size) as user:
        assert re.match("Start here .*Press n .*Legend", user.sidebar)
        assert not re.search(f"{MASK}|NSEW|B/U", user.text + await user.press("n up"))
        assert re.search(MASK, await user.press("i*6"))


@pytest.mark.exhaustive
@pytest.mark.parametrize("size", [(80, 24), (100, 30), (120, 30), (160, 45)])
@pytest.mark.parametrize("options", [{"faults": TWO}, {"faults": TWO, "strategy": "adaptive"}])
async def test_the_legend_is_whole_in_every_step(size, options):
    async with debugger(size, **options) as user:
        while not user.app.state.navigator.at_end:
            assert "has the rest" not in await user.press("n up")


@pytest.mark.parametrize("gap", [0, 1])
def test_the_legend_is_never_cut_while_lesser_lines_show(gap):
    def lines(letter, count):
        return [[(letter, 0)]] * count

    plan = in_parts("Plan", [Part(Rank.DETAIL, lines("d", 1)), Part(Rank.URGENT, lines("u", 2))])
    legend = Pane("Legend", lines("l", 6), least=2, more="?", rank=Rank.LEGEND)
    for height in range(3, 16):
        shown = fitted([plan, legend, Pane("", lines("r", 1), rank=Rank.USEFUL)], height, gap)
        text = "".join(line[0][0] for pane in shown for line in pane.lines)
        assert re.fullmatch(r"uu(l+\?)?|d?uul{6}r?", text)
        assert len(text) + len(shown) * (1 + gap) - gap <= height
    assert text == "duullllllr"


async def test_the_screen_says_why_a_walker_was_sent_for_as_long_as_it_walks():
    reason = "finds north dead, and sends a walker east"
    async with debugger(faults=["0,2"], strategy="adaptive") as user:
        for _ in range(5):
            await user.press("n")
            assert f"Step 1: (0,1) {reason}" in user.sidebar
            assert "has the rest" not in user.text
        await user.press("home n E")
        assert f"1 note (0,1) {reason}" in user.dialog
    async with debugger((160, 45), faults=["0,2"], strategy="adaptive") as user:
        assert "step 1: finds north dead" in await user.press("n up")
        assert "(0,1)   finds north" in user.text


async def test_each_remark_of_the_plan_stands_under_what_it_is_about():
    async with debugger((80, 40), **WALLED) as user:
        await user.press("end")
        assert (
            "misses 1 router it is walled off from S, so the guarantee is kept "
            "baseline would miss 12"
        ) in user.sidebar
        assert not re.search(r"\b0000\b", user.text + await user.press("home n*3 E"))


async def test_a_bad_choice_of_the_new_source_is_named_and_can_be_handed_back():
    async with debugger(faults=TWO, new_source="0,3") as user:
        assert "Press y to hand the choice back" in user.sidebar
        await user.press("equals_sign")
        assert "you chose (0,3) for NS, which is no candidate" in user.dialog
        assert "reroot/paper 59/59" in user.dialog
        assert "NS (-4,1)" in await user.press("down enter")
        assert "NS (-4,1)" in await user.press("u y")


async def test_the_exercise_counts_hops_and_survives_saving_and_reopening():
    question = "From which router does a broadcast miss no healthy router?"
    async with debugger(example="exercise") as user:
        await user.press("right*2")
        assert "From (2,0) ──────────── 2 hops to (1,1) 4 hops to (-2,0)" in user.sidebar
        await user.press("S enter x 4")
        assert ("<>" in user.grid, question in user.sidebar) == (True, False)
        await user.press("O 'scenario.toml enter")
        assert ("Find a root" in user.sidebar, question in user.sidebar) == (True, True)
        assert ("<>" in user.grid, "Press" in user.sidebar) == (False, False)
        assert "the hints are hidden" in (await user.press("y")).lower()
        await user.press("u")
        assert "<>" in user.grid
        await user.press("U H")
        assert "<>" in user.grid
    assert "hide_answers = true" in Path("scenario.toml").read_text()


async def test_the_status_bar_says_what_the_view_is_centred_on():
    async with debugger(faults=TWO) as user:
        assert "centre NS" in (await user.press("v n")).split("\n")[0]
        assert "centre cursor" in (await user.press("v n")).split("\n")[0]


@pytest.mark.exhaustive
async def test_help_opens_on_a_dozen_keys():
    async with debugger() as user:
        await user.press("question_mark")
        first = user.dialog.partition("The idea")[0]
        assert [name for name in FIRST_KEYS if ACTIONS[name].about in first] == list(FIRST_KEYS)
    assert (len(FIRST_KEYS), len(ACTIONS)) == (12, 56)


@pytest.mark.exhaustive
async def test_the_list_of_causes_leaves_the_network_in_view():
    async with debugger(faults=["0,2"], strategy="trees", k=3) as user:
        await user.press("a '1,0;0,1;2,1;1,2 enter g '1,1 enter w")
        before = user.grid
        assert "Jump to" in await user.press("J")
        assert user.grid == before
        assert "Jump to" not in await user.press("2")


def test_a_long_value_is_unfolded_into_whole_items():
    held = "{'E': Walker(rank=1, home=6, door='a, b'), (1,2): [1, 2]}"
    lines = value_lines((("n", "1"), ("walkers", held), ("m", "2")), None, 23)
    assert ["".join(text for text, _ in line) for line in lines] == [
        "n=1",
        "walkers:",
        " 'E': Walker",
        "  rank=1, home=6",
        "  door='a, b'",
        " (1,2): [1, 2]",
        "m=2",
    ]
