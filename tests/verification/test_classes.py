"""A class as it arrives: a zip, a folder for each student, or files that a download has renamed."""

import json
import shlex
import stat
import tempfile
from contextlib import ExitStack
from pathlib import Path
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile, ZipInfo

import pytest

from dgntui import InputError
from dgntui.files.results import cell_value
from dgntui.strategies.catalog import source_of
from dgntui.verification.marking import archive
from dgntui.verification.marking.submissions import submissions_in

FLOOD = source_of("flood")
SILENT = "from dgntui import Router\nclass Mine(Router):\n    def start(self): self.consume()\n"
STUDY = """\
from dgntui import Study, claim
study = Study(title="Week 1", k=1, failures=0)
@claim
def budget(run): return run.messages < 50
"""
MOODLE = "Doe, J_101_assignsubmission_file_"


@pytest.fixture(autouse=True)
def scratch(tmp_path_factory, monkeypatch):
    """Every test here must leave the folder for scratch files empty."""
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert list(folder.iterdir()) == []


def zipped(files, name="class.zip"):
    with ZipFile(name, "w", ZIP_DEFLATED) as file:
        for member, text in files.items():
            file.writestr(member, text)


def unzipped(files):
    zipped(files)
    with ZipFile("class.zip") as file:
        file.extractall("class")


def marks(dgntui, strategy, options="--k 1 --failures 0"):
    status, out, err = dgntui(f"verify {options} --jobs 2 --format json --strategy", strategy)
    assert status == 1, err
    return {row["strategy"]: row for row in json.loads(out)["rows"]}, json.loads(out)


@pytest.mark.parametrize("given", ["class", "class.zip"])
@pytest.mark.parametrize("top", ["", "week 1/"])
def test_each_student_is_found_once(given, top):
    students = {
        "a.py": FLOOD,
        "b/src/router.py": FLOOD,
        "c.ipynb": "{}",
        "cs_101_2026_ann.py": FLOOD,
        "cs_101_2026_bob.pdf": "",
        f"{MOODLE}/router.py": FLOOD.encode() + b"# caf\xe9",
        "j.doe/": "",
        "j.roe/router.py": FLOOD,
        "studenta_LATE_101_9001_router.py": FLOOD,
    }
    others = ["a.pdf", "b/helper.py", f"{MOODLE}/notes.py", "studenta_LATE_101_9002_report.pdf"]
    others += ["__MACOSX/b/._router.py", ".DS_Store", "__pycache__/a.pyc", "b/env/pyvenv.cfg"]
    files = students | dict.fromkeys(others, "") | {"b/env/lib.py": FLOOD, "week.py": STUDY}
    unzipped({top + name: text for name, text in files.items()})
    spared = [Path(f"class/{top}week.py")]
    with ExitStack() as cleanup:
        found = submissions_in(given, spared, cleanup, print)
    assert [each.name for each in found] == [f"class/{top}{name}" for name in students]


@pytest.mark.parametrize("given", ["class", "class.zip"])
def test_what_cannot_be_run_has_a_row_that_says_how_to_mend_it(dgntui, scratch, given):
    cases = {
        "a/": ({"a/": ""}, "is empty; ask for"),
        "b/": ({"b/x.ipynb": "{}"}, "x.ipynb is a notebook; save"),
        "c/": ({"c/x.py": FLOOD, "c/y.py": SILENT}, "several programs: x.py, y.py; keep one"),
        "d/": ({"d/x.py": SILENT, "d/y.py": "class Y(Mine): pass"}, "several programs"),
        "e/": ({"e/x.zip": ""}, "x.zip is an archive"),
        "f.pdf": ({"f.pdf": ""}, "is not a .py file; ask for"),
        "g/": ({"g/x.py": "", "g/y.py": ""}, "no subclass of dgntui.Router was found in x.py"),
        "h.py": ({"h.py": b"# caf\xe9"}, "save it as UTF-8"),
    }
    unzipped({name: text for files, _ in cases.values() for name, text in files.items()})
    rows, document = marks(dgntui, given)
    assert list(rows) == [f"class/{name}" for name in cases]
    for name, (_, words) in cases.items():
        row = rows[f"class/{name}"]
        assert (row["verdict"], words in row["error"]) == ("failed", True), row
        assert (row["command"] is None) == (name != "h.py")
    assert scratch.name not in json.dumps(document)


