"""Debugging a user's program, by the keys."""

import re
import string
from pathlib import Path

import pytest

from dgntui.engine import loop
from dgntui.files.preferences import Settings
from dgntui.strategies.program_file import ProgramFile
from dgntui.tui.keys import keymap
from tests.commands import PATIENCE
from tests.tui.driving import WRONG_MASK, debugger, gallery_program


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


async def test_the_source_is_stepped_both_ways_with_its_values():
    async with debugger(k=3, strategy=gallery_program("acknowledged")) as user:
        forwards = [await user.press("n up i")] + [await user.press("i") for _ in range(6)]
        assert "33▶     self.unanswered = self.unanswered.replace(" in forwards[0]
        assert "port='S'  header=Header(kind='data')" in forwards[0]
        assert "*unanswered='NEW'" in forwards[1]
        assert [await user.press("I") for _ in range(6)] == forwards[-2::-1]
        assert "Router (0,1)" in await user.press("escape")


async def test_the_sidebar_shows_state_queues_timers_and_the_header():
    async with debugger(k=3, strategy=gallery_program("acknowledged")) as user:
        await user.press("n up")
        assert "header kind=data from the south, step 1" in user.sidebar
        assert "*unanswered='NEW' *tries=1 1 timer: step 4" in user.sidebar
        await user.press("n*2")
        assert "tries=1" in user.sidebar
        assert "*tries" not in user.sidebar
    text = (
        "from dgntui import Router\nclass A(Router):\n def receive(*_): pass\n def start(self):\n"
    )
    text += "  for _ in range(3): self.send('E')"
    Path("a.py").write_text(text)
    async with debugger(strategy=ProgramFile.read("a.py")) as user:
        for left in (3, 2, 1):
            assert f"queued: east {left}" in user.sidebar
            await user.press("n")
        assert "queued" not in user.sidebar


async def test_an_overlay_paints_an_attribute_or_a_field():
    async with debugger(k=5, strategy=gallery_program("ring")) as user:
        await user.press("n*4 o")
        assert "Overlay header.hops" in user.sidebar
        assert re.findall("[0-9]", user.lines[11][:56]) == [*"1234"]
    async with debugger(k=5, strategy=gallery_program("acknowledged")) as user:
        await user.press("n ctrl+p 'self.tries enter")
        assert (user.grid.count("1"), user.grid.count("0")) == (4, 56)


async def test_breakpoints_are_listed_saved_and_met_backwards():
    program = gallery_program("acknowledged")
    async with debugger(k=3, strategy=program) as user:
        assert (
            "this run has no knid; it has kind" in (await user.press("B 'knid=ack enter")).lower()
        )
        await user.press("ctrl+u 'kind=ack enter escape")
        assert "Breakpoint kind=ack was met in step 2" in await user.press("c")
        assert "● kind=ack" in user.sidebar
        assert "Breakpoint at line 33" in await user.press("i b")
        assert "line=33 was met" in await user.press("end C")
        await user.press("S enter")
    async with debugger(k=2, strategy=program) as user:
        await user.press("O 'scenario enter")
        assert [str(b) for b in user.app.state.session.breakpoints] == ["kind=ack", "line=33"]
    async with debugger() as user:
        await user.press("O 'scenario enter")
        assert "never runs code" in user.dialog


async def test_why_leads_from_a_missed_router_to_the_line_with_the_wrong_mask():
    async with debugger(k=3, strategy=gallery_program("least_bad", *WRONG_MASK)) as user:
        await user.press("end right down w")
        assert "(1,0) and (0,-1) had the message and sent it nothing" in user.sidebar
        await user.press("J enter i")
        assert "Step 1: (1,0) runs receive" in user.text
        assert "nsew=2" in user.text


async def test_saving_the_file_runs_it_again_and_keeps_the_place():
    async with debugger(
        k=3, faults=["3,0"], strategy=gallery_program("least_bad", *WRONG_MASK)
    ) as user:
        assert "its guarantee is broken" in (await user.press("n*2 up") and user.sidebar)
        edit("least_bad.py", *WRONG_MASK[::-1])
        await user.until("has run again")
        assert "broken" not in user.sidebar
        assert re.search(r"(?s)1 fault .* step 2/3.*Router \(0,1\)", user.text), user.text
        good = user.grid
        edit("least_bad.py", "class LeastBad(Router):", "class LeastBad(Router)")
        assert "has run again" not in await user.until("SyntaxError")
        assert (user.grid, "The last good run is still shown" in user.sidebar) == (good, True)
        edit("least_bad.py", "class LeastBad(Router)", "class LeastBad(Router):")
        edit(
            "least_bad.py",
            "        self.consume()",
            "        self.consume(); 1 / (self.node.label - 7)",
        )
        await user.until("ZeroDivisionError")
        assert "Step 2: (1,1) runs receive" in user.text
        assert "■     self.consume(); 1 /" in user.text


