"""Loops that must stay closed and on their branch, redundant joints, and extreme mass ratios."""

import math

import numpy as np
import pytest
from pytest import approx
from scenes_support import joint, rad, simulate
from scipy.integrate import solve_ivp
from support import run_or_stop, run_text

import sim

G = 9.81

FOUR_BAR = """
format = 1
run = { duration = "turns * 1 turn / speed", sample = "0.0137 turn * turns / speed" }
ground.points.pivot = ["frame", 0]
drives.motor = { joint = "a", speed = "speed" }

[parameters]
frame = "400 mm"
crank = "100 mm"
coupler = "300 mm"
rocker = "300 mm"
speed = "3000 rpm"
turns = 1000
start = "0 deg"
rocker_start = "120 deg"
coupler_start = "60 deg"

[bodies]
crank = { mass = 1, inertia = 0.001, angle = "start", points.tip = ["crank", 0] }
rocker = { mass = 1, inertia = 0.01, position = ["frame", 0], angle = "rocker_start", points.tip = ["rocker", 0] }

[bodies.coupler]
mass = 1
inertia = 0.01
center = ["coupler / 2", 0]
position = ["crank * cos(start)", "crank * sin(start)"]
angle = "coupler_start"
points.tip = ["coupler", 0]

[joints]
a = { type = "pin", between = ["ground", "crank"] }
b = { type = "pin", between = ["crank.tip", "coupler"] }
c = { type = "pin", between = ["coupler.tip", "rocker.tip"] }
d = { type = "pin", between = ["ground.pivot", "rocker"] }

[metrics]
_last = "0.99 * turns * 1 turn / speed"
opening = "max(hypot(coupler.tip.x - rocker.tip.x, coupler.tip.y - rocker.tip.y), after = _last)"
lowest = "min(rocker.angle)"
highest = "max(rocker.angle)"
tilt = "max(abs(coupler.angle))"
"""


def parallelogram(start, **others):
    lengths = {"frame": 0.2, "coupler": 0.2, "crank": 0.05, "rocker": 0.05, "turns": 10.0, "speed": "60 rpm"}
    return lengths | {"start": start, "rocker_start": start, "coupler_start": "0 deg"} | others


def test_a_fast_loop_does_not_drift():
    result = run_text(FOUR_BAR)
    assert max(result.metrics["opening"], result.audit.joint_gap) < 1e-9
    assert [math.degrees(result.metrics[name]) for name in ("lowest", "highest")] == approx(
        [112.0243, 151.0450], abs=5e-5
    )
    assert result.warnings == []


@pytest.mark.parametrize("tolerance", [None, 1e-6])
@pytest.mark.parametrize("start", ["30 deg", "90 deg", "1 deg", "179.9 deg"])
def test_a_parallelogram_passes_its_change_points(start, tolerance):
    result = run_text(FOUR_BAR, parallelogram(start), tolerance=tolerance)
    assert result.failure is None
    assert result.metrics["tilt"] < 1e-7


@pytest.mark.parametrize("excess", [1e-4, 1e-6])
def test_a_near_parallelogram_keeps_its_assembly(excess):
    """With a slightly longer rocker there is no change point: the rocker turns back, and never goes round."""
    result = run_text(FOUR_BAR, parallelogram("30 deg", rocker=0.05 + excess, turns=2.0))
    assert result.failure is None
    assert 0 < result.metrics["lowest"] < result.metrics["highest"] < math.pi


def test_a_crank_that_cannot_go_round_stops_the_run():
    result = run_or_stop(FOUR_BAR, {"crank": 0.25, "turns": 1.0, "start": "60 deg", "coupler_start": "10 deg"})
    locked = math.acos((0.25**2 + 0.4**2 - 0.6**2) / (2 * 0.25 * 0.4)) - math.pi / 3
    assert (result.failure.element, result.failure.time) == ("drives.motor", approx(locked / (100 * math.pi), rel=1e-5))
    assert "locks" in result.failure.reason


