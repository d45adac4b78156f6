"""What lies outside a Scenario: the caller's signals, notices, and the modules beside a file."""

import os
import signal
import warnings
from pathlib import Path

import pytest

from dgntui import batch, verify
from tests.commands import posix_only
from tests.verification.floods import FLOOD, Spreading


@posix_only
@pytest.mark.usefixtures("_without_fresh_processes")
@pytest.mark.parametrize("error", [TimeoutError, SystemExit])
def test_the_callers_own_signal_reaches_the_caller(error):
    class Struck(Spreading):
        def receive(self, port, header):
            os.kill(os.getpid(), signal.SIGUSR1)
            super().receive(port, header)

    def handle(*_):
        raise error

    earlier = signal.signal(signal.SIGUSR1, handle)
    try:
        with pytest.raises(error):
            verify(Struck, 1)
    finally:
        signal.signal(signal.SIGUSR1, earlier)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (verify, {"strategy": "flood", "k": 1, "source": "2,2", "selector": "paper", "seed": 1}),
        (verify, {"k": 1, "eventually": True, "timed_links": True, "horizon": 3, "limit": 9}),
        (batch, {"k": 2, "strategy": "flood", "timing": True, "selector": "direct", "trials": 1}),
        (batch, {"k": 2, "failures": 0, "mode": "critical", "limit": 5, "trials": 1}),
    ],
)
def test_a_function_gives_the_notices_of_its_command(dgntui, function, options):
    words = [f"--{n.replace('_', '-')}" + f"={v}" * (v is not True) for n, v in options.items()]
    said = [line[8:] for line in dgntui(function.__name__, *words).err.splitlines()]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(**options)
    assert [str(each.message) for each in caught] == said
    assert len(said) > 1
    assert {each.filename for each in caught} == {__file__}


@pytest.mark.parametrize(
    "options", [{"failures": 0}, {"failures": 4}, {"failures": 0, "link_failures": 10}]
)
def test_trials_that_are_all_one_scenario_give_no_interval(options):
    (row,) = batch(1, strategy="flood", trials=5, **options)
    assert {row[name] for name in row if name.endswith(("_low", "_high"))} == {None}
    assert batch(1, 1, strategy="flood", trials=5)[0]["success_low"] < 1


@pytest.mark.parametrize("first", ["a", "b"])
@pytest.mark.parametrize(
    "slip",
    [
        {"top": "from settings_of_mine import PORTS", "ports": "PORTS"},
        {"ports": "__import__('importlib').import_module('settings_of_mine').PORTS"},
        {
            "top": "import os, sys\nsys.path.insert(0, os.path.abspath(__file__)[:-7] + 'lib')\n"
            "from inner_settings import PORTS",
            "ports": "PORTS",
        },
    ],
)
def test_each_program_gets_the_modules_beside_it(dgntui, first, slip):
    for folder, ports in (("a", "NSEW"), ("b", "")):
        Path(folder, "lib").mkdir(parents=True)
        for name in ("settings_of_mine.py", "lib/inner_settings.py"):
            Path(folder, name).write_text(f"PORTS = {ports!r}")
        text = FLOOD.format(**{"top": "", "start": "", "condition": True} | slip)
        Path(folder, "mine.py").write_text(f"{text}# {Path.cwd()}")
    order = ",".join(f"{folder}/mine.py" for folder in sorted("ab", reverse=first == "b"))
    rows = dgntui(f"batch --k 2 --failures 1 --trials 2 --format csv --strategy {order}").csv
    rates = {row["strategy"]: float(row["success_rate"]) for row in rows}
    assert rates == {"a/mine.py": 1, "b/mine.py": 0}
