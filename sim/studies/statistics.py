"""What a sample of runs says: the yield with its confidence interval, and which inputs matter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.model.piecewise import Array

CONFIDENCE = 0.95
RUNS_PER_UNKNOWN = 8  # of the fit behind the shares; with fewer it would explain noise
MOST_PIECES = 12  # straight pieces in one input's effect
MOST_RUNS_FITTED = 2**15  # the shares are settled long before; this bounds the fit's memory
STEADY = 1e-7  # an output that scatters by less than this part of its size shows only the integration's error
ONE_WAY = 0.9  # the part of an effect's whole travel that must go one way for it to be called rising or falling


@dataclass(frozen=True)
class Yield:
    """The fraction of all runs that meet every requirement, within `low`..`high` at 95 % confidence.

    An `undecided` run gave no result. It counts against `fraction` and `low`, and in favour of `high`.
    """

    fraction: float
    low: float
    high: float
    passed: int
    undecided: int
    runs: int


@dataclass(frozen=True)
class Effect:
    """The `share` of an output's variance that one input causes alone. `trend` is "rises", "falls" or "mixed"."""

    share: float
    trend: str


def estimate_yield(passed: int, undecided: int, runs: int) -> Yield:
    """Clopper and Pearson's exact interval. It takes the runs as independent; quasi-random ones usually err less."""
    from scipy.special import betaincinv

    tail, at_most = (1 - CONFIDENCE) / 2, passed + undecided
    low = betaincinv(passed, runs - passed + 1, tail) if passed else 0.0
    high = betaincinv(at_most + 1, runs - at_most, 1 - tail) if at_most < runs else 1.0
    return Yield(passed / runs, float(low), float(high), passed, undecided, runs)


def main_effects(inputs: Mapping[str, NDArray[Any]], output: Array) -> dict[str, Effect]:
    """First-order Sobol indices, largest first, from one least-squares fit of output = Σ gᵢ(inputᵢ).

    Each gᵢ is a broken line, so an effect need not be straight or monotonic. What the shares leave of 1 comes from
    inputs acting together. Empty if the output does not scatter or the runs are too few.
    """
    known = np.flatnonzero(np.isfinite(output))[:MOST_RUNS_FITTED]
    pieces = min(MOST_PIECES, len(known) // (RUNS_PER_UNKNOWN * len(inputs)))
    if pieces < 1 or np.ptp(output[known]) <= STEADY * np.abs(output[known]).max():
        return {}
    target = (output[known] - output[known].mean()) / output[known].std()
    bases = {name: _basis(values[known], pieces) for name, values in inputs.items()}
    matrix = np.hstack(list(bases.values()))
    weights, _, rank, _ = np.linalg.lstsq(matrix, target)
    noise = np.sum((target - matrix @ weights) ** 2) / max(1, len(known) - rank - 1)
    ends = np.cumsum([basis.shape[1] for basis in bases.values()])
    effects = {}
    for (name, basis), own in zip(bases.items(), np.split(weights, ends[:-1]), strict=True):
        effect = basis @ own
        by_chance = basis.shape[1] * noise / len(known)  # what so many unknowns explain of pure noise
        effects[name] = Effect(float(np.clip(effect.var() - by_chance, 0, 1)), _trend(inputs[name][known], effect))
    return dict(sorted(effects.items(), key=lambda item: -item[1].share))


def _basis(values: NDArray[Any], pieces: int) -> Array:
    """Centred columns: one for each further word, or a hat for each further knot, the knots sharing the runs evenly."""
    if values.dtype.kind != "f":
        columns = [values == word for word in np.unique(values)[1:]]
    else:
        knots = np.unique(np.quantile(values, np.linspace(0, 1, pieces + 1), method="nearest"))
        columns = [np.interp(values, knots, hat) for hat in np.eye(len(knots))[1:]]
    basis = np.array(columns, dtype=float).reshape(len(columns), len(values)).T
    return np.asarray(basis - basis.mean(axis=0))


def _trend(values: NDArray[Any], effect: Array) -> str:
    if values.dtype.kind != "f":
        return "mixed"
    steps = np.diff(effect[np.argsort(values)])
    if abs(steps.sum()) <= (2 * ONE_WAY - 1) * np.abs(steps).sum():
        return "mixed"
    return "rises" if steps.sum() > 0 else "falls"
