"""Programs that reach every router, and are not self-contained.

A class's docstring is a part of its notice, and a comment names it on the line that is to blame.
"""

import array
import collections
import enum
import functools
import heapq
import itertools
import math
import os
import random
import sys
import time
import types
import typing
from dataclasses import dataclass, field
from random import choice

import numpy as np
from flooding import Flooding
from parts import tables

import dgntui
from dgntui import Node, Router, claim

ROUTE = []
FLAGS = [1]
ORDER = {"N": 0, "S": 1}
NESTED = ({"deep": [set()]},)
COUNTS = collections.defaultdict(int)
HEAP = []
BYTES = array.array("i", [0])
BOX = types.SimpleNamespace(plan=None)
TICKETS = itertools.count()
LAZY = (port for port in "NSEW" * 1000)
GENERATOR = random.Random(1)
APPEND = ROUTE.append
PARTIAL = functools.partial(heapq.heappush, HEAP)
RUNS = []


class EmptiedList(Flooding):
    """changes ROUTE, which all the routers share"""

    def begin(self):
        ROUTE[:] = "NSEW"  # here: EmptiedList

    def ways(self):
        if self.node != self.source:
            ROUTE.clear()
        return "NSEW"


class OnlyBesideAFault(Flooding):
    """changes RUNS"""

    def ways(self):
        if not self.is_up("W") and self.node != self.source:
            RUNS.append(1)  # here: OnlyBesideAFault
        return "NSEW"


class NewGlobal(Flooding):
    """changes PLAN"""

    def begin(self):
        global PLAN
        PLAN = "NSEW"  # here: NewGlobal

    def ways(self):
        return PLAN


class EqualButAnother(Flooding):
    """changes FLAGS"""

    def begin(self):
        FLAGS[0] = True  # here: EqualButAnother


class Reordered(Flooding):
    """changes ORDER"""

    def begin(self):
        ORDER["N"] = ORDER.pop("N")  # here: Reordered


class Deep(Flooding):
    """changes NESTED"""

    def begin(self):
        NESTED[0]["deep"][0].add(1)  # here: Deep


class ReadsADefaultDict(Flooding):
    """changes COUNTS"""

    def begin(self):
        return COUNTS[self.node]  # here: ReadsADefaultDict


class InAnArray(Flooding):
    """changes BYTES"""

    def begin(self):
        BYTES[0] += 1  # here: InAnArray


class InANamespace(Flooding):
    """changes BOX.plan"""

    def begin(self):
        BOX.plan = "NSEW"  # here: InANamespace


class ByABoundMethod(Flooding):
    """changes APPEND"""

    def begin(self):
        APPEND(1)  # here: ByABoundMethod


class ByAPartial(Flooding):
    """changes PARTIAL"""

    def begin(self):
        PARTIAL(1)  # here: ByAPartial


class InItsClass(Flooding):
    """changes InItsClass.seen"""

    seen: typing.ClassVar = set()

    def begin(self):
        self.seen.add(self.node)  # here: InItsClass


class OnItsClass(Flooding):
    """changes OnItsClass.plan"""

    def begin(self):
        type(self).plan = "NSEW"  # here: OnItsClass


class WhileItIsMade(Flooding):
    """changes WhileItIsMade.made"""

    made = 0

    def __init__(self):
        WhileItIsMade.made += 1  # here: WhileItIsMade


class InADefault(Flooding):
    """changes the default value of seen"""

    def begin(self, seen=[]):  # noqa: B006
        seen.append(1)  # here: InADefault


def counter():
    count = 0

    def tick():
        nonlocal count
        count += 1  # here: InAClosure

    return tick


tick = counter()


class InAClosure(Flooding):
    """changes count"""

    def begin(self):
        tick()


class OnAFunction(Flooding):
    """changes counter.plan"""

    def begin(self):
        counter.plan = "NSEW"  # here: OnAFunction


class Slotted:
    __slots__ = ["plan"]


SLOTTED = Slotted()


class InASlot(Flooding):
    """changes SLOTTED"""

    def begin(self):
        SLOTTED.plan = "NSEW"  # here: InASlot


class Stack(list):
    def __iter__(self):
        return iter(())


STACK = Stack()


class InAListOfItsOwn(Flooding):
    """changes STACK"""

    def begin(self):
        STACK.append(1)  # here: InAListOfItsOwn


class Kind(enum.Enum):
    DATA = 1


