"""The user's settings. A bad entry is named, and its default is used."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from platformdirs import user_config_path

from dgntui.files.themes import DEFAULT_THEME, Theme, all_themes, built_in_themes
from dgntui.files.toml import Table, as_table, check_key, forgiven, read_toml
from dgntui.inputs.errors import InputError, Notify
from dgntui.inputs.spelling import parse_choice, parse_truth

FORMAT = 1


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
