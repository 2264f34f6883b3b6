"""`sim export`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli import display, options
from sim.errors import SimulationError, refuse

if TYPE_CHECKING:
    from sim.scenario import Scenario

Signals = Annotated[
    list[str] | None,
    typer.Option("--signal", metavar="EXPR", help='A column, as "ball.y". May be repeated. Default: every signal.'),
]
Detail = Annotated[bool, typer.Option("--detail", help="Add the times that resolve impacts and other short events.")]
Events = Annotated[bool, typer.Option("--events", help="Write the events instead of signals.")]
Profile = Annotated[str | None, typer.Option("--profile", metavar="NAME", help="Write this cam or guide instead.")]

MOST_LISTED = 12


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    what: options.What,
    output: options.Output = None,
    signals: Signals = None,
    detail: Detail = False,
    events: Events = False,
    profile: Profile = None,
    assignments: options.Set = None,
    engine: options.Engine = None,
    tolerance: options.Tolerance = None,
    step: options.Step = None,
    method: options.Method = None,
    as_json: options.Json = False,
) -> None:
    """Write signals or events to CSV, or a profile to CSV or DXF.

    The file is results/NAME.csv unless -o names another.
    """
    from sim import api, studies
    from sim.files import check_writable
    from sim.measured.export import write_events, write_signals
    from sim.measured.trace import series_for

    parameters = options.overrides(assignments)
    scenario = api.scenario_for(what, parameters)
    path = output or options.default_output(scenario.source.name, ".csv")
    check_writable(path, (".csv", ".dxf"))
    folder = Path(scenario.source.path or ".").parent
    options.refuse_overwriting(path, *(folder / table for table in scenario.source.files))
    shaped = profile is not None or path.suffix.lower() == ".dxf"
    if shaped + events + bool(signals or detail) > 1:
        rule = "one file holds signals (--signal, --detail), events (--events) or a profile (--profile, .dxf)"
        raise refuse("-o", rule, "Export each to a file of its own.")
    stopped, warnings = None, scenario.warnings
    if shaped:
        _write_profile(scenario, profile, path)
    elif api.is_result_file(what) and studies.is_study(what):
        if any((signals, detail, events, parameters, engine, tolerance, step, method)):
            raise refuse(what, "a study's file is exported as it is, one row for each run", "Give only -o.")
        with display.notices():
            studies.load_study(what).save_csv(path)
    else:
        chosen = [series_for(scenario, text) for text in signals or ()]
        try:
            with display.progress_bar(scenario.source.name) as progress:
                result = api.result_for(
                    what, parameters, engine=engine, tolerance=tolerance, step=step, method=method, progress=progress
                )
        except SimulationError as error:
            stopped, result = error, error.result
        warnings = result.warnings
        if events:
            write_events(result, path)
        else:
            write_signals(result, path, chosen, detail)
    display.warn(warnings)
    if not as_json:
        display.say(f"Wrote {path}")
    if stopped is not None:
        raise stopped
    if as_json:
        display.print_json({"file": path, "warnings": warnings})


def _write_profile(scenario: Scenario, name: str | None, path: Path) -> None:
    from sim.measured.export import write_profile_csv, write_profiles_dxf

    profiles = scenario.profiles
    if not profiles:
        raise refuse("--profile", "this scenario has no cam or guide", "Export its signals to a .csv file instead.")
    if name is not None:  # "body.shape", or either part alone
        named = {key: profile for key, profile in profiles.items() if name in (key, *key.split("."))}
        if len(named) != 1:
            rule = f"there is {'more than one' if named else 'no'} cam or guide {name!r}"
            raise refuse("--profile", rule, f"Use one of: {', '.join(list(named or profiles)[:MOST_LISTED])}.")
        profiles = named
    if path.suffix.lower() == ".dxf":
        write_profiles_dxf(profiles, path)
    else:
        write_profile_csv(next(iter(profiles.values())), path)
