"""Reading a trajectory: at given times, and at the Chebyshev nodes of its pieces."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sim.model.piecewise import Array, Indices
from sim.results import chebyshev
from sim.results.solution import Trajectory

VALUES_AT_ONCE = 1_000_000  # in one call of an engine, which may work out every signal to give one
FEWEST_POINTS_AT_ONCE = 256
SAME_TIME = 1e-14  # relative: two times that differ by rounding alone


class Spans(NamedTuple):
    """Stretches of time in order. Each lies within one row of a window, or one piece of a trajectory: its `owner`."""

    owner: Indices
    low: Array
    high: Array

    def times(self, count: int) -> Array:
        """The nodes of each span, as rows. Both ends are exact."""
        times = self.low[:, None] + (self.high - self.low)[:, None] * chebyshev.basis(count).fractions
        times[:, -1] = self.high
        return times

    def take(self, chosen: Indices) -> Spans:
        return Spans(self.owner[chosen], self.low[chosen], self.high[chosen])

    def cut(self, times: Array) -> Spans:
        """The same stretch of time, divided further at `times`."""
        inside = times[(times > self.low[0]) & (times < self.high[-1])]
        if not len(inside):
            return self
        low = np.union1d(self.low, inside)
        return Spans(self.owner[self.low.searchsorted(low, "right") - 1], low, np.append(low[1:], self.high[-1]))


class Window:
    """The signals between two times, as one polynomial on each row: a piece, or the part of it in the window."""

    def __init__(self, rows: Spans, values: dict[str, Array], nodes: int) -> None:
        self.whole = Spans(np.arange(len(rows.low)), rows.low, rows.high)
        self.values = values
        self.nodes = nodes
        self.sizes: dict[int, float] = {}  # the largest operand that each call, by its identity, has met here

    def signal(self, path: str, spans: Spans, count: int) -> Array:
        """A signal at `count` nodes of each span. Ends that a span shares with its row keep the engine's values."""
        if spans is self.whole and count == self.nodes:
            return self.values[path]
        sampled = self.values[path][spans.owner]
        low, high = self.whole.low[spans.owner, None], self.whole.high[spans.owner, None]
        u = 2 * (spans.times(count) - low) / (high - low) - 1
        values = chebyshev.values_at(chebyshev.to_terms(sampled), u)
        np.copyto(values[:, 0], sampled[:, 0], where=u[:, 0] == -1)
        np.copyto(values[:, -1], sampled[:, -1], where=u[:, -1] == 1)
        return values


class Sampler:
    """Reads a trajectory of `width` signals in all, in batches of bounded size."""

    def __init__(self, trajectory: Trajectory, width: int) -> None:
        self.trajectory = trajectory
        self.edges = trajectory.edges
        self.pieces = max(0, len(self.edges) - 1)
        self.end = float(self.edges[-1]) if self.pieces else 0.0
        self._batch = max(FEWEST_POINTS_AT_ONCE, VALUES_AT_ONCE // max(1, width))

    def evaluate(self, paths: Sequence[str], pieces: Indices, times: Array) -> Array:
        values = np.empty((len(paths), len(times)))
        for first in range(0, len(times) if paths else 0, self._batch):
            batch = slice(first, first + self._batch)
            values[:, batch] = self.trajectory.evaluate(paths, pieces[batch], times[batch])
        return values

    def at(self, paths: Sequence[str], times: Array) -> Array:
        """Signals (rows) at times in any order. At a jump the later value counts; outside the run, the nearest."""
        if not self.pieces:
            return np.full((len(paths), len(times)), np.nan)
        if (times[1:] < times[:-1]).any():
            order = times.argsort()
            return self.at(paths, times[order])[:, order.argsort()]
        times = np.minimum(np.maximum(times, self.edges[0]), self.end)
        return self.evaluate(paths, self.edges[1:-1].searchsorted(times, "right"), times)

    def snap(self, time: float) -> float:
        """The edge that a time misses by rounding alone, so that "just after an event" is never just before it."""
        nearest = float(self.edges[min(int(self.edges.searchsorted(time * (1 - SAME_TIME))), self.pieces)])
        return nearest if abs(nearest - time) <= SAME_TIME * time else time

    def times_at(self, places: Array) -> Array:
        """Times from places counted in pieces: 2.5 is the middle of piece 2."""
        return np.asarray(np.interp(places, np.arange(self.pieces + 1), self.edges))


class NodeCache:
    """The signals `paths` at the nodes of those pieces that have been asked for. Metrics share it."""

    def __init__(self, sampler: Sampler, paths: Iterable[str]) -> None:
        self.sampler = sampler
        self.paths = sorted(set(paths))
        self.nodes = max(2, sampler.trajectory.nodes)
        self._values = np.empty((len(self.paths), sampler.pieces, self.nodes))
        self._known = np.zeros(sampler.pieces, dtype=bool)

    def window(self, start: float, end: float) -> Window:
        """The signals from `start` to a later `end`, both within the run."""
        edges = self.sampler.edges
        first, last = int(edges.searchsorted(start, "right")) - 1, int(edges.searchsorted(end))
        rows = Spans(np.arange(first, last), edges[first:last].copy(), edges[first + 1 : last + 1].copy())
        whole = (rows.low >= start) & (rows.high <= end)
        rows.low[0], rows.high[-1] = start, end
        values = self._values[:, first:last]
        missing = (~(whole & self._known[first:last])).nonzero()[0]
        if len(missing):
            asked = rows.take(missing)
            found = self.sampler.evaluate(self.paths, asked.owner.repeat(self.nodes), asked.times(self.nodes).ravel())
            found = found.reshape(len(self.paths), len(missing), self.nodes)
            if whole[0] and whole[-1]:
                values[:, missing] = found
            else:
                values = values.copy()
                values[:, missing] = found
                self._values[:, rows.owner[whole]] = values[:, whole]
            self._known[first:last] |= whole
        return Window(rows, dict(zip(self.paths, values, strict=True)), self.nodes)
