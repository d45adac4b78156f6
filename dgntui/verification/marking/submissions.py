"""Finds the programs that a ``--strategy`` names. Their files are read, and none is run."""

import os
from pathlib import Path
from typing import NamedTuple

from dgntui.files.access import explained, same_file
from dgntui.inputs.errors import InputError, Notify, quoted
from dgntui.strategies.catalog import STRATEGIES
from dgntui.strategies.loading import parse_strategy
from dgntui.strategies.program_file import ProgramFile, names_a_program, read_code

_MOST_NAMED = 10


class Submission(NamedTuple):
    """One program to be marked, under the name that its row will have."""

    name: str
    program: str | ProgramFile | InputError
    """One of our names, or a file's text, or why that could not be read."""
    path: Path | None = None
    was_found: bool = False
    """Whether it lay in a folder, and was not named. It may then be another's helper."""


def names_several(text: str, notify: Notify) -> bool:
    """Say whether a ``--strategy`` is a folder or a list. A file with a comma is neither."""
    if _is_ours(text, notify) or _is_a_file(text):
        return False
    return "," in text or text.endswith(("/", os.sep)) or _is_a_folder(text)


def submissions_in(text: str, spared: list[Path], notify: Notify) -> list[Submission]:
    """Return the programs that a ``--strategy`` names, in its order, and a folder's by name.

    The files in `spared`, such as the rules, are not taken from a folder.
    """
    found: dict[str, Submission] = {}
    for item in [text] if _is_a_folder(text) else map(str.strip, text.split(",")):
        if not item:
            raise InputError(f"--strategy: {quoted(text)} has an empty item; write a.py,b.py")
        if not _is_ours(item, notify) and _is_a_folder(item):
            for each in _in_folder(item, spared, notify):
                found.setdefault(each.name, each)
        elif names_a_program(item):
            found[item] = _read(item, *_parts_of(item))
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


def _in_folder(folder: str, spared: list[Path], notify: Notify) -> list[Submission]:
    """Read each ``.py`` file of a folder as a program, and give notice of what is left out."""
    with explained("read", folder):
        paths = sorted(_path(folder).iterdir(), key=lambda path: (path.name.casefold(), path.name))
    found, left_out = [], []
    for path in paths:
        if path.name.startswith(".") or path.name == "__pycache__":
            continue
        if any(same_file(path, other) for other in spared):
            continue
        if _is_a_folder(str(path)):
            left_out.append(f"{path.name}/")
        elif path.suffix.lower() == ".py" and not path.name.startswith("_"):
            name = os.path.join(folder, path.name)  # noqa: PTH118 - as typed, with any ./ or ~
            found.append(_read(name, name, None)._replace(was_found=True))
        else:
            left_out.append(path.name)
    if left_out:  # one of them may be a student's work, under a wrong name
        more = len(left_out) - _MOST_NAMED
        names = ", ".join(left_out[:_MOST_NAMED])
        if more > 0:
            names += f" and {more:,} more"
        notify(f"not marked in {folder}: {names}")
    if not found:
        raise InputError(f"--strategy: {folder} has no program; put a .py file for each in it")
    return found


def _read(name: str, file: str, class_name: str | None) -> Submission:
    """Read a program's file into a Submission, which holds the error if the file cannot be read.

    All are read before any is run, so that one which writes files cannot change the next.
    """
    path = _path(file)
    try:
        with explained("read", file):
            if path.exists() and not path.is_file():  # a pipe would keep us waiting
                raise InputError(f"cannot read {file}: it is not a plain file")
        return Submission(name, ProgramFile(file, class_name, read_code(file)), path)
    except InputError as error:
        return Submission(name, error, path)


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
