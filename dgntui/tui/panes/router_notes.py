"""What routers say: why the packets of this step set out, and the notes of the step itself."""

import numpy as np

from dgntui.engine.event_log import Note
from dgntui.engine.trace import BROADCAST
from dgntui.explain.narration import short_name
from dgntui.explain.notes import said
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import Colour
from dgntui.tui.line_widget import wrapped
from dgntui.tui.panes.pane import Pane, Part, Rank, in_parts

_MOST = 3
"""Of either kind."""


def notes_pane(state: AppState, width: int) -> Pane | None:
    navigator, analysis = state.navigator, state.session.analysis
    if not analysis.notes.all or state.view.asks_why:
        return None
    step, packets = navigator.step, analysis.packets
    rows = packets.during(step)
    special = np.flatnonzero(packets.phase[rows] != BROADCAST) + rows.start
    elsewhere = packets.receiver[special] != navigator.cursor.label
    followed = special[np.argsort(elsewhere, kind="stable")[:_MOST]].tolist()
    reasons = [note for row in followed for note in analysis.notes.reason_for(row)[-1:]]
    notes = list(dict.fromkeys([*reasons, *analysis.notes.during(step)[:_MOST]]))

    def part(note: Note) -> Part:
        text = f"Step {note.step}: {said(short_name(analysis, note.label), note)}"
        # The narration has this step's first note, so only an earlier reason outranks the legend.
        rank = Rank.DETAIL if note != notes[0] else Rank.URGENT if reasons else Rank.USEFUL
        return Part(rank, wrapped(text, width, Colour.ROUTE if note in reasons else Colour.TEXT))

    return in_parts("Routers say", map(part, sorted(notes, key=lambda note: note.step)))
