import math

import numpy as np
import pytest
from geometry_support import csv, load, refusal
from scipy.special import ellipe
from support import run_text

from sim.measured.export import profile_points

TRACK = 'closed = true, segments = [{ count = 2, segments = [{ line = 1 }, { arc = "180 deg", radius = 0.2 }] }]'


def curve(keys, **files):
    return load(f"ground.curves.c = {{ {keys} }}", **files).profiles["ground.c"]


def along(path):
    """Points, unit tangents and second derivatives, as complex numbers."""
    s = np.linspace(0, path.period, 2002)[1:-1]
    return [path(s, order) @ [1, 1j] for order in range(3)]


@pytest.mark.parametrize("height", [0.1575, -0.02, 0.9])
@pytest.mark.parametrize(
    ("law", "slopes"),
    [
        ("cycloidal", lambda k: (1 - np.cos(math.tau * k), math.tau * np.sin(math.tau * k))),
        ("harmonic", lambda k: (math.pi / 2 * np.sin(math.pi * k), math.pi**2 / 2 * np.cos(math.pi * k))),
        ("parabolic", lambda k: (4 * np.minimum(k, 1 - k), 4 * np.sign(0.5 - k))),
    ],
)
def test_a_rise_has_unit_speed_and_the_exact_curvature(law, slopes, height):
    point, tangent, second = along(curve(f'segments = [{{ rise = {height}, over = 0.35, law = "{law}" }}]'))
    slope, bend = slopes(point.real / 0.35)
    direction = 1 + 1j * slope * height / 0.35
    exact = 1j * direction * bend * height / 0.35**2 / abs(direction) ** 4
    assert abs(tangent - direction / abs(direction)).max() < 1e-11
    assert abs(second - exact).max() < 1e-9 * abs(exact).max()


def test_an_ellipse_from_expressions():
    path = curve('closed = true, segments = [{ x = "3 m * cos(k * 1 turn)", y = "1 m * sin(k * 1 turn)" }]')
    point, _, second = along(path)
    assert path.period == pytest.approx(12 * ellipe(8 / 9), rel=1e-13)
    assert abs(second) == pytest.approx(3 / (9 * point.imag**2 + point.real**2 / 9) ** 1.5, rel=1e-8)


def test_lines_arcs_and_corners():
    path = curve("""start = [1, 1], heading = "90 deg", segments = [
        { line = 2 }, { arc = "-90 deg", radius = 1 }, { turn = "90 deg" }, { line = 1 },
        { to = [0, 5], radius = 1 }, { line = 1 }, { to = [3, 8] }]""")
    lengths = np.cumsum([2, math.pi / 2, 1, math.pi / 2, math.pi / 2, 1, 5])
    expected = [[1, 3], [2, 4], [2, 5], [1, 6], [0, 5], [0, 4], [3, 8]]
    assert path(lengths) == pytest.approx(np.array(expected), abs=1e-13)
    assert path(2 + math.pi / 4, 2) == pytest.approx([0.5**0.5, -(0.5**0.5)], abs=1e-13)


def test_a_polar_table_closes_smoothly():
    angles = np.arange(0, 360, 2)
    path = curve('table = "c.csv", closed = true', c=csv("angle [deg],radius [mm]", angles, 50 + 0 * angles))
    assert path.period == pytest.approx(0.1 * math.pi, rel=1e-8)
    assert abs(along(path)[2]) == pytest.approx(20, rel=2e-4)


@pytest.mark.parametrize(
    "keys",
    [
        TRACK,
        'segments = [{ line = 1 }, { arc = "70 deg", radius = 0.3 }, { turn = "-40 deg" }, { line = 1 }]',
        'segments = [{ line = 1 }, { rise = 0.2, over = 0.5, law = "cycloidal" }, { line = 1 }]',
    ],
)
def test_an_exported_curve_reads_back_with_its_straights_and_corners(keys):
    path = curve(keys)
    again = curve(
        f'table = "c.csv", closed = {str(path.repeats).lower()}', c=csv("x [mm],y [mm]", profile_points(path))
    )
    assert abs(along(again)[0] - along(path)[0]).max() < 1e-7


def test_a_bead_on_a_guide_has_the_exact_acceleration():
    result = run_text("""
    format = 1
    run.duration = 0.3
    ground.curves.c.segments = [{ line = 0.1 }, { rise = 0.1, over = 0.5, law = "harmonic" }, { line = 1 }]
    bodies.b.mass = 1
    joints.j = { type = "guide", between = ["ground.c", "b"], start_speed = 3 }
    metrics.peak = "max(hypot(b.ax, b.ay))"
    """)
    assert result.metrics["peak"] == pytest.approx(9 * 0.1 * math.pi**2 / 2 / 0.25, rel=1e-8)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("segments = [{ line = 0 }]", "no length"),
        ("segments = [{ line = -1 }]", "zero or positive"),
        ("segments = [{ line = 1 }], closed = true", "ends 1 m from"),
        ('segments = [{ arc = "90 deg" }]', "radius: this key is missing"),
        ("segments = [{ to = [3, 0], radius = 1 }]", "cannot reach"),
        ('segments = [{ line = 1 }, { x = "k * 1 m", y = 0 }]', "has come to [1, 0]"),
        ('segments = [{ x = "(k - 0.37)^2 * 1 m", y = "(k - 0.37)^3 * 1 m" }]', "cusp"),
        ('segments = [{ x = "k", y = "k * 1 m" }]', "a length is needed"),
        ("points = [[1, 1], [1, 1]]", "fewer than 2"),
        ('points = [["1 s", 1], ["2 s", 1]]', "a length is needed"),
    ],
)
def test_refusals(keys, words):
    assert words in refusal(f"ground.curves.c = {{ {keys} }}")
