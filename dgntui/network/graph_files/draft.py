"""Collects routers and links as a reader meets them, and tidies them into a simple graph."""

from collections import Counter
from collections.abc import Hashable, Mapping
from itertools import chain
from math import isfinite
from statistics import fmean
from typing import Any

from dgntui.inputs.errors import InputError, Notify, counted, quoted
from dgntui.inputs.limits import MAX_FILE_ENTRIES, MAX_FILE_LINKS, MAX_FILE_NODES, MAX_PORTS
from dgntui.network.listed import ListedGraph, Place, listed_graph, tidy_name

WEIGHTS = {"weight", "cost", "length", "latency", "delay", "distance", "value"}
DEEPEST = 100
"""The most levels that a file may nest."""
_MOST_NAMES_TOLD = 5


class Draft:
    """A graph that is being read. It refuses a router or a link as soon as a limit is passed."""

    def __init__(self) -> None:
        self.has_weights = False
        self.groups: set[Hashable] = set()
        """The ids of boxes that are drawn round routers, and are not routers."""
        self.doubts: list[str] = []
        """A notice for each other way in which the file could be read."""
        self._defined: dict[Hashable, Mapping[Any, Any]] = {}
        self._order: dict[Hashable, int] = {}
        self._names: dict[int, str] = {}
        self._places: dict[int, Place] = {}
        self._links: set[tuple[int, int]] = set()
        self._arcs: set[tuple[int, int]] = set()
        self._foreseen: set[tuple[str, str]] = set()
        self._loops = self._repeats = 0

    def router(self, key: Hashable, attributes: Mapping[Any, Any] | None = None) -> int:
        """Add a router unless it is known, with any name and place that its attributes give."""
        number = self._order.setdefault(key, len(self._order))
        if number >= MAX_FILE_NODES:
            raise InputError(f"it has more routers than the limit of {MAX_FILE_NODES:,}")
        if attributes:
            known = {str(name).lower(): value for name, value in attributes.items()}
            name = known.get("name", "")
            if name == "":
                name = known.get("label")
            if name is not None:
                self._names[number] = str(name)
            if place := _place_in(known):
                self._places[number] = place
        return number

    def define(self, key: Hashable, attributes: Mapping[Any, Any]) -> None:
        """Add a router from a file's list of all its routers. No link may then lead to another."""
        if key in self._defined and self._defined[key] != attributes:
            raise InputError(f"the id {quoted(key)} is defined twice; give each router its own")
        self._defined[key] = attributes
        self.router(key, attributes)

    def link(
        self,
        start: Hashable,
        end: Hashable,
        attributes: Mapping[Any, Any] | None = None,
        *,
        one_way: bool = False,
    ) -> None:
        """Add a link. Two that are `one_way`, in opposite directions, are one link."""
        near, far = self._order.get(start), self._order.get(end)
        if near is None or far is None:
            near, far = self._end(start), self._end(end)
        for name in attributes or ():
            if str(name).lower() in WEIGHTS:
                self.has_weights = True
        if near == far:
            self._loops += 1
            return
        forth = (near, far)
        back = (far, near)
        if forth in self._arcs:
            self._repeats += 1
        self._arcs.add(forth)
        if not one_way:
            self._arcs.add(back)
        self._links.add(forth if near < far else back)
        _check_links(len(self._links))

    def _end(self, key: Hashable) -> int:
        """Give the number of a link's end, which is added unless the file lists its routers."""
        if key in self.groups:
            raise InputError(f"a link leads to the group {quoted(key)}; join it to a router")
        if self._defined and key not in self._defined:
            raise InputError(f"a link leads to {quoted(key)}, which is not among the nodes")
        return self.router(key)

    def foresee(self, start: str, end: str) -> None:
        """Count a link that the reader will add later, when it has met all the routers."""
        if start != end:
            self._foreseen.add((start, end) if start < end else (end, start))
        _check_links(len(self._foreseen))

    def finished(self, path: str, notify: Notify) -> ListedGraph:
        """Make the graph, with a notice for each way in which it differs from what was read."""
        if not self._links:
            raise InputError("it has no link; a network needs two routers")
        ids = list(map(str, self._order))
        are_labels = set(ids) == set(map(str, range(len(ids))))
        labels = list(map(int, ids)) if are_labels else list(range(len(ids)))
        busiest, ports = Counter(chain.from_iterable(self._links)).most_common(1)[0]
        if ports > MAX_PORTS:
            raise InputError(
                f"router {quoted(ids[busiest])} has {ports:,} links; the limit is {MAX_PORTS:,}"
            )
        numbers = sorted(range(len(ids)), key=labels.__getitem__)
        names = [self._names.get(number, ids[number]) for number in numbers]
        stand_ins = [] if are_labels else ids
        links = self._links
        if are_labels:
            names = ["" if name == str(label) else name for label, name in enumerate(names)]
            pairs = ((labels[a], labels[b]) for a, b in links)
            links = {(a, b) if a < b else (b, a) for a, b in pairs}
        graph = listed_graph(path, names, links, self._all_places(numbers), stand_ins)
        for doubt in self.doubts:
            notify(doubt)
        self._tell_of_links(notify)
        _tell_of_names(graph, names, notify)
        if (parts := _parts(graph)) > 1:
            notify(f"it is disconnected: it falls into {parts:,} parts")
        return graph

    def _all_places(self, numbers: list[int]) -> tuple[Place, ...] | None:
        """List the places if most routers have one. The others go amid their neighbours."""
        places = self._places
        if 2 * len(places) <= len(numbers) or len(set(places.values())) == 1:
            return None
        around: dict[int, list[Place]] = {n: [] for n in numbers if n not in places}
        for link in self._links:
            for near, far in (link, link[::-1]):
                if near in around and far in places:
                    around[near].append(places[far])
        middle = _middle(list(places.values()))
        guesses = {n: _middle([*near * 3, middle]) for n, near in around.items()}
        return tuple(places.get(number) or guesses[number] for number in numbers)

    def _tell_of_links(self, notify: Notify) -> None:
        if self._repeats:
            notify(f"merged {counted(self._repeats, 'parallel link')}")
        if self._loops:
            notify(f"dropped {counted(self._loops, 'loop')}")
        if one_way := 2 * len(self._links) - len(self._arcs):
            notify(f"read {counted(one_way, 'one-way link')} as two-way")
        if self.has_weights:
            notify("weights are ignored; every link takes one step")


