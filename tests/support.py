"""Helpers shared by all tests."""

import sim
from sim.errors import SimulationError
from sim.model.source import Source


def run_text(toml, parameters=None, **options):
    """Run a scenario given as text."""
    return sim.run(Source(name="inline", text=toml), parameters, **options)


def run_or_stop(toml, parameters=None, **options):
    """As `run_text`, but a run that cannot go on gives its incomplete result."""
    try:
        return run_text(toml, parameters, **options)
    except SimulationError as error:
        return error.result
