"""A cam is right if a follower, pushed onto the traced profile, comes to rest where the motion says."""

import cmath
import math

import numpy as np
import pytest
from geometry_support import constant, csv, load, refusal
from support import run_text

import sim
from sim.measured.export import profile_points
from sim.model.shapes import trace
from sim.model.source import Source

ANGLES = np.radians(np.arange(1.0, 360, 7))
ROLLER = "base_radius = 0.04, roller = 0.01"


def programme(stroke, law="cycloidal", rise=120):
    return f"""motions.m.segments = [
        {{ rise = "{stroke}", over = "{rise} deg", law = "{law}" }}, {{ until = "180 deg" }},
        {{ return = "150 deg", law = "{law}" }}, {{ until = "360 deg" }}]\n"""


def unit_motion(angle):
    def law(k):
        return np.clip(k, 0, 1) - np.sin(math.tau * np.clip(k, 0, 1)) / math.tau

    return law(np.degrees(angle) % 360 / 120) - law((np.degrees(angle) % 360 - 180) / 150)


def design(motion, keys):
    return f'{motion}ground.shapes.c = {{ type = "cam", motion = "m", {keys} }}'


def rims(scenario, turns):
    """The profile in the world at each of the angles."""
    return np.exp(1j * turns * ANGLES)[:, None] * (trace(scenario.profiles["ground.c"], 1e-3) @ [1, 1j])


@pytest.mark.parametrize(("word", "turns"), [("ccw", 1), ("cw", -1)])
class TestFollowers:
    def test_sliding_roller(self, word, turns):
        keys = f'{ROLLER}, offset = 0.014, direction = "30 deg", turns = "{word}"'
        scenario = load(design(programme("20 mm"), keys))
        centers = (0.048 + 0.02 * unit_motion(ANGLES) + 0.014j) * cmath.rect(1, math.pi / 6)
        assert abs(rims(scenario, turns) - centers[:, None]).min(axis=1) == pytest.approx(0.01, abs=2e-7)
        fine = np.linspace(0, math.tau, 100001)
        lift = 0.02 * unit_motion(fine)
        pressure = np.arctan(abs(np.gradient(lift, fine) + turns * 0.014) / (0.048 + lift)).max()
        assert constant(scenario, "ground.c.pressure_angle") == pytest.approx(pressure, rel=1e-7)

    def test_sliding_face(self, word, turns):
        scenario = load(design(programme("20 mm"), f'base_radius = 0.04, follower = "flat", turns = "{word}"'))
        assert rims(scenario, turns).imag.max(axis=1) == pytest.approx(0.04 + 0.02 * unit_motion(ANGLES), abs=2e-8)
        k, rise = np.linspace(0, 1, 100001), math.tau / 3
        radius = 0.04 + 0.02 * (unit_motion(k * rise) + math.tau * np.sin(math.tau * k) / rise**2)
        assert constant(scenario, "ground.c.min_curvature_radius") == pytest.approx(radius.min(), rel=1e-8)
        assert constant(scenario, "ground.c.face_width") == pytest.approx(0.04 / rise + 0.04 / math.radians(150))

    @pytest.mark.parametrize(("way", "swings"), [("ccw", 1), ("cw", -1)])
    def test_swinging_roller(self, word, turns, way, swings):
        keys = f'{ROLLER}, pivot = [-0.13, 0], arm = 0.12, turns = "{word}", swings = "{way}"'
        scenario = load(design(programme("0.2 rad"), keys))
        start = swings * math.atan2(5, 12)
        arms = 0.12 * np.exp(1j * (start + swings * 0.2 * unit_motion(ANGLES)))
        assert abs(rims(scenario, turns) - (arms[:, None] - 0.13)).min(axis=1) == pytest.approx(0.01, abs=2e-7)
        assert constant(scenario, "ground.c.arm_angle") == pytest.approx(start)

    @pytest.mark.parametrize(("way", "swings"), [("ccw", 1), ("cw", -1)])
    def test_swinging_face(self, word, turns, way, swings):
        keys = f'follower = "flat", pivot = [-0.1, 0], offset = 0.01, turns = "{word}", swings = "{way}"'
        scenario = load(design(programme("0.12 rad"), f"base_radius = 0.04, {keys}"))
        arms = np.exp(1j * swings * (math.pi / 6 + 0.12 * unit_motion(ANGLES)))
        seen = (rims(scenario, turns) + 0.1) / arms[:, None]
        assert (swings * seen.imag).max(axis=1) == pytest.approx(-0.01, abs=2e-8)
        assert constant(scenario, "ground.c.arm_angle") == pytest.approx(swings * math.pi / 6)
        lever = seen.real[range(len(ANGLES)), (swings * seen.imag).argmax(axis=1)].min()
        assert constant(scenario, "ground.c.pressure_angle") == pytest.approx(math.atan(0.01 / lever), rel=3e-3)


