"""Numbers taken from the continuous solution between two times: extremes, means and the time of a condition."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from sim.model.expression import Call, Expression, Signal, evaluate
from sim.results import chebyshev
from sim.results.curve import ROUNDING, Curve
from sim.results.resolve import Reading, resolve, unbroken_spans
from sim.results.sampling import NodeCache, Window
from sim.results.trees import signals_in

ZOOM, KINK_ZOOM = 1 / 32, 1 / 6  # of a piece, on each side of a point that is looked at again
KINKED = 1e-7  # of a signal: a polynomial that misses by more may have met a kink
MOST_ZOOMS, MOST_STALLS = 20, 2  # a miss that does not fall is noise

Found = tuple[float, float]  # a time and a value
Look = Callable[[float, float], Found | None]


class Reducer:
    """Extremes and crossings are found on polynomials through the nodes of each piece. Unless those already match
    the signals well within the engine's `tolerance`, the trajectory is sampled again close round the point found.

    The signals `glimpsed` are read together at any instant at which one is asked for.
    """

    def __init__(self, cache: NodeCache, glimpsed: list[str], tolerance: float) -> None:
        self._cache, self._accuracy = cache, max(ROUNDING, tolerance / 10)
        self._glimpsed = glimpsed
        self._instants: dict[tuple[float, bool], dict[str, float]] = {}
        self._windows: dict[tuple[float, float], Window] = {}
        self._curves: dict[tuple[int, float, float], tuple[Expression, Curve]] = {}  # by the expression's identity

    def reduce(self, kind: str, of: Expression, start: float, end: float) -> float | None:
        """None where the condition never holds or there is no peak; NaN where the expression is not a number."""
        if kind in ("initial", "final") or start == end:
            return self._instant(kind, of, end if kind == "final" else start)
        if kind == "when":
            return self._when(of, start, end)
        if kind in ("integral", "mean"):
            return self._curve(of, start, end).integral() / (end - start if kind == "mean" else 1.0)
        if kind == "rms":
            return math.sqrt(abs(self._curve(of, start, end).integral_of_square()) / (end - start))
        found = self._extreme(kind, of, start, end)
        if found is None:
            return None

        def look(low: float, high: float) -> Found | None:
            again = self._extreme("time_of_max" if kind == "time_of_peak" else kind, of, low, high)
            return again if again is not None and (kind in ("max", "min") or low < again[0] < high) else None

        time, value = self._closer(of, found, start, end, look)
        return value if kind in ("max", "min") else time

    def _window(self, start: float, end: float) -> Window:
        if (start, end) not in self._windows:
            self._windows[start, end] = self._cache.window(start, end)
        return self._windows[start, end]

    def _curve(self, of: Expression, start: float, end: float) -> Curve:
        if (key := (id(of), start, end)) not in self._curves:
            self._curves[key] = of, resolve(of, self._window(start, end))
        return self._curves[key][1]

    def _instant(self, kind: str, of: Expression, time: float) -> float | None:
        sampler, signals = self._cache.sampler, self._instants.setdefault((time, kind == "final"), {})
        if missing := [path for path in signals_in(of) if path not in signals]:
            paths = list(dict.fromkeys([*self._glimpsed, *missing]))
            piece = sampler.edges[1:-1].searchsorted([time], "left" if kind == "final" else "right")
            signals.update(zip(paths, sampler.evaluate(paths, piece, np.array([time]))[:, 0], strict=True))
        beside = math.nextafter(time, -math.inf if kind == "final" else math.inf) if 0 < time < sampler.end else time
        value = float(evaluate(of, lambda leaf: signals[leaf.path] if isinstance(leaf, Signal) else beside))
        if kind == "when":
            return time if value else None
        at_once = {"integral": 0.0, "rms": abs(value), "time_of_max": time, "time_of_min": time, "time_of_peak": None}
        return at_once.get(kind, value)

    def _extreme(self, kind: str, of: Expression, start: float, end: float) -> Found | None:
        # |f| is greatest where f is extreme, so its kinks need not be found.
        inner = of.arguments[0] if isinstance(of, Call) and of.function == "abs" and kind.endswith("max") else of
        curve = self._curve(inner, start, end)
        if not math.isfinite(curve.size):
            return math.nan, math.nan
        if kind in ("max", "min"):
            curve = curve.contenders((-1,) if kind == "min" else (1,) if inner is of else (1, -1))
        values = curve.turns.values if inner is of else np.abs(curve.turns.values)
        heights = -values if kind.endswith("min") else values
        if kind in ("max", "min"):
            turn: int | None = int(heights.argmax())
        else:
            turn = curve.first_peak(heights) if kind == "time_of_peak" else curve.first_highest(heights)
        return None if turn is None else (curve.time_of(turn), float(values[turn]))

    def _when(self, condition: Expression, start: float, end: float) -> float | None:
        def look(low: float, high: float) -> Found | None:
            again = self._first_true(condition, low, high)
            return (again, 1.0) if again is not None and again > low else None

        time = self._first_true(condition, start, end)
        return None if time is None else self._closer(condition, (time, 1.0), start, end, look)[0]

    def _first_true(self, condition: Expression, start: float, end: float) -> float | None:
        window = self._window(start, end)
        if any(np.isnan(window.values[path]).any() for path in signals_in(condition)):
            return math.nan
        spans = unbroken_spans(condition, window)
        holds = Reading(window, spans, 2, instants=True)(condition) != 0  # as a gap is zero at an impact
        holds[:, 0] |= Reading(window, spans, window.nodes + 1)(condition)[:, 1] != 0
        span, at_end = divmod(int(holds.argmax()), 2)
        return float((spans.high if at_end else spans.low)[span]) if holds[span, at_end] else None

    def _closer(self, of: Expression, found: Found, start: float, end: float, look: Look) -> Found:
        """`look` again in ever shorter windows round what was found, while sampling them adds something.

        One or two do for a smooth signal. An open gap has kinks, where the nearest points change, and takes more.
        """
        last, stalls = math.inf, 0
        for _ in range(MOST_ZOOMS if self._cache.nodes > 2 and not math.isnan(found[0]) else 0):
            window, time = self._window(start, end), found[0]
            row = int(window.whole.low.searchsorted(time, "right")) - 1
            low, high = float(window.whole.low[row]), float(window.whole.high[row])
            if time in (low, high):
                break
            last_terms = chebyshev.basis(window.nodes).to_terms[:, -2:]
            samples = (window.values[path][row] for path in signals_in(of))
            misses = (np.abs(values @ last_terms).max() / np.abs(values).max() for values in samples if values.any())
            miss = max(misses, default=0.0)
            stalls += miss > last / 2
            if not miss > self._accuracy or stalls > MOST_STALLS:
                break
            reach = (high - low) * (ZOOM if miss < KINKED and last == math.inf else KINK_ZOOM)
            start, end, last = max(low, time - reach), min(high, time + reach), miss
            if not start < end or (again := look(start, end)) is None:
                break
            found = again
        return found