def member(name, **fields):
    info = ZipInfo(name)
    for field, value in fields.items():
        setattr(info, field, value)
    return info


def errors_in(given):
    """By name, why each submission cannot be run, or None. Nothing unsafe may be unpacked."""
    with ExitStack() as cleanup:
        found = submissions_in(given, [], cleanup, print)
        scratch = Path(tempfile.gettempdir())
        assert len(list(scratch.iterdir())) <= 1
        assert not any(path.is_symlink() for path in scratch.rglob("*"))
    return {e.name: str(e.program) if isinstance(e.program, InputError) else None for e in found}


@pytest.mark.parametrize(
    ("files", "name", "words"),
    [
        ({"../out.py": ""}, "../out.py", "is not a plain name"),
        ({"a\\..\\..\\out.py": ""}, "a/../../out.py", "is not a plain name"),
        ({"a:b.py": ""}, "a:b.py", "is not a plain name"),
        ({"a/" * 50 + "b.py": ""}, "a/" * 50 + "b.py", "is not a plain name"),
        ({"a" * 300: ""}, "a" * 300, "a name that no file can have"),
        ({"a/x.py": "", member("a/y", external_attr=stat.S_IFLNK << 16): ".."}, "a/x.py", "a link"),
        ({member("a.py", compress_type=ZIP_BZIP2): ""}, "a.py", "unusual way"),
        ({"a.py": "", "./a.py": ""}, "a.py", "the name of another file"),
        ({"a": "", "a/b/c.py": ""}, "a", "the name of another file"),
        ({"a.py": " " * 995}, "a.py", "is too large"),
    ],
    ids=range(10),
)
def test_a_bad_member_of_a_zip_fails_only_its_student(monkeypatch, files, name, words):
    monkeypatch.setattr(archive, "MOST_BYTES", 1000)
    litter = {member("z/.venv/python", external_attr=stat.S_IFLNK << 16): ""}
    zipped(files | litter | {"y.py": " " * 10, "z/z.py": ""})
    errors = errors_in("class.zip")
    assert words in errors.pop(f"class/{name}")
    assert errors == {"class/y.py": None, "class/z/z.py": None}


def test_a_full_path_in_a_zip_is_not_written(dgntui, scratch):
    zipped({str(Path("out.py").absolute()): ""})
    rows, document = marks(dgntui, "class.zip")
    (row,) = rows.values()
    assert (row["verdict"], "is not a plain name" in row["error"]) == ("failed", True)
    assert not Path("out.py").exists()
    assert scratch.name not in json.dumps(document)


def test_a_member_that_cannot_be_read_fails_only_its_student():
    zipped({"a.py": FLOOD, "b.py": FLOOD})
    whole = Path("class.zip").read_bytes()
    flags = whole.index(b"PK\x01\x02") + 8
    for data, words in (
        (whole[:60] + bytes(20) + whole[80:], "a.py is damaged"),
        (whole[:flags] + b"\x01" + whole[flags + 1 :], "a.py is encrypted"),
    ):
        Path("class.zip").write_bytes(data)
        errors = errors_in("class.zip")
        assert (words in errors["class/a.py"], errors["class/b.py"]) == (True, None)


@pytest.mark.parametrize("given", ["class", "class.zip"])
def test_huge_code_fails_only_its_student(given):
    huge = "#" * (5 << 20)
    unzipped({"a.py": huge, "b/router.py": FLOOD, "b/table.py": huge, "c.py": FLOOD})
    errors = errors_in(given)
    assert "a.py is larger than 4 MiB" in errors.pop("class/a.py")
    assert "table.py is larger than 4 MiB" in errors.pop("class/b/")
    assert errors == {"class/c.py": None}


