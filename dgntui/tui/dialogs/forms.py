"""The dialogs that set up random faults, the question to verify, and breakpoints."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input, OptionList, Static

from dgntui.debugger.breakpoints import parse_breakpoint, unknown_names
from dgntui.inputs.errors import InputError, counted
from dgntui.inputs.limits import MAX_STEP
from dgntui.network.modes import MODES, SUMMARIES
from dgntui.simulation.scenario import fast_path
from dgntui.studies.sizes import Size
from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import LIST_KEYS, Choice, Dialog, Entry, Menu, Prompt, literal

_MOST_FAULTS = 99
_HOW_TO_CHANGE_THE_QUESTION = "To change it, give options of verify, like --k 2..5 --failures 0,1"
_UNREADABLE = "These options make no question yet. Enter says why."
_BREAKPOINT_SYNTAX = (
    "Type tests on a hop, all of which must hold:\n{tests}\nphase=broadcast  fate=lost"
)
_PROGRAM_SYNTAX = "\nYour own: kind=ack  self.seen=True  line=12"


class RandomFaults(Menu):
    """A menu of the modes that place random faults, with the number of faults above it."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,h,minus", "count(-1)", priority=True),
        Binding("right,l,plus", "count(1)", priority=True),
    ]

    def __init__(self, state: AppState) -> None:
        self._state = state
        self._count = min(len(state.session.scenario.faults) or 2, _MOST_FAULTS)
        own = {} if state.session.scenario.network.has_tile else SUMMARIES
        choices = [
            Choice(f"{name:13}{own.get(name, mode.summary)}", partial(self._place, name))
            for name, mode in MODES.items()
        ]
        super().__init__("Random faults", choices, self._question())

    def _question(self) -> str:
        return f"← {counted(self._count, 'faulty router')} →  in place of the present faults"

    def action_count(self, change: int) -> None:
        self._count = min(max(self._count + change, 1), _MOST_FAULTS)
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


class VerifyPrompt(Prompt):
    """A line of options under the question that they ask. An empty line is an answer too.

    Args:
        in_words: Puts a line's question in words, or raises an InputError.
    """

    def __init__(
        self, line: str, in_words: Callable[[str], str], accept: Callable[[str], None]
    ) -> None:
        super().__init__("Verify", _HOW_TO_CHANGE_THE_QUESTION, accept, line)
        self._in_words = in_words
        self.add_class("-wide")

    def body(self) -> ComposeResult:
        yield Static(literal(self._question(self._value)), id="question")
        yield Static(literal(self._about), classes="about")
        entry = Entry(self._value)
        entry.select_on_focus = False  # typing adds to the question, and does not wipe it out
        entry.cursor_position = len(self._value)
        yield entry

    def _question(self, line: str) -> str:
        try:
            return self._in_words(line.strip())
        except InputError:
            return _UNREADABLE

    def on_input_changed(self, event: Input.Changed) -> None:
        self.query_one("#question", Static).update(literal(self._question(event.value)))

    async def action_submit(self) -> None:
        await self.answer(partial(self._accept, await self.query_one(Entry).typed()))


class Breakpoints(Dialog):
    """The list of breakpoints, with a line on which to add one."""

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
        network = self._state.session.scenario.network
        tests = "node=#3  step=7"
        if network.has_tile:
            nsew = "10".ljust(network.degree - 2, "0") + "10"
            tests = f"node=1,2  step=7  nsew={nsew}  distance=0"
        syntax = _BREAKPOINT_SYNTAX.format(tests=tests)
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
