"""A video's chart of signals with its moving cursor. In deep slow motion the time axis zooms in with it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.ticker import MaxNLocator

from sim.model.piecewise import Array
from sim.views.painter import Brush
from sim.views.sampling import Curve, envelope
from sim.views.scene import paths
from sim.views.scene.pieces import Box
from sim.views.style import CURVE_COLORS, IMPACT, INK, MUTED, PAPER, RULE, one_line, prefixed

WINDOW = 8.0  # seconds of video that a zoomed time axis spans


def time_window(time: float, slowness: float, start: float, end: float) -> tuple[float, float]:
    zoom = max(1.0, (end - start) * slowness / WINDOW - 4)
    if zoom == 1:
        return start, end
    width = (end - start) / zoom
    left = min(max(time - width / 2, start), end - width)
    return left, left + width


def _ticks(low: float, high: float, count: int) -> list[tuple[float, str]]:
    ticks = np.asarray(MaxNLocator(max(count, 2), steps=[1, 2, 5, 10]).tick_values(low, high))
    step = ticks[1] - ticks[0]
    digits = max(1, math.floor(math.log10(np.abs(ticks).max()) + 1e-9) - math.floor(math.log10(step) + 1e-9) + 1)
    ticks = np.round(ticks / step) * step + 0.0
    return [(tick, f"{tick:.{max(digits, 5)}g}".replace("-", "−")) for tick in ticks if low <= tick <= high]


class Chart:
    """Curves of one unit. `first` is the number of the first among all the video's curves, and picks the colours."""

    def __init__(self, renderer: RendererBase, panel: Box, curves: Sequence[Curve], first: int, impacts: Array) -> None:
        self.brush, self.curves, self.impacts = Brush(renderer), curves, impacts
        point = self.brush.point
        self.colors = [CURVE_COLORS[(first + index) % len(CURVE_COLORS)] for index in range(len(curves))]
        self.area = Box(panel.low + (52 + 22j) * point, panel.high - (12 + 26j) * point)
        self.inside = Brush(renderer, self.area.grown(1))
        self.start, self.end = float(curves[0].times[0]), float(curves[0].times[-1])
        values = np.concatenate([curve.values[np.isfinite(curve.values)] for curve in curves])
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
        spare = max(0.07 * (high - low), 1e-4 * max(abs(low), abs(high))) or 1.0
        self.low, self.high = low - spare, high + spare

    def _place(self, times: Array | float, values: Array | float, window: tuple[float, float]) -> paths.Points:
        x = (np.asarray(times) - window[0]) / (window[1] - window[0]) * self.area.width
        y = (np.asarray(values) - self.low) / (self.high - self.low) * self.area.height
        return np.asarray(self.area.low + x + 1j * y)

    def paint_values_axis(self) -> None:
        brush, area, window = self.brush, self.area, (self.start, self.end)
        for value, text in _ticks(self.low, self.high, round(area.height / brush.point / 28)):
            left = complex(self._place(self.start, value, window))
            brush.draw(paths.line([left, left + area.width]), None, RULE if value else MUTED, 0.7)
            brush.write(text, left - (6 + 4j) * brush.point, 11.5, MUTED, align=1)

    def paint_curves(self, window: tuple[float, float]) -> None:
        brush, area, point = self.brush, self.area, self.brush.point
        scale, unit = prefixed(self.end, "s")
        room = area.width / point / (80 if window == (self.start, self.end) else 110)
        for time, text in _ticks(window[0] / scale, window[1] / scale, round(room)):
            foot = complex(self._place(time * scale, self.low, window))
            brush.draw(paths.line([foot, foot + 1j * area.height]), None, RULE, 0.7)
            if foot.real < area.high.real - 14 * point:
                brush.write(f"{text} {unit}", foot - 16j * point, 11.5, MUTED, align=0.5)
        impacts = self.impacts[(self.impacts >= window[0]) & (self.impacts <= window[1])]
        for foot in self._place(impacts, self.low, window):
            brush.draw(paths.arrowhead(foot + 7j * point, 1j, 7 * point), IMPACT)
        for curve, color in zip(self.curves, self.colors, strict=True):
            first, last = np.searchsorted(curve.times, window)
            part = slice(max(first - 1, 0), last + 1)
            kept = envelope(curve.values[part], len(curve.values[part]) // 2000)
            points = self._place(curve.times[part][kept], curve.values[part][kept], window)
            self.inside.draw(paths.line(points), None, color, 1.8)

    def paint_cursor(self, time: float, window: tuple[float, float]) -> None:
        brush, area, point = self.brush, self.area, self.brush.point
        foot = complex(self._place(time, self.low, window))
        brush.draw(paths.polygon(Box(foot, area.high + point).corners), PAPER, alpha=0.55)  # what is still to come
        brush.draw(paths.line([foot, foot + 1j * area.height]), None, INK, 1.0)
        decimals = min(max(0, 3 - math.floor(math.log10(max(abs(self.low), abs(self.high))))), 9)
        slot = area.width / len(self.curves)
        for index, (curve, color) in enumerate(zip(self.curves, self.colors, strict=True)):
            value = float(np.interp(time, curve.times, curve.values))
            if math.isfinite(value):
                brush.draw(paths.circle(complex(self._place(time, value, window)), 4 * point), color, PAPER, 1.2)
            number = f"{round(value, decimals) + 0.0:.{decimals}f} {curve.unit}".replace("-", "−")
            label = one_line(curve.label, max(6, int(slot / point / 7.6) - len(curve.unit) - 10))
            at = area.low + index * slot + 1j * (area.height + 7 * point)
            brush.write(f"{label}  {number}", at, 13, color)
