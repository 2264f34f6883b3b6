"""Each key reaches the model with the right value, or is refused."""

import math

import pytest
from scenario_support import BASE, PIN, SLIDER, built, load, merged, only_problem
from support import run_text

from sim.model.elements import GROUND, Anchor, JointSpring, Spring
from sim.model.expression import Time, evaluate
from sim.model.shapes import Circle, Hole

OTHER = """bodies.b.mass = 1
bodies.b.position = [3, 4]
bodies.b.angle = "90 deg"
bodies.b.shapes.rim = { type = "circle", radius = 0.3 }
joints.k = { type = "pin", between = ["ground", "b"] }
"""
GEAR = PIN + OTHER + 'joints.g = { type = "gear", between = ["j", "k"], ratio = -2 }\n'
CONTACT = 'contacts.c.between = ["a.rim", "ground.floor"]\n'
TRACK = """ground.curves.track.segments = [{ line = "2 m" }]
joints.j = { type = "guide", between = ["ground.track", "a"] }
"""
DRIVE = 'drives.d.joint = "j"\n'


def test_the_model_measures_from_the_centre_of_mass():
    model = built(PIN, 'bodies.a = { center = [0.25, 0], position = [1, 2], angle = "90 deg", spin = "60 rpm" }').model
    (body,) = model.bodies
    assert body.position == pytest.approx((1, 2.25))
    assert (body.origin, body.points, body.parts[0].shape) == (
        (-0.25, 0),
        (("tip", (0.75, 0)),),
        Circle((-0.25, 0), 0.1),
    )
    assert (body.placed, body.velocity, body.spin) == (True, None, pytest.approx(math.tau))
    assert (model.joints[0].first, model.joints[0].second) == (Anchor(GROUND, (0, 0)), Anchor(0, (-0.25, 0)))
    assert not built().model.bodies[0].placed


def test_the_keys_of_a_slider():
    keys = """[joints.j]
    axis = ["3 mm", "4 mm"]
    resistance = "2 N"
    friction = 0.1
    static_friction = 0.2
    damping = "3 N*s/mm"
    limits = ["-inf", "5 mm"]
    restitution = 0.5
    start = "1 mm"
    start_speed = "2 mm/s"
    [bodies.a]
    angle = "1 rad"
    """
    (joint,) = built(SLIDER, keys).model.joints
    assert (joint.axis, joint.angle, joint.limits) == (pytest.approx((0.6, 0.8)), 1, (-math.inf, 0.005))
    assert (joint.resistance, joint.static_resistance, joint.friction, joint.static_friction) == (2, 2, 0.1, 0.2)
    assert (joint.damping, joint.restitution, joint.start, joint.start_speed) == (3000, 0.5, 0.001, 0.002)


def test_a_rod_and_a_weld_keep_what_they_start_with():
    rod = 'joints.r = { type = "rod", between = ["a.tip", "b"] }\njoints.w = { type = "weld", between = ["b", "a"] }'
    _, rod, weld = built(OTHER, rod).model.joints
    assert (rod.length, weld.angle) == pytest.approx((math.hypot(2, 4), -math.pi / 2))


def test_a_gear_may_stand_before_its_joints_and_counts_its_play_from_the_start():
    first = 'joints.g = { type = "gear", backlash = "0.4 rad", start = "0.1 rad" }'
    gear = built(first, GEAR).model.joints[-1]
    assert (gear.driver, gear.driven, gear.ratio, gear.limits) == (0, 1, -2, pytest.approx((-0.3, 0.1)))
    assert built(GEAR, "joints.g.backlash = 0").model.joints[-1].limits is None


@pytest.mark.parametrize(("between", "ratio"), [('["k", "j"]', 0.02), ('["j", "k"]', 50)])
def test_a_rack_takes_a_radius_whichever_joint_drives(between, ratio):
    rack = f'joints.g = {{ type = "rack", between = {between}, ratio = "20 mm" }}'
    assert built(SLIDER, OTHER, rack).model.joints[-1].ratio == ratio


