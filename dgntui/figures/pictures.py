"""What figures and plots share: Matplotlib is optional, and the same input gives the same bytes."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from dgntui.files.access import extension
from dgntui.network.errors import Notify, missing_extra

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
    "savefig.bbox": "tight",
}
_UNDATED: dict[str, dict[str, None]] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def check_picture(path: Path, feature: str) -> str:
    """Refuse at once a picture that cannot be drawn. Return the extension."""
    kind = extension(path, PICTURES)
    if not find_spec("matplotlib"):
        raise missing_extra(feature, "plot")
    return kind


def save_picture(file: BinaryIO, kind: str, draw: Callable[[], "Figure"], notify: Notify) -> None:
    from matplotlib import style

    with style.context(["default", _STYLE]), warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        draw().savefig(file, format=kind[1:], metadata=_UNDATED.get(kind))
    if kind != ".svg" and any("missing from font" in str(each.message) for each in complaints):
        notify("the font lacks some letters of the names; an .svg keeps them as text")
