"""A network that is given by a list of its links, as a file or a NetworkX graph is."""

import re
import struct
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import PurePath
from typing import Any

from dgntui.inputs.errors import InputError, Notify, ignore, printable, quoted
from dgntui.inputs.spelling import plain, plain_signs, split_faults
from dgntui.network.topology import GraphNode, Node, NodeLike, Topology, as_written

Place = tuple[float, float]

IN_PYTHON = "networkx:"
"""This begins the spec of a graph that has no file."""
_LINK = struct.Struct("<HH")
_LONGEST_NAME = 60
_RESERVED = re.compile("none|p[0-9]+")
"""These mean no fault, and a port."""
_SIGNS_IN_NAMES = " _-.,()/'&+"


class CarriedSpec(str):
    """The spec of a network that its text alone cannot make again, with the network itself.

    Two of these differ if their networks do, though both may be the path of one file.
    """

    network: Topology

    @classmethod
    def of(cls, network: Topology, text: str) -> "CarriedSpec":
        spec = cls(text)
        spec.network = network
        return spec

    def __eq__(self, other: object) -> bool:
        if isinstance(other, CarriedSpec):
            return self.network == other.network
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


@dataclass(frozen=True, eq=False, repr=False)
class ListedGraph(Topology):
    """Any simple graph. A router's ports lead to its neighbours in the order of their labels."""

    path_as_typed: str
    """Empty for a graph that has no file."""
    names: tuple[str, ...]
    """By label, the router's name, which is like ``#3`` if it has none of its own."""
    packed_links: bytes
    places: tuple[Place, ...] | None
    """By label, where the file puts the router, if it places them."""
    own_name: str = ""
    """The name of a NetworkX graph, which is no part of what the graph is."""

    @cached_property
    def nodes(self) -> int:  # type: ignore[override]
        return len(self.names)

    @cached_property
    def digest(self) -> str:
        """A checksum of the graph, which does not depend on where it came from."""
        from hashlib import sha256

        return sha256(ascii((self.names, self.places)).encode() + self.packed_links).hexdigest()

    @cached_property
    def spec(self) -> str:
        return CarriedSpec.of(self, self.path_as_typed or self.spec_without_path)

    @property
    def spec_without_path(self) -> str:
        """The spec that the same graph has if it comes from no file."""
        return f"{IN_PYTHON}{self.digest[:12]}"

    @property
    def shown_name(self) -> str:
        return PurePath(self.path_as_typed).stem or self.own_name or self.spec_without_path

    @property
    def caption(self) -> str:
        return printable(self.shown_name)

    @property
    def edge_count(self) -> int:
        return len(self.packed_links) // _LINK.size

    @property
    def edges(self) -> list[tuple[int, int]]:
        """Each link once, as its lower label and its higher, in rising order."""
        return list(_LINK.iter_unpack(self.packed_links))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ListedGraph):
            return False
        return (self.path_as_typed, self.digest) == (other.path_as_typed, other.digest)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __str__(self) -> str:
        return printable(self.spec)

    def __repr__(self) -> str:
        return f"<the graph {self}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _shared, (
            self.path_as_typed,
            self.names,
            self.packed_links,
            self.places,
            self.own_name,
        )

    def under(self, path: str) -> "ListedGraph":
        """Give the same graph under another path."""
        return _shared(path, self.names, self.packed_links, self.places, self.own_name)

    @cached_property
    def _rows(self) -> list[list[int]]:
        rows: list[list[int]] = [[] for _ in self.names]
        for low, high in self.edges:  # their order leaves each row sorted
            rows[low].append(high)
            rows[high].append(low)
        return rows

    def linked_to(self, label: int) -> Sequence[int]:
        return self._rows[label]

    def router_name(self, label: int) -> str:
        return self.names[label]

    @cached_property
    def _labels_by_key(self) -> dict[str, int]:
        return {_key(name): label for label, name in enumerate(self.names)}

    @cached_property
    def has_numbers_as_names(self) -> bool:
        return any(map(str.isdecimal, self.names))

    def resolve(self, node: NodeLike, notify: Notify = ignore) -> Node:
        """Find a router. Text is first taken for a name; an integer or ``#3`` is a label."""
        if isinstance(node, int | GraphNode):
            return super().resolve(node, notify)
        if type(node) is tuple and _key(str(node)) in self._labels_by_key:  # NetworkX's own name
            node = str(node)
        if not isinstance(node, str):
            written = as_written(node)
            if isinstance(written, int):
                return super().resolve(written, notify)
            node = f"{written[0]},{written[1]}"  # as NetworkX names the routers of a grid
        key = _key(plain(node))
        if key in self._labels_by_key:
            return self.node_at(self._labels_by_key[key])
        is_number = re.fullmatch(r"[0-9]+(\.0+)?", key)
        if key.startswith("#") or (is_number and not self.has_numbers_as_names):
            return super().resolve(node, notify)
        from difflib import get_close_matches

        close = [name for name in self.names if name.casefold().startswith(node.casefold())]
        close = close or get_close_matches(node[:_LONGEST_NAME], self.names, 1)
        hint = f"did you mean {close[0]}?" if close else f"give #0 to #{self.nodes - 1}"
        if len({name.startswith("#") for name in self.names}) > 1:
            hint = f"one whose name is shared or unusable goes by its label; {hint}"
        raise InputError(f"{self} has no router named {quoted(node)}; {hint}")


