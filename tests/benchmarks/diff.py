"""`diff`, against merely reading the same file with other libraries, and against itself."""

import shutil
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from vcdvcd import VCDVCD

from dgntui import Scenario, simulate
from dgntui.files.traces import write_trace
from dgntui.hardware.diff import compare
from dgntui.hardware.reading import read_recording
from dgntui.hardware.recording import DiffOptions
from dgntui.hardware.waveform import write_vcd
from dgntui.inputs.errors import ignore
from tests.benchmarks.measuring import Ratio, medians, race, timed
from tests.tools import run_tool


def written(folder, name, scenario):
    """The file, and the work of comparing it with its run."""
    path, played, options = Path(folder, name), simulate(scenario), DiffOptions()
    with path.open("w", encoding="utf-8") as file:
        if path.suffix in (".vcd", ".fst"):
            write_vcd(file, played, played.steps)
        else:
            write_trace(file, played.trace, path.suffix)
    if path.suffix == ".fst":
        run_tool("vcd2fst", path.rename(f"{path}.vcd"), path)

    def work():
        assert compare(played, read_recording(path, played.network, options, ignore), options).equal

    return path, work, played.messages


def run():
    with TemporaryDirectory() as folder:
        path, large, packets = written(folder, "large.csv", Scenario(707))
        yield race(
            *(f"`diff` of a table of {packets:,} packets", large),
            *("pandas `read_csv` alone", lambda: pd.read_csv(path)),
            target=None,
            rounds=3,
        )
        _, small, fewer = written(folder, "small.csv", Scenario(223))
        first, second = medians(3, timed(large), timed(small))
        yield Ratio(
            *(f"`diff` per packet, of {packets:,}", first * 1e9 / packets),
            *(f"the same, of {fewer:,}", second * 1e9 / fewer, "ns", 2),
        )
        path, waves, packets = written(folder, "flood.vcd", Scenario(50, strategy="flood"))
        yield race(
            *(f"`diff` of a VCD of {packets:,} packets, k=50", waves),
            *("vcdvcd, reading alone", lambda: VCDVCD(str(path))),
            target=1,
            rounds=3,
        )
        if shutil.which("vcd2fst") and find_spec("pywellen"):
            _, packed, _ = written(folder, "flood.fst", Scenario(50, strategy="flood"))
            name = f"`diff` of an FST of {packets:,} packets, k=50"
            yield race(name, packed, "the same as a VCD", waves, target=3, rounds=7)
