"""A finished study: every run's parameters, metrics and status, and what was concluded from them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sim.errors import refuse
from sim.model.piecewise import Array
from sim.model.source import Source
from sim.results.result import Units
from sim.results.solution import Settings
from sim.studies.runs import OK, Value
from sim.studies.statistics import Effect, Yield, estimate_yield, main_effects

if TYPE_CHECKING:
    from sim.studies.summary import Table


@dataclass(frozen=True)
class Optimum:
    """The best design, in SI, which is run number `run`. If none is `feasible`, it is the one nearest to feasible."""

    run: int
    feasible: bool
    parameters: dict[str, Value]
    metrics: dict[str, float | None]
    objective: float
    active_bounds: dict[str, str]  # parameter: "lower" or "upper"
    active_constraints: list[str]
    violated_constraints: list[str]
    settled: bool  # False if the search used up its runs first
    scenario_text: str


@dataclass(kw_only=True, repr=False, eq=False)
class Study:
    """Arrays run over the runs and are in SI. A metric is NaN where its run gave none or its event never happened.

    A sweep's last parameter changes fastest. An optimisation's run 0 is the start: the scenario as it stands.
    `met[i, j]` says whether run i meets `conditions[j]`.
    """

    kind: str  # "sweep", "optimize" or "tolerance"
    title: str
    source: Source
    settings: Settings
    request: dict[str, Any]  # what was asked for, which tells one study from another
    parameters: dict[str, NDArray[Any]]
    metrics: dict[str, Array]
    parameter_units: dict[str, Units]
    metric_units: dict[str, Units]
    status: NDArray[Any]
    reason: NDArray[Any]
    run_warnings: NDArray[Any]
    conditions: list[str]
    met: NDArray[np.bool_]
    shape: tuple[int, ...] = ()
    goal: str = ""  # such as "minimize peak_force"
    objective: Array | None = None
    objective_units: Units = field(default_factory=Units)
    optimum: Optimum | None = None

    def __len__(self) -> int:
        return len(self.status)

    def __repr__(self) -> str:
        return f"<Study: {self.kind} of {self.source.name} over {', '.join(self.parameters)}, {len(self)} runs>"

    @property
    def ok(self) -> NDArray[np.bool_]:
        return np.asarray(self.status == OK)

    @property
    def passed(self) -> NDArray[np.bool_]:
        """The runs that gave a result and meet every condition."""
        return np.asarray(self.ok & self.met.all(axis=1))

    @property
    def pass_rate(self) -> Yield | None:
        """A tolerance study's yield, if it has requirements."""
        if self.kind != "tolerance" or not self.conditions:
            return None
        return estimate_yield(int(self.passed.sum()), int((~self.ok).sum()), len(self))

    @property
    def axes(self) -> dict[str, NDArray[Any]]:
        """A sweep's values of each parameter."""
        return {
            name: np.moveaxis(self._on_grid(values), axis, 0).reshape(self.shape[axis], -1)[:, 0]
            for axis, (name, values) in enumerate(self.parameters.items())
        }

    def grid(self, metric: str) -> Array:
        """A sweep's metric with one dimension for each of its `axes`."""
        return self._on_grid(self._metric(metric))

    def sensitivity(self, metric: str | None = None) -> dict[str, Effect]:
        """What each parameter does to a metric or, with none named, to passing. The one that matters most is first."""
        if self.kind == "optimize":
            raise refuse("sensitivity", "a search's runs are no fair sample", "Make a tolerance study or a sweep.")
        return main_effects(self.parameters, self.passed.astype(float) if metric is None else self._metric(metric))

    @property
    def warnings(self) -> list[str]:
        found = []
        for status, count in Counter(self.status[~self.ok]).items():
            first = int(np.argmax(self.status == status))
            found.append(f"{count} of {len(self)} runs have status {status}, first run {first}: {self.reason[first]}")
        if len(warned := np.flatnonzero(self.run_warnings != "")):
            example = self.run_warnings[warned[0]].partition("\n")[0]
            found.append(f"{len(warned)} of {len(self)} runs gave warnings, first run {warned[0]}: {example}")
        if self.kind == "optimize" and self.optimum is None:
            found.append(f"No run within the bounds gave a value to {self.goal}.")
        if self.optimum is not None:
            if not self.optimum.feasible:
                missed = "; ".join(self.optimum.violated_constraints)
                found.append(f"No feasible design was found. The nearest one, given here, does not meet: {missed}")
            if not self.optimum.settled:
                found.append(
                    "The search used all its runs before it settled: a better design may exist. Raise --max-runs."
                )
            if own := self.run_warnings[self.optimum.run]:
                found += [f"The best design's run: {warning}" for warning in own.splitlines()]
        return found

    def tables(self) -> list[Table]:
        """The findings as plain text, in the user's units."""
        from sim.studies.summary import tables

        return tables(self)

    def save(self, path: str | Path) -> None:
        from sim.studies.storage import save_study

        save_study(self, Path(path))

    def save_csv(self, path: str | Path) -> None:
        from sim.studies.spreadsheet import save_csv

        save_csv(self, Path(path))

    def _metric(self, name: str) -> Array:
        if name not in self.metrics:
            raise refuse(name, "the study has no such metric", f"Use one of: {', '.join(self.metrics)}.")
        return self.metrics[name]

    def _on_grid(self, values: NDArray[Any]) -> NDArray[Any]:
        if not self.shape:
            raise refuse("grid", "only a sweep's runs lie on a grid", "Use `parameters` and `metrics`.")
        return values.reshape(self.shape)
