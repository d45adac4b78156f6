"""Everything that the player shows, as plain data. The page draws it and works nothing out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.engine.trace import FATES
from dgntui.explain.analysis import Analysis
from dgntui.explain.header_text import header_values, instruction_of
from dgntui.explain.legend import LINK_WORDS, ROUTER_WORDS, WRAPS
from dgntui.explain.narration import narrate
from dgntui.explain.run_text import method, warning
from dgntui.explain.scene import LinkState, RouterState, Scene
from dgntui.explain.why import explain
from dgntui.inputs.errors import counted, printable
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.simulation.run import Run

Data = dict[str, Any]

_LONGEST_VALUE = 200
_WITH_A_HEADER = [RouterState.REACHED, RouterState.FRONT]
_WITH_A_BRANCH = [LinkState.USED, LinkState.FRONT]


def playback_of(analysis: Analysis, steps: Sequence[int], *, hides_candidates: bool) -> Data:
    """The run at these steps. Routers are listed by label, and packets by row."""
    run = analysis.run
    x, y = run.network.point(labels := np.arange(run.nodes))
    return {
        "about": _about(analysis),
        "x": x.tolist(),
        "y": y.tolist(),
        "tile": np.stack(run.network.offset(0, labels)).tolist(),
        "ports": [
            {"word": port.word, "direction": port.direction, "beyond": _gaps(run, labels, port)}
            for port in run.network.numbered_ports
        ],
        "routerStates": [state.name for state in RouterState],
        "linkStates": [state.name for state in LinkState],
        "routerWords": {state.name: words for state, words in ROUTER_WORDS.items()},
        "linkWords": {state.name: words for state, words in LINK_WORDS.items()} | {"WRAPS": WRAPS},
        "texts": [printable(text).strip() for text in Scene(analysis, 0).texts],
        "phases": _phases(analysis),
        "fates": FATES,
        "frames": list(_frames(analysis, steps, hides_candidates)),
        "faults": _faults_by_router(run),
        "whys": list(_whys(run)),
        **_packets(analysis),
    }


def _gaps(run: Run, labels: Ints, port: Port) -> list[int]:
    """By label, the neighbour's label less its own. Those repeat, so they compress well."""
    gaps: list[int] = (run.network.beyond(labels, port) - labels).tolist()
    return gaps


def _about(analysis: Analysis) -> Data:
    run, scenario = analysis.run, analysis.scenario
    has_a_command = not isinstance(scenario.strategy, type)
    return {
        "reach": max(run.network.extent),
        "network": str(scenario.network),
        "method": printable(method(scenario)),
        "summary": printable(analysis.strategy.summary),
        "branch": analysis.strategy.branch,
        "size": counted(run.nodes, "node"),
        "faultCount": counted(len(run.faults), "fault") if run.faults else "",
        "faults": run.faults,
        "healthy": run.healthy,
        "succeeds": analysis.is_whole and run.success,
        "warning": printable((warning(run) or "") if analysis.is_whole else analysis.error),
        "command": printable(replay_command(Bookmark(scenario))) if has_a_command else "",
        "source": run.source.label,
        "newSources": analysis.relocations.new_sources,
    }


def _phases(analysis: Analysis) -> list[Data]:
    described = getattr(analysis.strategy.program, "phases", None)
    described = described if isinstance(described, dict) else {}
    return [
        {"name": printable(phase), "about": printable(described.get(phase, ""))}
        for phase in analysis.run.trace.phases
    ]


def _frames(analysis: Analysis, steps: Sequence[int], hides_candidates: bool) -> Iterator[Data]:
    labels = np.arange(analysis.run.nodes)
    routers, links = np.zeros_like(labels), np.zeros(analysis.run.network.links, labels.dtype)
    for step in steps:
        rows = analysis.packets.during(step)
        scene = Scene(analysis, rows.stop, step=step, hides_candidates=hides_candidates)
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
    """Four bits of state, two of branch, and then the index of the text."""
    state, text, branch, _ = (column.astype(np.int64) for column in scene.routers(labels))
    has_header = np.isin(state, _WITH_A_HEADER)
    has_text = has_header | (state == RouterState.OWN_PHASE)
    codes: Ints = state | (branch % len(scene.ports) * has_header) << 4 | (text * has_text) << 6
    return codes


def _link_codes(scene: Scene, labels: Ints) -> Ints:
    """Each router's north link and its east link: four bits of state, two of branch, the ways."""
    both = [scene.links(labels, port) for port in scene.network.axes]
    state, ways, branch = np.array(both, np.int64).transpose(1, 2, 0).reshape(3, -1)
    codes: Ints = (
        state | (branch % len(scene.ports) * np.isin(state, _WITH_A_BRANCH)) << 4 | ways << 6
    )
    return codes


def _changes(before: Ints, after: Ints) -> list[list[int]]:
    """The gaps between the places that differ, and the bits that flip there.

    The page flips them to go on, and again to go back. Gaps repeat, so they compress well.
    """
    places = np.flatnonzero(before != after)
    return [np.diff(places, prepend=0).tolist(), (before ^ after)[places].tolist()]


def _faults_by_router(run: Run) -> dict[int, list[str]]:
    found = defaultdict(list)
    for fault in run.scenario.faults:
        for label, port in fault.sites(run.network):
            what = "faulty" if port is None else f"{port.word} link failed"
            found[label].append(f"{what} {fault.window or ''}".strip())
    return dict(sorted(found.items()))


def _whys(run: Run) -> Iterator[list[Any]]:
    """For each router its text, and then each path as its first router and its ports' numbers."""
    # A fast path works out a cause when it is asked for one. Here every one is asked for.
    if len(run.trace):
        run = replace(run, trace=replace(run.trace, causes_in=run.trace.cause.__getitem__))
    network = run.network
    for label in range(run.nodes):
        text, paths, _ = explain(run, network.node(label))
        ports = ("".join(str(port.value) for _, port in network.links_along(p)) for p in paths)
        yield [printable(text), *([p[0], way] for p, way in zip(paths, ports, strict=True))]


def _packets(analysis: Analysis) -> Data:
    """The Trace's columns. Many packets have the same header, so each is written out once."""
    trace, packets = analysis.run.trace, analysis.packets
    own = trace.own_headers
    fields = [own.codes] if own else [packets.bu, packets.distance, packets.nsew]
    _, rows, codes = np.unique(np.stack(fields), axis=1, return_index=True, return_inverse=True)
    columns = {name: getattr(packets, name) for name in ("step", "sender", "port", "fate", "phase")}
    columns |= {"branch": packets.branch % trace.network.degree, "header": codes.ravel()}
    return {
        "packets": {name: column.tolist() for name, column in columns.items()},
        "headers": [_header(analysis, row) for row in rows.tolist()],
    }


def _header(analysis: Analysis, row: int) -> Data:
    fields = header_values(analysis.run.trace.header_of(row))
    return {
        "words": instruction_of(analysis.run, row),
        "fields": [[name, _short(value)] for name, value in fields],
    }


def _short(value: str) -> str:
    return printable(value if len(value) <= _LONGEST_VALUE else f"{value[:_LONGEST_VALUE]}…")
