"""Rigid and compliant contacts against closed forms."""

from math import atan, cos, exp, gamma, hypot, log, pi, sin, sqrt, tan

import numpy as np
import pytest
from pytest import approx
from scenes_support import (
    FLOOR,
    G,
    block,
    contact,
    disc,
    final,
    rad,
    rad_s,
    run_scene,
    signals,
    simulate,
    times_of,
    turned,
)
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq


def on_floor(duration, body, slope=0.0, floor=FLOOR, **law):
    """One body, with one shape. Gravity leans so that the floor falls to the right by `slope`."""
    touching = contact(f"body.{next(iter(body['shapes']))}", "ground.floor", **law)
    tables = {"ground": {"shapes": {"floor": floor}}, "bodies": {"body": body}, "contacts": {"floor": touching}}
    return simulate(duration, gravity=turned((0, -G), slope), **tables)


def tilted_block(width, height, tilt):
    """On its left foot, which is at the origin."""
    return block(width, height, turned((width / 2, height / 2), tilt), angle=rad(tilt))


@pytest.mark.parametrize(("width", "height"), [(0.2, 1.0), (0.05, 0.1)])
def test_housners_block_loses_the_same_share_at_each_rock(width, height):
    slenderness, reach = atan(width / height), hypot(width, height) / 2
    tilt, ratio = slenderness / 2, 1 - 1.5 * sin(slenderness) ** 2

    def spin(angle):
        return sqrt(1.5 * G / reach * (cos(slenderness - tilt) - cos(slenderness - angle)))

    fall = quad(lambda root: 2 * root / spin(tilt - root**2), 0, sqrt(tilt))[0]
    result = on_floor(10 * fall, tilted_block(width, height, tilt), friction=2)
    impacts = times_of(result, "impact")
    assert impacts[0] == approx(fall, rel=1e-7)
    after = signals(result, "bodies/body", "spin", np.array(impacts[:5]) + 1e-10)[0]
    assert after == approx(spin(0) * (-ratio) ** np.arange(1, 6), rel=1e-6)


def test_a_rocking_block_comes_to_rest_where_it_stood():
    result = on_floor(3, tilted_block(0.05, 0.1, 0.2), friction=2)
    assert final(result, "body", "x y angle vx vy spin") == approx([0.025, 0.05, 0, 0, 0, 0], abs=1e-8)
    assert result["contacts/floor/normal_force"][-1] == approx(G)


@pytest.mark.parametrize(("share", "angle"), [(0.999, 0), (1.001, -pi / 2)])
def test_a_block_topples_only_beyond_its_slope(share, angle):
    result = on_floor(4, block(0.04, 0.1, [0, 0.05]), share * atan(0.4), friction=3)
    assert final(result, "body", "angle spin") == approx([angle, 0], abs=1e-7)


def test_a_block_falls_straight_down_on_ice():
    result = on_floor(2, tilted_block(0.1, 0.4, 0.5))
    assert np.ptp(result["bodies/body/x"]) < 1e-9
    assert final(result, "body", "y angle") == approx([0.05, pi / 2], abs=1e-8)


@pytest.mark.parametrize(("friction", "restitution"), [(0.1, 0.0), (0.1, 0.5), (0.9, 0.0), (0.9, 0.5)])
def test_two_corners_strike_with_friction_at_once(friction, restitution):
    result = on_floor(0.01, block(0.4, 0.1, [0, 0.05], velocity=[1, -2]), friction=friction, restitution=restitution)
    expected = [max(1 - friction * 2 * (1 + restitution), 0), 2 * restitution, 0]
    assert signals(result, "bodies/body", "vx vy spin", [1e-10])[:, 0] == approx(expected, abs=1e-7)


@pytest.mark.parametrize("friction", [0.05, 0.8])
def test_a_spinning_disc_bounces_sliding_or_gripped(friction):
    result = on_floor(0.01, disc(0.1, [0, 0.1], velocity=[1, -2], spin=rad_s(20)), friction=friction, restitution=0.6)
    impulse = min(friction * 1.6 * 2, (1 + 0.1 * 20) / 3)
    assert final(result, "body", "vx spin") == approx([1 - impulse, 20 - impulse * 20], abs=1e-7)


