"""The time warp: which instant of the run each frame shows.

Slowness is seconds of video for one second of the run. It is even over the motion as a whole, so that speeds can be
judged, and rises smoothly round each short moment.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sim.model.piecewise import Array
from sim.views.sampling import survey_times
from sim.views.style import round_down
from sim.views.video.moments import Moment

if TYPE_CHECKING:
    from sim.results.result import Result

# Seconds of video:
USUAL = 5.0  # about the least, for the motion as a whole
LONGEST = 24.0  # at most, for the same
STANDSTILL = 2.0  # for the whole run at the pace at which a long standstill is passed
LINGER = 2.0  # on a moment
GLANCE = 0.6  # on a brief one
EASING = 0.22  # for the pace to change by a factor of e
TURNS = 0.8  # in one second of video: a speed that the eye follows
CROSSINGS = 1.0  # of the whole machine, likewise


@dataclass(frozen=True)
class Clock:
    """The run's time and the slowness at each frame."""

    times: Array
    slowness: Array


@dataclass(frozen=True)
class Warp:
    """`video[i]` is the time in the video at which the run reaches `run[i]`."""

    run: Array
    video: Array
    slowness: Array

    @classmethod
    def steady(cls, start: float, end: float, speed: float) -> Warp:
        return cls(np.array([start, end]), np.array([0, (end - start) / speed]), np.full(2, 1 / speed))

    @property
    def seconds(self) -> float:
        return float(self.video[-1])

    def clock(self, frames: int, seconds: float) -> Clock:
        """The clock of a video that is stretched to last `seconds`."""
        times = np.interp(np.linspace(0, self.seconds, frames), self.video, self.run)
        return Clock(times, np.interp(times, self.run, self.slowness) * seconds / self.seconds)


def body_speeds(result: Result, times: Array) -> tuple[Array, Array]:
    """At each time, the greatest speed and the greatest spin of any body."""
    paths = [f"bodies/{body.name}/{key}" for body in result.model.bodies for key in ("vx", "vy", "spin")]
    rates = result.at(paths, times).reshape(-1, 3, len(times))
    # Small fast rollers would set the pace of a large machine, so the fastest tenth of the bodies is passed over.
    spins = np.quantile(np.abs(rates[:, 2]), 0.9, axis=0, method="higher")
    return np.hypot(rates[:, 0], rates[:, 1]).max(axis=0), spins


def choose_warp(result: Result, start: float, end: float, size: float, moments: Sequence[Moment]) -> Warp:
    times = survey_times(result, start, end)
    speed, spin = body_speeds(result, times)
    haste = np.maximum(speed / size / CROSSINGS, spin / math.tau / TURNS)  # the slowness that the motion asks for
    # Speeds grow without bound where a machine locks, so each interval counts at most ten times its slower end.
    slower, faster = np.sort([haste[1:], haste[:-1]], axis=0)
    needed = np.append(0, np.cumsum(np.diff(times) * np.minimum((slower + faster) / 2, 10 * slower)))
    first, last = times[np.searchsorted(needed, needed[-1] * np.array([1e-4, 1 - 1e-4])) - [1, 0]]
    if not 0 < last - first < (end - start) / 2:
        first, last = start, end
    length = float(last - first)
    slowness = round_down(min(max(2.5 * USUAL, 2 * needed[-1]), LONGEST) / length)
    if max(needed[-1], 0.6 * USUAL) <= length <= LONGEST:
        slowness = 1.0  # true speed, where that can be followed
    spans = [(first, last, slowness)]
    spans += [(m.start, m.end, (GLANCE if m.brief else LINGER) / (m.end - m.start)) for m in moments]
    spans = spans[:1] + [span for span in spans[1:] if span[2] > 1.5 * slowness]
    grids = [np.linspace(start, end, 500)]
    for low, high, peak in spans:
        away = np.append(0, np.geomspace(0.01 * EASING / peak, end - start, 300))
        grids += [low - away, high + away]
    run = np.unique(np.clip(np.concatenate(grids), start, end))
    pace = np.full(len(run), min(slowness, STANDSTILL / (end - start)))
    for low, high, peak in spans:
        distance = np.maximum(0, np.maximum(low - run, run - high))
        pace = np.maximum(pace, 1 / (1 / peak + distance / EASING))
    return Warp(run, np.append(0, np.cumsum(np.diff(run) * (pace[1:] + pace[:-1]) / 2)), pace)


def pace_text(slowness: float) -> str:
    factor = max(slowness, 1 / slowness)
    if factor < 1.03:
        return "true speed"
    digits = f"{float(f'{factor:.2g}'):,.10g}".replace(",", " ")
    return f"{digits}× {'slower' if slowness > 1 else 'faster'}"
