"""A study's findings as tables of plain text in the user's units, and as one JSON object in SI."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from sim.results.result import Units
from sim.studies.statistics import CONFIDENCE, Effect, Yield
from sim.studies.study import Optimum, Study

MOST_RUNS_LISTED = 40
MOST_INPUTS_NAMED = 4
SMALLEST_SHARE = 0.005


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def shown(value: Any, units: Units, digits: int = 7) -> str:
    if isinstance(value, bool | np.bool_ | str):
        return value if isinstance(value, str) else str(value).lower()
    return "none" if math.isnan(value) else f"{value / units.scale + 0.0:.{digits}g}"


def with_unit(name: str, units: Units) -> str:
    return f"{name} [{units.shown_in}]" if units.shown_in else name


def percent(fraction: float) -> str:
    """Never 0 % or 100 % by rounding."""
    nearest_end = min(fraction, 1 - fraction)
    decimals = max(1, 1 - math.floor(math.log10(100 * nearest_end))) if nearest_end > 0 else 0
    return f"{100 * fraction:.{decimals}f} %"


def yield_sentence(found: Yield) -> str:
    interval = f"{percent(found.low)} to {percent(found.high)} at {100 * CONFIDENCE:.0f} % confidence"
    return f"Yield {percent(found.fraction)} ({interval}): {found.passed} of {found.runs} runs pass"


def tables(study: Study) -> list[Table]:
    if study.kind == "optimize":
        found = [] if study.optimum is None else _optimum(study, study.optimum)
    elif study.kind == "tolerance":
        found = [_scatter(study), _influences(study), _requirements(study)]
    else:
        found = [_runs(study) if len(study) <= MOST_RUNS_LISTED else _extremes(study), _requirements(study)]
    return [table for table in found if table.rows]


def _runs(study: Study) -> Table:
    columns = [(name, values, study.parameter_units[name]) for name, values in study.parameters.items()]
    columns += [(name, values, study.metric_units[name]) for name, values in study.metrics.items()]
    notes = np.where(study.ok, np.where(study.passed, "", "misses"), study.status)
    rows = [[*(shown(values[run], units) for _, values, units in columns), notes[run]] for run in range(len(study))]
    return Table("Runs", [*(with_unit(name, units) for name, _, units in columns), "note"], rows)


def _extremes(study: Study) -> Table:
    def place(run: int) -> str:
        return ", ".join(
            f"{name} = {shown(study.parameters[name][run], units, 5)} {units.shown_in}".strip()
            for name, units in study.parameter_units.items()
        )

    rows, among = [], study.passed if study.passed.any() else study.ok
    for name, units in study.metric_units.items():
        values = np.where(among, study.metrics[name], np.nan)
        ends = [] if np.isnan(values).all() else [int(np.nanargmin(values)), int(np.nanargmax(values))]
        cells = [cell for run in ends for cell in (shown(values[run], units), place(run))]
        rows.append([with_unit(name, units), *(cells or ["none", "", "none", ""])])
    title = "Extremes of the runs that pass" if study.conditions and study.passed.any() else "Extremes"
    return Table(title, ["metric", "least", "at", "greatest", "at"], rows)


def _moments(values: Any) -> dict[str, float]:
    known = values[np.isfinite(values)]
    if not len(known):
        return dict.fromkeys(("mean", "deviation", "least", "greatest"), math.nan)
    deviation = known.std(ddof=1) if len(known) > 1 else math.nan
    return {"mean": known.mean(), "deviation": deviation, "least": known.min(), "greatest": known.max()}


def _scatter(study: Study) -> Table:
    rows = []
    for kind, columns, units in (
        ("input", study.parameters, study.parameter_units),
        ("metric", study.metrics, study.metric_units),
    ):
        for name, values in columns.items():
            if values.dtype.kind == "f":
                cells = [shown(value, units[name], 5) for value in _moments(values).values()]
                rows.append([kind, with_unit(name, units[name]), *cells, str(np.isnan(values).sum() or "")])
    return Table("Scatter", ["", "name", "mean", "deviation", "least", "greatest", "runs with no value"], rows)


def influences(study: Study) -> dict[str, dict[str, Effect]]:
    """The effects on each metric that scatters, and on passing under the name "(passing)"."""
    found = {name: study.sensitivity(name) for name in study.metrics}
    found["(passing)"] = study.sensitivity() if study.conditions else {}
    return {name: effects for name, effects in found.items() if effects}


def _influences(study: Study) -> Table:
    rows = []
    for output, effects in influences(study).items():
        named = [(name, effect) for name, effect in effects.items() if effect.share >= SMALLEST_SHARE]
        listed = ", ".join(
            f"{name} {100 * effect.share:.0f} % ({effect.trend})" for name, effect in named[:MOST_INPUTS_NAMED]
        )
        rest = max(0.0, 1 - sum(effect.share for effect in effects.values()))
        rows.append([output, listed or "none", f"{100 * rest:.0f} %"])
    return Table("What matters most: shares of the variance", ["of", "inputs alone", "together, or unexplained"], rows)


def _requirements(study: Study) -> Table:
    counts = study.met.sum(axis=0)
    rows = [
        [text, str(count), percent(count / len(study))] for text, count in zip(study.conditions, counts, strict=True)
    ]
    if (found := study.pass_rate) is None:
        title = f"{study.passed.sum()} of {len(study)} runs meet every requirement"
    elif found.undecided:
        counted = "they count as rejects, but as passes for the interval's upper end"
        title = f"{yield_sentence(found)}. {found.undecided} gave no result: {counted}"
    else:
        title = yield_sentence(found)
    return Table(title, ["requirement", "runs that meet it", "share"], rows)


def _optimum(study: Study, best: Optimum) -> list[Table]:
    def row(name: str, values: Any, units: Units, note: str) -> list[str]:
        return [with_unit(name, units), shown(values[0], units), shown(values[best.run], units), note]

    def change(values: Any) -> str:
        ratio = (values[best.run] - values[0]) / abs(values[0]) if values[0] else math.nan
        return f"{100 * ratio:+.3g} %" if abs(ratio) > 1e-6 else ""

    def verdict(run: int, index: int) -> str:
        return "none" if not study.ok[run] else "met" if study.met[run, index] else "NOT met"

    bounds = {name: f"on its {side} bound" for name, side in best.active_bounds.items()}
    parameters = [
        row(name, values, study.parameter_units[name], bounds.get(name, ""))
        for name, values in study.parameters.items()
    ]
    metrics = [row(name, values, study.metric_units[name], change(values)) for name, values in study.metrics.items()]
    if (goal := study.goal.partition(" ")[2]) not in study.metrics:
        metrics.insert(0, row(goal, study.objective, study.objective_units, change(study.objective)))
    constraints = [
        [text, verdict(0, index), verdict(best.run, index), "active" if text in best.active_constraints else ""]
        for index, text in enumerate(study.conditions)
    ]
    column = "best" if best.feasible else "nearest"
    title = f"Best design to {study.goal}" if best.feasible else "No feasible design was found; this is the nearest"
    return [
        Table(title, ["parameter", "start", column, ""], parameters),
        Table("Metrics", ["metric", "start", column, "change"], metrics),
        Table("Constraints", ["constraint", "start", column, ""], constraints),
    ]


def summary(study: Study) -> dict[str, Any]:
    """For an optimisation `parameters` and `metrics` are the best design's; otherwise they are arrays over the runs."""
    found: dict[str, Any] = {"kind": study.kind, "runs": len(study), "statuses": dict(Counter(study.status))}
    if study.kind == "optimize":
        found |= {"goal": study.goal, "feasible": False, "parameters": {}, "metrics": {}}
        found |= {} if study.optimum is None else asdict(study.optimum)
        found.pop("scenario_text", None)
        found["start"] = {
            key: {name: values[0] for name, values in columns.items()}
            for key, columns in (("parameters", study.parameters), ("metrics", study.metrics))
        }
    else:
        found |= {"parameters": study.parameters, "metrics": study.metrics}
        found |= {"status": study.status, "reason": study.reason, "passed": study.passed}
    if study.kind == "sweep":
        found["shape"] = study.shape
    if study.kind == "tolerance":
        found["statistics"] = {name: _moments(values) for name, values in study.metrics.items()}
        found["yield"] = study.pass_rate and asdict(study.pass_rate)
        found["sensitivity"] = {
            output: {name: asdict(effect) for name, effect in effects.items()}
            for output, effects in influences(study).items()
        }
    return found | {"warnings": study.warnings}
