"""Reading the Study that `verify` is to answer, and checking that it can."""

from collections.abc import Callable, Mapping
from typing import Any

from dgntui.inputs.errors import InputError, Notify, blame, nearest_hint, quoted, within
from dgntui.strategies.idle_options import may_draw
from dgntui.strategies.sweeps import check_sweep, note_decimal_commas
from dgntui.studies.options import READERS_FOR_ONE_STRATEGY, read_fields
from dgntui.studies.study import Study


def study_to_verify(
    given: Mapping[str, Any], name_of: Callable[[str], str], notify: Notify
) -> Study:
    """Read the options of `verify`. `name_of` says what an error is to call each."""
    study = Study.of(read_fields(given, name_of, READERS_FOR_ONE_STRATEGY))
    with blame(name_of("source")):
        smallest = min(study.networks, key=lambda network: network.nodes)
        smallest.resolve(study.source, within("--source", notify))
    with blame(name_of("params")):
        check_sweep(study.params, study.strategy)
    note_decimal_commas(given, study.strategy, notify)
    for name in study.claim or ():
        if name not in (known := study.claim_names):
            raise InputError(
                f"{name_of('claim')}: no claim is named {quoted(name)}; {nearest_hint(name, known)}"
            )
    study.note_idle_fields(notify)
    if "seed" in study.given and not (
        study.samples or any(study.loss) or may_draw(*study.strategy)
    ):
        notify("--seed has no effect without --samples")
    return study
