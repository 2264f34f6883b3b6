"""A model's structure apart from its numbers, so that one set of compiled equations serves a whole sweep.

In a skeleton each number other than zero and infinity is replaced by its place in a list. Zeros stay, and drop out of
the equations.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, cast

from sim.model.elements import Drive, Force, Joint
from sim.model.expression import Call, Constant, Expression
from sim.model.machine import Model
from sim.model.piecewise import Piecewise
from sim.model.shapes import Vector

KEPT_FIELDS = frozenset({"name", "body", "joint", "driver", "driven", "derivative"})
START_FIELDS = frozenset({"start", "start_speed"})  # read by assembly alone


class Table(NamedTuple):
    """In a skeleton, in place of a `Piecewise`: its place in the list of tables, and its number of terms."""

    place: int
    terms: int


class Literal(NamedTuple):
    """In a skeleton, in place of a constant exponent: x² is cheaper than pow(x, p), and has derivatives at zero."""

    value: float


@dataclass(frozen=True)
class Skeleton:
    bodies: tuple[str, ...]
    gravity: Vector
    joints: tuple[Joint, ...]
    drives: tuple[Drive, ...]
    forces: tuple[Force, ...]
    surface_speeds: tuple[Expression, ...]
    contacts: tuple[tuple[str, bool], ...]  # each name, and whether it is compliant


class Separated:
    """`key` is equal for models of one structure. `numbers[0]` is zero."""

    def __init__(self, model: Model) -> None:
        self.numbers = [0.0]
        self.tables: list[Piecewise] = []
        parts = (part for contact in model.contacts for part in contact.first + contact.second)
        self.surface_speeds = list(dict.fromkeys(p.surface_speed for p in parts if p.surface_speed is not None))
        varying = (model.gravity, model.joints, model.drives, model.forces, tuple(self.surface_speeds))
        self.key = (
            tuple(body.name for body in model.bodies),
            *map(self._strip, varying),
            tuple((contact.name, contact.stiffness is not None) for contact in model.contacts),
        )

    def skeleton(self) -> Skeleton:
        return Skeleton(*map(_restore, self.key))

    def _strip(self, value: Any) -> Hashable:
        kind = type(value)
        if kind is tuple:
            return tuple([self._strip(item) for item in value])
        if value is None or kind is str or kind is bool:
            return cast(Hashable, value)
        if isinstance(value, float) or kind is int:
            if value == 0 or math.isinf(value):
                return float(value)
            self.numbers.append(float(value))
            return len(self.numbers) - 1.0
        if kind is Piecewise:
            self.tables.append(value)
            return Table(len(self.tables) - 1, value.coefficients.shape[1])
        if kind is Call and value.function == "power" and isinstance(value.arguments[1], Constant):
            base, exponent = self._strip(value.arguments[0]), Literal(value.arguments[1].value)
            return (Call, "power", (base, exponent))
        stripped = [
            None if name in START_FIELDS else self._strip(item) if item and name not in KEPT_FIELDS else item
            for name, item in vars(value).items()
        ]
        return cast(Hashable, (kind, *stripped))


def _restore(value: Any) -> Any:
    if type(value) is not tuple:
        return value
    if value and isinstance(value[0], type):
        return value[0](**{f.name: _restore(item) for f, item in zip(fields(value[0]), value[1:], strict=True)})
    return tuple(map(_restore, value))
