import cmath
import math

import numpy as np
import pytest
from geometry_support import constant, load, refusal

from sim.model.shapes import trace

SHEET = "density = 1000\nthickness = 0.002\n"  # 2 kg/m²
DISC = 'shapes.s = { type = "circle", radius = 1 }\n'


def body(text):
    return load("[bodies.b]\n" + text).model.bodies[1]


@pytest.mark.parametrize(
    ("shape", "area", "center", "gyration"),
    [
        ('type = "circle", radius = 2, at = [1, 3]', 4 * math.pi, (1, 3), 2),
        ('type = "box", size = [3, 4], at = [1e4, 0], angle = "30 deg"', 12, (1e4, 0), 25 / 12),
        ('type = "polygon", vertices = [[0, 0], [0, 3], [6, 0], [0, 0]]', 9, (2, 1), 2.5),
        ('type = "polygon", vertices = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]', 3, (5 / 6, 5 / 6), 11 / 18),
        (
            'type = "outline", start = [-1, 0], segments = [{ to = [1, 0], radius = -1 }]',
            math.pi / 2,
            (0, 4 / (3 * math.pi)),
            0.5 - 16 / (9 * math.pi**2),
        ),
        (
            'type = "outline", segments = [{ x = "3 m * sin(k * 1 turn)", y = "2 m * cos(k * 1 turn)" }]',
            6 * math.pi,
            (0, 0),
            13 / 4,
        ),
    ],
)
def test_mass_centre_and_inertia_from_a_shape(shape, area, center, gyration):
    for keys, mass in ((SHEET, 2 * area), ("mass = 7\nuniform = true\n", 7)):
        built = body(f"{keys}shapes.s = {{ {shape} }}")
        assert (built.mass, built.inertia) == pytest.approx((mass, mass * gyration), rel=1e-9)
        assert built.position == pytest.approx(center, rel=1e-9, abs=1e-12)


def test_holes_take_away_and_shapes_have_their_own_material():
    built = body(f"""{SHEET}
    shapes.disc = {{ type = "circle", radius = 2 }}
    shapes.bore = {{ type = "hole", radius = 1, at = [1, 0] }}
    shapes.boss = {{ type = "circle", radius = 1, at = [-1, 0], thickness = 0.004, density = 500 }}
    shapes.mark = {{ type = "box", size = [9, 9], density = 0 }}""")
    assert (built.mass, *built.position, built.inertia) == pytest.approx((8 * math.pi, -0.5, 0, 14 * math.pi))
    assert built.parts[0].shape.at == pytest.approx((0.5, 0))


def test_an_outline_is_cut_at_its_kinks():
    built = body('mass = 1\nshapes.s = { type = "outline", segments = [{ x = "k * 1 m", y = "min(k, 1 - k) * 1 m" }] }')
    assert len(built.parts[0].shape.sides) == 3


@pytest.mark.parametrize("teeth", [6, 11, 40])
def test_a_roller_sits_on_the_pitch_circle_and_swings_clear_of_the_teeth(teeth):
    scenario = load(f'ground.shapes.s = {{ type = "sprocket", teeth = {teeth}, pitch = 1, roller = 0.3 }}')
    radius = 1 / (2 * math.sin(math.pi / teeth))
    rim = trace(scenario.profiles["ground.s"], 0.002) @ [1, 1j]
    seats = [cmath.rect(radius, math.tau * index / teeth) for index in range(teeth)]
    assert [abs(rim - seat).min() for seat in seats] == pytest.approx([0.3] * teeth, abs=1e-7)
    leaving = seats[1] + (seats[0] - seats[1]) * np.exp(1j * np.linspace(0, 1, 40))
    assert min(abs(rim - center).min() for center in leaving) > 0.3 - 1e-9
    assert constant(scenario, "ground.s.pitch_radius") == pytest.approx(radius)
    assert constant(scenario, "ground.s.max_radius") == pytest.approx(abs(rim).max())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DISC, "mass: this key is missing"),
        (f"{SHEET}mass = 1\n{DISC}", "beside a density"),
        (f"density = 1\n{DISC}", "thickness: this key is missing"),
        (f"mass = 1\nthickness = 1\n{DISC}", "without a density"),
        (f"mass = 1\nuniform = true\ninertia = 1\n{DISC}", "beside `uniform`"),
        (SHEET, "no area"),
        (SHEET + DISC + 'shapes.h = { type = "hole", radius = 0.9, at = [3, 0] }', "more inertia"),
        ('mass = 1\nshapes.s = { type = "polygon", vertices = [[0, 0], [1, 1], [1, 0], [0, 1]] }', "crosses"),
        ('mass = 1\nshapes.s = { type = "polygon", vertices = [[0, 0], [1, 1], [2, 2]] }', "touches itself"),
        ('mass = 1\nshapes.s = { type = "outline", segments = [{ line = 1 }] }', "touches itself"),
        ('mass = 1\nshapes.s = { type = "outline", segments = [{ arc = "2 turn", radius = 1 }] }', "itself"),
        ('mass = 1\nshapes.s = { type = "box", size = [1, 0] }', "greater than zero"),
        ('mass = 1\nshapes.s = { type = "sprocket", teeth = 9, pitch = 1, roller = 0.5 }', "no room"),
        ('mass = 1\nshapes.s = { type = "sprocket", teeth = 9, pitch = 1, roller = 0.3, height = 1 }', "in a point"),
    ],
)
def test_refusals(text, words):
    assert words in refusal("[bodies.b]\n" + text)
