"""What pictures read from a result: poses, and curves thinned so that no peak is lost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from sim.errors import InputError, Problem, refuse
from sim.model.elements import GROUND, Guide, Pin, Slider
from sim.model.expression import Constant, EventValue, Expression, Reduction, Signal, walk
from sim.model.machine import Model
from sim.model.piecewise import Array, Indices
from sim.results.outcome import describe
from sim.results.result import Result
from sim.scenario import Scenario, Series
from sim.views.scene import build_scene
from sim.views.scene.paths import Points
from sim.views.scene.pieces import Scene, Spot, with_ground
from sim.views.style import by_unit, one_line, prefixed, typeset_unit

MOST_KEY_SIGNALS = 4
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


def key_series(scenario: Scenario, signals: Sequence[str] | None = None) -> list[Series]:
    """The signals that were asked for, or the file's `plot`, or else those that its metrics are taken from."""
    if signals:
        with blaming("--signal"):
            return [scenario.series(text) for text in dict.fromkeys(signals)]
    if scenario.plot:
        return list(scenario.plot)
    model = scenario.model
    paths = [path for metric in model.metrics for path in _measured(metric.value) if path in model.signals]
    paths = list(dict.fromkeys(paths or _plain_paths(model)))
    return [_series_at(scenario, path) for path in paths[:MOST_KEY_SIGNALS]]


def _plain_paths(model: Model) -> list[str]:
    """With nothing else to go by: a compliant contact's force, the last body's motion and a drive's effort."""
    last = len(model.bodies) - 1
    paths = [f"bodies/{model.bodies[last].name}/{key}" for key in ("x", "y")]
    for joint in model.joints:
        if isinstance(joint, Pin | Slider | Guide) and {joint.first.body, joint.second.body} == {GROUND, last}:
            paths = [f"joints/{joint.name}/{key}" for key in ("position", "speed")[: 1 if model.drives else 2]]
    blows = [f"contacts/{contact.name}/normal_force" for contact in model.contacts if contact.stiffness is not None]
    return blows[:1] + paths + [f"drives/{drive.name}/effort" for drive in model.drives[:1]]


def _series_at(scenario: Scenario, path: str) -> Series:
    """A signal in the units of the file's parameters, or in SI if its name cannot be written in an expression."""
    label, unit = path.partition("/")[2].replace("/", "."), scenario.model.signals[path]
    label = path.replace("/", ".") if path.startswith("energy/") else label
    with suppress(InputError):
        if (series := scenario.series(label)).value == Signal(path):
            return series
    return Series(label, Signal(path), unit, unit, 1.0)


def _measured(expression: Expression) -> Iterator[str]:
    for node in walk(expression):
        if isinstance(node, Signal):
            yield node.path
        elif isinstance(node, Reduction):
            yield from _measured(node.of)
        elif isinstance(node, EventValue):
            yield f"contacts/{node.source}/gap"


def quantity(scenario: Scenario, option: str, text: str, unit: str) -> float:
    with blaming(option):
        series = scenario.series(text)
    bare = series.unit == "" and isinstance(series.value, Constant) and (unit == "s" or not series.value.value)
    if not isinstance(series.value, Constant) or not (series.unit == unit or bare):
        kind = {"s": "time", "m": "length"}[unit]
        raise refuse(option, f"{text!r} is not a fixed {kind} with a unit", f'Write it like "2.5 m{unit}".')
    return series.value.value


def checked_span(
    scenario: Scenario, start: str | None, end: str | None, last: float | None = None
) -> tuple[float, float]:
    """The times that --from and --to name, cut to the run. `last` is its end, where it has been made."""
    limit = scenario.model.duration if last is None else last
    low = 0.0 if start is None else quantity(scenario, "--from", start, "s")
    high = limit if end is None else min(limit, quantity(scenario, "--to", end, "s"))
    if not 0 <= low < limit * (1 - 1e-11):
        raise refuse("--from", f"{low:g} s is not within the run", f"Give a time from 0 to below {limit:g} s.")
    if high - low <= 1e-11 * limit:
        raise refuse("--to", f"{high:g} s is not after the first time shown, {low:g} s", "Give a later time.")
    return low, high


@contextmanager
def blaming(option: str) -> Iterator[None]:
    """Mistakes found inside are laid at an option's door."""
    try:
        yield
    except InputError as error:
        raise InputError(*(Problem(option, found.rule, found.remedy) for found in error.problems)) from None
