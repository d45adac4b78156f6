"""Redraws the pictures in the docs: ``python -m tests.pictures``.

A picture is the screen of that name, or else the file that a command in the docs writes.
"""

import asyncio
import contextlib
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import matplotlib
import resvg_py

from dgntui.cli.app import main
from tests.commands import ROOT
from tests.manual import PAGES, commands, read
from tests.tui.screens import SCREENS, picture_of

FONTS = str(Path(matplotlib.get_data_path(), "fonts", "ttf"))


def redraw(name):
    target = ROOT / "docs" / "pictures" / f"{name}.png"
    if name in SCREENS:
        svg = asyncio.run(picture_of(name)).replace("Fira Code", "DejaVu Sans Mono")
        target.write_bytes(bytes(resvg_py.svg_to_bytes(svg_string=svg, font_dirs=[FONTS])))
    else:
        (line,) = (line for page in PAGES for line, _ in commands(page) if target.name in line)
        assert main(shlex.split(line)) == 0
        shutil.move(target.name, target)


if __name__ == "__main__":
    os.environ.pop("NO_COLOR", None)
    os.environ["COLORTERM"] = "truecolor"
    names = {name for page in PAGES for name in re.findall(r"pictures/([\w-]+)\.png", read(page))}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for each in sorted(names):
            redraw(each)
