"""A batch asks what a Study asks: its measures, its source, its claims and every set of faults."""

import json
import shlex
from itertools import combinations, product
from pathlib import Path
from statistics import mean, pstdev

import pytest

from dgntui import InputError, Network, Router, Scenario, Study, batch, metric, simulate
from dgntui.batches import work as batch_work

MEASURES = ["success", "reached", "delivered_at", "steps", "messages", "delay", "link_load"]
STUDY = """
from dgntui import Study, claim, metric

study = Study(
    title="[b]Two ways", k=2, failures=1, strategy="baseline,reroot", trials=3, mode="random",
    measure="delay,spare", within="k+1", source="1,0", samples=5, engine="hops",
)

@metric
def spare(run):
    return run.messages - run.reached

@claim
def few(run):
    return run.messages < run.nodes
"""


@pytest.mark.parametrize(
    ("size", "measures"),
    [
        ({"k": 2, "failures": 2, "strategy": "reroot"}, MEASURES[:5]),  # in closed form
        ({"k": 2, "failures": 1, "strategy": "baseline"}, MEASURES),
        ({"k": 1, "failures": 1, "link_failures": 1, "strategy": "repair"}, MEASURES),
        ({"topology": "mesh:3x4", "failures": 2, "strategy": "flood"}, MEASURES[:5]),  # by table
    ],
)
def test_all_trials_give_the_means_of_a_loop_over_every_set_of_faults(size, measures):
    plain = {name: size[name] for name in ("k", "topology", "strategy") if name in size}
    nodes = Scenario(**plain).network.nodes
    routers = combinations([f"#{n}" for n in range(nodes) if n != 3], size["failures"])
    links = [[f"#{n}:{p}"] for n in range(nodes) for p in "EN"] if "link_failures" in size else [[]]
    runs = [
        simulate(Scenario(faults=[*dead, *cut], source=3, **plain))
        for dead, cut in product(routers, links)
    ]
    (row,) = batch(**size, source=3, trials="all", measure=measures, within="k+1")
    for name in measures:
        values = [int(getattr(run, name)) for run in runs]
        found = [row[f"{name}_{field}"] for field in ("mean", "min", "max", "trials")]
        assert found == pytest.approx([mean(values), min(values), max(values), len(runs)]), name
    assert row["reach_std"] == pytest.approx(pstdev(run.reached for run in runs))
    assert row["claim_within_rate"] == mean(run.delivered_at <= run.k + 1 for run in runs)
    assert {row[name] for name in row if name.endswith(("_low", "_high"))} == {None}


def test_all_trials_are_each_set_once_across_tasks():
    trials = batch(k=3, failures=2, strategy="baseline", trials="all", per_trial=True)
    assert len({each["faults"] for each in trials}) == len(trials) == 24 * 23 // 2


class Coin(Router):
    def start(self):
        self.random.random()

    def receive(self, port, header):
        pass


@metric
def messages(run):
    return 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"trials": "all", "k": 200}, "over 10,000,000 ways to place 2 faulty routers at k=200"),
        ({"trials": "all", "late_failures": 1}, "many timings"),
        ({"trials": "all", "loss": 0.5}, "by chance"),
        ({"trials": "all", "strategy": Coin}, "Coin draws random numbers"),
        ({"measure": "dely"}, "measure: no measure is named"),
        ({"claim": "within"}, "claim: no claim is named"),
        ({"measure": "messages", "claims": [messages]}, "give that metric another name"),
        ({"measure": "delay", "k": 5000}, "it takes the packets to tell delay"),
        ({"k": None, "topology": "mesh:9x9,mesh:2x2", "source": 9}, "source: #9 lies outside"),
        ({"k": None, "cases": "c.csv", "horizon": 3}, "horizon is for random trials"),
        ({"plot": 3}, "plot is the name of a file"),
        ({"plot": "a.png", "out": "a.png"}, "cannot write a.png"),
    ],
)
def test_what_cannot_be_answered_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        batch(**{"k": 2} | arguments)


def test_all_trials_have_no_mode():
    with pytest.warns(UserWarning, match="--mode has no effect"):
        rows = batch(k=2, trials="all", mode="critical")
    assert rows == batch(k=2, trials="all")


@pytest.mark.filterwarnings("ignore:with over two faults")
@pytest.mark.parametrize("timing", [False, True])
def test_the_closed_form_agrees_with_the_packets_from_another_source(timing):
    def trials(engine):
        options = {"source": "2,-1", "selector": "all", "timing": timing, "engine": engine}
        rows = batch(k=3, failures="1..3", trials=2, per_trial=True, **options)
        return [row | {"selection_ms": None} for row in rows]

    assert trials("auto") == trials("hops")


