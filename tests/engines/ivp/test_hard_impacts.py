"""Impacts and inputs that simulators are known to miss. Each has an exact answer, met at default settings."""

import math

import numpy as np
import pytest
from pytest import approx
from support import run_text

G = 9.81

THROW = """
format = 1
gravity = [0, -9.81]
parameters.ceiling = "50 mm"
run.duration = "0.3 s"
ground.shapes.roof = { type = "line", at = [0, "ceiling"], normal = [0, -1] }
bodies.point = { mass = 1, velocity = [0, 1] }
contacts.hit = { between = ["point", "ground.roof"], restitution = 1 }
"""


def impacts(result):
    return [event for event in result.events if event.kind == "impact"]


@pytest.mark.parametrize("ceiling", [0.05, 0.0509, 1 / (2 * G) - 1e-8])
def test_a_graze_is_found(ceiling):
    (impact,) = impacts(run_text(THROW, {"ceiling": ceiling}))
    speed = math.sqrt(1 - 2 * G * ceiling)
    assert (impact.time, impact.speed) == approx(((1 - speed) / G, speed), rel=1e-6)


@pytest.mark.parametrize("ceiling", [0.051, 1 / (2 * G) + 1e-9])
def test_a_near_miss_is_no_impact(ceiling):
    assert run_text(THROW, {"ceiling": ceiling}).events == []


@pytest.mark.parametrize(
    ("force", "impulse", "middle"),
    [
        ("100 N * pulse(t, 5 s, 5.001 s)", 0.1, 5.0005),
        ("if(t > 5 s and t < 5.001 s, 100 N, 0 N)", 0.1, 5.0005),
        ("max(0 N, 100 N * (1 - abs(t - 5.3 s) / 1 ms))", 0.1, 5.3),
        ("100 N * exp(-((t - 5.3 s) / 1 ms)^2)", 0.1 * math.sqrt(math.pi), 5.3),
        ("100 N * pulse(mod(t, 4 s), 1 s, 1.001 s)", 0.3, 5.0005),
    ],
)
def test_a_short_input_is_not_stepped_over(force, impulse, middle):
    result = run_text(f"""
        format = 1
        run.duration = "10 s"
        bodies.mass.mass = 1
        forces.tap = {{ type = "force", at = "mass", value = ["{force}", 0] }}
    """)
    assert result["bodies/mass/vx"][-1] == approx(impulse, rel=1e-7)
    assert result["bodies/mass/x"][-1] == approx(impulse * (10 - middle), rel=1e-7)


def test_an_event_on_a_sample_happens_once():
    result = run_text("""
        format = 1
        run = { duration = 2, sample = 0.125 }
        ground.shapes.wall = { type = "line", at = [1, 0], normal = [-1, 0] }
        bodies.point = { mass = 1, velocity = [1, 0] }
        contacts.hit = { between = ["point", "ground.wall"], restitution = 1 }
    """)
    assert [(event.kind, event.time) for event in result.events] == [("impact", approx(1, abs=1e-12))]
    assert result.time.tolist() == [0.125 * i for i in range(17)]


def test_a_thin_fast_plate_does_not_tunnel():
    result = run_text("""
        format = 1
        run.duration = "1 s"
        bodies.plate = { mass = 1, shapes.face = { type = "box", size = ["1 mm", "20 mm"], at = ["-0.5 mm", 0] } }
        bodies.ball = { mass = 0.01, position = ["101 mm", 0], shapes.rim = { type = "circle", radius = "1 mm" } }
        joints.rail = { type = "slider", between = ["ground", "plate"], axis = [1, 0] }
        drives.push = { joint = "rail", speed = "100 m/s" }
        contacts.hit = { between = ["ball.rim", "plate.face"], restitution = 0.5 }
    """)
    assert [event.time for event in result.events] == [approx(1e-3, rel=1e-9)]
    assert result["bodies/ball/vx"][-1] == approx(150, rel=1e-9)
    assert result.warnings == []


@pytest.mark.parametrize("restitution", [0.0, 0.5, 0.8, 0.95])
def test_a_dying_bounce_ends_at_rest(restitution):
    fall = math.sqrt(2 / G)
    rest = fall * (1 + restitution) / (1 - restitution)
    result = run_text(f"""
        format = 1
        gravity = [0, -9.81]
        run.duration = {rest + 1}
        ground.shapes.floor = {{ type = "line", at = [0, 0], normal = [0, 1] }}
        bodies.point = {{ mass = 1, position = [0, 1] }}
        contacts.hit = {{ between = ["point", "ground.floor"], restitution = {restitution} }}
        metrics.lowest = "min(point.y)"
    """)
    assert (result.events[-1].kind, result.events[-1].time) == ("touch", approx(rest, rel=1e-6))
    assert result.metrics["lowest"] > -1e-12
    assert result["contacts/hit/normal_force"][-1] == approx(G, rel=1e-9)


