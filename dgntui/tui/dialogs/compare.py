"""The present faults under every strategy."""

from dataclasses import replace
from functools import partial

from textual.app import ComposeResult
from textual.widgets import OptionList, Static

from dgntui.debugger.analysis import summary_with_strategy
from dgntui.network.errors import counted
from dgntui.simulation.run import Summary
from dgntui.strategies.catalog import STRATEGIES, strategy_of
from dgntui.tui.dialogs.dialog import literal
from dgntui.tui.dialogs.menu import Choice, Menu
from dgntui.tui.view_state import Job, ViewState, is_quick


class Compare(Menu):
    """Rows fill in as their runs finish, which at a large k takes seconds."""

    def __init__(self, view: ViewState) -> None:
        self._view, self._scenario = view, view.session.scenario
        self._digits = max(2 * len(str(self._scenario.network.nodes)) + 1, 7)
        self._runs: dict[str, Summary] = {}
        self._jobs = [
            Job(
                partial(summary_with_strategy, name, self._scenario),
                self._fill,
                is_quick(self._scenario),
            )
            for name in STRATEGIES
        ]
        view.jobs.extend(self._jobs)
        super().__init__(
            f"Compare: {counted(len(self._scenario.faults), 'fault')}",
            [Choice(self._row(name), partial(self._open, name)) for name in STRATEGIES],
            self._columns("strategy", "reached", "delivered", "messages", "must know beforehand"),
            start=STRATEGIES.index(self._scenario.strategy),
            footer="enter: open   esc: close",
        )

    def body(self) -> ComposeResult:
        yield from super().body()
        yield Static(id="detail")

    def on_mount(self) -> None:
        for run in list(self._runs.values()):
            self._fill(run)

    def on_unmount(self) -> None:
        for job in self._jobs:
            if job in self._view.jobs:
                self._view.jobs.remove(job)

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        name = STRATEGIES[event.option_index]
        strategy = strategy_of(name)
        run = self._runs.get(name)
        covered = run.within_guarantee if run else strategy.promises(self._scenario)
        within = "within" if covered else "outside"
        self.query_one("#detail", Static).update(
            literal(
                f"{name}: {strategy.summary}. It reaches {strategy.promise}; these faults are "
                f"{within} that guarantee."
            )
        )

    def _columns(self, name: str, reached: str, steps: str, messages: str, knows: str) -> str:
        return f"{name:8} {reached:>{self._digits}} {steps:>9} {messages:>8}  {knows}"

    def _row(self, name: str) -> str:
        knows = ", ".join(self._runs[name].uses if name in self._runs else ()) or "nothing"
        if not (run := self._runs.get(name)):
            return self._columns(name, "…", "…", "…", knows)
        reached = f"{run.reached}/{run.healthy}"
        return self._columns(name, reached, f"step {run.delivered_at}", str(run.messages), knows)

    def _fill(self, run: Summary) -> None:
        self._runs[run.strategy] = run
        for options in self.query(OptionList):
            index = STRATEGIES.index(run.strategy)
            options.replace_option_prompt_at_index(index, literal(self._row(run.strategy)))

    def _open(self, name: str) -> None:
        self._view.session.edit(replace(self._scenario, strategy=name))
