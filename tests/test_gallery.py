"""Each program in docs/examples does what its first lines say."""

import random
import re
import shutil
from collections import Counter

import pytest

import dgntui as package
from dgntui import ProgramError, Scenario, simulate, verify
from dgntui.simulation.run import run_program
from dgntui.strategies.catalog import parse_strategy
from tests import reference
from tests.commands import ROOT

GALLERY = ROOT / "docs" / "examples"
NAMES = ("ring", "amnesiac", "acknowledged", "least_bad", "gossip", "echo", "all_to_all")


def program(name):
    return parse_strategy(str(GALLERY / f"{name}.py"))


def run(name, k, faults=(), **options):
    return simulate(Scenario(k, faults, strategy=program(name), **options))


@pytest.mark.parametrize("name", NAMES)
def test_it_uses_only_public_names_and_its_commands_run(dgntui, name):
    text = (GALLERY / f"{name}.py").read_text(encoding="utf-8")
    (imported,) = re.findall(r"^(?:from|import) dgntui(.*)", text, re.MULTILINE)
    assert set(imported.removeprefix(" import ").split(", ")) <= set(package.__all__)
    assert "._" not in text
    shutil.copy(GALLERY / f"{name}.py", ".")
    lines = re.findall(r"^    dgntui (?:run )?(.*)", text, re.MULTILINE)
    statuses = [dgntui(f"run {line}").status for line in lines]
    assert statuses == ([0, 2] if name == "amnesiac" else [0])


@pytest.mark.parametrize("k", [1, 2, 6])
def test_the_ring_visits_every_router_once(k):
    whole = run("ring", k)
    assert (whole.success, whole.steps, whole.trace.receiver[-1]) == (True, whole.nodes, 0)
    assert whole.trace.hops.tolist() == list(range(1, whole.nodes + 1))
    stopped = run("ring", k, ["1,0"])
    assert (stopped.reached, stopped.guarantee) == (1, "outside")


@pytest.mark.parametrize("k", [1, 3, 6])
def test_amnesiac_flooding_ends_after_two_packets_on_each_link(k):
    trace = run("amnesiac", k).trace
    links = Counter(
        map(frozenset, zip(trace.sender.tolist(), trace.receiver.tolist(), strict=True))
    )
    assert list(links.values()) == [2] * 2 * len(reference.diamond(k))


def test_one_lost_packet_keeps_amnesiac_flooding_going_for_ever():
    scenario = Scenario(3, ["0,0:E@1..1"], strategy=program("amnesiac"), limit=5000)
    cut_short, error = run_program(scenario)
    assert isinstance(error, ProgramError)
    rows = reference.rows_of(cut_short.trace)
    assert [row.fate for row in rows].count("lost") == 1
    # A step's packets decide the next step's, so a set that comes twice comes for ever.
    steps = [frozenset(r[2:4] for r in rows if r.step == s) for s in range(2, cut_short.steps)]
    assert all(steps)
    assert len(set(steps)) < len(steps)


def test_each_packet_of_data_is_acknowledged_and_none_is_repeated():
    trace = run("acknowledged", 4).trace
    data, acks = trace.kind == "data", trace.kind == "ack"
    assert sorted(trace.cause[acks]) == data.nonzero()[0].tolist()
    assert (trace.phase[acks] == "ack").all()
    assert data.sum() == simulate(Scenario(4, strategy="flood")).messages


def test_acknowledgements_outlast_nine_steps_of_a_fault():
    for label in range(1, 13):
        for first in range(5):
            assert run("acknowledged", 2, [f"#{label}@{first}..{first + 8}"]).success
    assert not run("acknowledged", 3, ["0,2@1..20"]).success
    assert not simulate(Scenario(3, ["0,2@1..8"], strategy="flood")).success


def test_least_bad_reaches_as_many_as_the_best_root():
    rng, k, gains = random.Random(1), 4, 0
    for _ in range(30):
        faults = rng.sample([node for node in reference.diamond(k) if node != (0, 0)], 4)
        best = max(
            len(
                {(0, 0), root, *(row.receiver for row in reference.algorithm_1(k, root, faults))}
                - set(faults)
            )
            for root in reference.search(k, (0, 0), faults)
        )
        assert run("least_bad", k, faults).reached == best
        gains += best > simulate(Scenario(k, faults)).reached
    assert gains > 5


def test_least_bad_keeps_its_promise_and_shows_its_new_source():
    assert verify(program("least_bad"), [1, 2]).holds
    faults = ["-1,1", "1,1", "0,-3"]
    moved, stayed = run("least_bad", 3, faults), simulate(Scenario(3, faults))
    assert (stayed.new_source, moved.relocation_hops > 0) == (None, True)
    assert moved.reached > stayed.reached


@pytest.mark.parametrize("k", [1, 2, 5])
def test_echo_sends_one_packet_each_way_on_every_link(k):
    whole = run("echo", k)
    ways = set(zip(whole.trace.sender.tolist(), whole.trace.port.tolist(), strict=True))
    assert whole.messages == len(ways) == 4 * len(reference.diamond(k))
    assert whole.claims == {"the_source_hears_back": True}


@pytest.mark.parametrize("k", [1, 2, 3, 6])
def test_all_to_all_ends_at_the_lower_bound(k):
    whole = run("all_to_all", k)
    assert whole.steps == whole.delivered_at == k * (k + 1) // 2
    assert (whole.success, whole.claims) == (True, {"everyone_has_every_message": True})
    assert run("all_to_all", k, ["0,0:E"]).claims == {"everyone_has_every_message": False}


def test_gossip_runs_from_the_sources_neighbours_alone_to_a_flood():
    shares = [run("gossip", 3, params={"p": p}).metrics["share_reached"] for p in (0, 1)]
    assert shares == [5 / 25, 1]
