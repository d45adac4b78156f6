"""Gathers all that the web player shows, as plain data, so that the page works nothing out."""

from collections.abc import Iterator, Sequence

import numpy as np

from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.engine.trace import FATES, Fate
from dgntui.explain.analysis import Analysis, analyse
from dgntui.explain.header_text import header_values, instruction_of
from dgntui.explain.legend import AWAITED, LINK_WORDS, ROUTER_WORDS, WRAPS
from dgntui.explain.narration import narrate
from dgntui.explain.run_text import method, starts_everywhere, warning
from dgntui.explain.scene import LinkState, RouterState, Scene
from dgntui.figures.hues import (
    hue_names,
    links_in_hues,
    packet_hues,
    piece_hue,
    root_pieces,
    routers_in_hues,
)
from dgntui.figures.introduction import introduction
from dgntui.figures.page_map import Data, map_of, named_ends
from dgntui.figures.router_texts import faults_by_router, forecasts, whys
from dgntui.figures.steps import shown_steps
from dgntui.figures.worksheet import (
    MAX_PLAYED_ROOTS,
    Unforeseen,
    is_exercise,
    lines_of,
    missed_by_root,
    question_of,
    scene_like,
    trials,
)
from dgntui.inputs.errors import counted, printable
from dgntui.network.arrays import Ints
from dgntui.network.specs import DENSE
from dgntui.simulation.run import Run, follows_algorithm_1, notes_of

_LONGEST_VALUE = 200
_HUE, _REST = 5, 9
"""A code has a state in its low bits, a hue from the first of these, and then the rest."""
_WITH_A_HEADER = [RouterState.REACHED, RouterState.FRONT]
_AWAITED = len(RouterState)
"""A state of the page's own, for an NS that the message has yet to reach."""
_WITH_A_HUE = [LinkState.USED, LinkState.FRONT]


def playback_of(scene: Scene, steps: Sequence[int]) -> Data:
    """Return a page's data for these steps. Routers are listed by label, and packets by row."""
    run = scene.analysis.run
    plays_roots = is_exercise(scene) and run.nodes <= MAX_PLAYED_ROOTS
    return {
        **_recording(scene, steps),
        **map_of(scene),
        "routerStates": [*(state.name for state in RouterState), "AWAITED"],
        "linkStates": [state.name for state in LinkState],
        "routerWords": {state.name: words for state, words in ROUTER_WORDS.items()}
        | {"AWAITED": AWAITED},
        "linkWords": {state.name: words for state, words in LINK_WORDS.items()} | {"WRAPS": WRAPS},
        "fates": FATES,
        "faults": faults_by_router(run),
        "missedByRoot": missed_by_root(run.scenario) if is_exercise(scene) else None,
        "recordingsByRoot": list(_recordings_by_root(run)) if plays_roots else None,
    }


def _recordings_by_root(run: Run) -> Iterator[Data | None]:
    """Yield, by label, the run that a student sees with that root, or None if it is faulty."""
    for trial in trials(run.scenario):
        if trial is None:
            yield None
        else:
            analysis = analyse(trial)
            yield _recording(Unforeseen(analysis, 0), shown_steps(analysis))


def _recording(scene: Scene, steps: Sequence[int]) -> Data:
    """Return the part of a page's data that depends on more than the network and its faults."""
    analysis, run = scene.analysis, scene.analysis.run
    return {
        "about": _about(scene),
        "wordMeanings": _word_meanings(analysis),
        "fieldMeanings": _field_meanings(analysis),
        "hues": hue_names(scene),
        "texts": [printable(text).strip() for text in scene.texts],
        "phases": _phases(analysis),
        "frames": list(_frames(scene, steps)),
        "whys": list(whys(run)),
        "forecasts": list(forecasts(analysis)),
        **_notes(run),
        **_packets(scene),
    }


