"""The debugger in a real pseudo-terminal, read through a terminal emulator."""

import os
import re
import select
import shlex
import shutil
import signal
import struct
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pyte
import pytest

from tests.commands import DGNTUI, PATIENCE, posix_only
from tests.tui.driving import gallery_program

fcntl, termios = pytest.importorskip("fcntl"), pytest.importorskip("termios")
pytestmark = posix_only

UP, DOWN, LEFT = "\x1b[A", "\x1b[B", "\x1b[D"


class Terminal:
    def __init__(self, command, environment):
        self.outside, self.inside = os.openpty()
        self.screen, self.output, self.process = pyte.Screen(80, 24), b"", None
        self.stream, self.modes = pyte.ByteStream(self.screen), termios.tcgetattr(self.inside)
        self.resize(80, 24)
        streams = dict.fromkeys(["stdin", "stdout", "stderr"], self.inside)
        environment = os.environ | {"PYTHONIOENCODING": "utf-8"} | environment
        self.process = subprocess.Popen(command, env=environment, start_new_session=True, **streams)

    def resize(self, columns, rows):
        fcntl.ioctl(self.inside, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))
        self.screen.resize(rows, columns)
        if self.process:
            self.process.send_signal(signal.SIGWINCH)

    def read(self):
        while select.select([self.outside], [], [], 0.05)[0]:
            data = os.read(self.outside, 1 << 16)
            self.output += data
            self.stream.feed(data)

    def expect(self, text, keys=""):
        os.write(self.outside, keys.encode())
        deadline = time.monotonic() + PATIENCE
        while text not in (shown := "\n".join(self.screen.display)):
            assert time.monotonic() < deadline, shown
            self.read()

    def rest(self):
        """Wait for a whole second with no painting and no work. A timer would allow none."""
        process, deadline = psutil.Process(self.process.pid), time.monotonic() + PATIENCE
        while True:
            used = sum(process.cpu_times()[:2])
            if select.select([self.outside], [], [], 1)[0]:
                os.read(self.outside, 1 << 16)
            elif sum(process.cpu_times()[:2]) - used < 0.1:
                return
            assert time.monotonic() < deadline

    def ending(self):
        """The exit status, having checked that the terminal is as it was."""
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None:
            assert time.monotonic() < deadline
            self.read()
        self.read()
        modes = dict(re.findall(rb"\x1b\[\?(\d+)([hl])", self.output))
        assert (modes[b"1049"], modes[b"1000"], modes[b"25"]) == (b"l", b"l", b"h")
        assert termios.tcgetattr(self.inside) == self.modes
        return self.process.returncode


@pytest.fixture
def start():
    terminals = []

    def open_one(*options, command=DGNTUI, until="q quit", **environment):
        terminals.append(Terminal([*command, *options], environment))
        terminals[-1].expect(until)
        return terminals[-1]

    yield open_one
    for terminal in terminals:
        terminal.process.kill()
        terminal.process.wait()
        os.close(terminal.inside)
        os.close(terminal.outside)


def test_the_main_job_and_then_the_way_back(start):
    terminal = start("--k", "5")
    terminal.expect("Faults would cut off 12", f"{UP}{UP}f{DOWN}{DOWN}{DOWN}{LEFT}f")
    terminal.expect("step 10/10  reached 59/59", "n" * 10)
    os.write(terminal.outside, b"q")
    assert terminal.ending() == 0
    assert b"dgntui --k 5 --fault 0,2 --fault -1,-1 --step 10" in terminal.output


@pytest.mark.exhaustive
def test_options_open_a_step_with_breakpoints(start):
    terminal = start("--example", "worked", "--step", "2", "--break", "fate=lost")
    terminal.expect("step 2/6")
    terminal.expect("Breakpoint fate=lost was met in step 6", "c")


@pytest.mark.parametrize("number", [None, signal.SIGINT, signal.SIGTERM])
@pytest.mark.exhaustive
def test_the_terminal_is_restored_after_ctrl_c_or_a_signal(start, number):
    terminal = start()
    terminal.expect("Go to", "g")
    terminal.process.send_signal(number) if number else os.write(terminal.outside, b"\x03")
    assert terminal.ending() == (128 + number if number else 0)


@pytest.mark.exhaustive
def test_the_terminal_is_restored_after_a_crash(start):
    script = (
        "import sys; from dgntui.cli.app import main; from dgntui.debugger.navigator import *\n"
        "Navigator.step_on = lambda self: 1 / 0\nsys.exit(main())"
    )
    terminal = start(command=[sys.executable, "-c", script])
    terminal.expect("1 fault", f"{UP}f")
    os.write(terminal.outside, b"n")
    assert terminal.ending() == 1
    assert b"To come back: dgntui --k 5 --fault 0,1" in terminal.output


@pytest.mark.exhaustive
def test_the_debugger_ends_with_its_terminal_though_no_signal_comes(start):
    terminal = start()
    os.write(terminal.outside, b"n" * 10)
    with Path(os.devnull).open() as nothing:
        os.dup2(nothing.fileno(), terminal.outside)  # the fixture closes this later
    assert terminal.process.wait(timeout=PATIENCE) == 129


def test_the_wheel_zooms(start):
    terminal = start()
    terminal.expect("without the links", "\x1b[<65;20;10M")
    terminal.expect("│", "\x1b[<64;20;10M")