@pytest.mark.parametrize("spin", [0.0, 40.0, 70.0, -50.0])
def test_a_thrown_disc_slips_and_then_rolls(spin):
    result = on_floor(2, disc(0.1, [0, 0.1], velocity=[2, 0], spin=rad_s(spin)), friction=0.3)
    assert times_of(result, "stick") == approx([abs(2 + 0.1 * spin) / (3 * 0.3 * G)], rel=1e-7)
    speed = (4 - 0.1 * spin) / 3
    assert final(result, "body", "vx spin") == approx([speed, -speed / 0.1], abs=1e-7)


@pytest.mark.parametrize("share", [0.999, 1.0, 1.001])
def test_a_disc_on_a_slope_rolls_only_with_enough_friction(share):
    result = on_floor(2, disc(0.1, [0, 0.1]), 0.5, friction=share * tan(0.5) / 3)
    grip = min(share, 1) * G * sin(0.5) / 3
    assert final(result, "body", "vx spin") == approx([2 * (G * sin(0.5) - grip), -2 * grip * 20], rel=1e-7)


def test_a_disc_rolls_in_a_bowl_with_the_known_period():
    bowl, swing = {"type": "hole", "radius": 0.5}, 0.6
    result = on_floor(1.0, disc(0.1, turned((0, -0.4), swing)), floor=bowl, friction=1)
    quarter = quad(lambda u: 1 / sqrt(1 - (sin(swing / 2) * sin(u)) ** 2), 0, pi / 2)[0] * sqrt(1.5 * 0.4 / G)
    assert signals(result, "bodies/body", "x", [quarter, 2 * quarter])[0] == approx([0, -0.4 * sin(swing)], abs=1e-8)


def test_a_smooth_disc_leaves_a_dome_at_two_thirds_of_its_height():
    result = on_floor(1.5, disc(0.1, turned((0, 1), -0.1)), floor={"type": "circle", "radius": 0.9})
    assert signals(result, "bodies/body", "y", times_of(result, "release"))[0] == approx([2 / 3 * cos(0.1)], rel=1e-6)


def test_a_rolling_disc_climbs_a_kerb():
    """Angular momentum about the kerb's edge is kept in the blow, and energy after it."""
    kerb = {"type": "polygon", "vertices": [[-1, -1], [3, -1], [3, 0.01], [0, 0.01], [0, 0], [-1, 0]]}
    result = on_floor(1.0, disc(0.1, [-0.2, 0.1], velocity=[0.6, 0], spin=rad_s(-6)), floor=kerb, friction=2)
    after = 0.6 * (1 - 2 * 0.01 / (3 * 0.1))
    assert final(result, "body", "y vx") == approx([0.11, sqrt(after**2 - 4 * G * 0.01 / 3)], rel=1e-6)


def test_a_ladder_leaves_its_wall_at_two_thirds_of_its_height():
    ends = {"foot": [0.5, 0], "top": [-0.5, 0]}
    ladder = {
        "mass": 1,
        "inertia": 1 / 12,
        "position": [cos(1.2) / 2, sin(1.2) / 2],
        "angle": rad(-1.2),
        "points": ends,
    }
    result = simulate(
        0.55,
        gravity=[0, -G],
        ground={"shapes": {"floor": FLOOR, "wall": FLOOR | {"normal": [1, 0]}}},
        bodies={"ladder": ladder},
        contacts={"floor": contact("ladder.foot", "ground.floor"), "wall": contact("ladder.top", "ground.wall")},
    )
    assert signals(result, "bodies/ladder", "y", times_of(result, "release", "wall"))[0] == approx([sin(1.2) / 3])


def stack(blocks, duration, friction=0.5, **tables):
    names = ["ground", *(f"b{i}" for i in range(len(blocks)))]
    sides = [f"{name}.box" for name in names]
    return simulate(
        duration,
        gravity=[0, -G],
        ground={"shapes": {"box": {"type": "box", "size": [4, 1], "at": [-1.5, -0.5]}}},
        bodies=dict(zip(names[1:], blocks, strict=True)),
        contacts={f"c{i}": contact(sides[i + 1], sides[i], friction=friction) for i in range(len(blocks))},
        **tables,
    )


