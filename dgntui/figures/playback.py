"""Gathers all that the web player shows, as plain data, so that the page works nothing out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.engine.trace import FATES, NEVER, Fate
from dgntui.explain.analysis import Analysis, analyse
from dgntui.explain.narration import narrate
from dgntui.explain.run_text import (
    header_values,
    instruction_of,
    method,
    starts_everywhere,
    warning,
)
from dgntui.explain.scene import (
    AWAITED,
    LINK_WORDS,
    ROUTER_WORDS,
    WRAPS,
    LinkState,
    RouterState,
    Scene,
)
from dgntui.explain.why import explain
from dgntui.figures.hues import (
    hue_names,
    links_in_hues,
    packet_hues,
    piece_hue,
    root_pieces,
    routers_in_hues,
)
from dgntui.figures.plane import Plane, plane_of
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
from dgntui.network.faults import Fault
from dgntui.network.ports import Compass, Port
from dgntui.network.specs import DENSE
from dgntui.network.topology import Topology
from dgntui.simulation.run import Run, delivery_steps, follows_algorithm_1, notes_of

Data = dict[str, Any]

_MOST_NAMED = 4

_LONGEST_VALUE = 200
_HUE, _REST = 5, 9
"""A code has a state in its low bits, a hue from the first of these, and then the rest."""
_WITH_A_HEADER = [RouterState.REACHED, RouterState.FRONT]
_AWAITED = len(RouterState)
"""A state of the page's own, for an NS that the message has yet to reach."""
_WITH_A_HUE = [LinkState.USED, LinkState.FRONT]


def shown_steps(analysis: Analysis, also: int = 0) -> list[int]:
    """List in order the first step, the last, `also`, and each in which something happens.

    A program may wait a million steps for a timer, so the idle steps between are left out.
    """
    steps = {0, also, analysis.last_step, *analysis.consumed_late.values()}
    steps.update(np.unique(analysis.packets.step).tolist())
    steps.update(note.step for note in notes_of(analysis.run))
    for window in (fault.window for fault in analysis.scenario.faults if fault.window):
        steps.update([window.first] if window.last is None else [window.first, window.last + 1])
    return sorted(step for step in steps if step <= analysis.last_step)


