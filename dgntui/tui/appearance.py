"""The theme in use."""

from collections.abc import Callable

from dgntui.files.settings import Settings
from dgntui.files.themes import Theme
from dgntui.tui.cell_styles import StyleTable


class Appearance:
    """Holds the theme in use, and its styles.

    `apply` gives dialogs a theme, and returns as much of it as the terminal can show.
    """

    def __init__(self, settings: Settings, apply: Callable[[Theme], Theme]) -> None:
        self.themes, self._is_ascii, self._apply = settings.themes, settings.ascii, apply
        self.choose(settings.theme)

    def choose(self, name: str) -> None:
        self.style_table = StyleTable(self._apply(self.themes[name]))

    @property
    def glyphs_only(self) -> bool:
        """Whether glyphs must carry all the meaning, without pixels or shades."""
        return self._is_ascii or self.style_table.theme.glyphs_only
