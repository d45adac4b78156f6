"""Themes and settings."""

import shutil
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from dgntui.files.preferences import built_in_themes, read_settings

SAMPLES = Path(__file__).parent / "samples"
THEMES = built_in_themes()

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
EYES = {
    "trichromat": np.eye(3),
    "protanope": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranope": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanope": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def xyz(colour, eye="trichromat"):
    srgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    return TO_XYZ @ (np.array(EYES[eye]) @ linear).clip(0, 1)


def lab(colour, eye):
    share = xyz(colour, eye) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(share > 0.008856, np.cbrt(share), 7.787 * share + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def contrast(first, second):
    darker, lighter = sorted(xyz(colour)[1] + 0.05 for colour in (first, second))
    return lighter / darker


def test_the_four_themes():
    assert list(THEMES) == ["dark", "high-contrast", "light", "monochrome"]


@pytest.mark.parametrize("name", THEMES)
def test_text_has_the_contrast_that_wcag_asks_for(name):
    colours = dict(vars(THEMES[name].colours))
    ground, _, _ = (colours.pop(role) for role in ("background", "panel", "faint"))
    least = 7 if name == "high-contrast" else 4.5
    assert {role for role, colour in colours.items() if contrast(colour, ground) < least} == set()


@pytest.mark.parametrize("eye", EYES)
@pytest.mark.parametrize("name", ["dark", "light", "high-contrast"])
def test_the_quadrants_differ_for_every_eye(name, eye):
    """Everything else has a glyph of its own. A difference of 2 in CIELAB can just be seen."""
    quadrants = THEMES[name].colours.quadrants
    apart = {
        pair: np.linalg.norm(lab(pair[0], eye) - lab(pair[1], eye))
        for pair in combinations(quadrants, 2)
    }
    assert {pair: d for pair, d in apart.items() if d < 15} == {}


def settings_from(text="", **themes):
    Path("config/themes").mkdir(parents=True)
    Path("config/settings.toml").write_text(text)
    for name, content in themes.items():
        Path(f"config/themes/{name}.toml").write_text(content)
    notices = []
    return read_settings(notices.append), "\n".join(notices)


def test_without_a_folder_there_are_defaults_and_none_is_made():
    settings = read_settings(pytest.fail)
    assert (settings.theme, settings.ascii, settings.keys) == ("dark", False, {})
    assert not Path("config").exists()


def test_format_1_settings_and_themes_open_whole():
    Path("config/themes").mkdir(parents=True)
    shutil.copy(SAMPLES / "settings-1.toml", "config/settings.toml")
    shutil.copy(SAMPLES / "theme-1.toml", "config/themes")
    settings = read_settings(pytest.fail)
    theme = settings.themes[settings.theme]
    assert (settings.ascii, settings.keys) == (True, {"next": ["n", "."], "back": ","})
    assert (theme.name, theme.dark, theme.glyphs_only) == ("theme-1", False, True)
    assert (theme.colours.background, theme.colours.fault) == ("#fdf6e3", "#cc0000")
    assert theme.colours.north == THEMES["light"].colours.north


def test_a_bad_entry_is_named_and_the_rest_are_kept():
    settings, notices = settings_from(
        'theme = "neon"\nascii = true\nsound = 1',
        mine='[colours]\ntext = "blue"\nfault = "#123456"\nsky = "#000"',
        broken="[colours",
    )
    assert (settings.theme, settings.ascii, "broken" in settings.themes) == ("dark", True, False)
    mine = settings.themes["mine"].colours
    assert (mine.text, mine.fault) == (THEMES["dark"].colours.text, "#123456")
    for cause in ("unknown theme 'neon'", "'sound'", "'blue' is not a colour", "'sky'", "broken"):
        assert cause in notices


def test_settings_of_a_newer_format_are_not_guessed_at():
    settings, notices = settings_from("format = 2\nascii = true")
    assert not settings.ascii
    assert "format 2" in notices
