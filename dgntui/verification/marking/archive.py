"""Unpacks a zip of submissions, and words a mark as it will be once the user has unzipped it."""

import errno
import os
import shutil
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
_DAMAGE = (BadZipFile, EOFError, NotImplementedError, ValueError, zlib.error)
_ADVICE = "if you trust the zip, unzip it yourself and give the folder"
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


def unpack(name: str, folder: Path) -> dict[PurePosixPath, InputError]:
    """Unpack the zip `name` into an empty folder, or raise an InputError that says why not.

    Only plain files and folders are made, so no link can lead a later one out of the folder.

    Returns:
        By its name in the zip, each file that was left out, and why.
    """
    with explained("read", name):
        try:
            with ZipFile(os.path.expanduser(name)) as archive:  # noqa: PTH111 - it never raises
                return _unpack_members(archive, folder)
        except InputError as error:
            raise InputError(f"cannot unpack {name}: {error}") from None
        except _DAMAGE:
            raise InputError(
                f"cannot unpack {name}: it is damaged, or is no zip; download it again"
            ) from None


def _unpack_members(archive: ZipFile, folder: Path) -> dict[PurePosixPath, InputError]:
    """Write the members of a zip, and return the files that were left out.

    The smallest come first, so a huge one takes no other's room. `ZipFile` gives no more bytes
    than a member declares.
    """
    members = sorted(archive.infolist(), key=lambda member: member.file_size)
    if len(members) > MOST_FILES:
        raise InputError(f"it has more than {MOST_FILES:,} files; {_ADVICE}")
    room = MOST_BYTES
    refused = {}
    for member in members:
        name = _name_of(member)
        room -= member.file_size
        objection = _objection_to(member, name, room) or _write(archive, member, folder, name)
        if objection and not name.endswith("/"):
            refused[PurePosixPath(name)] = InputError(f"{printable(name)} {objection}; {_ADVICE}")
    return refused


def _write(archive: ZipFile, member: ZipInfo, folder: Path, name: str) -> str | None:
    """Write one member. If it is to blame for a failure, say why, in words that follow its name."""
    path = folder / name
    try:
        if name.endswith("/"):
            path.mkdir(parents=True, exist_ok=True)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file, archive.open(member) as packed:
                shutil.copyfileobj(packed, file)
    except (FileExistsError, NotADirectoryError):
        return "has the name of another file in the zip"
    except _DAMAGE:
        path.unlink(missing_ok=True)  # or another program might import a part of it
        return "is damaged"
    except OSError as error:
        if error.errno not in (errno.ENAMETOOLONG, errno.EINVAL, errno.EILSEQ):
            raise
        return "has a name that no file can have here"
    return None


def _name_of(member: ZipInfo) -> str:
    """Return a member's name. Some tools write UTF-8 without saying so, and some backslashes."""
    name = member.filename.replace("\\", "/")
    if member.flag_bits & _UTF_8_FLAG:
        return name
    try:
        return name.encode("cp437").decode()
    except UnicodeError:
        return name


def _objection_to(member: ZipInfo, name: str, room: int) -> str | None:
    """Say why a member may not be unpacked, in words that follow its name, or return None.

    `room` is the number of bytes that would be left after it.
    """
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
    if room < 0:
        return f"is too large, as only {MOST_BYTES >> 20} MiB are unpacked in all"
    return None


def _is_plain(part: str) -> bool:
    """Say whether one part of a path can only name something inside the folder before it."""
    if os.name == "nt" and (":" in part or PureWindowsPath(part).is_reserved()):
        return False
    return bool(part.strip(". "))