@pytest.mark.parametrize("fall", [0, 0.01])
def test_a_stack_of_equal_blocks_carries_its_weight(fall):
    masses = [1, 100, 0.01, 5]
    result = stack([block(0.2, 0.1, [0, 0.05 + 0.1 * i + fall * (i + 1)], mass) for i, mass in enumerate(masses)], 5)
    for i in range(len(masses)):
        assert result[f"contacts/c{i}/normal_force"][-1] == approx(G * sum(masses[i:]), rel=1e-6)
        assert final(result, f"b{i}", "x y angle") == approx([0, 0.05 + 0.1 * i, 0], abs=1e-8)


@pytest.mark.parametrize("share", [0.99, 1.01])
def test_a_stack_overhangs_by_the_harmonic_series(share):
    edges = 0.5 + share * np.cumsum([0.1 / 3, 0.1 / 2, 0.1])
    result = stack([block(0.2, 0.02, [edge - 0.1, 0.01 + 0.02 * i]) for i, edge in enumerate(edges)], 0.2)
    tilt = abs(final(result, "b2", "angle"))
    assert tilt < 1e-9 if share < 1 else tilt > 1e-3


def test_a_pulled_block_slides_and_then_slips_from_under_another():
    pull = {"type": "force", "at": "b0", "value": ["10 N/s * t", 0]}
    result = stack([block(2, 0.02, [-2, 0.01], 2), block(0.1, 0.02, [-2, 0.03])], 2.0, 0.3, forces={"pull": pull})
    assert times_of(result, "slip") == approx([0.3 * 3 * G / 10, 0.6 * 3 * G / 10], rel=1e-7)
    assert final(result, "b1", "ax") == approx(0.3 * G)


@pytest.mark.parametrize("share", [0.99, 1.01])
def test_three_logs_stand_only_with_enough_friction(share):
    places = {"left": [-0.1, 0.1], "right": [0.1, 0.1], "top": [0, 0.1 + 0.1 * sqrt(3)]}
    contacts = {name: contact(f"{name}.rim", "ground.floor", friction=1) for name in ("left", "right")}
    contacts["top"] = contact("top.rim", ["left.rim", "right.rim"], friction=share * (2 - sqrt(3)))
    contacts["between"] = contact("left.rim", "right.rim")
    bodies = {name: disc(0.1, place) for name, place in places.items()}
    result = simulate(0.3, gravity=[0, -G], ground={"shapes": {"floor": FLOOR}}, bodies=bodies, contacts=contacts)
    sunk = np.ptp(result["bodies/top/y"])
    assert sunk < 1e-9 if share > 1 else sunk > 1e-5


def test_a_block_slides_down_a_wedge_that_recoils():
    wedge = {"mass": 3, "inertia": 0.3, "position": [0, 0], "center": [0.3, 0.1]}
    wedge["shapes"] = {"s": {"type": "polygon", "vertices": [[0, 0], [1, 0], [0, tan(0.5)]]}}
    rider = block(0.1, 0.04, turned((-0.8, 0.02), -0.5) + np.array([1, 0]), angle=rad(-0.5))
    result = simulate(
        0.3,
        gravity=[0, -G],
        ground={"shapes": {"floor": FLOOR}},
        bodies={"wedge": wedge, "rider": rider},
        contacts={"floor": contact("wedge.s", "ground.floor"), "face": contact("rider.box", "wedge.s")},
    )
    assert final(result, "wedge", "vx") == approx(-0.3 * G * sin(0.5) * cos(0.5) / (3 + sin(0.5) ** 2), rel=1e-7)


@pytest.mark.parametrize("restitution", [0.0, 0.7])
def test_a_disc_settles_in_a_concave_notch(restitution):
    notch = {"type": "polygon", "vertices": [[-1, -1], [1, -1], [1, 1], [0, 0], [-1, 1]]}
    result = on_floor(8, disc(0.1, [0.13, 0.5]), floor=notch, restitution=restitution, friction=0.2)
    assert final(result, "body", "x y vx vy") == approx([0, 0.1 * sqrt(2), 0, 0], abs=1e-8)
    assert result["contacts/floor/fy"][-1] == approx(G)


