"""A video's chart of signals with its moving cursor. In deep slow motion the time axis zooms in with it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from sim.model.piecewise import Array
from sim.views.painter import Brush
from sim.views.sampling import Curve, envelope
from sim.views.scene import paths
from sim.views.scene.pieces import Box
from sim.views.style import CURVE_COLORS, IMPACT, INK, MUTED, PAPER, RULE, prefixed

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

    def __init__(self, brush: Brush, panel: Box, curves: Sequence[Curve], first: int, impacts: Array) -> None:
        self.brush, self.curves, self.impacts = brush, curves, impacts
        point = self.brush.point
        self.colors = [CURVE_COLORS[(first + index) % len(CURVE_COLORS)] for index in range(len(curves))]
        self.start, self.end = float(curves[0].times[0]), float(curves[0].times[-1])
        low, high = min(curve.low for curve in curves), max(curve.high for curve in curves)
        spare = max(0.07 * (high - low), 1e-4 * max(abs(low), abs(high))) or 1.0
        self.low, self.high = low - spare, high + spare
        self.ticks = _ticks(self.low, self.high, max(4, round(panel.height / point / 40)))
        left = max([46 * point, *(brush.measure(text, 11.5) + 10 * point for _, text in self.ticks)])
        self.area = Box(panel.low + left + 22j * point, panel.high - (12 + 26j) * point)
        self.inside = brush.within(self.area.grown(1))
        self.decimals = min(max(0, 3 - math.floor(math.log10(max(abs(self.low), abs(self.high))))), 9)
        self.captions = self._captions()

    def _number(self, value: float) -> str:
        text = f"{round(value, self.decimals) + 0.0:.{self.decimals}f}" if abs(value) < 1e7 else f"{value:.3g}"
        return f"{text} {self.curves[0].unit}".replace("-", "−")

    def _captions(self) -> list[tuple[str, complex]]:
        """Each curve's name and its place above the chart, with room for its value."""
        brush, count = self.brush, len(self.curves)
        value = max(brush.measure(f"  {self._number(edge)}    ", 13) for edge in (self.low, self.high))
        at, captions = self.area.low + 1j * (self.area.height + 7 * brush.point), []
        room = self.area.width + 24 * brush.point - count * value
        crowded = sum(brush.measure(curve.label, 13) for curve in self.curves) > room
        for curve in self.curves:
            captions.append((label := brush.fitted(curve.label, 13, room / count if crowded else room), at))
            at += brush.measure(label, 13) + value
        return captions

    def _place(self, times: Array | float, values: Array | float, window: tuple[float, float]) -> paths.Points:
        x = (np.asarray(times) - window[0]) / (window[1] - window[0]) * self.area.width
        y = (np.asarray(values) - self.low) / (self.high - self.low) * self.area.height
        return np.asarray(self.area.low + x + 1j * y)

    def paint_values_axis(self) -> None:
        brush, area, window = self.brush, self.area, (self.start, self.end)
        for value, text in self.ticks:
            left = complex(self._place(self.start, value, window))
            brush.draw(paths.line([left, left + area.width]), None, RULE if value else MUTED, 0.7)
            brush.write(text, left - (6 + 4j) * brush.point, 11.5, MUTED, align=1)

    def paint_curves(self, window: tuple[float, float]) -> None:
        brush, area, point = self.brush, self.area, self.brush.point
        scale, unit = prefixed(self.end, "s")
        room = area.width / point / (62 if window == (self.start, self.end) else 100)
        for time, text in _ticks(window[0] / scale, window[1] / scale, round(room)):
            foot = complex(self._place(time * scale, self.low, window))
            brush.draw(paths.line([foot, foot + 1j * area.height]), None, RULE, 0.7)
            if foot.real < area.high.real - 14 * point:
                brush.write(f"{text} {unit}", foot - 16j * point, 11.5, MUTED, align=0.5)
        impacts = self.impacts[(self.impacts >= window[0]) & (self.impacts <= window[1])]
        if len(impacts):
            tips = np.unique(self._place(impacts, self.low, window).round()) + 7j * point
            brush.draw(paths.together(*(paths.arrowhead(tip, 1j, 7 * point) for tip in tips)), IMPACT)
        for curve, color in zip(self.curves, self.colors, strict=True):
            first, last = np.searchsorted(curve.times, window)
            part = slice(max(first - 1, 0), last + 1)
            kept = envelope(curve.values[part], len(curve.values[part]) // 2000)
            beyond = 100 * (self.high - self.low)  # far greater numbers would overflow the rasteriser
            values = np.clip(curve.values[part][kept], self.low - beyond, self.high + beyond)
            points = self._place(curve.times[part][kept], values, window)
            self.inside.draw(paths.line(points), None, color, 1.8)

    def paint_cursor(self, time: float, window: tuple[float, float]) -> None:
        brush, area, point = self.brush, self.area, self.brush.point
        foot = complex(self._place(time, self.low, window))
        brush.draw(paths.polygon(Box(foot, area.high + point).corners), PAPER, alpha=0.55)  # what is still to come
        brush.draw(paths.line([foot, foot + 1j * area.height]), None, INK, 1.0)
        for curve, color, (label, at) in zip(self.curves, self.colors, self.captions, strict=True):
            value = float(np.interp(time, curve.times, curve.values))
            if self.low <= value <= self.high:
                brush.draw(paths.circle(complex(self._place(time, value, window)), 4 * point), color, PAPER, 1.2)
            brush.write(f"{label}  {self._number(value)}", at, 13, color)
