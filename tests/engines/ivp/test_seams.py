"""Points and corners where several shapes meet."""

from math import sqrt

import numpy as np
import pytest
from pytest import approx
from scenes_support import FLOOR, G, block, contact, final, polygon, rad, run_scene, simulate, tile, turned

RIGID, BOUNCY, SOFT = {}, {"restitution": 0.5}, {"stiffness": 1e6, "damping": 500}
TURNS = [0.0, 0.7, 3.5]


def bead_among(shapes, position, velocity=(0, 0), law=RIGID, turn=0.0, flipped=False):
    """Where a point is after a second, with the scene turned back."""
    bead = {"mass": 1, "position": turned(position, turn), "velocity": turned(velocity, turn)}
    sides = ["ground.*", "bead"] if flipped else ["bead", "ground.*"]
    tables = {"ground": {"shapes": shapes}, "bodies": {"bead": bead}, "contacts": {"all": contact(*sides, **law)}}
    return turned(final(simulate(1, gravity=turned((0, -G), turn), **tables), "bead", "x y"), -turn)


@pytest.mark.parametrize("turn", TURNS)
@pytest.mark.parametrize("law", [RIGID, BOUNCY, SOFT])
@pytest.mark.parametrize("height", [0.0, 0.1])
def test_a_point_does_not_fall_through_a_seam(height, law, turn):
    tiles = {"left": tile(-0.2, 0, turn=turn), "right": tile(0, 0.2, turn=turn)}
    place = bead_among(tiles, (0, height), law=law, turn=turn, flipped=bool(turn))
    assert place == approx([0, 0], abs=1e-5 if law is SOFT else 1e-8)


@pytest.mark.parametrize("turn", TURNS)
@pytest.mark.parametrize("law", [RIGID, SOFT])
def test_a_point_slides_over_a_seam(law, turn):
    tiles = {"left": tile(-1, 0, turn=turn), "right": tile(0, 1, turn=turn)}
    assert bead_among(tiles, (-0.5, 0), (1, 0), law, turn)[0] == approx(0.5, abs=1e-8)


@pytest.mark.parametrize("turn", TURNS)
@pytest.mark.parametrize(("law", "end"), [(RIGID, 0.5), (BOUNCY, 0.25), ({"stiffness": 1e6}, np.pi / 1000)])
def test_a_point_does_not_slip_under_a_block_on_the_floor(law, end, turn):
    shapes = {"floor": {**FLOOR, "normal": turned((0, 1), turn)}, "block": tile(0.5, 0.7, 0, 0.2, turn)}
    assert bead_among(shapes, (0, 0), (1, 0), law, turn)[0] == approx(end, abs=1e-8)


@pytest.mark.parametrize("turn", TURNS)
@pytest.mark.parametrize("start", [(-0.1, 0.05), (0, 0), (-0.01, 0.2)])
def test_a_point_is_caught_where_two_teeth_meet_at_their_tips(start, turn):
    left, right = polygon((0, 0), (-0.2, 0.1), (-0.2, 0), turn=turn), polygon((0, 0), (0.2, 0), (0, 0.1), turn=turn)
    assert bead_among({"left": left, "right": right}, start, turn=turn) == approx([0, 0], abs=1e-8)


def test_a_point_leaves_a_notch_that_it_starts_in():
    left, right = polygon((0, 0), (-0.2, 0.1), (-0.2, 0)), polygon((0, 0), (0.2, 0), (0, 0.1))
    assert bead_among({"left": left, "right": right}, (0, 0), (-1, 9)) == approx([-1, 9 - G / 2], abs=1e-8)


def test_a_point_slides_off_a_mitred_corner():
    shapes = {"top": polygon((0, 0), (-1, 0), (-1, -1)), "side": polygon((0, 0), (-1, -1), (0, -1))}
    assert bead_among(shapes, (-0.5, 0), (1, 0)) == approx([0.5, -G / 8], abs=1e-7)


def test_a_point_pushes_a_loose_block_along_the_floor():
    bodies = {"bead": {"mass": 1, "velocity": [1, 0]}, "crate": block(0.2, 0.2, [0.6, 0.1], inertia=1e9)}
    contacts = {"floor": contact(["bead", "crate.box"], "ground.floor"), "push": contact("bead", "crate.box")}
    result = simulate(1, gravity=[0, -G], ground={"shapes": {"floor": FLOOR}}, bodies=bodies, contacts=contacts)
    assert [final(result, name, "vx") for name in bodies] == approx([0.5, 0.5], abs=1e-8)