def test_an_arch_straddles_a_peg_and_lands_on_its_feet():
    outline = [[-0.3, 0], [-0.2, 0], [-0.2, 0.2], [0.2, 0.2], [0.2, 0], [0.3, 0], [0.3, 0.3], [-0.3, 0.3]]
    arch = {"mass": 1, "uniform": True, "position": [0, 0.3], "shapes": {"s": {"type": "polygon", "vertices": outline}}}
    peg = {"type": "polygon", "vertices": [[-1, -1], [1, -1], [1, 0], [0.1, 0], [0, 0.15], [-0.1, 0], [-1, 0]]}
    assert times_of(on_floor(0.5, arch, floor=peg), "impact") == approx([sqrt(0.6 / G)])


def row_of_balls(duration, count, gap, **law):
    bodies = {f"b{i}": disc(0.01, [i * (0.02 + gap), 0], 0.03, velocity=[float(i == 0), 0]) for i in range(count)}
    contacts = {f"c{i}": contact(f"b{i}.rim", f"b{i + 1}.rim", **law) for i in range(count - 1)}
    result = simulate(duration, bodies=bodies, contacts=contacts)
    return result, [final(result, name, "vx") for name in bodies]


@pytest.mark.parametrize("gap", [0, 1e-12, 1e-9, 1e-4])
def test_newtons_cradle(gap):
    assert row_of_balls(0.01, 5, gap, restitution=1)[1] == approx([0, 0, 0, 0, 1], abs=1e-9)


def test_an_inelastic_collapse_ends_with_one_speed():
    assert row_of_balls(1, 6, 1e-3, restitution=0.05)[1] == approx([1 / 6] * 6, abs=2e-2)


@pytest.mark.parametrize("duration", [1e-3, 100])
def test_hertzs_impact(duration):
    result, speeds = row_of_balls(duration, 2, 1e-4, modulus="210 GPa")
    stiffness = 4 / 3 * 210e9 / (2 * (1 - 0.3**2)) * sqrt(0.005)
    depth = (1.25 * 0.015 / stiffness) ** 0.4
    lasting = 2 * depth * sqrt(pi) * gamma(1.4) / gamma(0.9)
    assert times_of(result, "release")[0] - 1e-4 == approx(lasting, rel=1e-6)
    assert speeds == approx([0, 1], abs=1e-6)


def test_a_chain_of_hertz_contacts():
    def rates(_, state):
        forces = 1e10 * np.maximum(-np.diff(state[:5]), 0) ** 1.5
        return [*state[5:], *-np.diff([0, *forces, 0]) / 0.03]

    expected = solve_ivp(rates, (0, 1e-3), np.eye(10)[5], rtol=1e-10, atol=1e-16).y[5:, -1]
    assert expected[-1] == approx(0.989, abs=1e-3)
    assert row_of_balls(1e-3, 5, 0, stiffness=1e10, exponent=1.5)[1] == approx(expected, abs=1e-6)


@pytest.mark.parametrize(("factor", "exponent"), [(0.3, 1.5), (3.0, 1.5), (0.8, 1)])
def test_hunt_and_crossleys_restitution(factor, exponent):
    """From v·dv/(1 + c·v) = −k·δⁿ·dδ/m, whatever the spring."""
    rebound = brentq(lambda e: factor * (1 + e) - log((1 + factor) / (1 - factor * e)), 1e-3, 1 / factor - 1e-12)
    _, (first, second) = row_of_balls(0.01, 2, 1e-4, stiffness=1e9, exponent=exponent, hunt_crossley=factor)
    assert second - first == approx(rebound, rel=1e-6)


def test_a_damped_contact_lets_go_rather_than_pull():
    ratio = 0.3
    _, (first, second) = row_of_balls(0.01, 2, 1e-4, stiffness=1e6, damping=2 * ratio * sqrt(1e6 * 0.015))
    assert second - first == approx(exp(-ratio / sqrt(1 - ratio**2) * (pi - 2 * np.arcsin(ratio))), rel=1e-6)


