"""Which times a result keeps, and the kept samples as a trajectory again."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sim.model.piecewise import Array, Indices
from sim.results.sampling import Sampler
from sim.results.solution import Event

LAST_SAMPLE = 1e-9  # of the interval: a multiple of it this near the end is the end
DETAIL_VALUES = 2_000_000  # times · signals
FEWEST_DETAILS, MOST_DETAILS = 200, 20_000
POINTS_PER_PIECE = 16
NEIGHBOURS = 32  # points on each side of an event, where pieces are too many to keep each


def regular_times(sample: float, sampler: Sampler) -> Array:
    """The multiples of `sample`, and the end."""
    if not sampler.pieces:
        return np.zeros(0)
    return np.append(np.arange(max(1, math.ceil(sampler.end / sample - LAST_SAMPLE))) * sample, sampler.end)


def detail_times(sampler: Sampler, events: Sequence[Event], width: int) -> Array:
    """Further times: dense where the engine took short steps, and on both sides of each jump, as far as room allows."""
    pieces = sampler.pieces
    if not pieces:
        return np.zeros(0)
    room = min(max(DETAIL_VALUES // max(1, width), FEWEST_DETAILS), MOST_DETAILS) // 2
    per_piece = min(room // pieces, POINTS_PER_PIECE if sampler.trajectory.nodes > 2 else 1)
    places = np.arange(pieces * per_piece) / per_piece if per_piece else np.linspace(0, pieces, room).round()
    jumps = sampler.edges[1:-1] if per_piece > 1 else _chief_times(events, room // 4)
    if not per_piece and len(jumps):
        count = min(NEIGHBOURS, room // (4 * len(jumps)))
        offsets = np.geomspace(1, max(2, NEIGHBOURS * pieces / room), count).round()
        around = sampler.edges.searchsorted(jumps)[:, None] + np.concatenate([-offsets, offsets])
        places = np.append(places, around)
    times = np.concatenate([sampler.times_at(places), jumps, np.nextafter(jumps, -np.inf)])
    return np.unique(times[(times > 0) & (times < sampler.end)])


def _chief_times(events: Sequence[Event], most: int) -> Array:
    """The times of events; if they are too many, of those with the largest impulses."""
    ranked = sorted(events, key=lambda event: -abs(event.impulse))
    return np.array(list(dict.fromkeys(event.time for event in ranked))[:most], dtype=float)


class Recording:
    """A file's regular and further samples (rows in the order of `paths`), joined by straight lines."""

    nodes = 2

    def __init__(self, paths: Sequence[str], time: Array, values: Array, more_time: Array, more_values: Array) -> None:
        self.time, self.values, self.more_time, self.more_values = time, values, more_time, more_values
        self.rows = {path: row for row, path in enumerate(paths)}
        self.edges, self._columns = np.unique(np.concatenate([time, more_time]), return_index=True)

    def evaluate(self, paths: Sequence[str], pieces: Indices, times: Array) -> Array:
        rows = np.array([self.rows[path] for path in paths], dtype=np.intp)[:, None]
        before, after = self._samples(rows, pieces), self._samples(rows, pieces + 1)
        share = (times - self.edges[pieces]) / (self.edges[pieces + 1] - self.edges[pieces])
        with np.errstate(invalid="ignore"):
            return np.where(share == 0, before, np.where(share == 1, after, before + share * (after - before)))

    def _samples(self, rows: Indices, edges: Indices) -> Array:
        columns = self._columns[edges]
        regular = columns < len(self.time)
        samples = np.empty((len(rows), len(edges)))
        samples[:, regular] = self.values[rows, columns[regular]]
        samples[:, ~regular] = self.more_values[rows, columns[~regular] - len(self.time)]
        return samples
