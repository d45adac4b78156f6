"""Values as Python programs hold them, those of NumPy and pandas among them.

Neither library is imported: a value is known by what it can do. One that has two readings is
refused, with the way to say which is meant.
"""

import operator
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from numbers import Complex, Real
from typing import Any

from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.spelling import Point

_AXES = {"x": "x", "re": "x", "real": "x", "y": "y", "im": "y", "imag": "y"}
_LONGEST_LIST = 1_000_000
"""Far over any limit on a list's length, so that it only stops a generator that never ends."""


def native(value: Any) -> Any:
    """Turn NumPy's scalars and arrays into Python's own values and lists.

    A masked entry is None.
    """
    if getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M"):
        return str(value)  # a date or a duration would become a count of nanoseconds
    return value.tolist() if hasattr(value, "tolist") and not isinstance(value, type) else value


def whole(value: Any) -> int:
    """Return a whole number of any type, such as 3.0, as an integer. True is not a number here.

    Raises:
        TypeError: If it is anything else, or a float too large to tell from its neighbours.
    """
    if type(value) is int:
        return value
    value = native(value)
    if isinstance(value, bool):
        raise TypeError
    if not isinstance(value, Real | Decimal) or isinstance(value, int):
        return operator.index(value)
    if not (number := float(value)).is_integer() or abs(number) >= 2**53 or int(number) != value:
        raise TypeError
    return int(number)


def truth(value: Any, name: str) -> bool:
    """Read true or false, or 1 or 0 as a column of flags holds them.

    Text such as "no" is refused.
    """
    flag = native(value)
    if isinstance(flag, bool | int | float) and flag in (0, 1):
        return bool(flag)
    raise InputError(f"{name} is true or false, not {quoted(value)}")


def written_node(node: Any) -> Point | int | str:
    """Turn a Python value into a point, a label, or text that is yet to be read as a node.

    Raises:
        TypeError, ValueError: If it is none of these.
    """
    if type(node) is int:
        return node
    if (fields := _fields(node)) is not None:
        values = [fields[name] for name in _node_columns(list(fields))]
        return written_node(values if len(values) == 2 else values[0])
    node = native(node)
    if isinstance(node, str):
        return node
    if isinstance(node, tuple | list):
        x, y = node
        return whole(x), whole(y)
    if isinstance(node, Complex) and not isinstance(node, Real):
        return whole(node.real), whole(node.imag)
    return whole(node)


def fault_entries(faults: Any) -> list[Any]:
    """Return the faults in a list, an array, a Series or a DataFrame, one to an entry.

    A table has a row for each node: two columns for x and y, or one for any other spelling.
    """
    if type(faults) is list:
        return faults
    if (columns := _columns(faults)) is not None:
        if not any(columns.values()):
            return []
        chosen = [columns[name] for name in _node_columns(list(columns))]
        if len(chosen[0]) != len(chosen[-1]):
            raise InputError("faults has columns x and y of different lengths")
        return chosen[0] if len(chosen) == 1 else list(zip(*chosen, strict=True))
    if {"x", "y"} <= {_axis(name) for name in _fields(faults) or ()}:
        return [faults]  # one row of a table
    if isinstance(faults, tuple) and len(faults) == 1 and getattr(faults[0], "ndim", 0) == 1:
        raise InputError(
            "faults is a tuple of one array, which could be labels, as numpy.where gives them, or "
            "one node; give the array itself for labels, or put it in a list for a node"
        )
    entries = listed(faults, "faults must be a list, like ['0,2', '#18']")
    if entries and all(isinstance(native(entry), bool) for entry in entries):
        raise InputError("faults is a mask of true and false; give numpy.flatnonzero(mask)")
    if getattr(faults, "ndim", 1) == 2 and faults.shape[1] == 1:
        return [row[0] for row in entries]
    return entries


