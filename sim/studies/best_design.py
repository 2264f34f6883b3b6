"""The best design as a scenario file that runs by itself."""

from __future__ import annotations

import logging
from dataclasses import asdict
from pathlib import Path

import tomlkit

from sim import api
from sim.model.source import Source
from sim.results.solution import Settings
from sim.scenario import Parameter, Scenario
from sim.scenario.rewrite import with_parameters
from sim.studies.keeping import keeping_earlier
from sim.studies.runs import Design, Value

DIGITS = 12  # rounding then moves a design far less than the search keeps it inside its constraints


def scenario_text(scenario: Scenario, design: Design, settings: Settings) -> str:
    """The scenario's own text and comments, with the design, what --set changed, and the settings of the runs."""
    values = {name: _written(scenario.parameters[name], value) for name, value in design.items()}
    text = with_parameters(scenario.source.text, scenario.source.overrides | values)
    own = api.settings_for(scenario)
    document = tomlkit.parse(text)
    for key, value in asdict(settings).items():
        if value != getattr(own, key):
            document.setdefault("run", tomlkit.table())[key] = value
    return tomlkit.dumps(document)


def _written(parameter: Parameter, value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value / parameter.scale:.{DIGITS}g} {parameter.shown_in}".strip()


def save_scenario(text: str, source: Source, path: Path) -> None:
    """The tables that the scenario names are copied beside it, if that stays in its folder and replaces none."""
    with keeping_earlier(path) as temporary:
        temporary.write_bytes(text.encode())
    for name, data in source.files.items():
        table = path.parent / name
        if not table.exists() and table.resolve().is_relative_to(path.parent.resolve()):
            with keeping_earlier(table) as temporary:
                temporary.write_bytes(data)
        elif not table.is_file() or table.stat().st_size != len(data) or table.read_bytes() != data:
            logging.getLogger("sim").warning("%s needs the study's table %s: put it at %s.", path, name, table)
