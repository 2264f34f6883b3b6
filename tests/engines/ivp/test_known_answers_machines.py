"""Limits, dead centres, backlash, motors, dry friction and jams against closed forms."""

from math import acos, asin, atan, cos, exp, log, pi, sin, sqrt, tan

import numpy as np
import pytest
from pytest import approx
from scenes_support import FLOOR, G, block, contact, disc, final, joint, rad, rad_s, signals, simulate, times_of, turned
from scipy.integrate import quad

import sim

WHEEL = {"mass": 1, "inertia": 0.02, "position": [0, 0]}


def bar(length, position, angle, mass=1.0):
    """Uniform, from its frame's origin to its point `end`."""
    body = {"mass": mass, "inertia": mass * length**2 / 12, "center": [length / 2, 0], "points": {"end": [length, 0]}}
    return body | {"position": position, "angle": rad(angle)}


def carriage(duration, rail, **tables):
    """2 kg on a level rail."""
    joints = {"rail": joint("slider", "ground", "cart", axis=[1, 0], **rail)}
    return simulate(duration, bodies={"cart": {"mass": 2, "position": [0, 0]}}, joints=joints, **tables)


def load(value, on="rail"):
    return {"load": {"type": "load", "joint": on, "value": value}}


def stopped(duration, **tables):
    with pytest.raises(sim.SimulationError) as stop:
        simulate(duration, **tables)
    assert stop.value.result.status == "incomplete"
    return stop.value.result.failure


def test_a_carriage_rattles_between_its_limits():
    result = carriage(3, {"limits": [-0.1, 0.1], "restitution": 0.5, "start_speed": 1})
    assert times_of(result, "impact") == approx([0.1, 0.5, 1.3, 2.9])


def test_a_flap_bounces_to_rest_on_its_limit():
    hinge = joint("pin", "ground", "flap", limits=[rad(-0.7), "inf"], restitution=0.6)
    result = simulate(3, gravity=[0, -G], bodies={"flap": bar(0.5, [0, 0], 0)}, joints={"hinge": hinge})
    spin = sqrt(3 * G / 0.5 * sin(0.7))
    assert (result.events[0].speed, result.events[0].impulse) == approx((spin, 1.6 * spin * 0.5**2 / 3))
    assert final(result, "flap", "angle spin") == approx([-0.7, 0], abs=1e-9)
    assert result["joints/hinge/torque"][-1] == approx(G * 0.25 * cos(0.7))


def test_a_carriage_leaves_its_limit_when_the_load_turns():
    result = carriage(2, {"limits": [0, 1]}, forces=load("3 N/s * (t - 1 s)"))
    assert times_of(result, "release") == approx([1])
    assert final(result, "cart", "x") == approx(0.25)


def slider_crank(rod, angle, rail=None, **shaft):
    """A 0.1 m crank with a flywheel, a massless rod and a 2 kg piston."""
    reach = 0.1 * cos(angle) + sqrt(rod**2 - (0.1 * sin(angle)) ** 2)
    crank = WHEEL | {"angle": rad(angle), "points": {"end": [0.1, 0]}}
    joints = {
        "shaft": joint("pin", "ground", "crank", **shaft),
        "rod": joint("rod", "crank.end", "piston", length=rod),
        "rail": joint("slider", "ground", "piston", axis=[1, 0], **rail or {}),
    }
    return {"bodies": {"crank": crank, "piston": {"mass": 2, "position": [reach, 0]}}, "joints": joints}


@pytest.mark.parametrize("rod", [0.3, 0.1001, 0.1])
def test_a_flywheel_carries_a_piston_through_its_dead_centres(rod):
    """With a rod as long as the crank, the piston passes the shaft and could stay there: it must go on."""

    def inertia(angle):
        lean = 1 if rod == 0.1 else 0.1 * cos(angle) / sqrt(rod**2 - (0.1 * sin(angle)) ** 2)
        return 0.02 + 2 * (0.1 * sin(angle) * (1 + lean)) ** 2

    turn = 2 * quad(lambda angle: sqrt(inertia(angle) / 0.02) / 10, 0, pi, points=[pi / 2], epsabs=1e-12)[0]
    result = simulate(3 * turn, **slider_crank(rod, 0, start_speed=rad_s(10)))
    assert final(result, "crank", "angle spin") == approx([6 * pi, 10], abs=1e-6)