@lru_cache(maxsize=8)
def _shared(
    path: str, names: tuple[str, ...], links: bytes, places: tuple[Place, ...] | None, own_name: str
) -> ListedGraph:
    """Make a graph once, so that a worker keeps its tables from one task to the next."""
    return ListedGraph(path, names, links, places, own_name)


def listed_graph(
    path: str,
    names: Sequence[str],
    links: Iterable[tuple[int, int]],
    places: tuple[Place, ...] | None = None,
    ids: Sequence[str] = (),
) -> ListedGraph:
    """Make a graph from distinct links, each with its lower label first.

    If a router's name is empty, shared, or could be read as something else, its id stands in.
    If that is no better, or is a name that the file gives, the router goes by its label.
    """
    tidy = list(map(tidy_name, names))
    keys = list(map(_key, tidy))
    uses = Counter(keys)
    kept = [
        n if uses[key] == 1 and _is_usable(n) else "" for n, key in zip(tidy, keys, strict=True)
    ]
    stand_ins = {label: tidy_name(each) for label, each in enumerate(ids) if not kept[label]}
    uses.update(map(_key, stand_ins.values()))
    for label, name in stand_ins.items():
        if uses[_key(name)] == 1 and _is_usable(name):
            kept[label] = name
    shown = tuple(name or f"#{label}" for label, name in enumerate(kept))
    return _shared(path, shown, b"".join(_LINK.pack(*link) for link in sorted(links)), places, "")


def tidy_name(name: str) -> str:
    """Write a name with plain signs, composed accents and single spaces."""
    if name.isascii() and name.isalnum():  # the usual case, made quick
        return name
    return " ".join(unicodedata.normalize("NFC", plain_signs(name)).split())


def _key(name: str) -> str:
    """Reduce a name to what identifies it, which its spaces and outer brackets do not."""
    return unicodedata.normalize("NFC", name).replace(" ", "").strip("()")


def _is_usable(name: str) -> bool:
    """Say whether a name can stand in a fault, in a list of faults and on the screen."""
    if not 0 < len(name) <= _LONGEST_NAME or _RESERVED.fullmatch(name.lower()):
        return False
    if name.isascii() and name.isalnum():
        return True
    if not _key(name)[:1].isalnum() or plain(name) != name:
        return False
    if name.isalnum():
        return True
    if not all(c in _SIGNS_IN_NAMES or unicodedata.category(c)[0] in "LMN" for c in name):
        return False
    try:
        return len(split_faults(name)) == 1
    except InputError:
        return False