@pytest.mark.parametrize("tolerance", [None, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-11])
def test_the_double_four_bar_stays_on_its_branch(tolerance):
    result = sim.run("double-four-bar", tolerance=tolerance)
    cranks = [path for path in result.signals if path.startswith("bodies/crank") and path.endswith("/angle")]
    angles = result.at(cranks, result.time)
    start = [math.pi / 2, result[cranks[0].replace("angle", "spin")][0]]
    exact = solve_ivp(
        lambda _, y: [y[1], -G * 7 / 6 * math.cos(y[0])], (0, 10), start, "DOP853", result.time, rtol=1e-13, atol=1e-13
    )
    assert len(cranks) == 3
    assert np.ptp(angles, axis=0).max() < 1e-6
    assert np.abs(angles - angles[:, :1] - exact.y[0] + math.pi / 2).max() < (
        1e-6 if tolerance is None else 300 * tolerance
    )


def test_redundant_joints_swing_rightly_and_are_named():
    result = run_text("""
        format = 1
        gravity = [0, -9.81]
        run.duration = 2
        ground.points.hinge = { count = 3, at = ["i * 0.3 m", 0] }
        bodies.coupler.mass = 2
        bodies.coupler.inertia = 0.06
        bodies.coupler.position = [0.3, -0.2]
        bodies.coupler.points.eye = { count = 3, at = ["(i - 1) * 0.3 m", 0] }
        joints.top = { count = 3, type = "pin", between = ["ground.hinge[i]", "crank[i]"] }
        joints.bottom = { count = 3, type = "pin", between = ["crank[i].tip", "coupler.eye[i]"] }
        metrics.first = "when(coupler.x < 0.3 m)"

        [bodies.crank]
        count = 3
        mass = 1
        inertia = "1 kg * (0.2 m)^2 / 12"
        center = [0, -0.1]
        position = ["i * 0.3 m", 0]
        angle = "0.001 rad"
        points.tip = [0, -0.2]
    """)
    assert 4 * result.metrics["first"] == approx(2 * math.pi * math.sqrt(0.12 / (0.7 * G)), rel=1e-6)
    (warning,) = result.warnings
    assert "indeterminate" in warning
    assert all(f"{end}[{i}]" in warning for end in ("top", "bottom") for i in range(3))


def test_a_light_chain_holds_a_heavy_load():
    result = run_text("""
        format = 1
        gravity = [0, -9.81]
        run.duration = 10
        bodies.load = { mass = 100, position = [0, -2] }
        joints.top = { type = "pin", between = ["ground", "link[0]"] }
        joints.pin = { count = 19, type = "pin", between = ["link[i].end", "link[i + 1]"] }
        joints.hook = { type = "pin", between = ["link[19].end", "load"] }

        [bodies.link]
        count = 20
        mass = 0.1
        inertia = "0.1 kg * (0.1 m)^2 / 12"
        center = [0, -0.05]
        position = [0, "-i * 0.1 m"]
        points.end = [0, -0.1]
    """)
    assert result["joints/top/fy"] == approx(1000.62, rel=1e-9)
    assert result["bodies/load/y"] == approx(-2, abs=1e-12)
    assert result.warnings == []


def test_a_start_at_a_change_point_warns_and_follows_the_given_spins():
    given = FOUR_BAR.replace('angle = "rocker_start",', 'angle = "rocker_start", spin = "speed",')
    result = run_text(given, parallelogram("180 deg", turns=2.0))
    assert result.metrics["tilt"] < 1e-9
    (warning,) = result.warnings
    assert "singular position" in warning


