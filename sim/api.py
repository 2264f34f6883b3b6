"""Running a scenario and loading a result: where scenarios, engines and results meet."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

from sim.engines import Progress, engine_named
from sim.errors import InputError, Interrupted, SimulationError, refuse
from sim.model.expression import Constant
from sim.model.source import Source
from sim.results import convergence
from sim.results.outcome import Outcome, assess, describe
from sim.results.result import Result as Result
from sim.results.result import Units
from sim.results.solution import Failure, Settings, Solution
from sim.scenario import Scenario, load_scenario

What = str | Path | Source | Scenario
Parameters = Mapping[str, str | float | int | bool]

RESULT_SUFFIXES = (".h5", ".hdf5")
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
LOOSEST_TOLERANCE = 0.1


def run(
    what: What,
    parameters: Parameters | None = None,
    *,
    engine: str | None = None,
    tolerance: float | None = None,
    step: float | str | None = None,
    method: str | None = None,
    verify: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Simulate a shipped scenario or a file. No file is written.

    Numbers in `parameters` and `step` are SI; strings may have units, as "3 mm". `verify` repeats the run more finely
    to fill in `errors`. `progress` is called with the fraction done. Bad input raises `InputError`; a run that cannot
    go on raises `SimulationError`, and Ctrl-C a `KeyboardInterrupt`: the `result` of each holds what was computed.
    """
    scenario = scenario_for(what, parameters)
    settings = settings_for(scenario, engine, tolerance, step, method)
    solution, outcome = _solve(scenario, settings, progress)
    if verify and outcome.failure is None:
        units = {metric.name: metric.unit for metric in scenario.model.metrics}
        try:
            convergence.verify(outcome, partial(_refined, scenario, progress), units)
        except KeyboardInterrupt:
            outcome.warnings.append("The metrics are not verified: the finer run was interrupted.")
            raise Interrupted("Interrupted.", _result(scenario, solution, outcome)) from None
    result = _result(scenario, solution, outcome)
    if result.failure is not None:
        raise (Interrupted if result.failure.interrupted else SimulationError)(describe(result.failure), result)
    return result


def _refined(scenario: Scenario, progress: Progress | None, last: Outcome) -> Outcome:
    outcome = _solve(scenario, engine_named(last.settings.engine).finer(last.settings), progress)[1]
    if outcome.failure is not None and outcome.failure.interrupted:
        raise KeyboardInterrupt
    return outcome


def _result(scenario: Scenario, solution: Solution, outcome: Outcome) -> Result:
    model, given = scenario.model, scenario.parameters
    result = Result(
        **vars(outcome),
        title=model.title,
        source=scenario.source,
        parameters={name: parameter.value for name, parameter in given.items()},
        parameter_units={name: Units(found.unit, found.shown_in, found.scale) for name, found in given.items()},
        units={metric.name: Units(metric.unit, metric.shown_in, metric.scale) for metric in model.metrics},
        signals=model.signals,
        events=solution.events,
        sample=model.sample,
        _trajectory=solution.trajectory,
        _rebuild=load_scenario,
    )
    result.scenario = scenario
    return result


def measure(
    what: What,
    parameters: Parameters | None = None,
    *,
    engine: str | None = None,
    tolerance: float | None = None,
    step: float | str | None = None,
    method: str | None = None,
) -> Outcome:
    """As `run`, but with no checks or trajectory, and a run that cannot go on is an outcome with a `failure`."""
    scenario = scenario_for(what, parameters)
    scenario = replace(scenario, model=replace(scenario.model, checks=()))
    return _solve(scenario, settings_for(scenario, engine, tolerance, step, method), None)[1]


def _solve(scenario: Scenario, settings: Settings, progress: Progress | None) -> tuple[Solution, Outcome]:
    with scenario.placing():
        solution = engine_named(settings.engine).simulate(scenario.model, settings, progress)
    try:
        outcome = assess(scenario.model, solution)
    except KeyboardInterrupt:  # the run is worth keeping; a second Ctrl-C gives it up
        solution.failure = solution.failure or Failure(float(solution.trajectory.edges[-1]), "", "it was interrupted")
        outcome = assess(scenario.model, solution)
    outcome.warnings[:0] = scenario.warnings
    return solution, outcome


