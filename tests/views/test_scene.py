"""What is drawn for each kind of element, and the still drawing with its names."""

import numpy as np
import pytest
from views_support import BLOCK, HOSTILE, LINKAGE, hostile_result, result_of

from sim.api import scenario_for
from sim.engines.start import assemble
from sim.model.elements import GROUND
from sim.model.source import Source
from sim.scenario.shipped import shipped_names
from sim.views.drawing import Drawing, draw, labels_of
from sim.views.painter import Brush, Camera, Painter, raster
from sim.views.sampling import scene_of
from sim.views.scene import build_scene, paths
from sim.views.scene.pieces import Box, Layer, to_world, with_ground
from sim.views.style import APPLIED, DRIVE, styled

GEARS = """
format = 1
run.duration = "1 s"
ground.points.axle = ["90 mm", 0]
bodies.small = { mass = 1, inertia = 0.1 }
bodies.large = { mass = 1, inertia = 0.1, position = ["90 mm", 0] }
joints.input = { type = "pin", between = ["ground", "small"] }
joints.output = { type = "pin", between = ["ground.axle", "large"] }
joints.mesh = { type = "gear", between = ["input", "output"], ratio = -0.5 }
forces.brake = { type = "load", joint = "output", value = "-1 N*m" }
"""


def at_start(what):
    model = scenario_for(Source("machine", what) if "\n" in what else what).model
    poses = with_ground(np.reshape(assemble(model).positions, (-1, 3)))
    return model, build_scene(model, poses[None]), poses


def painted(scene, poses, center, width):
    """The colour in the middle of a picture that is `width` wide."""
    renderer, pixels = raster(101, 101, 1.0)
    Painter(scene).paint(Brush(renderer), Camera(Box(0j, 101 + 101j), center, 101 / width), poses)
    return tuple(pixels[50, 50])


@pytest.mark.parametrize("name", shipped_names())
def test_every_body_of_a_shipped_machine_is_drawn(name):
    model, scene, poses = at_start(name)
    assert {piece.spot.body for piece in scene.pieces if piece.fill} >= set(range(len(model.bodies)))
    assert np.isfinite(scene.bounds(poses[None])).all()


@pytest.mark.parametrize("width", [0.2, 1e-4])
def test_a_body_without_shapes_is_a_link_at_any_zoom(width):
    _, scene, poses = at_start(LINKAGE)
    assert painted(scene, poses, 0.02, width)[3] > 200
    assert painted(scene, poses, 0.02 - 0.02j, width)[3] == 0


def test_a_link_ends_at_the_point_with_which_it_touches():
    _, scene, poses = at_start(
        """format = 1
        run.duration = 1
        ground.shapes.far = { type = "circle", at = [0.1, -0.05], radius = 0.01 }
        bodies.pawl = { mass = 1, inertia = 1, points.nose = [0.1, 0] }
        joints.post = { type = "pin", between = ["ground", "pawl"] }
        contacts.catch.between = ["pawl.nose", "ground.far"]
        """
    )
    assert [painted(scene, poses, x, 1e-3)[3] > 200 for x in (0.05, 0.1, 0.1005)] == [True, True, False]


def test_a_lone_point_mass_is_small_in_its_picture():
    _, scene, poses = at_start('format = 1\nrun.duration = "1 s"\nbodies.stone.mass = 1\n')
    size = scene.bounds(poses[None]).size
    assert painted(scene, poses, 0j, size)[3] > 200 and painted(scene, poses, size / 4, size)[3] == 0


def test_a_marked_point_leaves_its_path():
    scene, _ = scene_of(result_of(LINKAGE), 0, 1)
    (trace,) = (piece for piece in scene.pieces if piece.layer == Layer.BACKDROP and not piece.dashes)
    points = paths.nodes(trace.path)  # the middle of the rod, which is a quarter of a turn on at its highest
    assert (points.real.min(), points.real.max(), points.imag.max()) == pytest.approx((0.05, 0.15, 0.025), abs=1e-4)


@pytest.mark.parametrize(("speed", "side"), [("60 rpm", -1), ("-60 rpm", 1)])
def test_a_drawing_shows_which_way_the_drive_turns(speed, side):
    _, scene, _ = at_start(LINKAGE.replace("60 rpm", speed))
    (head,) = (piece for piece in scene.pieces if piece.fill == DRIVE)  # of an arrow over the top of the shaft
    assert np.sign(paths.nodes(head.path).real.mean()) == side


@pytest.mark.parametrize(("value", "arrows"), [("-1 N*m", 1), ("1 N*m * sin(9 * t / 1 s)", 0)])
def test_only_a_torque_that_keeps_its_direction_has_an_arrow(value, arrows):
    _, scene, _ = at_start(GEARS.replace("-1 N*m", value))
    assert sum(piece.fill == APPLIED for piece in scene.pieces) == arrows


def test_gear_wheels_meet_where_their_ratio_says():
    _, scene, _ = at_start(GEARS)
    wheels = [piece for piece in scene.pieces if piece.layer == Layer.BODIES]
    radii = [np.median(np.abs(paths.nodes(wheel.path)[wheel.path.codes == wheel.path.LINETO])) for wheel in wheels]
    assert radii == pytest.approx([0.03, 0.06], rel=0.02)


def test_a_slider_gets_rails_only_if_the_file_shows_none():
    floor = '[ground]\nshapes.bed = { type = "box", size = ["1 m", "20 mm"], at = [0, "-60 mm"] }'
    rails = [
        sum(piece.spot.body == GROUND and piece.hatched and piece.symbol for piece in at_start(text)[1].pieces)
        for text in (BLOCK, BLOCK.replace("[ground]", floor))
    ]
    assert rails == [2, 0]


def test_every_part_is_named_where_it_is_and_no_names_overlap():
    model, scene, poses = at_start(LINKAGE)
    labels = labels_of(model, scene, poses)
    assert to_world(poses, *{label.text: label.spot for label in labels}["wrist"]) == pytest.approx(0.25)
    with styled():
        names = Drawing("", scene, poses, labels).names
    elements = (*model.bodies, *model.joints, *model.drives)
    assert {name.text for name in names} == {element.name for element in elements} | {"rod.middle"}
    for index, (*_, box, _) in enumerate(names):
        for other in names[:index]:
            apart = box.center - other.box.center
            assert (
                2 * abs(apart.real) > box.width + other.box.width or 2 * abs(apart.imag) > box.height + other.box.height
            )


def test_the_title_of_a_drawing_stays_text(tmp_path):
    model = hostile_result().model
    draw(model, assemble(model).positions, path := tmp_path / "a.svg")
    text = path.read_text("utf-8")
    assert "<img" not in text and HOSTILE.partition("> ")[2].replace("&", "&amp;") in text
