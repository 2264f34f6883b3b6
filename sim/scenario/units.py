"""Units. The usual ones stand in a table, since importing Pint takes longer than most runs; Pint knows the rest."""

from __future__ import annotations

import math
import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from sim import limits
from sim.scenario.dimensions import (
    ANGLE,
    FORCE,
    FREQUENCY,
    LENGTH,
    MASS,
    PLAIN,
    POWER,
    PRESSURE,
    SPIN,
    TIME,
    TORQUE,
    Dimension,
)
from sim.scenario.faults import fault, nearest, quoted
from sim.scenario.typography import NAME, plain_text

STANDARD_GRAVITY = 9.80665
POUND = 0.45359237
LONGEST_UNIT = 100  # characters


class Unit(NamedTuple):
    """One of this unit is `scale` SI units."""

    scale: float
    dimension: Dimension


_LATIN_PREFIXES = {"n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_CYRILLIC_PREFIXES = {"н": 1e-9, "мк": 1e-6, "м": 1e-3, "": 1.0, "к": 1e3, "М": 1e6, "Г": 1e9}
_PREFIXED = [
    ("m", "м", 1.0, LENGTH),
    ("g", "г", 1e-3, MASS),
    ("s", "с", 1.0, TIME),
    ("rad", "рад", 1.0, ANGLE),
    ("N", "Н", 1.0, FORCE),
    ("J", "Дж", 1.0, TORQUE),
    ("W", "Вт", 1.0, POWER),
    ("Pa", "Па", 1.0, PRESSURE),
    ("Hz", "Гц", 1.0, FREQUENCY),
]
_OTHERS = [
    ("cm см", 1e-2, LENGTH),
    ("dm дм", 1e-1, LENGTH),
    ("in inch", 0.0254, LENGTH),
    ("ft", 0.3048, LENGTH),
    ("t т", 1e3, MASS),
    ("lb", POUND, MASS),
    ("sec сек", 1.0, TIME),
    ("min мин хв", 60.0, TIME),
    ("h ч год", 3600.0, TIME),
    ("deg degree degrees ° град", math.pi / 180, ANGLE),
    ("arcmin", math.pi / 10800, ANGLE),
    ("arcsec", math.pi / 648000, ANGLE),
    ("turn turns rev об", math.tau, ANGLE),
    ("rpm RPM", math.tau / 60, SPIN),
    ("rps", math.tau, SPIN),
    ("cN сН", 1e-2, FORCE),
    ("kgf кгс", STANDARD_GRAVITY, FORCE),
    ("lbf", POUND * STANDARD_GRAVITY, FORCE),
    ("Nm Нм", 1.0, TORQUE),  # Pint reads Nm as a yarn count
    ("Nmm mNm", 1e-3, TORQUE),
    ("Ncm", 1e-2, TORQUE),
    ("kNm", 1e3, TORQUE),
    ("Ns", 1.0, FORCE.times(TIME)),
    ("bar бар", 1e5, PRESSURE),
    ("%", 1e-2, PLAIN),
    ("ppm", 1e-6, PLAIN),
    ("pi π", math.pi, PLAIN),
]
_RPM_SPELLINGS = ("r/min", "U/min", "tr/min", "obr/min")
UNITS = {
    prefix + name: Unit(factor * scale, dimension)
    for latin, cyrillic, scale, dimension in _PREFIXED
    for name, prefixes in ((latin, _LATIN_PREFIXES), (cyrillic, _CYRILLIC_PREFIXES))
    for prefix, factor in prefixes.items()
} | {name: Unit(scale, dimension) for names, scale, dimension in _OTHERS for name in names.split()}

# A name that goes on as a call, an index or a member belongs to the expression and not to the unit.
_SYMBOL = rf"(?:°|%|(?!(?:and|or|not|if)\b)(?>{NAME})(?![(\[]|\.\D))"
_POWER = r"(?:\^(?:[-+]?\d+(?:\.\d+)?|\([-+]?\d+(?:\.\d+)?(?:/[1-9]\d*)?\)))?"
_FACTOR = rf"(?:{_SYMBOL}|\({_SYMBOL}{_POWER}(?:[*/]{_SYMBOL}{_POWER})*\)){_POWER}"
_NOT_TIME = r"(?!t\b)"  # a tonne can only open a unit: "2 m/s*t" is a speed multiplied by the time
# As SI prints them: "N m", "kg m^2", "N s/m". Not after a slash, where the space could mean either, nor for g or h.
_SPACED = rf"(?: (?=(?:[mc]?m|s|rad|[мс]?м|с|рад)[23]?\b){_SYMBOL}{_POWER})*"
UNIT = re.compile(rf"(?:1/{_FACTOR}|{_SYMBOL}{_POWER}{_SPACED})(?:[*/]{_NOT_TIME}{_FACTOR})*")
_FACTORS = re.compile(rf"([*/]?)(?:({_SYMBOL})|\(((?:[^()]|\([^()]*\))*)\))({_POWER})")


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """The unit written as `text`, such as "kg*cm^2", "Н·м" or "m/s²". An empty text is the plain number."""
    clean = re.sub(r" *([*/^]) *", r"\1", plain_text(text).strip()).replace(" ", "*")
    clean = "rpm" if clean in _RPM_SPELLINGS else clean
    if clean in ("", "1", "-"):
        return Unit(1.0, PLAIN)
    if len(clean) > LONGEST_UNIT or not UNIT.fullmatch(clean):
        raise fault(f"{quoted(text)} is not a unit", "Write a unit such as mm, m/s^2 or N*m.")
    scale, dimension = 1.0, PLAIN
    for sign, symbol, group, exponent in _FACTORS.findall(clean):
        above, _, below = exponent.strip("^()").partition("/")
        power = float(above or 1) / float(below or 1) * (-1 if sign == "/" else 1)
        if symbol[-1:] in ("2", "3") and symbol[:-1] in UNITS and not exponent:  # as m/s² arrives when it is pasted
            symbol, power = symbol[:-1], power * int(symbol[-1])
        factor = parse_unit(group) if group else UNITS.get(symbol) or _from_pint(symbol)
        if abs(power) > 100 or abs(math.log(scale) + power * math.log(factor.scale)) > 2 * math.log(limits.MAGNITUDE):
            raise fault(f"the powers in the unit {quoted(text)} are too large", "Check the exponents.")
        scale, dimension = scale * factor.scale**power, dimension.times(factor.dimension, power)
    return Unit(scale, dimension)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _from_pint(symbol: str) -> Unit:
    import pint

    # Pint takes most single letters for constants of physics or for rare units: here they are parameters or slips.
    try:
        base = _registry().Quantity(1.0, symbol).to_base_units() if len(symbol) > 1 and symbol.isascii() else None
    except (pint.PintError, ValueError, AttributeError):
        base = None
    names = ("meter", "kilogram", "second", "radian")
    powers = {} if base is None else dict(base.unit_items())
    if base is None or not powers or set(powers) - set(names) or not base.magnitude > 0:
        usual = [name for name in UNITS if name[0] not in "MGМГ" or name.endswith(("Pa", "Па"))]
        close = nearest(symbol, usual) if len(symbol) > 1 else None
        advice = f"If {symbol!r} is a parameter, put an operator with spaces round it before it, as in '2 mm * a'."
        raise fault(f"{quoted(symbol)} is not a unit of mechanics", f"Did you mean {close!r}? " * bool(close) + advice)
    return Unit(float(base.magnitude), Dimension(*(powers.get(name, 0) for name in names)))
