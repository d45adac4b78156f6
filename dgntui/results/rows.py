"""The fields that name a row of `batch` or of `verify`.

A field whose name begins with _ is hidden: tables and figures read it, and the data leaves it out.
"""

from dgntui.files.results import Row, flattened
from dgntui.network.specs import DENSE
from dgntui.strategies.catalog import strategy_of
from dgntui.studies.full_study import FullStudy, Variant
from dgntui.studies.sizes import Size

HIDDEN = "_"


def naming_fields(study: FullStudy, size: Size, variant: Variant) -> Row:
    """Return the fields that tell a row from the others, with the hidden ones last."""
    asked = zip(("_failures", "_link_failures"), size.asked, strict=False)
    return {
        "k": size.k,
        "nodes": size.network.nodes,
        "failures": size.failures,
        "link_failures": size.link_failures,
        "late_failures": size.late_failures,
        "strategy": variant.strategy,
        "selector": variant.selector,
        **setting_fields(study, size, variant),
        "network": study.name_of_network(size.network),
        "_is_dense": size.network.kind == DENSE,
        **dict(asked),
    }


def setting_fields(study: FullStudy, size: Size, variant: Variant) -> Row:
    """Return a row's fields for transient faults, the swept settings, topology and parameters.

    Every row has the parameters of all the strategies. One that its own strategy lacks is empty.
    """
    names = dict.fromkeys(name for each in study.strategy for name in strategy_of(each).defaults)
    values = strategy_of(study.choice(variant)).defaults | dict(variant.params)
    swept = dict(study.sweeps()[0]) | dict(variant.swept)
    return {
        "transient_failures": size.transient_failures,
        "loss": swept.pop("loss"),
        "topology": size.network.spec,
        **swept,
        **flattened("param", {name: values.get(name) for name in names}),
    }


def without_hidden(row: Row) -> Row:
    """Return a row as the data has it."""
    return {name: value for name, value in row.items() if not name.startswith(HIDDEN)}