def _check_links(count: int) -> None:
    if count > MAX_FILE_LINKS:
        raise InputError(f"it has more links than the limit of {MAX_FILE_LINKS:,}")


def check_entries(count: int, noun: str) -> None:
    """Refuse a file that is too long to take in whole, before its links can be told apart."""
    if count > MAX_FILE_ENTRIES:
        raise InputError(
            f"it has more {noun} than the limit of {MAX_FILE_ENTRIES:,}; "
            f"a graph may have {MAX_FILE_LINKS:,} links"
        )


def _tell_of_names(graph: ListedGraph, given: list[str], notify: Notify) -> None:
    """Say which names were not kept, and warn of those that look like another or like a label."""
    pairs = list(enumerate(zip(given, graph.names, strict=True)))
    if lost := [
        (n, old) for n, (old, new) in pairs if old != new and tidy_name(old) not in ("", new)
    ]:
        first_labels = {name: label for label, name in reversed(lost)}
        firsts = sorted((label, name) for name, label in first_labels.items())
        some = [f"{graph.names[n]} for {quoted(name)}" for n, name in firsts[:_MOST_NAMES_TOLD]]
        are_labels = all(graph.names[n] == f"#{n}" for n, _ in lost)
        notify(
            f"{'labels' if are_labels else 'ids'} stand for "
            f"{counted(len(lost), 'shared or unusable name')}"
            f"{': ' if len(some) == len(lost) else ', such as '}{', '.join(some)}"
        )
    spellings: dict[str, str] = {}
    for name in graph.names:
        if (
            len(name) > 2
            and (other := spellings.setdefault(name.casefold().strip("."), name)) != name
        ):
            notify(f"'{other}' and '{name}' are taken for two routers")
            break
    if numbered := [(n, new) for n, (_, new) in pairs if new.isdecimal() and new != str(n)]:
        label, name = numbered[0]
        notify(f"its numbers are names, not labels: the router '{name}' has the label #{label}")


def _parts(graph: ListedGraph) -> int:
    """Count the connected parts of a graph."""
    unseen, parts = set(range(graph.nodes)), 0
    while unseen:
        queue, parts = [unseen.pop()], parts + 1
        for label in queue:
            found = unseen.intersection(graph.linked_to(label))
            unseen -= found
            queue += found
    return parts


def _middle(places: list[Place]) -> Place:
    return fmean(x for x, _ in places), fmean(y for _, y in places)


def _place_in(attributes: Mapping[str, Any]) -> Place | None:
    """Find a router's x and y among its attributes, whose names are in lower case."""
    if attributes.keys().isdisjoint(("longitude", "x", "pos")):
        return None
    pos = attributes.get("pos", ())
    for pair in (
        (attributes.get("longitude"), attributes.get("latitude")),
        (attributes.get("x"), attributes.get("y")),
        pos.rstrip("!").split(",") if isinstance(pos, str) else pos,
    ):
        try:
            x, y = map(float, pair)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            continue
        if isfinite(x * x + y * y):
            return x, y
    return None
