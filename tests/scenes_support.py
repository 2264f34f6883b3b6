"""Scenarios written as nested dictionaries, for tests that vary or transform them. Numbers are SI."""

import json

import numpy as np
from support import run_text

G = 9.81
FLOOR = {"type": "line", "at": [0, 0], "normal": [0, 1]}


def toml_of(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {toml_of(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple | np.ndarray):
        return "[" + ", ".join(map(toml_of, value)) + "]"
    return repr(float(value)) if isinstance(value, float) else json.dumps(value)


def text_of(scene):
    """A scenario file with one line for each element."""
    tables = {name: table for name, table in scene.items() if isinstance(table, dict)}
    lines = ["format = 1", *(f"{key} = {toml_of(value)}" for key, value in scene.items() if key not in tables)]
    for name, table in tables.items():
        lines += [f"[{name}]", *(f"{key} = {toml_of(value)}" for key, value in table.items())]
    return "\n".join(lines) + "\n"


def run_scene(scene, **options):
    return run_text(text_of(scene), **options)


def simulate(duration, **tables):
    """Run a scene, and require that it needs no warning but about indeterminate reactions."""
    result = run_scene({"run": {"duration": duration}, **tables})
    assert [warning for warning in result.warnings if "indeterminate" not in warning] == []
    return result


def rad(angle):
    return f"{float(angle)!r} rad"


def rad_s(spin):
    return f"{float(spin)!r} rad/s"


def turned(vector, angle):
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1]])


def cross(first, second):
    return first[0] * second[1] - first[1] * second[0]


def signals(result, owner, keys, times=None):
    """Rows of an element's signals, as in signals(result, "bodies/ball", "x y")."""
    return result.at([f"{owner}/{key}" for key in keys.split()], result.time if times is None else times)


def final(result, body, keys):
    values = signals(result, f"bodies/{body}", keys, [result.end])[:, 0]
    return values if len(values) > 1 else values[0]


def times_of(result, kind, source=None):
    return [event.time for event in result.events if event.kind == kind and source in (None, event.source)]


def polygon(*vertices, turn=0.0):
    return {"type": "polygon", "vertices": [turned(vertex, turn) for vertex in vertices]}


def tile(left, right, low=-0.2, high=0.0, turn=0.0):
    return polygon((left, low), (right, low), (right, high), (left, high), turn=turn)


def disc(radius, position, mass=1.0, **more):
    shapes = {"rim": {"type": "circle", "radius": radius}}
    return {"mass": mass, "inertia": mass * radius**2 / 2, "position": position, "shapes": shapes, **more}


def block(width, height, position, mass=1.0, **more):
    shapes = {"box": {"type": "box", "size": [width, height]}}
    return {"mass": mass, "inertia": mass * (width**2 + height**2) / 12, "position": position, "shapes": shapes, **more}


def joint(kind, first, second, **more):
    return {"type": kind, "between": [first, second], **more}


def contact(first, second, **more):
    return {"between": [first, second], **more}
