"""Where a fast roller chain's power goes: on the pymunk engine, and on plain pymunk with the same bodies.

    python benchmarks/chain.py [--plain-only]

The chain has 40 links and no friction in its pins, so all beyond the brake's power is a loss or an error.
"""

import math

import pymunk

from sim.api import scenario_for
from sim.engines.pymunk.pieces import cut

CHAIN = {"span": 14, "pin_torque": 0, "speed": 10.0}
CHANGES = {
    "as it is": {},
    "half the speed": {"speed": 5.0},
    "twice the tension": {"tension": 400.0},
    "links three times as heavy": {"link_mass": 0.18, "plate_mass": 0.3},
}
SETTLING, MEASURED = 12, 24  # teeth
ITERATIONS, HEALING = 30, 20.0  # the rate in 1/s at which plain pymunk closes its joints


def plain_space(model, tension):
    """The space and its bodies by name. The head is left to the caller."""
    space = pymunk.Space()
    space.gravity, space.iterations, space.collision_slop = model.gravity, ITERATIONS, 1e-5
    space.collision_bias = math.exp(-HEALING)
    bodies = [pymunk.Body(body.mass, body.inertia or math.inf) for body in model.bodies]
    for body, target in zip(model.bodies, bodies, strict=True):
        target.angle, target.position = body.angle, body.position
    space.add(*bodies)
    ends = [*bodies, space.static_body]
    for joint in model.joints:
        first, second = ends[joint.first.body], ends[joint.second.body]
        if joint.angular:
            held = pymunk.PivotJoint(first, second, joint.first.at, joint.second.at)
        else:
            held = pymunk.GrooveJoint(first, second, (-1, 0), (1, 0), (0, 0))
            space.add(pymunk.DampedSpring(first, second, (-1, 0), (0, 0), 0.0, tension, joint.damping))
        held.error_bias = math.exp(-HEALING)
        space.add(held)
    for part in model.contacts[0].first:
        space.add(roller := pymunk.Circle(bodies[part.body], part.shape.radius, part.shape.at))
        roller.filter = pymunk.ShapeFilter(group=1)
    for (wheel,) in (contact.second for contact in model.contacts):
        for piece in cut(wheel.shape, 1.0):
            space.add(tooth := pymunk.Poly(bodies[wheel.body], [(z.real, z.imag) for z in piece.corners]))
            tooth.filter = pymunk.ShapeFilter(group=2)
    return space, {body.name: target for body, target in zip(model.bodies, bodies, strict=True)}


def plain(changes, step):
    """The drive's power beyond the brake's, and what the contacts and the pins take, as shares of the brake's."""
    scenario = scenario_for("roller-chain", CHAIN | changes)
    speed, brake, tension, tooth = (
        scenario.parameters[k].value for k in ("speed", "brake_torque", "tension", "tooth_time")
    )
    space, bodies = plain_space(scenario.model, tension)
    space.add(motor := pymunk.SimpleMotor(space.static_body, bodies["head"], 0.0))
    drive = widest = 0.0
    for count in range(round((SETTLING + MEASURED) * tooth / step)):
        teeth = count * step / tooth
        motor.rate = speed * min(2 * teeth / SETTLING, 1.0)
        bodies["tail"].torque = brake
        space.step(step)
        if teeth >= SETTLING:
            drive += motor.impulse
    for joint in space.constraints:
        if isinstance(joint, pymunk.PivotJoint):
            widest = max(widest, abs(joint.a.local_to_world(joint.anchor_a) - joint.b.local_to_world(joint.anchor_b)))
    return drive / (MEASURED * tooth) / brake - 1, widest


if __name__ == "__main__":
    for name, changes in CHANGES.items():
        print(name, [plain(changes, step) for step in (1e-3, 3e-4, 1e-4)], flush=True)
