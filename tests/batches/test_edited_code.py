"""A batch is not resumed once any of the user's code in it has been edited."""

from pathlib import Path

import pytest

from tests.batches.test_resume import work  # noqa: F401 - a fixture
from tests.verification.floods import FLOOD
from tests.workers.test_helper_modules import write

LINE = "batch --k 2 --failures 1 --trials 2 --out r.csv"
FILES = {
    "budget.py": "",
    "unused.py": "",
    "outer.py": "def later():\n    import budget",
    "rule_parts/__init__.py": "",
    "rule_parts/near.py": "def later():\n    from .deep import limits",
    "rule_parts/deep/limits.py": "",
    "rule_parts/unused.py": "",
}


@pytest.mark.parametrize("option", ["--claims", "--strategy"])
@pytest.mark.parametrize(
    ("code", "edited", "is_refused"),
    [
        ("import budget", "budget.py", True),
        ("def later(): from budget import MOST", "budget.py", True),
        ("def later(): import outer", "budget.py", True),
        ("def later(): __import__('budget')", "budget.py", True),
        ("def later(name): importlib.import_module(name)", "budget.py", True),
        ("import rule_parts.deep.limits", "rule_parts/deep/limits.py", True),
        ("def later(): import rule_parts.near", "rule_parts/__init__.py", True),
        ("def later(): from rule_parts import near", "rule_parts/deep/limits.py", True),
        ("def later(): from rule_parts import near", "rule_parts/unused.py", False),
        ("def later(): import budget, json, missing", "unused.py", False),
    ],
)
def test_an_edit_refuses_the_resume_if_it_may_be_imported(
    work,  # noqa: F811
    option,
    code,
    edited,
    is_refused,
):
    for name, text in FILES.items():
        write(f"code/{name}", text)
    top = f"{code}\nfrom dgntui import claim\n@claim\ndef fine(run): return True"
    write("code/mine.py", FLOOD.format(top=top, start="", condition=True, ports="'NSEW'"))
    line = f"{LINE} {option} code/mine.py"
    assert work(line, before=1)[0].status == 130
    write(f"code/{edited}", "MOST = 1000")
    resumed, _ = work(f"{line} --resume")
    if is_refused:
        assert f"another text of {Path('code', edited).absolute()}" in resumed.refusal()
    else:
        assert (resumed.status, "starts anew" in resumed.err) == (0, False)
