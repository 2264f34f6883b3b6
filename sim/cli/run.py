"""`sim run`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli import display, options
from sim.errors import InputError, Interrupted, SimulationError

if TYPE_CHECKING:
    from sim.api import Result

Verify = Annotated[bool, typer.Option("--verify", help="Run again more finely, and estimate each metric's error.")]


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    what: options.What,
    assignments: options.Set = None,
    engine: options.Engine = None,
    tolerance: options.Tolerance = None,
    step: options.Step = None,
    method: options.Method = None,
    verify: Verify = False,
    output: options.Output = None,
    as_json: options.Json = False,
) -> None:
    """Simulate, print the metrics and save the result.

    The file is results/NAME.h5 unless -o names another.
    """
    from sim import api
    from sim.cli import STOPPED
    from sim.files import check_writable

    parameters = options.overrides(assignments)
    scenario = api.scenario_for(what, parameters)
    path = output or options.default_output(scenario.source.name, ".h5")
    check_writable(path, api.RESULT_SUFFIXES)
    target, changes = (what, parameters) if api.is_result_file(what) else (scenario, None)
    stopped = {}
    try:
        with display.progress_bar(scenario.source.name) as progress:
            result = api.result_for(
                target,
                changes,
                engine=engine,
                tolerance=tolerance,
                step=step,
                method=method,
                verify=verify,
                progress=progress,
                again=True,
            )
    except (SimulationError, Interrupted) as error:
        result, stopped = error.result, {"error": str(error)}
    if not as_json:
        _show(result)
    display.warn(result.warnings)
    try:
        result.save(path)
    except InputError:
        if as_json:  # the numbers are still worth having
            display.warn([f"The result is not saved. Its metrics, in SI: {result.metrics}"])
        raise
    if as_json:
        display.print_json(stopped | result.summary() | {"file": path})
    else:
        display.say(f"Saved {path}{', marked incomplete' if result.failure else ''}")
    if stopped:
        display.error(stopped["error"])
        raise typer.Exit(STOPPED)


def introduce(result: Result) -> None:
    """The title, and what was changed from the file."""
    display.heading(result.title or result.source.name)
    if result.source.overrides:
        display.say("with " + ", ".join(f"{name} = {value}" for name, value in result.source.overrides.items()))


def _show(result: Result) -> None:
    introduce(result)
    rows = []
    for name, value in result.metrics.items():
        units, error = result.units[name], result.errors.get(name)
        estimate = "" if error is None else f"± {display.number(error, units.scale, 2)}"
        rows.append([name, display.number(value, units.scale), estimate, units.shown_in])
    display.table(["metric", "value", "error", "unit"], rows, right=[1])
    if not rows:
        display.say("The scenario has no [metrics].")
    if not result.end:
        return
    audit = result.audit
    display.say(f"{result.end:.6g} s on {result.settings.engine}, {display.counted(len(result.events), 'event')}")
    display.say(
        f"Audit {'passed' if audit.passed else 'POOR'}: energy residual {audit.energy_error:.1e} of the turnover, "
        f"joint gap {audit.joint_gap:.1e} m, penetration {audit.penetration:.1e} m"
    )
    if result.checks:
        verdicts = [check.passed for check in result.checks]
        words = {True: "passed", False: "FAILED", None: "not applicable"}
        counts = ", ".join(f"{verdicts.count(key)} {word}" for key, word in words.items() if key in verdicts)
        display.say(f"Checks: {counts} (`sim compare` shows them)")