def load(path: str | Path) -> Result:
    """Read a result file. A missing, damaged, foreign or newer one raises `InputError`."""
    from sim.results.reading import read_result

    return read_result(path, load_scenario)


def is_result_file(what: What) -> bool:
    if not isinstance(what, str | Path):
        return False
    path = Path(what)
    try:
        if path.suffix.lower() in RESULT_SUFFIXES or not path.is_file():
            return path.suffix.lower() in RESULT_SUFFIXES
        with path.open("rb") as file:
            return file.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE
    except OSError:
        return False


def scenario_for(what: What, parameters: Parameters | None = None) -> Scenario:
    """The scenario of a shipped name, a file or a result file, with `parameters` changed."""
    if isinstance(what, Scenario):
        return load_scenario(what.source, parameters) if parameters else what
    if is_result_file(what):
        from sim.results.hdf5 import opening, read_source

        with opening(str(what)) as file:
            what = read_source(file)
    return load_scenario(what, parameters)


def scenario_of(result: Result) -> Scenario:
    return cast(Scenario, result.scenario)


def result_for(
    what: What,
    parameters: Parameters | None = None,
    *,
    engine: str | None = None,
    tolerance: float | None = None,
    step: float | str | None = None,
    method: str | None = None,
    verify: bool = False,
    progress: Progress | None = None,
    again: bool = False,
) -> Result:
    """Run a scenario, or load a result file. With any change, or `again`, a file's run is repeated on its settings."""
    if is_result_file(what):
        result = load(str(what))
        if not (parameters or verify or again) and (engine, tolerance, step, method) == (None,) * 4:
            return result
        what, used = result.source, result.settings
        if engine in (None, used.engine):
            engine, method = used.engine, method or used.method
            tolerance = used.tolerance if tolerance is None else tolerance
            step = used.step if step is None and not parameters else step  # the best step depends on the parameters
    return run(
        what, parameters, engine=engine, tolerance=tolerance, step=step, method=method, verify=verify, progress=progress
    )


def settings_for(
    scenario: Scenario,
    engine: str | None = None,
    tolerance: float | None = None,
    step: float | str | None = None,
    method: str | None = None,
) -> Settings:
    """The given settings, checked, with the scenario's own in place of those not given."""
    if engine is not None:
        engine_named(engine)
    if tolerance is not None and not (isinstance(tolerance, int | float) and 0 < tolerance <= LOOSEST_TOLERANCE):
        rule = f"must be a number above 0 and at most {LOOSEST_TOLERANCE}, not {tolerance!r}"
        raise refuse("tolerance", rule, "Give a relative error such as 1e-9.")
    return Settings(
        engine=engine or scenario.settings.engine or Settings.engine,
        tolerance=scenario.settings.tolerance if tolerance is None else tolerance,
        step=scenario.settings.step if step is None else _step(scenario, step),
        method=method or scenario.settings.method,
    )


def _step(scenario: Scenario, step: float | str) -> float:
    seconds = seconds_in(scenario, "step", step)
    if seconds <= 0:
        raise refuse("step", f"must be above zero, not {step!r}", 'Give a time such as "10 us".')
    return seconds


def seconds_in(scenario: Scenario, key: str, time: float | str) -> float:
    """A time given as a number of seconds, or as text with a unit."""
    remedy = 'Give a time such as "10 us", or a number of seconds.'
    if isinstance(time, str):
        try:
            series = scenario.series(time)
        except InputError as error:
            raise refuse(key, error.problems[0].rule, remedy) from error
        if not isinstance(series.value, Constant) or series.unit not in ("", "s"):
            raise refuse(key, f"{time!r} is not a time", remedy)
        time = series.value.value
    if not math.isfinite(time):
        raise refuse(key, f"{time!r} is not a finite time", remedy)
    return float(time)
