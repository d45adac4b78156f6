"""The debugger's search for the fewest faults that defeat a strategy."""

import threading

from dgntui import Network, Scenario, simulate
from dgntui.strategies.flood import Flood
from dgntui.studies.sizes import Size
from dgntui.verification.breaking import break_it


def test_breaking_finds_the_fewest_faults_and_keeps_the_rest_of_the_scenario():
    scenario = Scenario(3, ["0,2"], source=(1, 0), selector="nearest", new_source=4, limit=999)
    *_, last = break_it(scenario)
    found = last.counterexample.scenario
    assert (last.finished, last.is_smallest, len(found.faults)) == (True, True, 1)
    assert (found.source, found.selector, found.limit) == (scenario.source, "nearest", 999)
    assert [each[:2] for each in last.covered[:3]] == [
        (Size(Network(3), timed_links=True), 1),
        (Size(Network(3), 1, timed_links=True), 24),
        (Size(Network(3), 0, 1, timed_links=True), 50),
    ]
    assert not simulate(found).success
    assert "No fewer faults defeat it" in str(last)


def test_breaking_says_when_it_only_sampled(monkeypatch):
    monkeypatch.setattr("dgntui.verification.breaking._ROUTERS_A_SIZE", 3_000)
    *_, last = break_it(Scenario(4, strategy="trees"))
    assert (len(last.counterexample.faults), last.is_smallest) == (4, False)
    assert "fewer may do" in str(last)
    *_, last = break_it(Scenario(4, strategy="flood"))
    assert (last.counterexample, last.done) == (None, last.total)
    assert str(last).startswith("Nothing defeated flood in ")
    assert "every case" not in str(last)


def test_breaking_runs_nothing_more_once_it_is_dropped():
    starts = []

    class Counting(Flood):
        def start(self):
            starts.append(self)
            super().start()

    def search():
        for state in break_it(Scenario(3, strategy=Counting)):
            if state.scenarios >= 7:
                return

    thread = threading.Thread(target=search)
    thread.start()
    thread.join()
    assert len(starts) == 1 + 24  # no faults, and each faulty router
