"""What pymunk cannot do is refused, stopped or warned of by name. Left alone it would abort, or go on with NaNs."""

import numpy as np
import pytest
from support import run_text

from sim.engines.pymunk.joints import BINDINGS
from sim.errors import InputError, SimulationError
from sim.model.elements import Slider

BALL = """
format = 1
title = "A ball"
gravity = [0, -9.81]
run.duration = 0.3
ground.shapes.floor = { type = "line", at = [0, 0], normal = [0, 1] }
bodies.ball = { mass = 1, uniform = true, position = [0, 0.1], shapes.rim = { type = "circle", radius = 0.02 } }
"""
FLOOR = 'contacts.hit.between = ["ball.rim", "ground.floor"]\n'
RAIL = 'joints.rail.type = "slider"\njoints.rail.between = ["ground", "ball"]\njoints.rail.axis = [0, 1]\n'
STACKED_GEARS = """
bodies.wheel = { mass = 1, inertia = 1, position = [0, 0.1] }
joints.a = { type = "pin", between = ["ground", "ball"] }
joints.b = { type = "pin", between = ["ball", "wheel"] }
joints.mesh = { type = "gear", between = ["a", "b"], ratio = 2 }
"""
SHORT_GUIDE = """
ground.curves.chute = { start = [0, 0.1], heading = "-90 deg", segments = [{ line = 0.1 }] }
joints.guide = { type = "guide", between = ["ground.chute", "ball"] }
"""
UNDEFINED_BELT = """
ground.shapes.belt = { type = "line", at = [0, 0.08], normal = [0, 1], surface_speed = "1 m/s * sqrt(1 - t / 0.1 s)" }
contacts.grip = { between = ["ball.rim", "ground.belt"], friction = 0.3 }
"""


def push(value):
    return f'forces.push = {{ type = "force", at = "ball", value = [0, "{value}"] }}\n'


def drive(position):
    return RAIL + f'drives.ram = {{ joint = "rail", position = "{position}" }}\n'


def run(more, step=1e-3):
    return run_text(BALL + more, engine="pymunk", step=step)


def is_finite(result):
    return all(np.isfinite(result[path]).all() for path in result.signals)


@pytest.mark.parametrize(
    ("more", "step", "key", "words"),
    [
        (STACKED_GEARS, None, "joints.mesh", "Use the ivp engine"),
        (RAIL + "joints.rail.damping = 1e20", None, "joints.rail", "more than 5,000,000"),
        ("", 1e-9, "step", "more than 5,000,000"),
        ("", 0.1, "step", "a tenth of the run"),
        (FLOOR + "contacts.hit.friction = -1", None, "contacts.hit.friction", "zero or positive"),
        (FLOOR + "contacts.hit.friction = nan", None, "contacts.hit.friction", "not a number"),
        (FLOOR + "contacts.hit.restitution = -1", None, "contacts.hit.restitution", "between 0 and 1"),
        (RAIL + "joints.rail.resistance = -1", None, "joints.rail.resistance", "zero or positive"),
    ],
)
def test_what_cannot_start_is_refused_by_name(more, step, key, words):
    with pytest.raises(InputError, match=words) as raised:
        run(more, step)
    assert [problem.key for problem in raised.value.problems] == [key]


def test_a_shape_too_thin_to_have_corners_is_refused_by_name():
    sliver = 'ground.shapes.plank = { type = "box", size = [1e12, 0.01] }\n'
    with pytest.raises(InputError, match="plank is too thin"):
        run_text(BALL + sliver + 'contacts.hit.between = ["ball.rim", "ground.plank"]', engine="pymunk")


def test_a_kind_of_joint_with_no_binding_is_refused_by_name(monkeypatch):
    monkeypatch.delitem(BINDINGS, Slider)
    with pytest.raises(InputError, match=r"joints\.rail: the pymunk engine has no joint of this type"):
        run(RAIL)


@pytest.mark.parametrize(
    ("more", "element", "words", "time"),
    [
        (push("1 N * sqrt(1 - t / 0.1 s)"), "forces.push", "undefined", 0.1),
        (push("1 N*m / ball.x"), "forces.push", "undefined", 0.0),
        (push("1e7 N/m * ball.y"), "forces.push", "infinite", np.arccosh(1e24) / 1e7**0.5),
        (drive("1 m * sqrt(1 - t / 0.1 s) - 1 m"), "drives.ram", "undefined", 0.1),
        (drive("10 mm * step(t, 0.1 s)"), "drives.ram", "position jumps", 0.1),
        (UNDEFINED_BELT, "contacts.grip", "undefined", 0.1),
        (FLOOR + drive("0.1 m - 1 m/s * t"), "contacts.hit", "jams", 0.08),
        (drive("-1 m/s * t") + "joints.rail.limits = [-0.05, 1]", "joints.rail", "jams", 0.05),
        (SHORT_GUIDE, "joints.guide", "off the end", (0.2 / 9.81) ** 0.5),
    ],
)
def test_a_run_that_cannot_go_on_stops_there_and_keeps_finite_signals(more, element, words, time):
    with pytest.raises(SimulationError, match=words) as raised:
        run(more)
    result = raised.value.result
    assert result.failure.element == element and result.failure.time == pytest.approx(time, abs=3e-3)
    assert not time or is_finite(result)


@pytest.mark.parametrize("position", ["1 m/s * abs(t - 0.1 s)", "0.1 m * step(t, 0.3 s) + 0.1 m"])
def test_a_kink_in_a_motion_or_a_jump_at_the_very_end_is_no_reason_to_stop(position):
    assert run(drive(position)).end == 0.3


@pytest.mark.parametrize("value", ["1 N*s / (0.1003 s - t)", "1 kN * exp(-((t - 0.1003 s) / 0.1 ms)^2)"])
def test_an_input_that_the_steps_cannot_follow_is_warned_of(value):
    assert any("forces.push changes faster than the steps" in warning for warning in run(push(value)).warnings)


@pytest.mark.parametrize("value", ["1 N * sin(50 rad/s * t)", "1 kN * pulse(t, 0.1003 s, 0.1004 s)"])
def test_an_input_that_they_follow_is_not(value):
    assert not run(push(value), None).warnings


@pytest.mark.parametrize("law", ["friction = 0.3", "stiffness = 1e5"])
@pytest.mark.parametrize("others", [0, 20], ids=["small", "large"])
def test_a_contact_of_an_empty_group_does_nothing(law, others):
    disc = 'mass = 1, position = ["i * 1 m + 1 m", 0.02], shapes.rim = { type = "circle", radius = 0.02 }'
    result = run(f"""
        bodies.absent = {{ count = 0, {disc} }}
        bodies.other = {{ count = {others}, {disc} }}
        bodies.lone = {{ count = 1, {disc} }}
        contacts.resting = {{ between = ["other[*].rim", "ground.floor"] }}
        contacts.with_ground = {{ between = ["absent[*].rim", "ground.floor"], {law} }}
        contacts.with_ball = {{ between = ["ball.rim", "absent[*].rim"], {law} }}
        contacts.with_none = {{ between = ["absent[*].rim", "absent[*].rim"], {law} }}
        contacts.with_itself = {{ between = ["lone[*].rim", "lone[*].rim"], {law} }}
    """)
    assert result["bodies/ball/y"][-1] == pytest.approx(0.1 - 9.81 * 0.3**2 / 2, rel=1e-4) and is_finite(result)
    assert not any(result[path].any() for path in result.signals if path.startswith("contacts/with_"))