def test_a_pin_with_clearance_is_a_journal_in_a_bore():
    scenario = built(PIN, 'joints.j = { radius = "10 mm", clearance = "1 mm", modulus = "200 GPa", damping = 5 }')
    (contact,), (joint,) = scenario.model.contacts, scenario.model.joints
    assert (contact.first[0].shape, contact.second[0].shape) == (Circle((0, 0), 0.01), Hole((0, 0), 0.011))
    assert contact.stiffness == pytest.approx(4 / 3 * 200e9 / (2 * 0.91) * math.sqrt(0.01 * 0.011 / 0.001))
    assert (contact.damping, joint.damping) == (5, 0)
    assert contact.first[0] in scenario.model.bodies[0].parts
    assert [scenario.series(f"j.{key}").value.path for key in ("fx", "speed")] == ["contacts/j/fx", "joints/j/speed"]


def test_hertz_for_two_materials():
    keys = 'contacts.c = { between = ["a.rim", "b.rim"], modulus = ["200 GPa", "100 GPa"], poisson = [0, 0.5] }'
    (contact,) = built(OTHER, keys).model.contacts
    assert (contact.exponent, contact.stiffness) == (1.5, pytest.approx(4 / 3 * 80e9 * math.sqrt(0.075)))


def test_groups_name_each_part_once_and_pass_over_those_left_out():
    group = """[bodies.link]
    count = 4
    only_if = "i != 1"
    mass = 1
    shapes.plate = { type = "box", size = [1, 1], only_if = "i > 0" }
    points.pin = { at = ["j * 1 m", 0], count = 2, index = "j" }
    [contacts.c]
    between = [["link[*].plate", "link[2].*", "link[0].pin[*]"], "*.floor"]
    """
    model = built(group).model
    names = [(model.body(part.body).name, part.name) for part in model.contacts[0].first]
    assert names == [("link[2]", "plate"), ("link[3]", "plate"), ("link[0]", "pin[0]"), ("link[0]", "pin[1]")]


def test_bodies_are_placed_along_a_curve():
    ring = """ground.curves.ring = { start = [1, 0], heading = "90 deg", segments = [{ arc = "1 turn", radius = 1 }] }
    bodies.b = { count = 4, mass = 1, position = ["ring.x(i * ring.length / 4)", "ring.y(i * ring.length / 4)"] }
    """
    places = [complex(*body.position) for body in built(ring).model.bodies[1:]]
    assert places == pytest.approx([1, 1j, -1, -1j])


def test_a_thousand_repeated_links():
    chain = """bodies.link = { count = 1000, mass = 1, position = ["i * 1 m", 0], points.tip = [1, 0] }
    joints.pin = { count = 999, type = "pin", between = ["link[i].tip", "link[i + 1]"] }
    metrics.reach = "max(link[*].x)"
    """
    model = built(chain).model
    assert (model.joints[-1].name, model.joints[-1].second.body, model.bodies[-1].position) == (
        "pin[998]",
        1000,
        (999, 0),
    )


@pytest.mark.parametrize(
    ("keys", "effort"),
    [
        ('{ stall_torque = "8 N*m", no_load_speed = "4 rad/s" }', 2),
        ('{ curve = [[0, "8 N*m"], ["2 rad/s", "8 N*m"], ["4 rad/s", 0]] }', 4),
        ('{ effort = "2 N*m*s * j.speed + 1 N*m/s * t" }', 7),
    ],
)
def test_a_motor_at_3_rad_per_second(keys, effort):
    (motor,) = built(PIN, DRIVE, f"drives.d = {keys}").model.drives
    assert evaluate(motor.effort, lambda leaf: 1.0 if leaf == Time() else 3.0) == pytest.approx(effort)


def test_a_speed_counts_from_the_assembled_position_and_a_position_does_not():
    keys = ('{ speed = "1 m/s" }', '{ position = "1 m/s * t" }', '{ position = "1 m/s * t", relative = true }')
    assert [built(SLIDER, DRIVE, f"drives.d = {key}").model.drives[0].relative for key in keys] == [True, False, True]


def test_springs():
    springs = """[forces]
    s = { type = "spring", between = ["ground", "a.tip"], damping = 2 }
    r = { type = "torsion_spring", joint = "j", stiffness = "1 N*m/deg", angle = "1 rad" }
    """
    assert built(PIN, springs).model.forces == (
        Spring(name="s", first=Anchor(GROUND, (0, 0)), second=Anchor(0, (1, 0)), stiffness=0, damping=2),
        JointSpring(name="r", joint=0, stiffness=pytest.approx(180 / math.pi), rest=1),
    )


