"""Exporting a run, in the format that the file's extension names."""

from pathlib import Path
from typing import TYPE_CHECKING

from dgntui.figures.pictures import PICTURES, check_picture, save_picture
from dgntui.files.access import extension, replacing, replacing_text
from dgntui.network.errors import Notify
from dgntui.network.geometry import checked_k
from dgntui.network.limits import MAX_TOPOLOGY_K, MAX_WAVEFORM_K

if TYPE_CHECKING:
    from dgntui.debugger.scene import Scene

TOPOLOGIES = (".graphml", ".anynet")
EXTENSIONS = (*PICTURES, ".vcd", *TOPOLOGIES, ".v")
_LARGEST_K = {".vcd": MAX_WAVEFORM_K, **dict.fromkeys(TOPOLOGIES, MAX_TOPOLOGY_K)}


def check_export(path: Path, k: int) -> str:
    """Refuse at once what cannot be exported. Return the extension."""
    kind = extension(path, EXTENSIONS)
    if kind in PICTURES:
        check_picture(path, f"a {kind} figure")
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
) -> None:
    """A figure shows the scene round the label `centre`. A waveform ends with `last_step`.

    An anynet file that is `without_failed` leaves out the routers and links that fail for good.
    """
    from dgntui.files import topology, verilog, waveform

    kind, run = check_export(path, scene.k), scene.analysis.run
    if kind in PICTURES:
        from dgntui.figures.diamond import draw_figure

        with replacing(path) as picture:
            save_picture(picture, kind, lambda: draw_figure(scene, centre), notify)
        return
    with replacing_text(path) as file:
        if kind == ".vcd":
            waveform.write_vcd(file, run, last_step)
        elif kind == ".v":
            verilog.write_verilog(file, run, f"{path.stem}.vcd")
        elif kind == ".graphml":
            topology.write_graphml(file, run)
        else:
            failed = [f for f in run.scenario.faults if without_failed and f.is_permanent]
            topology.write_anynet(file, run.scenario.network, failed, notify)
    if kind == ".anynet" and run.faults and not without_failed:
        notify(
            "anynet has no way to mark a fault, so the file holds the whole network; "
            "export --without-failed leaves out what fails for good"
        )
