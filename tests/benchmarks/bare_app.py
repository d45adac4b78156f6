"""The screen's peer: a Textual app that does nothing but repaint 400 styled cells on a key."""

from rich.segment import Segment
from rich.style import Style
from textual.app import App
from textual.strip import Strip
from textual.widget import Widget

STYLES = [Style(color=f"#{40 * i:02x}80c0") for i in range(6)]


class Cells(Widget):
    count = 0

    def render_line(self, y):
        cells = [Segment(f"{self.count:04} ", STYLES[(x + y + self.count) % 6]) for x in range(20)]
        return Strip(cells if y < 20 else []).adjust_cell_length(self.size.width)


class Bare(App):
    def compose(self):
        yield Cells()

    def on_key(self):
        cells = self.query_one(Cells)
        cells.count += 1
        cells.refresh()


if __name__ == "__main__":
    Bare().run()
