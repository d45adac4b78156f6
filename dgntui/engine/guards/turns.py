"""Makes programs run one at a time, and keeps the modules beside each user's file to that file.

Python has one table of modules for the whole process, in which two programs' ``config.py`` would be
one. So a file's own modules are in that table, and its folders in `sys.path`, only from its turn
until the turn of another file.
"""

import linecache
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from weakref import WeakKeyDictionary

from dgntui.engine.guards.supervision import is_abandoned

_LOOK_EVERY_SECONDS = 0.25


class _Turns:
    """A reentrant lock that is replaced by a free one if its holder is stuck for good."""

    def __init__(self) -> None:
        self._lock, self._holder = threading.RLock(), 0

    def __enter__(self) -> None:
        """Wait for the lock, and take a new one if its holder has been abandoned."""
        while not (lock := self._lock).acquire(timeout=_LOOK_EVERY_SECONDS):
            if is_abandoned(self._holder) and lock is self._lock:
                self._lock, self._holder = threading.RLock(), 0
        self._holder = threading.get_ident()

    def __exit__(self, *_: object) -> None:
        """Release the lock, unless it has passed to another thread meanwhile."""
        if self._holder == threading.get_ident():
            self._lock.release()


class Surroundings:
    """What a user's file adds to the process: folders to import from, and modules from there."""

    def __init__(self, path: str, text: str) -> None:
        self._path, self._lines = path, [f"{line}\n" for line in text.split("\n")]
        self._folder = str(Path(path).expanduser().absolute().parent)
        self._first: list[str] = []
        """The folders that go before the usual `sys.path`. Those of `_last` go after it."""
        self._last = [self._folder]  # so that a program named random.py does not hide Python's
        self._modules: dict[str, ModuleType] = {}
        self.usual_path: list[str] = []
        self._usual_modules: set[str] = set()
        self._borrowed: set[str] = set()
        """The top-level names of the modules that are taken from the `lender`."""
        self._may_borrow: dict[tuple[str, Surroundings], bool] = {}
        self.lender: Surroundings | None = None
        """In the turn of a file of claims, the surroundings of the program that it judges."""

    def enter(self, lender: "Surroundings | None") -> None:
        """Put the file's folders into `sys.path` and its modules into `sys.modules`.

        A file of claims also gets the modules of `lender`, the program that it judges.
        """
        self.usual_path, self._usual_modules = list(sys.path), set(sys.modules)
        end = len(sys.path) - len(_working_folder())
        sys.path[:] = [*self._first, *sys.path[:end], *self._last, *sys.path[end:]]
        if _working_folder() and _BEFORE_THE_WORKING_FOLDER not in sys.meta_path:
            sys.meta_path.insert(sys.meta_path.index(PathFinder), _BEFORE_THE_WORKING_FOLDER)
        borrowed = self._modules_to_borrow(lender) if lender else {}
        self.lender, self._borrowed = lender, set(map(_top_of, borrowed))
        sys.modules.update(borrowed | self._modules)
        # Tracebacks quote this text, whatever the file holds by now. With no time, it stays.
        linecache.cache[self._path] = (0, None, self._lines, self._path)

    def leave(self) -> None:
        """Take the file's folders and modules out of the process, keeping them for later."""
        self._modules = self.modules()
        for name in self._modules:
            del sys.modules[name]
        if self.lender and self._borrowed:
            for name in sys.modules.keys() - self._usual_modules:
                if _top_of(name) in self._borrowed:
                    self.lender._modules[name] = sys.modules.pop(name)
        added = [entry for entry in sys.path if entry not in self.usual_path]
        self._first = [entry for entry in added if entry in sys.path[: len(added)]]
        self._last = list(dict.fromkeys([*added[len(self._first) :], self._folder]))
        sys.path[:] = [entry for entry in sys.path if entry not in added]

    def modules(self) -> dict[str, ModuleType]:
        """Return the modules that the file has imported from its own folders, by name."""
        if self is not _present:
            return self._modules
        new = sys.modules.keys() - self._usual_modules
        own = {
            name
            for name in new - self._borrowed
            if "." not in name
            and (name in self._modules or self.owns(getattr(sys.modules[name], "__spec__", None)))
        }
        return {name: sys.modules[name] for name in new if _top_of(name) in own}

    def owns(self, spec: ModuleSpec | None) -> bool:
        """Say whether a top-level module lies in one of the file's folders.

        The answer is right only between `enter` and `leave`.
        """
        added = [entry for entry in sys.path if entry not in self.usual_path]
        folders = (self._folder, *added, *_working_folder())
        return _home(spec) in {Path(folder).resolve() for folder in folders}

    def _modules_to_borrow(self, lender: "Surroundings") -> dict[str, ModuleType]:
        """Return the program's modules, but for names that mean another module to this file.

        A claim that imports the program's own module must get the very classes that its routers
        use, or it would find no member of an Enum equal to theirs.
        """
        tops = set(map(_top_of, lender._modules)) - self._modules.keys()
        for top in tops:
            if (top, lender) not in self._may_borrow:
                ours = _home(PathFinder.find_spec(top, [*self._first, *self._last]))
                theirs = _home(PathFinder.find_spec(top, [*lender._first, *lender._last]))
                self._may_borrow[top, lender] = ours in (None, theirs)
        lent = {top for top in tops if self._may_borrow[top, lender]}
        return {name: module for name, module in lender._modules.items() if _top_of(name) in lent}


