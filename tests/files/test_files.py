"""Files are replaced whole, or not at all."""

import errno
import os
import stat
from pathlib import Path

import pytest

from dgntui import InputError
from dgntui.files import access
from dgntui.files.access import replacing_text
from tests.commands import posix_only


def write(path, text="new"):
    with replacing_text(Path(path)) as file:
        file.write(text)


def folder():
    return {path.name: path.read_text() for path in Path().iterdir()}


def test_the_old_file_stands_until_the_new_one_is_whole():
    write("a", "old")
    with replacing_text(Path("a")) as file:
        file.write("x" * 200_000)
        assert Path("a").read_text() == "old"
    assert folder() == {"a": "x" * 200_000}


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
def test_an_error_leaves_the_old_file_and_no_draft(error):
    def fail():
        with replacing_text(Path("a")) as file:
            file.write("half")
            raise error

    write("a", "old")
    with pytest.raises(error):
        fail()
    assert folder() == {"a": "old"}


def test_a_read_only_folder_is_named(monkeypatch):
    def refuse(path, mode):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    write("a", "old")
    monkeypatch.setattr(
        access, "_ExplainedFile", refuse
    )  # permissions do not stop an administrator
    with pytest.raises(InputError, match="cannot write a: read-only file system"):
        write("a")
    assert folder() == {"a": "old"}


def test_a_read_only_file_is_not_replaced():
    write("a", "old")
    Path("a").chmod(stat.S_IREAD)
    with pytest.raises(InputError, match="cannot write a: it is read-only"):
        write("a")
    assert folder() == {"a": "old"}


@posix_only
def test_a_link_stays_a_link_and_a_file_keeps_its_permissions():
    write("a", "old")
    Path("a").chmod(0o640)
    Path("link").symlink_to("a")
    write("link")
    assert (Path("link").is_symlink(), folder()) == (True, {"a": "new", "link": "new"})
    assert stat.S_IMODE(Path("a").stat().st_mode) == 0o640


@posix_only
def test_a_pipe_is_written_to_and_not_replaced():
    os.mkfifo("pipe")
    reading = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    write("pipe")
    assert (os.read(reading, 9), Path("pipe").is_fifo()) == (b"new", True)
    os.close(reading)


def test_a_finished_file_that_cannot_take_its_place_is_kept_and_named(monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))

    write("a.csv", "old")
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(InputError, match=r"cannot replace a\.csv: permission denied") as refusal:
        write("a.csv")
    kept = Path(str(refusal.value).split(" kept as ")[1])
    assert (kept.suffix, folder()) == (".csv", {"a.csv": "old", kept.name: "new"})


@pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="needs files without a name")
def test_a_file_in_the_making_has_no_name_for_a_kill_to_leave_behind():
    with replacing_text(Path("a")) as file:
        file.write("x" * 200_000)
        assert folder() == {}


@pytest.mark.parametrize("lacking", ["O_TMPFILE", "link"])
def test_a_file_is_replaced_on_systems_that_have_no_nameless_files(monkeypatch, lacking):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    if lacking == "link":
        monkeypatch.setattr(os, "link", refuse)
    else:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    write("a", "old")
    write("a")
    assert folder() == {"a": "new"}
