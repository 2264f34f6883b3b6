"""The search for a constrained minimum in the unit cube: a Sobol sample, differential evolution, then local descent.

It knows nothing of machines. It is deterministic, and the size of a batch never depends on the number of workers, so
a search that is given the same answers asks the same questions: that is how a killed one is resumed.
"""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from sim.model.piecewise import Array
from sim.studies.runs import OK, Outcome

EQUAL_WITHIN = 1e-6  # of an equality's size: the two sides count as equal
INSIDE_BY = 1e-7  # of an inequality's size: the local search aims this far inside, so that the best design meets it
ACTIVE_WITHIN = 1e-4  # of a range, or of a constraint's size: the best design lies on that bound or constraint
EQUALITY_BAND = 0.02  # of an equality's spread: near enough for the global search, which could never hit it
GLOBAL_SHARE = 0.6  # of the runs allowed
SETTLED = 2e-3  # of the objective's spread: the scatter of a population that has found its valley
LOCAL_STARTS = 3
APART = 0.2  # of the ranges: starts nearer than this probably lie in one valley
SLOPE_STEP = 1e-5  # of a range: far above the integration's error, and short enough for central differences
FINISH_RADII = (1e-2, 1e-7)  # of a range: the first and last steps of the search that needs no slopes
FINISH_RUNS = 30  # for each continuous coordinate, and as many again
INFEASIBLE = 1e3  # above asinh of any float, so every feasible design ranks before every other
NO_VALUE = 1e4
WALL = 1e3  # spreads: what a local search is told where a run gave no value


class Found(NamedTuple):
    """`best` is the best feasible point, or else the one nearest to feasible; None if no run gave values."""

    best: Array | None
    active: list[bool]  # for each comparison
    settled: bool  # False if the runs allowed ran out first


class OutOfRuns(Exception):
    """The search has made all the runs that it may."""


class ShareSpent(Exception):
    """One local descent has made its share of them."""


