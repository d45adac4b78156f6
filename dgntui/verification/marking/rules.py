"""Checks the options that apply to every program, once, and without loading any program."""

import ast
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from dgntui.engine.claims import REACH
from dgntui.engine.router import Router
from dgntui.inputs.errors import InputError, Notify, blame, ignore, nearest_hint, quoted
from dgntui.inputs.options import items_of, option_for
from dgntui.strategies.catalog import PLAIN
from dgntui.strategies.claims_file import ClaimsFile
from dgntui.studies.full_study import FullStudy
from dgntui.verification.marking.submissions import Submission
from dgntui.verification.options import study_to_verify
from dgntui.verification.parts import parts_of


class Program(Router):
    """Stands in for any program. It sends nothing, so no program has fewer scenarios."""

    def start(self) -> None:
        self.consume()


def common_study(
    given: dict[str, Any], submissions: Sequence[Submission], notify: Notify
) -> FullStudy:
    """Check the options that all the programs share, and return what is asked of each of them.

    The strategy in the result is a stand-in. Parameters are left out, as each program reads its
    own.
    """
    stand_in = Program if any(each.path for each in submissions) else PLAIN
    common = given | {"strategy": stand_in, "params": None}
    known = study_to_verify(common | {"claim": None}, option_for, ignore).claim_names
    with blame("--claim"):
        for name in map(str.strip, items_of(given.get("claim", known))):
            if name not in known:  # a program's own claim of that name would answer for it
                raise InputError(
                    f"several programs can be asked only {REACH} and the claims of --claims or "
                    f"--study, and none is named {quoted(name)}; {nearest_hint(name, known)}"
                )
    study = study_to_verify(common, option_for, ignore)
    parts_of(study)  # refuses too many scenarios
    if REACH not in study.asked:
        notify(f"--claim leaves out {REACH}, so a program that sends nothing may hold")
    for file in given["claims"] or ():
        for slip in _rules_never_asked(file):
            notify(f"{file.path}: {slip}")
    return study


def _rules_never_asked(file: ClaimsFile) -> Iterator[str]:
    """Yield a notice for each function in a file of claims that looks like a rule but is not asked.

    Every program would pass such a rule, and no row would show it.
    """
    tree = ast.parse(file.text)
    functions = [each for each in tree.body if isinstance(each, ast.FunctionDef)]
    used = {each.id for each in ast.walk(tree) if isinstance(each, ast.Name)}
    for name, times in Counter(each.name for each in functions).items():
        if times > 1:
            yield f"{name} is defined more than once, and only the last is asked"
    for each in functions:
        takes_a_run = [argument.arg for argument in each.args.args] == ["run"]
        if takes_a_run and not each.decorator_list and each.name not in used:
            yield f"{each.name} has no @claim above it, so it is not asked"
