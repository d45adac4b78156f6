"""Reading the README and the docs, to run what they show."""

import re
from typing import NamedTuple

from tests.commands import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


class Block(NamedTuple):
    language: str
    file: str
    text: str


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    pattern = r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```'
    return [Block(*found) for found in re.findall(pattern, read(page), re.MULTILINE | re.DOTALL)]


def commands(page):
    """Each command line on a page, less ``dgntui``, with the output that is shown under it."""
    sessions = (block.text for block in blocks(page) if block.language == "console")
    return [
        tuple(entry.split("\n", 1))
        for session in sessions
        for entry in re.split(r"^\$ dgntui ?", session, flags=re.MULTILINE)[1:]
    ]
