"""The palette, the editor that it opens, the theme that it keeps, and the router's menu."""

import os
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

from dgntui.files.preferences import read_settings, save_theme, settings_path
from dgntui.inputs.errors import InputError
from dgntui.tui.actions.program_actions import editor_command
from tests.tui.driving import debugger, gallery_program

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="the editor is a shell script")


@pytest.fixture
def editor(monkeypatch):
    """Make a script of this name the user's editor."""

    def install(command, script=""):
        path = Path(command.split()[0])
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        monkeypatch.setenv("PATH", f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
        monkeypatch.setenv("VISUAL", command)

    monkeypatch.delenv("VISUAL", raising=False)
    monkeypatch.delenv("EDITOR", raising=False)
    return install


async def test_the_palette_finds_networks_and_says_when_nothing_matches():
    async with debugger(k=1) as user:
        assert "Nothing matches" in await user.press("ctrl+p 'zz enter down")
        assert "Verify: search" in await user.press("backspace*2 'verify")
        assert "--from reroot" in await user.press("escape ctrl+p 'edit enter") + user.dialog
        await user.press("escape ctrl+p 'torus enter enter")
        assert user.app.state.navigator.network.nodes == 64
        await user.press("ctrl+p 'monoc enter")
    assert read_settings(pytest.fail).theme == "monochrome"


async def test_a_key_in_the_routers_menu_has_its_usual_meaning():
    async with debugger(k=2) as user:
        await user.press("up enter S E N")
        scenario = user.app.state.session.scenario
        assert (str(scenario.new_source), scenario.faults) == ("(0,1)", ())
        await user.press("enter 3")
        assert [fault.port.name for fault in user.app.state.session.scenario.faults] == ["E"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (b"# theme = 'x'\nTheme='dark' # mine\n", b"# theme = 'x'\nTheme=\"light\" # mine\n"),
        (b"[keys]\r\ntheme = 'x'\r\n", b"theme = \"light\"\r\n[keys]\r\ntheme = 'x'\r\n"),
        (b"\xef\xbb\xbfascii = True", b'\xef\xbb\xbftheme = "light"\nascii = True'),
        ("theme = “dark” # é".encode(), 'theme = "light" # é'.encode()),
        (b'# caf\xe9\ntheme = "a#b"', b'# caf\xe9\ntheme = "light"'),
        (b"theme = [", None),
        (b"format = 2", None),
        ('theme = "dark"'.encode("utf-16"), None),
    ],
)
def test_keeping_a_theme_changes_nothing_else(before, after):
    settings_path().parent.mkdir()
    settings_path().write_bytes(before)
    with nullcontext() if after else pytest.raises(InputError):
        save_theme("light")
    assert settings_path().read_bytes() == (after or before)


@posix_only
@pytest.mark.parametrize(
    ("command", "expected"),
    [("vim", ["+7", "@"]), ("code -w", ["-w", "--goto", "@:7"]), ("other 'a b'", ["a b", "@"])],
)
def test_an_editor_gets_the_line_in_its_own_way(editor, command, expected):
    editor(command)
    path = Path("-a $(b); {line}.py")
    words = [word.replace("@", str(path.absolute())) for word in expected]
    assert editor_command(path, 7)[1:] == words


@pytest.mark.parametrize(
    ("value", "cause"), [(" ", "no editor is set"), ("./absent", "cannot find"), ("'a", "cannot")]
)
def test_a_missing_editor_is_named(editor, monkeypatch, value, cause):
    monkeypatch.setenv("EDITOR", value)
    with pytest.raises(InputError, match=cause):
        editor_command(Path("a.py"), 1)


@posix_only
async def test_editing_comes_back_to_the_same_step_with_the_new_text(editor):
    program = gallery_program("ring")
    receive = program.text[: program.text.index("def receive")].count("\n") + 1
    editor("vim", 'echo "$1" > line; echo "# new" >> "$2"')
    async with debugger(k=2, strategy=program) as user:
        user.app.suspend = nullcontext
        await user.press("right n i ctrl+p 'edit enter")
        assert Path("line").read_text() == f"+{receive + 1}\n"
        assert user.app.state.session.scenario.strategy.text.endswith("# new\n")
        assert user.app.state.navigator.step == 1

        editor("vim", 'echo "def" >> "$1"')
        await user.press("ctrl+p 'edit enter")
        editor("vim", 'echo "$1" > line; exit 3')
        await user.press("ctrl+p 'edit enter")
        assert Path("line").read_text() == f"+{len(program.text.splitlines()) + 2}\n"
        assert user.app.state.remark.text == "The editor vim ended with status 3."
