"""With the two faults, the selector's NS is (-4,1). Hidden answers must not give it away."""

from pathlib import Path

import pytest

from tests.tui.driving import TWO, debugger


@pytest.mark.parametrize("k_or_topology", [{}, {"topology": "torus:4x4"}], ids=["paper", "torus"])
async def test_the_run_starts_from_s_until_the_answers_are_shown(k_or_topology):
    faults = ["1,0"] if k_or_topology else TWO
    async with debugger(faults=faults, hide_answers=True, **k_or_topology) as user:
        for keys in ("", "n", "M", "u u", "S enter"):
            assert "(-4,1)" not in await user.press(keys)
            assert user.app.state.session.analysis.run.relocation_hops == 0
        assert "new_source" not in Path("scenario.toml").read_text()
        await user.press("H")
        assert user.app.state.session.analysis.run.relocation_hops > 0


async def test_several_new_sources_are_hidden_until_the_message_reaches_them():
    async with debugger(faults=TWO, strategy="multiroot", hide_answers=True) as user:
        assert not any(mark in user.grid for mark in ("N1", "()", "╎"))
        await user.press("H")
        assert "(N1)" in user.grid
