"""Draws the frames of a video. All that stays the same is drawn once and copied."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sim.model.piecewise import Array
from sim.views.painter import Brush, Camera, Painter, Pixels, raster
from sim.views.sampling import Curve
from sim.views.scene import paths
from sim.views.scene.pieces import Box, Scene
from sim.views.style import FORCE, INK, MUTED, PANEL, RULE, amount, one_line, prefixed
from sim.views.video.arrows import Arrows, paint_flashes
from sim.views.video.chart import Chart, time_window
from sim.views.video.clock import Clock, pace_text
from sim.views.video.framing import HEADER, MARGIN, Shot, choose_layout
from sim.views.video.lettering import Lettering, QuickBrush
from sim.views.video.moments import Mark
from sim.views.video.options import Format
from sim.views.video.orbit import Orbit

FLASH = 0.45  # seconds of video


class Gap(NamedTuple):
    """A contact's gap in each frame. Between `several` pairs of shapes it is the least, wherever that is."""

    values: Array
    several: bool

    def text(self, frame: int) -> str:
        gap = float(self.values[frame])
        return f"{'pressed in' if gap < 0 else 'least gap' if self.several else 'gap'} {amount(abs(gap), 'm')}"


@dataclass(frozen=True)
class Storyboard:
    """All that a video shows. `poses` and `belts` have one row for each frame.

    `highlight` is the frame that stands for the whole as a still picture.
    """

    title: str
    notice: str
    scene: Scene
    clock: Clock
    poses: Array
    belts: Array
    view: Shot
    inset: Shot | None
    gaps: dict[str, Gap]
    orbits: dict[str, Orbit]
    arrows: Arrows
    marks: Sequence[Mark]
    charts: Sequence[Sequence[Curve]]
    highlight: int