def test_a_zip_that_is_bad_as_a_whole_is_refused(dgntui, monkeypatch):
    monkeypatch.setattr(archive, "MOST_FILES", 3)
    zipped({}, "empty.zip")
    zipped(dict.fromkeys("abcd", ""), "many.zip")
    Path("cut.zip").write_bytes(Path("many.zip").read_bytes()[:-30])
    for name, words in (
        ("empty", "empty.zip has no program"),
        ("many", "more than 3 files"),
        ("cut", "it is damaged"),
        ("gone", "there is no such file"),
    ):
        assert words in dgntui(f"verify --strategy {name}.zip").refusal()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("class --study week.py --format csv --out week.py", "both name"),
        ("class,class.zip", "two programs would be called class/a.py"),
    ],
)
def test_no_input_is_lost(dgntui, options, words):
    unzipped({"a.py": FLOOD})
    Path("week.py").write_text(STUDY)
    assert words in dgntui(f"verify --strategy {options}").refusal()


def test_nothing_is_an_empty_value_in_a_cell():
    assert cell_value({"k": 2, "claim": None, "missed": 0}) == "k=2;claim=;missed=0"


@pytest.mark.exhaustive
def test_a_zip_is_marked_by_a_study_and_its_commands_work_once_it_is_unzipped(dgntui, scratch):
    Path("week.py").write_text(STUDY.replace("50", "5") + SILENT)
    own_study = "\nfrom dgntui import Study\nstudy = Study(k=2, claim='reach')\nimport helper\n"
    files = {f"{MOODLE}/router.py": FLOOD + own_study, f"{MOODLE}/helper.py": ""}
    files |= {"b.py": source_of("baseline"), "c.py": "1 / 0"}
    zipped(files, "Ann's, 1.zip")
    rows, document = marks(
        dgntui, "Ann's, 1.zip", "--study week.py --time-limit 500 --measure messages"
    )
    good, broken, floods = rows.values()
    assert [row["verdict"] for row in rows.values()] == ["proved", "failed", "failed"]
    assert (good["scenarios"], good["notices"]) == (1, [])
    assert [row["worst"]["messages"]["value"] for row in (good, broken)] == [4, None]
    assert scratch.name not in json.dumps(document)
    assert (document["study"]["title"], document["study"]["k"]) == ("Week 1", [1])
    again = dgntui(document["study_command"].removeprefix("dgntui") + " --format json")
    assert json.loads(again.out)["rows"][::2] == [good, floods]
    assert "unzip Ann's, 1.zip into the folder Ann's, 1" in floods["notices"][-1]
    with ZipFile("Ann's, 1.zip") as file:
        file.extractall("Ann's, 1")
    assert "ZeroDivisionError" in dgntui(broken["command"].removeprefix("dgntui")).err
    run = dgntui("run --format json", *shlex.split(floods["command"].split(" --step")[0])[1:])
    assert json.loads(run.out)["claims"]["budget"] is False


@pytest.mark.exhaustive
def test_a_helper_that_the_download_renamed_is_explained_and_a_package_is_no_student(dgntui):
    files = {"studenta_101_9001_router.py": FLOOD + "import helper\n", "z.py": FLOOD + "import p.q"}
    helpers = ["studenta_101_9002_helper.py", "studentb_102_9003_helper.py", "p/__init__.py"]
    unzipped(files | dict.fromkeys([*helpers, "p/q.py"], ""))
    rows, _ = marks(dgntui, "class")
    assert [Path(name).name[:8] for name in rows] == ["studenta", "studentb", "z.py"]
    error = rows["class/studenta_101_9001_router.py"]["error"]
    assert "renamed helper.py to studenta_101_9002_helper.py; move" in error
