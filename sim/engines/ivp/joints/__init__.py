"""The joints. Each module states position-level equations; Jacobians and accelerations are derived from them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from sim.engines.ivp.joints import gear, guide, loose_pin, pin, rod, slider, slot, weld
from sim.engines.ivp.joints.equations import Ends, Equations
from sim.model.elements import Gear, Guide, Joint, LoosePin, Pin, Rod, Slider, Slot, Weld

# Built in this order: a gear reads the coordinates of the others.
JOINTS: dict[type[Joint], Callable[[Sequence[Any], Ends], Equations]] = {
    Pin: pin.equations,
    LoosePin: loose_pin.equations,
    Weld: weld.equations,
    Slot: slot.equations,
    Slider: slider.equations,
    Guide: guide.equations,
    Rod: rod.equations,
    Gear: gear.equations,
}
