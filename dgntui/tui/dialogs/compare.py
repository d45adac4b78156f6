"""The present faults under every strategy."""

from dataclasses import replace
from functools import partial

from textual.app import ComposeResult
from textual.widgets import OptionList, Static

from dgntui.engine.world import USES
from dgntui.explain.run_text import is_let_down_by_the_choice
from dgntui.inputs.errors import InputError, counted
from dgntui.inputs.limits import MAX_PROGRAM_K
from dgntui.simulation.run import played, summary_of
from dgntui.simulation.scenario import Scenario, with_strategy
from dgntui.simulation.summary import Summary
from dgntui.simulation.verdict import OUTSIDE
from dgntui.strategies.catalog import name_of, strategy_of
from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import Choice, Menu, literal
from dgntui.tui.jobs import Job, is_quick

_SHORT_USES = dict(
    zip(USES, ("faults at S", "faults elsewhere", "ports", "timers", "chance"), strict=True)
)
_LONGEST_NAME = 16


class Compare(Menu):
    """A table of how each strategy fares with the present faults.

    Rows fill in as their runs finish, which at a large k takes seconds.
    """

    def __init__(self, state: AppState) -> None:
        self._state, scenario = state, state.session.scenario
        playable = state.playable
        self._left_out = [each for each in state.strategies if each not in playable]
        self._scenarios: list[Scenario] = []
        for choice in playable:
            each = with_strategy(scenario, choice)
            self._scenarios.append(each)
            if _has_a_choice(each) and not state.view.hides_candidates:
                self._scenarios.append(replace(each, new_source=None))
        self._names = [_name(each, scenario) for each in self._scenarios]
        self._digits = max(2 * len(str(scenario.network.nodes)) + 1, 7)
        self._width = min(max(map(len, ["strategy", *self._names])), _LONGEST_NAME)
        self._results: dict[int, Summary | InputError] = {}
        self._jobs = [self._job(index) for index in range(len(self._scenarios))]
        state.session.make_room()
        state.jobs.waiting.extend(self._jobs)
        super().__init__(
            f"Compare: {counted(len(scenario.faults), 'fault')}",
            [
                Choice(self._row(index), partial(state.session.edit, each))
                for index, each in enumerate(self._scenarios)
            ],
            self._columns("strategy", "reached", "delivered", "messages", "what it used"),
            start=self._scenarios.index(scenario) if scenario in self._scenarios else 0,
            footer="enter: open   esc: close",
        )
        self.add_class("-wide")

    def body(self) -> ComposeResult:
        yield from super().body()
        network = self._state.session.scenario.network
        for runs_here, reason in (
            (False, f", which cannot run on {network}."),
            (True, f". Programs run up to k={MAX_PROGRAM_K}."),
        ):
            left_out = (e for e in self._left_out if strategy_of(e).runs_on(network) == runs_here)
            if names := " and ".join(map(name_of, left_out)):
                yield Static(literal(f"Left out: {names}{reason}"))
        yield Static(id="detail")

    def on_mount(self) -> None:
        for index, result in list(self._results.items()):
            self._fill(index, result)

    def on_unmount(self) -> None:
        waiting = self._state.jobs.waiting
        waiting[:] = [job for job in waiting if job not in self._jobs]

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        self._describe(event.option_index)

    def _job(self, index: int) -> Job:
        scenario, fill = self._scenarios[index], partial(self._fill, index)
        return Job(partial(_summary, scenario), fill, is_quick(scenario), fail=fill)

    def _describe(self, index: int) -> None:
        """Explain under the table what a row's strategy promises, and whether that holds here."""
        scenario, result = self._scenarios[index], self._results.get(index)
        strategy = strategy_of(scenario.strategy)
        promise = strategy.promise_on(scenario.network)
        text = f"{strategy.name}: {strategy.summary}. It promises to reach {promise}."
        if isinstance(result, InputError):
            text = str(result)
        elif result and is_let_down_by_the_choice(result):
            text += f" But you chose {scenario.new_source} for NS, which is no candidate."
            if not self._state.view.hides_candidates:
                text += " The next row hands the choice back to the selector."
        elif result and scenario.loss:
            text += " Nothing is promised where packets are lost by chance."
        elif result and result.guarantee == OUTSIDE:
            text += " This scenario is outside that guarantee."
        elif result:
            text += f" Here that guarantee is {result.guarantee}."
        self.query_one("#detail", Static).update(literal(text))

    def _columns(self, name: str, reached: str, steps: str, messages: str, used: str) -> str:
        name = name if len(name) <= self._width else f"…{name[1 - self._width :]}"
        return f"{name:{self._width}} {reached:>{self._digits}} {steps:>9} {messages:>8}  {used}"

    def _row(self, index: int) -> str:
        name, run = self._names[index], self._results.get(index)
        if run is None:
            return self._columns(name, "…", "…", "…", "…")
        if not isinstance(run, Summary):
            return self._columns(name, "error", "", "", "")
        return self._columns(
            name,
            f"{run.reached}/{run.healthy}",
            f"step {run.delivered_at}" if run.success else "failed",
            str(run.messages),
            ", ".join(_SHORT_USES[use] for use in run.uses) or "nothing",
        )

    def _fill(self, index: int, result: Summary | InputError) -> None:
        """Put a finished run, or its error, into its row."""
        self._results[index] = result
        for options in self.query(OptionList):
            options.replace_option_prompt_at_index(index, literal(self._row(index)))
            if options.highlighted == index:
                self._describe(index)


def _has_a_choice(scenario: Scenario) -> bool:
    """Say whether the user has chosen the new source, for a strategy that uses one."""
    return bool(scenario.new_source) and strategy_of(scenario.strategy).chooses_new_source


def _name(row: Scenario, present: Scenario) -> str:
    """Name a row. Two rows of one strategy are told apart by who chooses NS."""
    if not _has_a_choice(with_strategy(present, row.strategy)):
        return name_of(row.strategy)
    return f"{name_of(row.strategy)}/{'chosen' if row.new_source else row.selector}"


def _summary(scenario: Scenario) -> Summary:
    summary = summary_of(played(scenario))
    assert summary.guarantee  # worked out here, since that may be slow or run the user's code
    return summary