def test_a_load_on_dead_centre_turns_nothing():
    result = simulate(1, **slider_crank(0.3, 0), forces=load(50))
    assert np.abs(result["bodies/crank/angle"]).max() < 1e-9
    assert abs(result["joints/rod/fx"][-1]) == approx(50)


def test_a_piston_driven_past_dead_centre_locks_up():
    machine = slider_crank(0.3, 1.0)
    failure = stopped(2, **machine, drives={"ram": {"joint": "rail", "speed": 0.1}})
    assert failure.time == approx((0.4 - machine["bodies"]["piston"]["position"][0]) / 0.1, rel=1e-4)
    assert failure.element.startswith(("drives.", "joints."))


def test_a_drive_into_a_limit_stops_the_run():
    with pytest.raises(sim.SimulationError, match=r"rail|ram") as stop:
        carriage(2, {"limits": [-1, 0.05]}, drives={"ram": {"joint": "rail", "speed": 0.1}})
    assert stop.value.result.end == approx(0.5)


@pytest.mark.parametrize("restitution", [0.0, 0.5, 1.0])
def test_a_ball_crushed_against_a_wall_stops_the_run(restitution):
    failure = stopped(
        2,
        ground={"shapes": {"wall": FLOOR}},
        bodies={"ram": block(1, 0.1, [0, 0.35]), "ball": disc(0.05, [0, 0.15])},
        joints={"rail": joint("slider", "ground", "ram", axis=[0, -1])},
        drives={"press": {"joint": "rail", "speed": 0.2}},
        contacts={"squeeze": contact("ball.rim", ["ram.box", "ground.wall"], restitution=restitution)},
    )
    assert (failure.time, failure.element) == (approx(1, abs=0.01), "contacts.squeeze")


def gears(duration, forces=None, drives=None, driven=None, **mesh):
    joints = {"a": joint("pin", "ground", "a"), "b": joint("pin", "ground.axle", "b", **driven or {})}
    return simulate(
        duration,
        ground={"points": {"axle": [1, 0]}},
        bodies={"a": WHEEL, "b": WHEEL | {"inertia": 0.12, "position": [1, 0]}},
        joints=joints | {"mesh": joint("gear", "a", "b", ratio=-0.5, backlash=rad(0.02), **mesh)},
        forces=forces or {},
        drives=drives or {},
    )


@pytest.mark.parametrize("restitution", [0.0, 0.7])
def test_gears_take_up_their_backlash_and_turn_as_one(restitution):
    result = gears(1, load(0.1, "a"), restitution=restitution)
    assert times_of(result, "impact")[0] == approx(sqrt(2 * 0.02 / 5))
    assert [final(result, name, "spin") for name in "ab"] == approx([2, -1])


def test_a_reversing_drive_loses_its_backlash():
    drive = {"motor": {"joint": "a", "position": "0.1 rad * sin(t / 1 s)"}}
    result = gears(1.5 * pi, drives=drive, driven={"resistance": 5})
    assert signals(result, "bodies/b", "angle", [pi / 2, 1.5 * pi])[0] == approx([-0.04, 0.04], abs=1e-8)


def motor(duration, drive, **shaft):
    joints = {"shaft": joint("pin", "ground", "rotor", **shaft)}
    return simulate(duration, bodies={"rotor": WHEEL}, joints=joints, drives={"motor": {"joint": "shaft", **drive}})


