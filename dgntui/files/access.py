"""Reading a file within a limit, and replacing one atomically."""

import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TextIO

from dgntui.network.errors import InputError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

STANDARD_STREAM = Path("-")


@contextmanager
def explained(action: str, path: Path | str) -> Iterator[None]:
    """Turn the system's refusal into a message. A closed pipe is no error, and passes."""
    try:
        yield
    except BrokenPipeError:
        raise
    except FileNotFoundError:
        missing = "file" if action == "read" else "folder"
        raise InputError(f"cannot {action} {path}: there is no such {missing}") from None
    except OSError as error:
        raise InputError(
            f"cannot {action} {path}: {(error.strerror or str(error)).lower()}"
        ) from None


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file, or of standard input for ``-``."""
    with explained("read", path):
        if path == STANDARD_STREAM:
            data = sys.stdin.buffer.read(limit + 1) if sys.stdin else b""
        else:
            with _checked(path).open("rb") as file:
                data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"{path} is over the limit of {limit >> 20} MiB for such a file")
    return data


def extension(path: Path, choices: tuple[str, ...]) -> str:
    """The extension that decides a file's format."""
    if path.suffix.lower() not in choices:
        raise InputError(f"cannot tell the format of {path}; end its name in {', '.join(choices)}")
    return path.suffix.lower()


def same_file(first: Path, second: Path) -> bool:
    """Whether two names lead to one place, whether or not a file is there yet."""
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return os.path.realpath(first) == os.path.realpath(second)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write a file that takes the place of `path` only if the block ends without an error."""
    with explained("write", path):
        mode = _checked(path).stat().st_mode if path.exists() else None
    if mode is not None and not stat.S_ISREG(mode):  # a device or a pipe cannot be replaced
        with _opened(path, "w", path) as file:
            yield file
        return
    if mode is not None and not (mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(f"cannot write {path}: it is read-only")
    target = Path(os.path.realpath(path))  # a symbolic link stays one
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.tmp")
    try:
        with _opened(draft, "x", path) as file:
            yield file
            file.flush()
            with explained("write", path):
                os.fsync(file.fileno())
        with explained("write", path):
            if mode is not None:
                draft.chmod(stat.S_IMODE(mode))
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def replacing_text(path: Path) -> Iterator[TextIO]:
    """`replacing`, in UTF-8 and with the same line ends on every system."""
    with replacing(path) as file:
        text = io.TextIOWrapper(file, "utf-8", errors="backslashreplace", newline="")
        yield text
        text.detach()  # flushes, and leaves the file for `replacing` to close


def _checked(path: Path) -> Path:
    if "\0" in str(path):
        raise InputError("a file's name cannot hold a null character")
    return path


class _Named(io.FileIO):
    """A file whose errors name it, though several outputs are open at once."""

    shown: Path

    def write(self, data: "ReadableBuffer") -> int:
        with explained("write", self.shown):
            return super().write(data)


def _opened(path: Path, mode: str, shown: Path) -> BinaryIO:
    with explained("write", shown):
        raw = _Named(path, mode)
    raw.shown = shown
    return io.BufferedWriter(raw, 1 << 16)
