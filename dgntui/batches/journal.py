"""Keeps a batch's finished work in a journal beside its output, until the batch is whole.

It is JSON Lines, each line a checksum and an object. The first object holds the batch's options,
and every later one the work that was finished since the one before. Lines are only ever added, so
a kill can harm at most the last, which its checksum then gives away.
"""

import ast
import json
import os
import re
import sys
import time
import warnings
import zlib
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from itertools import count, islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from dgntui.engine.guards.turns import SURROUNDINGS, Surroundings, turn_in
from dgntui.files.access import explained
from dgntui.files.results import Row
from dgntui.inputs.errors import InputError, quoted
from dgntui.network.faults import Fault, Window
from dgntui.network.ports import port_as_data, port_from_data
from dgntui.network.topology import GraphNode, Node
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import ClaimsFile
from dgntui.strategies.program_file import ProgramFile

_SECONDS_AT_RISK = 1.0
_LOCKED_BYTE = 2**40
"""Windows lets nobody else read a locked byte, so this one lies past the end of any journal."""
_IMPORT_FUNCTIONS = ("import_module", "__import__")


class JournalEntry(NamedTuple):
    """The work that a batch has finished since the entry before."""

    pieces: int
    """How many pieces of the work are finished in all."""
    rows: list[Row]
    trials: list[Row]
    """Rows for ``--per-trial``."""
    sums: Any
    """The running statistics of the row that is not yet finished."""


class Journal:
    """The file from which a batch is resumed. It is made when there is first work to keep."""

    def __init__(self, output: Path, options: Row) -> None:
        self._output = output
        self._options = json.loads(json.dumps(options))
        self._file: BinaryIO | None = None
        self._unsaved: JournalEntry | None = None
        self._holds_work = False
        self._saved_at = self._synced_at = time.monotonic()
        self.path: Path | None = None

    def others(self) -> list[Path]:
        """List the journals that earlier batches left beside this output."""
        pattern = re.compile(re.escape(self._name(1).name) + "[0-9]*")
        with suppress(OSError):
            beside = self._output.parent.iterdir()
            return sorted(p for p in beside if pattern.fullmatch(p.name) and p != self.path)
        return []

    def resume(self) -> bool:
        """Take over the longest journal of these options. Return False if there is no journal."""
        found = {path: options for path in self.others() if (options := _options_in(path))}
        if not found:
            return False
        if not (same := [path for path, options in found.items() if options == self._options]):
            path, earlier = next(iter(found.items()))
            raise InputError(
                f"--resume: {path} was begun {_difference(earlier, self._options)}; "
                "give the same options, or drop --resume to start again"
            )
        path = max(same, key=lambda path: path.stat().st_size)
        with explained("write", path):
            self._file = _locked(path, "r+b")
        self.path, self._holds_work = path, True
        return True

    def entries(self) -> Iterator[JournalEntry]:
        """Yield the work that was finished before, and cut off a damaged end of the file.

        Read all the entries before adding any.
        """
        if self._file is None or self.path is None:
            return
        with explained("read", self.path):
            end = len(self._file.readline())
        while (fields := self._read(self._file, self.path)) is not None:
            end = self._file.tell()
            columns = fields.pop("columns")
            trials = [dict(zip(columns, cells, strict=True)) for cells in fields.pop("trials")]
            yield JournalEntry(trials=trials, **fields)
        with explained("write", self.path):
            self._file.truncate(self._file.seek(end))

    def add(self, entry: JournalEntry) -> None:
        """Record finished work: rows and trials at once, and sums alone about once a second."""
        self._unsaved = entry
        if entry.rows or entry.trials or time.monotonic() > self._saved_at + _SECONDS_AT_RISK:
            self.save()

    def save(self) -> None:
        """Append the unsaved entry, if there is one, making the file first if need be."""
        if self._unsaved is None:
            return
        entry, self._unsaved = self._unsaved, None
        trials = [list(trial.values()) for trial in entry.trials]
        columns = [name for trial in islice(entry.trials, 1) for name in trial]
        line = _line(entry._asdict() | {"columns": columns, "trials": trials})
        with explained("write", self._output):
            if self._file is None:
                self.path = next(p for p in map(self._name, count(1)) if not os.path.lexists(p))
                line = _line(self._options) + line
                self._file = _locked(self.path, "xb")
            self._file.write(line)
            self._file.flush()
            self._saved_at = time.monotonic()
            self._holds_work = True
            if self._saved_at > self._synced_at + 10 * _SECONDS_AT_RISK:  # against a power cut
                os.fsync(self._file.fileno())
                self._synced_at = time.monotonic()

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):  # a full disk has been reported already
                self._file.close()
        if self.path and not self._holds_work:  # the disk was full before its first entry
            with suppress(OSError):
                self.path.unlink()
            self.path = None

    def remove(self) -> None:
        """Delete this journal, and the others that have the same options."""
        self.close()
        alike = [p for p in self.others() if _options_in(p) == self._options]
        for path in filter(None, [self.path, *alike]):
            with suppress(OSError):
                path.unlink()
        self.path = None

    def _name(self, number: int) -> Path:
        """Return the path of the output's nth journal: NAME.resume, NAME.resume2 and so on."""
        stem = os.fsdecode(os.fsencode(self._output.name)[:200])
        return self._output.with_name(f"{stem}.resume{number if number > 1 else ''}")

    @staticmethod
    def _read(file: BinaryIO, path: Path) -> Row | None:
        with explained("read", path):
            return _fields(file.readline())


def _locked(path: Path, mode: str) -> BinaryIO:
    """Open a journal, and keep a second batch from writing to it where the system can."""
    file: Any = path.open(mode)
    try:
        _lock(file.fileno())
    except BlockingIOError:
        file.close()
        raise InputError(f"--resume: the batch that writes {path} is still running") from None
    except (ImportError, OSError):
        pass
    return file  # type: ignore[no-any-return]