async def test_a_handler_that_never_returns_leaves_the_keys_live_until_it_is_mended(monkeypatch):
    monkeypatch.setattr(loop, "_LEAST_SECONDS", 2 * PATIENCE)  # only the edit is to end it
    hang = "if not self.consumed:", "while not self.consumed: port = str(port)\n        if port:"
    async with debugger(settled=False, k=2, strategy=gallery_program("ring", *hang)) as user:
        await user.press_while_busy("up")
        assert ("Router (0,1)" in user.text, "computing" in user.text) == (True, True)
        edit("ring.py", *hang[::-1])
        assert "Error" not in await user.until("step 0/13")


async def test_saving_an_endless_loop_says_that_it_is_running(monkeypatch):
    monkeypatch.setattr(loop, "_LEAST_SECONDS", 2 * PATIENCE)
    hang = "if not self.consumed:", "while not self.consumed: port = str(port)\n        if port:"
    async with debugger(k=2, strategy=gallery_program("ring")) as user:
        edit("ring.py", *hang)
        await user.wait_for("ring.py was saved, and is running")
        assert "is running" in await user.press_while_busy("n")
        edit("ring.py", *hang[::-1])
        edit("ring.py", "class Ring", "# mended\nclass Ring")
        assert "is running" not in await user.until("has run again")


async def test_what_a_program_prints_is_among_the_events():
    chatty = "if not self.consumed:", "print('[b]at', self.node)\n        if not self.consumed:"
    async with debugger(k=2, strategy=gallery_program("ring", *chatty)) as user:
        await user.press("n right")
        assert "> [b]at (1,0)" in user.sidebar
        assert "print     (2,0)   [b]at (2,0)" in await user.press("E")


async def test_break_it_loads_the_fewest_faults_as_an_edit():
    async with debugger(k=2, faults=["1,1", "-2,0"], strategy=gallery_program("ring")) as user:
        await user.press("X enter")
        assert len(user.app.state.session.scenario.faults) == 1
        assert "No fewer faults defeat it" in user.sidebar
        assert "2 faults" in await user.press("u")


async def test_break_it_shows_its_progress_and_can_be_stopped():
    async with debugger(k=4, strategy="adaptive") as user:
        await user.press("X")
        await user.press_while_busy("enter")
        await user.wait_for("Trying")
        assert "The search was stopped" in await user.press("escape")
        assert not user.app.state.session.scenario.faults


async def test_a_program_is_opened_with_tab_and_compared_with_ours():
    gallery_program("ring")
    Path("rival.toml").touch()
    async with debugger(k=2) as user:
        assert "ring.py  rival.toml" in await user.press("O 'r tab")
        assert "Opened ring.py" in await user.press("'n tab enter")
        table = " ".join((await user.press("equals_sign")).split())
        assert "ring.py 13/13 step 12 13 nothing" in table
        assert table.count("13/13") == 8
        assert "Strategy ring.py" in await user.press("escape m*8")


@pytest.mark.exhaustive
async def test_past_the_limit_for_programs_the_comparison_says_what_it_leaves_out():
    async with debugger(k=501) as user:
        table = await user.press("equals_sign")
        assert "Left out: multiroot and adaptive" in table
        assert table.count("503005/503005") == 5
        assert "Strategy baseline" in await user.press("escape m*4")


@pytest.mark.parametrize("key", ["x", "ctrl+z"])
async def test_a_released_binding_wins_silently_over_a_new_default(key):
    async with debugger(settings=Settings(keys={"next": key})) as user:
        assert user.app.state.remark is None
        assert "step 1/5" in await user.press(key)
        assert "guided walk" in await user.press("ctrl+p 'guided enter")


def test_no_key_that_the_first_release_left_free_gets_a_notice():
    released = {*"npiI<>bBcCEfFLtarsmMA=KuUkjhlgwvoT+-SOeR?q"}
    for key in {*string.ascii_letters, *string.punctuation} - released:
        assert keymap({"next": key}, pytest.fail)["next"] == [key]


async def test_a_line_breakpoint_follows_its_line_and_a_missing_file_is_named():
    async with debugger(k=2, strategy=gallery_program("ring")) as user:
        assert "Breakpoint at line 33" in await user.press("right i b")
        edit("ring.py", "class Ring", "\n\n\nclass Ring")
        await user.until("has run again")
        assert "36▶     if not self.consumed" in await user.press("c")
        Path("ring.py").rename("other.py")
        assert "The last good run" in await user.until("there is no such file")


async def test_state_on_the_class_is_pointed_out():
    shared = "if not self.consumed:", "if self.node not in SEEN and not SEEN.add(self.node):"
    gallery_program("ring", *shared)
    edit("ring.py", "class Ring", "SEEN = set()\nclass Ring")
    async with debugger(k=2, strategy=ProgramFile.read("ring.py")) as user:
        assert "did something else when it was run again" in user.sidebar
