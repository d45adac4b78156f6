"""Programs as people write them. Each is self-contained, and must keep its proof."""

import abc
import bisect
import copy
import dataclasses
import enum
import functools
import heapq
import itertools
import json
import logging
import math
import operator
import random
import re
import statistics
import string
import sys
import time
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType, SimpleNamespace
from typing import ClassVar, Generic, NamedTuple, Protocol, TypeVar, cast

import numpy as np
from flooding import Flooding
from parts import tables
from parts.tables import ports_for

import dgntui
from dgntui import InputError, Network, claim, metric, parameter
from dgntui.strategies.reroot import Reroot

TURN = {"N": "E", "E": "S", "S": "W", "W": "N"}
ROWS = [["N", "S"], ["E", "W"]]
FIXED = MappingProxyType({"ports": "NSEW"})
SETTINGS = SimpleNamespace(ports="NSEW")
PORT = re.compile("[NSEW]")
NOTHING = object()
SMALL = Network(1)
BACK = {port: SMALL.opposite(port) for port in {"N", "S", "E", "W"}}
HALF = Fraction(1, 2), Decimal("0.5"), 1j
LOG = logging.getLogger("ordinary")
Item = TypeVar("Item")


class Tables(Flooding):
    order: ClassVar = {"first": ["N", "S"]}
    _rest = ("E", "W")

    def ways(self):
        assert HALF[0] < 1
        assert BACK["N"] == "S"
        assert PORT.findall(FIXED["ports"]) == list(SETTINGS.ports) != NOTHING
        assert sorted(TURN) == sorted(itertools.chain(*ROWS)) == sorted(SMALL.ports)
        return [*self.order["first"], *self._rest]


class Kind(enum.Enum):
    DATA = enum.auto()

    @property
    def word(self):
        return self.name.lower()


class Bits(enum.IntFlag):
    N, S, E, W = 8, 4, 2, 1


class Tagged(NamedTuple):
    kind: Kind
    bits: Bits = Bits.N


class Enums(Flooding):
    def header(self):
        assert Kind(1).word == Kind["DATA"].name.lower()
        return Tagged(Kind.DATA)._replace(bits=~(Bits.N | Bits.E))


@dataclass(frozen=True, order=True)
class Path:
    hops: tuple = field(default_factory=tuple)
    length: int = 0

    def __post_init__(self):
        object.__setattr__(self, "length", len(self.hops))


@dataclass(frozen=True, slots=True)
class Slim:
    path: Path


@dataclass
class State:
    seen: list = field(default_factory=list)


class Dataclasses(Flooding):
    def __init__(self):
        super().__init__()
        self.state = State()

    def header(self):
        self.state.seen.append(repr(self.state.seen[:0]))
        path = dataclasses.replace(Path(), hops=(self.node,))
        assert dataclasses.asdict(copy.deepcopy(self.state))
        assert f"{path}"
        return Slim(min({path}))


Pair = namedtuple("Pair", "left right")


@functools.total_ordering
class Rank(Generic[Item]):
    def __init__(self, value):
        self.__value = value

    def __eq__(self, other):
        return self.__value == other.__value

    def __lt__(self, other):
        return self.__value < other.__value

    def __hash__(self):
        return hash(self.__value)


LOWEST = Rank(0)


class ObjectsOfItsOwn(Flooding):
    def header(self):
        assert Rank[int](1) >= LOWEST
        return Pair(Rank(1), LOWEST)


@functools.lru_cache(maxsize=2)
def table(network, faults):
    return {label: list(network.ports) for label in range(network.nodes)}


@functools.cache
def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)


def logged(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        print(function.__name__, *arguments, file=sys.stderr if arguments else sys.stdout)
        return function(*arguments)

    return wrapper


@logged
@functools.cache
def letters():
    return ["N", "S", "E", "W"]


BY_NAME = {"table": table}


class Caches(Flooding):
    @classmethod
    @functools.cache
    def axes(cls):
        return [["N", "S"], ["E", "W"]]

    @functools.cache  # noqa: B019
    def label(self):
        return self.node.label

    @functools.cached_property
    def mine(self):
        return []

    def ways(self):
        self.mine.append(fibonacci(10))
        assert letters() == ports_for(self.network.k) == self.axes()[0] + self.axes()[1]
        return BY_NAME["table"](self.network, self.known_faults)[self.label()]


class AHelper(Flooding):
    def ways(self):
        self.random_is_only_a_word = "random"
        return tables.PORTS


class ImportsLate(Flooding):
    def ways(self):
        import math
        from collections import deque

        from parts.tables import PORTS

        return deque(PORTS[: math.isqrt(16)])


@contextmanager
def quietly():
    yield logging.ERROR


Made = dataclasses.make_dataclass("Made", ["hops"], frozen=True)


class TheStandardLibrary(Flooding):
    def header(self):
        with quietly():
            return Made(1)

    def begin(self):
        heap, ranked = [], []
        heapq.heappush(heap, (math.inf, sys.maxsize))
        bisect.insort(ranked, statistics.mean([1, 2]))
        counts = Counter(string.ascii_uppercase), defaultdict(list), OrderedDict(), deque()
        functools.reduce(operator.or_, map(operator.attrgetter("label"), [self.node]))
        sorted([2, 1], key=functools.cmp_to_key(operator.sub))
        with suppress(InputError, KeyError):
            self.network.neighbour(self.node, cast(str, "up"))
        print(json.dumps(counts[0]), isinstance(self.node, dgntui.Node))
        LOG.debug("at %s", self.node)


class Dispatching(Flooding):
    def ways(self):
        if not hasattr(self, "_count"):
            self._count = getattr(self, "_count", 0) + 1
        vars(self).setdefault("kind", "data")
        return getattr(self, f"on_{self.kind}")()

    def on_data(self):
        match self.header():
            case Tagged(kind=Kind.DATA):
                return self.ports_for(self.header())

    def header(self):
        return Tagged(Kind.DATA)

    @functools.singledispatchmethod
    def ports_for(self, header):
        return ""

    @ports_for.register
    def _(self, header: Tagged):
        return "NSEW"


class Choosing(Protocol):
    def ways(self): ...


class Abstract(abc.ABC):
    @abc.abstractmethod
    def ways(self): ...


class Mixed(Abstract, Flooding):
    fanout = parameter(4)

    def ways(self):
        def first(count):
            return (port for port in "NSEW"[:count])

        return first(self.fanout)


class WithCodeThatNoHandlerUses(Flooding):
    def time_it(self):
        return time.time(), random.random()

    @metric
    def mean_step(run):
        return float(np.mean(run.trace.step))

    @claim
    def ends(run):
        return bool((run.trace.step < 10).all()) and run.routers[run.source].consumed


class OurMethodsByName(Flooding):
    port_changed = dgntui.Router.port_changed
    measure = staticmethod(SMALL.distance)

    def begin(self):
        assert self.measure(0, 1) == Network.distance(SMALL, 0, 1)


class AfterOneOfOurs(Reroot):
    def broadcast(self, distance, nsew, root):
        self.note(f"{type(self).__name__} has {distance} hops left")
        super().broadcast(distance, nsew, root)


if __name__ == "__main__":
    print(dgntui.verify(Tables))
