"""Finding parameters from measured traces by least squares, with their uncertainty."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from sim.api import scenario_of
from sim.errors import InputError, SimulationError, refuse
from sim.measured.trace import Measurement, within_run
from sim.model.piecewise import Array
from sim.results.result import Result
from sim.scenario import Scenario
from sim.scenario.faults import suggest

Simulate = Callable[[Mapping[str, float]], Result]

DIFFERENCE = {"ivp": 1e-4, "pymunk": 5e-3}  # of a parameter's size: well above each engine's own noise
REACH = 10.0  # without a range, a parameter is looked for within this factor of its start
SHIFT_REACH = 0.25  # of the trace's length
SCAN_POINTS = 32  # for each unknown
RESTARTS = 2
SEARCH_POINTS = 4000  # of a trace: enough to find the valley, and the last descent takes them all
MOST_STEPS = 40
EXACT = 1e-7  # of a trace's spread: a misfit below this is the engine's error, not noise
DEGENERATE = 1e-4  # a singular value below this share of the largest is a direction that the traces do not see
ENTANGLED = 0.99  # correlation between two estimates
PATTERNED = 0.5  # correlation between neighbouring residuals


class Unknown(NamedTuple):
    """A parameter to find, or with no name the traces' shift in time. The search runs over 0 to 1: see `value`."""

    name: str
    start: float
    low: float
    high: float

    @property
    def logarithmic(self) -> bool:
        return bool(self.name) and self.low * self.high > 0

    def value(self, place: float) -> float:
        if self.logarithmic:
            return float(self.low * (self.high / self.low) ** place)
        return self.low + (self.high - self.low) * place

    def place(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def slope(self, place: float) -> float:
        """The size of d value / d place."""
        return abs(self.value(place) * math.log(self.high / self.low)) if self.logarithmic else self.high - self.low


@dataclass
class Fit:
    """`uncertainties` are standard errors in SI, and None where the traces do not determine a value."""

    values: dict[str, float]
    uncertainties: dict[str, float | None]
    result: Result
    measurement: Measurement
    runs: int
    warnings: list[str]


def unknowns_from(texts: Sequence[str], scenario: Scenario) -> list[Unknown]:
    """From "NAME" or "NAME=LOW..HIGH"."""
    unknowns: dict[str, Unknown] = {}
    for text in texts:
        name, ranged, limits = (part.strip() for part in text.partition("="))
        key, remedy = f"--vary {name}", f'Give a range, as --vary "{name}=LOW..HIGH", with units.'
        if name not in scenario.parameters:
            raise refuse(key, "the scenario has no such parameter", suggest(name, scenario.parameters))
        start = scenario.parameters[name].value
        if isinstance(start, str | bool):
            raise refuse(key, "only a number can be fitted", "Try each choice with --set.")
        if name in unknowns:
            raise refuse(key, "is given twice", "Give it once.")
        if ranged and limits.count("..") != 1:
            raise refuse(key, f"{limits!r} is not a range", remedy)
        if ranged:
            low, high = (scenario.quantity(name, end.strip()) for end in limits.split(".."))
        else:
            low, high = sorted((start / REACH, start * REACH))
        if not low < high:
            raise refuse(key, "the range must rise" if ranged else "starts at zero, so its size is unknown", remedy)
        unknowns[name] = Unknown(name, start, low, high)
    return list(unknowns.values())


class _Problem:
    """Residuals as a function of the unknowns' places. Each trace is weighed by its own noise."""

    def __init__(self, unknowns: list[Unknown], measurement: Measurement, simulate: Simulate, first: Result) -> None:
        self.unknowns, self.measurement, self._simulate = unknowns, measurement, simulate
        self.runs = 1
        self._difference = DIFFERENCE[first.settings.engine]
        self._last: tuple[dict[str, float], Result | None] = ({}, first)
        zero = measurement.zero_in(first)
        covered = (within_run(trace, zero, first, measurement.file) for trace in measurement.traces)
        self.traces = [trace.thinned(SEARCH_POINTS) for trace in covered]
        self._spreads = [float(np.std(trace.values) or np.abs(trace.values).max() or 1.0) for trace in self.traces]
        self._noises = list(self._spreads)

    def values(self, places: Array) -> dict[str, float]:
        return {unknown.name: unknown.value(float(place)) for unknown, place in zip(self.unknowns, places, strict=True)}

    def result(self, places: Array) -> Result | None:
        """None where the machine cannot be built or run."""
        parameters = {name: value for name, value in self.values(places).items() if name}
        if parameters != self._last[0]:
            self.runs += 1
            try:
                self._last = parameters, self._simulate(parameters)
            except (InputError, SimulationError):
                self._last = parameters, None
        return self._last[1]

    def shift(self, places: Array) -> float:
        return self.values(places).get("", self.measurement.shift)

    def errors(self, places: Array) -> list[Array]:
        result = self.result(places)
        zero = math.nan if result is None else self.measurement.triggered(result) + self.shift(places)
        if result is None or math.isnan(zero):
            return [np.full(len(trace.times), np.nan) for trace in self.traces]
        scenario = scenario_of(result)
        return [result.series(scenario.series(t.signal), t.times + zero) - t.values for t in self.traces]

    def residuals(self, places: Array) -> Array:
        return np.concatenate([error / noise for error, noise in zip(self.errors(places), self._noises, strict=True)])

    def cost(self, places: Array) -> float:
        return float(np.nan_to_num(np.sum(self.residuals(places) ** 2), nan=np.inf, posinf=np.inf))

    def jacobian(self, places: Array) -> Array:
        """Forward differences, or backward ones at a bound or where the machine fails ahead."""
        here, columns = self.residuals(places), []
        for index, unknown in enumerate(self.unknowns):
            size = min(
                0.25, self._difference / (abs(math.log(unknown.high / unknown.low)) if unknown.logarithmic else 1)
            )
            column = np.zeros_like(here)
            for step in (step for step in (size, -size) if 0 <= places[index] + step <= 1):
                trial = (self.residuals(places + step * np.eye(len(places))[index]) - here) / step
                if np.isfinite(trial).all():
                    column = trial
                    break
            columns.append(column)
        return np.column_stack(columns)

    def descend(self, places: Array) -> tuple[float, Array, bool]:
        """The cost and places of the nearest minimum, and whether it was reached."""
        tolerances = {"ftol": 1e-9, "xtol": 1e-8, "gtol": None}
        found = least_squares(self.residuals, places, self.jacobian, (0, 1), max_nfev=MOST_STEPS, **tolerances)
        return 2 * found.cost, found.x, found.status > 0

    def reweigh(self, places: Array, result: Result) -> None:
        """Take the points that this run covers, and each trace's misfit as its noise."""
        whole = self.measurement
        zero = whole.triggered(result) + self.shift(places)
        self.traces = [within_run(trace, zero, result, whole.file) for trace in whole.traces]
        misfits = [float(np.sqrt(np.mean(error**2))) for error in self.errors(places)]
        self._noises = [max(misfit, EXACT * spread) for misfit, spread in zip(misfits, self._spreads, strict=True)]

    def pattern(self, places: Array) -> float:
        """The worst correlation between neighbouring residuals of a trace: near 0 for noise, near 1 for a misfit."""
        pairs = zip(self.errors(places), self._spreads, strict=True)
        rough = [error for error, spread in pairs if np.sqrt(np.mean(error**2)) > EXACT * spread]
        return max([0.0, *(float(error[1:] @ error[:-1] / (error @ error)) for error in rough)])


def fit(unknowns: Sequence[Unknown], measurement: Measurement, simulate: Simulate, find_shift: bool = False) -> Fit:
    """Descend from the start; unless only noise is left, scan the ranges for a deeper minimum."""
    sought = list(unknowns)
    if find_shift:
        reach = SHIFT_REACH * max(float(np.ptp(trace.times)) for trace in measurement.traces)
        sought.append(Unknown("", measurement.shift, measurement.shift - reach, measurement.shift + reach))
    problem = _Problem(sought, measurement, simulate, simulate({}))
    points = sum(len(trace.times) for trace in problem.traces)
    if points <= len(sought) or any(unknown.low == unknown.high for unknown in sought):
        rule = f"{points} points within the run are too few for {len(sought)} unknowns"
        raise refuse(measurement.file, rule, "Give a longer trace, or fit fewer parameters.")
    start = np.array([unknown.place(unknown.start) for unknown in sought])
    minima = [problem.descend(start)] if math.isfinite(problem.cost(start)) else []
    if not minima or problem.pattern(minima[0][1]) > min(PATTERNED, 3 / math.sqrt(points)):
        scan = qmc.Halton(len(sought), rng=0).random(SCAN_POINTS * len(sought))
        costs = np.array([problem.cost(places) for places in scan])
        minima += [problem.descend(scan[best]) for best in costs.argsort()[:RESTARTS] if math.isfinite(costs[best])]
    if not minima:
        raise refuse(
            "--vary", "the scenario gives no signal anywhere in the ranges", "Check them with `sim run --set`."
        )
    _, places, _ = min(minima, key=lambda minimum: minimum[0])
    problem.reweigh(places, _sound(problem.result(places)))
    _, places, reached = problem.descend(places)
    result = _sound(problem.result(places))
    uncertainties, warnings = _uncertainties(problem, places)
    if not reached:
        warnings.append(f"The fit had not settled after {MOST_STEPS} steps. Start it nearer, with --set.")
    moved = replace(measurement, shift=problem.shift(places))
    return Fit(problem.values(places), uncertainties, result, moved, problem.runs, warnings)


def _sound(result: Result | None) -> Result:
    if result is None:
        raise SimulationError("The best fit could not be run again.")
    return result


def _uncertainties(problem: _Problem, places: Array) -> tuple[dict[str, float | None], list[str]]:
    """Covariance = s²·(JᵀJ)⁻¹·(1 + ρ)/(1 − ρ): residuals with correlation ρ count as that many times fewer."""
    residuals, pattern, jacobian = problem.residuals(places), problem.pattern(places), problem.jacobian(places)
    spare = max(1, len(residuals) - len(places))
    variance = float(residuals @ residuals) / spare * min(spare, (1 + pattern) / max(1e-12, 1 - pattern))
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    seen = strengths > max(DEGENERATE * strengths[0], DEGENERATE)
    covariance = variance * (directions[seen].T / strengths[seen] ** 2) @ directions[seen]
    unseen = np.abs(directions[~seen]).max(axis=0, initial=0.0) > math.sqrt(DEGENERATE)
    deviations = np.sqrt(np.diag(covariance))
    names = [unknown.name or "the shift" for unknown in problem.unknowns]
    uncertainties: dict[str, float | None] = {}
    warnings = []
    for index, (unknown, place) in enumerate(zip(problem.unknowns, places.tolist(), strict=True)):
        lost = unseen[index] or deviations[index] > 1
        uncertainties[unknown.name] = None if lost else float(deviations[index]) * unknown.slope(place)
        if lost:
            warnings.append(
                f"The traces do not determine {names[index]}: it has no effect on them, or another unknown has the "
                "same. Fit fewer parameters, or measure another signal."
            )
        elif min(place, 1 - place) < 1e-4:
            warnings.append(f"The fit ends with {names[index]} on a bound of its range. Widen it, if more is possible.")
        warnings += [
            f"The traces barely tell {names[other]} from {names[index]}: they fix a combination of the two."
            for other in range(index)
            if not (lost or unseen[other])
            and abs(covariance[index, other]) > ENTANGLED * deviations[index] * deviations[other]
        ]
    if pattern > PATTERNED:
        warnings.append(
            f"The misfit is not random noise (neighbouring points correlate by {pattern:.2f}): the model may lack "
            "something, or the trace be filtered or shifted. The uncertainties are widened, but may be too small."
        )
    return uncertainties, warnings
