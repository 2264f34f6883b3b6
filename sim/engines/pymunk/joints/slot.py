"""A slot: the second point stays on a straight line of the first body."""

from __future__ import annotations

from typing import TypeVar

from sim.engines.pymunk.joints.base import Foot, Track
from sim.model.elements import Slider, Slot

S_co = TypeVar("S_co", bound=Slot | Slider, covariant=True)


class SlotBinding(Track[S_co]):
    is_curved = False

    def foot(self, point: complex, near: float) -> Foot:
        axis = complex(*self.joint.axis)
        offset = (point - self.first_at) / axis
        return Foot(offset.real, offset.imag, axis)
