"""The joints that the engine knows. A new one is a module here and a line in `BINDINGS`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sim.engines.pymunk.joints.base import Binding
from sim.engines.pymunk.joints.gear import GearBinding
from sim.engines.pymunk.joints.guide import GuideBinding
from sim.engines.pymunk.joints.pin import PinBinding
from sim.engines.pymunk.joints.rod import RodBinding
from sim.engines.pymunk.joints.slider import SliderBinding
from sim.engines.pymunk.joints.slot import SlotBinding
from sim.engines.pymunk.joints.weld import WeldBinding
from sim.engines.pymunk.rig import Rig
from sim.errors import refuse
from sim.model import elements

BINDINGS: dict[type[elements.Joint], Callable[[Any, int, Rig], Binding[elements.Joint]]] = {
    elements.Gear: GearBinding,
    elements.Guide: GuideBinding,
    elements.LoosePin: Binding,  # it holds nothing
    elements.Pin: PinBinding,
    elements.Rod: RodBinding,
    elements.Slider: SliderBinding,
    elements.Slot: SlotBinding,
    elements.Weld: WeldBinding,
}


def bind(rig: Rig) -> list[Binding[elements.Joint]]:
    """Put every joint of the model into the space."""
    bindings = []
    for index, joint in enumerate(rig.model.joints):
        if type(joint) not in BINDINGS:
            raise refuse(f"joints.{joint.name}", "the pymunk engine has no joint of this type", "Use the ivp engine.")
        bindings.append(BINDINGS[type(joint)](joint, index, rig))
    for binding in bindings:
        binding.connect(bindings)
    return bindings
