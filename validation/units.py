"""The units that the report shows values in."""

from __future__ import annotations

import math

_SI = ("", "m", "s", "kg", "N", "J", "W", "rad", "m/s", "m/s²", "rad/s", "rad/s²", "N·m", "N·s", "N/m")

# Each unit's value in SI.
UNITS = dict.fromkeys(_SI, 1.0) | {
    "%": 1e-2,
    "mm": 1e-3,
    "µm": 1e-6,
    "ms": 1e-3,
    "µs": 1e-6,
    "mm/s": 1e-3,
    "kN": 1e3,
    "MPa": 1e6,
    "deg": math.pi / 180,
    "rpm": math.pi / 30,
}


def shown(value: float | None, unit: str = "", digits: int = 7) -> str:
    """An SI value as a number of `unit`."""
    if value is None:
        return ""
    return "none" if math.isnan(value) else f"{value / UNITS[unit] + 0.0:.{digits}g}"
