"""Trajectories given by formulas, so that what is measured on them is known exactly."""

import json

import numpy as np

from sim.cli import main
from sim.model.elements import Body
from sim.model.expression import Constant, Reduction, Signal
from sim.model.machine import Metric, Model
from sim.results.outcome import assess
from sim.results.solution import Settings, Solution

X, Y = Signal("bodies/b/x"), Signal("bodies/b/y")


class Formulas:
    """Each signal is a function of time and of the piece's number; the others are zero."""

    def __init__(self, edges, signals, nodes=10):
        self.edges, self.signals, self.nodes = np.asarray(edges, dtype=float), signals, nodes
        self.calls = []

    def evaluate(self, paths, pieces, times):
        assert (np.diff(pieces) >= 0).all()
        assert (self.edges[pieces] <= times).all() and (times <= self.edges[pieces + 1]).all()
        self.calls.append((tuple(paths), len(times)))
        return np.array([self.signals.get(path, lambda t, _: 0.0)(times, pieces) + 0 * times for path in paths])


def moving(x, end=1.0, pieces=7, nodes=10):
    """A body whose x is a smooth function of time."""
    return Formulas(np.linspace(0, end, pieces + 1), {X.path: lambda t, _: x(t)}, nodes)


def over(kind, of, start=None, end=None):
    return Reduction(kind, of, *(Constant(bound) if isinstance(bound, float) else bound for bound in (start, end)))


def outcome_of(trajectory, *, checks=(), events=(), solution=None, **metrics):
    model = Model(
        duration=1.0,
        sample=0.1,
        bodies=(Body(name="b", mass=1.0),),
        metrics=tuple(Metric(name, value) for name, value in metrics.items()),
        checks=tuple(checks),
    )
    return assess(model, Solution(trajectory, **{"settings": Settings(), "events": list(events)} | (solution or {})))


def value_of(trajectory, expression, events=()):
    outcome = outcome_of(trajectory, events=events, value=expression)
    assert outcome.warnings == []
    return outcome.metrics["value"]


class Command:
    """One call of `sim`, with what it printed."""

    def __init__(self, capsys, *words):
        self.code = main([str(word) for word in words])
        self.out, self.err = capsys.readouterr()

    @property
    def json(self):
        return json.loads(self.out)


BALL = """
format = 1
title = "A ball"
gravity = [0, "-9.81 m/s^2"]
[parameters]
drop = "1 m"
bounce = 0.5
mass = "0.1 kg"
[run]
duration = "1 s"
sample = "30 ms"
[ground]
shapes.floor = { type = "line", at = [0, 0], normal = [0, 1] }
[bodies.ball]
mass = "mass"
inertia = "1 kg*cm^2"
position = [0, "drop + 20 mm"]
shapes.rim = { type = "circle", radius = "20 mm" }
[contacts.floor]
between = ["ball.rim", "ground.floor"]
restitution = "bounce"
[metrics]
top_speed = "max(abs(ball.vy))"
[checks]
top_speed = { expected = "sqrt(2 * 9.81 m/s^2 * drop)", within = "0.0001 %" }
"""
FALL_TIME, IMPACT_SPEED = (2 / 9.81) ** 0.5, (2 * 9.81) ** 0.5


def ball_height(times, bounce=0.5):
    """Of the centre, until the second impact."""
    after = times - FALL_TIME
    return 0.02 + np.where(after < 0, 1 - 9.81 * times**2 / 2, bounce * IMPACT_SPEED * after - 9.81 * after**2 / 2)


def write(path, text):
    path.write_text(text, "utf-8")
    return path
