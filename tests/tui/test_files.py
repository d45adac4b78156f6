"""Saving, opening and exporting, by the keys."""

import shlex
from pathlib import Path
from xml.etree import ElementTree

from dgntui.files.scenarios import read_scenario
from dgntui.inputs.errors import ignore
from tests.tui.driving import TWO, debugger


async def test_saved_work_opens_with_its_step_and_breakpoints():
    async with debugger(faults=TWO) as user:
        await user.press("n*4 up b S 'mine enter")
        saved = user.app.state.session.bookmark()
    async with debugger(k=3) as user:
        assert "step 4/10" in await user.press("O 'mine enter")
        assert user.app.state.session.bookmark() == saved
        assert "G(3+4i)" in await user.press("u")


async def test_saving_asks_before_it_replaces_another_file_but_not_its_own():
    path = Path("scenario.toml")
    path.write_text("precious")
    async with debugger(faults=TWO) as user:
        assert "exists already" in await user.press("S enter")
        await user.press("enter")
        assert path.read_text() == "precious"
        await user.press("S enter y")
        assert "Saved scenario.toml" in await user.press("n S enter")
    assert read_scenario(path, ignore).step == 1


async def test_a_file_that_does_not_parse_leaves_the_work_untouched():
    Path("[b].toml").write_text('k = 4\nfaults = ["[/red]"]')
    async with debugger(faults=TWO) as user:
        before = await user.press("n*2")
        assert "[b].toml, faults: '[/red]' is not a node" in await user.press("O '[b].toml enter")
        assert await user.press("escape") == before


async def test_a_failed_save_is_explained():
    async with debugger() as user:
        assert "there is no such folder" in await user.press("S 'no/x enter")
        assert "is not an ordinary file" in await user.press("escape O '. enter")


async def test_the_screen_and_a_figure_are_exported():
    async with debugger(faults=TWO) as user:
        await user.press("n*8 e down enter enter")
        assert "Exported figure.svg" in await user.press("e enter enter")
        assert "Cannot write no" in await user.press("e down*4 enter 'no/x.vcd enter")
    screen = "".join(ElementTree.parse("screen.svg").getroot().itertext()).replace("\u00a0", " ")
    assert "step 8/10" in screen
    assert "Export" not in screen
    assert "step 8 of 10" in Path("figure.svg").read_text(encoding="utf-8")


async def test_the_replay_command_plays_the_same_run(dgntui):
    async with debugger(faults=[*TWO, "1,1:N@2..4"], source="2,0") as user:
        await user.press("m R")
        command, run = user.app.clipboard, user.app.state.session.analysis.run
    replayed = dgntui("run --format json", *shlex.split(command)[1:]).json
    assert (replayed["faults"], replayed["messages"]) == (list(run.faults), run.messages)


async def test_undoing_an_open_does_not_let_a_save_replace_the_opened_file():
    Path("other.toml").write_text("k = 2")
    async with debugger(faults=TWO) as user:
        assert "Saved scenario.toml" in await user.press("O 'other enter u S enter")
        assert "exists already" in await user.press("S 'other enter")
        assert "Saved other.toml" in await user.press("n U up f S enter")
    assert read_scenario(Path("other.toml"), ignore).scenario.k == 2


async def test_saving_asks_if_the_file_has_changed_since_and_spares_other_formats():
    Path("rows.csv").write_text("precious")
    async with debugger() as user:
        await user.press("S enter")
        Path("scenario.toml").write_text("k = 9")
        assert "exists already" in await user.press("S enter")
        assert "is no scenario file" in await user.press("n S 'rows.csv enter")
    assert [Path(name).read_text() for name in ("scenario.toml", "rows.csv")] == [
        "k = 9",
        "precious",
    ]
