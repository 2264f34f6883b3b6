"""Where a fast roller chain's power goes: on the pymunk engine, and on plain pymunk with the same bodies.

    python benchmarks/chain.py [--speeds 5 10] [--steps 4e-4 2e-4]

The chain has 40 links and no friction in its pins, so all beyond the brake's power is a loss or an error. A loss stays
when the step is halved. Figures are shares of the brake's power. It takes some minutes.
"""

import argparse
import math
from statistics import fmean

import pymunk

import sim
from sim.api import scenario_for
from sim.engines.pymunk.pieces import cut

SETTLING, MEASURED = 8, 12  # teeth
CHAIN = {"span": 14, "pin_torque": 0, "run_teeth": SETTLING + MEASURED}
ACCOUNTS = ("work", "kinetic", "potential", "impact", "damping", "residual")
ITERATIONS, HEALING = 30, 20.0  # the rate in 1/s at which plain pymunk closes its joints
BIAS = 1e4  # N·m on the head: pymunk gives only the size of a motor's impulse, so its sign is kept from changing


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


def plain(speed, step):
    """The drive's power beyond the brake's: from the true torque, and from its size, which is what pymunk reports."""
    scenario = scenario_for("roller-chain", CHAIN | {"speed": speed})
    brake, tension, tooth = (scenario.parameters[name].value for name in ("brake_torque", "tension", "tooth_time"))
    space, bodies = plain_space(scenario.model, tension)
    space.add(motor := pymunk.SimpleMotor(space.static_body, bodies["head"], 0.0))
    torques = []
    for count in range(round((SETTLING + MEASURED) * tooth / step)):
        teeth = count * step / tooth
        motor.rate = speed * min(2 * teeth / SETTLING, 1.0)
        bodies["tail"].torque, bodies["head"].torque = brake, BIAS
        space.step(step)
        if teeth >= SETTLING:
            torques.append(motor.impulse / step - BIAS)
    return fmean(torques) / brake - 1, fmean(map(abs, torques)) / brake - 1


def on_engine(speed, step):
    """The drive's power beyond the brake's and what is stored; then that of impacts, the damper's, and the error."""
    result = sim.run("roller-chain", CHAIN | {"speed": speed}, step=step)
    brake, tooth = result.parameters["brake_torque"], result.parameters["tooth_time"]
    start, end = result.at([f"energy/{name}" for name in ACCOUNTS], [SETTLING * tooth, result.end]).T
    work, kinetic, potential, *rest = (end - start) / (MEASURED * tooth * brake * speed)
    return work - kinetic - potential - 1, *rest


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--speeds", type=float, nargs="+", default=[5.0, 10.0], help="in rad/s")
    parser.add_argument("--steps", type=float, nargs="+", default=[4e-4, 2e-4], help="in s")
    options = parser.parse_args()
    print("| speed | step | beyond the brake | impacts | damper | energy residual | plain pymunk | plain, unsigned |")
    print("|---|---|---|---|---|---|---|---|")
    for speed in options.speeds:
        for step in options.steps:
            shares = " | ".join(f"{100 * share:.2f} %" for share in (*on_engine(speed, step), *plain(speed, step)))
            print(f"| {speed:g} rad/s | {1e3 * step:g} ms | {shares} |", flush=True)


if __name__ == "__main__":
    main()
