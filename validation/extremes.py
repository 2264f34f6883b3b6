"""Extremes of a closed form, which may have jumps."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = Callable[[Array], Array]

CANDIDATES = 4  # local maxima of the first grid that are looked at closely
ZOOMS = 5  # each narrows the interval fiftyfold


def highest(function: Function, low: float = 0.0, high: float = 1.0) -> float:
    """The least upper bound between `low` and `high`. The ends are only approached, as is either side of a jump."""
    margin = 1e-12 * (high - low)
    places = np.linspace(low + margin, high - margin, 2001)
    values = function(places)
    padded = np.pad(values, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    return max(_climb(function, places, peak) for peak in peaks[np.argsort(values[peaks])[-CANDIDATES:]])


def _climb(function: Function, places: Array, peak: int) -> float:
    for _ in range(ZOOMS):
        places = np.linspace(places[max(peak - 1, 0)], places[min(peak + 1, len(places) - 1)], 101)
        values = function(places)
        peak = int(values.argmax())
    return float(values[peak])


def lowest(function: Function, low: float = 0.0, high: float = 1.0) -> float:
    return -highest(lambda places: -function(places), low, high)


def peak(function: Function, low: float = 0.0, high: float = 1.0) -> float:
    return highest(lambda places: np.abs(function(places)), low, high)