class Frames:
    """Call it with a frame's number, inside `styled`. The pixels that it returns last until the next call."""

    def __init__(self, board: Storyboard, video: Format) -> None:
        self.board, self.video = board, video
        # Lettering shrinks more slowly than the frame, to stay legible in a small one.
        point = min(max(video.width, video.height) / 1280, min(video.width, video.height) / 720)
        self.point = point = max(point, min(point**0.6, 1.45 * point))
        self.renderer, self.pixels = raster(video.width, video.height, point)
        self.brush, self.painter = QuickBrush(self.renderer, Lettering(point)), Painter(board.scene)
        subject = Box(0j, complex(board.view.widths[0], max(board.view.heights[0], 1e-3 * board.view.widths[0])))
        frame = Box(0j, complex(video.width, video.height))
        self.layout = choose_layout(frame, point, subject, board.inset is not None, [*map(len, board.charts)])
        impacts, firsts = np.array([mark.time for mark in board.marks]), np.cumsum([0, *map(len, board.charts)])
        panels = zip(self.layout.charts, board.charts, firsts, strict=False)
        self.charts = [Chart(self.brush, panel, curves, first, impacts) for panel, curves, first in panels]
        self.mark_frames = np.searchsorted(board.clock.times, impacts)
        self.whole = float(board.clock.times[0]), float(board.clock.times[-1])
        self.still = self.painter.still if board.view.fixed else 0
        self._paint_background()
        self.without_curves = self.pixels.copy()
        for chart in self.charts:
            chart.paint_curves(self.whole)
        self.with_curves = self.pixels.copy()

    def __call__(self, frame: int) -> Pixels:
        board = self.board
        time, slowness = float(board.clock.times[frame]), float(board.clock.slowness[frame])
        window = time_window(time, slowness, *self.whole)
        self.pixels[:] = self.with_curves if window == self.whole else self.without_curves
        camera = board.view.camera(self.layout.scene, frame)
        brush = self._paint_machine(camera, frame, slice(self.still, None))
        if board.inset and self.layout.inset:
            close = board.inset.camera(self.layout.inset, frame, camera.scale)
            self._paint_inset(board.inset, close, frame, brush, camera)
        for chart in self.charts:
            if window != self.whole:
                chart.paint_curves(window)
            chart.paint_cursor(time, window)
        self._paint_clock(time, slowness)
        return self.pixels

    def _paint_background(self) -> None:
        board, brush, point = self.board, self.brush, self.point
        self.pixels[:] = 255
        left, width = MARGIN * point + 1j * self.video.height, self.video.width - 2 * MARGIN * point
        title, room = board.title, width - 150 * point
        size = min(21.0, max(14.0, 21 * room / (brush.measure(title, 21) or 1)))
        brush.write(brush.fitted(title, size, room), left - (28j if board.notice else 36j) * point, size)
        if board.notice:
            brush.write(brush.fitted(board.notice, 12.5, room), left - 48j * point, 12.5, FORCE)
        brush.draw(paths.line(left - 1j * HEADER * point + np.array([0, width])), None, RULE)
        for chart in self.charts:
            chart.paint_values_axis()
        camera = board.view.camera(self.layout.scene, 0)
        self.painter.paint(brush.within(camera.window), camera, board.poses[0], part=slice(self.still))
        if self.layout.inset:
            brush.draw(paths.polygon(self.layout.inset.corners), PANEL)

    def _paint_machine(self, camera: Camera, frame: int, part: slice) -> Brush:
        board, brush = self.board, self.brush.within(camera.window)
        self.painter.paint(brush, camera, board.poses[frame], board.belts[frame], part)
        board.arrows.paint(brush, camera, frame)
        ages = (frame - self.mark_frames) / (FLASH * self.video.fps)
        live = np.flatnonzero((ages >= 0) & (ages < 1)).tolist()
        paint_flashes(brush, camera, [(board.marks[i].point, board.marks[i].strength, ages[i]) for i in live])
        brush.scale_bar(camera)
        return brush

    def _paint_inset(self, shot: Shot, camera: Camera, frame: int, main_brush: Brush, main: Camera) -> None:
        window, point = camera.window, self.point
        contact = shot.contacts[frame] if shot.contacts else ""
        if orbit := self.board.orbits.get(contact):
            camera = Camera(window, complex(orbit.centers[frame]), window.height / (3 * orbit.radius))
            orbit.paint(brush := self.brush.within(window), window, frame)
            brush.write("clearance exaggerated", window.low + (10 + 10j) * point, 11, MUTED, backed=True)
            zoom = ""
        else:
            brush = self._paint_machine(camera, frame, slice(None))
            zoom = f"×{float(f'{camera.scale / main.scale:.2g}'):g}"
        half = (window.high - window.center) * main.scale / camera.scale
        half *= max(1.0, 7 * point / half.imag)
        middle = complex(main.to_screen(camera.center))
        main_brush.draw(paths.polygon(Box(middle - half, middle + half).corners), None, INK, 1.0, alpha=0.55)
        corner = window.low + 1j * window.height + (10 - 20j) * point
        name = brush.fitted(one_line(shot.captions[frame]), 13, 0.36 * window.width)
        brush.write(f"{name}  {zoom}".strip(), corner, 13, INK, backed=True)
        gap = self.board.gaps.get(contact)
        if gap and (orbit or 0.05 < abs(gap.values[frame]) * camera.scale < window.width):
            brush.write(gap.text(frame), corner + window.width - 20 * point, 13, INK, align=1, backed=True)
        self.brush.draw(paths.polygon(window.corners), None, MUTED, 1.0)

    def _paint_clock(self, time: float, slowness: float) -> None:
        scale, unit = prefixed(self.whole[1], "s")
        step = 1 / (slowness * self.video.fps * scale)
        decimals = min(max(0, math.ceil(-math.log10(step))), 9)
        corner = complex(self.video.width - MARGIN * self.point, self.video.height)
        self.brush.write(f"{time / scale:.{decimals}f} {unit}", corner - 28j * self.point, 20, align=1)
        self.brush.write(pace_text(slowness), corner - 48j * self.point, 13, MUTED, align=1)
