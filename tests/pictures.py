"""Redraws the pictures in the docs: ``python -m tests.pictures [NAME ...]``.

A picture is the screen of that name, or else the file that a command in the docs writes.
"""

import asyncio
import contextlib
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib
import resvg_py
from PIL import Image

from dgntui.cli.app import main
from tests.commands import ROOT
from tests.manual import PAGES, commands, read
from tests.tui.driving import debugger
from tests.tui.screens import SCREENS, picture_of

FONTS = str(Path(matplotlib.get_data_path(), "fonts", "ttf"))


TICK = "one step of playing"
MOVIE = [
    *(("", 15), ("up*2", 5), ("f", 15), ("down*3 left", 5), ("f", 15)),
    *(("left*2", 20), ("space", 5)),
    *[(TICK, 6)] * 5,
    *[(TICK, 10)] * 4,
    (TICK, 40),
]
"""The README's moving picture: keys, and the tenths of a second for which to show their screen."""

SLIDE = [(0.0, 10), *((eighth / 8, 1) for eighth in range(1, 8)), (1.0, 25)]
"""In place of a step that moves the centre: how far the tile has slid, and for how many tenths."""


def png_of(svg):
    svg = svg.replace("Fira Code", "DejaVu Sans Mono")
    return bytes(resvg_py.svg_to_bytes(svg_string=svg, font_dirs=[FONTS]))


async def movie_frames():
    """Yield each picture with its tenths. The clock is ours, so that no frame depends on time."""
    async with debugger() as user:
        screen, grid = user.app.main, user.app.main.query_one("Grid")
        screen._wind_clock = lambda: None
        for keys, tenths in MOVIE:
            middle = user.app.state.middle
            if keys == TICK:
                screen._tick(1)
            await user.press("" if keys == TICK else keys)
            for share, shown_for in [(1.0, tenths)] if user.app.state.middle == middle else SLIDE:
                grid.slide = share
                await user.settle()
                png = png_of(user.app.export_screenshot())
                yield Image.open(io.BytesIO(png)).convert("RGB"), shown_for


async def draw_movie(target):
    frames = [frame async for frame in movie_frames()]
    first, *rest = [picture for picture, _ in frames]
    durations = [100 * tenths for _, tenths in frames]
    first.save(target, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)


def redraw(name):
    target = ROOT / "docs" / "pictures" / name
    if name == "debugger.gif":
        asyncio.run(draw_movie(target))
    elif target.stem in SCREENS:
        target.write_bytes(png_of(asyncio.run(picture_of(target.stem))))
    else:
        (line,) = (line for page in PAGES for line, _ in commands(page) if target.name in line)
        shutil.copytree(ROOT / "docs" / "examples", ".", dirs_exist_ok=True)
        assert main(shlex.split(line)) == 0
        shutil.move(target.name, target)


if __name__ == "__main__":
    os.environ.pop("NO_COLOR", None)
    os.environ["COLORTERM"] = "truecolor"
    names = {
        name for page in PAGES for name in re.findall(r"pictures/([\w-]+\.(?:png|gif))", read(page))
    }
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for each in sys.argv[1:] or sorted(names):
            redraw(each)
