"""``verify --by-size``: a search of its own for each strategy, network and numbers of faults."""

from collections import defaultdict
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

from dgntui.debugger.bookmark import replay_command
from dgntui.engine.claims import METRIC
from dgntui.engine.parameters import NO_PARAMS
from dgntui.files.results import Row
from dgntui.inputs.errors import Notify
from dgntui.network.specs import spec_of
from dgntui.results.rows import naming_fields, without_hidden
from dgntui.strategies.catalog import name_of, strategy_of
from dgntui.studies.full_study import FullStudy, Variant, study_record
from dgntui.studies.sizes import Size
from dgntui.verification.parts import parts_of
from dgntui.verification.play import badness
from dgntui.verification.search import FAILED, PASSED, PROVED, UNDECIDED, Search, Verification

_USUAL_MEASURES = ("delivered_at", "messages")
_WORST_FIRST = (FAILED, UNDECIDED, PASSED, PROVED)


class SearchBySize:
    """The searches of all the rows, which are gone through and answered as one Search is."""

    def __init__(self, study: FullStudy, notify: Notify) -> None:
        # A row goes on past a failure, since its worst case may come later.
        self.study = replace(study, measure=study.measure or _USUAL_MEASURES, keep_going=True)
        told: set[str] = set()

        def notify_once(notice: str) -> None:
            if notice not in told:
                told.add(notice)
                notify(notice)

        order = {size: number for number, size in enumerate(dict.fromkeys(study.sizes()))}
        searches = list(_searches(self.study, notify_once))
        self.searches = sorted(searches, key=lambda each: order[_bare_size(each)])
        self.current = self.searches[0]
        self.work = sum(each.work for each in self.searches)
        self._answers: list[Verification] = []

    def steps(self, jobs: int = 1, scheduler: Any = None) -> Generator[int, None, None]:
        """Do the work, and after each piece yield how much of it that was."""
        for search in self.searches:
            self.current = search
            yield from search.steps(jobs, scheduler)
            self._answers.append(search.answer())

    def rows(self) -> list[Row]:
        """Return the rows, with the hidden fields that tables and figures read.

        Where ``0`` and ``10%`` come to the same count, one search gives a row for each.
        """
        done: defaultdict[Size, list[tuple[Search, Verification]]] = defaultdict(list)
        for search, answer in zip(self.searches, self._answers, strict=True):
            done[_bare_size(search)].append((search, answer))
        return [
            _row(self.study, size.asked, search, answer)
            for size in self.study.sizes()
            for search, answer in done[size]
        ]

    def answer(self) -> Verification:
        """Give one answer for all the rows. It is as good as the worst of theirs."""
        answers = self._answers
        worst = min(answers, key=lambda each: _WORST_FIRST.index(each.verdict))
        slowest = max(answers, key=lambda each: each.worst_delivered_at)
        costliest = max(answers, key=lambda each: each.worst_messages)
        return replace(
            worst,
            # The counterexample is only that of the first row that fails, and no smallest one.
            exhaustive=worst.verdict == PROVED,
            scenarios=sum(each.scenarios for each in answers),
            failed=sum(each.failed for each in answers),
            worst_delivered_at=slowest.worst_delivered_at,
            worst_messages=costliest.worst_messages,
            slowest=slowest.slowest,
            costliest=costliest.costliest,
            notices=tuple(dict.fromkeys(notice for each in answers for notice in each.notices)),
            topology=self.study.specs,
            worst={name: _worst_of(name, answers) for name in self.study.measure},
            rows=[without_hidden(row) for row in self.rows()],
            **study_record("verify", self.study),
        )


def _searches(study: FullStudy, notify: Notify) -> Iterator[Search]:
    """Yield a Search for each strategy and size. ``all`` leaves out what cannot run."""
    for choice in study.strategy:
        networks = study.networks
        if choice in study.optional:
            networks = list(filter(strategy_of(choice).runs_on, networks))
        if len(networks) < len(study.networks):
            notify(f"--strategy all leaves out {name_of(choice)} where it cannot run")
        own = replace(study, strategy=(choice,), k=(), topology=tuple(map(spec_of, networks)))
        for part in parts_of(own, notify) if networks else ():
            yield Search(own, [part], notify)


def _bare_size(search: Search) -> Size:
    """Return a search's one Size as its study lists it, which is without parameters."""
    (size,) = search.parts
    return replace(size, params=NO_PARAMS)


def _row(study: FullStudy, asked: tuple[str, ...], search: Search, answer: Verification) -> Row:
    ((size, part),) = search.parts.items()
    scenario, found = part.judge.scenario, answer.counterexample
    selector = scenario.selector if strategy_of(scenario.strategy).chooses_new_source else None
    variant = Variant(name_of(scenario.strategy), selector, size.params, *study.sweeps())
    row = naming_fields(study, replace(size, asked=asked), variant) | {
        "verdict": answer.verdict,
        "scenarios": answer.scenarios,
        "failed": answer.failed,
        "command": replay_command(found.bookmark) if found else None,
    }
    for name, worst in answer.worst.items():
        row |= {f"{name}_worst": worst["value"], f"{name}_command": worst["command"]}
    return row | {"_is_worst_proved": _is_worst_proved(search, answer)}


def _is_worst_proved(search: Search, answer: Verification) -> bool:
    """Say whether no scenario of a row's size could be worse than the worst that was met.

    Without a horizon, a timed fault could always come later. A metric is not tested as a claim is.
    """
    (size,) = search.parts
    study = search.study
    has_a_metric = not set(study.names_of_checks(METRIC)).isdisjoint(study.measure)
    has_no_last_step = size.timed and study.horizon is None
    return answer.exhaustive and not (has_a_metric or has_no_last_step or search.total.gone_wrong)


def _worst_of(name: str, answers: list[Verification]) -> dict[str, Any]:
    return max((each.worst[name] for each in answers), key=lambda w: badness(name, w["value"]))
