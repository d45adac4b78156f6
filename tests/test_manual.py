"""The manual is true: its commands and examples run, and its tables match the product."""

import doctest
import json
import re
import shutil
from pathlib import Path

import pytest
import typer

from dgntui import census, verify
from dgntui.cli.app import app
from dgntui.files.traces import COLUMNS
from dgntui.inputs import limits
from dgntui.inputs.limits import MAX_SCENARIOS, MAX_SIZES
from dgntui.strategies.catalog import STRATEGIES
from dgntui.tui.keys import ACTIONS
from tests.commands import ROOT, csv_rows
from tests.manual import PAGES, blocks, commands, read


def by_name(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


def write_files(page):
    for name in re.findall(r"\]\(\.\./(examples/\w+\.py)\)", read(page)):
        shutil.copy(ROOT / "docs" / name, ".")
    for block in blocks(page):
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, encoding="utf-8")


LONG_PAGES = ("results", "strategies", "topologies")
"""Each has an exhaustive test of its own."""


def run_commands(dgntui, page):
    write_files(page)
    for line, shown in commands(page):
        status, out, err = dgntui(line)
        if line.startswith("--"):  # the debugger reads all its input before it looks for a terminal
            assert re.fullmatch("dgntui: error: the debugger needs a terminal.*\n", err), line
        else:
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert status == ("It fails" in shown), err
            assert doctest.OutputChecker().check_output(shown, out + err, flags), out + err


def table_row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


@by_name([page for page in PAGES if commands(page) and page.stem not in LONG_PAGES])
def test_commands_print_what_is_shown(dgntui, page):
    run_commands(dgntui, page)


@pytest.mark.exhaustive
def test_the_results_are_what_the_commands_print(dgntui):
    run_commands(dgntui, ROOT / "docs/research/results.md")


@pytest.mark.exhaustive
def test_the_measured_comparison(dgntui):
    page = ROOT / "docs/learning/strategies.md"
    run_commands(dgntui, page)
    files = ("routers.json", "links.json", "late.json", "heavy.json")
    rows = [row for name in files for row in json.loads(Path(name).read_text())["rows"]]
    loads = list(zip(*[iter(rows)] * len(STRATEGIES), strict=True))
    some = [loads[index] for index in (1, 3, 5, 6)]
    expected = [
        table_row(*(format(row[field], form) for row in load))
        for field, form, shown in (
            ("success_rate", ".1%", loads),
            ("delivered_at_mean", ".1f", some),
            ("delivered_at_max", "", some[:1]),
            ("messages_mean", ",.0f", some),
        )
        for load in shown
    ]
    assert re.findall(r"^\|[^|]+(\| [0-9].*)$", read(page), re.MULTILINE) == expected
    used = dict(
        re.findall(r"^\| `(\w+)` \| [^|]+ \| ([^|]+) \| [^|]+ \|$", read(page), re.MULTILINE)
    )
    assert used == {row["strategy"]: ", ".join(row["uses"]) or "nothing" for row in loads[1]}


@pytest.mark.exhaustive
def test_the_comparison_of_networks(dgntui):
    run_commands(dgntui, page := ROOT / "docs/research/topologies.md")
    rows = {
        (r["topology"], r["strategy"], r["failures"]): r
        for r in csv_rows(Path("rows.csv").read_text())
    }
    for spec in {key[0] for key in rows}:
        two, three, other = (
            rows[spec, *key] for key in (("reroot", "2"), ("reroot", "3"), ("multiroot", "3"))
        )
        rates = (f"{float(row['success_rate']):.1%}" for row in (two, three))
        step = f"{float(other['delivered_at_mean']):.1f}"
        assert table_row(f"`{spec}`", two["nodes"], two["k"], *rates, step) in read(page)


@pytest.mark.exhaustive
def test_where_two_faults_can_always_be_rerooted():
    def holds(spec):
        return census(topology=spec)["counterexample"] is None

    assert all(holds(f"gaussian:{a}+{b}i") for a in range(2, 21) for b in range(a, 21))
    assert all(holds(f"hex:{t}") for t in range(1, 21))
    squares = [
        f"{kind}:{n}x{n}" for kind, least in (("torus", 4), ("mesh", 2)) for n in range(least, 21)
    ]
    assert not any(map(holds, [*squares, "gaussian:1+3i"]))