class OnAnEnumMember(Flooding):
    """changes Kind.plan"""

    def begin(self):
        Kind.DATA.plan = "NSEW"  # here: OnAnEnumMember


class InAHelper(Flooding):
    """changes NOTES"""

    def begin(self):
        tables.take_note(self.node)


class OnAHelper(Flooding):
    """changes tables.plan"""

    def begin(self):
        tables.plan = "NSEW"  # here: OnAHelper


@functools.cache
def mailbox():
    return {}


class InACachedResult(Flooding):
    """changes the result of mailbox"""

    def begin(self):
        mailbox().setdefault("faults", 1)  # here: InACachedResult


class InACachedMethod(Flooding):
    """changes the result of board"""

    @staticmethod
    @functools.cache
    def board():
        return [[]]

    def begin(self):
        self.kept = self.board()[0]
        self.wake_in(1)

    def wake(self):
        self.kept.append(1)  # here: InACachedMethod


@functools.cache
def tickets():
    return itertools.count()


class ACachedIterator(Flooding):
    """uses the result of tickets, an iterator"""

    def begin(self):
        next(tickets())  # here: ACachedIterator


@dataclass(frozen=True)
class Context:
    k: int
    port: str = field(compare=False)


@functools.cache
def first_port(context):
    return context.port


class InTheKeyOfACache(Flooding):
    """gives the cached first_port a Context"""

    def begin(self):
        first_port(Context(self.network.k, "N"))  # here: InTheKeyOfACache


class CountsTheHitsOfACache(Flooding):
    """uses cache_info"""

    def begin(self):
        return mailbox.cache_info().hits  # here: CountsTheHitsOfACache


class OnRouter(Flooding):
    """changes Router.left_by_a_test"""

    def begin(self):
        Router.left_by_a_test = 1  # here: OnRouter
        self.wake_in(1)

    def wake(self):
        del Router.left_by_a_test


class OnNode(Flooding):
    """changes Node.left_by_a_test"""

    def begin(self):
        type(self.node).left_by_a_test = 1  # here: OnNode
        self.wake_in(1)

    def wake(self):
        del Node.left_by_a_test


class OnTheNetwork(Flooding):
    """changes self.network.left_by_a_test"""

    def begin(self):
        vars(self.network)["left_" + "by_a_test".lower()] = 1  # here: OnTheNetwork
        self.wake_in(1)

    def wake(self):
        vars(self.network).popitem()


class InTheNetworksTable(Flooding):
    """changes self.network.idle_slots"""

    def begin(self):
        self.network.idle_slots.append(0)  # here: InTheNetworksTable
        self.wake_in(1)

    def wake(self):
        self.network.idle_slots.pop()


class OnAnAllowedModule(Flooding):
    """changes math.left_by_a_test"""

    def begin(self):
        math.left_by_a_test = 1  # here: OnAnAllowedModule
        self.wake_in(1)

    def wake(self):
        del math.left_by_a_test


class OnOurPackage(Flooding):
    """changes dgntui.left_by_a_test"""

    def begin(self):
        dgntui.left_by_a_test = 1  # here: OnOurPackage
        self.wake_in(1)

    def wake(self):
        del dgntui.left_by_a_test


@dataclass(frozen=True)
class Sealed:
    count: int


class Unsealed(Sealed):
    pass


UNSEALED = Unsealed(0)


class OnAFrozenClassesChild(Flooding):
    """changes UNSEALED.plan"""

    def begin(self):
        UNSEALED.plan = "NSEW"  # here: OnAFrozenClassesChild


class InAFrozenHeader(Flooding):
    """changes a header that was sent"""

    def start(self):
        self.consume()
        header = Sealed(0)
        for port in "NSEW":
            self.send(port, header)

    def receive(self, port, header):
        if header:
            object.__setattr__(header, "count", header.count + 1)  # here: InAFrozenHeader
        super().receive(port, header)


class Carrying(typing.NamedTuple):
    what: object


class InAClassThatItSends(Flooding):
    """changes Mailbox.plan"""

    def start(self):
        class Mailbox:
            plan = None

        self.consume()
        for port in "NSEW":
            self.send(port, Carrying(Mailbox))

    def receive(self, port, header):
        if header:
            header.what.plan = port  # here: InAClassThatItSends
        super().receive(port, header)


class AnIterator(Flooding):
    """uses TICKETS, an iterator that all the routers share"""

    def begin(self):
        next(TICKETS)  # here: AnIterator


