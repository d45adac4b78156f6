"""The Textual app: the theme, the keys and the filters round the main screen."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from textual.app import App
from textual.binding import Binding, BindingType
from textual.filter import LineFilter
from textual.theme import Theme as TextualTheme

from dgntui.debugger.bookmark import Bookmark
from dgntui.files.settings import Settings
from dgntui.files.themes import MONOCHROME, Theme
from dgntui.tui import keymap
from dgntui.tui.ascii import AsciiFilter
from dgntui.tui.cell_styles import in_sixteen_colours
from dgntui.tui.screen import MainScreen
from dgntui.tui.view_state import ViewState

_LAYOUTS = [(0, "-cramped"), (60, "-narrow"), (100, "-spacious"), (136, "-two-columns")]
"""The stylesheet's class for each width of terminal."""


class DebuggerApp(App[None]):
    TITLE = "dgntui"
    CSS_PATH = "debugger.tcss"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "quit", priority=True)]
    HORIZONTAL_BREAKPOINTS = _LAYOUTS

    def __init__(
        self,
        bookmark: Bookmark,
        settings: Settings,
        path: Path | None = None,
        example: str | None = None,
        notices: Sequence[str] = (),
    ) -> None:
        # With the terminal's own colours, Textual answers NO_COLOR by sending none at all.
        super().__init__(ansi_color="NO_COLOR" in os.environ)
        self.settings, notices = settings, list(notices)
        self._keys = keymap.keymap(settings.keys, notices.append)
        self._ascii = [AsciiFilter()] if settings.ascii else []
        self.view = ViewState(self, bookmark, settings, keymap.shown(self._keys))
        self.view.path, self.view.example = path, example
        if bookmark.step > self.view.session.step:
            notices.append(f"this run ends at step {self.view.session.step}, not {bookmark.step}")
        for notice in notices:
            self.view.say(f"{notice}.")
        self.main = MainScreen(self.view)

    def get_default_screen(self) -> MainScreen:
        return self.main

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii]

    def on_mount(self) -> None:
        if self.settings.keys:
            self.set_keymap(keymap.for_textual(self._keys))

    def wear(self, theme: Theme) -> Theme:
        """Give dialogs this theme, as far as the terminal can show it. Return what it shows."""
        if self.no_color or self.console.color_system is None:
            theme = self.settings.themes[MONOCHROME]
        elif self.console.color_system in ("standard", "windows"):
            theme = in_sixteen_colours(theme)
        # Textual makes a class in the stylesheet of the name, so it cannot be the user's.
        name, colours = f"dgntui-{list(self.settings.themes).index(theme.name)}", theme.colours
        variables = {
            "muted": colours.muted,
            "faint": colours.faint,
            "block-cursor-background": colours.accent,
            "block-cursor-foreground": colours.background,
            "input-selection-background": colours.faint,
        }
        self.register_theme(
            TextualTheme(
                name,
                primary=colours.accent,
                accent=colours.accent,
                error=colours.fault,
                foreground=colours.text,
                background=colours.background,
                surface=colours.panel,
                panel=colours.panel,
                dark=theme.dark,
                variables=variables,
            )
        )
        self.theme = name
        return theme