def test_faults_are_placed_round_the_source():
    network, options = Network(5), {"strategy": "baseline", "mode": "near-source", "trials": 60}
    rows = batch(k=5, failures=1, source="3,1", per_trial=True, **options)
    assert {network.distance("3,1", row["faults"]) for row in rows} == {1, 2}
    assert {network.node(row["source"]) for row in rows} == {network.node("3,1")}


def test_a_metric_may_be_named_delay_and_may_give_none(dgntui):
    Path("m.py").write_text(
        "from dgntui import metric\n"
        "@metric\ndef delay(run): return 7 if run.success else None\n"
        "@metric\ndef never(run): return None\n"
    )
    line = "batch --k 2 --failures 1 --strategy baseline --trials all --claims m.py"
    (row,) = dgntui(f"{line} --measure delay --format json").json["rows"]
    # The broadcast succeeds just if the fault is one of the 8 leaves.
    assert (row["trials"], row["metric_delay_trials"], row["metric_delay_mean"]) == (12, 8, 7)
    assert (row["delay_mean"], row["delay_max"], row["delay_trials"]) == (7, 7, 8)
    assert (row["metric_never_mean"], row["metric_never_trials"]) == (None, 0)
    assert "7.000 (8 trials)" in dgntui(line).out


def test_reach_owes_only_connected_routers_and_other_claims_are_not_asked():
    def wrong(run):
        raise KeyError

    options = {"strategy": "flood", "trials": "all", "claims": [wrong], "claim": "reach"}
    (row,) = batch(topology="mesh:3x2", failures=2, **options)
    # Two dead routers can cut off healthy ones, which no flood can reach.
    assert row["success_rate"] < row["claim_reach_rate"] == 1
    assert "claim_wrong_rate" not in row


def test_eventually_owes_a_router_that_recovers():
    options = {"k": 2, "failures": 0, "transient_failures": 1, "strategy": "flood", "trials": 5}
    options["horizon"] = 6
    (lenient,), (strict,) = batch(**options, claim="reach"), batch(**options, eventually=True)
    assert strict["claim_reach_rate"] == strict["success_rate"] < lenient["claim_reach_rate"] == 1


def test_a_result_holds_its_study_and_a_command_that_repeats_it(dgntui):
    Path("s.py").write_text(STUDY)
    result = dgntui("batch --study s.py --failures 1,2 --format json").json
    assert [result["study"][n] for n in ("failures", "seed", "engine")] == [[1, 2], 2606, "hops"]
    again = dgntui("", *shlex.split(result["study_command"])[1:], "--format", "json").json
    assert again["rows"] == result["rows"] == batch(study="s.py", failures=[1, 2])


def test_the_table_shows_just_the_measures_and_the_trials_replay(dgntui):
    Path("s.py").write_text(STUDY)
    title, headings, *_ = dgntui("batch --study s.py --per-trial t.csv").out.splitlines()
    assert (title, headings.split()) == (
        "[b]Two ways",
        ["strategy", "delay", "spare", "within", "few"],
    )
    assert Path("t.csv").read_text().splitlines()[0].endswith("claim_few,claim_within,delay,within")
    assert {str(row["source"]) for row in batch(cases="t.csv")} == {"(1,0)"}
    with pytest.warns(UserWarning, match="of the study have no effect: k, horizon"):
        batch(cases="t.csv", study=Study(k=3, horizon=2))


def test_the_studys_file_is_never_written_over(dgntui):
    Path("s.py").write_text("from dgntui import Study\nstudy = Study(k=2)")
    assert "both name s.py" in dgntui("batch --study s.py --format csv --out s.py").err


def test_resuming_tells_the_options_apart(dgntui, monkeypatch):
    def stop_halfway(task, run=batch_work.run_task):
        if task.trials.start:
            raise InputError("stop")
        return run(task)

    line = "batch --k 3 --failures 2 --trials all --out r.csv"
    with monkeypatch.context() as patch:
        patch.setattr(batch_work, "run_task", stop_halfway)
        dgntui(line)
    for other in ("--source 1", "--measure delay", "--within 3", "--claim reach", "--eventually"):
        assert f"without {other.split()[0]};" in dgntui(f"{line} {other} --resume").err
    assert dgntui(f"{line} --resume").err == ""
    assert Path("r.csv").read_text() == dgntui(line.replace("--out r.csv", "--format csv")).out


def test_the_function_writes_a_file_and_prints_nothing(capsys):
    rows = batch(k=2, trials=2, claims=[messages], strategy=Coin, source=(1, 0), out="r.json")
    assert json.loads(Path("r.json").read_text())["rows"] == rows
    assert capsys.readouterr().out == ""


@pytest.mark.exhaustive
def test_the_function_plots_and_returns_the_same_rows(capsys):
    assert batch(k=[2, 3], trials=2, plot="x.png") == batch(k=[2, 3], trials=2)
    assert Path("x.png").read_bytes().startswith(b"\x89PNG")
    assert capsys.readouterr().out == ""
