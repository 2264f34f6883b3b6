"""Writing a result file. docs/results.md gives the layout."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.results.hdf5 import TEXT, attach_scale, creating, escape, storable, to_json, write_source

if TYPE_CHECKING:
    from sim.results.result import Result

BLOCK_VALUES = 5_000_000  # held in memory at once: 40 MB
EVENT_UNITS = {"time": "s", "kind": "1", "source": "1", "impulse": "N*s", "speed": "m/s"}


def stored_path(path: str) -> str:
    """Where a signal such as "bodies/NAME/x" lies in the file."""
    group, _, rest = path.partition("/")
    name, _, key = rest.rpartition("/")
    return f"{group}/{escape(name)}/{key}" if name else path


def write_result(result: Result, path: str | Path) -> None:
    with creating(path) as file:
        _write_header(file, result)
        _write_metrics(file, result)
        _write_events(file.create_group("events"), result)
        _write_signals(file, result)
        _write_detail(file.create_group("detail"), result)


def _write_header(file: Any, result: Result) -> None:
    write_source(file, result.source)
    summary = result.summary()
    file.attrs.update(
        title=storable(result.title),
        engine=result.settings.engine,
        status=result.status,
        sample=result.sample,
        settings=to_json(asdict(result.settings)),
        details=to_json(result.details),
        parameter_units=to_json(result.parameter_units),
        **{key: to_json(summary[key]) for key in ("parameters", "failure", "warnings", "checks", "audit")},
    )


def _dataset(group: Any, name: str, unit: str, **options: Any) -> Any:
    dataset = group.create_dataset(name, **options)
    dataset.attrs["units"] = unit or "1"
    return dataset


def _write_metrics(file: Any, result: Result) -> None:
    group = file.create_group("metrics", track_order=True)
    for name, value in result.metrics.items():
        units = result.units[name]
        dataset = _dataset(group, escape(name), units.si, data=np.float64(np.nan if value is None else value))
        dataset.attrs.update(shown_in=units.shown_in or "1", shown_scale=units.scale)
        if name in result.errors:
            dataset.attrs["error"] = np.nan if result.errors[name] is None else result.errors[name]


def _write_events(group: Any, result: Result) -> None:
    columns = []
    for key, unit in EVENT_UNITS.items():
        values = [getattr(event, key) for event in result.events]
        data = np.array(list(map(storable, values)), dtype=TEXT) if unit == "1" else np.array(values, dtype=float)
        columns.append(_dataset(group, key, unit, data=data))
    # The times again, as the dimension: in an xarray tree the name "time" always means the root's.
    attach_scale(_dataset(group, "instant", "s", data=columns[0][()]), "instant", columns)


def _write_signals(file: Any, result: Result) -> None:
    time, paths = result.time, list(result.signals)
    datasets = [
        _dataset(file, stored_path(path), unit, shape=time.shape, dtype=float) for path, unit in result.signals.items()
    ]
    attach_scale(_dataset(file, "time", "s", data=time), "time", datasets)
    block = max(1, BLOCK_VALUES // len(paths))
    for first in range(0, len(time), block):
        for dataset, values in zip(datasets, result.at(paths, time[first : first + block]), strict=True):
            dataset[first : first + block] = values


def _write_detail(group: Any, result: Result) -> None:
    times, paths = np.setdiff1d(result.detail_times, result.time, assume_unique=True), list(result.signals)
    values = _dataset(group, "values", "SI", data=result.at(paths, times))
    scales = {"signal": ("1", np.array(paths, dtype=TEXT)), "instant": ("s", times)}
    for dimension, (name, (unit, data)) in zip(values.dims, scales.items(), strict=True):
        scale = _dataset(group, name, unit, data=data)
        scale.make_scale(name)
        dimension.attach_scale(scale)
