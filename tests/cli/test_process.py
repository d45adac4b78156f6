"""What shows only in a real process: imports, signals, pipes and a full disk."""

import json
import os
import select
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from dgntui import __version__
from tests.commands import DGNTUI, PATIENCE, csv_rows, posix_only, wait_until

COMMANDS = ["run", "batch", "reproduce", "census", "export"]

WAITING = """
import os, time
from dgntui import Router

class Waiting(Router):
    def start(self):
        open("begun", "w").close()
        while not os.path.exists("go"):
            time.sleep(0.01)

    def receive(self, port, header):
        pass
"""


def journal():
    return b"".join(path.read_bytes() for path in Path().glob("*.resume"))


def is_writing(process):
    """Whether it has a file open in this folder. On Linux, that has no name yet."""
    if sys.platform != "linux":
        return any(Path().glob("*.new-*"))
    with suppress(FileNotFoundError):
        files = Path(f"/proc/{process.pid}/fd").iterdir()
        return any(file.readlink().parent == Path.cwd() for file in files)
    return False


def loaded_by(*arguments):
    script = "import sys; from dgntui.cli.app import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, check=True
    )
    return set(done.stdout.decode(errors="replace").splitlines()[-1].split())


@pytest.mark.parametrize("line", ["--help", "batch --help", "--version"])
def test_help_loads_no_numpy(line):
    modules = loaded_by(*line.split())
    assert "typer" in modules
    assert not {"numpy", "textual"} & modules


@pytest.mark.parametrize(
    "line",
    [
        "run --explain 1",
        "batch --k 3 --by-mode",
        pytest.param("reproduce --trials 100", marks=pytest.mark.exhaustive),
        "census",
        "export a.vcd",
    ],
)
def test_a_headless_command_loads_no_textual(line):
    modules = loaded_by(*line.split())
    assert "numpy" in modules
    assert not {"textual", "matplotlib", "joblib", "distributed"} & modules
    assert not {"xlsxwriter", "python_calamine", "networkx"} & modules
    assert "pydantic" not in modules or not line.startswith("batch")


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_help_has_an_example(dgntui, command):
    assert f"Example: dgntui {command}" in dgntui(f"{command} --help").out


def test_python_m_and_the_version():
    done = subprocess.run([*DGNTUI, "--version"], capture_output=True, text=True, check=True)
    assert done.stdout == f"dgntui {__version__}\n"


def test_the_shell_completes_commands_and_options():
    def complete(words):
        asked = {"COMP_WORDS": words, "COMP_CWORD": str(len(words.split()) - 1)}
        environment = os.environ | asked | {"_DGNTUI_COMPLETE": "complete_bash"}
        return subprocess.run(
            DGNTUI, env=environment, capture_output=True, text=True
        ).stdout.split()

    assert complete("dgntui ce") == ["census"]
    assert complete("dgntui run --tr") == ["--trace"]


def test_an_ascii_pipe_gets_an_ascii_table():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*DGNTUI, "batch", "--k", "3"], env=environment, capture_output=True)
    assert (done.returncode, done.stdout.isascii(), b"####" in done.stdout) == (0, True, True)


@posix_only
@pytest.mark.parametrize(
    ("number", "jobs"),
    [
        (signal.SIGINT, 1),
        (signal.SIGTERM, 1),
        pytest.param(signal.SIGINT, 2, marks=pytest.mark.exhaustive),
    ],
)
@pytest.mark.exhaustive
def test_a_signal_keeps_the_finished_rows(number, jobs):
    line = f"batch --k 3,300 --failures 1 --strategy flood --trials 500 --mode random --jobs {jobs}"
    process = subprocess.Popen(
        [*DGNTUI, *line.split(), "--out", "rows.json", "--per-trial", "trials.csv"],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: b'"k300-' in journal(), process)
    os.killpg(process.pid, number)
    _, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, err.splitlines()[1:]) == (
        128 + number,
        [b"dgntui: interrupted; the finished rows were kept"],
    )
    result = json.loads(Path("rows.json").read_text())
    assert ([row["k"] for row in result["rows"]], result["interrupted"]) == ([3], True)
    trials = csv_rows(Path("trials.csv").read_text())
    assert len(trials) > 500
    assert {trial["success"] for trial in trials} == {"true"}
    assert sorted(path.name for path in Path().iterdir()) == [
        "rows.json",
        "rows.json.resume",
        "trials.csv",
    ]