class AGenerator(Flooding):
    """uses LAZY, an iterator"""

    def begin(self):
        next(LAZY)  # here: AGenerator


class ChanceThatIsNeverDrawn(Flooding):
    """uses random.random, which no scenario seeds; draw from self.random"""

    def ways(self):
        return "NSEW" if self.step < 100 or random.random() else ""  # here: ChanceThatIsNeverDrawn


class ChanceByItsOwnName(Flooding):
    """uses choice, from random, which no scenario seeds"""

    def begin(self):
        choice("NSEW")  # here: ChanceByItsOwnName


class ChanceInAVariable(Flooding):
    """uses GENERATOR, from random"""

    def begin(self):
        GENERATOR.random()  # here: ChanceInAVariable


class ChanceFromNumPy(Flooding):
    """uses np.random, from numpy.random, which no scenario seeds; draw from self.random"""

    def begin(self):
        np.random.random()  # here: ChanceFromNumPy


class ChanceInAHelper(Flooding):
    """uses random.sample"""

    def ways(self):
        return sorted(tables.shuffled())


@dataclass(frozen=True)
class Stamped:
    at: float = field(default_factory=time.time)


class TheClockInAField(Flooding):
    """from time"""

    def begin(self):
        Stamped()  # here: TheClockInAField


class ImportsLate(Flooding):
    """uses random, which no scenario seeds"""

    def begin(self):
        import random as chance  # here: ImportsLate

        chance.random()


class ImportsAHelperLate(Flooding):
    """uses random.sample"""

    def begin(self):
        import parts.tables

        parts.tables.shuffled()


class ComputedName(Flooding):
    """uses random.sample"""

    def begin(self):
        getattr(tables, "SHUFFLED".lower())()


class NumPy(Flooding):
    """uses np.zeros, from numpy, which is not known to give the same result every time; do without it, or vouch for it with --trust numpy"""  # noqa: E501

    def begin(self):
        np.zeros(3)  # here: NumPy


class TheEnvironment(Flooding):
    """uses os.environ"""

    def begin(self):
        os.environ.get("PLAN")  # here: TheEnvironment


class TheTableOfModules(Flooding):
    """uses sys.modules"""

    def begin(self):
        sys.modules.get("plan")  # here: TheTableOfModules


class ThroughAnAllowedModule(Flooding):
    """uses typing.sys.modules"""

    def begin(self):
        typing.sys.modules.get("plan")  # here: ThroughAnAllowedModule


class AnAddress(Flooding):
    """uses id"""

    def begin(self):
        id(self)  # here: AnAddress


class AHash(Flooding):
    """uses hash"""

    def begin(self):
        hash("N")  # here: AHash


class AFile(Flooding):
    """uses open"""

    def begin(self):
        if self.step:
            open("plan.txt").close()  # noqa: PTH123 # here: AFile


class ItsGlobals(Flooding):
    """uses globals"""

    def begin(self):
        globals().get("plan")  # here: ItsGlobals


class TheEngine(Flooding):
    """uses _dgntui_world"""

    def begin(self):
        return self._dgntui_world.blocked  # here: TheEngine


class TheEngineByText(Flooding):
    """uses _dgntui_world"""

    def begin(self):
        return getattr(self, "_dgntui_world")  # noqa: B009 # here: TheEngineByText


class PythonsInsides(Flooding):
    """uses __globals__"""

    def begin(self):
        return Router.send.__globals__  # here: PythonsInsides


class ChanceInAProperty(Flooding):
    """uses random.random"""

    @property
    def luck(self):
        return random.random()  # here: ChanceInAProperty

    def begin(self):
        return self.luck


class ChanceUnderADispatcher(Flooding):
    """uses random.random"""

    @functools.singledispatchmethod
    def take(self, value):
        pass

    @take.register
    def _(self, value: int):
        random.random()  # here: ChanceUnderADispatcher

    @take.register
    def _(self, value: str):
        pass

    def begin(self):
        self.take(1)


class AClaimWithAMemory(Flooding):
    """changes RUNS, which lasts from one run to the next"""

    @claim
    def no_worse_than_before(run):
        RUNS.append(run.steps)  # here: AClaimWithAMemory
        return True


class AClaimByChance(Flooding):
    """uses random.random"""

    @claim
    def nearly_always(run):
        return random.random() < 2  # here: AClaimByChance
