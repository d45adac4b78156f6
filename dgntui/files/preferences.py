"""The user's preferences: the themes, each in a TOML file of its own, and the settings file."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import tomli_w
from platformdirs import user_config_path

from dgntui.files.access import explained, read_bytes, replacing
from dgntui.files.toml import Table, as_table, check_key, forgiven, parse_toml, read_toml
from dgntui.inputs.errors import InputError, Notify, blame, ignore, quoted
from dgntui.inputs.limits import MAX_TOML_BYTES
from dgntui.inputs.spelling import parse_choice, parse_name, parse_truth

_THEME_FORMAT = 1
_DEFAULT_THEME = "dark"
MONOCHROME = "monochrome"

_SETTINGS_FORMAT = 1

_THEME_ENTRY = re.compile(
    rb"""(?i)\btheme["']?[ \t]*=[ \t]*(?P<value>"[^"\r\n]*"|'[^'\r\n]*'|[^#\r\n]*[^#\s])"""
)


@dataclass(frozen=True)
class Colours:
    """The colour of each thing on the screen, written as ``#rrggbb``."""

    background: str
    panel: str
    text: str
    muted: str
    """Hints, and routers that are waiting."""
    faint: str
    """Rules and idle links."""
    accent: str
    fault: str
    cut_off: str
    route: str
    """The relocation, the candidates and NS."""
    north: str
    south: str
    east: str
    west: str
    fifth: str
    """With `sixth`, the further branches of a hexagonal network, and further pieces."""
    sixth: str
    first_phase: str
    """A program's own phases take these three in turn."""
    second_phase: str
    third_phase: str

    @property
    def quadrants(self) -> tuple[str, str, str, str]:
        """Return the colours of the four quadrants, in the order of the ports."""
        return self.north, self.south, self.east, self.west

    @property
    def branches(self) -> tuple[str, ...]:
        """Return the colours of the tree's branches, by the number of the root's port."""
        return *self.quadrants, self.fifth, self.sixth

    @property
    def phases(self) -> tuple[str, str, str]:
        return self.first_phase, self.second_phase, self.third_phase


@dataclass(frozen=True)
class Theme:
    name: str
    colours: Colours
    dark: bool
    glyphs_only: bool
    """Draw even the smallest zoom with characters, where colour alone would not do."""


_ROLES = tuple(role.name for role in fields(Colours))


def built_in_themes() -> dict[str, Theme]:
    package = Path(__file__).parents[1]
    # A wheel has the folder inside the package; a checkout has it beside.
    folder = package / "themes" if (package / "themes").is_dir() else package.parent / "themes"
    return {path.stem: _read_theme(path, {}, ignore) for path in sorted(folder.glob("*.toml"))}


def _all_themes(folder: Path, notify: Notify) -> dict[str, Theme]:
    """Return the built-in themes and those in `folder`. A bad file is named and left out."""
    built_in = built_in_themes()
    themes = dict(built_in)
    for path in sorted(folder.glob("*.[tT][oO][mM][lL]")):
        try:
            theme = _read_theme(path, built_in, notify)
        except InputError as error:
            notify(f"{error}; this theme is left out")
        else:
            themes[theme.name] = theme
    return themes


def _read_theme(path: Path, bases: dict[str, Theme], notify: Notify) -> Theme:
    """Read a theme's file. What it leaves out, or gets wrong, comes from its base theme."""
    table = read_toml(path, _THEME_FORMAT, notify)
    with blame(str(path)):
        base_name = table.pop("base", _DEFAULT_THEME)
        base = bases[parse_choice(base_name, bases, "base theme")] if bases else None
        given = as_table(table.pop("colours", None) or table.pop("colors", {}))
    colours = dict(vars(base.colours)) if base else {}
    flags = {name: getattr(base, name) if base else False for name in ("dark", "glyphs_only")}
    for key, value in table.items():
        with forgiven(f"{path}, {key}", notify):
            check_key(key, ("format", "base", *flags, "colours"))
            flags[key] = parse_truth(value)
    for key, value in given.items():
        with forgiven(f"{path}, {key}", notify):
            check_key(key, _ROLES)
            colours[key] = _colour(value)
    return Theme(parse_name(path.stem).replace("_", "-"), Colours(**colours), **flags)


def _colour(value: object) -> str:
    """Parse a colour of three or six hexadecimal digits into the form ``#rrggbb``."""
    if not (match := re.fullmatch("#?([0-9a-f]{3}|[0-9a-f]{6})", str(value).strip().lower())):
        raise InputError(f'{quoted(value)} is not a colour like "#56b4e9"')
    return "#" + (match[1] if len(match[1]) == 6 else "".join(digit * 2 for digit in match[1]))


# The settings file. A bad entry gets a notice, and its default is used.


@dataclass(frozen=True)
class Settings:
    theme: str = _DEFAULT_THEME
    ascii: bool = False
    keys: Table = field(default_factory=dict)
    """By action, its keys as they were written. The key table checks them."""
    themes: dict[str, Theme] = field(default_factory=built_in_themes)


def settings_path() -> Path:
    folder = os.environ.get("DGNTUI_CONFIG_DIR") or user_config_path("dgntui", appauthor=False)
    return Path(folder) / "settings.toml"


def read_settings(notify: Notify) -> Settings:
    path = settings_path()
    settings = Settings(themes=_all_themes(path.with_name("themes"), notify))
    try:
        table = read_toml(path, _SETTINGS_FORMAT, notify) if os.path.lexists(path) else {}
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
    old = (
        read_bytes(path, MAX_TOML_BYTES)
        if os.path.lexists(path)
        else b"format = %d\n" % _SETTINGS_FORMAT
    )
    wanted = parse_toml(old, path, _SETTINGS_FORMAT, ignore) | {"theme": name}
    for new in _ways_to_set_theme(old, name):
        with suppress(InputError):
            if parse_toml(new, path, _SETTINGS_FORMAT, ignore) == wanted:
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
