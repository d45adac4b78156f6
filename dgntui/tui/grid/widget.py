"""The Grid widget: it keeps the camera, and animates the slide and the packet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from textual import events
from textual.message import Message
from textual.reactive import var

from dgntui.engine.trace import Fate
from dgntui.inputs.spelling import Point
from dgntui.tui.app_state import AppState
from dgntui.tui.camera import Camera, is_hexagonal
from dgntui.tui.grid.canvas import Canvas, Frame
from dgntui.tui.grid.headers import draw_headers
from dgntui.tui.grid.overview import draw_overview
from dgntui.tui.line_widget import Line, LineWidget

SLIDE_SECONDS, _NUDGE_SECONDS, _GLIDE_SECONDS = 0.9, 0.12, 0.22


class Grid(LineWidget):
    """The widget that draws the network."""

    @dataclass
    class Clicked(Message):
        label: int
        event: events.Click

    class Changed(Message):
        """Other glyphs are drawn than before, so the legend has to follow."""

    @dataclass
    class Scrolled(Message):
        closer: bool

    slide = var(1.0, init=False)
    glide = var(1.0, init=False)

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._camera: Camera | None = None
        self._slide_from: tuple[float, float] = (0, 0)
        self._slide_to = (0, 0)
        self._shown = (id(state.session.analysis), state.navigator.rows)

    def lines(self, width: int, height: int) -> Sequence[Line]:
        state, session = self.state, self.state.session
        state.view.grid_size = width, height
        self._start_glide()
        self._camera = self._aimed(width, height)
        executed_line = session.navigator.executed_line
        frame = Frame(
            state.scene(),
            self._camera,
            session.navigator.cursor.label,
            state.overlay,
            [b.node.label for b in session.breakpoints if b.node],
            f"d={','.join(map(str, executed_line.distances))}"
            if executed_line and executed_line.distances
            else "",
            self.glide,
            state.appearance.glyphs_only,
        )
        canvas = Canvas(width, height)
        if self._camera.zoom.has_headers:
            draw_headers(canvas, frame)
        else:
            draw_overview(canvas, frame)
        self._tell_the_legend(canvas)
        return canvas.lines()

    def router_at(self, x: int, y: int) -> int | None:
        """Return the label of the router that is drawn in a cell, if one is."""
        if not (camera := self._camera):
            return None
        up = camera.y_at(y)
        across = camera.x_at(x, up)
        return camera.network.label(int(across), int(up)) if camera.inside(across, up) else None

    def _tell_the_legend(self, canvas: Canvas) -> None:
        if canvas.drawn != self.state.view.drawn:
            self.state.view.drawn = canvas.drawn
            self.post_message(self.Changed())

    def _aimed(self, width: int, height: int) -> Camera:
        """Return the camera for this frame, and start a slide if the centre has changed."""
        state, network = self.state, self.state.navigator.network
        # A mesh is the same rectangle from any router, so it never slides.
        middle = 0 if network.has_rim else state.middle
        earlier = self._camera
        if earlier is None or earlier.network != network:
            self._slide_from = self._slide_to = network.point(middle)
        else:
            way = network.offset(network.label(*self._slide_to), middle)
            if any(way):
                self._start_slide(earlier.centre, way)
        x, y = (
            end + (start - end) * (1 - self.slide)
            for start, end in zip(self._slide_from, self._slide_to, strict=True)
        )
        zoom = state.zoom
        camera = Camera(
            network, width, height, zoom, (x, y) if zoom.has_headers else (round(x), round(y))
        )
        cursor = network.offset(middle, state.navigator.cursor.label)
        # A new zoom opens round the cursor.
        is_kept = earlier and (earlier.network, earlier.zoom) == (network, zoom)
        across = cursor[0] + cursor[1] // 2 if is_hexagonal(network) else cursor[0]
        pan = earlier.pan if earlier and is_kept else (across, cursor[1])
        return replace(camera, pan=pan).following(*cursor)

    def _start_slide(self, start: tuple[float, float], way: Point) -> None:
        self._slide_from = start
        self._slide_to = self._slide_to[0] + way[0], self._slide_to[1] + way[1]
        self._animate_to_one("slide", SLIDE_SECONDS if sum(map(abs, way)) > 1 else _NUDGE_SECONDS)

    def _start_glide(self) -> None:
        """Animate the relocating packet if it has moved on by one hop since the last frame."""
        analysis, rows = self.state.session.analysis, self.state.navigator.rows
        earlier, self._shown = self._shown, (id(analysis), rows)
        is_relocating = 0 < rows <= min(analysis.run.plan.hops, analysis.run.messages)
        arrives = is_relocating and analysis.packets.fate[rows - 1] != Fate.LOST
        if arrives and earlier == (id(analysis), rows - 1):
            self._animate_to_one("glide", min(_GLIDE_SECONDS, 0.8 / self.state.speed))
        elif self._shown != earlier:
            self.app.animator.force_stop_animation(self, "glide")

    def _animate_to_one(self, share: str, seconds: float) -> None:
        """Animate the attribute named `share`, which is slide or glide, from 0 to 1."""
        if self.app.animation_level != "none":
            self.app.animator.force_stop_animation(self, share)
            self.set_reactive(getattr(Grid, share), 0.0)
            self.animate(share, 1.0, duration=seconds, easing="in_out_sine")

    def watch_slide(self) -> None:
        self.call_later(self.draw)

    def watch_glide(self) -> None:
        self.call_later(self.draw)

    def on_click(self, event: events.Click) -> None:
        if (label := self.router_at(event.x, event.y)) is not None:
            self.post_message(self.Clicked(label, event))

    def on_mouse_scroll_up(self) -> None:
        self.post_message(self.Scrolled(closer=True))

    def on_mouse_scroll_down(self) -> None:
        self.post_message(self.Scrolled(closer=False))
