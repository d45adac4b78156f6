"""The exported page, in a real browser, held against the naive reference and the debugger."""

import math
import os
import re
import tomllib
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from dgntui import Scenario
from dgntui.explain.analysis import analyse
from dgntui.explain.narration import narrate
from dgntui.explain.scene import AWAITED, ROUTER_WORDS, RouterState, Scene
from dgntui.explain.why import explain
from tests import reference
from tests.browser import settle
from tests.commands import ROOT
from tests.figures.pages import chosen_label, click, colours_at, fills, places, press, text, written

WORKED = "--k 3 --fault 0,2 --fault -1,-1"
FAULTS = [(0, 2), (-1, -1)]
PACKETS = reference.broadcast(3, FAULTS)
NS = (-2, 1)
MARKUP = "</script><img src=x onerror=document.title=1>$data&amp;<!--"

SLOW = f'''
from typing import NamedTuple
from dgntui import Router

class Note(NamedTuple):
    text: str

class Slow(Router):
    """{MARKUP}"""
    phases = {{"two-words": {MARKUP!r}}}

    def start(self):
        self.wake_in(1000)

    def wake(self):
        self.consume()
        if self.node == self.source:
            self.send("E", Note({MARKUP!r}), phase="two-words")

    def receive(self, port, header):
        self.wake_in(50)
'''


def theme(name):
    return tomllib.loads((ROOT / "themes" / f"{name}.toml").read_text())["colours"]


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.exhaustive
def test_the_wavefront_is_drawn_where_the_packets_arrive_forwards_and_backwards(player, scheme):
    page, colours = player(WORKED, color_scheme=scheme), theme(scheme)
    quadrants = {colours[word] for word in ("north", "south", "east", "west")}
    for key, step in [*(("n", n) for n in range(1, 7)), *(("p", n) for n in range(5, -1, -1))]:
        press(page, key)
        drawn = fills(page, 3)
        taken = [p for p in PACKETS if p.fate == "consumed" and p.receiver != (0, 0)]
        front = {p.receiver for p in taken if p.step == step and p.bu}
        assert {node for node, fill in drawn.items() if fill in quadrants} == front
        assert {node for node, fill in drawn.items() if fill == colours["fault"]} == set(FAULTS)
        assert text(page, "reached") == f"{1 + sum(p.step <= step for p in taken)}/23"
        assert (drawn[NS] == colours["route"]) == (step >= 3)


def test_a_click_shows_a_routers_header_and_why_wherever_the_centre_is(player):
    page = player(f"{WORKED} --step 6")
    click(page, 3, (-1, 1))
    assert text(page, "router-name") == "Router (-1,1)"
    assert text(page, "router-label").endswith(f"number {reference.label(3, (-1, 1))}.")
    assert [line for line in text(page, "arrivals").splitlines() if line] == [
        "Got it in step 4, from (-2,1), west",
        "0110: pass it south and east",
        "bu=1 (1 is a broadcast, 0 is for one router)",
        "distance=2 (the hops that are left)",
        "nsew=0110 (a bit each for north, south, east, west)",
    ]
    assert text(page, "why").endswith(
        "S sent it 3 hops to NS, and from there it took (-2,1) (-1,1)."
    )
    page.click("text=Centre on NS")
    settle(page)
    assert fills(page, 3)[0, 0] == theme("light")["route"]
    click(page, 3, (0, 3))
    assert text(page, "router-name").startswith("Router ({},{})".format(*reference.wrap(3, -2, 4)))


@pytest.mark.exhaustive
def test_both_ends_of_a_link_are_marked_in_the_step_in_which_a_packet_wraps_round(player):
    page = player(WORKED)
    for step in range(1, 7):
        press(page, "n")
        wraps = any(
            abs(p.sender[0] - p.receiver[0]) + abs(p.sender[1] - p.receiver[1]) > 1
            for p in PACKETS
            if p.step == step
        )
        assert ("wraps round" in text(page, "remark")) == wraps
        assert ("wraps round" in text(page, "legend")) == wraps
    press(page, "v")
    assert text(page, "remark") == ""

    # In step 4, NS sends north, out of the diamond, and the packet enters at (2,-1) from below.
    assert reference.neighbour(3, NS, "N") == (2, -1)
    letters, empty = [(-2.08, 1.72), (2.08, -1.72)], "#000000"
    press(page, "v", "p", "p")
    assert empty not in colours_at(page, 3, letters)
    press(page, "n")
    assert colours_at(page, 3, letters) == [empty, empty]


@pytest.mark.exhaustive
def test_the_keyboard_alone_reaches_everything(player):
    page = player(WORKED)
    press(page, "End", "PageUp")
    assert text(page, "step") == "5/6"
    press(page, "ArrowUp", "ArrowUp", "ArrowUp")
    assert text(page, "router-name").startswith("Router (0,2)")
    press(page, "Escape", "t")
    assert not page.is_visible("#why")
    assert fills(page, 3)[NS] == theme("dark")["route"]
    visited = []
    while "scrubber" not in visited:
        press(page, "Tab")
        visited.append(page.evaluate("document.activeElement.id"))
        assert len(visited) < 20
    assert {"centre", "zoom-in", "first", "back", "play", "next", "last"} < set(visited)
    press(page, "ArrowLeft", "ArrowLeft")
    assert text(page, "step") == "3/6"