def test_a_guide_on_a_body_with_an_offset_centre_and_the_signals_of_a_point():
    machine = """bodies.a = { center = [0.5, 0.2], curves.slot = { start = [0, 1], segments = [{ line = 2 }] } }
    bodies.bead.mass = 1
    joints.k = { type = "guide", between = ["a.slot", "bead"] }
    drives.d = { joint = "j", speed = "2 rad/s" }
    drives.e = { joint = "k", position = "1 m" }
    [metrics]
    bead = "final(bead.y)"
    """
    machine += "".join(f'{key} = "final(a.tip.{key})"\n' for key in ("x", "vy", "ax", "ay"))
    cos, sin = math.cos(2), math.sin(2)
    expected = {"bead": sin + cos, "x": cos, "vy": 2 * cos, "ax": -4 * cos, "ay": -4 * sin}
    assert run_text(merged(BASE, PIN, machine)).metrics == pytest.approx(expected, rel=1e-8)


def test_no_friction_or_loss_may_be_asked_for_where_none_can_act():
    idle = "joints.j = { friction = 0, restitution = 0 }\ncontacts.c.damping = 0.0"
    assert built(PIN, CONTACT, idle).model == built(PIN, CONTACT).model


def test_events_of_a_joint_and_a_contact_of_one_name_are_never_mixed():
    twins = SLIDER + CONTACT.replace(".c.", ".j.") + 'metrics.n = "count(j.impact)"'
    assert built(twins).model.metrics[0].value.source == "j"
    assert "told apart" in only_problem(twins, "joints.j.limits = [0, 1]").rule


def test_run_settings():
    run = 'run = { engine = "which", tolerance = 1e-7, step = "1 ms", method = "radau", stop_when = "false" }'
    scenario = built(run, 'parameters.which = "pymunk"')
    assert tuple(vars(scenario.settings).values()) == ("pymunk", 1e-7, 0.001, "Radau")
    assert (scenario.model.sample, scenario.model.stop_when) == (0.002, None)


def test_metrics_follow_those_that_they_use_and_working_values_are_not_reported():
    metrics = """[metrics]
    z = "final(a.x)"
    ratio = "_rise / span"
    _rise = "max(a.y) - z"
    span = { value = "max(a.x)", unit = "mm" }
    gone = { value = "missing.x", only_if = false }
    [checks]
    gone = { expected = 0, within = 0 }
    ratio = { expected = 1, within = "2 %" }
    span = { expected = "z", within = "2 mm" }
    """
    model = load(BASE + metrics).model
    assert [(metric.name, metric.shown_in) for metric in model.metrics] == [("z", "m"), ("span", "mm"), ("ratio", "")]
    assert [(check.within, check.relative) for check in model.checks] == [(0.02, True), (0.002, False)]


def test_a_formula_that_is_undefined_where_its_check_does_not_apply():
    text = """parameters.k = -1
    metrics.x = "final(a.x)"
    checks.x = { expected = "sqrt(k) * 1 m", within = "1 %", when = "k > 0", otherwise = "it locks" }
    """
    (verdict,) = run_text(merged(BASE, text)).checks
    assert (verdict.passed, verdict.note) == (None, "it locks")


@pytest.mark.parametrize(("engine", "tolerance", "passed"), [("ivp", 0.001, False), ("pymunk", 0.202, True)])
def test_a_check_may_have_a_tolerance_for_each_engine(engine, tolerance, passed):
    text = """bodies.a.velocity = [2, 0]
    metrics.x = "final(a.x)"
    checks.x = { expected = "2.02 m", within = { ivp = "1 mm", pymunk = "10 %" } }
    """
    (verdict,) = run_text(merged(BASE, text), engine=engine).checks
    assert (verdict.tolerance, verdict.passed) == (pytest.approx(tolerance), passed)


def test_a_body_with_shapes_that_is_named_alone_in_a_contact_is_warned_of():
    (warning,) = built('contacts.c = { count = 2, between = ["a", "ground.floor"] }').warnings
    assert warning.startswith("contacts.c: 'a' alone") and "'a.*'" in warning
    assert built('contacts.c.between = ["a.origin", "ground.floor"]').warnings == []
    assert built('bodies.b.mass = 1\ncontacts.c.between = ["b", "ground.floor"]').warnings == []


