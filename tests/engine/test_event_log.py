"""The log gives the same answers wherever its packing into columns falls."""

import gc

import pytest

from dgntui import Router, Scenario, simulate
from dgntui.engine.world import EventLog

WIDTH, ROWS = 100, 1000


def logged(slots):
    log = EventLog()
    for step, start in enumerate(range(0, len(slots), WIDTH), 1):
        rows = range(start, start + WIDTH)
        log.add(step, [(slots[row], None, row % 7, row - 1) for row in rows])
    return log


def test_any_one_slot_changes_the_digest():
    others = ([*range(row), ROWS, *range(row + 1, ROWS)] for row in range(0, ROWS, 9))
    digests = [logged(slots).digest() for slots in (range(ROWS), *others)]
    assert len(set(digests)) == len(digests)
    assert logged(range(ROWS)).digest() == digests[0]


@pytest.mark.parametrize("rows", range(WIDTH, ROWS, WIDTH))
def test_a_log_that_ends_within_a_step_keeps_all_before(rows):
    log, kept = logged(range(5, 5 + rows)), range(rows - 40)
    assert log.end_with(kept[-1]) == 5 + kept[-1]
    assert (log.rows, log.steps[-1]) == (len(kept), (rows // WIDTH, WIDTH - 40))
    for _ in range(2):
        assert list(zip(*log.columns(), strict=True)) == [(5 + r, r % 7, r - 1) for r in kept]


@pytest.mark.parametrize("threshold", [0, 700, 10**6])
def test_a_large_run_leaves_the_garbage_collector_as_it_was(threshold):
    class Idle(Router):
        def start(self):
            self.threshold = gc.get_threshold()[0]

    before = gc.get_threshold()
    gc.set_threshold(threshold)
    try:
        run = simulate(Scenario(20, strategy=Idle))
        assert gc.get_threshold() == (threshold, *before[1:])
        assert (run.routers[0].threshold > threshold) == (threshold == 700)
    finally:
        gc.set_threshold(*before)
