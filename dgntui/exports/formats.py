"""Exporting a run, in the format that the file's extension names.

A format is a row of `FORMATS`, at the end of this file. The help, the refusals, the notices and the
debugger's menu all come from that table. ``dgntui --help`` loads this module, so each writer
imports what it needs only when it is called.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from dgntui.figures.pictures import PICTURES, check_matplotlib, save_picture
from dgntui.figures.sizes import MAX_PLAYER_K, check_drawing, check_size
from dgntui.files.access import extension, replacing, replacing_text
from dgntui.inputs.errors import InputError, Notify
from dgntui.inputs.limits import MAX_TOPOLOGY_K, MAX_WAVEFORM_K
from dgntui.network.specs import DENSE
from dgntui.network.topology import Topology

if TYPE_CHECKING:
    from dgntui.explain.scene import Scene


class Heeds(Flag):
    """The options of ``dgntui export`` that have an effect on only some formats."""

    NOTHING = 0
    STEP = auto()
    CENTRE = auto()
    WITHOUT_FAILED = auto()
    HIDE_ANSWERS = auto()
    """The file holds a scenario's title and question, and keeps its answers hidden."""
    SHOW_ANSWERS = auto()
    """The file can be a worksheet's answer key."""


class MenuLine(NamedTuple):
    """A line of the debugger's menu of exports. Several formats may share one."""

    place: int
    """The lines are sorted by this."""
    about: str
    """The menu adds the extensions to these words."""
    file_name: str
    """The name that the debugger suggests."""
    needs_tile: bool = False
    """If so, the line is left out for a network whose routers have no x and y."""


@dataclass(frozen=True)
class ExportRequest:
    """What a format's writer is given. `export` describes the fields."""

    path: Path
    scene: "Scene"
    centre: int
    last_step: int
    opening_step: int
    without_failed: bool
    notify: Notify


@dataclass(frozen=True)
class ExportFormat:
    """A kind of file that a run can be exported to."""

    extensions: tuple[str, ...]
    write: Callable[[ExportRequest], None]
    check: Callable[[Topology, str], None]
    """Is given the network and the extension before anything is run, and may refuse them."""
    heeds: Heeds
    menu: MenuLine
    is_still: bool = False
    """Whether it shows a single step, which for a worksheet or its key is by default step 0."""
    network_alone: str = ""
    """If the source and the strategy do not matter to the file, what a notice of that calls it."""


def extensions() -> tuple[str, ...]:
    """List the extensions of all formats, in the order of the table."""
    return tuple(kind for each in FORMATS for kind in each.extensions)


def menu_lines(network: Topology) -> list[tuple[str, str]]:
    """List the debugger's exports for this network, each as its words and a name for the file."""
    endings: dict[MenuLine, list[str]] = defaultdict(list)
    for each in FORMATS:
        if network.has_tile or not each.menu.needs_tile:
            endings[each.menu].append(" ".join(each.extensions))
    return [
        (f"{line.about}: {' or '.join(endings[line])}", line.file_name) for line in sorted(endings)
    ]


def check_export(path: Path, network: Topology) -> ExportFormat:
    """Refuse a file that cannot be written for this network. Return the file's format."""
    kind = extension(path, extensions())
    file_format = next(each for each in FORMATS if kind in each.extensions)
    file_format.check(network, kind)
    return file_format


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
    from dgntui.figures.worksheet import Unforeseen, posed, right_roots

    file_format = check_export(path, scene.network)
    analysis = scene.analysis
    can_hide = Heeds.HIDE_ANSWERS in file_format.heeds
    if can_hide and analysis.scenario.hide_answers and not len(scene.candidates):
        analysis = posed(analysis, notify)
        if analysis is not scene.analysis:
            centre, last_step = 0, analysis.last_step  # the view may be centred on the answer
        scene = Unforeseen(analysis, min(scene.step, analysis.last_step))
        right_roots(analysis, notify)  # for its notice
    analysis.raise_any_error()
    request = ExportRequest(path, scene, centre, last_step, opening_step, without_failed, notify)
    file_format.write(request)


# The checks and the writers, in the order of the table.


def _check_figure(network: Topology, kind: str) -> None:
    check_drawing(network, kind)
    check_matplotlib(f"a {kind} figure")


def _write_picture(request: ExportRequest) -> None:
    from dgntui.figures.figure import draw_figure

    draw = partial(draw_figure, request.scene, request.centre)
    with replacing(request.path) as file:
        save_picture(file, request.path.suffix.lower(), draw, request.notify, crops=False)