@pytest.mark.exhaustive
def test_it_plays_to_the_verdict_and_stops(player):
    page = player(WORKED, reduced_motion="no-preference")
    press(page, ">", ">", ">", "Space")
    expect(page.locator("#narration")).to_contain_text("Done: all 23 healthy routers have")
    expect(page.locator("#play")).to_have_attribute("aria-label", "Play")
    assert text(page, "step") == "6/6"


BASE = "--k 5 --fault 0,2 --fault -1,-1 --step 8"
BASE_PACKETS = reference.broadcast(5, FAULTS)


@pytest.mark.exhaustive
def test_the_future_is_told_as_the_future(player):
    (step,) = (p.step for p in BASE_PACKETS if p.receiver == (0, -2))
    page = player(BASE)
    click(page, 5, (0, -2))
    assert (step, text(page, "why")) == (9, "It will get the message in step 9.")
    page.click("#to-outcome")
    settle(page)
    assert text(page, "step") == "9/10"
    assert text(page, "why").startswith("(0,-2) got it in step 9")


def test_a_lit_path_has_letters_where_it_wraps_and_no_false_joint(player):
    page = player(BASE)
    click(page, 5, (0, 2))
    # The path leaves NS, (-4,1), to the north, and comes back into (-3,2) from the west.
    assert reference.neighbour(5, reference.neighbour(5, (-4, 1), "N"), "E") == (-3, 2)
    assert colours_at(page, 5, [(-4, 2), (-3.88, 1.88)]) == ["#000000"] * 2
    letters = [(t, (x, y)) for t, x, y in written(page) if len(t) == 1 and t.islower()]
    ends = [(-4, 1.7), (2, -3.7), (2.7, -3), (-3.7, 2)]
    a, b, c, d = (
        next(t for t, at in letters if math.dist(at, end.values()) < 8)
        for end in places(page, 5, ends)
    )
    assert a == b != c == d
    here, there = places(page, 5, [(0, 0), (0.33, 0)])  # a little more than a letter's disc
    assert all(
        math.dist(p, q) > there["x"] - here["x"] for (_, p), (_, q) in combinations(letters, 2)
    )


@pytest.mark.exhaustive
def test_the_page_says_what_it_shows_and_the_map_names_the_routers_that_it_names(player):
    page = player(WORKED)
    from_s = reference.algorithm_1(3, (0, 0), FAULTS)
    reached = {(0, 0)} | {p.receiver for p in from_s if p.fate == "consumed"}
    assert text(page, "introduction") == (
        "This is G(3+4i), where 25 routers with four links each wrap round at the rim. The source "
        "S, at (0,0), has a message for all the others, but (0,2) and (-1,-1) are faulty. "
        f"A broadcast from S would miss {23 - len(reached)} healthy routers behind a fault. "
        "So reroot first sends the message to a new source, NS, at (-2,1), "
        "and from there it reaches them all."
    )
    names = {name: at for name, *at in written(page) if "," in name}
    nodes = [(0, 0), *FAULTS, NS]
    assert len(names) == len(nodes)
    for (x, y), place, beside in zip(
        nodes,
        places(page, 3, nodes),
        places(page, 3, [(x + 0.5, y) for x, y in nodes]),
        strict=True,
    ):
        assert math.dist(names[f"({x},{y})"], place.values()) < beside["x"] - place["x"]


@pytest.mark.exhaustive
def test_it_fits_a_phone_with_a_pixel_for_each_of_the_screens(player):
    phone = {"viewport": {"width": 360, "height": 740}, "device_scale_factor": 3, "has_touch": True}
    page = player(f"{WORKED} --step 4", **phone)
    assert page.evaluate("[document.documentElement.scrollWidth, map.width]") == [360, 1080]
    expect(page.locator("#play")).to_be_in_viewport(ratio=1)
    page.tap("#zoom-in")
    page.tap("#map", position=places(page, 3, [(1.6, 0)])[0])
    expect(page.locator("#router-name")).to_contain_text("(1,0)")


@pytest.mark.parametrize(("width", "height"), [(390, 664), (667, 375)])
@pytest.mark.exhaustive
def test_a_phone_shows_the_map_play_and_the_answer_to_a_tap_together(player, width, height):
    phone = {"viewport": {"width": width, "height": height}, "has_touch": True, "is_mobile": True}
    page = player("--example exercise", **phone)
    always = ["question", "map", "play", "step", "reached", "narration"]
    page.tap("#map", position=places(page, 4, [(-1, 3)])[0])
    for button, answer in (("#first", "headline"), ("#last", "why")):
        page.tap(button, force=True)
        settle(page)
        assert "(-1,3)" in text(page, answer)
        for name in [*always, answer]:
            expect(page.locator(f"#{name}")).to_be_in_viewport(ratio=0.99)
        assert page.evaluate("[scrollY, document.documentElement.scrollWidth]") == [0, width]


