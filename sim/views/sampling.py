"""What pictures read from a result: poses, and curves thinned so that no peak is lost."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sim.model.expression import Constant, Signal, walk
from sim.model.piecewise import Array, Indices
from sim.views.scene import build_scene
from sim.views.scene.pieces import Scene, with_ground
from sim.views.style import one_line, typeset_unit

if TYPE_CHECKING:
    from sim.results.result import Result
    from sim.scenario import Scenario, Series

SURVEY = 240  # poses from which a scene is built and framed
CHUNK = 200_000  # times evaluated at once
EVEN_TIMES = 1200  # added to a result's own times, so that a smooth curve shows no corners


class Curve(NamedTuple):
    """`values` are in the unit that is named."""

    label: str
    unit: str
    times: Array
    values: Array


def title_of(result: Result) -> str:
    return one_line(result.model.title or result.source.name)


def poses_at(result: Result, times: Array) -> Array:
    """The poses (times, bodies + 1, 3)."""
    bodies = result.model.bodies
    paths = [f"bodies/{body.name}/{key}" for body in bodies for key in ("x", "y", "angle")]
    values = result.at(paths, times) if bodies else np.zeros((0, len(times)))
    return with_ground(values.T.reshape(len(times), len(bodies), 3))


def survey_times(result: Result, start: float, end: float) -> Array:
    """Times that stand for the whole motion. They step by the golden ratio, so that no period can hide from them."""
    scattered = start + (end - start) * (np.arange(SURVEY) * (np.sqrt(5) - 1) / 2 % 1)
    own = resolved_times(result, start, end)
    return np.unique(np.concatenate([scattered, own[:: len(own) // 60 + 1], [end]]))


def scene_of(result: Result, start: float, end: float) -> tuple[Scene, Array]:
    """The scene, and the poses that it was fitted to."""
    poses = poses_at(result, survey_times(result, start, end))
    return build_scene(result.model, poses), poses


def belt_travel(result: Result, scene: Scene, times: Array) -> Array:
    """How far each belt (columns) has run at each time."""
    speeds = np.array([result.series(speed, times) + 0 * times for speed in scene.belts]).reshape(-1, len(times)).T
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
        with np.errstate(all="ignore"):
            values = result.series(series, chunk) / series.scale + 0 * chunk
        kept.append(np.array([chunk, np.where(np.isfinite(values), values, np.nan)])[:, envelope(values, run)])
    return Curve(one_line(series.label, 60), typeset_unit(series.shown_in), *np.hstack(kept))


def key_series(scenario: Scenario, signals: Sequence[str] | None = None) -> list[Series]:
    """The signals that were asked for, or else the file's own choice."""
    return [scenario.series(text) for text in signals] if signals else list(scenario.plot)
