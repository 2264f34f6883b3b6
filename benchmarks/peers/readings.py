"""Answers from a peer's samples. Both look between samples, so that no peer pays for its output interval."""

from __future__ import annotations

import numpy as np

from benchmarks.peers.problems import GRAVITY, Array


def first_peak(forces: Array) -> Array:
    """The top of the parabola through the highest of evenly spaced samples and its neighbours."""
    top = int(np.clip(np.argmax(forces), 1, len(forces) - 2))
    before, at, after = forces[top - 1 : top + 2]
    return np.asarray(at - (after - before) ** 2 / (8 * (after - 2 * at + before)))


def impact_times(times: Array, heights: Array, speeds: Array) -> Array:
    """Where each flight meets the floor, carried on from its last sample in the air."""
    times, heights, speeds = times[heights > 0], heights[heights > 0], speeds[heights > 0]
    landings = times + (speeds + np.sqrt(speeds**2 + 2 * GRAVITY * heights)) / GRAVITY
    return np.asarray(landings[np.flatnonzero((speeds[:-1] <= 0) & (speeds[1:] > 0))])
