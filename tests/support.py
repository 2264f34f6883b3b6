"""Helpers shared by all tests."""

import sim
from sim.model.source import Source


def run_text(toml, parameters=None, **options):
    """Run a scenario given as text."""
    return sim.run(Source(name="inline", text=toml), parameters, **options)