def _write_animation(request: ExportRequest) -> None:
    from dgntui.figures.animation import write_gif

    with replacing(request.path) as file:
        write_gif(file, request.scene, request.centre, request.last_step, request.notify)


def _check_page(network: Topology, kind: str) -> None:
    check_drawing(network, kind)
    check_size(network, MAX_PLAYER_K, kind)


def _write_page(request: ExportRequest) -> None:
    from dgntui.figures.player import page_of
    from dgntui.figures.worksheet import MAX_PLAYED_ROOTS, is_exercise

    scene = request.scene
    with replacing_text(request.path) as file:
        file.write(page_of(scene, request.centre, request.opening_step))
        if is_exercise(scene) and scene.analysis.run.nodes > MAX_PLAYED_ROOTS:
            request.notify(
                f"with more than {MAX_PLAYED_ROOTS} routers, the page says whom a student's "
                "root would miss, but cannot play the broadcast from it"
            )


def _check_waveform(network: Topology, kind: str) -> None:
    check_size(network, MAX_WAVEFORM_K, kind)


def _write_waveform(request: ExportRequest) -> None:
    from dgntui.hardware.waveform import write_vcd

    with replacing_text(request.path) as file:
        write_vcd(file, request.scene.analysis.run, request.last_step)


def _check_topology(network: Topology, kind: str) -> None:
    check_size(network, MAX_TOPOLOGY_K, kind)


def _write_graphml(request: ExportRequest) -> None:
    from dgntui.exports.graphs import write_graphml

    with replacing_text(request.path) as file:
        write_graphml(file, request.scene.analysis.run)


def _write_anynet(request: ExportRequest) -> None:
    from dgntui.exports.graphs import write_anynet

    run = request.scene.analysis.run
    failed = [f for f in run.scenario.faults if request.without_failed and f.is_permanent]
    with replacing_text(request.path) as file:
        write_anynet(file, run.network, failed, request.notify)
    if run.faults and not request.without_failed:
        request.notify(
            "anynet has no way to mark a fault, so the file holds the whole network; "
            "export --without-failed leaves out what fails for good"
        )


def _check_verilog(network: Topology, kind: str) -> None:
    if network.kind != DENSE:
        instead = "use --k, or export a .vcd file" if network.has_tile else "use --k"
        raise InputError(
            f"a {kind} file needs the paper's network, and this is {network}; {instead}"
        )


def _write_verilog(request: ExportRequest) -> None:
    from dgntui.hardware.verilog import write_verilog

    with replacing_text(request.path) as file:
        write_verilog(file, request.scene.analysis.run, f"{request.path.stem}.vcd")


_AS_A_DRAWING = Heeds.STEP | Heeds.CENTRE | Heeds.HIDE_ANSWERS | Heeds.SHOW_ANSWERS
_TOPOLOGY_LINE = MenuLine(6, "The topology", "network.graphml")

FORMATS = (
    ExportFormat(
        PICTURES,
        write=_write_picture,
        check=_check_figure,
        heeds=_AS_A_DRAWING,
        menu=MenuLine(1, "A figure of this step's headers", "figure.svg"),
        is_still=True,
    ),
    ExportFormat(
        (".gif",),
        write=_write_animation,
        check=_check_figure,
        heeds=_AS_A_DRAWING,
        menu=MenuLine(3, "An animation of the run", "run.gif"),
    ),
    ExportFormat(
        (".html",),
        write=_write_page,
        check=_check_page,
        heeds=_AS_A_DRAWING,
        menu=MenuLine(2, "A page that plays the run, offline", "run.html"),
    ),
    ExportFormat(
        (".vcd",),
        write=_write_waveform,
        check=_check_waveform,
        heeds=Heeds.STEP,
        menu=MenuLine(4, "A waveform of the whole run", "run.vcd", needs_tile=True),
    ),
    ExportFormat(
        (".graphml",),
        write=_write_graphml,
        check=_check_topology,
        heeds=Heeds.HIDE_ANSWERS,
        menu=_TOPOLOGY_LINE,
    ),
    ExportFormat(
        (".anynet",),
        write=_write_anynet,
        check=_check_topology,
        heeds=Heeds.WITHOUT_FAILED,
        menu=_TOPOLOGY_LINE,
        network_alone="an anynet file",
    ),
    ExportFormat(
        (".v",),
        write=_write_verilog,
        check=_check_verilog,
        heeds=Heeds.NOTHING,
        menu=MenuLine(5, "A Verilog network and its testbench", "net.v", needs_tile=True),
    ),
)
"""The help and the refusal of an unknown extension list the formats in this order."""
