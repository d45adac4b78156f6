"""The names and the times in rows, and the tables and figures that show them."""

import io
from pathlib import Path
from statistics import mean

import networkx
import pytest

from dgntui import InputError, Scenario, Study, batch, simulate
from dgntui.batches.journal import Journal
from dgntui.console.tex import TexPage
from dgntui.inputs.errors import ignore
from dgntui.results.plots import plot_rows
from dgntui.results.rows import naming_fields
from dgntui.results.tables import show_rows
from dgntui.studies.full_study import FullStudy, Variant

ONCE = "--failures 0 --trials 1 --mode random"


def is_complete(row):
    """Play a trial again, and ask NetworkX who is joined to the source."""
    faults = row["faults"].split(";")
    run = simulate(Scenario(topology=row["topology"], faults=faults, strategy=row["strategy"]))
    network = run.network
    graph = networkx.Graph({n: list(network.linked_to(n)) for n in range(run.nodes)})
    graph.remove_nodes_from(fault.node.label for fault in run.scenario.faults)
    return run.reached == len(networkx.node_connected_component(graph, 0))


@pytest.mark.parametrize(
    "options",
    [
        {"k": 2, "failures": 7, "strategy": "baseline"},
        {"k": 2, "failures": 7, "strategy": "baseline", "engine": "hops"},
        {"topology": "ring:7", "failures": 2, "strategy": "baseline"},
        {"topology": "ring:7", "failures": 2, "strategy": "baseline", "measure": "delay"},
    ],
)
def test_a_time_is_the_mean_of_the_trials_that_reached_every_owed_router(options):
    options = options | {"trials": 100, "mode": "random"}
    (row,) = batch(**options)
    complete = list(filter(is_complete, batch(**options, per_trial=True)))
    assert sum(each["success"] for each in complete) < len(complete) < 100
    for name in ("steps", "delivered_at", options.get("measure", "steps")):
        assert row[f"{name}_mean_complete"] == pytest.approx(mean(each[name] for each in complete))
    assert not [name for name in row if name.startswith("_")]


def test_a_time_is_null_if_no_trial_was_complete():
    (row,) = batch(2, 0, strategy="flood", loss=1, trials=1)
    assert (row["delivered_at_mean"], row["delivered_at_mean_complete"]) == (0, None)


def test_a_graph_has_its_name_and_is_the_same_graph():
    graph = networkx.cycle_graph(5)
    (plain,) = batch(topology=graph, failures=1, strategy="flood", trials=2)
    graph.name = "Five"
    (named,) = batch(topology=graph, failures=1, strategy="flood", trials=2)
    assert named == plain | {"network": "Five"}


def test_files_of_one_stem_stay_apart_and_show_no_path(dgntui):
    for folder, links in (("north", "a b\nb c\n"), ("south", "a b\n")):
        Path(folder).mkdir()
        Path(folder, "net.edges").write_text(links)
    networks = "--topology north/net.edges,south/net.edges"
    table = dgntui(f"batch {networks} {ONCE} --strategy flood --measure reached --format tex").out
    assert "net & 3.00 (3) \\\\\nnet (2) & 2.00 (2)" in table
    assert "north" not in table
    assert dgntui("export page.html --topology north/net.edges").status == 0
    assert "north/" not in Path("page.html").read_text(encoding="utf-8")


def test_across_chooses_the_columns(dgntui):
    line = f"batch --k 1,2 {ONCE} --strategy baseline,trees --measure reached --name trees=Four"
    table = dgntui(line).out.splitlines()
    assert [table[1].split(), table[4].split()] == [
        ["k", "baseline", "Four"],
        ["2", "13.00", "(13)", "13.00", "(13)"],
    ]
    table = dgntui(f"{line} --across network").out.splitlines()
    assert [table[1].split(), table[4].split()] == [
        ["strategy", "k=1", "k=2"],
        ["Four", "5.00", "(5)", "13.00", "(13)"],
    ]


@pytest.mark.parametrize("wrong", [{"names": {"flood": "F"}}, {"names": "F"}, {"across": "size"}])
def test_an_unknown_item_or_list_is_refused(wrong):
    with pytest.raises(InputError, match=r"^(names|across): "):
        batch(2, 0, **wrong)


def test_an_option_may_leave_out_what_a_study_names():
    study = Study(topology="ring:4,ring:5", names={"ring:4": "Four", "ring:5": "Five"}, trials=1)
    (row,) = batch(study=study, topology="ring:5", failures=0, strategy="flood")
    assert row["network"] == "Five"


def test_a_name_for_a_strategy_does_not_stop_a_resumption(dgntui, monkeypatch):
    monkeypatch.setattr(Journal, "remove", Journal.close)
    line = f"batch --k 2 {ONCE} --out r.tex"
    assert dgntui(line).status == 0
    assert dgntui(f"{line} --resume --name reroot=Ours").status == 0
    assert "Ours" in Path("r.tex").read_text()


def rows_of_verify():
    fields = {"k": (3,), "failures": (1, 2), "strategy": ("flood",), "search": 9}
    study = FullStudy.of(fields | {"measure": ("delay", "reached")})
    found = [("proved", True, "4%"), ("failed", False, "8%")]
    rows = [
        naming_fields(study, size, Variant("flood"))
        | {"verdict": verdict, "scenarios": 24, "delay_worst": 2, "reached_worst": 20}
        | {"_is_worst_proved": is_proved, "_failures": asked}
        for size, (verdict, is_proved, asked) in zip(study.sizes(), found, strict=True)
    ]
    return rows, study


def test_a_table_tells_a_proved_worst_case_from_one_that_was_found():
    file = io.StringIO()
    show_rows(TexPage(file, ignore), *rows_of_verify())
    assert r"4\% & proved & 24 & 2 & 20 \\" in file.getvalue()
    assert r"8\% & \textbf{failed} & 24 & $\geq$2 & $\leq$20 \\" in file.getvalue()
    assert "search climbs delay" in file.getvalue()


def test_a_figure_marks_what_is_proved_and_what_failed_at_the_shares_that_were_asked():
    axes = plot_rows(*rows_of_verify(), ignore).axes[0]
    assert [each.get_text() for each in axes.get_xticklabels()] == ["4%", "8%"]
    filled, cross = (each.get_offsets().tolist() for each in axes.collections)
    assert (filled, cross) == ([[4, 2]], [[8, 2]])


@pytest.mark.parametrize(
    "options",
    [
        {"k": 2, "failures": 5, "strategy": "reroot", "source": 3},
        {"topology": "ring:7", "failures": 2, "transient_failures": 1, "strategy": "flood"},
    ],
)
def test_the_closed_form_and_the_table_find_the_complete_trials_that_playing_does(options):
    fast, plain = (batch(**options, trials=80, mode="random", engine=e) for e in ("auto", "hops"))
    assert fast == plain
