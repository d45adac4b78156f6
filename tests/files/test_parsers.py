"""Whatever is thrown at a reader of files, the result is a value or an InputError."""

from contextlib import suppress
from pathlib import Path

import tomli_w
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dgntui import InputError, Scenario
from dgntui.batches.cases import CASES_TABLE, cases_in
from dgntui.files.preferences import read_settings
from dgntui.files.scenarios import ALWAYS_SAVED, DEBUGGER_FIELDS, read_scenario, scenario_from
from dgntui.inputs.errors import ignore
from dgntui.inputs.spelling import split_faults
from dgntui.inputs.tables.reading import text_table
from dgntui.inputs.text import decode
from dgntui.tui.keys import ACTIONS, keymap

PIECES = [
    *"0123,;\t\"'\n #():@.-+i[]E",
    "k",
    "faults",
    "k,faults\n",
    "reroot",
    "true",
    "−",
    "=",
    "step",
]
TEXT = st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=25).map("".join)
VALUES = st.recursive(
    TEXT | st.integers(-9, 9) | st.integers() | st.floats() | st.booleans() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=2),
    max_leaves=4,
)
in_one_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def tables(*keys, **inner):
    return st.fixed_dictionaries({}, optional=dict.fromkeys(keys, VALUES) | inner)


@given(st.binary(max_size=40), st.none() | TEXT | st.sampled_from(["utf-16", "hex", "idna"]))
def test_any_bytes(data, encoding):
    with suppress(InputError):
        assert not {"\r", "\0"} & set(decode(data, ignore, encoding))


@given(TEXT)
def test_any_cell_of_faults(text):
    with suppress(InputError):
        assert all(fault and ";" not in fault for fault in split_faults(text))


@given(st.sampled_from(["", "k,faults\n", "k;faults;source\n3;"]), TEXT)
def test_any_table(start, text):
    with suppress(InputError):
        table = text_table(decode((start + text).encode(), ignore), "c.csv", CASES_TABLE)
        for case in cases_in(table, ignore):
            assert isinstance(scenario_from(case.inputs, ignore), Scenario)


@in_one_folder
@given(TEXT | tables("format", *ALWAYS_SAVED, debugger=tables(*DEBUGGER_FIELDS)).map(tomli_w.dumps))
def test_any_scenario_file(text):
    Path("s.toml").write_bytes(text.encode())
    with suppress(InputError):
        assert isinstance(read_scenario(Path("s.toml"), ignore).scenario, Scenario)


@in_one_folder
@given(
    TEXT | tables("format", "theme", "ascii", keys=tables("next", "quit", "x")).map(tomli_w.dumps),
    TEXT | tables("base", "dark", colours=tables("text", "x") | VALUES).map(tomli_w.dumps),
)
def test_any_settings_and_theme_leave_a_working_debugger(settings_text, theme_text):
    Path("config/themes").mkdir(parents=True, exist_ok=True)
    Path("config/settings.toml").write_bytes(settings_text.encode())
    Path("config/themes/mine.toml").write_bytes(theme_text.encode())
    found = read_settings(ignore)
    keys = keymap(found.keys, ignore)
    assert found.theme in found.themes
    assert all(keys[action] for action in ACTIONS)
