"""pymunk can let a bare point pass through a seam between two shapes. It must say so where a point comes to one."""

import pytest
from pytest import approx
from scenes_support import FLOOR, G, block, contact, disc, final, polygon, run_scene, tile

TILES = {"left": tile(-0.2, 0), "right": tile(0, 0.2)}
BLOCK_ON_FLOOR = {"floor": FLOOR, "block": tile(0.1, 0.3, 0, 0.2)}
TEETH = {"left": polygon((0, 0), (-0.2, 0.1), (-0.2, 0)), "right": polygon((0, 0), (0.2, 0), (0, 0.1))}


def drop(shapes, bead, **law):
    tables = {"ground": {"shapes": shapes}, "bodies": {"bead": bead}}
    tables["contacts"] = {"all": contact("bead.rim" if "shapes" in bead else "bead", "ground.*", **law)}
    return run_scene({"run": {"duration": 0.4}, "gravity": [0, -G], **tables}, engine="pymunk")


def warns_of_a_seam(result):
    return any("seam" in warning for warning in result.warnings)


@pytest.mark.parametrize("law", [{}, {"stiffness": 1e5}])
@pytest.mark.parametrize(
    ("shapes", "position", "velocity"),
    [
        (TILES, (0, 0.1), (0, 0)),
        (TILES, (0, 0), (0, 0)),
        (BLOCK_ON_FLOOR, (0, 0), (1, 0)),
        (TEETH, (-0.1, 0.05), (0, 0)),
    ],
)
def test_a_point_at_a_seam_warns(shapes, position, velocity, law):
    assert warns_of_a_seam(drop(shapes, {"mass": 1, "position": position, "velocity": velocity}, **law))


def test_a_point_under_a_loose_block_warns():
    bodies = {"bead": {"mass": 1, "velocity": [1, 0]}, "crate": block(0.2, 0.2, [0.2, 0.1])}
    contacts = {"floor": contact(["bead", "crate.box"], "ground.floor"), "push": contact("bead", "crate.box")}
    tables = {"ground": {"shapes": {"floor": FLOOR}}, "bodies": bodies, "contacts": contacts}
    assert warns_of_a_seam(run_scene({"run": {"duration": 0.2}, "gravity": [0, -G], **tables}, engine="pymunk"))


@pytest.mark.parametrize("bead", [{"mass": 1, "position": (0.01, 0.1)}, disc(0.001, (0, 0.1))])
def test_a_point_beside_the_seam_and_a_disc_on_it_are_held(bead):
    result = drop(TILES, bead)
    assert not warns_of_a_seam(result)
    assert final(result, "bead", "y") == approx(0.001 * ("shapes" in bead), abs=1e-4)


def test_a_point_that_slides_off_a_free_corner_does_not_warn():
    assert not warns_of_a_seam(drop(TILES, {"mass": 1, "position": (0.1, 0), "velocity": (1, 0)}))
