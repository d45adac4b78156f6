"""The debugger on other networks, and with parameters, chance and claims."""

import pytest

from tests.tui.driving import debugger, gallery_program


async def test_k_takes_a_spec_and_drops_what_does_not_fit():
    async with debugger(faults=["1,1", "-1,2", "0,2:W"]) as user:
        screen = await user.press("K 'mesh:4x4 enter")
        assert ("mesh:4x4" in screen, "1 fault" in screen) == (True, True)
        assert "Dropped 2 faults" in screen
        assert "Only the selector nearest has a meaning on mesh:4x4" in await user.press("M")
        assert "reroot/paper" in await user.press("K '4 enter")
        assert "Undid changing k to 4." in await user.press("u")
        screen = await user.press("u")
        assert "Undid changing the network to mesh:4x4." in screen
        assert "3 faults" in screen


@pytest.mark.exhaustive
async def test_what_cannot_run_on_a_network_is_named_or_left_out():
    async with debugger(k=2, strategy="trees") as user:
        await user.press("K 'torus:4x4 enter")
        assert "needs the paper's network, and cannot run on torus:4x4" in user.dialog
        await user.press("escape m*6 K 'torus:4x4 enter")
        assert "Strategy flood" in await user.press("m")
        await user.press("equals_sign")
        assert "Left out: trees, which cannot run on torus:4x4." in user.dialog
        assert user.dialog.count("16/16") == 6


async def test_six_ports_and_six_bits():
    async with debugger(topology="hex:2") as user:
        assert "sends on all six ports" in await user.press("n")
        await user.press("home B 'nsew=1010 enter")
        assert "is not six bits" in user.dialog
        await user.press("backspace*4 '000110 enter escape c")
        assert "Router (1,0)" in user.sidebar
        assert "NE SW NW SE E W header 0 0 0 1 1 0 pass it SE, E" in user.sidebar
        assert "nsew=0b000110" in await user.press("i*4")
        assert "--fault 1,0:NW" in await user.press("escape enter 3 R")
        assert "Dropped 1 fault and 1 breakpoint" in await user.press("K '2 enter")


async def test_a_packet_sent_off_a_mesh_goes_to_no_router():
    async with debugger(topology="mesh:3x3", strategy=gallery_program("acknowledged")) as user:
        await user.press("n E")
        assert "(0,0) south no link lost" in user.dialog
        assert "Router (0,0)" in await user.press("down enter")
        await user.press("enter")
        assert ("north link" in user.dialog, "south link" in user.dialog) == (True, False)
        await user.press("escape home B 'node=0,2 space 'step=1 enter escape")
        assert "No breakpoint was met" in await user.press("c")
        assert "2 faults" in await user.press("r enter")


@pytest.mark.exhaustive
async def test_parameters_the_seed_and_the_loss_are_changed_and_undone():
    async with debugger(k=2, strategy=gallery_program("gossip")) as user:
        await user.press("ctrl+p 'Parameter enter '0 enter end")
        assert f"share_reached = {5 / 13:.6g}" in user.sidebar
        await user.press("ctrl+p 'Packet enter '1 enter end")
        assert "with loss, no guarantee" in user.sidebar
        await user.press("up w")
        assert "in step 1 was lost by chance" in user.sidebar
        assert "The seed is 7." in await user.press("escape ctrl+p 'Choose enter '7 enter")
        for undone in ("choosing the seed 7", "setting the loss to 1", "setting p=0"):
            assert f"Undid {undone}" in await user.press("u")


async def test_where_every_router_starts_nothing_is_said_to_come_from_s():
    async with debugger(
        (80, 40), k=2, faults=["1,0"], strategy=gallery_program("all_to_all")
    ) as user:
        assert "Every working router starts." in user.text
        await user.press("end up")
        assert "is false" in user.sidebar
        assert "baseline" not in user.sidebar
        await user.press("w")
        for untrue in ("baseline", "Press", "had the message"):
            assert untrue not in user.sidebar


@pytest.mark.exhaustive
async def test_breaking_it_looks_at_every_claim():
    text = "run.routers[run.source].done"
    program = gallery_program("echo", text, f"{text} and not run.faults")
    async with debugger(k=1, strategy=program) as user:
        await user.press("X enter")
        assert "breaks the claim the_source_hears_back" in user.sidebar
        assert user.lines[-2].startswith(" The claim the_source_hears_back is false.")
        assert "no fault" in await user.press("u")
