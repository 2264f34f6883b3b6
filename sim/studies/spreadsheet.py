"""A study as a CSV table: one row for each run, in SI."""

from __future__ import annotations

from pathlib import Path

from sim.measured.writing import column_title, write_csv
from sim.studies.keeping import keeping_earlier
from sim.studies.study import Study


def save_csv(study: Study, path: Path) -> None:
    columns = [
        (column_title(name, study.parameter_units[name].si), values) for name, values in study.parameters.items()
    ]
    columns += [(column_title(name, study.metric_units[name].si), values) for name, values in study.metrics.items()]
    columns += zip(study.conditions, study.met.T, strict=True)
    columns += [("status", study.status), ("reason", study.reason), ("warnings", study.run_warnings)]
    cells = [values.astype(int) if values.dtype == bool else values for _, values in columns]
    rows = ([run, *(values.item(run) for values in cells)] for run in range(len(study)))
    with keeping_earlier(path) as temporary:
        write_csv(temporary, ["run", *(title for title, _ in columns)], rows)