def _about(scene: Scene) -> Data:
    """Return the page's headings, and its facts about the run as a whole."""
    analysis, hides = scene.analysis, isinstance(scene, Unforeseen)
    run, scenario = analysis.run, analysis.scenario
    has_a_command = not isinstance(scenario.strategy, type)
    shows_new_sources = not hides or scenario.new_source not in (None, scenario.source)
    return {
        "title": " ".join(lines_of(scenario.title)),
        "question": "\n".join(lines_of(question_of(scene))),
        "introduction": introduction(
            analysis, hides_answers=hides, asks_for_a_root=is_exercise(scene)
        ),
        "hidesAnswers": hides,
        "fillsCorners": run.network.kind != DENSE,
        "hasRim": run.network.has_rim or not run.network.has_tile,  # then it cannot slide
        "network": str(scenario.network),
        "method": printable(method(scenario)),
        "summary": printable(analysis.strategy.summary),
        "answers": [[printable(answer), answer.is_bad] for answer in analysis.answers],
        "size": counted(run.nodes, "node"),
        "faultCount": counted(len(run.faults), "fault") if run.faults else "",
        "faults": run.faults,
        "healthy": run.healthy,
        "succeeds": analysis.is_whole and run.success,
        "warning": printable((warning(run) or "") if analysis.is_whole else analysis.error),
        "command": printable(replay_command(Bookmark(scenario))) if has_a_command else "",
        "source": run.source.label,
        "root": (run.new_source or run.source).label,
        "newSources": analysis.relocations.new_sources if shows_new_sources else [],
    }


def _word_meanings(analysis: Analysis) -> dict[str, str]:
    """Return a sentence for each word that a reader who is new to the method may not know."""
    meanings = {
        "candidate": "A candidate is a router whose broadcast need not pass through a known fault.",
        "baseline": "The baseline is a broadcast straight from S, which takes no notice of faults.",
        "wavefront": "The wavefront is the routers that have just got the message.",
    }
    if follows_algorithm_1(analysis.run):
        meanings["leaf"] = "A leaf is a router at the end of a path, which passes nothing on."
        meanings["root"] = "The root is the router from which the broadcast spreads."
    return meanings


def _field_meanings(analysis: Analysis) -> dict[str, str]:
    """Return a few words on each of the paper's header fields that is known to have its meaning.

    A user's program may give these names to anything, so its fields are left unexplained.
    """
    if not analysis.strategy.is_ours:
        return {}
    ports = ", ".join(port.word for port in analysis.run.network.numbered_ports)
    meanings = {"bu": "1 is a broadcast, 0 is for one router"}
    if analysis.run.network.has_tile:
        meanings["nsew"] = f"a bit each for {ports}"
    if follows_algorithm_1(analysis.run):
        meanings["distance"] = "the hops that are left"
    return meanings


def _phases(analysis: Analysis) -> list[Data]:
    """Return the name of each phase, with the program's description of it."""
    described = getattr(analysis.strategy.program, "phases", None)
    described = described if isinstance(described, dict) else {}
    return [
        {"name": printable(phase), "about": printable(described.get(phase, ""))}
        for phase in analysis.run.trace.phases
    ]


def _frames(like: Scene, steps: Sequence[int]) -> Iterator[Data]:
    """Yield a frame for each step: its narration, and what has changed since the frame before."""
    analysis, labels = like.analysis, np.arange(like.network.nodes)
    network = like.network
    routers = np.zeros_like(labels)
    links = np.zeros(network.nodes * len(network.axes) if network.has_tile else network.links, int)
    for step in steps:
        rows = analysis.packets.during(step)
        scene = scene_like(like, step)
        routers_before, routers = routers, _router_codes(scene, labels)
        links_before, links = links, _link_codes(scene, labels)
        yield {
            "step": step,
            "rows": [rows.start, rows.stop],
            "reached": scene.reached,
            "narration": list(map(printable, narrate(analysis, step))),
            "routers": _changes(routers_before, routers),
            "links": _changes(links_before, links),
        }


