"""What pictures read from a result: poses, and curves thinned so that no peak is lost."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.errors import refuse
from sim.model.piecewise import Array, Indices
from sim.results.outcome import describe
from sim.results.result import Result
from sim.scenario import Series
from sim.views.choices import by_unit
from sim.views.scene import build_scene
from sim.views.scene.paths import Points
from sim.views.scene.pieces import Scene, Spot, with_ground
from sim.views.style import one_line, prefixed, typeset_unit

SPIKE = 8.0  # times the range that a signal keeps to for 99 % of the time
PREFIXED_UNITS = ("m", "m/s", "N", "N·m", "J", "W")
SURVEY = 240  # poses from which a scene is built and framed
CHUNK = 200_000  # times evaluated at once
EVEN_TIMES = 1200  # added to a result's own times, so that a smooth curve shows no corners


class Curve(NamedTuple):
    """`values` are in the unit that is named. An axis need only show the range from `low` to `high`."""

    label: str
    unit: str
    times: Array
    values: Array
    low: float
    high: float


def title_of(result: Result) -> str:
    return one_line(result.model.title or result.source.name)


def notice_of(result: Result) -> str:
    """What a picture must say for itself if it is not to mislead."""
    if result.failure is not None:
        return one_line(f"Incomplete. {describe(result.failure)}", 200)
    return "" if result.audit.passed else "The audit of this run is poor: see its warnings."


def end_of(result: Result) -> float:
    if not result.end > 0:
        raise refuse(result.source.name, "the run stopped at its start", "Draw the machine with `sim check -o`.")
    return result.end


def poses_at(result: Result, times: Array) -> Array:
    """The poses (times, bodies + 1, 3)."""
    bodies = result.model.bodies
    paths = [f"bodies/{body.name}/{key}" for body in bodies for key in ("x", "y", "angle")]
    values = result.at(paths, times)
    return with_ground(values.T.reshape(len(times), len(bodies), 3))


def survey_times(result: Result, start: float, end: float) -> Array:
    """Times that stand for the whole motion. They step by the golden ratio, so that no period can hide from them."""
    scattered = start + (end - start) * (np.arange(SURVEY) * (np.sqrt(5) - 1) / 2 % 1)
    own = resolved_times(result, start, end)
    return np.unique(np.concatenate([scattered, own[:: len(own) // 60 + 1], [end]]))


def scene_of(result: Result, start: float, end: float) -> tuple[Scene, Array]:
    """The scene, and the poses that it was fitted to."""
    poses = poses_at(result, survey_times(result, start, end))
    own = resolved_times(result, start, end)
    times = np.union1d(own[:: len(own) // EVEN_TIMES + 1], np.linspace(start, end, EVEN_TIMES))

    def path_of(spot: Spot) -> Points:
        name = result.model.bodies[spot.body].name
        x, y, angle = result.at([f"bodies/{name}/{key}" for key in ("x", "y", "angle")], times)
        return np.asarray(x + 1j * y + spot.at * np.exp(1j * angle))

    return build_scene(result.model, poses, path_of), poses


def belt_travel(result: Result, scene: Scene, times: Array) -> Array:
    """How far each belt (columns) has run at each time."""
    speeds = np.array([result.series(speed, times) for speed in scene.belts]).reshape(-1, len(times)).T
    return np.cumsum(speeds * np.diff(times, prepend=times[0])[:, None], axis=0)


def resolved_times(result: Result, start: float, end: float) -> Array:
    own = result.detail_times
    own = own[np.searchsorted(own, start) : np.searchsorted(own, end, side="right")]
    return np.union1d(own, np.linspace(start, end, EVEN_TIMES))


def envelope(values: Array, run: int) -> Indices:
    """The indices of both ends and of the least and greatest value in each `run` of values."""
    if run <= 2:
        return np.arange(len(values))
    rows = np.pad(np.nan_to_num(values), (0, -len(values) % run), mode="edge").reshape(-1, run)
    starts = run * np.arange(len(rows))
    picked = np.concatenate([[0, len(values) - 1], starts + rows.argmin(axis=1), starts + rows.argmax(axis=1)])
    return np.unique(np.minimum(picked, len(values) - 1))


def curve_of(result: Result, series: Series, start: float, end: float, most: int = 20_000) -> Curve:
    times = resolved_times(result, start, end)
    run = -(-2 * len(times) // most)
    kept = []
    for first in range(0, len(times), CHUNK):
        chunk = times[first : first + CHUNK]
        values = result.series(series, chunk) / series.scale
        kept.append(np.array([chunk, np.where(np.isfinite(values), values, np.nan)])[:, envelope(values, run)])
    times, values = np.hstack(kept)
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    label = one_line(series.label, 60)
    if high > low and _has_false_spikes(result):
        even = result.series(series, np.linspace(start, end, EVEN_TIMES)) / series.scale
        usual = np.quantile(np.nan_to_num(even), [0.005, 0.995])
        if 0 < SPIKE * (spread := float(np.ptp(usual))) < high - low and spread > 1e-6 * np.abs(usual).max():
            low, high = max(low, usual[0] - 0.2 * spread), min(high, usual[1] + 0.2 * spread)
            label += " (spikes cut off)"
    return Curve(label, typeset_unit(series.shown_in), times, values, low, high)


def _has_false_spikes(result: Result) -> bool:
    """With a fixed step a rigid impact is a force that lasts one step; where a machine locks, forces have no bound."""
    stepped = bool(result.settings.step) and any(event.kind == "impact" for event in result.events)
    return stepped or result.failure is not None


def panels_of(curves: Sequence[Curve]) -> list[list[Curve]]:
    """The curves grouped by unit. Values that would be hard to read in a plain SI unit get a prefix: µm, kN."""
    panels = []
    for group in by_unit(curves, lambda curve: curve.unit):
        size = max(max(-curve.low, curve.high) for curve in group)
        awkward = group[0].unit in PREFIXED_UNITS and (1e-8 < size < 0.01 or size >= 1e4)
        scale, unit = prefixed(size, group[0].unit) if awkward else (1.0, group[0].unit)
        panels.append([Curve(c.label, unit, c.times, c.values / scale, c.low / scale, c.high / scale) for c in group])
    return panels
