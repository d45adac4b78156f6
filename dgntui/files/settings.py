"""Reads and saves the user's settings. A bad entry gets a notice, and its default is used."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import tomli_w
from platformdirs import user_config_path

from dgntui.files.access import explained, read_bytes, replacing
from dgntui.files.themes import DEFAULT_THEME, Theme, all_themes, built_in_themes
from dgntui.files.toml import Table, as_table, check_key, forgiven, parse_toml, read_toml
from dgntui.inputs.errors import InputError, Notify, ignore
from dgntui.inputs.limits import MAX_TOML_BYTES
from dgntui.inputs.spelling import parse_choice, parse_truth

FORMAT = 1

_THEME_ENTRY = re.compile(
    rb"""(?i)\btheme["']?[ \t]*=[ \t]*(?P<value>"[^"\r\n]*"|'[^'\r\n]*'|[^#\r\n]*[^#\s])"""
)


@dataclass(frozen=True)
class Settings:
    theme: str = DEFAULT_THEME
    ascii: bool = False
    keys: Table = field(default_factory=dict)
    """By action, its keys as they were written. The key table checks them."""
    themes: dict[str, Theme] = field(default_factory=built_in_themes)


def settings_path() -> Path:
    folder = os.environ.get("DGNTUI_CONFIG_DIR") or user_config_path("dgntui", appauthor=False)
    return Path(folder) / "settings.toml"


def read_settings(notify: Notify) -> Settings:
    path = settings_path()
    settings = Settings(themes=all_themes(path.with_name("themes"), notify))
    try:
        table = read_toml(path, FORMAT, notify) if os.path.lexists(path) else {}
    except InputError as error:
        notify(f"{error}; the default settings are used")
        return settings
    for key, value in table.items():
        with forgiven(f"{path}, {key}", notify):
            check_key(key, ("format", "theme", "ascii", "keys"))
            if key == "theme":
                settings = replace(settings, theme=parse_choice(value, settings.themes, "theme"))
            elif key == "ascii":
                settings = replace(settings, ascii=parse_truth(value))
            else:
                settings = replace(settings, keys=as_table(value))
    return settings


def save_theme(name: str) -> None:
    """Write a theme's name into the settings file, and leave every other byte as it is.

    The new content is read back first, and is written only if the theme is all that differs.
    """
    path = settings_path()
    old = read_bytes(path, MAX_TOML_BYTES) if os.path.lexists(path) else b"format = %d\n" % FORMAT
    wanted = parse_toml(old, path, FORMAT, ignore) | {"theme": name}
    for new in _ways_to_set_theme(old, name):
        with suppress(InputError):
            if parse_toml(new, path, FORMAT, ignore) == wanted:
                break
    else:
        raise InputError(f'cannot change {path} safely; write theme = "{name}" there yourself')
    with explained("write", path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write(new)


def _ways_to_set_theme(content: bytes, name: str) -> Iterator[bytes]:
    """Yield the content with each likely entry of the theme changed, and then with one added."""
    entry = tomli_w.dumps({"theme": name}).strip().encode()
    for match in _THEME_ENTRY.finditer(content):
        is_comment = b"#" in content[: match.start()].rpartition(b"\n")[2]
        if not is_comment:
            start, end = match.span("value")
            yield content[:start] + entry.removeprefix(b"theme = ") + content[end:]
    mark = codecs.BOM_UTF8 if content.startswith(codecs.BOM_UTF8) else b""
    line_end = b"\r\n" if b"\r\n" in content else b"\n"
    yield mark + entry + line_end + content.removeprefix(mark)
