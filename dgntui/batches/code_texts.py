"""Collects the texts of a user's code, so that a resumed batch can tell if any was edited.

A module that is imported inside a function may not have been loaded when the batch begins. So the
imports are also read from the source, and nothing is run to find them.
"""

import ast
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

from dgntui.engine.turns import SURROUNDINGS, Surroundings, turn_in
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import ClaimsFile
from dgntui.strategies.program_file import ProgramFile

_IMPORT_FUNCTIONS = ("import_module", "__import__")


def texts_of(file: ProgramFile | ClaimsFile) -> dict[str, str]:
    """Return, by path, the text of a file and of each module beside it that it may import."""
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
