"""Small scenarios for the tests of laws, curves and shapes."""

import numpy as np
import pytest

from sim.errors import InputError
from sim.model.source import Source
from sim.scenario import load_scenario

HEAD = "format = 1\nrun.duration = 1\nbodies.other.mass = 1\n"


def load(text, parameters=None, **files):
    """Each keyword is the text of a table, NAME.csv."""
    tables = {f"{name}.csv": table.encode() for name, table in files.items()}
    return load_scenario(Source("inline", HEAD + text, files=tables), parameters)


def refusal(text, **files):
    with pytest.raises(InputError) as caught:
        load(text, **files)
    return str(caught.value)


def constant(scenario, text):
    return scenario.series(text).value.value


def csv(header, *columns):
    return "\n".join([header, *(",".join(map(repr, row)) for row in np.column_stack(columns).tolist())])
