"""Saves figures and plots with Matplotlib, which is optional. Equal input gives equal bytes."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from dgntui.files.access import extension
from dgntui.inputs.errors import Notify, missing_extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".svg", ".png", ".pdf")

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # a $ in a user's name is a dollar
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "dgntui",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.dpi": 200,
}
_UNDATED: dict[str, dict[str, None]] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def check_picture(path: Path, feature: str) -> str:
    """Refuse at once a picture that cannot be drawn. Return the extension."""
    kind = extension(path, PICTURES)
    check_matplotlib(feature)
    return kind


def check_matplotlib(feature: str) -> None:
    if not find_spec("matplotlib"):
        raise missing_extra(feature, "plot")


@contextmanager
def our_style(kind: str, notify: Notify) -> Iterator[None]:
    """Apply our Matplotlib style inside the block, so that the user's settings change nothing."""
    from matplotlib import style

    with style.context(["default", _STYLE]), warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        yield
    if kind != ".svg" and any("missing from font" in str(each.message) for each in complaints):
        notify("the font lacks some letters of the names; an .svg keeps them as text")


def save_picture(
    file: BinaryIO, kind: str, draw: Callable[[], "Figure"], notify: Notify, *, crops: bool = True
) -> None:
    """Call `draw` in our style, and save its figure. With `crops`, cut off the empty margins."""
    with our_style(kind, notify):
        box = "tight" if crops else None
        draw().savefig(file, format=kind[1:], metadata=_UNDATED.get(kind), bbox_inches=box)
