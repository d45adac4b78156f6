"""Exporting a run, in the format that the file's extension names."""

from pathlib import Path
from typing import TYPE_CHECKING

from dgntui.figures.pictures import PICTURES, check_matplotlib, save_picture
from dgntui.files.access import extension, replacing, replacing_text
from dgntui.inputs.errors import Notify
from dgntui.inputs.limits import MAX_TOPOLOGY_K, MAX_WAVEFORM_K, checked_k

if TYPE_CHECKING:
    from dgntui.explain.scene import Scene

TOPOLOGIES = (".graphml", ".anynet")
DRAWINGS = (*PICTURES, ".gif", ".html")
EXTENSIONS = (*DRAWINGS, ".vcd", *TOPOLOGIES, ".v")
_LARGEST_K = {".vcd": MAX_WAVEFORM_K, **dict.fromkeys(TOPOLOGIES, MAX_TOPOLOGY_K)}


def check_export(path: Path, k: int) -> str:
    """Refuse at once what cannot be exported. Return the extension."""
    kind = extension(path, EXTENSIONS)
    if kind in (*PICTURES, ".gif"):
        check_matplotlib(f"a {kind} figure")
    elif kind == ".html":
        from dgntui.figures.player import check_player_k

        check_player_k(k)
    elif kind in _LARGEST_K:
        checked_k(k, _LARGEST_K[kind], f" for a {kind} file")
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
    """A figure shows the scene. It, an animation and a page have the label `centre` in the middle.

    An animation and a waveform end with `last_step`. A page opens at `opening_step`.
    An anynet file that is `without_failed` leaves out the routers and links that fail for good.
    """
    from dgntui.exports import graphs
    from dgntui.hardware import verilog, waveform

    kind, analysis, run = check_export(path, scene.k), scene.analysis, scene.analysis.run
    if kind in PICTURES:
        from dgntui.figures.figure import draw_figure

        with replacing(path) as picture:
            save_picture(picture, kind, lambda: draw_figure(scene, centre), notify, crops=False)
        return
    hides_candidates = not len(scene.candidates)
    if kind == ".gif":
        from dgntui.figures.animation import write_gif

        with replacing(path) as picture:
            write_gif(
                picture, analysis, centre, last_step, notify, hides_candidates=hides_candidates
            )
        return
    with replacing_text(path) as file:
        if kind == ".html":
            from dgntui.figures.player import page_of

            file.write(page_of(analysis, centre, opening_step, hides_candidates=hides_candidates))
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