def playback_of(scene: Scene, steps: Sequence[int]) -> Data:
    """Return a page's data for these steps. Routers are listed by label, and packets by row."""
    run = scene.analysis.run
    plays_roots = is_exercise(scene) and run.nodes <= MAX_PLAYED_ROOTS
    return {
        **_recording(scene, steps),
        **_map_of(scene),
        "routerStates": [*(state.name for state in RouterState), "AWAITED"],
        "linkStates": [state.name for state in LinkState],
        "routerWords": {state.name: words for state, words in ROUTER_WORDS.items()}
        | {"AWAITED": AWAITED},
        "linkWords": {state.name: words for state, words in LINK_WORDS.items()} | {"WRAPS": WRAPS},
        "fates": FATES,
        "faults": _faults_by_router(run),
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
        "whys": list(_whys(run)),
        "forecasts": list(_forecasts(analysis)),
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
        "introduction": _introduction(
            analysis, hides_answers=hides, asks_for_a_root=is_exercise(scene)
        ),
        "hidesAnswers": hides,
        "fillsCorners": run.network.kind != DENSE,
        "hasRim": run.network.has_rim or not run.network.has_tile,  # then it cannot slide
        "network": str(scenario.network),
        "method": printable(method(scenario, with_folder=False)),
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
    hue[roots] = piece_hue(rest[roots])
    state[roots[scene.awaits(roots)]] = _AWAITED
    codes: Ints = state | hue << _HUE | rest << _REST
    return codes


def _link_codes(scene: Scene, labels: Ints) -> Ints:
    """Pack the state, hue and ways of each router's link on each axis into one integer.

    Where there is no link, the code is 0. With no tile, the order is that of `_named_ends`.
    """
    network = scene.network
    if network.has_tile:
        links = [
            np.array(links_in_hues(scene, labels, p), np.int64) * network.has_link(labels, p)
            for p in network.axes
        ]
        state, ways, hue = np.array(links).transpose(1, 2, 0).reshape(3, -1)
    else:
        state, ways, hue = np.array(links_in_hues(scene, *_named_ends(network)), np.int64)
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
    notes = [note for note in notes_of(run) if note.text]
    texts: dict[str, int] = {}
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


# The sentences with which a page opens: the network, the task, and what will happen.


def _introduction(analysis: Analysis, *, hides_answers: bool, asks_for_a_root: bool) -> str:
    """Return the paragraph with which the web page of a run opens."""
    if asks_for_a_root:
        action = (
            "At step 0, choose a router as the root, from which the broadcast spreads, "
            "and see whom it would miss."
        )
    else:
        action = _action(analysis, hides_answers)
    return printable(f"{_about_network(analysis)} {_task(analysis)} {action}")


def _about_network(analysis: Analysis) -> str:
    network = analysis.run.network
    if not network.has_tile:
        size = f"{counted(network.nodes, 'router')} and {counted(network.links, 'link')}"
        return f"This is {network.caption}, a network of {size}."
    if network.has_rim:
        grid = f"a grid of {network.nodes:,} routers whose links end at its rim"
        return f"This is {network.caption}, {grid}."
    links = "four" if network.degree == len(Compass) else "six"
    routers = f"{network.nodes:,} routers with {links} links each"
    return f"This is {network.caption}, where {routers} wrap round at the rim."


def _task(analysis: Analysis) -> str:
    """Say who has the message, and what fails."""
    scenario = analysis.scenario
    task = f"The source S, at {scenario.source}, has a message for all the others"
    if analysis.strategy.program.starts_everywhere is True:
        task = "Every working router starts at once"
    harms = list(map(_harm, scenario.faults))
    plain = [str(fault.node) for fault in scenario.faults if not (fault.is_link or fault.window)]
    if len(harms) > _MOST_NAMED:
        harms = [f"there are {counted(len(harms), 'fault')}"]
    elif len(plain) > 1:
        others = (_harm(fault) for fault in scenario.faults if fault.is_link or fault.window)
        harms = [f"{_listed(plain)} are faulty", *others]
    if scenario.loss:
        harms.append(f"each packet is lost with a chance of {scenario.loss:g}")
    return f"{task}, but {_listed(harms)}." if harms else f"{task}, and nothing fails."


def _harm(fault: Fault) -> str:
    """Describe one fault in a clause."""
    what = (
        str(fault.node)
        if fault.numbered_port is None
        else f"the {fault.numbered_port.word} link of {fault.node}"
    )
    if not fault.window:
        return f"{what} {'has failed' if fault.is_link else 'is faulty'}"
    first, last = fault.window.first, fault.window.last
    if last is None:
        return f"{what} fails in step {first:,}"
    steps = f"in step {first:,}" if first == last else f"from step {first:,} to {last:,}"
    return f"{what} is down {steps}"


def _action(analysis: Analysis, hides_answers: bool) -> str:
    """Say what playing will show. If the message moves before it is broadcast, say why."""
    run, roots = analysis.run, analysis.relocations.new_sources
    if hides_answers or not (run.relocation_hops or len(roots) > 1):
        return f"Play it to see what {run.strategy} does, step by step."
    goal = f"a new source, NS, at {run.new_source}"
    if len(roots) > 1:
        goal = f"{len(roots)} new sources"
    moves = f"first sends the message to {goal}"
    if run.scenario.new_source:
        return f"{run.strategy} {moves}, because the scenario names that router."
    if run.loss:
        return f"{run.strategy} {moves}."
    if not analysis.baseline_misses:
        return f"A broadcast from S would miss nobody, but {run.strategy} {moves} all the same."
    missed = counted(analysis.baseline_misses, "healthy router")
    outcome = ", and from there it reaches them all" if run.success else ""
    reason = f"A broadcast from S would miss {missed} behind a fault."
    return f"{reason} So {run.strategy} {moves}{outcome}."


def _listed(parts: list[str]) -> str:
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last


# Where routers lie, and how they are linked.


def _map_of(scene: Scene) -> Data:
    """Return the data from which the page draws the scene's routers and links."""
    plane = plane_of(scene, 0)
    return _tile_map(plane) if scene.network.has_tile else _graph_map(plane)


def _tile_map(plane: Plane) -> Data:
    network, labels = plane.network, np.arange(plane.network.nodes)
    x, y = network.point(labels)
    # A neighbour's label less a router's own. Those repeat, so they compress well. 0 is no link.
    ports = [
        {
            "word": port.word,
            "direction": port.direction,
            "opposite": port.opposite,
            "beyond": (
                (network.beyond(labels, port) - labels) * network.has_link(labels, port)
            ).tolist(),
        }
        for port in network.numbered_ports
    ]
    return {
        "x": x.tolist(),
        "y": y.tolist(),
        "tile": np.stack(network.offset(0, labels)).tolist(),
        "plane": _outline(plane),
        "ports": ports,
        "axes": network.axes,
    }


def _graph_map(plane: Plane) -> Data:
    """Return the map of a graph with no tile. The page knows a port by its slot."""
    network, first = plane.network, plane.network.first_slot

    def end(label: int, port: Port) -> tuple[str, int | None, int | None]:
        """Return a port's words, and the label and the slot at the far end of its link."""
        if not network.has_link(label, port):
            return f"on port {port.name}", None, None
        far = network.beyond(label, port)
        return f"on port {port.name}", far, first[far] + network.far_port(label, port)

    labels = range(network.nodes)
    owners, ports = _named_ends(network)
    x, y = plane.at(np.array(labels)).round(3).T.tolist()
    return {
        "x": x,
        "y": y,
        "names": [printable(network.node_at(label)) for label in labels],
        "plane": _outline(plane),
        "ends": [end(label, port) for label in labels for port in network.own_ports(label)],
        "links": np.stack([owners, network.join_slots(owners, ports)], axis=1).tolist(),
        "axes": [],
    }


def _outline(plane: Plane) -> Data:
    return {"up": plane.up, "size": [plane.width, plane.height], "middle": plane.middle.tolist()}


def _named_ends(network: Topology) -> tuple[Ints, Ints]:
    """List each link of a graph with no tile once, as the label and the port at its lower end."""
    labels, ports = network.split_slots(np.arange(network.first_slot[-1]))
    is_lower = labels < network.beyond_each(labels, ports)
    return labels[is_lower], ports[is_lower]


# The texts about the router that the reader has chosen.


def _faults_by_router(run: Run) -> dict[int, list[str]]:
    """Return, by label, a few words on each fault of a router or of its links."""
    found = defaultdict(list)
    for fault in run.scenario.faults:
        for label, port in fault.sites(run.network):
            what = "faulty" if port is None else f"{port.word} link failed"
            found[label].append(f"{what} {fault.window or ''}".strip())
    return dict(sorted(found.items()))


def _whys(run: Run) -> Iterator[list[Any]]:
    """Yield, for each router, the explanation of its outcome followed by the paths to light.

    A path is given as its first router and a string of its ports' numbers. With no tile, it
    has a list of slots in place of the string.
    """
    # A fast path works out a cause when it is asked for one. Here every one is asked for.
    if len(run.trace):
        run = copy(run)
        vars(run)["trace"] = replace(run.trace, causes_in=run.trace.cause.__getitem__)
    network = run.network

    @cache
    def port_between(sender: int, receiver: int) -> str:
        return "".join(str(port.value) for _, port in network.links_along((sender, receiver)))

    def way_along(path: Sequence[int]) -> str | list[int]:
        if network.has_tile:
            return "".join(map(port_between, path, path[1:]))
        return [network.first_slot[label] + port for label, port in network.links_along(path)]

    for label in range(run.nodes):
        explanation = explain(run, network.node(label))
        text, paths = explanation.text, explanation.paths
        yield [printable(text), *([path[0], way_along(path)] for path in paths)]


def _forecasts(analysis: Analysis) -> Iterator[tuple[int, str]]:
    """Yield, for each router, the step in which its outcome is settled and a sentence for before.

    The explanation of an outcome is in the past tense, so it cannot be shown earlier.
    """
    run, trace = analysis.run, analysis.run.trace
    faults = set(run.scenario.faults)
    last_packet = np.zeros(run.nodes, np.int64)
    arrives = trace.receiver >= 0
    np.maximum.at(last_packet, trace.receiver[arrives], trace.step[arrives])
    for label, step in enumerate(delivery_steps(run, np.arange(run.nodes)).tolist()):
        if step != NEVER:
            yield step, f"It will get the message in step {step:,}."
        elif Fault(run.network.node_at(label)) in faults:
            last = last_packet.item(label)
            yield last, f"It is faulty, so the packet that comes in step {last:,} will be lost."
        else:
            yield analysis.last_step, "It will never get the message."
