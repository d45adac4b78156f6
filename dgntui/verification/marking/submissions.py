"""Finds the programs that a ``--strategy`` names. Their files are read, and none is run."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import NamedTuple

from dgntui.files.access import explained, same_file
from dgntui.inputs.errors import InputError, Notify, quoted
from dgntui.strategies.catalog import STRATEGIES, parse_strategy
from dgntui.strategies.program_file import ProgramFile, names_a_program, read_code
from dgntui.verification.marking.archive import Unzipped, unpack

_LITTER = ("__macosx", "__pycache__", "thumbs.db", "desktop.ini")
_MOST_NAMED = 10
_MOST_CODE_BYTES = 4 << 20
"""Python can take hundreds of times a file's size to compile it."""
_CLASS = re.compile(r"^[ \t]*class\s+(\w+)\s*\(([^)]*)", re.MULTILINE)
_RENAMED = re.compile(r"(?P<student>.+?_\d+)_(?P<upload>\d+|assignsubmission_[a-z]+)_(?P<file>.*)")
"""Canvas's ``studenta_101_9001_router.py``, or Moodle's ``A_101_assignsubmission_file_a.py``."""

_ARCHIVE = "an archive, which is not opened here; unpack it into a folder for that student"
_KINDS = {
    ".ipynb": "a notebook; save the code of its program as a .py file",
    **dict.fromkeys((".zip", ".7z", ".rar", ".tar", ".gz", ".tgz"), _ARCHIVE),
}
_OTHER_KIND = "not a .py file; ask for the program as one, or remove it if it is no student's"


class Submission(NamedTuple):
    """One program to be marked, under the name that its row will have."""

    name: str
    program: str | ProgramFile | InputError
    """One of our names, or a file's text, or why that could not be read."""
    path: Path | None = None
    """The program's file, or else the file or the folder that was handed in in its place."""
    was_found: bool = False
    """Whether it lay in a folder, and was not named. It may then be another's helper."""
    is_a_program: bool = True
    """False if there is no one Python file, and so nothing that a command could run."""
    unzipped: Unzipped | None = None
    """The zip that it came from. Its `path` then lies in a scratch folder."""


def names_several(text: str, notify: Notify) -> bool:
    """Say whether a ``--strategy`` is a folder, a zip or a list. A program may have a comma."""
    if _is_ours(text, notify) or _is_a_file(text):
        return False
    return "," in text or text.lower().endswith(("/", os.sep, ".zip")) or _is_a_folder(text)


def submissions_in(
    text: str, spared: list[Path], cleanup: ExitStack, notify: Notify
) -> list[Submission]:
    """Return the programs that a ``--strategy`` names, in its order, and a folder's by name.

    The files in `spared`, such as the rules, are not taken from a folder. Each zip is unpacked
    into a scratch folder, which `cleanup` removes.
    """
    found: dict[str, Submission] = {}
    for item in dict.fromkeys(_items_in(text)):
        if not item:
            raise InputError(f"--strategy: {quoted(text)} has an empty item; write a.py,b.py")
        if not _is_ours(item, notify) and _is_a_folder(item):
            for each in _in_folder(item, item, spared, notify, {}):
                _add(found, each)
        elif item.lower().endswith(".zip"):
            for each in _in_zip(item, cleanup, spared, notify):
                _add(found, each)
        elif names_a_program(item):
            _add(found, _read(item, *_parts_of(item)))
        elif item.endswith(("/", os.sep)):
            raise InputError(f"--strategy: there is no folder {item}")
        else:
            name = str(parse_strategy(item))
            found[name] = Submission(name, name)
    return list(found.values())


def code_beside(submissions: list[Submission]) -> list[Path]:
    """Return the programs' files, and each module that one of them could import from its folder."""
    paths = [each.path for each in submissions if each.path]
    folders = dict.fromkeys(path.parent for path in paths)
    return [*paths, *(path for folder in folders for path in folder.glob("*.[pP][yY]"))]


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
        if is_it and path != program and _of_one_student(path, program):
            return missing[1], path
    return None


def _items_in(text: str) -> list[str]:
    """Split a ``--strategy`` at its commas, unless the whole of it names a folder or a file."""
    if os.path.exists(_path(text)):  # noqa: PTH110 - it never raises
        return [text]
    return [item.strip() for item in text.split(",")]


