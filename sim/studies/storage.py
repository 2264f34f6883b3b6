"""A study's HDF5 file. docs/studies.md gives the layout. It holds no date, duration or worker count."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim import limits
from sim.errors import InputError, refuse
from sim.results import hdf5
from sim.results.reading import read_units
from sim.results.result import Units
from sim.results.solution import Settings
from sim.studies.keeping import keeping_earlier
from sim.studies.study import Optimum, Study

KINDS = ("sweep", "optimize", "tolerance")
TEXT_COLUMNS = {"status": "status", "reason": "reason", "warnings": "run_warnings"}  # dataset: field


def is_study(path: str | Path) -> bool:
    try:
        if not Path(path).is_file():
            return False
        with hdf5.opening(path) as file:
            return str(file.attrs["kind"]) in KINDS
    except (InputError, OSError):
        return False


def save_study(study: Study, path: Path) -> None:
    with keeping_earlier(path) as temporary, hdf5.creating(temporary, study.kind) as file:
        hdf5.write_source(file, study.source)
        file.attrs.update(
            title=hdf5.storable(study.title),
            engine=study.settings.engine,
            settings=hdf5.to_json(asdict(study.settings)),
            status="complete",
            request=hdf5.to_json(study.request),
            shape=hdf5.to_json(study.shape),
            goal=hdf5.storable(study.goal),
            optimum=hdf5.to_json(study.optimum and asdict(study.optimum)),
            pass_rate=hdf5.to_json(study.pass_rate and asdict(study.pass_rate)),
        )
        columns = [_write(file, name, getattr(study, field), Units()) for name, field in TEXT_COLUMNS.items()]
        for group, values, units in (
            (file.create_group("parameters", track_order=True), study.parameters, study.parameter_units),
            (file.create_group("metrics", track_order=True), study.metrics, study.metric_units),
        ):
            columns += [_write(group, hdf5.escape(name), values[name], units[name]) for name in values]
        if study.objective is not None:
            columns.append(_write(file, "objective", study.objective, study.objective_units))
        conditions = file.create_group("conditions", track_order=True)
        for index, text in enumerate(study.conditions):
            columns.append(_write(conditions, str(index), study.met[:, index], Units()))
            columns[-1].attrs["expression"] = hdf5.storable(text)
        hdf5.attach_scale(_write(file, "run", np.arange(len(study)), Units()), "run", columns)


def _write(group: Any, name: str, values: NDArray[Any], units: Units) -> Any:
    """Truth values are stored as 0 and 1 in single bytes, which every reader of HDF5 or netCDF knows."""
    if values.dtype == object:
        values = np.array([hdf5.storable(text) for text in values], dtype=hdf5.TEXT)
    dataset = group.create_dataset(name, data=values.astype(np.int8) if values.dtype == bool else values)
    dataset.attrs.update(units=units.si or "1", shown_in=units.shown_in or "1", shown_scale=units.scale)
    return dataset


def load_study(path: str | Path) -> Study:
    """Read a study's file. A missing, damaged, foreign or newer one raises `InputError`."""
    if not Path(path).exists() and Path(f"{path}.journal").exists():
        raise refuse(str(path), "this study has not finished", "Wait for it, or repeat its command with --resume.")
    with hdf5.opening(path) as file:
        if file.attrs["kind"] not in KINDS:
            raise refuse(str(path), "this is a single run, not a study", "Open it with sim.load.")
        runs = len(file["run"])

        def read(dataset: Any) -> NDArray[Any]:
            if dataset.shape != (runs,) or runs > limits.STUDY_RUNS:
                raise ValueError(f"{dataset.name} does not have one value for each run")
            values = np.asarray(dataset.asstr()[()] if dataset.dtype == object else dataset[()])
            return values != 0 if values.dtype == np.int8 else values

        parameters, metrics = (
            {hdf5.unescape(name): dataset for name, dataset in file[group].items()}
            for group in ("parameters", "metrics")
        )
        conditions, optimum = list(file["conditions"].values()), json.loads(file.attrs["optimum"])
        status, reason, run_warnings = (read(file[name]) for name in TEXT_COLUMNS)
        return Study(
            kind=str(file.attrs["kind"]),
            title=str(file.attrs["title"]),
            source=hdf5.read_source(file),
            settings=Settings(**json.loads(file.attrs["settings"])),
            request=json.loads(file.attrs["request"]),
            parameters={name: read(dataset) for name, dataset in parameters.items()},
            metrics={name: read(dataset) for name, dataset in metrics.items()},
            parameter_units={name: read_units(dataset.attrs) for name, dataset in parameters.items()},
            metric_units={name: read_units(dataset.attrs) for name, dataset in metrics.items()},
            status=status,
            reason=reason,
            run_warnings=run_warnings,
            conditions=[str(dataset.attrs["expression"]) for dataset in conditions],
            met=np.array([read(dataset) for dataset in conditions], dtype=bool).reshape(len(conditions), runs).T,
            shape=tuple(json.loads(file.attrs["shape"])),
            goal=str(file.attrs["goal"]),
            objective=read(file["objective"]) if "objective" in file else None,
            objective_units=read_units(file["objective"].attrs) if "objective" in file else Units(),
            optimum=optimum and Optimum(**optimum),
        )
