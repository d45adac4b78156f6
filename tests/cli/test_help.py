"""The help of every command, at 80 columns."""

import re

import pytest
import typer.main

from dgntui.cli.app import app

GROUP = typer.main.get_command(app)


@pytest.mark.parametrize("name", ["", *GROUP.commands])
def test_help_fits_and_names_every_option_in_full(dgntui, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    text = dgntui(f"{name} --help").out
    assert max(map(len, text.splitlines())) <= 80
    assert not re.search(r"<\w+>|\{FILE\}|…|\bNone\b", text)
    declared = GROUP.commands.get(name, GROUP).params
    options = {word for each in declared for word in (*each.opts, *each.secondary_opts)}
    assert options - {"file"} <= set(re.findall(r"--[\w-]+", text))
