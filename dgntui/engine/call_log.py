"""Records every call of a program's handlers, with the state that the call left behind."""

from array import array
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from dgntui.engine.observation import Observed, Values, each_line, state_of
from dgntui.engine.router import Router, files_of
from dgntui.engine.world import EVENTS
from dgntui.network.arrays import Ints

NO_CALL = -1

_MOST_PRINTED = 100_000


class Call(NamedTuple):
    """One call of a handler. Calls are numbered from 0, in the order in which they ran."""

    number: int
    handler: str
    label: int
    step: int
    row: int | None
    """For `receive`, the row of its packet."""


class Printed(NamedTuple):
    """Text that the program printed, with the number of the call that printed it."""

    call: int
    text: str


class CallLog:
    """Records each call of a handler in a run, and the router's state after it.

    Give `observe` and `print` to the engine. Afterwards, ask about any router at any call.

    Args:
        lines: The lines of the program's own file for which to note the calls that run them.
    """

    def __init__(self, program: type[Router], file: str, lines: Collection[int] = ()) -> None:
        self.file, self.files = file, files_of(program) | {file}
        self.calls_of_line: dict[int, list[int]] = {line: [] for line in lines}
        self.states: list[Values] = []
        """Each distinct state once. Columns refer to a state by its index here."""
        self.printed: list[Printed] = []
        self._state_numbers: dict[Values, int] = {}
        self._first_states, self._record, self._after = array("i"), array("i"), array("i")
        # `_record` has four integers for each call: its handler, label, step and row.
        self._queues: dict[int, list[int]] = {}
        self._timers: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self._record) // 4

    # Recording

    def observe(self, router: Router) -> Observed:
        """Note a new router's state, and return a stand-in that records its handlers' calls."""
        self._first_states.append(self._numbered(router))
        return Observed(router, self._around)

    def print(self, text: str) -> None:
        """Keep text that the present call prints, joining it to a line that is not finished."""
        call = len(self) - 1
        if self.printed and self.printed[-1].call == call and self.printed[-1].text[-1:] != "\n":
            self.printed[-1] = Printed(call, self.printed[-1].text[:1000] + text)
        elif len(self.printed) < _MOST_PRINTED:
            self.printed.append(Printed(call, text))

    def _around(self, router: Router, handler: str, *arguments: Any) -> object:
        """Call a router's handler, and record the call with its state, queues and timers."""
        world, label, call = router._dgntui_world, router._dgntui_label, len(self)
        self._record.extend((EVENTS.index(handler), label, world.step, world.event))
        timers = len(world.timer_log)
        try:
            if self.calls_of_line:
                with each_line({self.file}, self._note_line):
                    result = getattr(router, handler)(*arguments)
            else:
                result = getattr(router, handler)(*arguments)
        finally:
            self._after.append(self._numbered(router))
        busy_until = world.busy_until[world.first_slot[label] : world.first_slot[label + 1]]
        # The Trace shows what leaves in the next step.
        if max(busy_until, default=0) > world.next_step:
            self._queues[call] = busy_until
        for _, due in world.timer_log[timers:]:
            self._timers[label].append((call, due))
        return result

    def _note_line(self, _frame: FrameType, event: str, line: int) -> bool:
        """Note that the present call runs this line, if it is a wanted one. Ask for more lines."""
        calls = self.calls_of_line.get(line)
        if event == "line" and calls is not None and calls[-1:] != [len(self) - 1]:
            calls.append(len(self) - 1)
        return True

    def _numbered(self, router: Router) -> int:
        """Return the index in `states` of a router's present state, which is added if new."""
        state = state_of(router)
        number = self._state_numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            self.states.append(state)
        return number

    # Reading

    def __getitem__(self, number: int) -> Call:
        handler, label, step, event = self._record[4 * number : 4 * number + 4]
        return Call(number, EVENTS[handler], label, step, event if event >= 0 else None)

    @cached_property
    def _columns(self) -> Ints:
        """The record as four arrays, with an entry for each call: handler, label, step and row."""
        return np.array(self._record, np.int32).reshape(-1, 4).T.copy()

    @property
    def label(self) -> Ints:
        """For each call, the label of its router."""
        return self._columns[1]  # type: ignore[no-any-return]

    @property
    def step(self) -> Ints:
        """For each call, the step in which it ran."""
        return self._columns[2]  # type: ignore[no-any-return]

    @property
    def row(self) -> Ints:
        """For each call of `receive`, its packet's row in the Trace. Negative for other calls."""
        return self._columns[3]  # type: ignore[no-any-return]

    @cached_property
    def state_after(self) -> Ints:
        """For each call, the index in `states` of its router's state after it."""
        return np.array(self._after, np.int32)

    @cached_property
    def state_before(self) -> Ints:
        """For each call, the index in `states` of its router's state before it."""
        return self.state_numbers(self.label, np.arange(len(self)))

    @cached_property
    def names(self) -> list[str]:
        """The name of every attribute that any router ever has."""
        return list(dict.fromkeys(name for state in self.states for name, _ in state))

    def first_call(self, step: int) -> int:
        """Return the number of the first call in this step or a later one."""
        return int(self.step.searchsorted(np.int32(step)))

    def last_calls(self, labels: Ints, before: Ints | int) -> Ints:
        """Return, for each router, its last call before the call `before`, or `NO_CALL`."""
        span = len(self) + 1
        found = self._keys[self._keys.searchsorted(labels.astype(np.int64) * span + before) - 1]
        return np.where(found // span == labels, found % span, NO_CALL)

    def calls_of(self, label: int) -> list[int]:
        """Return the numbers of all the calls of one router, in order."""
        span = len(self) + 1
        start, stop = self._keys.searchsorted([label * span, (label + 1) * span])
        numbers: list[int] = (self._keys[start:stop] % span).tolist()
        return numbers

    def state_numbers(self, labels: Ints, before: Ints | int) -> Ints:
        """Return, for each router, the index in `states` of its state before the call `before`."""
        last = self.last_calls(labels, before)
        first = np.frombuffer(self._first_states, np.int32)
        return np.where(last == NO_CALL, first[labels], self.state_after[last])

    def state(self, label: int, before: int) -> Values:
        """Return a router's attributes, as text, as they were before the call `before`."""
        found: Values = self.states[self.state_numbers(np.array([label]), before).item()]
        return found

    def queues_after(self, call: int) -> list[int] | None:
        """Return, for each port of a call's router, the step in which its queue will be empty.

        Return None if the call leaves no packet waiting.
        """
        return self._queues.get(call)

    def timers(self, label: int, before: int) -> list[int]:
        """Return the steps for which a router has set timers before the call `before`."""
        return sorted({due for call, due in self._timers.get(label, ()) if call < before})

    @cached_property
    def _keys(self) -> Ints:
        """A sorted index for finding a router's calls: ``label * (len(self) + 1) + call`` for each.

        It begins with -1, so that a search always finds an earlier entry.
        """
        keys = self.label.astype(np.int64) * (len(self) + 1) + np.arange(len(self))
        return np.sort(np.append(keys, -1))
