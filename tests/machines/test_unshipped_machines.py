"""Mechanisms that are not shipped, written as from the manual alone, against closed forms."""

from math import asin, atan2, cos, hypot, pi, radians, sin, sqrt

import pytest
from pytest import approx
from scenes_support import G
from support import run_text

SHAPER = """
format = 1
gravity = [0, "-9.81 m/s2"]
parameters = { crank = "100 mm", centres = "250 mm", lever = "500 mm", cut = "2 kN" }
run.duration = "1 turn / 60 rpm"
ground.points = { shaft = [0, "centres"], way = [0, "lever"] }

[bodies]
crank = { mass = "5 kg", inertia = "0.05 kg m^2", position = [0, "centres"], points.pin = ["crank", 0] }
lever = { mass = 12, inertia = 0.25, center = ["lever/2", 0], angle = "70 deg", points.tip = ["lever", 0] }
ram = { mass = "40 kg", position = ["330 mm", "lever"] }

[joints]
shaft = { type = "pin", between = ["ground.shaft", "crank"] }
pivot = { type = "pin", between = ["ground", "lever"] }
block = { type = "slot", between = ["lever", "crank.pin"], axis = [1, 0] }
link = { type = "rod", between = ["lever.tip", "ram"], length = "150 mm" }
way = { type = "slider", between = ["ground.way", "ram"], axis = [1, 0] }

[drives]
motor = { joint = "shaft", speed = "60 rpm" }

[forces]
cutting = { type = "force", at = "ram", value = ["if(ram.vx < 0, cut, 0)", 0] }

[metrics]
stroke = "max(ram.x) - min(ram.x)"
cutting_time = "integral(ram.vx < 0)"
mean_torque = "mean(motor.effort)"
mid_cut_torque = "at(motor.effort, 0.25 s)"
"""

RATCHET = """
format = 1
parameters = { root = "50 mm", tip = "60 mm", pitch = "30 deg", handle = "5.5 N m" }
run.duration = "0.8 s"
ground.points.post = ["-60 mm", "56 mm"]

[bodies.wheel]
mass = "2 kg"
inertia = "0.02 kg m^2"
TEETH

[bodies.pawl]
mass = "30 g"
inertia = "30 g * (60 mm)^2 / 12"
center = ["30 mm", 0]
position = ["-60 mm", "56 mm"]
points.nose = ["60 mm", 0]

[joints]
axle = { type = "pin", between = ["ground", "wheel"] }
post = { type = "pin", between = ["ground.post", "pawl"] }

[forces]
spring = { type = "torsion_spring", joint = "post", stiffness = "2 N mm/deg", angle = "-30 deg" }
load = { type = "torque", body = "wheel", value = "5 N m" }
handle = { type = "torque", body = "wheel", value = "if(t < 0.3 s, -handle, 0)" }

[contacts]
catch = { between = ["pawl.nose", "wheel.*"] }

[metrics]
held = "final(wheel.angle)"
fx = "final(catch.fx)"
fy = "final(catch.fy)"
pressing = "final(catch.normal_force)"
"""

OUTLINE = """
shapes.teeth = { type = "outline", start = [0, "root"], segments = [{ count = 12, segments = [
    { to = ["tip * sin(i * pitch)", "tip * cos(i * pitch)"] },
    { to = ["root * sin((i + 1) * pitch)", "root * cos((i + 1) * pitch)"] },
] }] }
"""
TRIANGLES = """
shapes.tooth = { type = "polygon", count = 12, angle = "i * pitch", vertices = [
    [0, "root"], [0, "tip"], ["root * sin(pitch)", "root * cos(pitch)"],
] }
"""
HUB = 'shapes.hub = { type = "circle", radius = "root" }'

CONVEYOR = """
format = 1
gravity = [0, "-9.81 m/s^2"]
parameters = { mu = 0.3, slow = "2 m/s^2", fast = "12 m/s^2", v = "0.2 m/s" }
run.duration = "3 * shake.span"

[motions.shake]
repeat = true
segments = [
    { to_speed = "v", acceleration = "slow" },
    { to_speed = "-v", acceleration = "fast" },
    { to_speed = 0, acceleration = "slow" },
]

[bodies]
tray = { mass = "20 kg", shapes.deck = { type = "box", size = ["600 mm", "20 mm"] } }
part = { mass = "200 g", uniform = true, position = [-0.2, 0.02], shapes.box = { type = "box", size = [0.05, 0.02] } }

[joints]
way = { type = "slider", between = ["ground", "tray"], axis = [1, 0] }

[drives]
shaker = { joint = "way", motion = "shake" }

[contacts]
seat = { between = ["part.*", "tray.*"], friction = "mu" }

[metrics]
advance = "final(part.x) - at(part.x, 2 * shake.span)"
slips = "count(seat.slip)"
"""

