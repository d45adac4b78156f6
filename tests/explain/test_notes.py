"""What routers say reaches the narration and "why", in their own words."""

import re

import pytest

from dgntui import Router, Scenario, simulate
from dgntui.explain.analysis import analyse
from dgntui.explain.narration import narrate
from dgntui.explain.why import explain, history_of
from dgntui.simulation.run import notes_of
from tests import reference
from tests.debugger.small_scenarios import seeded

WORDS = {"N": "north", "S": "south", "E": "east", "W": "west"}


def why(node, k, faults, **options):
    run = simulate(Scenario(k, faults, **options))
    return explain(run, run.network.node(node)).text


def test_a_note_leads_the_narration_and_is_part_of_why():
    told = "(0,1) finds north dead, and sends a walker east to go round."
    assert narrate(analyse(Scenario(5, ["0,2"], strategy="adaptive")), 1)[0] == told
    assert f"In step 1, {told}" in why("0,3", 5, ["0,2"], strategy="adaptive")
    assert "In step" not in why("0,-3", 5, ["0,2"], strategy="adaptive")


def test_a_walker_that_waited_in_a_queue_keeps_its_reason():
    text = why("3,0", 4, ["0,2@2", "2,0@1..3", "1,1:W"], source="1,-1", strategy="adaptive")
    assert re.search(r"In step \d, \(2,-1\) [^.]* sends a walker east", text), text


def test_routers_that_say_the_same_are_counted():
    class Chorus(Router):
        def start(self):
            self.consume()
            for port in "NSEW":
                self.send(port)

        def receive(self, port, header):
            self.note("")
            self.note("hears {port} [bold]!")
            self.wake_in(1)

        def wake(self):
            self.consume()

    first, second, *_ = narrate(analyse(Scenario(1, strategy=Chorus)), 1)
    assert re.fullmatch(r"\(-?\d,-?\d\) hears \{port} \[bold]!", first)
    assert second == "So do 3 other routers."


@pytest.mark.parametrize("strategy", ["adaptive", "multiroot"])
def test_each_note_that_why_quotes_was_taken_there_and_then(strategy):
    quoted = 0
    for case in seeded(strategy, 6):
        run = case.analysed().run
        taken = {f"{n.step}, {run.network.node(n.label)} {n.text}" for n in notes_of(run)}
        for label in range(run.nodes):
            found = re.findall(r"In step ([^.]*)\.", explain(run, run.network.node(label)).text)
            assert set(found) <= taken
            quoted += len(found)
    assert quoted


def test_the_reason_for_a_walker_is_the_note_of_a_router_on_its_way():
    explained = 0
    for case in seeded("adaptive", 8):
        analysis = case.analysed()
        for number, row in enumerate(reference.rows_of(analysis.run.trace)):
            header = analysis.run.trace.header_of(number)
            is_new = row.phase == "walk" and header["home"] == reference.label(case.k, row.sender)
            for note in analysis.notes.reason_for(number) if row.phase == "walk" else ():
                assert note.step < row.step
                chain = history_of(analysis.run.trace, analysis.run.source.label, number)
                assert note.label in analysis.run.trace.sender[chain], (case, row, note)
                explained += (
                    is_new
                    and note.label == header["home"]
                    and f"walker {WORDS[row.port]}" in note.text
                )
    assert explained


def test_a_walker_keeps_its_reason_all_the_way_round():
    analysis = analyse(Scenario(5, ["0,2"], strategy="adaptive"))
    rows = [number for number, row in enumerate(analysis.run.trace) if row["phase"] == "walk"]
    reasons = [[note[:2] for note in analysis.notes.reason_for(row)] for row in rows]
    assert reasons == [[(1, reference.label(5, (0, 1)))]] * 8


def test_a_router_that_is_walled_in_is_told_so_first():
    assert why("2,1", 5, ["1,1", "3,1", "2,2", "2,0"], strategy="multiroot") == (
        "(2,1) never got it: all four of its neighbours are faulty, "
        "so no healthy path joins it to S."
    )


def test_nobody_is_blamed_for_a_router_that_died():
    text = why("0,2", 5, ["0,2@2", "2,0@1..3"], strategy="adaptive")
    assert text.startswith("(0,2) never got it: it is dead from step 2, and so is not counted.")
    assert "sent it nothing" not in text