def _add(found: dict[str, Submission], new: Submission) -> None:
    """Add a submission under its name. One that was named wins over itself found in a folder."""
    old = found.setdefault(new.name, new)
    if old.unzipped != new.unzipped:
        raise InputError(f"--strategy: two programs would be called {new.name}; rename the zip")
    if not new.was_found:
        found[new.name] = new


def _in_zip(name: str, cleanup: ExitStack, spared: list[Path], notify: Notify) -> list[Submission]:
    """Unpack a zip and read it as a class's folder. A copy of a spared file is spared too."""
    scratch = TemporaryDirectory(prefix="dgntui-", ignore_cleanup_errors=True)
    unzipped = Unzipped(name, os.path.realpath(cleanup.enter_context(scratch)))
    folder = Path(unzipped.scratch)
    refused = {
        f"{folder.as_posix()}/{member}": error
        for member, error in unpack(name, folder).items()
        if not _is_in_litter(member)
    }
    texts = {path.name: path.read_bytes() for path in spared if is_code(path) and path.is_file()}
    named_alike = (path for path in folder.rglob("*") if path.name in texts and path.is_file())
    copies = [path for path in named_alike if path.read_bytes() == texts[path.name]]

    def shown(text: str) -> str:
        return text.replace(unzipped.scratch, unzipped.folder)

    found = _in_folder(unzipped.scratch, name, copies, lambda text: notify(shown(text)), refused)
    return [each._replace(name=shown(each.name), unzipped=unzipped) for each in found]


def _in_folder(
    folder: str, typed: str, spared: list[Path], notify: Notify, refused: Mapping[str, InputError]
) -> list[Submission]:
    """Make a Submission of each student's file or folder, and give notice of what is left out.

    `typed` is the folder or the zip as the user named it. `refused` has the files that were not
    unpacked, by the paths that they would have. Each fails its student, or has a row of its own.
    """
    with explained("read", folder):
        paths = sorted(_path(folder).iterdir(), key=lambda path: (path.name.casefold(), path.name))
    paths = [path for path in paths if not _is_litter(path.name)]
    paths = [path for path in paths if not any(same_file(path, other) for other in spared)]
    if len(paths) == 1 and _wraps_a_class(paths[0]):
        return _in_folder(_joined(folder, paths[0].name), typed, spared, notify, refused)
    work = {p: _work_in(_joined(folder, p.name), spared) for p in paths if p.name[0] != "_"}
    authors = [path for path, each in work.items() if each.is_a_program]
    found = {
        path: each._replace(was_found=True)
        for path, each in work.items()
        if each.is_a_program or not any(_of_one_student(path, other) for other in authors)
    }
    for name, error in refused.items():
        entry = next((p for p in paths if Path(name).is_relative_to(p)), Path(name))
        shown = found[entry].name if entry in found else name
        found[entry] = Submission(shown, error, is_a_program=False)
    if left_out := [path.name for path in paths if path not in found]:
        notify(f"not marked in {folder}: {_listed(left_out)}")
    if not found:
        raise InputError(f"--strategy: {typed} has no program; put a .py file for each in it")
    return list(found.values())


def _wraps_a_class(path: Path) -> bool:
    """Say whether the only thing in a folder is the class's own folder, as zipping one leaves."""
    is_a_students = "_assignsubmission_" in path.name
    return _is_a_folder(str(path)) and not path.is_symlink() and not is_a_students


def _work_in(name: str, spared: list[Path]) -> Submission:
    """Read one entry of a class's folder: a program, a student's folder, or some other file."""
    path = _path(name)
    if _is_a_folder(name):
        shown = name + os.sep
        try:
            with explained("read", shown):
                file = _joined(name, _program_in(path, shown, spared))
        except InputError as error:
            return Submission(shown, error, path, is_a_program=False)
        return _read(file, file, None)
    if is_code(path):
        return _read(name, name, None)
    return Submission(name, InputError(_why_not_a_program(name)), path, is_a_program=False)


def _joined(folder: str, name: str) -> str:
    return os.path.join(folder, name)  # noqa: PTH118 - as typed, with any ./ or ~


