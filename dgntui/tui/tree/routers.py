"""Paints the routers of the tree view."""

from functools import lru_cache

import numpy as np
from rich.cells import cell_len

from dgntui.explain.overlays import NAMES, Overlay, Tone
from dgntui.explain.scene import RouterState, Scene
from dgntui.inputs.errors import printable
from dgntui.network.arrays import Ints
from dgntui.network.topology import Topology
from dgntui.tui.grid import looks
from dgntui.tui.grid.canvas import Canvas, codes

_GLYPHS = {look.wide.strip() for look in (*looks.ROUTERS.values(), looks.AWAITED)}


@lru_cache(maxsize=4096)
def cut_name(network: Topology, label: int, width: int) -> str:
    """Return a router's name in at most so many cells.

    Its label stands in for a name that has wide letters, or that looks like a glyph.
    """
    name = printable(str(network.node_at(label)))
    if name in _GLYPHS or any(cell_len(letter) != 1 for letter in name):
        name = f"#{label}"
    return name if len(name) <= width else f"{name[: width - 1]}…"


def draw_routers(
    canvas: Canvas,
    scene: Scene,
    overlay: Overlay | None,
    labels: Ints,
    cells: Ints,
    width: int,
    root: int,
) -> None:
    """Draw these routers at these cells, and note for the legend what was drawn.

    One that has the message shows its header on a tile, and its name on any other network.
    `root` is the label of the router whose tree they stand in.
    """
    if not len(labels):
        return
    network, routers, drawn = scene.network, scene.routers(labels), canvas.drawn
    if root != scene.analysis.run.source.label:  # only in the tree of S are they behind a fault
        routers.state[routers.state == RouterState.AT_RISK.value] = RouterState.WAITING
    states = routers.state.tolist()
    texts = [looks.ROUTERS[state].wide for state in states]
    styles = looks.coloured(looks.ROUTER_STYLES, scene, labels, routers).tolist()
    written, holds = scene.texts, looks.has_header(routers)
    for index in np.flatnonzero(holds | (routers.state == RouterState.OWN_PHASE.value)).tolist():
        text = routers.nsew.item(index)
        drawn.texts.add(text)
        is_named = holds[index] and not network.has_tile
        texts[index] = cut_name(network, labels.item(index), width) if is_named else written[text]
    sources = np.flatnonzero(routers.state == RouterState.NEW_SOURCE.value)
    for index, look in zip(
        sources.tolist(), looks.new_sources(scene, labels[sources]), strict=True
    ):
        texts[index], styles[index] = look.wide, look.style
        drawn.sources.add(look.narrow == looks.AWAITED.narrow)
    drawn.routers |= set(map(RouterState, set(states)))
    drawn.phases |= {text - scene.no_header - 1 for text in drawn.texts if text > scene.no_header}
    if overlay:
        values, tones = overlay.read(scene, labels)
        for index in np.flatnonzero(routers.state < RouterState.PACKET.value).tolist():
            tone = Tone(tones.item(index))
            value = printable(overlay.write(scene, values.item(index))) if tone != Tone.NONE else ""
            if overlay is NAMES:
                value = cut_name(network, labels.item(index), width)
            fits = 0 < len(value) == cell_len(value) <= width + 1
            texts[index] = value if fits else looks.TONES[tone][0] * 2
            styles[index] = looks.TONES[tone][1]
    # Where sliding routers overlap, the landmarks are on top.
    order = routers.state.argsort(kind="stable")
    glyphs = codes([text.center(width) for text in texts])[order]
    rows, columns = cells[order, :1], cells[order, 1:] + np.arange(glyphs.shape[1])
    canvas.put(rows, columns, glyphs, np.array(styles)[order, None])
