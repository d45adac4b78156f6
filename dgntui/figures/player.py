"""The player: a web page that plays a run and needs no other file. A notebook shows it too."""

import gzip
import json
from base64 import b64encode
from copy import copy
from dataclasses import replace
from functools import cached_property
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template

from dgntui.explain.analysis import Analysis, Answer, analyse, answer_about
from dgntui.explain.run_text import verdict
from dgntui.explain.scene import Scene
from dgntui.figures.hues import hue_colours
from dgntui.figures.playback import playback_of, shown_steps
from dgntui.figures.sizes import MAX_PLAYER_K, check_drawing, check_size
from dgntui.figures.worksheet import MAX_EXERCISE_NODES, Unforeseen, is_exercise, lines_of, posed
from dgntui.files.preferences import built_in_themes
from dgntui.inputs.errors import InputError, ignore
from dgntui.simulation.run import Run, notes_of
from dgntui.simulation.scenario import with_strategy
from dgntui.strategies.catalog import PLAIN, strategy_of

MAX_PLAYER_DIAMETER = 300
"""A page holds the path to each router, so a long, thin network costs more than its size."""

MAX_PLAYER_PACKETS = 200_000
"""The most packets in a page, and the most notes."""

MAX_PLAYER_STEPS = 6_000
"""The most steps in a page, idle ones apart. One packet can visit every router at k=50."""

_SCRIPTS = (
    "playback",
    "looks",
    "map",
    "gestures",
    "elements",
    "legend",
    "panels",
    "graph",
    "player",
)
"""In the folder ``web``. Each uses only those before it."""


def page_of(scene: Scene, centre: int = 0, step: int = 0) -> str:
    """Return the web page of a scene's run, which opens at `step` centred on the label `centre`.

    Raises:
        InputError: If the run is past one of the player's limits.
    """
    analysis, network = scene.analysis, scene.network
    check_drawing(network, ".html")
    check_size(network, MAX_PLAYER_K, ".html")
    _check_count(network.k, MAX_PLAYER_DIAMETER, "hops between its farthest routers")
    if is_exercise(scene):
        _check_count(network.nodes, MAX_EXERCISE_NODES, "roots for a student to try")
    _check_count(analysis.run.messages, MAX_PLAYER_PACKETS, "packets")
    _check_count(len(notes_of(analysis.run)), MAX_PLAYER_PACKETS, "notes")
    steps = shown_steps(analysis, step)
    _check_count(len(steps), MAX_PLAYER_STEPS, "steps to show")
    data = playback_of(scene, steps)
    data["themes"] = {
        name: vars(theme.colours) | {"hues": hue_colours(theme.colours)}
        for name, theme in built_in_themes().items()
        if name in ("light", "dark")
    }
    can_slide = network.has_tile and not network.has_rim
    data["opening"] = {"frame": steps.index(step), "centre": int(centre) if can_slide else 0}
    packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0)
    scripts = [name for name in _SCRIPTS if name != "graph" or not network.has_tile]
    style = _source("player.css")
    script = "\n".join(_source(f"{name}.js") for name in scripts)
    # The title apart, a user's text is in the page only as base64, where no browser reads markup.
    return Template(_source("player.html")).substitute(
        title=escape(data["about"]["title"] or f"{network.caption}, {data['about']['method']}"),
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
            "try a smaller network"
        )


def _source(name: str) -> str:
    return (files(__package__) / "web" / name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    """Return the hash by which the page's security policy allows our script or style alone."""
    return f"sha256-{b64encode(sha256(source.encode()).digest()).decode()}"


# The player in a notebook.


def html_of(run: Run) -> str | None:
    """Return the run's player, in a frame that isolates it from the notebook and other players.

    None if the run is past the player's limits, so that the notebook shows its text.
    """
    try:
        check_drawing(run.network, ".html")
        check_size(run.network, MAX_PLAYER_K, ".html")
        page = page_of(_scene_of(run))
    except InputError:
        return None
    frame = _source("notebook.html")
    title = " ".join(lines_of(run.scenario.title)) or str(run.network)
    if not run.scenario.hide_answers:
        title += f": {verdict(run)}"
    return Template(frame).substitute(page=escape(page), title=escape(title))


def _scene_of(run: Run) -> Scene:
    """Return the Scene of a run at step 0, without running a user's program again."""
    if not strategy_of(run.scenario.strategy).is_ours:
        run = copy(run)
        vars(run).setdefault("_notes", [])  # to have them, the program would be run again
    plain = analyse(replace(with_strategy(run.scenario, PLAIN), claims=(), limit=None))
    analysis = _AnalysisOfATrace(run, plain.baseline_holds, plain.baseline_misses)
    if run.scenario.hide_answers:
        return Unforeseen(posed(analysis, ignore), 0)
    return Scene(analysis, 0)


class _AnalysisOfATrace(Analysis):
    """An Analysis with no log of the program's calls, which only running it again would give."""

    @cached_property
    def last_step(self) -> int:
        return max([super().last_step, *self.consumed_late.values()])

    @cached_property
    def answers(self) -> list[Answer]:
        values = (*self.run.claims.items(), *self.run.metrics.items())
        return [answer_about(self.run, name, value) for name, value in values]
