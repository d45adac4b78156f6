"""Random faults: a mode and a number."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.widgets import Static

from dgntui.inputs.errors import InputError, counted
from dgntui.studies.graph_modes import SUMMARIES
from dgntui.studies.modes import MODES
from dgntui.studies.sizes import Size
from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import literal
from dgntui.tui.dialogs.menu import Choice, Menu

_MOST = 99


class RandomFaults(Menu):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,h,minus", "count(-1)", priority=True),
        Binding("right,l,plus", "count(1)", priority=True),
    ]

    def __init__(self, state: AppState) -> None:
        self._state = state
        self._count = min(len(state.session.scenario.faults) or 2, _MOST)
        own = {} if state.session.scenario.network.has_tile else SUMMARIES
        choices = [
            Choice(f"{name:13}{own.get(name, mode.summary)}", partial(self._place, name))
            for name, mode in MODES.items()
        ]
        super().__init__("Random faults", choices, self._question())

    def _question(self) -> str:
        return f"← {counted(self._count, 'faulty router')} →  in place of the present faults"

    def action_count(self, change: int) -> None:
        self._count = min(max(self._count + change, 1), _MOST)
        self.query_one(".about", Static).update(literal(self._question()))

    def _place(self, mode: str) -> None:
        scenario = self._state.session.scenario
        size = Size(scenario.network, self._count)
        if self._count > (room := size.room(mode, scenario.source.label)):
            lack = f"only {counted(room, 'router')}; ask for fewer" if room else "no router"
            raise InputError(f"At {scenario.network.brief}, {mode} has {lack}.")
        placement = size.place(self._state.random, mode, scenario.source.label)
        faults = placement.faults(scenario.network)
        self._state.session.edit(replace(scenario, faults=tuple(faults)))