@pytest.mark.exhaustive
def test_the_keyboard_scrolls_the_panel_and_space_plays_after_a_click(player):
    page = player(f"{WORKED} --strategy adaptive", viewport={"width": 1366, "height": 650})
    page.click("#next")
    press(page, "<", "Space")
    assert page.get_attribute("#play", "aria-label") == "Pause"
    press(page, "Space", "End", "ArrowUp", "ArrowRight", "Tab", "Tab", "Tab", "Tab")
    assert page.evaluate("document.activeElement.id") == "panel"
    press(page, "ArrowDown", "End")
    expect(page.locator("summary")).to_be_in_viewport(ratio=1)
    assert page.evaluate("panel.scrollTop") > 0
    assert text(page, "router-name") == "Router (1,0)"


@pytest.mark.exhaustive
def test_a_copy_that_comes_to_s_is_told_and_counted_and_words_are_explained(player):
    page = player("--k 5 --fault 0,2 --fault 1,1")
    assert "A candidate is" in text(page, "legend-meanings")
    assert text(page, "router-meanings") == ""
    press(page, "End", "ArrowUp")
    assert text(page, "arrivals").startswith("A copy came in step 10")
    assert text(page, "router-meanings").startswith("A leaf is")
    for count in ("20 packets are sent", "17 more", "1 packet brings a copy", "2 packets are lost"):
        assert count in text(page, "narration")


@pytest.mark.exhaustive
def test_a_programs_text_stays_text_and_its_idle_steps_are_skipped(player):
    name = "<i>&amp;.py" if os.name == "posix" else "&amp;.py"
    Path(name).write_text(SLOW)
    page = player("--k 2 --strategy", name)
    press(page, "n", "ArrowUp", "ArrowRight")
    assert text(page, "step") == "1,001/1,051"
    assert text(page, "remark") == "No packet is sent in the 1,000 steps before."
    assert page.title() == f"G(2+3i), {name}"
    assert text(page, "summary") == f"{MARKUP}."
    assert f"two-words packet: {MARKUP}" in text(page, "arrivals")
    assert f"text={MARKUP}" in text(page, "arrivals")
    assert "two-words packet" in text(page, "legend")
    assert "two-words packet" in text(page, "narration")
    assert page.locator("img, i").count() == 0
    press(page, "n")
    assert (text(page, "step"), text(page, "reached")) == ("1,051/1,051", "2/13")


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("strategy", "faults"),
    [
        ("reroot", ["0,2", "-1,-1", "-1,0:W@2"]),
        ("repair", ["0,1", "1,0:E"]),
        ("multiroot", ["0,2", "-1,-1", "2,0", "1,-2"]),
        ("adaptive", ["0,2", "1,0@1..2", "0,-1:S@2"]),
    ],
)
def test_every_router_at_every_step_reads_as_it_does_in_the_debugger(player, strategy, faults):
    page = player(f"--k 3 --strategy {strategy}", *(f"--fault={fault}" for fault in faults))
    analysis = analyse(Scenario(3, faults, strategy=strategy))
    words = ROUTER_WORDS | {RouterState.OWN_PHASE: "walk packet", RouterState.FAULTY: ""}
    press(page, "ArrowUp")
    for step in range(analysis.last_step + 1):
        assert text(page, "narration") == " ".join(narrate(analysis, step))
        for _ in range(25):  # going east visits every router
            label = chosen_label(page)
            scene, labels = Scene.after(analysis, step), np.array([label])
            state = scene.routers(labels).state.item()
            waits = state == RouterState.NEW_SOURCE and scene.awaits(labels).item()
            assert text(page, "router-state") == (AWAITED if waits else words[state])
            if step == analysis.last_step or state == RouterState.FRONT:
                assert text(page, "why") == explain(analysis.run, scene.network.node(label)).text
            press(page, "ArrowRight")
        press(page, "n")


def test_the_page_is_small_and_the_same_each_time_and_names_no_other_place(dgntui):
    line = "export run.html --k 5 --fault 0,2 --fault -1,-1"
    dgntui(line)
    first = Path("run.html").read_bytes()
    dgntui(line)
    assert Path("run.html").read_bytes() == first
    assert len(first) < 300_000
    assert not re.search(rb"https?:", first)


def test_a_run_past_a_limit_is_refused(dgntui, monkeypatch):
    assert "from 1 to 100 for a .html file" in dgntui("export run.html --k 101").refusal()
    monkeypatch.setattr("dgntui.figures.player.MAX_PLAYER_STEPS", 3)
    assert "has 4 steps to show" in dgntui("export run.html --k 3").refusal()
    monkeypatch.setattr("dgntui.figures.player.MAX_PLAYER_PACKETS", 23)
    assert "has 24 packets" in dgntui("export run.html --k 3").refusal()
    assert not Path("run.html").exists()
