"""Exporting a run, in the format that the file's extension names."""

from pathlib import Path
from typing import TYPE_CHECKING

from dgntui.figures.pictures import PICTURES, check_matplotlib, save_picture
from dgntui.figures.sizes import MAX_PLAYER_K, check_size
from dgntui.files.access import extension, replacing, replacing_text
from dgntui.inputs.errors import InputError, Notify
from dgntui.inputs.limits import MAX_TOPOLOGY_K, MAX_WAVEFORM_K
from dgntui.network.specs import DENSE
from dgntui.network.topology import Topology

if TYPE_CHECKING:
    from dgntui.explain.scene import Scene

TOPOLOGIES = (".graphml", ".anynet")
DRAWINGS = (*PICTURES, ".gif", ".html")
WORKSHEETS = (*DRAWINGS, ".graphml")
"""These hold a scenario's title and question, and keep its answers hidden."""
EXTENSIONS = (*DRAWINGS, ".vcd", *TOPOLOGIES, ".v")
_LARGEST_K = {
    ".html": MAX_PLAYER_K,
    ".vcd": MAX_WAVEFORM_K,
    **dict.fromkeys(TOPOLOGIES, MAX_TOPOLOGY_K),
}


def check_export(path: Path, network: Topology) -> str:
    """Refuse a file that cannot be written for this network. Return the file's extension."""
    kind = extension(path, EXTENSIONS)
    if kind in (*PICTURES, ".gif"):
        check_matplotlib(f"a {kind} figure")
    elif kind in _LARGEST_K:
        check_size(network, _LARGEST_K[kind], kind)
    elif network.kind != DENSE:
        instead = "use --k, or export a .vcd file" if network.has_tile else "use --k"
        raise InputError(f"a .v file needs the paper's network, and this is {network}; {instead}")
    return kind


def export(
    path: Path,
    scene: "Scene",
    centre: int,
    last_step: int,
    notify: Notify,
    *,
    without_failed: bool = False,
    opening_step: int = 0,
) -> None:
    """Write a scene's run to a file, in the format that the file's extension names.

    A figure shows the scene. It, an animation and a page have the label `centre` in the middle.

    An animation and a waveform end with `last_step`. A page opens at `opening_step`.
    An anynet file that is `without_failed` leaves out the routers and links that fail for good.
    A scenario's hidden answers stay hidden, unless the scene shows its candidates.
    Nothing is written if the program, a claim or a metric went wrong.
    """
    from dgntui.exports import graphs
    from dgntui.figures.worksheet import (
        MAX_PLAYED_ROOTS,
        Unforeseen,
        is_exercise,
        posed,
        right_roots,
    )
    from dgntui.hardware import verilog, waveform

    kind, analysis = check_export(path, scene.network), scene.analysis
    if kind in WORKSHEETS and analysis.scenario.hide_answers and not len(scene.candidates):
        if (analysis := posed(analysis, notify)) is not scene.analysis:
            centre, last_step = 0, analysis.last_step  # the view may be centred on the answer
        scene = Unforeseen(analysis, min(scene.step, analysis.last_step))
        right_roots(analysis, notify)  # for its notice
    analysis.raise_any_error()
    run = analysis.run
    if kind in PICTURES:
        from dgntui.figures.figure import draw_figure

        with replacing(path) as picture:
            save_picture(picture, kind, lambda: draw_figure(scene, centre), notify, crops=False)
        return
    if kind == ".gif":
        from dgntui.figures.animation import write_gif

        with replacing(path) as picture:
            write_gif(picture, scene, centre, last_step, notify)
        return
    with replacing_text(path) as file:
        if kind == ".html":
            from dgntui.figures.player import page_of

            file.write(page_of(scene, centre, opening_step))
            if is_exercise(scene) and run.nodes > MAX_PLAYED_ROOTS:
                notify(
                    f"with more than {MAX_PLAYED_ROOTS} routers, the page says whom a student's "
                    "root would miss, but cannot play the broadcast from it"
                )
        elif kind == ".vcd":
            waveform.write_vcd(file, run, last_step)
        elif kind == ".v":
            verilog.write_verilog(file, run, f"{path.stem}.vcd")
        elif kind == ".graphml":
            graphs.write_graphml(file, run)
        else:
            failed = [f for f in run.scenario.faults if without_failed and f.is_permanent]
            graphs.write_anynet(file, run.network, failed, notify)
    if kind == ".anynet" and run.faults and not without_failed:
        notify(
            "anynet has no way to mark a fault, so the file holds the whole network; "
            "export --without-failed leaves out what fails for good"
        )
