"""Reading a result file whole, so that damage shows at once and the file may then be moved or replaced."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sim import limits
from sim.errors import refuse
from sim.model.source import Source
from sim.results.audit import Audit
from sim.results.checks import Verdict
from sim.results.hdf5 import opening, read_source, unescape
from sim.results.recording import Recording
from sim.results.result import HasModel, Result, Units
from sim.results.solution import Event, Failure, Settings
from sim.results.writing import EVENT_UNITS, stored_path


def read_result(path: str | Path, rebuild: Callable[[Source], HasModel]) -> Result:
    """`rebuild` makes the scenario from its source, and is called only when the model is needed."""
    with opening(path) as file:
        if file.attrs["kind"] != "run":
            remedy = "Open it with `sim report`, or with sim.load_study in Python."
            raise refuse(str(path), f"this is a study ({file.attrs['kind']}), not a single run", remedy)

        def stored(key: str) -> Any:
            return json.loads(file.attrs[key])

        source, failure = read_source(file), stored("failure")
        metrics = {unescape(name): dataset for name, dataset in file["metrics"].items()}
        recording, signals = _read_signals(file)
        return Result(
            title=str(file.attrs["title"]),
            source=source,
            parameters=dict(stored("parameters")),
            parameter_units={name: Units(*units) for name, units in stored("parameter_units").items()},
            metrics={name: _number(dataset[()]) for name, dataset in metrics.items()},
            errors={name: _number(found.attrs["error"]) for name, found in metrics.items() if "error" in found.attrs},
            units={name: read_units(dataset.attrs) for name, dataset in metrics.items()},
            checks=[Verdict(**check) for check in stored("checks")],
            audit=Audit(**stored("audit")),
            warnings=list(stored("warnings")),
            settings=Settings(**stored("settings")),
            details=dict(stored("details")),
            failure=failure and Failure(failure["time"], failure["element"], failure["reason"]),
            signals=signals,
            events=_read_events(file["events"]),
            sample=float(file.attrs["sample"]),
            _trajectory=recording,
            _rebuild=rebuild,
        )


def _number(value: Any) -> float | None:
    return None if math.isnan(value) else float(value)


def read_units(attributes: Any) -> Units:
    si, shown_in = ("" if attributes[key] == "1" else str(attributes[key]) for key in ("units", "shown_in"))
    return Units(si, shown_in, float(attributes["shown_scale"]))


def _whole(dataset: Any, repeats: int = 1) -> Any:
    """A dataset's values, if `repeats` times as many are within the limit."""
    if dataset.size * repeats > 2 * limits.OUTPUT_VALUES:
        raise ValueError(f"{dataset.name} claims more values than any run may have")
    return (dataset.asstr() if dataset.dtype == object else dataset)[()]


def _read_events(group: Any) -> list[Event]:
    return [Event(*row) for row in zip(*(_whole(group[key]).tolist() for key in EVENT_UNITS), strict=True)]


def _read_signals(file: Any) -> tuple[Recording, dict[str, str]]:
    paths = _whole(file["detail/signal"]).tolist()
    time, instants = _whole(file["time"], len(paths)), _whole(file["detail/instant"])
    detail = _whole(file["detail/values"])
    if not (np.diff(time) > 0).all() or detail.shape != (len(paths), len(instants)):
        raise ValueError("its times do not rise, or do not match its signals")
    values, units = np.empty((len(paths), len(time))), {}
    for row, path in enumerate(paths):
        dataset = file[stored_path(path)]
        if dataset.shape != time.shape:
            raise ValueError(f"{path} is not as long as the time")
        values[row], units[path] = dataset[()], str(dataset.attrs["units"])
    return Recording(paths, time, values, instants, detail), units