METRIC = 'metrics.m = "max(a.x)"\n'


@pytest.mark.parametrize(
    ("machine", "change", "key", "message"),
    [
        ("", 'bodies.a.mass = "-1 kg"', "bodies.a.mass", "zero or positive"),
        ("", "bodies.a.mass = nan", "bodies.a.mass", "NaN"),
        ("", "bodies.a.angle = 30", "bodies.a.angle", '"30 deg"'),
        ("", 'bodies.a.spin = "5 Hz"', "bodies.a.spin", "rpm"),
        ("", 'bodies.a.position = ["t * 1 m/s", 0]', "bodies.a.position[0]", "the time"),
        ("", 'bodies.a.color = "redd"', "bodies.a.color", "'red'"),
        ("", 'bodies.a.index = "j"', "bodies.a.index", "without a count"),
        ("", "bodies.a.count = 1.5", "bodies.a.count", "whole"),
        ('metrics.m = "max(a[*].x)"', "bodies.a = { count = 2, spin = true }", "bodies.a.spin", "true or false"),
        ("", "bodies.a.count = 0", "bodies", "left out"),
        ("", "bodies.ground.mass = 1", "bodies.ground", "taken"),
        ("", "ground.shapes.floor.density = 1", "ground.shapes.floor.density", "no mass"),
        (PIN, 'joints.j.between = ["a", "a.tip"]', "joints.j.between", "both ends"),
        (PIN, 'joints.j.between = ["ground", "tip"]', "joints.j.between[1]", "'a.tip'"),
        (PIN, "bodies.a.count = 2", "joints.j.between[1]", "a[0]"),
        (PIN + OTHER, "bodies.a.only_if = false", "joints.j.between[1]", "only_if"),
        (PIN, 'joints.j.type = "revolute"', "joints.j.type", "'pin'"),
        (PIN, "joints.j.friction = 0.1", "joints.j.radius", "resistance"),
        (PIN, "joints.j.radius = 0.1", "joints.j.radius", "neither friction nor"),
        (PIN, "joints.j.stiffness = 1", "joints.j.stiffness", "clearance"),
        (PIN, "joints.j.restitution = 0.1", "joints.j.restitution", "without limits"),
        (PIN, "joints.j.limits = [0, 90]", "joints.j.limits[1]", "deg"),
        (PIN, "joints.j.clearance = 0.001", "joints.j.radius", "missing"),
        (SLIDER, "joints.j.limits = [1, 0]", "joints.j.limits", "below"),
        (SLIDER, "joints.j.axis = [0, 0]", "joints.j.axis", "direction"),
        (SLIDER, "joints.j = { friction = 0.2, static_friction = 0.1 }", "joints.j.static_friction", "lower"),
        (PIN, 'joints.j.type = "rod"', "joints.j.length", "one place"),
        (TRACK, "joints.j.start = 3", "joints.j.start", "off the curve"),
        (TRACK, 'joints.j.between = ["a", "ground.track"]', "joints.j.between[0]", "curve first"),
        (GEAR, 'joints.g.between = ["j", "g"]', "joints.g.between[1]", "itself a gear"),
        (GEAR, 'joints.g.type = "rack"', "joints.g.between", "slides"),
        (GEAR, "joints.g.ratio = 0", "joints.g.ratio", "other than zero"),
        (GEAR, 'joints.g = { backlash = "1 deg", start = "1 deg" }', "joints.g.start", "half"),
        (PIN, DRIVE, "drives.d", "exactly one"),
        (PIN + DRIVE, 'drives.d.speed = "5 Hz"', "drives.d.speed", "turns or radians"),
        (PIN + DRIVE, 'drives.d.speed = "1 rad/s^2 * t"', "drives.d.speed", "constant"),
        (PIN + DRIVE, "drives.d = { speed = 1, damping = 1 }", "drives.d.damping", "without a stiffness"),
        (PIN + DRIVE, "drives.d = { effort = 1, relative = true }", "drives.d.relative", "beside effort"),
        (PIN + DRIVE, "drives.d = { stall_torque = 1, no_load_speed = -1 }", "drives.d.no_load_speed", "sign"),
        (PIN + DRIVE, 'drives = { d.speed = 1, e = { joint = "j", speed = 1 } }', "drives.e.joint", "already"),
        (PIN + DRIVE, 'joints.j.type = "weld"\ndrives.d.speed = 1', "drives.d.joint", "fixed"),
        (PIN, 'forces.f = { type = "load", joint = "j", value = "1 N" }', "forces.f.value", "torque"),
        (PIN, 'forces.f = { type = "load", joint = "j", value = "j.torque" }', "forces.f.value", "forces"),
        (PIN, 'forces.f = { type = "spring", joint = "j" }', "forces.f.stiffness", "missing"),
        (SLIDER, 'forces.f = { type = "torsion_spring", joint = "j" }', "forces.f.joint", "slides"),
        ("", 'forces.f = { type = "force", at = "ground", value = [1, 0] }', "forces.f.at", "no effect"),
        (CONTACT, "contacts.c.restitution = 1.1", "contacts.c.restitution", "between 0 and 1"),
        (CONTACT, "contacts.c.damping = 1", "contacts.c.damping", "rigid"),
        (CONTACT, "contacts.c = { stiffness = 1, restitution = 1 }", "contacts.c.restitution", "compliant"),
        (CONTACT, 'contacts.c = { stiffness = "1 N/m", exponent = 1.5 }', "contacts.c.stiffness", "N/m^1.5"),
        (CONTACT, "contacts.c.poisson = 0.3", "contacts.c.poisson", "modulus"),
        ("", 'contacts.c = { between = ["a.tip", "ground.floor"], modulus = 1 }', "contacts.c.modulus", "radius"),
        ("", 'contacts.c.between = ["a", "ground"]', "contacts.c.between", "'a.*' and 'ground.*'"),
        ("", 'contacts.c.between = ["a.tip", "ground.origin"]', "contacts.c.between", "two points"),
        (CONTACT, "bodies.a.shapes.rim.count = 2", "contacts.c.between[0]", "rim[*]"),
        ("", 'ground.shapes.s = { type = "box", width = 1 }', "ground.shapes.s.width", "'size'"),
        ("", "motions.m.segments = [{ rise = 1, over = 1 }]", "motions.m.segments[0].law", "poly345"),
        ("", 'contacts.c.between = ["a.rim", "a.tip"]', "contacts.c.between", "one body"),
        ("", 'contacts.c.between = ["a.rin", "ground.floor"]', "contacts.c.between[0]", "'rim'"),
        ("", 'metrics.m = "a.x"', "metrics.m", "varies"),
        ("", 'metrics.m = "2 * m"', "metrics.m", "cyclic"),
        ("", 'metrics.m = { value = "max(a.x)", unit = "kg" }', "metrics.m.unit", "a mass"),
        (METRIC, 'signals.m = "a.x"', "signals.m", "taken"),
        (METRIC, 'checks.m = { expected = "1 s", within = 1 }', "checks.m.expected", "a length"),
        (METRIC, 'checks.m = { expected = 1, within = "-1 %" }', "checks.m.within", "positive"),
        (METRIC, 'checks.m = { expected = 1, within = 1, when = "m" }', "checks.m.when", "condition"),
        (METRIC, "checks.m = { expected = 1, within = [1] }", "checks.m.within", "a number"),
        (METRIC, "checks.m = { expected = 1, within.ivp = 1 }", "checks.m.within.pymunk", "missing"),
        (METRIC, "checks.m = { expected = 1, within = { ivp = 1, pymonk = 1 } }", "checks.m.within.pymonk", "pymunk"),
        (METRIC, "checks.n = { expected = 1, within = 1 }", "checks.n", "no metric"),
        (METRIC, 'run.stop_when = "a.x > m"', "run.stop_when", "metrics"),
        ("", 'run.engine = "munk"', "run.engine", "'pymunk'"),
        ("", 'plot = "a.z"', "plot[0]", "no signal"),
    ],
    ids=lambda text: text[-24:],
)
def test_mistakes(machine, change, key, message):
    problem = only_problem(machine, change)
    assert problem.key == key
    assert message in f"{problem.rule} {problem.remedy}"
    assert problem.line
