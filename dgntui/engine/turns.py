"""Programs take turns, and each from a file has the modules beside it to itself.

Python has one table of modules for the whole process, in which two programs' ``config.py`` would be
one. So the modules of a program's own are in that table only during its turn.
"""

import linecache
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from types import ModuleType
from weakref import WeakKeyDictionary

from dgntui.engine.supervision import is_abandoned

_LOOK_EVERY_SECONDS = 0.25


class _Turns:
    """A lock that passes on if its holder is stuck for good."""

    def __init__(self) -> None:
        self._lock, self._holder = threading.RLock(), 0

    def __enter__(self) -> None:
        while not (lock := self._lock).acquire(timeout=_LOOK_EVERY_SECONDS):
            if is_abandoned(self._holder) and lock is self._lock:
                self._lock, self._holder = threading.RLock(), 0
        self._holder = threading.get_ident()

    def __exit__(self, *_: object) -> None:
        if self._holder == threading.get_ident():
            self._lock.release()


class Surroundings:
    """What a program's file adds to the process: folders to import from, and modules from there."""

    def __init__(self, path: str, text: str) -> None:
        self._path, self._lines = path, [f"{line}\n" for line in text.split("\n")]
        self._folder = str(Path(path).expanduser().absolute().parent)
        self._first: list[str] = []
        self._last = [self._folder]  # so that a program named random.py does not hide Python's
        self._modules: dict[str, ModuleType] = {}
        self.usual_path: list[str] = []
        self._usual_modules: set[str] = set()

    def enter(self) -> None:
        self.usual_path, self._usual_modules = list(sys.path), set(sys.modules)
        end = len(sys.path) - (sys.path[-1:] == [os.getcwd()])  # noqa: PTH109
        sys.path[:] = [*self._first, *sys.path[:end], *self._last, *sys.path[end:]]
        sys.modules.update(self._modules)
        # Tracebacks quote this text, whatever the file holds by now. With no time, it stays.
        linecache.cache[self._path] = (0, None, self._lines, self._path)

    def leave(self) -> None:
        self._modules = self.modules()
        for name in self._modules:
            del sys.modules[name]
        added = [entry for entry in sys.path if entry not in self.usual_path]
        self._first = [entry for entry in added if entry in sys.path[: len(added)]]
        self._last = list(dict.fromkeys([*added[len(self._first) :], self._folder]))
        sys.path[:] = [entry for entry in sys.path if entry not in added]

    def modules(self) -> dict[str, ModuleType]:
        """Those that the program has imported from its own folders."""
        if self is not _present:
            return self._modules
        added = (entry for entry in sys.path if entry not in self.usual_path)
        folders = {Path(entry).resolve() for entry in (self._folder, *added)}
        new = sys.modules.keys() - self._usual_modules
        own = {name for name in new if "." not in name and _home(sys.modules[name]) in folders}
        return {name: sys.modules[name] for name in new if name.partition(".")[0] in own}


def _home(module: ModuleType) -> Path | None:
    """The folder from which a module or a package was imported."""
    spec = getattr(module, "__spec__", None)
    place = spec and next(iter(spec.submodule_search_locations or ()), spec.origin)
    return Path(place).parent.resolve() if place and spec and spec.origin != "built-in" else None


SURROUNDINGS: WeakKeyDictionary[type, Surroundings] = WeakKeyDictionary()
"""Of each program that came from a file."""

_of_classes: WeakKeyDictionary[type, _Turns] = WeakKeyDictionary()
_of_files = _Turns()
_present: Surroundings | None = None


def turn_of(program: type) -> AbstractContextManager[None]:
    """Threads take turns at a program, which may keep a generator or a cache in its module."""
    if surroundings := SURROUNDINGS.get(program):
        return turn_in(surroundings)
    if not (turns := _of_classes.get(program)):
        turns = _of_classes.setdefault(program, _Turns())
    return turns


def usual_path() -> list[str]:
    """`sys.path` without the folders of whichever program had the last turn."""
    return _present.usual_path if _present else sys.path


@contextmanager
def turn_in(surroundings: Surroundings) -> Iterator[None]:
    """They stay until another program's turn, so a long batch of one program pays nothing."""
    global _present
    with _of_files:
        if _present is not surroundings:
            if _present:
                _present.leave()
            _present = surroundings
            surroundings.enter()
        yield
