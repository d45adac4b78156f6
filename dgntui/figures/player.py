"""The player: one web page that plays a recorded run, and needs no other file."""

import gzip
import json
from base64 import b64encode
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template

from dgntui.explain.analysis import Analysis
from dgntui.figures.playback import playback_of
from dgntui.figures.steps import shown_steps
from dgntui.files.themes import built_in_themes
from dgntui.inputs.errors import InputError
from dgntui.inputs.limits import checked_k

MAX_PLAYER_K = 100
"""The largest k of a page, which holds a "why" for each of its 20,201 routers."""

MAX_PLAYER_PACKETS = 200_000
"""The most packets in a page."""

MAX_PLAYER_STEPS = 6_000
"""The most steps in a page, idle ones apart. One packet can visit every router at k=50."""

_SCRIPTS = ("playback", "looks", "diamond", "gestures", "panels", "player")
"""In the folder ``web``. Each uses only those before it."""


def check_player_k(k: int) -> None:
    checked_k(k, MAX_PLAYER_K, " for a .html file")


def page_of(
    analysis: Analysis, centre: int = 0, step: int = 0, *, hides_candidates: bool = False
) -> str:
    """The page, which opens at `step` with the label `centre` in the middle.

    Raises:
        InputError: If the run is past one of the player's limits.
    """
    check_player_k(analysis.run.k)
    _check_count(analysis.run.messages, MAX_PLAYER_PACKETS, "packets")
    steps = shown_steps(analysis, step)
    _check_count(len(steps), MAX_PLAYER_STEPS, "steps to show")
    data = playback_of(analysis, steps, hides_candidates=hides_candidates)
    themes = built_in_themes()
    data["themes"] = {name: vars(themes[name].colours) for name in ("light", "dark")}
    data["opening"] = {"frame": steps.index(step), "centre": int(centre)}
    packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0)
    style, script = _source("player.css"), "\n".join(_source(f"{name}.js") for name in _SCRIPTS)
    # The title apart, a user's text is in the page only as base64, where no browser reads markup.
    return Template(_source("player.html")).substitute(
        title=escape(f"{data['about']['network']}, {data['about']['method']}"),
        data=b64encode(packed).decode(),
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
    )


def _check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"this run has {count:,} {what}, and a .html file holds at most {limit:,}; "
            "try a smaller k"
        )


def _source(name: str) -> str:
    return (files(__package__) / "web" / name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    """By this, the page's security policy allows our own script and style, and no other."""
    return f"sha256-{b64encode(sha256(source.encode()).digest()).decode()}"
