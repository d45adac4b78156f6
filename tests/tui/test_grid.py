"""What the grid draws, read back from its cells and held against the trace."""

from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

from dgntui import Scenario
from dgntui.explain.analysis import analyse
from dgntui.explain.scene import Scene
from dgntui.files.preferences import Settings
from dgntui.strategies.program_file import ProgramFile
from dgntui.tui.ascii import to_ascii
from dgntui.tui.camera import Camera, Zoom, closest_fit
from dgntui.tui.cell_styles import CHIP, Colour
from dgntui.tui.grid.canvas import Canvas, Frame
from dgntui.tui.grid.headers import draw_headers
from dgntui.tui.grid.overview import draw_overview
from tests import reference
from tests.tui.driving import debugger

FIVE = ["0,2", "-1,-1", "2,0", "-2,1", "1,-3"]
LOOP = [(0, 1), (1, 1), (1, 2), (1, 3), (0, 3), (-1, 3), (-1, 2), (-1, 1), (0, 1)]
"""The way round (0,2), with the left hand to it."""

TWO_PHASES = """
from dgntui import Router

class Two(Router):
    def start(self):
        self.consume()
        self.send("E", None, "probe")
        self.send("N", None, "ping")
        self.send("W", None, "broadcast")

    def receive(self, port, header):
        if port == "W" and not self.consumed:
            self.send("W", None, "broadcast")
        self.consume()
"""


