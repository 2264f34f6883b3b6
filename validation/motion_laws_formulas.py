"""The standard motion laws: the rise s(k) from 0 to 1, with s′ and s″."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from .extremes import Array

Rise = tuple[Array, Array, Array]


def _polynomial(terms: list[float], k: Array) -> Rise:
    rise = Polynomial(terms)
    return rise(k), rise.deriv()(k), rise.deriv(2)(k)


def _harmonic(k: Array) -> Rise:
    return (1 - np.cos(np.pi * k)) / 2, np.pi / 2 * np.sin(np.pi * k), np.pi**2 / 2 * np.cos(np.pi * k)


def _cycloidal(k: Array) -> Rise:
    angle = 2 * np.pi * k
    return k - np.sin(angle) / (2 * np.pi), 1 - np.cos(angle), 2 * np.pi * np.sin(angle)


def _double_harmonic(k: Array) -> Rise:
    s, speed, acceleration = _harmonic(k)
    return s**2, 2 * s * speed, 2 * (speed**2 + s * acceleration)


def _mirrored(first_half: Callable[[Array], Rise], k: Array) -> Rise:
    s, speed, acceleration = first_half(np.minimum(k, 1 - k))
    return np.where(k <= 0.5, s, 1 - s), speed, np.where(k <= 0.5, acceleration, -acceleration)


def _unscaled_half(k1: float, k2: float, k3: float, k: Array) -> Rise:
    """s″ rises to 1 as a quarter sine until k₁, holds until k₂, and falls as a quarter cosine until k₃.

    Each stretch adds its own speed and travel, and then coasts.
    """
    up, down = np.pi / (2 * k1), np.pi / (2 * (k3 - k2))
    x, y, z = np.clip(k, 0, k1), np.clip(k - k1, 0, k2 - k1), np.clip(k - k2, 0, k3 - k2)
    speeds = (1 - np.cos(up * x)) / up, y, np.sin(down * z) / down
    own = (x - np.sin(up * x) / up) / up + y**2 / 2 + (1 - np.cos(down * z)) / down**2
    coasted = sum(speed * np.maximum(k - end, 0) for speed, end in zip(speeds, (k1, k2, k3), strict=True))
    return own + coasted, speeds[0] + speeds[1] + speeds[2], np.sin(up * x) * np.cos(down * z)


def _modified(k1: float, k2: float, k3: float, k: Array) -> Rise:
    whole = 2 * _unscaled_half(k1, k2, k3, np.array(0.5))[0]
    s, speed, acceleration = _unscaled_half(k1, k2, k3, k)
    return s / whole, speed / whole, acceleration / whole


LAWS: dict[str, Callable[[Array], Rise]] = {
    "linear": partial(_polynomial, [0, 1]),
    "parabolic": partial(_mirrored, partial(_polynomial, [0, 0, 2])),
    "harmonic": _harmonic,
    "cycloidal": _cycloidal,
    "poly345": partial(_polynomial, [0, 0, 0, 10, -15, 6]),
    "poly4567": partial(_polynomial, [0, 0, 0, 0, 35, -84, 70, -20]),
    "modified-trapezoid": partial(_mirrored, partial(_modified, 1 / 8, 3 / 8, 1 / 2)),
    "modified-sine": partial(_mirrored, partial(_modified, 1 / 8, 1 / 8, 1 / 2)),
    "modified-constant-velocity": partial(_mirrored, partial(_modified, 1 / 16, 1 / 16, 1 / 4)),
    "double-harmonic": _double_harmonic,
}
WITHOUT_IMPACT = [name for name in LAWS if name != "linear"]


def rise(law: str, k: Array) -> Rise:
    """A law at rest before k = 0 and after k = 1."""
    s, speed, acceleration = LAWS[law](np.clip(k, 0, 1))
    moving = (k >= 0) & (k < 1)
    return s, speed * moving, acceleration * moving