@pytest.mark.parametrize("law", ["parabolic", "cycloidal"])
def test_a_break_in_the_drive_may_fall_on_a_change_point(law):
    indexed = FOUR_BAR.replace('speed = "speed" }', 'motion = "index" }')
    indexed += f'[motions.index]\nsegments = [{{ rise = "180 deg", over = "1 s", law = "{law}" }}]\nrepeat = true'
    result = run_text(indexed, parallelogram("90 deg", turns=3.0))
    assert result.metrics["tilt"] < 1e-9
    assert result.metrics["highest"] == approx(3.5 * math.pi, rel=1e-9)
    assert result.warnings == []


@pytest.mark.parametrize("teeth", [11, 16])
def test_a_chain_on_a_sprocket_has_the_ripple_of_a_polygon(teeth):
    """The first roller is held in its seat. The next comes to its own by contact, and tows a long, taut strand."""
    result = run_text(
        """
        format = 1
        run.duration = "2 * tooth / speed"
        ground.points.far = ["-span", "radius * cos(tooth / 2)"]
        drives.motor = { joint = "shaft", speed = "-speed" }
        forces.pull = { type = "load", joint = "rail", value = "-100 N" }
        contacts.mesh = { between = ["roller[1].rim", "wheel.teeth"] }
        bodies.load = { mass = 1, position = ["-span", "radius * cos(tooth / 2)"] }
        metrics.ripple = "1 - min(load.vx, after = 1.001 * tooth / speed) / max(load.vx, after = 1.001 * tooth / speed)"

        [parameters]
        teeth = 11
        pitch = "50 mm"
        span = "10 km"
        speed = "0.1 rad/s"
        tooth = "1 turn / teeth"
        radius = "pitch / (2 * sin(tooth / 2))"

        [bodies.wheel]
        mass = 1
        inertia = 0.01
        angle = "90 deg + tooth / 2"
        points.seat = ["radius", 0]
        shapes.teeth = { type = "sprocket", teeth = "teeth", pitch = "pitch", roller = "15 mm" }

        [bodies.roller]
        count = 2
        mass = "10 g"
        position = ["-pitch / 2 - i * pitch", "radius * cos(tooth / 2)"]
        shapes.rim = { type = "circle", radius = "15 mm" }

        [joints]
        shaft = { type = "pin", between = ["ground", "wheel"] }
        held = { type = "pin", between = ["wheel.seat", "roller[0]"] }
        link = { type = "rod", between = ["roller[0]", "roller[1]"] }
        strand = { type = "rod", between = ["roller[1]", "load"] }
        rail = { type = "slider", between = ["ground.far", "load"], axis = [1, 0] }
        """,
        {"teeth": teeth},
    )
    assert result.metrics["ripple"] == approx(1 - math.cos(math.pi / teeth), abs=1e-6)


def rough_toggle(mass, **knee):
    link = {"mass": mass, "inertia": mass / 48, "points": {"end": [0.5, 0]}}
    return simulate(
        0.01,
        bodies={
            "first": link | {"angle": rad(0.4)},
            "second": link | {"position": [0.43, 0.22], "angle": rad(-0.4)},
            "ram": {"mass": mass, "position": [0.9, 0]},
        },
        joints={
            "base": joint("pin", "ground", "first"),
            "knee": joint("pin", "first.end", "second", **knee),
            "wrist": joint("pin", "second.end", "ram"),
            "way": joint("slider", "ground", "ram", axis=[1, 0]),
        },
        drives={"lever": {"joint": "base", "speed": "-0.3 rad/s"}},
        forces={"work": {"type": "load", "joint": "way", "value": -1000}},
    )


def test_a_linkage_with_no_mass_at_all_follows_its_drive():
    result = rough_toggle(0)
    assert result["drives/lever/effort"] == approx(-1000 * np.sin(0.4 - 0.3 * result.time), rel=1e-9)


def test_a_pin_with_clearance_is_assembled_from_a_rough_pose():
    result = rough_toggle(1, radius=0.01, clearance=1e-5)
    assert result["bodies/ram/x"][0] == approx(np.cos(0.4), abs=2e-5)
