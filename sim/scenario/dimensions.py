"""Physical dimensions, and their names."""

from __future__ import annotations

from typing import NamedTuple


class Dimension(NamedTuple):
    """Powers of the metre, kilogram and second. The power of the radian is a tag: `like` ignores it."""

    length: float = 0
    mass: float = 0
    time: float = 0
    angle: float = 0

    def like(self, other: Dimension) -> bool:
        return self[:3] == other[:3]

    def times(self, other: Dimension, power: float = 1) -> Dimension:
        """This dimension multiplied by a power of another."""
        if other == PLAIN:
            return self
        if power in (1, -1) and all(type(part) is int for part in other):
            return Dimension(*[own + int(power) * part for own, part in zip(self, other, strict=True)])
        powers = [round(own + power * part, 9) for own, part in zip(self, other, strict=True)]
        return Dimension(*[round(part) if abs(part - round(part)) < 1e-8 else part for part in powers])

    def per(self, other: Dimension, power: float = 1) -> Dimension:
        return self.times(other, -power)

    @property
    def angular(self) -> bool:
        """Whether this is an angle or one of its rates."""
        return self.angle == 1 and not self.length and not self.mass and self.time <= 0


PLAIN = Dimension()
LENGTH = Dimension(length=1)
MASS = Dimension(mass=1)
TIME = Dimension(time=1)
ANGLE = Dimension(angle=1)
SPEED = Dimension(1, 0, -1)
SPIN = Dimension(0, 0, -1, 1)
FREQUENCY = Dimension(0, 0, -1)
ACCELERATION = Dimension(1, 0, -2)
FORCE = Dimension(1, 1, -2)
TORQUE = Dimension(2, 1, -2)
POWER = Dimension(2, 1, -3)
IMPULSE = Dimension(1, 1, -1)
INERTIA = Dimension(2, 1, 0)
PRESSURE = Dimension(-1, 1, -2)
DENSITY = Dimension(-3, 1, 0)

_NAMED = {
    PLAIN: ("", "a plain number"),
    LENGTH: ("m", "a length"),
    MASS: ("kg", "a mass"),
    TIME: ("s", "a time"),
    ANGLE: ("rad", "an angle"),
    SPEED: ("m/s", "a speed"),
    SPIN: ("rad/s", "an angular speed"),
    FREQUENCY: ("1/s", "a frequency"),
    ACCELERATION: ("m/s^2", "an acceleration"),
    Dimension(0, 0, -2, 1): ("rad/s^2", "an angular acceleration"),
    Dimension(0, 0, -3, 1): ("rad/s^3", "an angular jerk"),
    FORCE: ("N", "a force"),
    TORQUE: ("N*m", "a torque or an energy"),
    POWER: ("W", "a power"),
    IMPULSE: ("N*s", "an impulse"),
    INERTIA: ("kg*m^2", "a moment of inertia"),
    PRESSURE: ("Pa", "a pressure"),
    DENSITY: ("kg/m^3", "a density"),
    Dimension(0, 1, -2): ("N/m", "a stiffness"),
    Dimension(0, 1, -1): ("N*s/m", "a damping"),
    Dimension(2, 1, -2, -1): ("N*m/rad", "a torsional stiffness"),
    Dimension(2, 1, -1, -1): ("N*m*s/rad", "a torsional damping"),
    Dimension(2, 1, -1): ("N*m*s", "an angular momentum"),
}


def plainest(dimension: Dimension) -> Dimension:
    """The dimension without its angle tag, unless the tag is part of a usual unit."""
    return dimension if dimension in _NAMED else dimension._replace(angle=0)


def si_unit(dimension: Dimension) -> str:
    dimension = plainest(dimension)
    if dimension in _NAMED:
        return _NAMED[dimension][0]
    length, mass, time, _ = dimension
    newton = (mass, time) == (1, -2)
    powers = {"N": 1, "m": length - 1} if newton else {"kg": mass, "m": length, "s": time}
    factors = [(power > 0, unit + f"^{abs(power):.9g}" * (abs(power) != 1)) for unit, power in powers.items() if power]
    above = "*".join(factor for positive, factor in factors if positive) or "1"
    return "/".join([above, *(factor for positive, factor in factors if not positive)])


def described(dimension: Dimension) -> str:
    dimension = plainest(dimension)
    return _NAMED[dimension][1] if dimension in _NAMED else f"a quantity in {si_unit(dimension)}"
