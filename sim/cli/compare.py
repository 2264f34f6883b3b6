"""`sim compare`: a run against closed forms, a paper's printed values, the other engine, or a measured trace."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.cli import display, measured, options
from sim.cli.run import Verify, introduce
from sim.errors import SimulationError, refuse

if TYPE_CHECKING:
    from sim.api import Result

Engines = Annotated[bool, typer.Option("--engines", help="Also run the other engine, and show both.")]
Picture = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="The plot; or a .h5 file for the result, with the plot beside it."
    ),
]

VERDICTS = {True: "pass", False: "FAIL", None: "n/a"}


def register(app: typer.Typer) -> None:
    app.command()(compare)


def compare(
    what: options.What,
    assignments: options.Set = None,
    engine: options.Engine = None,
    tolerance: options.Tolerance = None,
    step: options.Step = None,
    method: options.Method = None,
    verify: Verify = False,
    engines: Engines = False,
    trace: measured.Trace = None,
    signals: measured.Signals = None,
    columns: measured.Columns = None,
    gains: measured.Gains = None,
    shift: measured.Shift = None,
    output: Picture = None,
    as_json: options.Json = False,
) -> None:
    """Set a run beside analytic, printed or measured values.

    Prints a table and writes a plot (default: results/NAME-compare.png). Exits with 1 if a check fails.
    """
    from sim import api
    from sim.cli import CHECK_FAILED, STOPPED
    from sim.files import check_writable
    from sim.measured.trace import misfits
    from sim.results.outcome import describe

    parameters = options.overrides(assignments)
    scenario = api.scenario_for(what, parameters)
    path = output or options.default_output(scenario.source.name, "-compare.png")
    check_writable(path, options.PICTURE_SUFFIXES + api.RESULT_SUFFIXES)
    saving = path.suffix.lower() in api.RESULT_SUFFIXES
    picture = path.with_suffix(".png") if saving else path
    if trace is None and (signals or columns or gains or shift):
        raise refuse("--measured", "--signal, --column, --gain and --shift describe a trace", "Give its file too.")
    measurement = None if trace is None else measured.read(trace, scenario, signals, columns, gains, shift)

    given = {"engine": engine, "tolerance": tolerance, "step": step, "method": method, "verify": verify}
    target, changes = (what, parameters) if api.is_result_file(what) else (scenario, None)
    results, warnings = _run_all(target, changes, given, engines)
    first = results[0]
    validation = import_module("sim.validation")
    printed = validation.printed_for(first)
    found, doubts = ([], []) if measurement is None or first.failure else misfits(measurement, first, scenario)
    warnings += doubts + ([] if measurement is None else measurement.warnings)
    if not (first.checks or printed or measurement or engines):
        warnings.append(
            "There is nothing to compare with. Add [checks] to the scenario, or use --measured or --engines."
        )

    if not as_json:
        _show(results, printed)
        measured.show_misfits(found, scenario)
    display.warn(warnings)
    if saving:
        first.save(path)
    drawn = [result for result in results if result.end]
    if drawn:
        from sim.views.plots import plot_comparison

        plot_comparison(
            drawn, picture, validation.curves_for(first), measured.curves(measurement if found else None, first)
        )
    stopped = [describe(result.failure) for result in results if result.failure]
    if as_json:
        warnings += _unchecked(first)
        report = first.summary() | {"warnings": warnings, "printed": printed, "plot": picture if drawn else None}
        report |= {"error": " ".join(stopped)} if stopped else {}
        report |= {"engines": {result.settings.engine: result.summary() for result in results}} if engines else {}
        display.print_json(report | ({"measured": [misfit._asdict() for misfit in found]} if measurement else {}))
    elif drawn:
        display.say(f"Wrote {picture}{f' and {path}' if saving else ''}")
    for message in stopped:
        display.error(message)
    if stopped or any(check.passed is False for check in first.checks):
        raise typer.Exit(STOPPED if stopped else CHECK_FAILED)


def _run_all(what: Any, parameters: Any, given: dict[str, Any], both: bool) -> tuple[list[Result], list[str]]:
    """The run asked for, then that of each other engine that can do it; and their warnings."""
    from sim import api
    from sim.engines import ENGINES

    def attempt(target: Any, changes: Any, settings: dict[str, Any]) -> Result:
        if both:  # --step is for pymunk, and --tolerance and --method for ivp
            stepped = (settings["engine"] or api.settings_for(api.scenario_for(target)).engine) == "pymunk"
            settings = settings | dict.fromkeys(("tolerance", "method") if stepped else ("step",))
        try:
            with display.progress_bar(settings["engine"] or "simulating") as progress:
                return api.result_for(target, changes, **settings, progress=progress)
        except SimulationError as error:
            incomplete: Result = error.result
            return incomplete

    results = [attempt(what, parameters, given)]
    first, warnings = results[0], list(results[0].warnings)
    for engine in (engine for engine in ENGINES if both and engine != first.settings.engine):
        results.append(attempt(api.scenario_of(first), None, given | {"engine": engine}))
        warnings += [f"On {engine}: {warning}" for warning in results[-1].warnings if warning not in first.warnings]
    return results, warnings


def _deviation(value: float | None, reference: float | None, scale: float = 1.0, unit: str = "") -> str:
    """Relative, or in the metric's unit where the reference is zero."""
    if value is None or reference is None:
        return ""
    if reference:
        return display.percent((value - reference) / abs(reference), "+") if value != reference else "0"
    return f"{value / scale:+.2g} {unit}".strip() if value else "0"


def _unchecked(result: Result) -> list[str]:
    return [
        f"{check.name} is not checked: {check.note.rstrip('.')}." for check in result.checks if check.passed is None
    ]


def _show(results: Sequence[Result], printed: dict[str, float]) -> None:
    first = results[0]
    introduce(first)
    checks = {check.name: check for check in first.checks}
    headers = ["metric", "unit", "printed", "analytic"]
    for result in results:
        headers += [result.settings.engine if len(results) > 1 else "simulated", "±", "error"]
    rows = []
    for name in first.metrics:
        check, (_, unit, scale) = checks.get(name), first.units[name]
        expected = None if check is None else check.expected
        row = [
            name,
            unit,
            *("" if known is None else display.number(known, scale) for known in (printed.get(name), expected)),
        ]
        for result in results:
            reference = first.metrics[name] if expected is None and result is not first else expected
            value, error = result.metrics[name], result.errors.get(name)
            row += [display.number(value, scale), "" if error is None else display.number(error, scale, 2)]
            row += [_deviation(value, reference, scale, unit)]
        rows.append([*row, "" if check is None else VERDICTS[check.passed]])
    display.table([*headers, "check"], rows, right=range(2, len(headers)))
    for sentence in _unchecked(first):
        display.say(sentence)
    for check in first.checks:
        _, unit, scale = first.units[check.name]
        if check.passed is False:
            allowed = f"it may differ by {display.number(check.tolerance, scale, 3)} {unit}".strip()
            display.say(f"{check.name} fails: {check.note or allowed}.")
    if first.settings.engine == "pymunk" and any(check.passed is False for check in first.checks):
        display.say(
            "On pymunk a smaller --step comes nearer. A check may allow for it: within = { ivp = A, pymunk = B }."
        )
    if len(results) > 1:
        engine = first.settings.engine
        judged = f"The checks judge {engine}. " if first.checks else ""
        display.say(f"{judged}Where there is no analytic value, the error is against {engine}.")