def _lock(descriptor: int) -> None:
    """Lock the journal itself, since a lock file beside it would outlive a killed batch.

    Raises:
        BlockingIOError: If another batch has locked it.
    """
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError from None
        finally:
            os.lseek(descriptor, 0, os.SEEK_SET)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _options_in(path: Path) -> Row | None:
    """Return the options in a journal's first line, or None if that cannot be read."""
    try:
        with path.open("rb") as file:
            return _fields(file.readline(1 << 24))
    except OSError:
        return None


def _difference(earlier: Row, now: Row) -> str:
    """Describe the first difference between two batches' options, as words after "begun"."""
    name = next(name for name in now | earlier if earlier.get(name) != now.get(name))
    old, new = earlier.get(name), now.get(name)
    if not name.startswith("--"):
        return f"with {name}"
    if isinstance(old, bool) or old is None or new is None:
        return f"{'with' if old not in (None, False) else 'without'} {name}"
    old, new = (",".join(map(str, v)) if isinstance(v, list) else str(v) for v in (old, new))
    return f"with {name} {quoted(old)}, not {quoted(new)}"


def _line(fields: Row) -> bytes:
    """Encode fields as one line of a journal, with its checksum."""
    body = json.dumps(fields, separators=(",", ":"), default=_encoded).encode()
    return b'["%08x",%b]\n' % (zlib.crc32(body), body)


def _fields(line: bytes) -> Row | None:
    """Decode one line of a journal, or return None if it is not whole."""
    body = line[12:-2]
    if not body or line != b'["%08x",%b]\n' % (zlib.crc32(body), body):
        return None
    fields: Row = json.loads(body, object_hook=_decoded)
    return fields


def _encoded(value: Node | Fault | Fraction) -> Row:
    """Turn a node, a fault or a fraction into an object that JSON can hold.

    Its key has a space in it, which no name of the user's can have.
    """
    if isinstance(value, Fraction):
        return {"a fraction": value.as_integer_ratio()}
    if isinstance(value, GraphNode):
        return {"a named node": (value.x, value.y, value.label, value.name)}
    if isinstance(value, Node):
        return {"a node": (value.x, value.y, value.label)}
    window = (value.window.first, value.window.last) if value.window else None
    port = None if value.numbered_port is None else port_as_data(value.numbered_port)
    return {"a fault": (value.node, port, window)}


def _decoded(fields: Row) -> Row | Node | Fault | Fraction:
    """Turn a JSON object back into the node, fault or fraction that it encodes, if any."""
    if "a fraction" in fields:
        return Fraction(*fields["a fraction"])
    if "a named node" in fields:
        return GraphNode(*fields["a named node"])
    if "a node" in fields:
        return Node(*fields["a node"])
    if "a fault" in fields:
        node, port, window = fields["a fault"]
        return Fault(
            node,
            None if port is None else port_from_data(port),
            Window(*window) if window else None,
        )
    return fields


# The texts of a user's code, by which a resumed batch can tell if any was edited.


def texts_of(file: ProgramFile | ClaimsFile) -> dict[str, str]:
    """Return, by path, the text of a file and of each module beside it that it may import.

    A module that is imported inside a function may not have been loaded when the batch begins. So
    the imports are also read from the source, and nothing is run to find them.
    """
    if isinstance(file, ClaimsFile):
        surroundings = file.surroundings
    else:
        surroundings = SURROUNDINGS[strategy_of(file).program]
    texts: dict[str, str] = {}
    with turn_in(surroundings):
        folder = Path(file.path).expanduser().parent
        names = [*surroundings.modules(), *_imports_in(file.text, "", folder)]
        seen: set[str] = set()
        while names:
            if (name := names.pop()) in seen:
                continue
            seen.add(name)
            for package, path in _files_of(name, surroundings):
                if path not in texts:
                    with suppress(OSError):  # then the import fails too, and says why
                        source = Path(path).read_bytes()
                        texts[path] = source.decode("latin-1")
                        names += _imports_in(source, package, Path(path).parent)
    return {file.path: file.text} | dict(sorted(texts.items()))


def _files_of(name: str, surroundings: Surroundings) -> Iterator[tuple[str, str]]:
    """Yield the package and the path of each file of the user's that an import of a name runs."""
    parts = name.split(".")
    if parts[0] in sys.modules and parts[0] not in surroundings.modules():
        return
    try:
        spec = find_spec(parts[0])
    except ValueError:  # the name is empty, or the module has put another object in its place
        spec = PathFinder.find_spec(parts[0])
    if not surroundings.owns(spec):
        return
    for depth in range(1, len(parts) + 1):
        if spec is None:
            return
        is_package = spec.submodule_search_locations is not None
        if spec.has_location and spec.origin:
            yield ".".join(parts[: depth if is_package else depth - 1]), spec.origin
        if depth < len(parts):
            spec = PathFinder.find_spec(parts[depth], list(spec.submodule_search_locations or ()))


def _imports_in(source: str | bytes, package: str, folder: Path) -> Iterator[str]:
    """Yield the full name of each module that a source in this package and folder may import."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(_IMPORT_FUNCTIONS):
            first = node.args[0] if node.args else None
            if isinstance(first, ast.Constant) and not str(first.value).startswith("."):
                yield str(first.value)
            else:  # the name is worked out as it runs, so any module near by may be meant
                for path in (*folder.glob("*.py"), *folder.glob("*/*.py")):
                    inside = ".".join(path.relative_to(folder).with_suffix("").parts)
                    yield f"{package}.{inside}" if package else inside
