import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgntui import InputError, Network, Node
from dgntui.inputs.spelling import parse_integer, parse_truth
from dgntui.network.faults import distinct, resolve_fault

NETWORK = Network(3)


@pytest.mark.parametrize(
    "text",
    ["-2,1", "(-2, 1)", " −2 + I ", "-2+1j", "23", "#23", "# 23", "23.0", "“–2,1”", "[-2.0,1.0]"],
)
def test_every_spelling_names_the_same_node(text):
    assert NETWORK.node(text) == Node(-2, 1, 23)


@pytest.mark.parametrize(
    ("text", "point"), [("3i", (0, 3)), ("-i", (0, -1)), ("i", (0, 1)), ("1-2j", (1, -2))]
)
def test_gaussian_integers(text, point):
    assert NETWORK.node(text) == NETWORK.node(point)


@pytest.mark.parametrize("text", ["", "1 2", "1.2", "1.000", "1,2,3", "(1,2", "1²", "i2", "9" * 99])
def test_a_doubtful_node_is_refused(text):
    with pytest.raises(InputError, match="is not a node"):
        NETWORK.node(text)


def test_only_a_wrapped_node_gets_a_notice():
    notices = []
    for text in ("2,1", "#24", "3,1", "25"):
        NETWORK.resolve(text, notices.append)
    assert notices == [
        "(3,1) lies outside the k=3 diamond and wraps to (0,-3), #13",
        "#25 lies outside the k=3 diamond and wraps to (0,0), #0",
    ]


@pytest.mark.parametrize(
    ("text", "printed"),
    [("1,2:e", "(1,2):E"), ("#8 @ 3", "(0,2)@3"), ("(1, 2) : north @3 .. 5", "(1,2):N@3..5")],
)
def test_faults_print_as_they_can_be_read(text, printed):
    fault = resolve_fault(NETWORK, text)
    assert str(fault) == printed
    assert resolve_fault(NETWORK, printed) == fault


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1,2:X", "not a port"), ("1,2@", "window"), ("1,2@5..3", "must rise"), ("1@-1", "must rise")],
)
def test_a_bad_fault_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        resolve_fault(NETWORK, text)


def test_a_fault_given_twice_counts_once_from_either_end_of_a_link():
    faults = [resolve_fault(NETWORK, text) for text in ("0,2", "#8", "2,1:E", "0,-3:W", "0,2@1")]
    assert list(map(str, distinct(NETWORK, faults))) == ["(0,2)", "(2,1):E", "(0,2)@1"]


@given(st.text() | st.text("0123456789,+-#ij():@.NSEW −"))
def test_any_text_is_a_fault_or_a_clear_error(text):
    try:
        outcome = resolve_fault(NETWORK, text)
    except InputError as error:
        outcome = str(error)
    assert outcome.isprintable() if isinstance(outcome, str) else 0 <= outcome.node.label < 25


@pytest.mark.parametrize(
    ("text", "number"),
    [("3E+00", 3), ("3.000000e+00", 3), ("2.5E+01", 25), ("1e6", 10**6), ("-1.23e2", -123)],
)
def test_a_whole_number_may_have_an_exponent(text, number):
    assert parse_integer(text) == number


@pytest.mark.parametrize("text", ["2.5e0", "3e-1", "1e999", "1.23457E+11", "e3"])
def test_a_fraction_or_a_rounded_number_is_refused(text):
    with pytest.raises(InputError, match=r"not a whole number|may have been rounded"):
        parse_integer(text)


def test_truth_in_the_languages_of_spreadsheets():
    assert all(map(parse_truth, ["WAHR", "VRAI", "VERDADERO", "ИСТИНА", "DOĞRU", "T"]))
    assert not any(map(parse_truth, ["FALSCH", "FAUX", "FALSO", "ЛОЖЬ", "YANLIŞ", "F"]))