def _read(name: str, file: str, class_name: str | None) -> Submission:
    """Read a program's file into a Submission, which holds the error if the file cannot be read.

    All are read before any is run, so that one which writes files cannot change the next.
    """
    path = _path(file)
    try:
        with explained("read", file):
            if path.exists() and not path.is_file():  # a pipe would keep us waiting
                raise InputError(f"cannot read {file}: it is not a plain file")
            _check_size(path, file)
        return Submission(name, ProgramFile(file, class_name, read_code(file)), path)
    except InputError as error:
        return Submission(name, error, path)


def _check_size(path: Path, shown: str) -> None:
    """Refuse a file of code that is too large to be marked, without reading it."""
    if path.is_file() and path.stat().st_size > _MOST_CODE_BYTES:
        raise InputError(
            f"{shown} is larger than {_MOST_CODE_BYTES >> 20} MiB; ask for the code alone"
        )


def _parts_of(spelling: str) -> tuple[str, str | None]:
    """Split ``mine.py:Ring`` into the file and the class. The class is None if none is named."""
    file, _, class_name = spelling.rpartition(":")
    return (spelling, None) if spelling.lower().endswith(".py") else (file, class_name)


def _is_ours(text: str, notify: Notify) -> bool:
    """Say whether the text names a built-in strategy, with a notice if a folder has that name too.

    The built-in one wins, and the folder's owner must not take its result for the class's.
    """
    is_ours = text.strip().lower() in STRATEGIES
    if is_ours and _is_a_folder(text):
        notify(f"{text} is dgntui's own strategy; for the folder of that name, write {text}/")
    return is_ours


def _is_a_file(text: str) -> bool:
    """Say whether the text, such as ``mine.py:Ring``, names a program in a file that exists."""
    file = _path(_parts_of(text.strip())[0])
    return names_a_program(text) and os.path.isfile(file)  # noqa: PTH113 - it never raises


def _is_a_folder(text: str) -> bool:
    return bool(text) and os.path.isdir(_path(text))  # noqa: PTH112 - it never raises


def _path(text: str) -> Path:
    """Return the path that the text names, with a leading ``~`` expanded."""
    return Path(os.path.expanduser(text))  # noqa: PTH111 - Path's own raises for ~nobody


# Making sense of what students hand in, from the names and the text of files.


def _program_in(folder: Path, shown: str, spared: Sequence[Path]) -> str:
    """Return the one file in a student's folder that has a program, relative to that folder.

    Raises:
        InputError: If there is none or there are several. It calls the folder `shown`.
    """
    files = _files_under(folder, spared)
    code = [name for name in files if is_code(Path(name))]
    for name in code:
        _check_size(folder / name, shown + name)
    programs = code if len(code) == 1 else _with_a_router(folder, code)
    if len(programs) == 1:
        return programs[0]
    if programs:
        raise InputError(
            f"{shown} has several programs: {_listed(programs)}; "
            "keep one, or give one of them to --strategy"
        )
    if not files:
        raise InputError(f"{shown} is empty; ask for the program as a .py file")
    reasons = [_why_not_a_program(name) for name in files if name not in code][:_MOST_NAMED]
    if code:
        reasons.insert(0, f"no subclass of dgntui.Router was found in {_listed(code)}; add one")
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
        folders[:] = [name for name in folders if not _is_litter(name)]
        found += [Path(parent, name) for name in names if not _is_litter(name)]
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


def _is_litter(name: str) -> bool:
    """Say whether a file or a folder is hidden, or is one that a system leaves behind."""
    return name.startswith((".", "~$")) or name.lower() in _LITTER


def _is_in_litter(member: PurePosixPath) -> bool:
    """Say whether a member of a zip is litter, or lies in a folder that is."""
    return ".." not in member.parts and any(map(_is_litter, member.parts))


def is_code(path: Path) -> bool:
    return path.suffix.lower() == ".py"


def _listed(names: Sequence[str]) -> str:
    """Join names with commas, and only count those after the first few."""
    text, more = ", ".join(names[:_MOST_NAMED]), len(names) - _MOST_NAMED
    return f"{text} and {more:,} more" if more > 0 else text


def _why_not_a_program(name: str) -> str:
    """Say what a file that is not Python is, and how to get a program in its place."""
    return f"{name} is {_KINDS.get(Path(name).suffix.lower(), _OTHER_KIND)}"


def _of_one_student(first: Path, second: Path) -> bool:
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
