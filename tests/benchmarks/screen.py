"""The debugger in a 200x50 pseudo-terminal, timed from outside by the bytes that it paints."""

import fcntl
import itertools
import os
import re
import select
import struct
import subprocess
import sys
import termios
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import psutil

from tests.benchmarks.engine import FAST
from tests.benchmarks.measuring import Ratio, medians
from tests.commands import DGNTUI, PATIENCE, ROOT

BARE = [sys.executable, str(Path(__file__).with_name("bare_app.py"))]
QUIET = 0.08
"""A paint is over when nothing more has come for so many seconds."""
ENVIRONMENT = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "TEXTUAL_ANIMATIONS": "none"}


class Program:
    def __init__(self, command, first_paint):
        self.terminal, inside = os.openpty()
        fcntl.ioctl(inside, termios.TIOCSWINSZ, struct.pack("HHHH", 50, 200, 0, 0))
        unset = ("LINES", "COLUMNS", "NO_COLOR")
        environment = {k: v for k, v in os.environ.items() if k not in unset} | ENVIRONMENT
        started, seen = time.perf_counter(), b""
        streams = dict.fromkeys(["stdin", "stdout", "stderr"], inside)
        self.process = subprocess.Popen(command, env=environment, start_new_session=True, **streams)
        os.close(inside)
        while first_paint not in seen:
            assert select.select([self.terminal], [], [], PATIENCE)[0], f"no {first_paint} came"
            seen += os.read(self.terminal, 1 << 16)
        self.start, self.first_bytes = time.perf_counter() - started, seen
        self.painted(0.3)

    def painted(self, quiet=QUIET):
        last = None
        while select.select([self.terminal], [], [], quiet)[0]:
            os.read(self.terminal, 1 << 16)
            last = time.perf_counter()
        return last

    def press(self, keys):
        """The seconds from the key to the last byte of its paint."""
        started = time.perf_counter()
        os.write(self.terminal, keys.encode())
        assert select.select([self.terminal], [], [], 30)[0], "the key painted nothing"
        return self.painted() - started

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.terminal)


def bare():
    return Program(BARE, b"0000")


def debugger(network, step=0, strategy="reroot"):
    """The network is a k, or the spec of another kind."""
    place = "--k={} --fault=-1,-1" if isinstance(network, int) else "--topology={} --fault=1,1"
    options = [*place.format(network).split(), "--step", str(step), "--strategy", strategy]
    return Program([*DGNTUI, *options], b"quit")


def start_of(begin):
    with closing(begin()) as program:
        return program.start


def key_ratio(name, program, keys, peer, target):
    keys = itertools.cycle(keys)
    ours, theirs = medians(30, lambda: program.press(next(keys)), lambda: peer.press("n"))
    return Ratio(name, ours * 1e3, "the bare app", theirs * 1e3, "ms", target)


def peak_after_edits(strategy):
    """After edits, a change of strategy and back, and a comparison of them all."""
    with closing(debugger(2000, strategy=strategy)) as program:
        program.painted(8)
        for keys in ("kf", "kf", "m", "u", "=", "q"):
            program.press(keys)
            program.painted(8)
        watcher = psutil.Process(program.process.pid)
        both = [Path(f"/proc/{p.pid}/status").read_text() for p in (watcher, *watcher.children())]
    return sum(int(re.search(r"VmHWM:\s*(\d+)", status)[1]) for status in both) / 1024


def run():
    ours, theirs = medians(15, lambda: start_of(lambda: debugger(5)), lambda: start_of(bare))
    yield Ratio("start to first paint", ours * 1e3, "the bare app", theirs * 1e3, "ms", 2.5)
    for name, network in (("`torus:500x500`", "torus:500x500"), ("k=2,000", 2000)):
        large = partial(start_of, partial(debugger, network))
        ours, theirs = medians(5, large, lambda: start_of(lambda: debugger(5)))
        yield Ratio(f"start to first paint, {name}", ours * 1e3, "k=5", theirs * 1e3, "ms", 1.5)
    with closing(bare()) as peer:
        for k, step, target in ((5, 7, 3), (200, 300, 4)):
            with closing(debugger(k, step)) as program:
                yield key_ratio(f"a step, k={k}", program, "np", peer, target)
                program.press("kk")
                yield key_ratio(f"a fault toggled, k={k}", program, "f", peer, target)
                if k == 200:
                    program.press("++++")
                    yield key_ratio("the same, zoomed in to headers", program, "f", peer, target)
        for spec, step in (("hex:3", 2), ("torus:8x8", 4), ("hex:82", 60), ("torus:142x142", 100)):
            with closing(debugger(spec, step)) as program:
                program.painted(2)
                yield key_ratio(f"a step, `{spec}`", program, "np", peer, 4)
                if step < 10:  # a larger one's run is computed in the background
                    program.press("kk")
                    yield key_ratio(f"a fault toggled, `{spec}`", program, "f", peer, 4)
        with closing(debugger(50, 30, ROOT / "docs/examples/acknowledged.py")) as program:
            program.painted(3)
            yield key_ratio("a step of a program, k=50", program, "np", peer, 4)
            program.press("kki")
            program.painted(1)
            yield key_ratio("a line of a program, k=50", program, "i", peer, 4)
            yield key_ratio("a line backwards, k=50", program, "I", peer, 4)
        with closing(debugger(2000, 3000)) as program:
            program.painted(8)  # the run is computed in the background
            yield key_ratio("a step, k=2,000", program, "np", peer, 4)
            # Each toggle starts a run in the background, and the timed move follows at once.
            moves = itertools.cycle("kl")
            program.press("k")

            def move_while_computing():
                program.painted(1.5)
                program.press("f")
                return program.press(next(moves))

            ours, theirs = medians(7, move_while_computing, lambda: peer.press("n"))
            name = "a move while a run is computed, k=2,000"
            yield Ratio(name, ours * 1e3, "the bare app", theirs * 1e3, "ms", 4)
    if sys.platform == "linux":
        for strategy in FAST:
            name = f"memory of the debugger, `{strategy}`, k=2,000"
            yield Ratio(name, peak_after_edits(strategy), "1 GiB", 1024, "MiB", 1)
