"""The result of one run, fresh or read from a file."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, fields
from difflib import get_close_matches
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from sim.model.expression import Expression, Signal, evaluate
from sim.model.machine import Model
from sim.model.piecewise import Array
from sim.model.source import Source
from sim.results.metrics import Evaluator
from sim.results.outcome import Outcome, describe
from sim.results.recording import Recording, detail_times, regular_times
from sim.results.sampling import VALUES_AT_ONCE, Sampler
from sim.results.solution import Event, Trajectory
from sim.results.trees import signals_in


class Units(NamedTuple):
    """A value's SI unit, and the unit for tables, which is `scale` SI units."""

    si: str = ""
    shown_in: str = ""
    scale: float = 1.0


class HasModel(Protocol):
    @property
    def model(self) -> Model: ...


class HasValue(Protocol):
    @property
    def value(self) -> Expression: ...


@dataclass(kw_only=True, eq=False, repr=False)
class Result(Outcome):
    """Metrics, checks, events and signals, all in SI. `result["bodies/ball/y"]` is a signal at the times `time`.

    `signals` gives each signal's unit by its path. `units` and `parameter_units` are by name.
    """

    title: str
    source: Source
    parameters: dict[str, float | str | bool]
    parameter_units: dict[str, Units]
    units: dict[str, Units]
    signals: dict[str, str]
    events: list[Event]
    sample: float
    _trajectory: Trajectory
    _rebuild: Callable[[Source], HasModel]
    _sampled: dict[str, Array] = field(default_factory=dict)

    @cached_property
    def scenario(self) -> HasModel:
        """The scenario that was run. For a loaded result it is built again from the text in the file."""
        return self._rebuild(self.source)

    @property
    def model(self) -> Model:
        return self.scenario.model

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._trajectory, len(self.signals))

    @property
    def end(self) -> float:
        """The time at which the run ended."""
        return self._sampler.end

    @cached_property
    def time(self) -> Array:
        """The multiples of the scenario's `sample`, and the end."""
        if isinstance(self._trajectory, Recording):
            return self._trajectory.time
        return regular_times(self.sample, self._sampler)

    @cached_property
    def detail_times(self) -> Array:
        """`time`, and further times that resolve short events and both sides of jumps."""
        if isinstance(self._trajectory, Recording):
            return self._trajectory.edges
        return np.union1d(self.time, detail_times(self._sampler, self.events, len(self.signals)))

    def __getitem__(self, path: str) -> Array:
        self._require([path])
        if isinstance(self._trajectory, Recording):
            return np.asarray(self._trajectory.values[self._trajectory.rows[path]])
        if path not in self._sampled:
            paths = list(self.signals) if len(self.signals) * len(self.time) <= VALUES_AT_ONCE else [path]
            self._sampled.update(zip(paths, self.at(paths, self.time), strict=True))
        return self._sampled[path]

    def __contains__(self, path: object) -> bool:
        return path in self.signals

    def _require(self, paths: Sequence[str]) -> None:
        for path in paths:
            if path not in self.signals:
                near = "".join(f" Did you mean {name!r}?" for name in get_close_matches(str(path), self.signals, 1))
                raise KeyError(f"There is no signal {path!r}; `signals` lists them.{near}")

    def at(self, paths: Sequence[str], times: ArrayLike) -> Array:
        """Signals (rows) at any times (columns). At a jump the later value counts, and outside the run the nearest.

        A fresh result reads the continuous solution; a loaded one joins its samples by straight lines.
        """
        paths = [paths] if isinstance(paths, str) else list(paths)
        self._require(paths)
        return self._sampler.at(paths, np.asarray(times, dtype=float).ravel())

    def series(self, series: HasValue | Expression, times: ArrayLike | None = None) -> Array:
        """An expression of signals at `times` (default: `time`). It is NaN if it refers to what never happened."""
        expression = series if isinstance(series, Expression) else series.value
        moments = self.time if times is None else np.asarray(times, dtype=float).ravel()
        folded = Evaluator(self._sampler, self.events, [expression], self.metrics).varying(expression, "series")
        if folded is None:
            return np.full(len(moments), np.nan)
        paths = signals_in(folded)
        signals = dict(zip(paths, self.at(paths, moments), strict=True))
        with np.errstate(all="ignore"):
            values = evaluate(folded, lambda leaf: signals[leaf.path] if isinstance(leaf, Signal) else moments)
        return np.array(np.broadcast_to(values, moments.shape), dtype=float)

    def summary(self) -> dict[str, Any]:
        """All but the signals and events, as plain values: what `sim run --json` prints."""
        stopped = None if self.failure is None else self.failure._asdict() | {"message": describe(self.failure)}
        return {
            "status": self.status,
            "metrics": self.metrics,
            "units": {name: units.si for name, units in self.units.items()},
            **({"errors": self.errors} if self.errors else {}),
            "warnings": self.warnings,
            "checks": [check._asdict() for check in self.checks],
            "audit": self.audit._asdict(),
            "parameters": self.parameters,
            "settings": asdict(self.settings) | self.details,
            "failure": stopped,
        }

    def save(self, path: str | Path) -> None:
        """Write an HDF5 file. An earlier file of that name is replaced only once the new one is whole."""
        from sim.results.writing import write_result

        write_result(self, path)

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` of the signals by their paths, over time."""
        try:
            xarray = import_module("xarray")
        except ImportError as error:
            raise ImportError('to_xarray needs xarray: pip install "mechsim[xarray]"') from error
        rows = zip(self.signals.items(), self.at(list(self.signals), self.time), strict=True)
        return xarray.Dataset(
            {path: ("time", values, {"units": unit}) for (path, unit), values in rows},
            coords={"time": ("time", self.time, {"units": "s"})},
            attrs={"title": self.title, "engine": self.settings.engine, "status": self.status},
        )

    def _repr_html_(self) -> str:
        """What a notebook shows. The views lie above this package, so they are looked up only when it asks."""
        return str(import_module("sim.views.report").notebook_html(self))

    def __getstate__(self) -> dict[str, Any]:
        """An engine's solution cannot be pickled, so a result travels as its file would: as samples."""
        state: dict[str, Any] = {found.name: getattr(self, found.name) for found in fields(self)} | {"_sampled": {}}
        paths, more = list(self.signals), np.setdiff1d(self.detail_times, self.time)
        return state | {
            "_trajectory": Recording(paths, self.time, self.at(paths, self.time), more, self.at(paths, more))
        }

    def __repr__(self) -> str:
        return f"<Result of {self.source.name!r}, {self.status}, {len(self.events)} events, metrics {self.metrics}>"
