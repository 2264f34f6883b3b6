"""Measured traces: columns of a table, matched to signals and put into SI."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sim import limits
from sim.api import scenario_of
from sim.errors import InputError, refuse
from sim.model.expression import Constant, Expression, Signal, Time, walk
from sim.model.piecewise import Array
from sim.results.result import Result
from sim.scenario import Scenario, Series
from sim.scenario.faults import suggest
from sim.scenario.units import STANDARD_GRAVITY, parse_unit
from sim.tables import Table, read_table
from sim.text import read_bytes

TIME_NAMES = ("t", "time", "seconds", "second", "zeit", "temps", "tiempo", "время", "час")
OVERRUN = 1e-9  # of the run's length: a sample this far past an end is at the end
# A misfit is taken for a sensor's zero where its mean is this many times its scatter, and this share of the range.
OFFSET, LEAST_OFFSET, FEWEST_FOR_OFFSET = 3.0, 0.01, 5


class Trace(NamedTuple):
    """One column, in SI, and the expression that it measures."""

    column: str
    signal: str
    times: Array
    values: Array

    def thinned(self, most: int) -> Trace:
        stride = math.ceil(len(self.times) / most)
        return self._replace(times=self.times[::stride], values=self.values[::stride])


@dataclass
class Measurement:
    """The run's time at the traces' time zero is `shift`, after the instant that the expression `trigger` gives."""

    file: str
    traces: list[Trace]
    shift: float = 0.0
    trigger: str = "0 s"
    warnings: list[str] = field(default_factory=list)

    def triggered(self, result: Result) -> float:
        """NaN if the trigger's event never happened in this run."""
        return float(result.series(scenario_of(result).series(self.trigger), [0.0])[0])

    def zero_in(self, result: Result) -> float:
        if math.isnan(time := self.triggered(result)):
            raise refuse("--shift", f"{self.trigger!r} has no value in this run", "Name an event that happens.")
        return time + self.shift


class Misfit(NamedTuple):
    """Simulated less measured, over the `points` of a trace that lie within the run. SI."""

    column: str
    signal: str
    unit: str
    points: int
    rms_error: float
    peak_error: float
    peak_time: float
    measured_range: float


def read_measurement(
    path: Path,
    scenario: Scenario,
    signals: Sequence[str] = (),
    columns: Sequence[str] = (),
    gains: Sequence[str] = (),
    shift: str = "0 s",
) -> Measurement:
    """`columns` and `gains`, where given, belong to `signals` in order. Without `signals`, the headers name them."""
    table = read_table(read_bytes(path, limits.TABLE_BYTES), str(path))
    zero = series_for(scenario, shift, "--shift")
    if zero.unit not in ("s", "") or _varies(zero.value):
        raise refuse("--shift", f"{shift!r} is not one time", 'Give one such as "2 ms" or "time_of(stop.impact)".')
    fixed = zero.value.value if isinstance(zero.value, Constant) else None
    measurement = Measurement(str(path), [], trigger=shift) if fixed is None else Measurement(str(path), [], fixed)
    if len(table.names) < 2:
        raise refuse(str(path), "a trace needs a column of times and one of values", "Add the missing column.")
    clock = _time_column(table)
    times = table.values[:, clock] * _to_si(table, clock, "s", "time", measurement)
    pairs = _pairs(table, clock, scenario, signals, columns, measurement)
    if gains and len(gains) != len(pairs):
        raise refuse("--gain", f"is given {len(gains)} times for {len(pairs)} signals", "Give it once for each signal.")
    for number, (column, signal) in enumerate(pairs):
        unit = series_for(scenario, signal).unit
        factor = _gain(scenario, gains[number], unit) if gains else _to_si(table, column, unit, signal, measurement)
        kept = np.isfinite(times) & np.isfinite(table.values[:, column])
        if not kept.any():
            remedy = "Write them plainly, as -1.5, or choose other columns with --column."
            raise refuse(str(path), f"the column {table.names[column]!r} holds no numbers", remedy)
        if not kept.all():
            measurement.warnings.append(
                f"{path}: {table.names[column]!r} lacks a time or a value in {(~kept).sum()} of {len(kept)} rows."
            )
        order = times[kept].argsort(kind="stable")
        trace = Trace(table.names[column], signal, times[kept][order], table.values[kept, column][order] * factor)
        measurement.traces.append(trace)
    return measurement