class Search:
    """`levels` gives each coordinate's number of choices, or 0 if it is continuous. Choice k of n lies at (k + ½)/n."""

    def __init__(
        self,
        run: Callable[[list[Array]], list[Outcome]],
        levels: Sequence[int],
        equalities: Sequence[bool],
        max_runs: int,
        seed: int,
    ) -> None:
        self._run, self._max_runs = run, max_runs
        self._levels = np.array(levels)
        self._free = self._levels == 0
        self._equal = np.array(equalities, dtype=bool)
        self._random = np.random.default_rng(seed)
        self._seen: dict[tuple[float, ...], Array] = {}  # the objective, then (low, high, holds) of each comparison

    def minimum(self, start: Array | None) -> Found:
        combinations = math.prod(self._levels.tolist())
        exhaustive = 0 < combinations <= self._max_runs
        if exhaustive:
            self._rows((np.indices(tuple(self._levels)).reshape(len(self._levels), -1).T + 0.5) / self._levels)
        else:
            self._sample(start)
        if not self._take_scales():
            return Found(None, [], True)
        settled = exhaustive
        with contextlib.suppress(OutOfRuns), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # SciPy's remarks on its own steps; the runs decide what is best
            if not exhaustive:
                self._evolve()
                self._refine()
                settled = True
        best = self._ranked(band=0.0)[0]
        row = self._rows([best])
        met = self._met(row)[0]
        near = np.abs(self._margins(row)[0]) <= ACTIVE_WITHIN * np.minimum(self._size, self._spread)
        return Found(best, (met & (near | self._equal)).tolist(), settled)

    def meets(self, outcome: Outcome) -> list[bool]:
        """Which comparisons a run meets, by the rule that chose the best. Call it once a best is found."""
        return list(self._met(self._row(outcome)[np.newaxis])[0].tolist())

    def _row(self, outcome: Outcome) -> Array:
        row = np.full(1 + 3 * len(self._equal), np.nan)
        if outcome.status == OK:
            row[:] = [outcome.objective, *(side for comparison in outcome.comparisons for side in comparison)]
        return np.where(np.isfinite(row), row, np.nan)

    def _snapped(self, point: Array) -> tuple[float, ...]:
        levels = np.maximum(self._levels, 1)
        point = np.clip(np.nan_to_num(point), 0.0, 1.0)
        choice = (np.minimum(np.floor(point * levels), levels - 1) + 0.5) / levels
        return tuple(np.where(self._free, point, choice).tolist())

    def _rows(self, points: Sequence[Array] | Array) -> Array:
        """The values at some points, running those that are new as one batch."""
        keys = [self._snapped(point) for point in points]
        new = list(dict.fromkeys(key for key in keys if key not in self._seen))
        allowed = new[: self._max_runs - len(self._seen)]
        for key, outcome in zip(allowed, self._run([np.array(key) for key in allowed]), strict=True):
            self._seen[key] = self._row(outcome)
        if len(allowed) < len(new):
            raise OutOfRuns
        return np.array([self._seen[key] for key in keys])

    def _sample(self, start: Array | None) -> None:
        """Cover the cube evenly, and go on doubling the sample while few of its runs give a value."""
        sobol = qmc.Sobol(len(self._levels), rng=self._random)
        size = 2 ** int(math.log2(max(2, min(48 * len(self._levels), self._max_runs / 4))))
        self._rows([*([] if start is None else [start]), *sobol.random(size)])
        while sum(np.isfinite(row[0]) for row in self._seen.values()) < 5 and 4 * size <= self._max_runs:
            self._rows(sobol.random(size))
            size *= 2

    def _take_scales(self) -> bool:
        """Fix what is large for the objective and for each comparison, so that units do not matter."""
        rows = np.array([row for row in self._seen.values() if np.isfinite(row[0])])
        if not len(rows):
            return False
        self._centre, self._range = float(np.median(rows[:, 0])), _spread(rows[:, 0])
        margins = self._margins(rows)
        self._spread = np.array([_spread(margin) for margin in margins.T])
        sides = zip(rows[:, 1::3].T, rows[:, 2::3].T, strict=True)
        self._size = np.array([min(filter(None, map(_typical, pair)), default=1.0) for pair in sides])
        # A comparison that is often met exactly, such as located >= 1, has no inside to aim for and no slope.
        self._stepwise = (margins == 0).sum(axis=0) > 1
        return True

    def _margins(self, rows: Array) -> Array:
        return rows[:, 2::3] - rows[:, 1::3]

    def _met(self, rows: Array) -> Array:
        equal = np.abs(self._margins(rows)) <= EQUAL_WITHIN * self._size
        return np.asarray(np.where(self._equal, equal, rows[:, 3::3] == 1))

    def _merit(self, rows: Array, band: float) -> Array:
        """Feasible points by their objective, then the others by how far they miss, then those with no value."""
        margins = self._margins(rows) / self._spread
        met = self._met(rows) | (self._equal & (np.abs(margins) <= band))
        miss = np.where(met, 0.0, np.nan_to_num(np.abs(margins), nan=WALL)).sum(axis=1)
        objective = np.arcsinh((rows[:, 0] - self._centre) / self._range)
        return np.where(
            np.isnan(objective), NO_VALUE, np.where(met.all(axis=1), objective, INFEASIBLE + np.arcsinh(miss))
        )

    def _ranked(self, band: float) -> Array:
        order = np.argsort(self._merit(np.array(list(self._seen.values())), band), kind="stable")
        return np.take(np.array(list(self._seen)), order, axis=0)

    def _evolve(self) -> None:
        size = min(6 + 6 * len(self._levels), len(self._seen))
        share = GLOBAL_SHARE if self._free.any() else 1.0
        generations = int((share * self._max_runs - len(self._seen)) / size)
        if size >= 5 and generations > 0:
            optimize.differential_evolution(
                lambda points: self._merit(self._rows(points.T), EQUALITY_BAND),
                [(0.0, 1.0)] * len(self._levels),
                strategy="randtobest1bin",
                init=self._ranked(EQUALITY_BAND)[:size],
                maxiter=generations,
                tol=0.0,
                atol=SETTLED,
                rng=self._random,
                polish=False,
                updating="deferred",
                vectorized=True,
            )

    def _refine(self) -> None:
        starts: list[Array] = []
        for point in self._ranked(EQUALITY_BAND):
            distances = (np.abs(point - start) for start in starts)
            apart = all(distance.max() > APART or distance[~self._free].any() for distance in distances)
            if apart and len(starts) < LOCAL_STARTS and np.isfinite(self._rows([point])[0, 0]):
                starts.append(point)
        runs_each = (self._max_runs - len(self._seen)) // (len(starts) + 2)
        for start in starts:
            self._descend(start, runs_each)
        while True:
            best = self._ranked(band=0.0)[0]
            self._finish(best)
            if not self._neighbour_is_better(runs_each):
                return

    def _neighbour_is_better(self, runs_each: int) -> bool:
        """Try the next choice up and down in each discrete coordinate, with the continuous ones fitted anew."""
        best = self._ranked(band=0.0)[0]
        for index in np.flatnonzero(~self._free):
            for way in (-1, 1):
                neighbour = best.copy()
                neighbour[index] += way / self._levels[index]
                if 0 < neighbour[index] < 1 and np.isfinite(self._rows([neighbour])[0, 0]):
                    self._descend(neighbour, runs_each)
        return bool((self._ranked(band=0.0)[0] != best)[~self._free].any())

    def _scaled(self, start: Array, coordinates: Sequence[Array] | Array) -> Array:
        """The objective and each margin, in spreads, with the continuous coordinates of `start` replaced."""
        points = np.tile(start, (len(coordinates), 1))
        points[:, self._free] = coordinates
        rows = self._rows(points)
        margins = self._margins(rows)
        margins = np.where(self._equal & self._stepwise, -np.abs(margins), margins)
        margins -= np.where(self._equal | self._stepwise, 0.0, INSIDE_BY * self._size)
        margins[np.isnan(margins) & self._met(rows)] = math.inf
        return np.column_stack([(rows[:, 0] - self._centre) / self._range, np.minimum(margins / self._spread, WALL)])

    def _walled(self, start: Array, coordinates: Array) -> Array:
        values = self._scaled(start, [coordinates])[0]
        return np.where(np.isnan(values), [WALL] + [-WALL] * len(self._equal), values)

    def _slopes(self, start: Array, at: Array) -> Array:
        """Central differences, in one batch. One-sided at a bound, and beside a run that gave no value."""
        at = np.clip(at, 0.0, 1.0)
        steps = SLOPE_STEP * np.eye(len(at))
        points = np.clip(np.vstack([at + steps, at - steps]), 0.0, 1.0)
        values, here = self._scaled(start, points), self._scaled(start, [at])
        offsets = np.where(np.isnan(values), 0.0, (points - at).sum(axis=1, keepdims=True))
        ahead, behind = np.split(np.where(np.isnan(values), here, values), 2)
        widths = offsets[: len(at)] - offsets[len(at) :]
        return np.asarray(np.nan_to_num((ahead - behind) / np.where(widths > 0, widths, math.inf)).T)

    def _descend(self, start: Array, runs: int) -> None:
        """SLSQP: quick and exact where the metrics are smooth."""
        if not self._free.any():
            return
        level = np.flatnonzero(self._equal & ~self._stepwise) + 1
        above = np.flatnonzero(~self._equal | self._stepwise) + 1
        last_run = len(self._seen) + runs

        def slope(at: Array) -> Array:
            if len(self._seen) > last_run:
                raise ShareSpent
            return np.ascontiguousarray(self._slopes(start, at)[0])

        with contextlib.suppress(ShareSpent):
            optimize.minimize(
                lambda at: self._walled(start, at)[0],
                start[self._free],
                jac=slope,
                method="SLSQP",
                bounds=[(0.0, 1.0)] * int(self._free.sum()),
                constraints=[
                    {
                        "type": kind,
                        "fun": lambda at, rows=rows: self._walled(start, at)[rows],
                        "jac": lambda at, rows=rows: self._slopes(start, at)[rows],
                    }
                    for kind, rows in (("eq", level), ("ineq", above))
                    if len(rows)
                ],
                options={"ftol": 1e-10, "maxiter": 100},
            )

    def _finish(self, start: Array) -> None:
        """COBYQA needs no slopes, so it goes on where a peak has a kink or the engine's error is rough."""
        if not self._free.any():
            return
        tops = np.where(self._equal & ~self._stepwise, 0.0, math.inf)
        margins = optimize.NonlinearConstraint(lambda at: self._walled(start, at)[1:], np.zeros(len(tops)), tops)
        optimize.minimize(
            lambda at: self._walled(start, at)[0],
            start[self._free],
            method="COBYQA",
            bounds=[(0.0, 1.0)] * int(self._free.sum()),
            constraints=[margins] if len(tops) else [],
            options={
                "initial_tr_radius": FINISH_RADII[0],
                "final_tr_radius": FINISH_RADII[1],
                "maxfev": FINISH_RUNS * (1 + int(self._free.sum())),
            },
        )


def _typical(values: Array) -> float:
    sizes = np.abs(values[np.isfinite(values)])
    return float(np.median(sizes)) if len(sizes) else 0.0


def _spread(values: Array) -> float:
    """A width that a few wild runs do not change. Values that differ only by rounding have none: their size serves."""
    known = values[np.isfinite(values)]
    if not len(known):
        return 1.0
    widths = (float(np.ptp(np.quantile(known, [0.25, 0.75]))), float(np.ptp(known)))
    return next((width for width in widths if width > INSIDE_BY * _typical(known)), _typical(known) or 1.0)