class Picture:
    """One frame, as large as the grid of a terminal of 80x24 unless told otherwise."""

    def __init__(self, analysis, step, size=(56, 21), zoom=None, centre=(0, 0), cursor=0, **more):
        network = analysis.run.network
        zoom = zoom or closest_fit(network, *size)
        camera = Camera(network, *size, zoom, centre).following(0, 0)
        self.frame = Frame(Scene.after(analysis, step), camera, cursor, **more)
        self.canvas, self.width = Canvas(*size), camera.router_width
        (draw_headers if zoom.has_headers else draw_overview)(self.canvas, self.frame)
        self.lines = ["".join(map(chr, row)) for row in self.canvas.glyphs.tolist()]
        self.text = "\n".join(self.lines)

    def router(self, label):
        row, column = self.frame.cell(label)
        return self.lines[row][column : column + self.width]

    def style(self, label):
        row, column = self.frame.cell(label)
        return self.canvas.styles[row, column + self.width // 2]

    def between(self, a, b):
        """The cells between two routers that lie side by side, as glyphs and styles."""
        (top, start), (bottom, end) = sorted([self.frame.cell(a), self.frame.cell(b)])
        if top == bottom:
            cells = [(top, column) for column in range(start + self.width, end)]
        else:
            middle = (start + end + self.width) // 2
            cells = [(row, middle + by) for row in range(top + 1, bottom) for by in (-1, 0)]
        return {
            self.lines[r][c]: self.canvas.styles[r, c] for r, c in cells if self.lines[r][c] != " "
        }


def label(x, y):
    return reference.label(5, (x, y))


@pytest.mark.parametrize(
    "size", [(80, 24), *(pytest.param((w, 30), marks=pytest.mark.exhaustive) for w in (100, 120))]
)
async def test_the_first_frame_has_every_link_and_stubs_at_the_rim(size):
    async with debugger(size, k=5) as user:
        edge = user.app.main.query_one("Sidebar").region.x
        rows = [line[:edge] for line in user.lines[1:-2]]
    glyphs = Counter("".join(rows))
    # Column x holds 11 - 2|x| routers. Each row of the diamond ends in two stubs.
    assert glyphs["│"] == sum(10 - 2 * abs(x) for x in range(-5, 6))
    assert glyphs["┆"] >= 20
    assert sum(row.strip()[:1] + row.strip()[-1:] == "┄┄" for row in rows) == 11


async def test_the_far_ends_of_the_cursors_links_are_marked_only_at_the_rim():
    async with debugger(k=5) as user:
        assert "cursor's link" not in await user.press("right*3 up")
        await user.press("up")
        # North of (3,2) is (-2,-3), entered from below; east is (-1,-4), entered from the west.
        assert user.lines[1 + 17][17:19] == "┆1"
        assert user.lines[1 + 18][19:24] == "2┄┄··"
        assert (user.grid.count("1"), user.grid.count("2")) == (2, 2)
        assert "cursor's link" in user.sidebar


def test_a_walker_leaves_its_loop_round_the_fault():
    analysis = analyse(Scenario(5, ["0,2"], strategy="adaptive"))
    plain, bare = (Picture(analysis, 9, glyphs_only=only) for only in (False, True))
    hops = [(label(*a), label(*b)) for a, b in pairwise(LOOP)]
    assert "".join(glyph for hop in hops for glyph in plain.between(*hop)) == "▶▲▲◀◀▼▼▶"
    assert [list(bare.between(*hop)) for hop in hops] == [["w"]] * 8
    assert sum(map(Picture(analysis, 4).text.count, "▶▲◀▼")) == 3
    far = Picture(analysis, 9, zoom=Zoom(2, 1))
    assert {node for node in reference.diamond(5) if far.router(label(*node)) == "w"} == set(LOOP)


def test_each_phase_has_its_own_colour_and_letter_and_outlasts_a_broadcast():
    Path("two.py").write_text(TWO_PHASES)
    analysis = analyse(Scenario(5, strategy=ProgramFile.read("two.py")))
    first = Picture(analysis, 1, glyphs_only=True)
    east, north = label(1, 0), label(0, 1)
    assert (first.router(east), first.router(north)) == ("prob", "ping")
    assert first.style(east) != first.style(north)
    assert len({*first.between(0, east), *first.between(0, north)} & set("pir")) == 2
    assert list(Picture(analysis, 2).between(0, east)) == ["↔"]
    assert Picture(analysis, 3).between(0, east) == {"▶": first.style(east) & ~CHIP}


def test_a_new_source_that_waits_differs_from_one_that_is_reached():
    analysis = analyse(Scenario(5, FIVE, strategy="multiroot"))
    tops = [r for r in analysis.run.trace if (r["phase"], r["fate"]) == ("relocate", "consumed")]
    near, far = Picture(analysis, 3), Picture(analysis, 3, zoom=Zoom(2, 1))
    assert {row["step"] <= 3 for row in tops} == {True, False}
    for number, row in enumerate(tops, 1):
        looks = (f" N{number} ", "N") if row["step"] <= 3 else (f"(N{number})", "n")
        assert (near.router(row["receiver"]), far.router(row["receiver"])) == looks
    assert "0000" not in near.text


def test_a_piece_has_the_colour_of_its_new_source():
    analysis = analyse(Scenario(5, ["0,2", "2,0"], strategy="multiroot"))
    picture, top_of, colours = Picture(analysis, 99), {0: 0}, {}
    for row in analysis.run.trace:
        if row["fate"] == "consumed":
            here = row["receiver"]
            top_of[here] = here if row["phase"] == "relocate" else top_of[row["sender"]]
            colour = picture.style(here) & ~CHIP
            hue = colour - (Colour.DIM if colour >= Colour.DIM else Colour.BRIGHT)
            colours.setdefault(top_of[here], set()).add(hue)
    assert sorted(map(sorted, colours.values())) == [[0], [1], [2], [3], [4]]


async def test_the_legend_explains_ok_and_the_trail():
    options = {"faults": ["0,2"], "strategy": "adaptive", "settings": Settings(theme="monochrome")}
    async with debugger((120, 40), **options) as user:
        assert "no bits" not in user.sidebar
        await user.press("n*5")
        assert "ok reached, no bits" in user.sidebar
        assert "w walk trail" in user.sidebar


def test_in_ascii_a_router_that_is_cut_off_stands_clear_of_the_links():
    picture = Picture(analyse(Scenario(5, ["0,2"], strategy="baseline")), 0)
    assert to_ascii(picture.router(label(1, 3))) == " -- "
    assert "?" not in to_ascii(picture.text)
