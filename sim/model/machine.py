"""The model: a frozen, SI description of one machine and of what to measure on it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from sim.model.elements import GROUND, Body, Contact, Drive, Force, Joint, JointSpring, Load, Torque
from sim.model.expression import Expression
from sim.model.shapes import Vector

BODY_SIGNALS = {
    "x": "m",
    "y": "m",
    "angle": "rad",
    "vx": "m/s",
    "vy": "m/s",
    "spin": "rad/s",
    "ax": "m/s^2",
    "ay": "m/s^2",
    "alpha": "rad/s^2",
}
CONTACT_SIGNALS = {"gap": "m", "normal_force": "N", "friction_force": "N", "fx": "N", "fy": "N", "x": "m", "y": "m"}
ENERGY_SIGNALS = ("kinetic", "potential", "work", "dissipated", "residual", "friction", "damping", "impact")
EVENT_KINDS = ("impact", "touch", "release", "stick", "slip")


@dataclass(frozen=True)
class Metric:
    """`unit` is the SI unit of the value, and `shown_in` the unit for tables, of `scale` SI units."""

    name: str
    value: Expression
    unit: str = ""
    shown_in: str = ""
    scale: float = 1.0


@dataclass(frozen=True)
class Check:
    """A metric's expected value. It applies only where the condition `when` holds; `otherwise` says why not."""

    metric: str
    expected: Expression
    within: float
    relative: bool
    when: Expression | None = None
    otherwise: str = ""
    engine: str | None = None  # the only one whose runs it judges


@dataclass(frozen=True, kw_only=True)
class Model:
    """`stop_when` is a condition on time, signals and counts of events that ends the run early."""

    title: str = ""
    gravity: Vector = (0.0, 0.0)
    duration: float
    sample: float
    stop_when: Expression | None = None
    ground: Body = field(default_factory=lambda: Body(name="ground"))
    bodies: tuple[Body, ...] = ()
    joints: tuple[Joint, ...] = ()
    drives: tuple[Drive, ...] = ()
    forces: tuple[Force, ...] = ()
    contacts: tuple[Contact, ...] = ()
    metrics: tuple[Metric, ...] = ()
    checks: tuple[Check, ...] = ()

    def body(self, index: int) -> Body:
        return self.ground if index == GROUND else self.bodies[index]

    @cached_property
    def signals(self) -> dict[str, str]:
        """The path and SI unit of every signal that an engine gives, in the order of the result.

        A joint's fx, fy and torque act on the second body, at and about its second point. They hold its constraint,
        friction, damping and limits, but no drive or load. A contact's gap is the least distance (negative when
        pressed in), its forces are sums over the touching points, fx and fy act on the first part, and x and y are
        the centre of pressure (0 while open). A force's value is a spring's tension, a force's size, or the effort.
        Residual = kinetic + potential + dissipated − work, less its start value.
        """
        units = {f"bodies/{body.name}/{key}": unit for body in self.bodies for key, unit in BODY_SIGNALS.items()}
        for joint in self.joints:
            unit = "rad" if joint.angular else "m"
            own = {"position": unit, "speed": f"{unit}/s", "acceleration": f"{unit}/s^2"}
            own |= {"fx": "N", "fy": "N", "torque": "N*m"}
            units |= {f"joints/{joint.name}/{key}": unit for key, unit in own.items()}
        for drive in self.drives:
            units[f"drives/{drive.name}/effort"] = "N*m" if self.joints[drive.joint].angular else "N"
            units[f"drives/{drive.name}/power"] = "W"
        for force in self.forces:
            on_angle = isinstance(force, JointSpring | Load) and self.joints[force.joint].angular
            units[f"forces/{force.name}/value"] = "N*m" if on_angle or isinstance(force, Torque) else "N"
        for contact in self.contacts:
            units |= {f"contacts/{contact.name}/{key}": unit for key, unit in CONTACT_SIGNALS.items()}
        return units | {f"energy/{key}": "J" for key in ENERGY_SIGNALS}