def series_for(scenario: Scenario, text: str, option: str = "--signal") -> Series:
    """A user's expression, with any mistake in it laid at the option that gave it."""
    try:
        return scenario.series(_dotted(text) if text in scenario.model.signals else text)
    except InputError as error:
        raise refuse(f"{option} {text!r}", error.problems[0].rule, error.problems[0].remedy) from error


def signal_names(paths: Sequence[str]) -> list[str]:
    """As an expression writes them: "ball.y", or "bodies.ball.y" where that alone would be ambiguous."""
    short = [_dotted("/".join(path.split("/")[-2:])) for path in paths]
    uses = Counter(short)
    return [name if uses[name] == 1 else _dotted(path) for name, path in zip(short, paths, strict=True)]


def _dotted(path: str) -> str:
    """A name that is no plain word, as `left-arm`[2], stands in backquotes."""
    steps = (step.partition("[") for step in path.split("/"))
    return ".".join((name if name.isidentifier() else f"`{name}`") + mark + index for name, mark, index in steps)


def _scale(written: str, wanted: str) -> float | None:
    """The SI value of the unit `written`, if it is a unit of the same kind as `wanted`."""
    if written in ("g", "G") and wanted == "m/s^2":  # an accelerometer's
        return STANDARD_GRAVITY
    for spelling in (written, written.lower().replace("n", "N"), written.lower())[: 3 if written.isupper() else 1]:
        with suppress(InputError):  # instruments write MS and KN
            if (unit := parse_unit(spelling)).dimension == parse_unit(wanted).dimension:
                return unit.scale
    return None


def _time_column(table: Table) -> int:
    named = [column for column, name in enumerate(table.names) if name.lower() in TIME_NAMES]
    timed = (column for column, unit in enumerate(table.units) if _scale(unit, "s"))
    return named[0] if named else next(timed, 0)


def _to_si(table: Table, column: int, unit: str, meaning: str, measurement: Measurement) -> float:
    name, written = table.names[column], table.units[column]
    if not written:
        if unit:
            measurement.warnings.append(
                f"{measurement.file}: the column {name!r} names no unit, so it is read as {meaning} in {unit}. "
                f"Head it as '{name} [{unit}]', with the unit that it is in."
            )
        return 1.0
    if (scale := _scale(written, unit)) is None:
        rule = f"the column {name!r} is in {written!r}, but {meaning} is in {unit or 'no unit'}"
        remedy = f'Choose another --column or --signal, or say what one {written} stands for: --gain "10 {unit}".'
        raise refuse(measurement.file, rule, "Head the times as 'time [s]'." if meaning == "time" else remedy)
    return scale


def _gain(scenario: Scenario, text: str, unit: str) -> float:
    gain = series_for(scenario, text, "--gain")
    if not isinstance(gain.value, Constant) or not gain.value.value or not _scale(gain.unit, unit):
        rule = f"{text!r} is not an amount of {unit or 'a plain number'} other than zero"
        raise refuse("--gain", rule, f'Give what 1 in the column stands for, as "10 {unit}".')
    return gain.value.value


def _pairs(
    table: Table,
    clock: int,
    scenario: Scenario,
    signals: Sequence[str],
    columns: Sequence[str],
    measurement: Measurement,
) -> list[tuple[int, str]]:
    """Each column to compare, with its signal."""
    others = [column for column in range(len(table.names)) if column != clock]
    others = [column for column in others if np.isfinite(table.values[:, column]).any()] or others  # not the remarks
    listed = ", ".join(repr(table.names[column]) for column in others[:8])
    chosen = [_column(table, name) for name in columns]
    if not signals:
        found = [column for column in chosen or others if _signal_in(scenario, table.names[column])]
        if not found and len(chosen or others) == 1:
            return [_by_unit(table, (chosen or others)[0], scenario, measurement)]
        if not found or len(found) < len(chosen):
            raise _unnamed(measurement.file, listed, scenario.plot)
        if skipped := [table.names[column] for column in chosen or others if column not in found]:
            measurement.warnings.append(f"{measurement.file}: left out, as they name no signal: {', '.join(skipped)}.")
        return [(column, _signal_in(scenario, table.names[column])) for column in found]
    if not chosen and all(signal in table.names for signal in signals):
        chosen = [_column(table, signal) for signal in signals]
    if not chosen and len(others) == 1:
        chosen = others
    if len(chosen) != len(signals):
        raise refuse("--column", "each --signal needs its column", f"Give one --column for each, from: {listed}.")
    return [(column, series_for(scenario, signal).label) for column, signal in zip(chosen, signals, strict=True)]


