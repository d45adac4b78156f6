"""Replacing a file atomically, and writing to a stream."""

import io
import os
import re
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TextIO

from dgntui.inputs.errors import InputError
from dgntui.inputs.text import STANDARD_STREAM as STANDARD_STREAM
from dgntui.inputs.text import checked_path
from dgntui.inputs.text import explained as explained
from dgntui.inputs.text import read_bytes as read_bytes

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_OPEN_FILE = re.compile("(/dev|/proc/[0-9]+(/task/[0-9]+)?)/fd/[0-9]+")
_MOST_LINKS = 40


def extension(path: Path, choices: tuple[str, ...]) -> str:
    """Return a file's extension in lower case, and refuse one that is not among the choices."""
    if path.suffix.lower() not in choices:
        raise InputError(f"cannot tell the format of {path}; end its name in {', '.join(choices)}")
    return path.suffix.lower()


def same_file(first: Path, second: Path) -> bool:
    """Return whether two names lead to one place, whether or not a file is there yet."""
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return os.path.realpath(first) == os.path.realpath(second)


def descriptor_of(path: Path) -> int | None:
    """Return the file descriptor for which a name such as ``-`` or /dev/stdout stands, or None."""
    if path == STANDARD_STREAM:
        return 1
    own = f"/dev/fd|/proc/{os.getpid()}(/task/[0-9]+)?/fd"
    found = re.fullmatch(f"(?:{own})/(?P<number>[0-9]{{1,9}})", _last_link(path))
    return int(found["number"]) if found else None


def is_stream(path: Path) -> bool:
    """Return whether a name is of a device, a pipe or an open file, which cannot be replaced."""
    if path == STANDARD_STREAM or _OPEN_FILE.fullmatch(_last_link(path)):
        return True
    with explained("write", path):
        return path.exists() and not path.is_file() and not path.is_dir()


def _last_link(path: Path) -> str:
    """Follow symbolic links, but not the one from a descriptor to the file that it has open."""
    name = str(checked_path(path))
    with suppress(OSError):
        for _ in range(_MOST_LINKS):
            folder = Path(os.path.realpath(Path(name).parent))
            if _OPEN_FILE.fullmatch(name := str(folder / Path(name).name)):
                break
            name = str(folder / Path(name).readlink())
    return name


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write a file that takes the place of `path` only if the block ends without an error.

    A stream is written to as the block goes, after whatever it holds.
    """
    if path != STANDARD_STREAM and is_stream(path):
        with explained("write", path):
            number = descriptor_of(path)
            stream = (
                _ExplainedFile(path, "a") if number is None else _ExplainedFile(os.dup(number), "w")
            )
        with _buffered(stream, path) as file:
            yield file
        return
    with explained("write", path):
        mode = path.stat().st_mode if path.exists() else None
    if mode is not None and stat.S_ISDIR(mode):
        raise InputError(f"cannot write {path}: it is a folder")
    if mode is not None and not (mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(f"cannot write {path}: it is read-only")
    target = Path(os.path.realpath(path))  # a symbolic link stays one
    draft = target.with_name(f"{target.stem[:40]}.new-{os.urandom(3).hex()}{target.suffix[:10]}")
    try:
        with _drafting(draft, path) as file:
            yield file
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise
    with suppress(OSError):  # some file systems have no permissions
        if mode is not None:
            draft.chmod(stat.S_IMODE(mode))
    try:
        with explained("replace", path):
            draft.replace(target)
    except InputError as error:  # as on Windows, while a spreadsheet has the file open
        raise InputError(f"{error}; the new file is whole, and is kept as {draft}") from None


@contextmanager
def _drafting(draft: Path, shown: Path) -> Iterator[BinaryIO]:
    """Write a new file. On Linux it gets its name only at the end, so a kill leaves nothing."""
    nameless = None
    with suppress(AttributeError, OSError):
        nameless = os.open(draft.parent, os.O_TMPFILE | os.O_RDWR, 0o666)
    with explained("write", shown):
        raw = _ExplainedFile(draft, "x") if nameless is None else _ExplainedFile(nameless, "r+")
    with _buffered(raw, shown) as file:
        yield file
        file.flush()
        with explained("write", shown):
            os.fsync(file.fileno())
            if nameless is not None:
                _give_name(raw, draft)


def _give_name(nameless: io.FileIO, path: Path) -> None:
    """Make an open file that has no name appear at `path`, by a link or else by a copy."""
    number = nameless.fileno()
    try:
        # Only with a folder's descriptor, which a full path leaves unused, is the link followed.
        os.link(f"/proc/self/fd/{number}", path, src_dir_fd=number, follow_symlinks=True)
    except OSError:
        nameless.seek(0)
        with path.open("xb") as copy:
            shutil.copyfileobj(nameless, copy)


@contextmanager
def replacing_text(path: Path) -> Iterator[TextIO]:
    """Replace a file as `replacing` does, with UTF-8 text and the same line ends everywhere."""
    with replacing(path) as file:
        text = io.TextIOWrapper(file, "utf-8", errors="backslashreplace", newline="")
        yield text
        text.detach()  # flushes, and leaves the file for `replacing` to close


class _ExplainedFile(io.FileIO):
    """A file whose errors name it, though several outputs are open at once."""

    shown: Path

    def write(self, data: "ReadableBuffer") -> int:
        with explained("write", self.shown):
            return super().write(data)


def _buffered(raw: _ExplainedFile, shown: Path) -> BinaryIO:
    """Wrap a file in a buffer, and have its errors call it by the name `shown`."""
    raw.shown = shown
    return io.BufferedWriter(raw, 1 << 16)