HARMONIC = """motions.m = { repeat = true, segments = [
    { rise = "20 mm", over = "SPAN deg", law = "harmonic" }, { return = "SPAN deg", law = "harmonic" }] }\n"""


def test_a_harmonic_motion_under_a_face_makes_an_eccentric_disc():
    scenario = load(design(HARMONIC.replace("SPAN", "180"), 'base_radius = 0.04, follower = "flat"'))
    assert abs(trace(scenario.profiles["ground.c"]) @ [1, 1j] + 0.01j) == pytest.approx(0.05, rel=1e-13)


def test_a_roller_undercuts_just_where_it_outgrows_the_nose():
    motion = HARMONIC.replace("SPAN", "45")  # four lobes
    nose = 0.07**2 / (0.07 + 0.01 * 16)  # r² / (r − r″)
    scenario = load(design(motion, f"base_radius = {0.05 - 0.999 * nose}, roller = {0.999 * nose}"))
    assert constant(scenario, "ground.c.min_curvature_radius") == pytest.approx(0.001 * nose, rel=1e-7)
    message = refusal(design(motion, f"base_radius = {0.05 - 1.001 * nose}, roller = {1.001 * nose}"))
    assert "undercut" in message and f"{nose:.6g} m" in message


def test_a_knife_edge_follows_a_linear_law_round_its_corners():
    scenario = load(design(programme("20 mm", "linear"), "base_radius = 0.04, roller = 0"))
    rim = trace(scenario.profiles["ground.c"]) @ [1, 1j]
    lift = np.interp(np.angle(1j / rim, deg=True) % 360, [0, 120, 180, 330], [0, 0.02, 0.02, 0])
    assert abs(rim) == pytest.approx(0.04 + lift, abs=1e-13)
    assert constant(scenario, "ground.c.min_curvature_radius") == 0


@pytest.mark.parametrize("keys", [ROLLER, 'base_radius = 0.04, follower = "flat"'])
def test_a_step_up_in_speed_leaves_a_notch_or_a_flat(keys):
    motion = """laws.kick = "sin(k * 90 deg)"
    motions.m.segments = [
        { rise = 0.02, over = "120 deg", law = "kick" }, { return = "240 deg", law = "cycloidal" }]\n"""
    rim = rims(load(design(motion, keys)), 1)[:17]
    lift = 0.02 * np.sin(0.75 * ANGLES[:17])
    reach = (
        abs(rim - 1j * (0.05 + lift[:, None])).min(axis=1) - 0.01 if keys == ROLLER else rim.imag.max(1) - 0.04 - lift
    )
    assert reach == pytest.approx(0, abs=2e-7)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (design(programme("20 mm", rise=60), 'base_radius = 0.04, follower = "flat"'), "undercut at 44.7"),
        (design(programme("20 mm", "linear"), ROLLER), "undercut at 120 deg"),
        (design(programme("20 mm", "linear"), 'base_radius = 0.04, follower = "flat"'), "undercut at 120 deg"),
        (design(programme("-60 mm"), ROLLER), "passes the cam's centre"),
        (design(programme("170 deg"), ROLLER + ", pivot = [0.13, 0], arm = 0.12"), "dead point"),
        (design(programme("10 deg"), ROLLER), "a length is needed"),
        (design(programme("10 deg"), ROLLER + ", pivot = [0.13, 0], arm = 0.02"), "between 0.08 m and 0.18 m"),
        (design(programme("20 mm"), ROLLER + ", offset = 0.05"), "misses"),
        (design(programme("20 mm"), ROLLER + ", arm = 0.1"), "without a pivot"),
        (design(programme("20 mm"), "base_radius = 0.04"), "roller: this key is missing"),
        (design(programme("20 mm").replace("360", "350"), ROLLER), "spans 350 deg"),
        (design(programme("20 mm").replace("return =", "to = 0.001, over ="), ROLLER), "ends 0.001 m from"),
        (design('motions.m.segments = [{ dwell = "1 s" }]\n', ROLLER), "over a time"),
        (design("", ROLLER), "'m' is not known"),
    ],
)
def test_refusals(text, words):
    assert words in refusal(text)


