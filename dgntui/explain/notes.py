"""Indexes what routers said with `note`: by step, by router and by the packet then sent."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from weakref import WeakKeyDictionary

from dgntui.engine.event_log import EVENTS, Note
from dgntui.engine.trace import BROADCAST, Trace
from dgntui.simulation.run import Run, notes_of

_RECEIVE = EVENTS.index("receive")


class NoteIndex:
    def __init__(self, notes: Iterable[Note], trace: Trace) -> None:
        self.all, self._trace = [note for note in notes if note.text], trace
        self._by_label: dict[int, list[Note]] = defaultdict(list)
        for note in self.all:
            self._by_label[note.label].append(note)

    def during(self, step: int) -> list[Note]:
        start, stop = (bisect_left(self.all, (each,)) for each in (step, step + 1))
        return self.all[start:stop]

    def of_router(self, label: int) -> list[Note]:
        return self._by_label.get(label, [])

    def on_sending(self, row: int) -> list[Note]:
        """Return the notes taken in the handler call that sent the packet in this row.

        The Trace names that call only if it was `receive`. For any other, these are the last
        that the sender took outside `receive`, since the packet may have waited in a queue.
        """
        trace = self._trace
        if not (own := self.of_router(trace.sender.item(row))):
            return []
        cause = trace.cause_of(row)
        if cause is not None and (trace.events is None or trace.events[row] == _RECEIVE):
            return [note for note in own if note.event == cause]
        earlier = [note for note in own if note.event < 0 and note.step < trace.step[row]]
        return [note for note in earlier if note.step == earlier[-1].step]

    def reason_for(self, row: int) -> list[Note]:
        """Return the notes taken as a packet outside the broadcast, such as a walker, set out.

        The Trace cannot tell a packet that is passed on from a new one that it provokes in the
        same phase, so this goes back to the first of such a chain.
        """
        phases = self._trace.packets.phase
        if not self.all or (phase := phases.item(row)) == BROADCAST:
            return []
        while (cause := self._trace.cause.item(row)) >= 0 and phases.item(cause) == phase:
            row = cause
        return self.on_sending(row)


_indexes: WeakKeyDictionary[Run, NoteIndex] = WeakKeyDictionary()


def note_index(run: Run) -> NoteIndex:
    """Return the index of a run's notes, which is built once for each run."""
    if run not in _indexes:
        _indexes[run] = NoteIndex(notes_of(run), run.trace)
    return _indexes[run]


def said(name: object, note: Note) -> str:
    """Return a note as a sentence that begins with the router's name."""
    return f"{name} {note.text}{'' if note.text[-1] in '.!?' else '.'}"