@posix_only
def test_a_signal_before_any_row_leaves_the_old_file():
    Path("rows.csv").write_text("old")
    line = "batch --k 300 --strategy flood --out rows.csv"
    process = subprocess.Popen([*DGNTUI, *line.split()], stderr=subprocess.PIPE)
    wait_until(lambda: is_writing(process), process)
    process.terminate()
    assert b"before any row" in process.communicate(timeout=PATIENCE)[1]
    assert [path.read_text() for path in Path().iterdir() if path.suffix != ".resume"] == ["old"]


@posix_only
@pytest.mark.exhaustive
def test_closing_the_terminal_keeps_the_finished_rows():
    outside, inside = os.openpty()
    line = "batch --k 3,300 --failures 1 --strategy flood --trials 500 --mode random --out r.csv"
    process = subprocess.Popen(
        [*DGNTUI, *line.split()],
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: os.login_tty(inside),
    )
    wait_until(lambda: b'"rows":[{' in journal(), process)
    wait_until(lambda: select.select([outside], [], [], 0)[0], process)  # the progress bar
    os.close(inside)
    os.close(outside)
    assert process.wait(timeout=PATIENCE) == 129
    assert [row["k"] for row in csv_rows(Path("r.csv").read_text())] == ["3"]


@posix_only
def test_a_batch_under_nohup_outlives_its_terminal():
    Path("waiting.py").write_text(WAITING)
    line = "batch --k 3 --failures 1 --strategy waiting.py --trials 50 --out rows.csv"
    line += " --limit 3000000"  # which lets a call wait for a minute
    process = subprocess.Popen(
        [*DGNTUI, *line.split()], preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)
    )
    wait_until(Path("begun").exists, process)
    process.send_signal(signal.SIGHUP)
    Path("go").touch()
    assert process.wait(timeout=PATIENCE) == 0
    assert csv_rows(Path("rows.csv").read_text())[0]["trials"] == "200"


@posix_only
@pytest.mark.exhaustive
def test_trials_that_make_no_whole_row_are_kept_and_replace_nothing_else():
    Path("rows.csv").write_text("old")
    line = "batch --k 100 --strategy flood --trials 9999 --out rows.csv --per-trial trials.csv"
    process = subprocess.Popen([*DGNTUI, *line.split()], stderr=subprocess.PIPE)
    wait_until(journal, process)
    process.send_signal(signal.SIGHUP)
    assert b"before any row" in process.communicate(timeout=PATIENCE)[1]
    assert Path("rows.csv").read_text() == "old"
    assert {trial["success"] for trial in csv_rows(Path("trials.csv").read_text())} == {"true"}


@posix_only
@pytest.mark.parametrize("line", ["run", "batch --format csv", "census --format json", "--version"])
def test_a_closed_pipe_is_quiet(line):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*DGNTUI, *line.split()], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@posix_only
@pytest.mark.parametrize(
    "line",
    [
        "run --k 30 --trace old.csv",
        "batch --out old.csv",
        "export old.vcd",
        pytest.param("export old.png", marks=pytest.mark.exhaustive),
    ],
)
def test_a_full_disk_harms_no_file(line):
    import resource

    old = Path(line.split()[-1])
    old.write_text("old")
    done = subprocess.run(
        [*DGNTUI, *line.split()],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert done.returncode == 2
    assert done.stderr.endswith(f"dgntui: error: cannot write {old}: file too large\n")
    assert "Traceback" not in done.stderr
    if journal().count(b"\n") > 1:  # its options, and then work that was finished in time
        Path("old.csv.resume").unlink()
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


@posix_only
def test_standard_output_on_a_full_disk_is_named():
    import resource

    with Path("out.txt").open("w") as out:
        done = subprocess.run(
            [*DGNTUI, "batch", "--k", "3"],
            stdout=out,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONUNBUFFERED": ""},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
    assert (done.returncode, done.stderr) == (
        2,
        b"dgntui: error: cannot write the output: file too large\n",
    )