MACHINE = """
format = 1
run = { duration = 1, sample = 0.005 }
gravity = [0, -9.81]
bodies.cam = { mass = 1, inertia = 1, shapes.c = { type = "cam", CAM } }
bodies.rod = { mass = 1, position = [0, 0.05], shapes.tip = { type = "circle", radius = 0.01 } }
joints.shaft = { type = "pin", between = ["ground", "cam"] }
joints.slide = { type = "slider", between = ["ground", "rod"], axis = [0, 1] }
drives.motor = { joint = "shaft", speed = "60 rpm" }
contacts.c = { between = ["rod.tip", "cam.c"], touching = true }
"""


def test_an_exported_cam_read_back_as_a_table_gives_the_same_motion():
    designed = run_text(MACHINE.replace("CAM", f'motion = "m", {ROLLER}') + programme("20 mm"))
    lift = 0.05 + 0.02 * unit_motion(math.tau * designed.time)
    assert designed["bodies/rod/y"] == pytest.approx(lift, abs=1e-10)
    table = csv("x [mm],y [mm]", profile_points(designed.scenario.profiles["cam.c"]))
    read = sim.run(Source("read", MACHINE.replace("CAM", 'table = "c.csv"'), files={"c.csv": table.encode()}))
    assert read["bodies/rod/y"] == pytest.approx(lift, abs=1e-8)
    assert read["bodies/rod/ay"] == pytest.approx(designed["bodies/rod/ay"], abs=0.02)
    radii = [constant(result.scenario, "cam.c.min_curvature_radius") for result in (read, designed)]
    assert radii[0] == pytest.approx(radii[1], rel=1e-3)


@pytest.mark.parametrize(
    ("follower", "shape"),
    [
        ("roller = 0.01, arm = 0.12", 'type = "circle", radius = 0.01, at = [0.12, 0]'),
        ('follower = "flat", offset = 0.01', 'type = "box", size = [0.18, 0.02], at = [0.09, 0]'),
    ],
)
def test_a_cam_swings_an_arm_through_contact(follower, shape):
    result = run_text(f"""
    format = 1
    run = {{ duration = 1, sample = 0.01 }}
    gravity = [0, -9.81]
    {programme("0.15 rad")}
    ground.points.pivot = [-0.13, 0]
    bodies.cam.mass = 1
    bodies.cam.shapes.c = {{ type = "cam", motion = "m", base_radius = 0.04, pivot = [-0.13, 0], {follower} }}
    joints.shaft = {{ type = "pin", between = ["ground", "cam"] }}
    joints.hinge = {{ type = "pin", between = ["ground.pivot", "arm"] }}
    drives.motor = {{ joint = "shaft", speed = "60 rpm" }}
    contacts.c = {{ between = ["arm.s", "cam.c"], touching = true }}
    [bodies.arm]
    mass = 1
    center = [0.1, 0]
    position = [-0.13, 0]
    angle = "cam.c.arm_angle"
    shapes.s = {{ {shape} }}""")
    swing = math.atan2(5, 12) + 0.15 * unit_motion(math.tau * result.time)
    assert result["bodies/arm/angle"] == pytest.approx(swing, abs=1e-9)
