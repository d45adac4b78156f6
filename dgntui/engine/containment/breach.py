"""Describes, for its author, each way in which a program can fail to be self-contained."""

from typing import NamedTuple

from dgntui.engine.errors import place_name

_SENT_CODE = "<dynamic-code>"
"""What cloudpickle puts in place of a function's file."""
_UNKNOWN = "which is not known to give the same result every time"
_CHECKSUM = "zlib.crc32(repr(value).encode())"
"""A number that looks random, and that is the same in every process."""
_READ_WITH_GET = "read a defaultdict with .get(key, default), since [key] adds the key"


class Origin(NamedTuple):
    """The name by which a program reaches a value, and a line that uses that name."""

    name: str
    file: str
    line: int


class Breach(NamedTuple):
    """One reason why a program is not self-contained."""

    origin: Origin
    fact: str
    """What the line does, such as ``changes ROUTE, which all the routers share``."""
    advice: str
    module: str = ""
    """The foreign module that is used, if that is the reason."""

    def in_file(self, file: str) -> "Breach":
        """Return this breach with `file` as its file, if its own file is unknown.

        Code loses the name of its file when it is sent to another process.
        """
        if self.origin.file != _SENT_CODE:
            return self
        return self._replace(origin=self.origin._replace(file=file))

    def __str__(self) -> str:
        return f"{place_name(self.origin.file)}, line {self.origin.line} {self.fact}; {self.advice}"


def foreign(origin: Origin, module: str) -> Breach:
    """Describe the use of something from a module that is not on the list of allowed things."""
    package = module.partition(".")[0].lstrip("_")
    if package == "builtins":
        is_hash = origin.name.rpartition(".")[2] in ("hash", "__hash__")
        advice = f"use {_CHECKSUM} in its place" if is_hash else "do without it"
        return Breach(origin, f"uses {origin.name}, {_UNKNOWN}", advice)
    if package == "dgntui":
        return private(origin)
    is_chance = "random" in module or package in ("secrets", "uuid")
    shown = "numpy.random" if is_chance and package == "numpy" else package
    what = (
        origin.name if f"{origin.name}.".startswith(f"{shown}.") else f"{origin.name}, from {shown}"
    )
    if is_chance:
        advice = (
            "draw from self.random if you want chance, which rules out a proof; for a proof, "
            f"choose by {_CHECKSUM}, with a value such as the router's label"
        )
        return Breach(origin, f"uses {what}, which no scenario seeds", advice, shown)
    advice = f"do without it, or vouch for it with --trust {package}"
    return Breach(origin, f"uses {what}, {_UNKNOWN}", advice, shown)


def private(origin: Origin) -> Breach:
    """Describe the use of the inner workings of dgntui or of Python."""
    fact = f"uses {origin.name}, which is private to dgntui or to Python"
    return Breach(origin, fact, "use only what Router offers")


def shared_iterator(origin: Origin) -> Breach:
    """Describe the use of an iterator that lives outside the routers."""
    fact = f"uses {origin.name}, an iterator that all the routers share"
    return Breach(origin, fact, "make it in __init__ and keep it on self, or use a tuple")


def hidden_cache(origin: Origin) -> Breach:
    """Describe a cached function that is kept where its results cannot be watched."""
    fact = f"reaches a cached function through {origin.name}, where its results cannot be checked"
    return Breach(origin, fact, "call it by its own name")


def vague_key(origin: Origin, argument: object) -> Breach:
    """Describe a call of a cached function with an argument that could equal a different one."""
    kind = type(argument).__name__
    fact = f"gives the cached {origin.name} a {kind}, so it may get another router's result"
    return Breach(origin, fact, "give it numbers, text and tuples, or drop the cache")


def filled_on_loading(origin: Origin) -> Breach:
    """Describe a cache that cannot be emptied between runs, and that could confuse two of them."""
    fact = f"uses the cached {origin.name}, which was filled before the first run"
    return Breach(origin, fact, f"call {origin.name}.cache_clear() at the end of its file")


def unreadable(origin: Origin) -> Breach:
    """Describe the use of a value that raised an exception when it was looked into."""
    return Breach(origin, f"uses {origin.name}, which could not be checked", "do without it")


def missing_module(origin: Origin) -> Breach:
    """Describe an import, inside a function, that failed when it was tried."""
    fact = "imports a module that could not be loaded to be checked"
    return Breach(origin, fact, "import it at the top of the file")


def changed_by_a_router(origin: Origin) -> Breach:
    """Describe a handler's change to something that lives outside the routers."""
    advice = (
        "make each router's state in __init__ and keep it on self, send what others need in a "
        f"header, keep a table that is worked out once with functools.cache, and {_READ_WITH_GET}"
    )
    return Breach(origin, f"changes {origin.name}, which all the routers share", advice)


def changed_by_a_check(origin: Origin) -> Breach:
    """Describe a change that a claim or a metric makes to something that outlasts the run."""
    fact = f"changes {origin.name}, which lasts from one run to the next"
    return Breach(origin, fact, f"work out the answer from the run alone, and {_READ_WITH_GET}")


def changed_earlier(origin: Origin) -> Breach:
    """Describe the use of something that an earlier run of the same program has changed."""
    fact = f"uses {origin.name}, which all the routers share, and which a run has changed"
    return changed_by_a_router(origin)._replace(fact=fact)


def unsteady(origin: Origin) -> Breach:
    """Describe the use of a value that was different when its file was loaded a second time."""
    fact = f"uses {origin.name}, which has another value each time that its file is loaded"
    return Breach(origin, fact, "give it a fixed value, and draw from self.random")
