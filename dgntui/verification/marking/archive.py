"""Unpacks a zip of submissions, and words a mark as it will be once the user has unzipped it."""

import os
import stat
import zlib
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from dgntui.debugger.bookmark import shell_command
from dgntui.files.access import explained
from dgntui.inputs.errors import InputError, printable

MOST_BYTES = 512 << 20
MOST_FILES = 20_000

_DEEPEST = 40
_CHUNK_BYTES = 1 << 20
_ENCRYPTED_FLAG, _UTF_8_FLAG = 0x1, 0x800


class Unzipped(NamedTuple):
    """A zip that has been unpacked into a scratch folder, which the user is never shown."""

    name: str
    scratch: str

    @property
    def folder(self) -> str:
        """The folder into which the user is told to unzip it: its name without ``.zip``."""
        return os.path.splitext(self.name)[0]  # noqa: PTH122 - as typed, with any ./ or ~

    def reworded(self, value: Any, program: str) -> Any:
        """Put `folder` in the place of the scratch folder, in all the text that a value holds.

        `program` is the scratch path of the program, which a command may have to quote anew.
        """
        if isinstance(value, dict):
            return {key: self.reworded(each, program) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [self.reworded(each, program) for each in value]
        if not isinstance(value, str):
            return value
        paths = program, program.replace(self.scratch, self.folder)
        old, new = (shell_command(["--strategy", path]) for path in paths)
        return value.replace(old, new).replace(self.scratch, self.folder)


def unpack(name: str, folder: Path) -> None:
    """Unpack the zip `name` into an empty folder, or raise an InputError that says why not.

    Only plain files and folders are made, so no link can lead a later one out of the folder.
    """
    with explained("read", name):
        try:
            with ZipFile(os.path.expanduser(name)) as archive:  # noqa: PTH111 - it never raises
                _unpack_members(archive, folder)
        except InputError as error:
            raise InputError(f"cannot unpack {name}: {error}") from None
        except (BadZipFile, EOFError, NotImplementedError, ValueError, zlib.error):
            raise InputError(
                f"cannot unpack {name}: it is damaged, or is no zip; download it again"
            ) from None


def _unpack_members(archive: ZipFile, folder: Path) -> None:
    """Write each member of a zip, counting the bytes that come out and not those it declares."""
    advice = "if you trust it, unzip it yourself and give the folder"
    members = archive.infolist()
    room = MOST_BYTES
    if len(members) > MOST_FILES:
        raise InputError(f"it has more than {MOST_FILES:,} files; {advice}")
    for member in members:
        name = _name_of(member)
        if objection := _objection_to(member, name):
            raise InputError(f"{printable(name)} {objection}; {advice}")
        path = folder / name
        try:
            if name.endswith("/"):
                path.mkdir(parents=True, exist_ok=True)
                continue
            path.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as packed, path.open("xb") as file:
                while chunk := packed.read(_CHUNK_BYTES):
                    room -= len(chunk)
                    if room < 0:
                        raise InputError(f"it holds more than {MOST_BYTES >> 20} MiB; {advice}")
                    file.write(chunk)
        except FileExistsError:
            raise InputError(f"{printable(name)} has the name of another file in it") from None


def _name_of(member: ZipInfo) -> str:
    """Return a member's name. Some tools write UTF-8 without saying so, and some backslashes."""
    name = member.filename.replace("\\", "/")
    if member.flag_bits & _UTF_8_FLAG:
        return name
    try:
        return name.encode("cp437").decode()
    except UnicodeError:
        return name


def _objection_to(member: ZipInfo, name: str) -> str | None:
    """Say why a member may not be unpacked, in words that follow its name, or return None."""
    parts = PurePosixPath(name).parts
    is_relative = not PureWindowsPath(name).anchor
    if not (is_relative and len(parts) <= _DEEPEST and all(map(_is_plain, parts))):
        return "is not a plain name within the zip"
    if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
        return "is a link or a device, and not a plain file"
    if member.flag_bits & _ENCRYPTED_FLAG:
        return "is encrypted"
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # others are read without a limit
        return "is compressed in an unusual way"
    return None


def _is_plain(part: str) -> bool:
    """Say whether one part of a path can only name something inside the folder before it."""
    if os.name == "nt" and (":" in part or PureWindowsPath(part).is_reserved()):
        return False
    return bool(part.strip(". "))