WALL = """
format = 1
run.duration = "20 ms"
ground.shapes.wall = {{ type = "line", at = ["10 mm", 0], normal = [-1, 0] }}
bodies.point = {{ mass = 1, velocity = [1, 0] }}
contacts.hit = {{ between = ["point", "ground.wall"], {law} }}
metrics.peak = "max(hit.normal_force)"
"""


def test_a_rigid_impact_has_an_impulse_and_no_peak_force():
    result = run_text(WALL.format(law="restitution = 1"))
    assert [event.impulse for event in result.events] == [approx(2, rel=1e-9)]
    assert not result.metrics["peak"]
    assert any("impulse" in warning for warning in result.warnings)


def test_a_compliant_impact_has_both():
    result = run_text(WALL.format(law="stiffness = 1e6"))
    touch, release = result.events
    assert (release.impulse, result.metrics["peak"]) == approx((2, 1000), rel=1e-7)
    assert release.time - touch.time == approx(math.pi / 1000, rel=1e-7)


@pytest.mark.parametrize("order", [("left", "right"), ("right", "left")])
def test_two_impacts_at_once_are_solved_together(order):
    contacts = "\n".join(
        f'contacts.{n} = {{ between = ["bar.{n}", "ground.floor"], restitution = 0.5 }}' for n in order
    )
    result = run_text(f"""
        format = 1
        gravity = [0, -9.81]
        run.duration = 2
        ground.shapes.floor = {{ type = "line", at = [0, 0], normal = [0, 1] }}
        bodies.bar.mass = 1
        bodies.bar.inertia = "1 kg*m^2 / 12"
        bodies.bar.position = [0, 1]
        bodies.bar.points = {{ left = [-0.5, 0], right = [0.5, 0] }}
        {contacts}
    """)
    assert [event.impulse for event in result.events[:2]] == approx([0.75 * math.sqrt(2 * G)] * 2, rel=1e-9)
    assert np.abs(result["bodies/bar/spin"]).max() < 1e-9


ECCENTRIC = """
format = 1
parameters.speed = "50 rad/s"
run.duration = "2 turn / speed"
bodies.cam = { mass = 1, inertia = 0.001, shapes.disc = { type = "circle", radius = "40 mm", at = [0, "-10 mm"] } }
bodies.follower = { mass = 1, position = [0, "30 mm"], shapes.face = { type = "line", at = [0, 0], normal = [0, -1] } }
joints.shaft = { type = "pin", between = ["ground", "cam"] }
joints.guide = { type = "slider", between = ["ground", "follower"], axis = [0, 1] }
drives.motor = { joint = "shaft", speed = "speed" }
forces.preload = { type = "load", joint = "guide", value = "-100 N" }
contacts.face = { between = ["follower.face", "cam.disc"] }
"""


def test_a_cam_force_has_no_ripple():
    result = run_text(ECCENTRIC)
    assert result["contacts/face/normal_force"] == approx(100 + 25 * np.cos(50 * result.time), rel=1e-8)
    assert result.events == []


def test_a_follower_lifts_off_above_its_speed():
    assert run_text(ECCENTRIC, {"speed": 99.99}).events == []
    release = run_text(ECCENTRIC, {"speed": 100.01}).events[0]
    assert (release.kind, 100.01 * release.time) == ("release", approx(math.acos(-1e4 / 100.01**2), rel=1e-6))


@pytest.mark.parametrize(
    "law", ["max(rail.position / 1 m, 0)^1.5", "if(rail.position > 0, sqrt((rail.position / 1 m)^3), 0)"]
)
def test_a_users_own_hertz_law_passes_its_break(law):
    result = run_text(f"""
        format = 1
        run.duration = 1
        bodies.ball = {{ mass = 1, position = [-0.1, 0], velocity = [1, 0] }}
        joints.rail = {{ type = "slider", between = ["ground", "ball"], axis = [1, 0] }}
        forces.wall = {{ type = "load", joint = "rail", value = "-1e6 N * {law}" }}
        metrics.depth = "max(rail.position)"
    """)
    assert (result.metrics["depth"], result["bodies/ball/vx"][-1]) == approx((1.25e-6**0.4, -1), rel=1e-7)


def test_a_load_that_is_on_only_at_the_crests_of_a_fast_wave_is_not_missed():
    result = run_text("""
        format = 1
        run.duration = "50 turn / (100 rad/s)"
        bodies.mass.mass = 1
        forces.tap = { type = "force", at = "mass", value = ["if(sin(100 rad/s * t) > 0.9999, 1 N, 0 N)", 0] }
    """)
    assert result["bodies/mass/vx"][-1] == approx(math.acos(0.9999), rel=1e-7)