@pytest.mark.parametrize(("size", "mass", "away"), [(1e-7, 1e-18, 0), (1e4, 1e15, 0), (1e-2, 1, 1e3)])
def test_a_bounce_at_any_scale(size, mass, away):
    fall = sqrt(2 * size / G)
    ball = disc(size / 10, [away, away + 1.1 * size], mass)
    result = on_floor(4 * fall, ball, floor=FLOOR | {"at": [away, away]}, restitution=0.5, friction=0.3)
    assert times_of(result, "impact")[:3] == approx([fall, 2 * fall, 2.5 * fall], rel=1e-7, abs=0)
    assert result["contacts/floor/normal_force"][-1] == approx(mass * G, rel=1e-7, abs=0)


@pytest.mark.parametrize("duration", [1e3, 1e5])
def test_a_disc_meets_a_disc_however_long_the_run(duration):
    post = {"type": "circle", "radius": 0.1, "at": [0, 1]}
    ball = disc(0.1, [0, 0.2], velocity=[0, 10])
    tables = {
        "ground": {"shapes": {"post": post}},
        "contacts": {"c": contact("ball.rim", "ground.post", restitution=1)},
    }
    assert times_of(simulate(duration, bodies={"ball": ball}, **tables), "impact") == approx([0.06])


def test_galperins_billiard_counts_the_digits_of_pi():
    result = simulate(
        300,
        ground={"shapes": {"wall": FLOOR}},
        bodies={"light": disc(0.1, [0, 0.5]), "heavy": disc(0.1, [0, 1], 100, velocity=[0, -1])},
        contacts={"c": contact("light.rim", ["heavy.rim", "ground.wall"], restitution=1)},
    )
    assert len(times_of(result, "impact")) == 31


@pytest.mark.parametrize("friction", [0, 0.6])
def test_a_rattling_polygon_comes_to_rest(friction):
    corners = [[0.24, 0.02], [0.05, 0.17], [-0.2, 0.13], [-0.11, -0.1], [0.09, -0.12]]
    stone = {
        "mass": 1,
        "inertia": 0.03,
        "position": [0, 0.125],
        "shapes": {"s": {"type": "polygon", "vertices": corners}},
    }
    result = on_floor(1, stone, restitution=0.3, friction=friction)
    assert final(result, "body", "angle vy spin") == approx([atan(0.1), 0, 0], abs=1e-9)
    assert result.audit.penetration < 1e-8


def test_a_soft_contact_that_is_pierced_warns():
    scene = {
        "run": {"duration": 0.003},
        "ground": {"shapes": {"plate": {"type": "box", "size": [1, 0.001]}}},
        "bodies": {"ball": disc(0.001, [0, 0.01], 0.001, velocity=[0, -10])},
        "contacts": {"soft": contact("ball.rim", "ground.plate", stiffness=1e4)},
    }
    assert any("contacts.soft" in warning for warning in run_scene(scene).warnings)


def test_a_heavy_neighbour_does_not_hold_a_light_part():
    result = simulate(
        1,
        gravity=[0, -G],
        ground={"shapes": {"floor": FLOOR}},
        bodies={"heavy": block(1, 1, [5, 0.5], 1e5), "light": block(0.01, 0.002, [0, 0.001], 1e-6)},
        forces={"push": {"type": "force", "at": "light", "value": [0.5e-6 * G, 0]}},
        contacts={"c": contact(["heavy.box", "light.box"], "ground.floor", friction=0.3)},
    )
    assert final(result, "light", "vx") == approx(0.2 * G)


def test_a_block_slides_over_a_seam_in_the_floor():
    plates = {f"p{i}": {"type": "box", "size": [2, 1], "at": [2 * i - 1, -0.5]} for i in range(2)}
    result = simulate(
        1,
        gravity=[0, -G],
        ground={"shapes": plates},
        bodies={"block": block(0.2, 0.1, [-0.5, 0.05], velocity=[2, 0])},
        contacts={"c": contact("block.box", "ground.*", friction=0.1)},
    )
    assert final(result, "block", "vx y angle") == approx([2 - 0.1 * G, 0.05, 0], abs=1e-9)