@pytest.mark.parametrize("resistance", [0, 0.5, 2.0, 2.5])
def test_a_motor_runs_up_or_stalls(resistance):
    result = motor(1.5, {"stall_torque": 2, "no_load_speed": rad_s(100)}, resistance=resistance)
    assert final(result, "rotor", "spin") == approx(max(100 - 50 * resistance, 0) * (1 - exp(-1.5)), abs=1e-7)


def test_a_motor_follows_its_curve_round_the_knee():
    result = motor(1.5, {"curve": [[0, 2], [rad_s(50), 2], [rad_s(100), 0]]})
    assert final(result, "rotor", "spin") == approx(100 - 50 * exp(-2), rel=1e-8)


def test_a_quick_motor_runs_for_a_long_time():
    """Its time constant is a millionth of the run."""
    result = motor(100, {"stall_torque": 200, "no_load_speed": rad_s(1)})
    assert final(result, "rotor", "angle") == approx(100 - 1e-4, rel=1e-8)


def test_a_load_breaks_away_at_the_static_resistance():
    result = carriage(2, {"resistance": 3, "static_resistance": 5}, forces=load("4 N/s * t"))
    assert times_of(result, "slip") == approx([1.25])
    assert final(result, "cart", "vx") == approx((2 * (4 - 1.25**2) - 3 * 0.75) / 2)


@pytest.mark.parametrize(("static", "swings"), [(2, 5), (7, 4)])
def test_dry_friction_takes_the_same_from_each_swing(static, swings):
    spring = {"spring": {"type": "spring", "joint": "rail", "stiffness": 200, "length": 0.105}}
    result = carriage(3, {"resistance": 2, "static_resistance": static}, forces=spring)
    assert times_of(result, "stick") == approx([swings * pi / 10])
    assert final(result, "cart", "x") == approx(0.105 - (-1) ** swings * (0.105 - 0.02 * swings))


def test_a_block_on_a_belt_sticks_and_slips_with_the_known_period():
    result = simulate(
        6,
        gravity=[0, -G],
        ground={"shapes": {"belt": FLOOR | {"surface_speed": 0.1}}, "points": {"post": [-1, 0.01]}},
        bodies={"block": block(0.2, 0.02, [0, 0.01], velocity=[0.1, 0])},
        forces={"spring": {"type": "spring", "between": ["ground.post", "block"], "stiffness": 100}},
        contacts={"belt": contact("block.box", "ground.belt", friction=0.3, static_friction=0.5)},
    )
    excess = 0.2 * G / 100
    period = 2 * excess / 0.1 + (2 * pi - 2 * atan(excess * 10 / 0.1)) / 10
    assert times_of(result, "slip") == approx(np.arange(0.5 * G / 10, 6, period), rel=1e-7)


def test_a_shaken_belt_keeps_its_load_until_the_static_limit():
    belt = FLOOR | {"surface_speed": "0.5 m/s * (1 - cos(10 * t / 1 s))"}
    result = simulate(
        0.3,
        gravity=[0, -G],
        ground={"shapes": {"belt": belt}},
        bodies={"block": block(0.2, 0.02, [0, 0.01])},
        contacts={"belt": contact("block.box", "ground.belt", friction=0.3, static_friction=0.5)},
    )
    assert times_of(result, "slip") == approx([asin(0.5 * G / 5) / 10])


def test_a_bead_slows_on_a_rough_ring():
    ring = {"start": [0, -0.5], "segments": [{"arc": "360 deg", "radius": 0.5}], "closed": True}
    result = simulate(
        5,
        ground={"curves": {"ring": ring}},
        bodies={"bead": {"mass": 1, "position": [0, -0.5], "velocity": [3, 0]}},
        joints={"wire": joint("guide", "ground.ring", "bead", friction=0.2)},
    )
    assert result["joints/wire/position"][-1] == approx(2.5 * log(1 + 0.4 * 3 * 5), rel=1e-7)