def _router_codes(scene: Scene, labels: Ints) -> Ints:
    """Pack each router's state, hue and text into one integer.

    The text is an index of `Scene.texts`. A new source has the number of its piece instead.
    """
    state, text, hue, _ = (column.astype(np.int64) for column in routers_in_hues(scene, labels))
    has_text = np.isin(state, [*_WITH_A_HEADER, RouterState.OWN_PHASE])
    hue, rest = hue * has_text, text * has_text
    roots = np.flatnonzero(state == RouterState.NEW_SOURCE)
    rest[roots] = root_pieces(scene, roots)
    hue[roots], state[roots[scene.awaits(roots)]] = piece_hue(rest[roots]), _AWAITED
    codes: Ints = state | hue << _HUE | rest << _REST
    return codes


def _link_codes(scene: Scene, labels: Ints) -> Ints:
    """Pack the state, hue and ways of each router's link on each axis into one integer.

    Where there is no link, the code is 0. With no tile, the order is that of `named_ends`.
    """
    network = scene.network
    if network.has_tile:
        links = [
            np.array(links_in_hues(scene, labels, p), np.int64) * network.has_link(labels, p)
            for p in network.axes
        ]
        state, ways, hue = np.array(links).transpose(1, 2, 0).reshape(3, -1)
    else:
        state, ways, hue = np.array(links_in_hues(scene, *named_ends(network)), np.int64)
    codes: Ints = state | hue * np.isin(state, _WITH_A_HUE) << _HUE | ways << _REST
    return codes


def _changes(before: Ints, after: Ints) -> list[list[int]]:
    """Return the gaps between the places where two arrays differ, and the bits that flip there.

    The page flips them to go on, and again to go back. Gaps repeat, so they compress well.
    """
    places = np.flatnonzero(before != after)
    return [np.diff(places, prepend=0).tolist(), (before ^ after)[places].tolist()]


def _notes(run: Run) -> Data:
    """Return the routers' notes as columns. Many say the same, so each text is written once."""
    notes, texts = [note for note in notes_of(run) if note.text], dict[str, int]()
    said = [texts.setdefault(note.text, len(texts)) for note in notes]
    columns = {"step": [n.step for n in notes], "label": [n.label for n in notes], "text": said}
    return {"notes": columns, "noteTexts": list(map(_short, texts))}


def _packets(scene: Scene) -> Data:
    """Return the packets as columns. Many have the same header, so each header is written once."""
    analysis = scene.analysis
    trace, packets = analysis.run.trace, analysis.packets
    own = trace.own_headers
    fields = [own.codes] if own else [packets.bu, packets.distance, packets.nsew]
    _, rows, codes = np.unique(np.stack(fields), axis=1, return_index=True, return_inverse=True)
    columns = {name: getattr(packets, name) for name in ("step", "sender", "port", "fate", "phase")}
    columns |= {"hue": packet_hues(scene), "header": codes.ravel()}
    if not scene.network.has_tile:
        columns["port"] = scene.network.join_slots(packets.sender, packets.port)
    if not starts_everywhere(analysis.scenario):
        # S consumes a packet as any router does, but it has had the message from the start.
        is_back = (trace.receiver == analysis.run.source.label) & (packets.fate == Fate.CONSUMED)
        columns["fate"] = np.where(is_back, Fate.DUPLICATE, packets.fate)
    return {
        "packets": {name: column.tolist() for name, column in columns.items()},
        "headers": [_header(analysis, row) for row in rows.tolist()],
    }


def _header(analysis: Analysis, row: int) -> Data:
    """Return the fields of a packet's header, and what it tells its receiver in words."""
    fields = header_values(analysis.run.trace.header_of(row), analysis.run.network.degree)
    return {
        "words": instruction_of(analysis.run, row),
        "fields": [[name, _short(value)] for name, value in fields],
    }


def _short(value: str) -> str:
    return printable(value if len(value) <= _LONGEST_VALUE else f"{value[:_LONGEST_VALUE]}…")
