"""The list of breakpoints, with a line on which to add one."""

from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import OptionList, Static

from dgntui.debugger.breakpoints import parse_breakpoint
from dgntui.debugger.hits import unknown_names
from dgntui.inputs.errors import InputError
from dgntui.inputs.limits import MAX_STEP
from dgntui.simulation.scenario import fast_path
from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import LIST_KEYS, Dialog, literal
from dgntui.tui.dialogs.prompt import Entry

_SYNTAX = "Type tests on a hop, all of which must hold:\n{tests}\nphase=broadcast  fate=lost"
_PROGRAM_SYNTAX = "\nYour own: kind=ack  self.seen=True  line=12"


class Breakpoints(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "add", priority=True),
        Binding("delete,ctrl+d", "remove", priority=True),
        *LIST_KEYS,
    ]

    def __init__(self, state: AppState) -> None:
        super().__init__("Breakpoints", "enter: add   delete: remove   esc: close")
        self._state = state
        self._for_program = not fast_path(state.session.scenario)

    def body(self) -> ComposeResult:
        options = OptionList(compact=True)
        options.can_focus = False
        yield options
        network, tests = self._state.session.scenario.network, "node=#3  step=7"
        if network.has_tile:
            nsew = "10".ljust(network.degree - 2, "0") + "10"
            tests = f"node=1,2  step=7  nsew={nsew}  distance=0"
        syntax = _SYNTAX.format(tests=tests)
        if self._for_program:
            syntax += _PROGRAM_SYNTAX
        yield Static(literal(syntax), classes="about")
        yield Entry()

    def on_mount(self) -> None:
        self._list()

    async def action_add(self) -> None:
        entry = self.query_one(Entry)
        if not (text := await entry.typed()):
            self.action_close()
        elif await self.answer(partial(self._add, text), close=False):
            entry.clear()
            self._list()

    async def action_remove(self) -> None:
        entry, session = self.query_one(Entry), self._state.session
        if await entry.typed():
            entry.action_delete_right()
        elif (index := self.query_one(OptionList).highlighted) is not None:
            chosen = session.breakpoints[index]
            await self.answer(partial(session.toggle_breakpoint, chosen), close=False)
            self._list()

    def _add(self, text: str) -> None:
        """Add a breakpoint for each line of the text, or none if any is refused."""
        session = self._state.session
        network, analysis = session.scenario.network, session.analysis
        parse = partial(parse_breakpoint, network, for_program=self._for_program)
        added = [parse(line.strip(), self._state.say) for line in text.split("\n")]
        source = session.navigator.source
        last_line = len(source.text_of(source.calls.file).splitlines()) if source else MAX_STEP
        for each in added:
            if (each.line or each.own) and not self._for_program:
                raise InputError(f"{each} is for a router program, and this strategy is none")
            if each.line and each.line > last_line:
                raise InputError(f"the program has only {last_line:,} lines")
            if (
                analysis.is_whole
                and not session.stale
                and (unknown := unknown_names(analysis, each))
            ):
                names = [*analysis.field_names, *(analysis.calls.names if analysis.calls else ())]
                raise InputError(
                    f"this run has no {unknown[0]}; it has {', '.join(names) or 'none'}"
                )
        for each in dict.fromkeys(added):
            if each not in session.breakpoints:
                session.toggle_breakpoint(each)

    def _list(self) -> None:
        options, breakpoints = self.query_one(OptionList), self._state.session.breakpoints
        options.set_options(literal(f"● {each}") for each in breakpoints)
        options.highlighted = len(breakpoints) - 1 if breakpoints else None
        options.display = bool(breakpoints)
