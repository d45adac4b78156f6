"""Makes sense of what students hand in, from the names and the text of files. None is run."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from dgntui.files.access import same_file
from dgntui.inputs.errors import InputError
from dgntui.strategies.program_file import read_code

_LITTER = ("__macosx", "__pycache__", "thumbs.db", "desktop.ini")
_MOST_NAMED = 10
_CLASS = re.compile(r"^[ \t]*class\s+(\w+)\s*\(([^)]*)", re.MULTILINE)
_RENAMED = re.compile(r"(?P<student>.+?_\d+)_(?P<upload>\d+|assignsubmission_[a-z]+)_(?P<file>.*)")
"""Canvas's ``studenta_101_9001_router.py``, or Moodle's ``A_101_assignsubmission_file_a.py``."""

_ARCHIVE = "an archive, which is not opened here; unpack it into a folder for that student"
_KINDS = {
    ".ipynb": "a notebook; save the code of its program as a .py file",
    **dict.fromkeys((".zip", ".7z", ".rar", ".tar", ".gz", ".tgz"), _ARCHIVE),
}
_OTHER_KIND = "not a .py file; ask for the program as one, or remove it if it is no student's"


def is_litter(name: str) -> bool:
    """Say whether a file or a folder is hidden, or is one that a system leaves behind."""
    return name.startswith((".", "~$")) or name.lower() in _LITTER


def is_code(path: Path) -> bool:
    return path.suffix.lower() == ".py"


def listed(names: Sequence[str]) -> str:
    """Join names with commas, and only count those after the first few."""
    text, more = ", ".join(names[:_MOST_NAMED]), len(names) - _MOST_NAMED
    return f"{text} and {more:,} more" if more > 0 else text


def why_not_a_program(name: str) -> str:
    """Say what a file that is not Python is, and how to get a program in its place."""
    return f"{name} is {_KINDS.get(Path(name).suffix.lower(), _OTHER_KIND)}"


def of_one_student(first: Path, second: Path) -> bool:
    """Say whether two entries of a class's folder are plainly of the same student.

    Canvas numbers each upload. So names that share both numbers, as ``cs_101_2026_ann.py`` and
    ``cs_101_2026_bob.pdf`` do, are not Canvas's, and may be two students'.
    """
    one, other = _RENAMED.fullmatch(first.name), _RENAMED.fullmatch(second.name)
    if one and other and one["student"] == other["student"]:
        return one["upload"] != other["upload"] or not one["upload"].isdigit()
    return _without_its_kind(first) == _without_its_kind(second)


def _without_its_kind(path: Path) -> str:
    """Return a name without its extension. A folder, such as ``j.doe``, has none."""
    return path.name if os.path.isdir(path) else path.stem  # noqa: PTH112 - it never raises


def renamed_module(error: str, program: Path) -> tuple[str, Path] | None:
    """Find the module that a program failed to import, if a download renamed it beside the program.

    Returns:
        The name of the module, and the file that it now is.
    """
    if not (missing := re.search(r"No module named '(\w+)'", error)):
        return None
    for path in sorted(program.parent.glob(f"*_{missing[1]}*.py")):
        renamed = _RENAMED.fullmatch(path.name)
        is_it = renamed and re.fullmatch(rf"{missing[1]}(-\d+)?\.py", renamed["file"])
        if is_it and path != program and of_one_student(path, program):
            return missing[1], path
    return None


def program_in(folder: Path, shown: str, spared: Sequence[Path]) -> str:
    """Return the one file in a student's folder that has a program, relative to that folder.

    Raises:
        InputError: If there is none or there are several. It calls the folder `shown`.
    """
    files = _files_under(folder, spared)
    code = [name for name in files if is_code(Path(name))]
    programs = code if len(code) == 1 else _with_a_router(folder, code)
    if len(programs) == 1:
        return programs[0]
    if programs:
        raise InputError(
            f"{shown} has several programs: {listed(programs)}; "
            "keep one, or give one of them to --strategy"
        )
    if not files:
        raise InputError(f"{shown} is empty; ask for the program as a .py file")
    reasons = [why_not_a_program(name) for name in files if name not in code][:_MOST_NAMED]
    if code:
        reasons.insert(0, f"no subclass of dgntui.Router was found in {listed(code)}; add one")
    raise InputError("\n  ".join([f"{shown} has no program", *reasons]))


def _files_under(folder: Path, spared: Sequence[Path]) -> list[str]:
    """List the files under a folder, relative to it, without litter or a virtual environment."""

    def refuse(error: OSError) -> None:
        raise error

    found = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        if "pyvenv.cfg" in names and Path(parent) != folder:
            folders.clear()
            continue
        folders[:] = [name for name in folders if not is_litter(name)]
        found += [Path(parent, name) for name in names if not is_litter(name)]
    kept = (path for path in found if not any(same_file(path, other) for other in spared))
    return sorted(str(path.relative_to(folder)) for path in kept)


def _with_a_router(folder: Path, names: list[str]) -> list[str]:
    """Return those files that define a subclass of Router, or of such a class in one of them."""
    texts = {name: _text_of(folder / name) for name in names}
    classes = [
        (name, own, set(re.findall(r"\w+", bases)))
        for name, text in texts.items()
        for own, bases in _CLASS.findall(text)
    ]
    routers = {"Router", *re.findall(r"\bRouter\s+as\s+(\w+)", "\n".join(texts.values()))}
    while more := {own for _, own, bases in classes if bases & routers} - routers:
        routers |= more
    return list(dict.fromkeys(name for name, _, bases in classes if bases & routers))


def _text_of(path: Path) -> str:
    """Return a file's text as well as it can be read: one in a wrong encoding is still chosen."""
    with suppress(OSError):
        if path.is_file():
            with suppress(InputError):
                return read_code(str(path))
            return path.read_text(encoding="latin-1")
    return ""