@pytest.mark.exhaustive
def test_resizing_to_tiny_and_back(start):
    terminal = start()
    terminal.resize(30, 6)
    terminal.expect("needs more room")
    terminal.resize(80, 24)
    terminal.expect("step 1/5  reached 5/61", "n")


@pytest.mark.parametrize(
    ("strategy", "k"),
    [("reroot", "150"), ("ring.py", "60")],
)
@pytest.mark.exhaustive
def test_a_held_key_loses_no_step_and_a_pause_paints_nothing(start, strategy, k):
    gallery_program("ring")
    terminal = start("--k", k, "--fault", "0,20", "--strategy", strategy, until="step 0/")
    terminal.expect("step 200/", "n" * 200)
    terminal.rest()


@pytest.mark.exhaustive
def test_a_long_batch_shows_its_progress(start):
    terminal = start("batch", "--k", "300", "--strategy", "flood", until="trials")
    terminal.expect("%")
    terminal.process.terminate()
    terminal.expect("interrupted")
    assert not terminal.screen.cursor.hidden


@pytest.mark.exhaustive
def test_exported_sizes_do_not_stop_the_screen_from_following_the_terminal(start):
    terminal = start(COLUMNS="80", LINES="24")
    terminal.resize(140, 40)
    terminal.expect("Events")


@pytest.mark.parametrize(
    "environment", [{"TERM": "dumb"}, {"TERM": "xterm-color", "JPY_PARENT_PID": "1"}]
)
def test_a_terminal_that_cannot_draw_is_refused(start, environment):
    terminal = start(until="dgntui: error: the debugger needs a terminal", **environment)
    assert (terminal.process.wait(PATIENCE), b"\x1b" in terminal.output) == (2, False)
    assert b"use dgntui run" in terminal.output


@pytest.mark.skipif(not shutil.which("bash"), reason="needs a shell with job control")
@pytest.mark.exhaustive
def test_ctrl_z_suspends_and_fg_comes_back(start):
    shell = "import fcntl, os, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0); "
    shell += "os.execvp('bash', ['bash', '--norc', '-i'])"
    terminal = start(
        command=[sys.executable, "-c", shell], until="ready>", PS1="ready>", HISTFILE=""
    )
    terminal.expect("step 0/5", f"{shlex.join(DGNTUI)}\n")
    terminal.expect("Stopped", "\x1a")
    terminal.screen.reset()
    terminal.expect("step 0/5", "fg\n")
    terminal.expect("step 1/5", "n")
    terminal.expect("ready>", "q")


@pytest.mark.exhaustive
def test_q_quits_while_a_handler_never_returns(start):
    gallery_program("ring", "if not self.consumed:", "import time; time.sleep(999)\n        if 1:")
    terminal = start("--strategy", "ring.py", until="computing")
    os.write(terminal.outside, b"q")
    assert terminal.ending() == 0


@pytest.mark.parametrize(
    ("call", "error"),
    [("breakpoint()", "has no"), ("input()", "EOFError")],
)
@pytest.mark.exhaustive
def test_a_program_cannot_take_the_keys(start, call, error):
    gallery_program("ring", "if not self.consumed:", f"if {call}:")
    terminal = start("--strategy", "ring.py", until=error)
    os.write(terminal.outside, b"q")
    assert terminal.ending() == 0


@pytest.mark.exhaustive
def test_an_empty_no_color_asks_for_nothing(start):
    assert b"38" in attributes(start(NO_COLOR=""))


def attributes(terminal):
    return set(b";".join(re.findall(rb"\x1b\[([0-9;]+)m", terminal.output)).split(b";"))


@pytest.mark.exhaustive
def test_no_color_sends_no_colour(start):
    terminal = start("--fault", "0,2", NO_COLOR="1")
    terminal.expect("Compare", "nnnnnnn=")
    assert attributes(terminal) <= {b"0", b"1", b"2", b"4", b"7", b"39", b"49"}


@pytest.mark.parametrize(
    "theme",
    [
        "dark",
        *(
            pytest.param(name, marks=pytest.mark.exhaustive)
            for name in ("light", "high-contrast", "monochrome")
        ),
    ],
)
def test_sixteen_colours_hide_nothing(start, theme):
    terminal = start("--fault", "0,2", "--theme", theme, TERM="xterm", COLORTERM="")
    terminal.expect("step 7/", "n" * 7)
    assert not attributes(terminal) & {b"38", b"48"}
    cells = [cell for row in terminal.screen.buffer.values() for cell in row.values()]
    assert [cell for cell in cells if cell.data != " " and cell.fg == cell.bg] == []


@pytest.mark.parametrize(
    "how",
    [
        {"options": ["--ascii"]},
        pytest.param({"PYTHONIOENCODING": "latin-1"}, marks=pytest.mark.exhaustive),
        pytest.param({"LC_ALL": "C"}, marks=pytest.mark.exhaustive),
    ],
)
def test_ascii_is_all_that_is_sent(start, how):
    how = dict(how)
    terminal = start("--fault", "0,2", *how.pop("options", []), **how)
    terminal.expect("Help", "nnnnnnn?")
    terminal.expect("Theme dark", "q\x10")
    assert terminal.output.isascii()