STAMP = """
format = 1
gravity = [0, "-9.81 m/s^2"]
run.duration = "1 turn / 30 rpm"
ground.shapes.anvil = { type = "box", size = ["60 mm", "20 mm"], at = ["200 mm", "55 mm"] }

[motions.snail]
segments = [
    { rise = "80 mm", over = "270 deg", law = "cycloidal" },
    { dwell = "30 deg" },
    { return = "0.1 deg", law = "linear" },
    { until = "360 deg" },
]

[bodies]
cam = { mass = 3, uniform = true, shapes.snail = { type = "cam", motion = "snail", base_radius = "60 mm", roller = 0 } }
stamp = { mass = "20 kg", position = [0, "65 mm"], points.head = ["200 mm", 0] }

[joints]
shaft = { type = "pin", between = ["ground", "cam"] }
way = { type = "slider", between = ["ground", "stamp"], axis = [0, 1] }

[drives]
wheel = { joint = "shaft", speed = "30 rpm" }

[contacts]
lifter = { between = ["stamp", "cam.snail"] }
blow = { between = ["stamp.head", "ground.anvil"] }

[metrics]
strike_speed = "speed_of(blow.impact)"
strike_time = "time_of(blow.impact)"
"""


def metrics_of(text, **parameters):
    result = run_text(text, parameters)
    assert result.warnings == []
    return result.metrics


@pytest.mark.parametrize("crank", [0.1, 0.06])
def test_a_slotted_lever_cuts_slowly_and_returns_quickly(crank):
    """The lever reverses where it is tangent to the crank's circle.

    In mid cut it stands upright, with the link level and no angular acceleration, so the ram's speed is at its peak.
    """
    found = metrics_of(SHAPER, crank=crank)
    stroke = 2 * 0.5 * crank / 0.25
    assert found["stroke"] == approx(stroke, rel=1e-9)
    assert found["cutting_time"] == approx(0.5 + asin(crank / 0.25) / pi, rel=1e-9)
    assert found["mean_torque"] == approx(2000 * stroke / (2 * pi), rel=1e-9)
    assert found["mid_cut_torque"] == approx(2000 * 0.5 * crank / (0.25 + crank), rel=1e-9)


@pytest.mark.parametrize("teeth", [OUTLINE, TRIANGLES, TRIANGLES + HUB], ids=["outline", "triangles", "hub"])
@pytest.mark.parametrize("handle", [5.5, 5.8])
def test_a_ratchet_falls_back_to_the_last_tooth_that_the_pawl_passed(handle, teeth):
    """The nose rests where its circle cuts the root circle, and its force balances the wheel and the pawl's spring."""
    found = metrics_of(RATCHET.replace("TEETH", teeth), handle=handle)
    speed = (handle - 5) / 0.02 * 0.3
    passed = (speed * 0.3 / 2 + speed**2 / (2 * 5 / 0.02)) // radians(30)
    span = hypot(0.06, 0.056)
    bearing = atan2(0.056, -0.06) - (pi / 2 - asin((span**2 + 0.05**2 - 0.06**2) / (2 * span * 0.05)))
    x, y = 0.05 * cos(bearing), 0.05 * sin(bearing)
    spring = 0.002 / radians(1) * (atan2(y - 0.056, x + 0.06) + radians(30))
    assert found["held"] == approx(bearing - pi / 2 - passed * radians(30), abs=1e-9)
    assert x * found["fy"] - y * found["fx"] == approx(5, rel=1e-8)
    assert (x + 0.06) * found["fy"] - (y - 0.056) * found["fx"] == approx(spring, rel=1e-7)
    assert found["pressing"] < sqrt(2) * hypot(found["fx"], found["fy"])  # on the face and the root, and not wedged


@pytest.mark.parametrize("mu", [0.3, 0.7, 1.3])
def test_a_shaking_conveyor_feeds_a_part_by_what_it_slips_in_each_return(mu):
    """The slip's speed grows while the tray brakes harder than μ·g, and dies as the tray comes forward again."""
    found = metrics_of(CONVEYOR, mu=mu)
    gain, braking = max(12 - mu * G, 0), 2 * 0.2 / 12
    assert found["advance"] == approx(gain * braking**2 / 2 * (1 + gain / (2 + mu * G)), abs=1e-11)
    assert found["slips"] == (3 if gain else 0)


def test_a_stamp_falls_freely_from_the_edge_of_a_snail_cam():
    found = metrics_of(STAMP)
    assert found["strike_speed"] == approx(sqrt(2 * G * 0.075), rel=1e-9)
    assert found["strike_time"] == approx(2 * 300 / 360 + sqrt(2 * 0.075 / G), rel=1e-9)
