"""The present faults under every strategy."""

from functools import partial

from textual.app import ComposeResult
from textual.widgets import OptionList, Static

from dgntui.engine.world import USES
from dgntui.inputs.errors import InputError, counted
from dgntui.inputs.limits import MAX_PROGRAM_K
from dgntui.simulation.guarantee import OUTSIDE
from dgntui.simulation.run import played, summary_of
from dgntui.simulation.scenario import Scenario, with_strategy
from dgntui.simulation.summary import Summary
from dgntui.strategies.catalog import name_of, strategy_of
from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import literal
from dgntui.tui.dialogs.menu import Choice, Menu
from dgntui.tui.jobs import Job, is_quick

_SHORT_USES = dict(
    zip(USES, ("faults at S", "faults elsewhere", "ports", "timers", "chance"), strict=True)
)
_LONGEST_NAME = 16


class Compare(Menu):
    """Rows fill in as their runs finish, which at a large k takes seconds."""

    def __init__(self, state: AppState) -> None:
        self._state, scenario = state, state.session.scenario
        fitting = [
            each
            for each in state.strategies
            if strategy_of(each).can_play(scenario.network, scenario.loss)
        ]
        self._left_out = [name_of(each) for each in state.strategies if each not in fitting]
        self._scenarios = [with_strategy(scenario, each) for each in fitting]
        self._digits = max(2 * len(str(scenario.network.nodes)) + 1, 7)
        self._width = min(max(len(name_of(each)) for each in ["strategy", *fitting]), _LONGEST_NAME)
        self._results: dict[int, Summary | InputError] = {}
        self._jobs = [self._job(index) for index in range(len(fitting))]
        state.session.make_room()
        state.jobs.waiting.extend(self._jobs)
        super().__init__(
            f"Compare: {counted(len(scenario.faults), 'fault')}",
            [
                Choice(self._row(index), partial(state.session.edit, each))
                for index, each in enumerate(self._scenarios)
            ],
            self._columns("strategy", "reached", "delivered", "messages", "what it used"),
            start=fitting.index(scenario.strategy) if scenario.strategy in fitting else 0,
            footer="enter: open   esc: close",
        )
        self.add_class("-wide")

    def body(self) -> ComposeResult:
        yield from super().body()
        if self._left_out:
            names = " and ".join(self._left_out)
            yield Static(literal(f"Left out: {names}. Programs run up to k={MAX_PROGRAM_K}."))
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
        strategy, result = strategy_of(self._scenarios[index].strategy), self._results.get(index)
        text = f"{strategy.name}: {strategy.summary}. It promises to reach {strategy.promise}."
        if isinstance(result, InputError):
            text = str(result)
        elif result and result.guarantee == OUTSIDE:
            text += " This scenario is outside that guarantee."
        elif result:
            text += f" Here that guarantee is {result.guarantee}."
        self.query_one("#detail", Static).update(literal(text))

    def _columns(self, name: str, reached: str, steps: str, messages: str, used: str) -> str:
        name = name if len(name) <= self._width else f"…{name[1 - self._width :]}"
        return f"{name:{self._width}} {reached:>{self._digits}} {steps:>9} {messages:>8}  {used}"

    def _row(self, index: int) -> str:
        name, run = name_of(self._scenarios[index].strategy), self._results.get(index)
        if not isinstance(run, Summary):
            return self._columns(name, *["error", "", "", ""] if run else ["…"] * 4)
        return self._columns(
            name,
            f"{run.reached}/{run.healthy}",
            f"step {run.delivered_at}" if run.success else "failed",
            str(run.messages),
            ", ".join(_SHORT_USES[use] for use in run.uses) or "nothing",
        )

    def _fill(self, index: int, result: Summary | InputError) -> None:
        self._results[index] = result
        for options in self.query(OptionList):
            options.replace_option_prompt_at_index(index, literal(self._row(index)))
            if options.highlighted == index:
                self._describe(index)


def _summary(scenario: Scenario) -> Summary:
    summary = summary_of(played(scenario))
    assert summary.guarantee  # worked out here, since that may be slow or run the user's code
    return summary
