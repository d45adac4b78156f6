"""NumPy's and pandas' values are taken as their owner means them, or refused."""

import itertools
from collections import namedtuple
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from dgntui import InputError, Network
from dgntui.inputs.python_values import fault_entries, truth
from dgntui.network.faults import resolve_fault

NETWORK = Network(3)
XY = pd.DataFrame({"x": [1, -2], "y": [2, 0]})
LABELS = [11, 19]  # 3x + 4y mod 25


def read(faults):
    return [str(resolve_fault(NETWORK, entry)) for entry in fault_entries(faults)]


TWO_FAULTS = {
    "a DataFrame without names": pd.DataFrame([[1, 2], [-2, 0]]),
    "x and y": XY,
    "y before x": XY[["y", "x"]],
    "longer names": XY[["y", "x"]].add_prefix("Fault_"),
    "floats": XY.astype(float),
    "nullable integers": XY.astype("Int64"),
    "our own JSON": XY.assign(label=LABELS).to_dict("records"),
    "a dict of columns": XY.to_dict("list"),
    "a column of labels": pd.DataFrame({"node": LABELS}),
    "records": XY[["y", "x"]].to_records(index=False),
    "a list of records": list(XY[["y", "x"]].to_records(index=False)),
    "tuples with an index": list(XY[["y", "x"]].itertuples()),
    "labels with an index": list(pd.DataFrame({"node": LABELS}).itertuples()),
    "rows": [row for _, row in XY[["y", "x"]].iterrows()],
    "any named pair": [namedtuple("Pair", "a b")(1, 2), (-2, 0)],
    "a Series with an index of its own": pd.Series(LABELS, index=[7, 3]),
    "a Series with names": pd.Series(LABELS, index=["first", "second"]),
    "a Series of text": pd.Series(["1,2", "#19"], dtype="category"),
    "a MultiIndex": pd.MultiIndex.from_frame(XY),
    "an array of pairs": np.array([[1, 2], [-2, 0]], np.int8),
    "a list of arrays": list(XY.to_numpy()),
    "an array of labels": np.array(LABELS, np.uint8),
    "a column vector": np.array([LABELS]).T,
    "an array of text": np.array(["1+2i", "-2,0"]),
    "complex numbers": np.array([1 + 2j, -2], np.complex64),
    "an array with nothing masked": np.ma.array(LABELS),
    "other numbers": [Fraction(11), Decimal("19.0")],
    "a set of text": {"#19", "#11"},
    "an ordered set": dict.fromkeys(LABELS),
}


@pytest.mark.parametrize("form", TWO_FAULTS)
def test_every_form_gives_the_same_faults(form):
    assert read(TWO_FAULTS[form]) == ["(1,2)", "(-2,0)"]


@pytest.mark.parametrize("faults", [XY.iloc[0], {"y": 2, "x": 1}, np.array([[1, 2]]), XY[:1]])
def test_one_row_is_one_fault_and_not_two_labels(faults):
    assert read(faults) == ["(1,2)"]


@pytest.mark.parametrize("faults", [pd.DataFrame(), XY[:0], np.empty((0, 2)), pd.Series([]), ()])
def test_an_empty_table_has_no_faults(faults):
    assert read(faults) == []


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        (b"12", "must be a list"),
        (np.bytes_(b"12"), "must be a list"),
        (np.array("12"), "must be a list"),
        (np.int64(3), "must be a list"),
        (float("nan"), "must be a list"),
        (pd.NA, "must be a list"),
        ({1: 2}, "must be a list"),
        (itertools.count(), "over 1,000,000 entries"),
        (np.arange(25) == 3, "mask"),
        (pd.Series([False, True]), "mask"),
        (np.where(np.arange(25) > 22), "numpy.where"),
        (pd.DataFrame({"k": [3], "faults": [1]}), "keep two columns"),
        (XY.assign(port="E"), "keep two columns"),
        (XY[["x"]], "keep two columns"),
        (XY[["x", "x"]], "two columns of one name"),
        ({"x": [1, 2], "y": [1]}, "different lengths"),
        (np.ones((2, 3), int), "not a node"),
        (np.ma.array([1, 2], mask=[0, 1]), "not a node"),
        ([np.ma.masked], "not a node"),
        (pd.Series([1, None]), "nan is not a node"),
        (pd.Series([1, None], dtype="Int64"), "<NA> is not a node"),
        ([(True, False)], "not a node"),
        ([np.True_, 3], "not a node"),
        ([{1, 2}], "not a node"),
        ([b"\x01\x02"], "not a node"),
        ([1.5 + 2j], "not a node"),
        ([1e300], "not a node"),
        ([float("inf")], "not a node"),
        ([Decimal("sNaN")], "not a node"),
        ([np.timedelta64(3, "ns")], "not a node"),
        ([XY], "not a node"),
    ],
)
def test_what_could_be_misread_is_refused_in_one_line(faults, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(faults)
    assert str(refusal.value).isprintable()


@pytest.mark.parametrize("k", [3.0, np.float32(3), np.uint8(3), np.array(3), XY.x.sum() + 4])
def test_k_is_any_whole_number(k):
    assert (Network(k).k, type(Network(k).k)) == (3, int)


@pytest.mark.parametrize("k", [3.5, True, np.True_, np.nan, pd.NA, np.array([3]), 3 + 0j, "3"])
def test_k_is_nothing_else(k):
    with pytest.raises(InputError, match="k must be a whole number"):
        Network(k)


def test_a_node_may_be_an_array():
    assert NETWORK.node(np.array([1, 1])) == NETWORK.node(1 + 1j) == NETWORK.node(7)


def test_truth():
    flags = [truth(value, "flag") for value in (np.True_, np.array(False), True, 0, np.int8(1))]
    assert [(flag, type(flag)) for flag in flags] == [(v, bool) for v in (1, 0, 1, 0, 1)]
    for value in ("no", None, np.nan, pd.NA, 2, np.array([True])):
        with pytest.raises(InputError, match="flag is true or false"):
            truth(value, "flag")
