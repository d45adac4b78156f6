"""Reads TOML as people type it: in any letter case or encoding, and with typographic quotes."""

import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dgntui.files.access import read_bytes
from dgntui.inputs.errors import InputError, Notify, blame, quoted, within
from dgntui.inputs.limits import MAX_TOML_BYTES
from dgntui.inputs.spelling import parse_integer, parse_name, plain_signs
from dgntui.inputs.text import decode

Table = dict[str, Any]

_TYPEWRITER = str.maketrans("“”„«»‘’\u00a0\u202f", '"""""\'\'  ')


def read_toml(path: Path, newest: int, notify: Notify) -> Table:
    """Read a TOML file's keys, less `format`, which may be missing but not above `newest`."""
    return parse_toml(read_bytes(path, MAX_TOML_BYTES), path, newest, notify)


def parse_toml(data: bytes, path: Path, newest: int, notify: Notify) -> Table:
    """Do as `read_toml` does, with these bytes as the content of the file."""
    with blame(str(path)):
        table = as_table(_parsed(decode(data, within(str(path), notify))))
        with blame("format"):
            version = parse_integer(table.pop("format", 1))
        if version > newest:
            raise InputError(
                f"it has format {version}, and this dgntui reads up to format {newest}; upgrade it"
            )
        if version < 1:
            raise InputError(f"there is no format {version}; write format = {newest}")
    return table


def as_table(value: object) -> Table:
    """Return a TOML table with its keys in their usual spelling, and refuse any other value."""
    if not isinstance(value, dict):
        raise InputError(f"this should be a [table] of keys, not {quoted(value)}")
    table: Table = {}
    for key, entry in value.items():
        if parse_name(key) in table:
            raise InputError(f"the key {quoted(key)} is given twice")
        table[parse_name(key)] = entry
    return table


def check_key(key: str, known: Collection[str]) -> None:
    if key not in known:
        raise InputError(f"unknown key {quoted(key)}; the keys are {', '.join(known)}")


@contextmanager
def forgiven(place: str, notify: Notify) -> Iterator[None]:
    """Turn an error in the block into a notice that the entry at `place` gets its default."""
    try:
        yield
    except InputError as error:
        notify(f"{place}: {error}; the default is used")


def _parsed(text: str) -> Table:
    """Parse TOML, and if that fails, try again with a word processor's changes undone."""
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(_retyped(text))
    except ValueError as error:
        hint = '; text needs quotes, like "#18" or "flood"' if "value" in str(error) else ""
        raise InputError(f"this is not valid TOML: {error}{hint}") from None
    except RecursionError:
        raise InputError("its lists are nested too deeply") from None


def _retyped(text: str) -> str:
    """Undo a word processor's typographic quotes and signs, and its capitals in true or false."""
    text = plain_signs(text).translate(_TYPEWRITER)
    return re.sub(r"(?i)= *(true|false)\b", lambda match: match[0].lower(), text)
