"""What the sidebar gives its room to: what to do, the legend, notes, questions and state."""

import re
from pathlib import Path

import pytest

from dgntui.tui.dialogs.help import FIRST_KEYS
from dgntui.tui.keys import ACTIONS
from dgntui.tui.panes.code import value_lines
from tests import reference
from tests.tui.driving import TWO, debugger

WALLED = {"faults": ["1,1", "3,1", "2,2", "2,0"], "strategy": "multiroot"}
MASK = r"[01]{4} ?& ?[01]{4}"
LARGER = [
    pytest.param(size, marks=pytest.mark.exhaustive) for size in [(100, 30), (120, 30), (160, 45)]
]


@pytest.mark.parametrize("size", [(80, 24), *LARGER])
async def test_the_first_screen_says_what_to_do_and_masks_wait_for_a_step_into(size):
    async with debugger(size) as user:
        assert re.match("Router .*Plan .*Press n .*Legend", user.sidebar)
        assert not re.search(r"S +the source|north +1000", user.text)
        assert not re.search(f"{MASK}|B/U", user.text + await user.press("n up"))
        assert re.search(MASK, await user.press("i*6"))


def headings(user):
    """Each pane's first word, with its row and its column."""
    edge = user.app.main.query_one("Sidebar").region.x
    pattern = r"(Router|State|Plan|Legend|Events)\b[^─]{0,18} ─"
    rows = enumerate(line[edge:] for line in user.lines)
    return [(m[1], y, m.start()) for y, row in rows for m in re.finditer(pattern, row)]


@pytest.mark.parametrize(
    ("size", "strategy"),
    [
        ((80, 24), "reroot"),
        ((80, 16), "adaptive"),
        *(
            pytest.param(size, strategy, marks=pytest.mark.exhaustive)
            for size in [(40, 12), (80, 23), (120, 36), (140, 40)]
            for strategy in ("reroot", "baseline", "adaptive")
        ),
    ],
)
async def test_the_headings_stay_on_their_rows_through_a_whole_run(size, strategy):
    async with debugger(size, faults=TWO, strategy=strategy) as user:
        await user.press("left*3 up")
        first = headings(user)
        assert first[0] == ("Router", 1, 0)
        assert "Plan" in [name for name, _, _ in first]
        while not user.app.state.navigator.at_end:
            await user.press("n")
            assert headings(user) == first, user.text
        await user.press("w")
        assert headings(user)[0] == first[0]


@pytest.mark.parametrize("size", [(80, 16), (80, 23)])
async def test_a_short_terminal_shows_every_header(size):
    rows = [row for row in reference.broadcast(5, [(0, 2), (-1, -1)]) if row.phase == "broadcast"]
    sent = [row for row in rows if row.fate == "consumed" and row.receiver != (0, 0)]
    async with debugger(size, faults=TWO) as user:
        assert "zooms to headers" not in await user.press("end")
        assert sorted(re.findall("[01]{4}", user.grid)) == sorted(f"{r.nsew:04b}" for r in sent)
        assert "+ zooms to headers" in await user.press("minus left")


async def test_a_failed_link_that_has_no_row_underlines_the_router_above_it():
    async with debugger((80, 23), faults=["1,1:N"], strategy="baseline") as user:
        assert "bad link below it" in user.sidebar
        strips = user.app.screen._compositor.render_strips()
        x, y = user.find("[ S  ]")
        underlined = [
            (column, row)
            for row, strip in enumerate(strips)
            for column in range(56)
            if next(iter(strip.crop(column, column + 1))).style.underline
        ]
        assert underlined == [(x + 6 + cell, y - 2) for cell in range(4)]


@pytest.mark.parametrize("faults", [[(1, 1)], [(-1, 2)], [(-2, -1)], [(1, -1), (0, 2)]])
async def test_the_plan_says_why_the_message_moves_and_the_wave_then_has_the_stage(faults):
    root = reference.new_source(4, (0, 0), faults)
    got = {row.receiver for row in reference.algorithm_1(4, (0, 0), faults)}
    missed = len(set(reference.diamond(4)) - got - {(0, 0), *faults})
    hops = reference.distances(4, (0, 0))[root]
    assert not any(row.sender in faults for row in reference.algorithm_1(4, root, []))
    async with debugger(k=4, faults=[f"{x},{y}" for x, y in faults]) as user:
        plan = (
            rf"would cut off {missed} routers?, so move {hops} hops? to NS "
            rf"\({root[0]},{root[1]}\): from there, no fault has anything to pass on"
        )
        assert re.search(plan, user.sidebar)
        assert f"would cut off {missed} router" in user.lines[-2]
        assert not re.search("leaf|leaves|candidate|baseline|scan", user.text)
        await user.press(f"n*{hops}")
        assert "<>" in user.grid
        await user.press("n")
        assert not re.search("<>|░", user.text)


async def test_the_last_step_is_told_before_the_verdict_and_gives_way_to_it():
    verdict = "Failed: 12 of 59 healthy routers never get the message."
    async with debugger((120, 36), faults=TWO, strategy="baseline") as user:
        await user.press("end")
        step = "15 packets are sent, and 15 more routers take the message."
        assert user.lines[-3].strip() == f"{step} {verdict}"
        await user.pilot.resize_terminal(80, 24)
        await user.press("")
        assert user.lines[-2].strip() == verdict


async def test_the_screen_says_why_a_walker_was_sent_for_as_long_as_it_walks():
    reason = "finds north dead, and sends a walker east"
    async with debugger(faults=["0,2"], strategy="adaptive") as user:
        for _ in range(5):
            await user.press("n")
            assert f"Step 1: (0,1) {reason}" in user.sidebar
        await user.press("home n E")
        assert f"1 note (0,1) {reason}" in user.dialog
    async with debugger((160, 45), faults=["0,2"], strategy="adaptive") as user:
        assert "step 1: finds north dead" in await user.press("n up")
        assert "(0,1)   finds north" in user.text


async def test_each_remark_of_the_plan_stands_under_what_it_is_about():
    async with debugger((80, 40), **WALLED) as user:
        await user.press("end")
        assert "misses 1 router it is walled off from S, so the guarantee is kept" in user.sidebar
        assert "A plain broadcast would miss 12." in user.sidebar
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
        assert "2 hops to (1,1) 4 hops to (-2,0)" in user.sidebar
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
