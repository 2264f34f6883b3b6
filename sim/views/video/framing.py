"""What the cameras look at, and where the panels of a frame go."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sim.model.piecewise import Array
from sim.views.painter import Camera
from sim.views.scene.paths import Points
from sim.views.scene.pieces import Box, to_world
from sim.views.video.moments import Moment

# In points, which are the pixels of a 720p frame:
HEADER = 58.0
MARGIN = 18.0
CHART_HEIGHT = 176.0
INSET_HEIGHT = 250.0
TALLEST_ROW = 330.0
PAN = 0.35  # seconds of video in which the close-up moves from one moment to the next


@dataclass(frozen=True)
class Shot:
    """For each frame, the point that a camera looks at and the width and height that it must take in.

    A close-up takes in less if it would otherwise magnify the main view by under `least_zoom`.
    """

    centers: Points
    widths: Array
    heights: Array
    captions: Sequence[str] = ()
    contacts: Sequence[str] = ()
    least_zoom: float = 0.0

    @classmethod
    def following(cls, centers: Points, width: float, height: float, caption: str = "") -> Shot:
        count = len(centers)
        return cls(centers, np.full(count, width), np.full(count, height), [caption] * count)

    @property
    def fixed(self) -> bool:
        return not (np.ptp(self.centers.real) or np.ptp(self.centers.imag) or np.ptp(self.widths))

    def camera(self, window: Box, frame: int, main_scale: float = 0.0) -> Camera:
        scale = 1 / max(self.widths[frame] / window.width, self.heights[frame] / window.height)
        return Camera(window, complex(self.centers[frame]), max(float(scale), self.least_zoom * main_scale))


def close_up(moments: Sequence[Moment], times: Array, poses: Array, fps: float, least_zoom: float = 0.0) -> Shot:
    """Looks at the nearest moment, and zooms in on it as the time for it comes."""
    frames = np.arange(len(times))
    first, last = (np.searchsorted(times, [getattr(m, edge) for m in moments]) for edge in ("start", "end"))
    # The close-up stays with one contact until shortly before the next moment.
    changes = np.maximum((last[:-1] + first[1:]) / 2, first[1:] - 1.2 * fps)
    nearest = np.searchsorted(np.sort(changes), frames)
    # Where one moment lies within another, the shorter has the camera.
    for index in np.argsort([moment.start - moment.end for moment in moments]):
        nearest[(frames >= first[index] - PAN * fps) & (frames <= last[index] + PAN * fps)] = index
    centers, widths = [], []
    for moment in moments:
        early, late = np.maximum(0, moment.start - times), np.maximum(0, times - moment.end)
        width = np.minimum(moment.far, moment.near * (1 + (0.6 * early + 0.1 * late) / (moment.end - moment.start)))
        radius = abs(moment.offset)
        share = np.clip(1.5 - width / (2 * radius), 0, 1) if radius else 0.0  # all of a disc that fits is shown
        centers.append(to_world(poses, *moment.spot) + share * moment.offset)
        widths.append(width)
    half = max(1, round(PAN * fps / 2))
    window = np.hanning(2 * half + 1)
    weights = [np.pad(nearest == index, half, mode="edge") for index in range(len(moments))]
    blend = np.array([np.convolve(weight, window / window.sum(), mode="valid") for weight in weights])
    center = (blend * centers).sum(axis=0)
    # While it pans, it pulls back far enough to keep both places in sight.
    width = np.exp((blend * np.log(widths)).sum(axis=0)) + 2 * (blend * np.abs(np.array(centers) - center)).sum(axis=0)
    names = [moments[index].source for index in nearest]
    return Shot(center, width, 0.7 * width, names, names, least_zoom)


class Layout(NamedTuple):
    scene: Box
    inset: Box | None
    charts: list[Box]


def choose_layout(frame: Box, point: float, subject: Box, inset: bool, curves: Sequence[int]) -> Layout:
    """The panels go in a row below the machine or in a column beside it, whichever leaves the machine larger.

    `curves` holds the number of curves in each chart. The panels take the room that a slender machine leaves.
    """
    margin, charts = MARGIN * point, len(curves)
    free = Box(frame.low + margin * (1 + 0.6j), frame.high - margin - 1j * (HEADER + 8) * point)
    if not (inset or charts):
        return Layout(free, None, [])
    spare = free.height - 1.1 * free.width * subject.height / subject.width - 3 * margin
    height = max((INSET_HEIGHT if inset else CHART_HEIGHT) * point, min(spare, TALLEST_ROW * point))
    row = Box(free.low, free.low + free.width + 1j * height)
    inset_width = min(1.55 * height, 0.45 * row.width) if inset else 0.0
    strip = Box(row.low, row.high - (inset_width + margin) * inset)
    across = strip.width > (150 + 190 * max(curves, default=0)) * charts * point and strip.width > 3 * strip.height
    below = Layout(
        Box(free.low + 1j * (height + margin / 2), free.high),
        Box(row.low + row.width - inset_width, row.high) if inset else None,
        _split(strip, charts, across),
    )
    wanted = 1.15 * free.height * subject.width / subject.height + 4 * margin
    column = Box(free.low + min(max(wanted, 0.48 * free.width), 0.63 * free.width), free.high)
    inset_height = min(0.5 * column.height, 0.8 * column.width) if inset else 0.0
    stack = Box(column.low, column.high - 1j * (inset_height + margin / 2) * inset)
    beside = Layout(
        Box(free.low, free.high - column.width - margin),
        Box(column.low + 1j * (column.height - inset_height), column.high) if inset else None,
        _split(stack, charts, across=False),
    )
    return max(below, beside, key=lambda layout: layout.scene.scale_to_show(subject))


def _split(box: Box, count: int, across: bool) -> list[Box]:
    """Equal panels from left to right, or from top to bottom."""
    step = (box.width if across else -1j * box.height) / max(count, 1)
    first = Box(box.low, box.high - step * (count - 1)) if across else Box(box.low - step * (count - 1), box.high)
    return [Box(first.low + step * index, first.high + step * index) for index in range(count)]