def listed(values: Any, wanted: str) -> list[Any]:
    """Return the entries of a collection. `wanted` begins the refusal of anything else."""
    too_long = f"{wanted}, and this one has over {_LONGEST_LIST:,} entries"
    if _is_a_huge_array(values):
        raise InputError(too_long)
    entries = native(values)
    is_lookup = isinstance(entries, Mapping) and any(v is not None for v in entries.values())
    is_text = isinstance(values, str | bytes | bytearray | memoryview) or isinstance(entries, str)
    if is_lookup or is_text or hasattr(values, "columns") or not isinstance(entries, Iterable):
        raise InputError(f"{wanted}, not {quoted(values)}")
    if isinstance(entries, set | frozenset) and any(isinstance(e, str) for e in entries):
        return sorted(entries, key=str)  # Python orders such a set anew in each process
    entries = list(islice(entries, _LONGEST_LIST + 1))
    if len(entries) > _LONGEST_LIST:
        raise InputError(too_long)
    return entries


def one_or_listed(value: Any, wanted: str) -> list[Any]:
    """Return the entries of a collection, or a list of one for text or any other single value."""
    if _is_a_huge_array(value) or (
        not isinstance(value, str) and isinstance(native(value), Iterable)
    ):
        return listed(value, wanted)
    return [value]


def _is_a_huge_array(value: Any) -> bool:
    """Say whether an array is too long for a list, without the cost of making one."""
    size = getattr(value, "size", 0)
    return isinstance(size, int) and size > _LONGEST_LIST


def _columns(table: Any) -> dict[Any, list[Any]] | None:
    """Return the columns of a DataFrame, a structured array or a dict of x and y, by name."""
    if isinstance(table, Mapping):
        names = list(table) if {"x", "y"} <= set(map(_axis, table)) else None
        if names and not all(isinstance(native(table[name]), Iterable) for name in names):
            return None
    elif hasattr(table, "column_names") or hasattr(table, "columns"):
        names = list(table.column_names if hasattr(table, "column_names") else table.columns)
    else:
        names = _record_names(table) if getattr(table, "ndim", 0) else None
    if names is None:
        return None
    if len(set(names)) < len(names):
        raise InputError(f"faults has two columns of one name: {quoted(names)}")
    return {name: listed(table[name], "a column of faults must be a list") for name in names}


def _fields(row: Any) -> dict[Any, Any] | None:
    """Return the values of a dict, a named tuple, a record or a Series, by name."""
    if hasattr(row, "_asdict"):  # `DataFrame.itertuples` puts the index first
        fields = {name: value for name, value in row._asdict().items() if name != "Index"}
        # Any other pair of names has always been read by position.
        by_name = len(fields) < len(row) or set(map(_axis, fields)) >= {"x", "y"}
        return fields if by_name else None
    if isinstance(row, Mapping):
        return dict(row)
    if getattr(row, "ndim", 0) == 1 and hasattr(row, "items"):
        return dict(row.items()) if any(isinstance(name, str) for name in row.index) else None
    names = _record_names(row)
    return {name: row[name] for name in names} if names else None


def _record_names(value: Any) -> list[str] | None:
    """Return the field names of a NumPy record or structured array, or else None."""
    names = getattr(getattr(value, "dtype", None), "names", None)
    return list(names) if names else None


def _axis(name: Any) -> str | None:
    """Say which coordinate a name such as ``X`` or ``fault_y`` stands for."""
    return _AXES.get(str(name).strip().lower().rpartition("_")[2])


def _node_columns(names: Sequence[Any]) -> Sequence[Any]:
    """Pick from a table's column names those that hold x and y, or else the only one."""
    others = [name for name in names if name != "label"]  # our JSON has it beside x and y
    if len(names) == 1 and not _axis(names[0]):
        return names
    if len(others) == 2 and set(map(_axis, others)) == {"x", "y"}:
        return sorted(others, key=lambda name: _axis(name) == "y")
    if len(names) == 2 and all(str(name).lstrip("_f").isdigit() for name in names):
        return names  # they have only numbers, as pandas and NumPy give by default
    raise InputError(
        f"a row of {quoted(list(names))} is not a node; "
        "keep two columns named x and y, or one of labels"
    )
