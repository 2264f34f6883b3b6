"""`sim fit`, and the options and tables for measured traces that it shares with `sim compare`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli import display, options
from sim.errors import refuse

if TYPE_CHECKING:
    from sim.api import Result
    from sim.measured.fitting import Fit
    from sim.measured.trace import Measurement, Misfit
    from sim.model.piecewise import Array
    from sim.results.solution import Settings
    from sim.scenario import Scenario
    from sim.studies.runs import Design

Trace = Annotated[Path | None, typer.Option("--measured", metavar="FILE", help="A table of times and measured values.")]
Signals = Annotated[
    list[str] | None,
    typer.Option("--signal", metavar="EXPR", help='What was measured, as "ball.y". Default: what the headers name.'),
]
Columns = Annotated[
    list[str] | None, typer.Option("--column", metavar="NAME", help="Each --signal's column, by header or number.")
]
Gains = Annotated[
    list[str] | None, typer.Option("--gain", metavar="VALUE", help='What 1 in each column stands for, as "20 N".')
]
Shift = Annotated[
    str | None,
    typer.Option("--shift", metavar="T", help="The run's time at the trace's zero, as \"time_of(c.touch)\"."),
]
Vary = Annotated[
    list[str] | None, typer.Option("--vary", metavar="NAME[=LOW..HIGH]", help="A parameter to find. May be repeated.")
]
FindShift = Annotated[bool, typer.Option("--find-shift", help="Find the shift in time too.")]
Fitted = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="The plot; or a .toml or .h5 file, with the plot beside it."),
]

TYPICAL_RUNS = 30  # for each unknown; only the progress bar rests on it


def register(app: typer.Typer) -> None:
    app.command()(fit)


def read(
    path: Path,
    scenario: Scenario,
    signals: list[str] | None,
    columns: list[str] | None,
    gains: list[str] | None,
    shift: str | None,
) -> Measurement:
    from sim.measured.trace import read_measurement

    return read_measurement(path, scenario, signals or (), columns or (), gains or (), shift or "0 s")


def curves(measurement: Measurement | None, result: Result) -> list[tuple[str, str, Array, Array]]:
    """The traces as a plot takes them."""
    if measurement is None:
        return []
    zero = measurement.zero_in(result)
    return [(trace.signal, "measured", trace.times + zero, trace.values) for trace in measurement.traces]


def show_misfits(misfits: Sequence[Misfit], scenario: Scenario) -> None:
    rows = []
    for misfit in misfits:
        series = scenario.series(misfit.signal)
        rms, peak = (display.number(error, series.scale, 4) for error in (misfit.rms_error, misfit.peak_error))
        share = display.percent(misfit.rms_error / misfit.measured_range) if misfit.measured_range else ""
        rows.append([misfit.signal, series.shown_in, str(misfit.points), rms, share, peak, f"{misfit.peak_time:.5g} s"])
    display.table(["measured", "unit", "points", "RMS error", "of range", "peak error", "at"], rows, right=range(2, 7))


def fit(
    what: options.What,
    trace: Trace = None,
    vary: Vary = None,
    signals: Signals = None,
    columns: Columns = None,
    gains: Gains = None,
    shift: Shift = None,
    find_shift: FindShift = False,
    assignments: options.Set = None,
    engine: options.Engine = None,
    tolerance: options.Tolerance = None,
    step: options.Step = None,
    method: options.Method = None,
    output: Fitted = None,
    as_json: options.Json = False,
) -> None:
    """Find parameters from a measured trace.

    Prints each with its standard error, and writes a plot (default: results/NAME-fit.png).
    """
    from sim import api
    from sim.files import check_writable
    from sim.measured import fitting
    from sim.measured.trace import misfits

    if trace is None:
        raise refuse("--measured", "a fit needs a measured trace", "Give its file, as --measured trace.csv.")
    if not vary and not find_shift:
        raise refuse("--vary", "a fit needs a parameter to find", "Name one, as --vary stiffness.")
    scenario = api.scenario_for(what, options.overrides(assignments))
    path = output or options.default_output(scenario.source.name, "-fit.png")
    check_writable(path, (*options.PICTURE_SUFFIXES, ".toml", *api.RESULT_SUFFIXES))
    options.refuse_overwriting(path, what, trace)
    unknowns = fitting.unknowns_from(vary or (), scenario)
    measurement = read(trace, scenario, signals, columns, gains, shift)
    settings, runs = api.settings_for(scenario, engine, tolerance, step, method), 0

    def simulate(parameters: Mapping[str, float]) -> Result:
        nonlocal runs
        runs += 1
        progress(runs / (runs + TYPICAL_RUNS * max(1, len(unknowns))))
        return api.run(scenario, parameters, **asdict(settings))

    with display.progress_bar("fitting") as progress:
        found = fitting.fit(unknowns, measurement, simulate, find_shift)
    errors, doubts = misfits(found.measurement, found.result, api.scenario_of(found.result))
    warnings = [*measurement.warnings, *doubts, *found.result.warnings, *found.warnings]
    if not as_json:
        _show(found, scenario)
        show_misfits(errors, scenario)
    display.warn(warnings)
    with display.notices() as notices:
        written = _write(found, scenario, settings, path)
    if not as_json:
        display.say(f"{found.runs} runs. Wrote {' and '.join(map(str, written))}")
        return
    names = [unknown.name for unknown in unknowns]
    report = {
        "parameters": {name: found.values[name] for name in names},
        "uncertainties": {name: found.uncertainties[name] for name in names},
        "shift": found.measurement.zero_in(found.result),
        "measured": [misfit._asdict() for misfit in errors],
    }
    display.print_json(report | {"metrics": found.result.metrics, "warnings": warnings + notices, "files": written})


def _show(found: Fit, scenario: Scenario) -> None:
    display.heading(scenario.model.title or scenario.source.name)
    rows = []
    for name, value in found.values.items():
        _, unit, scale = found.result.parameter_units[name] if name else ("s", "s", 1.0)
        start = display.number(float(scenario.parameters[name].value), scale) if name else ""
        uncertainty = found.uncertainties[name]
        error = "unknown" if uncertainty is None else f"± {display.number(uncertainty, scale, 2)}"
        rows.append([name or "(shift)", unit, start, display.number(value, scale, 6), error])
    display.table(["parameter", "unit", "start", "fitted", "standard error"], rows, right=[2, 3, 4])


def _write(found: Fit, scenario: Scenario, settings: Settings, path: Path) -> list[Path]:
    from sim.studies.best_design import save_scenario, scenario_text
    from sim.views.plots import plot_comparison

    result, suffix = found.result, path.suffix.lower()
    picture = path if suffix in options.PICTURE_SUFFIXES else path.with_suffix(".png")
    if suffix == ".toml":
        fitted: Design = {name: value for name, value in found.values.items() if name}
        save_scenario(scenario_text(scenario, fitted, settings), scenario.source, path)
    elif picture != path:
        result.save(path)
    plot_comparison([result], picture, (), curves(found.measurement, result))
    return list(dict.fromkeys([path, picture]))
