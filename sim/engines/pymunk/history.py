"""The trajectory: rows of signals joined by parabolas, thinned whenever they outgrow a fixed memory."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sim.engines.pymunk.gaps import Gaps
from sim.engines.pymunk.signals import is_force_like
from sim.model.machine import Model
from sim.model.piecewise import Array, Indices

MOST_VALUES = 8_000_000  # 64 MB
FEWEST_ROWS = 400
COLUMNS = 256  # thinned at a time


class History:
    """Two rows may have one time, and the signals then jump. `resolution` is 0 until rows have been thinned."""

    nodes = 3

    def __init__(self, model: Model) -> None:
        self._model, self._gaps = model, Gaps(model)
        self._column = {path: column for column, path in enumerate(model.signals)}
        self._force_like = np.array([is_force_like(path) for path in model.signals])
        capacity = max(MOST_VALUES // len(self._column), FEWEST_ROWS)
        self._times, self._values = np.empty(capacity), np.empty((capacity, len(self._column)))
        self._starts: Indices | None = None
        self.count, self.resolution = 0, 0.0

    @property
    def times(self) -> Array:
        return self._times[: self.count]

    def append(self, times: Array, values: Array) -> None:
        self._starts = None
        while len(times):
            if self.count == len(self._times):
                self._thin()
            taken = min(len(times), len(self._times) - self.count)
            self._times[self.count : self.count + taken] = times[:taken]
            self._values[self.count : self.count + taken] = values[:taken]
            self.count, times, values = self.count + taken, times[taken:], values[taken:]

    def _thin(self) -> None:
        """Keep a row in each cell of time. A force becomes the mean of those nearest, so that its integral holds."""
        times = self.times
        self.resolution = self.resolution or float(times[-1]) / (0.6 * self.count)
        while True:
            cells = np.floor(times / self.resolution)
            kept = np.union1d(np.flatnonzero(np.diff(cells, prepend=-1.0)), [self.count - 1])
            if len(kept) < 0.9 * self.count:
                break
            self.resolution *= 2
        weights = np.diff(times, prepend=times[0]) + np.diff(times, append=times[-1]) + np.finfo(float).tiny
        groups = np.append(0, np.searchsorted(times, (times[kept[1:]] + times[kept[:-1]]) / 2, side="right"))
        groups = np.minimum(groups, kept)
        totals = np.add.reduceat(weights, groups)[:, None]
        for first in range(0, len(self._column), COLUMNS):
            block = self._values[: self.count, first : first + COLUMNS]
            means = np.add.reduceat(block * weights[:, None], groups) / totals
            block[: len(kept)] = np.where(self._force_like[first : first + COLUMNS], means, block[kept])
        self._times[: len(kept)], self.count = times[kept], len(kept)

    def end_at(self, time: float) -> None:
        """Drop all that comes later."""
        row = int(np.searchsorted(self.times, time))
        if 0 < row < self.count:
            share = (self._times[row] - time) / (self._times[row] - self._times[row - 1])
            if share:
                self._values[row] += share * (self._values[row - 1] - self._values[row])
            self._times[row] = time
        self.count, self._starts = min(row + 1, self.count), None

    @property
    def edges(self) -> Array:
        return np.unique(self.times) if self.count else np.zeros(1)

    def evaluate(self, paths: Sequence[str], pieces: Indices, times: Array) -> Array:
        if self._starts is None:
            self._starts = np.flatnonzero(np.diff(self.times))
        rows = self._starts[pieces]
        return self.read(paths, rows, (times - self._times[rows]) / (self._times[rows + 1] - self._times[rows]))

    def read(self, paths: Sequence[str], rows: Indices, shares: Array) -> Array:
        """The signals at these shares of the way from each row to the next."""
        columns = np.array([self._column[path] for path in paths], dtype=int)[:, None]
        low = self._values[rows, columns]
        values = low + shares * (self._values[np.minimum(rows + 1, self.count - 1), columns] - low)
        values -= shares * (1 - shares) * self._bulge(rows, columns)
        for path, signal in zip(paths, values, strict=True):
            if path.endswith("/gap") and len(apart := np.flatnonzero(np.isnan(signal))):
                signal[apart] = self._gaps(path, lambda pose: self.read(pose, rows[apart], shares[apart]))
        return np.asarray(values)

    def _bulge(self, rows: Indices, columns: Indices) -> Array:
        """From the smaller of the second differences at a piece's ends, so that no jump, kink or spike overshoots."""
        near = np.clip(rows + np.arange(-1, 3)[:, None], 0, self.count - 1)
        spans = np.diff(self._times[near], axis=0)[:, None]
        with np.errstate(all="ignore"):
            slopes = np.diff(self._values[near[:, None], columns], axis=0) / spans
            left, right = np.diff(slopes, axis=0) / (spans[1:] + spans[:-1]) * spans[1] ** 2
            agree = (left * right > 0) & (spans > 0).all(axis=0)
            return np.where(agree, np.where(np.abs(left) < np.abs(right), left, right), 0.0)
