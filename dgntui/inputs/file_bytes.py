"""Reads a file within a limit, and turns the system's refusals into messages."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dgntui.inputs.errors import InputError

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
    """Read a file, or standard input for ``-``, and refuse it if it is over `limit` bytes."""
    with explained("read", path):
        if path == STANDARD_STREAM:
            data = sys.stdin.buffer.read(limit + 1) if sys.stdin else b""
        else:
            with checked_path(path).open("rb") as file:
                data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"{path} is over the limit of {limit >> 20} MiB for such a file")
    return data


def checked_path(path: Path) -> Path:
    """Return the path, or refuse it if it holds a null character."""
    if "\0" in str(path):
        raise InputError("a file's name cannot hold a null character")
    return path
