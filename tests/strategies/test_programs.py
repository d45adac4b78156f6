"""Each fast path against the router program that defines it."""

import ast
import random
from pathlib import Path

import pytest

import dgntui
from dgntui import Scenario, simulate
from dgntui.engine.errors import ProgramError
from dgntui.simulation.run import run_program
from dgntui.strategies.catalog import STRATEGIES, source_of, strategy_of
from dgntui.strategies.program_file import ProgramFile
from tests import reference
from tests.physics import random_outages

FAST = [name for name in STRATEGIES if strategy_of(name).fast]
SHARED = ("step", "sender", "port", "fate", "phase", "cause")


def scenarios(strategy, count):
    rng = random.Random(strategy)
    for _ in range(count):
        k = rng.randint(1, 6)
        source = rng.choice(reference.diamond(k))
        links, windows = rng.choice([0, 0.4]), rng.choice([0, 0.5])
        outages = random_outages(rng, k, rng.choice([0, 1, 2, 2, 3, 6, 12]), source, links, windows)
        healthy = [n for n in reference.diamond(k) if n not in [o.node for o in outages]]
        yield Scenario(
            k,
            map(str, outages),
            source=source,
            strategy=strategy,
            selector=rng.choice(["paper", "nearest", "direct"]),
            always_relocate=rng.random() < 0.5,
            new_source=rng.choice(healthy) if healthy and rng.random() < 0.3 else None,
        )


@pytest.mark.parametrize("count", [100, pytest.param(2500, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("strategy", FAST)
def test_a_fast_path_sends_what_its_program_sends(strategy, count):
    columns = SHARED + ("bu", "distance", "nsew") * strategy_of(strategy).follows_algorithm_1
    used = set()
    for scenario in scenarios(strategy, count):
        fast, (slow, error) = simulate(scenario), run_program(scenario)
        assert error is None
        for name in columns:
            expected = getattr(slow.trace, name).tolist()
            assert getattr(fast.trace, name).tolist() == expected, (name, scenario)
        for name in ("reached", "delivered_at", "guarantee"):
            assert getattr(fast, name) == getattr(slow, name)
        spreading = fast.trace.phase == "broadcast"
        assert (fast.trace.packets.branch == slow.trace.packets.branch)[spreading].all()
        used |= set(slow.uses)
    assert used == set(fast.uses)


@pytest.mark.parametrize("name", [None, *STRATEGIES])
def test_a_program_uses_only_public_names(name):
    imports = [n for n in ast.walk(ast.parse(source_of(name))) if isinstance(n, ast.ImportFrom)]
    ours = [node for node in imports if node.module.startswith("dgntui")]
    assert [node.module for node in ours] == ["dgntui"]
    assert {alias.name for alias in ours[0].names} <= set(dgntui.__all__)
    assert "._" not in source_of(name)


def test_a_base_class_with_an_underscore_is_not_one_of_several_programs(dgntui):
    base = source_of(None).replace("class Mine(", "class _Base(")
    Path("alone.py").write_text(base)
    Path("mine.py").write_text(f"{base}\nclass Mine(_Base): pass")
    Path("two.py").write_text(f"{base}\nclass Mine(_Base): pass\nclass _Other(Mine): pass")
    assert strategy_of(ProgramFile.read("alone.py")).program.__name__ == "_Base"
    assert strategy_of(ProgramFile.read("mine.py")).program.__name__ == "Mine"
    assert strategy_of(ProgramFile.read("mine.py:_Base")).program.__name__ == "_Base"
    with pytest.raises(ProgramError, match=r"name one of two\.py:Mine, two\.py:_Other"):
        ProgramFile.read("two.py").load()


def test_new_replaces_no_file(dgntui):
    assert "dgntui --strategy mine.py" in dgntui("new mine.py").out
    assert dgntui("run --strategy mine.py --check").status == 0
    Path("mine.py").write_text("precious")
    assert "exists already" in dgntui("new mine.py").refusal()
    assert Path("mine.py").read_text() == "precious"