def wedge_press(angle, friction):
    """A wedge on a level rail, under a plunger on an upright one. The face rises to the left by `angle`."""
    face = {"face": {"type": "line", "normal": turned((0, 1), -angle)}}
    return {
        "bodies": {
            "wedge": {"mass": 2, "position": [0, 0], "shapes": face},
            "plunger": {"mass": 1, "position": [0, 0]},
        },
        "joints": {
            "rail": joint("slider", "ground", "wedge", axis=[1, 0]),
            "guide": joint("slider", "ground", "plunger", axis=[0, 1]),
        },
        "contacts": {"face": contact("plunger", "wedge.face", friction=friction, touching=True)},
        "forces": load(-100, "guide"),
    }


@pytest.mark.parametrize("friction", [0.1, 0.2, 0.21])
def test_a_wedge_is_squeezed_out_unless_it_locks_itself(friction):
    ratio = max(tan(0.2 - atan(friction)), 0)
    result = simulate(0.5, **wedge_press(0.2, friction))
    assert final(result, "wedge", "vx") == approx(-0.5 * 100 * ratio / (2 + ratio * tan(0.2)), abs=1e-8)


def test_a_driven_wedge_lifts_its_load():
    result = simulate(0.5, **wedge_press(0.6, 0.3), drives={"ram": {"joint": "rail", "speed": 0.1}})
    assert result["drives/ram/effort"][-1] == approx(100 * tan(0.6 + atan(0.3)))


def test_a_wedge_too_steep_to_drive_jams():
    failure = stopped(0.5, **wedge_press(1.3, 0.4), drives={"ram": {"joint": "rail", "position": "1 m/s^2 * t^2"}})
    assert (failure.time, failure.element) == (approx(0, abs=1e-4), "contacts.face")


@pytest.mark.parametrize("share", [0.98, 1.02])
def test_a_bracket_on_a_post_holds_if_its_load_is_far_enough_out(share):
    """It points at two points 0.1 m apart, and holds beyond 0.1 m / 2μ."""
    points = {"upper": [-0.02, 0.05], "lower": [0.02, -0.05], "hook": [share * 0.2, 0]}
    bracket = {"mass": 1, "inertia": 0.01, "position": [0, 0], "points": points}
    result = simulate(
        0.3,
        forces={"load": {"type": "force", "at": "bracket.hook", "value": [0, -50]}},
        ground={"shapes": {"post": {"type": "box", "size": [0.04, 2]}}},
        bodies={"bracket": bracket},
        contacts={"grip": contact(["bracket.upper", "bracket.lower"], "ground.post", friction=0.25)},
    )
    assert final(result, "bracket", "vy") == approx(0.3 * 50 * min(share - 1, 0), abs=1e-8)


def test_a_pendulum_on_a_string_goes_slack():
    bob = {"mass": 1, "position": [0, -1], "velocity": [sqrt(3.5 * G), 0]}
    tables = {"ground": {"shapes": {"reach": {"type": "hole", "radius": 1}}}, "bodies": {"bob": bob}}
    result = simulate(1.6, gravity=[0, -G], **tables, contacts={"string": contact("bob", "ground.reach")})
    (slack,) = times_of(result, "release")
    assert signals(result, "bodies/bob", "y", [slack])[0] == approx([0.5])
    assert times_of(result, "impact")[0] == approx(slack + 4 * sqrt(0.5 / G) * sin(acos(0.5)))


def test_a_narrow_force_along_the_way_is_not_stepped_over():
    result = carriage(10, {"start_speed": 1}, forces=load("1000 N * exp(-((rail.position - 5.3 m) / 1 mm)^2)"))
    assert final(result, "cart", "vx") == approx(sqrt(1 + sqrt(pi)))


def test_a_coasting_crank_that_jams_its_piston_rests_or_stops_the_run():
    try:
        result = simulate(1, **slider_crank(0.12, 0.3, {"friction": 3}, start_speed=rad_s(30)))
    except sim.SimulationError as stop:
        assert stop.result.failure.element == "joints.rail"
    else:
        assert result["bodies/crank/spin"][result.time > 0.1] == approx(0, abs=1e-9)
