"""Reading the Study that `verify` is to answer, and checking that it can."""

from collections.abc import Callable, Mapping
from typing import Any

from dgntui.inputs.errors import InputError, Notify, blame, within
from dgntui.strategies.idle_options import may_draw
from dgntui.strategies.sweeps import check_sweep, note_decimal_commas
from dgntui.studies.full_study import FullStudy
from dgntui.studies.options import FLAGS, READERS_FOR_ONE_STRATEGY, read_fields
from dgntui.studies.record import options_for
from dgntui.studies.study_file import with_study


def study_to_verify(
    given: Mapping[str, Any], name_of: Callable[[str], str], notify: Notify
) -> FullStudy:
    """Read the options of `verify`, and take those that are not given from its study, if any.

    `name_of` says what an error is to call each.
    """
    turned_off = {flag: False for flag in FLAGS if given.get(flag) is False}
    given = with_study(given) | turned_off
    study = FullStudy.of(
        read_fields(options_for("verify", given), name_of, READERS_FOR_ONE_STRATEGY)
    )
    if study.samples and study.search:
        raise InputError(
            f"{name_of('samples')} draws scenarios at random, and {name_of('search')} climbs "
            "towards the worst; choose one"
        )
    with blame(name_of("source")):
        smallest = min(study.networks, key=lambda network: network.nodes)
        smallest.resolve(study.source, within("--source", notify))
    with blame(name_of("params")):
        check_sweep(study.params, study.strategy)
    note_decimal_commas(given, study.strategy, notify)
    study.check_choices(name_of)
    study.note_idle_fields(notify)
    if "seed" in study.given and not (
        study.samples or study.search or any(study.loss) or may_draw(*study.strategy)
    ):
        notify("--seed has no effect without --samples or --search")
    return study
