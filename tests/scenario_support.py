"""A small machine to add tables to, and ways to load it and to read its mistakes."""

import tomllib
from pathlib import Path

import pytest
import tomlkit

from sim.errors import InputError
from sim.model.source import Source
from sim.scenario import load_scenario

FILES = Path(__file__).parent / "scenario" / "files"
SLIDER_CRANK = (FILES / "slider-crank.toml").read_text("utf-8")

BASE = """format = 1
[run]
duration = "1 s"
[ground]
shapes.floor = { type = "line", at = [0, "-1 m"], normal = [0, 1] }
[bodies.a]
mass = "2 kg"
inertia = "0.5 kg*m^2"
points.tip = ["1 m", 0]
shapes.rim = { type = "circle", radius = "0.1 m" }
"""
PIN = 'joints.j = { type = "pin", between = ["ground", "a"] }\n'
SLIDER = 'joints.j = { type = "slider", between = ["ground", "a"], axis = [1, 0] }\n'


def merged(*texts):
    """One scenario with the keys of all the texts, the later replacing the earlier."""

    def merge(first, second):
        if isinstance(first, dict) and isinstance(second, dict):
            return first | {key: merge(first.get(key), value) for key, value in second.items()}
        return second

    whole = {}
    for text in texts:
        whole = merge(whole, tomllib.loads(text))
    return tomlkit.dumps(whole)


def load(text, parameters=None):
    return load_scenario(Source("inline", text), parameters)


def built(*additions, **parameters):
    return load(merged(BASE, *additions), parameters)


def problems(text, parameters=None):
    with pytest.raises(InputError) as caught:
        load(text, parameters)
    assert caught.value.problems
    assert all(problem.rule and problem.remedy for problem in caught.value.problems)
    return caught.value.problems


def only_problem(*additions, **parameters):
    (problem,) = problems(merged(BASE, *additions), parameters)
    return problem