def _top_of(name: str) -> str:
    """Return the top-level package of a module's name: ``a`` for ``a.b.c``."""
    return name.partition(".")[0]


def _working_folder() -> list[str]:
    """Return the end of `sys.path` that ``python -m dgntui`` adds: the working folder, or none."""
    return sys.path[-1:] if sys.path[-1:] == [os.getcwd()] else []  # noqa: PTH109


class _BeforeTheWorkingFolder:
    """Looks for a top-level module everywhere but in the working folder, before Python does.

    Python would prefer a module there to a package beside the program that has no ``__init__.py``.
    """

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        """Find a top-level module in `sys.path`, leaving out the working folder at its end."""
        if path is not None or not _working_folder():
            return None
        return PathFinder.find_spec(name, sys.path[:-1])


_BEFORE_THE_WORKING_FOLDER = _BeforeTheWorkingFolder()


def _home(spec: ModuleSpec | None) -> Path | None:
    """Return the folder that holds a module or a package, if it comes from a folder."""
    if spec is None:
        return None
    file = spec.origin if spec.has_location else None
    place = next(iter(spec.submodule_search_locations or ()), file)
    return Path(place).parent.resolve() if place else None


SURROUNDINGS: WeakKeyDictionary[Callable[..., object], Surroundings] = WeakKeyDictionary()
"""The surroundings of each program, claim and metric that was loaded from a file."""

_of_classes: WeakKeyDictionary[type, _Turns] = WeakKeyDictionary()
_of_files = _Turns()
_present: Surroundings | None = None
"""The surroundings that are in the process now."""
_this_thread = threading.local()


def turn_of(program: type) -> AbstractContextManager[None]:
    """Return a context in which only this thread runs the program, with its file's own modules.

    Threads must take turns, since a program may keep a generator or a cache in its module.
    """
    if surroundings := SURROUNDINGS.get(program):
        return turn_in(surroundings)
    return _of_classes.get(program) or _of_classes.setdefault(program, _Turns())


@contextmanager
def turn_of_check(check: Callable[..., object], program: type) -> Iterator[None]:
    """Hold the locks and modules that a claim or a metric needs to judge a run of this program."""
    own, of_program = SURROUNDINGS.get(check), SURROUNDINGS.get(program)
    if own is None:
        with turn_of(program):
            yield
    elif of_program is None:
        with turn_in(own), turn_of(program):
            yield
    else:
        with turn_in(own, lender=of_program):
            yield


def usual_path() -> list[str]:
    """Return `sys.path` without the folders of whichever file had the last turn."""
    return _present.usual_path if _present else sys.path


@contextmanager
def turn_in(surroundings: Surroundings, lender: Surroundings | None = None) -> Iterator[None]:
    """Run a block with a file's folders and modules in the process, while other threads wait.

    They stay until another file's turn, so a long batch of one program pays nothing. A turn inside
    another, as when a claim simulates a run, gives the outer file its own back.
    """
    with _of_files:
        outer = getattr(_this_thread, "turn", None)
        _switch_to(surroundings, lender)
        _this_thread.turn = surroundings, lender
        try:
            yield
        finally:
            _this_thread.turn = outer
            if outer:
                _switch_to(*outer)


def _switch_to(surroundings: Surroundings, lender: Surroundings | None) -> None:
    """Put these surroundings into the process in place of the present ones, if they differ."""
    global _present
    if _present is not surroundings or surroundings.lender is not lender:
        if _present:
            _present.leave()
        _present = surroundings
        surroundings.enter(lender)