def exhaustive_checks():
    pattern = r"^\| (`.*`) \| `(--k .*)` \| ([0-9,]+) \|$"
    rows = re.findall(pattern, read("docs/learning/strategies.md"), re.MULTILINE)
    assert rows
    return [(name, *rest) for names, *rest in rows for name in re.findall(r"\w+", names)]


@pytest.mark.exhaustive
@pytest.mark.parametrize(("strategy", "options", "scenarios"), exhaustive_checks())
def test_what_is_said_to_be_checked_holds(dgntui, strategy, options, scenarios):
    out = dgntui(f"verify --strategy {strategy} {options} --jobs -1").out
    if strategy == "multiroot" and "--link-failures 0..10" in options:
        assert f"It held in {scenarios} scenarios. That is no proof." in out
    else:
        assert f"It holds for all {scenarios} scenarios." in out


def test_the_page_on_verify(dgntui, monkeypatch):
    page = ROOT / "docs/research/verify.md"
    monkeypatch.setattr("dgntui.verify", verify, raising=False)
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (result.failed, result.attempted > 3) == (0, True)
    fields = dgntui("verify --k 1 --format json").json
    assert [field for field in fields if f"`{field}`" not in read(page)] == []
    assert [n for n in (MAX_SCENARIOS, MAX_SIZES) if f" {n:,} " not in read(page)] == []


def test_the_table_of_triples(dgntui):
    shown = re.findall(r"^\| ([0-9]+) \| .*%.*$", read("docs/research/results.md"), re.MULTILINE)
    assert len(shown) == 7
    for k in shown:
        census = dgntui(f"census --k {k} --failures 3 --format json").json
        sets, good = census["sets"], census["rerootable"]
        assert table_row(k, f"{sets:,}", f"{good:,}", f"{good / sets:.1%}") in read(
            "docs/research/results.md"
        )


def test_the_python_examples():
    result = doctest.testfile(
        str(ROOT / "docs/research/python.md"), module_relative=False, encoding="utf-8"
    )
    assert (result.failed, result.attempted > 10) == (0, True)


def test_every_key_is_listed():
    rows = [
        table_row(" ".join(f"`{key}`" for key in action.keys.split()), action.about, f"`{name}`")
        for name, action in ACTIONS.items()
    ]
    assert [row for row in rows if row not in read("docs/reference/keys.md")] == []


def all_options():
    root = typer.main.get_command(app)
    return [option for command in (root, *root.commands.values()) for option in command.params]


def test_every_option_is_explained_by_its_help():
    assert [option.name for option in all_options() if not option.help] == []


@by_name(PAGES)
def test_every_option_that_a_page_names_exists(page):
    known = {name for option in all_options() for name in (*option.opts, *option.secondary_opts)}
    assert set(re.findall(r"`(--[a-z-]+)", read(page))) - known - {"--help"} == set()


def test_every_limit_is_listed():
    page = read("docs/reference/commands.md")
    numbers = [
        v for name, v in vars(limits).items() if name.startswith("MAX") and "BYTES" not in name
    ]
    numbers = [n for v in numbers for n in (v.values() if isinstance(v, dict) else [v])]
    assert [n for n in numbers if f" {n:,} |" not in page] == []


def test_every_field_is_listed(dgntui, monkeypatch):
    monkeypatch.setattr("dgntui.paper.reproduction.PLAYED_PER_MODE", 1)
    fields = {*COLUMNS, *dgntui("run --format json").json, *dgntui("census --format json").json}
    for line in ("batch --k 3 --timing", "reproduce --trials 100"):
        result = dgntui(f"{line} --format json").json
        fields |= {*result, *result["rows"][0]}
    assert {
        field for field in fields if f"`{field}`" not in read("docs/reference/formats.md")
    } == set()


@by_name(PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / file if file else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