def _by_unit(table: Table, column: int, scenario: Scenario, measurement: Measurement) -> tuple[int, str]:
    """A lone column that names no signal is the scenario's one key signal of its kind."""
    name, unit = table.names[column], table.units[column]
    alike = [series for series in scenario.plot if unit and _scale(unit, series.unit)]
    if len(alike) != 1:
        raise _unnamed(measurement.file, repr(name), alike or scenario.plot)
    measurement.warnings.append(
        f"{measurement.file}: the column {name!r} is taken for {alike[0].label}, the only key signal of its kind. "
        "Name another with --signal."
    )
    return column, alike[0].label


def _unnamed(file: str, headers: str, likely: Sequence[Series]) -> InputError:
    examples = " or ".join(f'--signal "{series.label}"' for series in likely[:3]) or "--signal BODY.x"
    rule = f"its headers ({headers}) do not name signals of this scenario"
    return refuse(file, rule, f"Say what was measured, as {examples}.")


def _column(table: Table, name: str) -> int:
    """By its header, or by its number from 1."""
    if table.names.count(name) > 1:
        raise refuse("--column", f"more than one column is headed {name!r}", "Give its number instead, from 1.")
    if name in table.names:
        return table.names.index(name)
    if name.isdecimal() and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    raise refuse("--column", f"the table has no column {name!r}", suggest(name, table.names))


def _varies(expression: Expression) -> bool:
    return any(isinstance(node, Signal | Time) for node in walk(expression))


def _signal_in(scenario: Scenario, header: str) -> str:
    """The signal that a header names, if any, also in capitals."""
    for spelling in dict.fromkeys((header, header.lower())):
        with suppress(InputError):
            if _varies((series := series_for(scenario, spelling)).value):
                return series.label
    return ""


def within_run(trace: Trace, shift: float, result: Result, file: str) -> Trace:
    """The part of a trace that the run covers, still in its own time."""
    times, end = trace.times + shift, result.end
    kept = (times >= -OVERRUN * end) & (times <= (1 + OVERRUN) * end)
    if not kept.any():
        rule = f"its times, {times[0]:.6g} s to {times[-1]:.6g} s, lie outside the run, 0 to {end:.6g} s"
        raise refuse(file, rule, "Check the unit of time, move the trace with --shift, or lengthen the run.")
    return trace._replace(times=trace.times[kept], values=trace.values[kept])


def _sensor_offset(differences: Array, spread: float) -> float:
    """The mean misfit where it looks like another zero, and else 0."""
    mean, least = float(differences.mean()), max(OFFSET * float(differences.std()), LEAST_OFFSET * spread)
    return mean if len(differences) >= FEWEST_FOR_OFFSET and abs(mean) > least else 0.0


def misfits(measurement: Measurement, result: Result, scenario: Scenario) -> tuple[list[Misfit], list[str]]:
    """How far each trace lies from the simulation, and warnings."""
    found, warnings, zero = [], [], measurement.zero_in(result)
    for whole in measurement.traces:
        trace, series = within_run(whole, zero, result, measurement.file), scenario.series(whole.signal)
        if left_out := len(whole.times) - len(trace.times):
            warnings.append(
                f"{measurement.file}: {left_out} of the {len(whole.times)} points of {trace.column!r} lie outside the "
                f"run, 0 to {result.end:.6g} s, and are left out."
            )
        times = trace.times + zero
        differences = result.series(series, times) - trace.values
        errors = np.abs(differences)
        if not np.isfinite(errors).all():
            raise refuse(f"--signal {trace.signal!r}", "is not a number at some of the trace's times", "Check it.")
        rms, worst = float(np.sqrt(np.mean(errors**2))), int(errors.argmax())
        peak, spread = (float(errors[worst]), float(times[worst])), float(np.ptp(trace.values))
        if offset := _sensor_offset(differences, spread):
            amount = f"{abs(offset) / series.scale:.4g} {series.shown_in}".strip()
            warnings.append(
                f"{measurement.file}: most of the misfit of {trace.column!r} is a constant. If the sensor has another "
                f'zero, use --signal "{trace.signal} {"-" if offset > 0 else "+"} {amount}".'
            )
        found.append(Misfit(trace.column, trace.signal, series.unit, len(times), rms, *peak, spread))
    return found, warnings
