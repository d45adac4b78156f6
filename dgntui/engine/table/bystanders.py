"""Answers a run without playing it, if each of its faulty routers is a bystander.

A **bystander** is a router that sends nothing and sets no timer when the faults do no harm. If no
router senses its ports, the others cannot tell whether a bystander is alive. So one harmless run
stands for every scenario that starts as it does, and in which only bystanders are faulty.
"""

from typing import NamedTuple

from dgntui.engine.conditions import Conditions
from dgntui.engine.table.histories import HISTORY, Row
from dgntui.engine.table.player import Figures
from dgntui.engine.table.rows import Table

_HARMLESS, _STARTS = "harmless", "starts"
"""Keys in S's row after step 0: its HarmlessRun, and how many runs have started so."""
_STARTS_TO_WAIT = 4
"""A harmless run is played only for a start that has come so often, since it may be of no use."""
_ROUTERS_AN_ENTRY = 16


class HarmlessRun(NamedTuple):
    figures: Figures
    has_acted: list[bool]
    """By label, whether the router is no bystander."""


def figures_without_playing(opening: Row, conditions: Conditions) -> Figures | None:
    """Give a run's figures from the harmless run that starts as it has, or None if it may differ.

    Args:
        opening: S's row after step 0.
    """
    harmless: HarmlessRun | None = opening.get(_HARMLESS)
    if harmless is None:
        return None
    for fault in conditions.faults:
        if fault.window or fault.port is not None or harmless.has_acted[fault.node.label]:
            return None
    return harmless.figures._replace(consumed_in=harmless.figures.consumed_in.copy())


def is_due_a_harmless_run(table: Table, opening: Row) -> bool:
    """Count one more run that has started so. Say, only once, that a harmless one may pay."""
    opening[_STARTS] = starts = opening.get(_STARTS, 0) + 1
    if starts != _STARTS_TO_WAIT or table.senses_ports:
        return False
    only_s_acts_first = table.made_rows is not None and table.program.starts_everywhere is not True
    return only_s_acts_first and opening[HISTORY].can_repeat


def keep_harmless_run(table: Table, opening: Row, figures: Figures, last_rows: list[Row]) -> None:
    """Keep a harmless run, unless a router read the step, or the faults after S had started."""
    histories = [row[HISTORY] for row in last_rows]
    if not figures.read_the_clock and all(history.can_repeat for history in histories):
        opening[_HARMLESS] = HarmlessRun(figures, [history.has_acted for history in histories])
        table.count(1 + len(histories) // _ROUTERS_AN_ENTRY)