def test_a_sharp_tip_bounces_on_a_seam_as_on_a_floor():
    dart = {
        "mass": 1,
        "inertia": 0.01,
        "position": [0, 0.3],
        "shapes": {"head": polygon((0, -0.1), (0.02, 0), (-0.1, 0))},
    }
    ground = {"shapes": {"left": tile(-0.2, 0), "right": tile(0, 0.2)}}
    contacts = {"all": contact("dart.head", "ground.*", **BOUNCY)}
    result = simulate(0.3, gravity=[0, -G], ground=ground, bodies={"dart": dart}, contacts=contacts)
    assert final(result, "dart", "vx vy spin") == approx([0, 1.5 * sqrt(0.4 * G) - 0.3 * G, 0], abs=1e-8)


@pytest.mark.parametrize(("offset", "is_tie"), [(0.0, True), (1e-4, False)])
def test_corner_exactly_on_corner_warns(offset, is_tie):
    tilted = {"angle": rad(np.pi / 4)}
    bodies = {"a": block(0.2, 0.2, [0, 0], velocity=[1, 0], **tilted), "b": block(0.2, 0.2, [0.5, offset], **tilted)}
    result = run_scene({"run": {"duration": 1}, "bodies": bodies, "contacts": {"hit": contact("a.box", "b.box")}})
    assert ["contacts.hit" in warning and "corner" in warning for warning in result.warnings] == [True] * is_tie


def test_a_point_that_drops_on_the_very_bottom_of_a_notch_bounces_to_rest():
    teeth = {"left": polygon((0, 0), (-1, 0.2), (-1, -0.5)), "right": polygon((0, 0), (1, -0.1), (0.65, 0.75))}
    assert bead_among(teeth, (0, 0.1), law=BOUNCY) == approx([0, 0], abs=1e-8)


def test_a_block_slides_off_the_corner_of_a_crate_that_fits_under_a_ledge():
    ground = {"shapes": {"floor": FLOOR, "ledge": polygon((-0.3, 0.2), (-0.1, 0.2), (-0.1, 0.4))}}
    bodies = {"crate": block(0.2, 0.2, [-0.2, 0.1]), "block": block(0.2, 0.2, [0, 0.3], velocity=[1, 0])}
    contacts = {"fixed": contact(["crate.box", "block.box"], "ground.*"), "both": contact("crate.box", "block.box")}
    result = run_scene(
        {"run": {"duration": 0.1}, "gravity": [0, -G], "ground": ground, "bodies": bodies, "contacts": contacts}
    )
    assert final(result, "block", "x y") == approx([0.1, 0.3 - G / 200], abs=1e-7)


def test_a_corner_that_just_misses_the_end_of_a_side_goes_on():
    wedge = {"mass": 1, "inertia": 0.005, "position": [0, 0.3], "velocity": [1, 0]}
    wedge["shapes"] = {"body": polygon((-0.1, -0.1), (0.1, -0.1), (-0.1, 0.1))}
    shapes = {"floor": FLOOR, "block": tile(0.3, 0.5, 0, 0.2), "ramp": polygon((0.3, 0.2), (0.5, 0.2), (0.3, 0.4))}
    tables = {"bodies": {"wedge": wedge}, "contacts": {"all": contact("wedge.body", "ground.*")}}
    result = run_scene({"run": {"duration": 0.8}, "gravity": [0, -G], "ground": {"shapes": shapes}, **tables})
    assert result.audit.passed and final(result, "wedge", "x") < 0.3


@pytest.mark.parametrize(("toe", "slips_past"), [(0.1, True), (0.11, False)])
def test_corners_that_slip_past_each_other_while_pressed_in_warn(toe, slips_past):
    shapes = {"floor": FLOOR, "ramp": polygon((toe, 0), (0.3, 0), (0.2, 0.2))}
    tables = {"bodies": {"crate": block(0.2, 0.2, [0, 0.1], velocity=[1, -1])}}
    tables["contacts"] = {"all": contact("crate.box", "ground.*", **SOFT)}
    result = run_scene({"run": {"duration": 0.2}, "gravity": [0, -G], "ground": {"shapes": shapes}, **tables})
    assert any("slipped past" in warning for warning in result.warnings) == slips_past
    assert (final(result, "crate", "vx") > 0.9) == slips_past
