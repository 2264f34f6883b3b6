"""The rigid impacts that a signal cannot show: they take no time, so forces and accelerations leave them out."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sim.model.elements import GROUND, Gear
from sim.model.machine import Model
from sim.results.sampling import Sampler
from sim.results.solution import Event

LOADS = ("normal_force", "friction_force", "fx", "fy", "torque", "effort", "power")
SPEED_OF = {"ax": "vx", "ay": "vy", "alpha": "spin", "acceleration": "speed"}
SLIGHT = 1e-6  # of a signal's size times the window: an impulse or a jump in speed that is only the engine's error


class Shocks:
    """An impact reaches its own contact, and every body, joint and drive that joints link to the bodies struck."""

    def __init__(self, model: Model, sampler: Sampler, impacts: Sequence[Event]) -> None:
        self._model, self._sampler, self._impacts = model, sampler, impacts

    def missed(self, path: str, start: float, end: float, size: float) -> list[Event]:
        """The impacts from `start` to `end` that would add to a signal whose size, without them, is `size`."""
        element, _, key = path.rpartition("/")
        group, _, name = element.partition("/")
        if key not in SPEED_OF and key not in LOADS:
            return []
        impacts, least = [event for event in self._impacts if start <= event.time <= end], SLIGHT * size * (end - start)
        if group == "contacts":
            impacts = [event for event in impacts if event.source == name]
        else:
            reached = self._linkages[element]
            sources = {source for source in {event.source for event in impacts} if reached & self._struck(source)}
            impacts = [event for event in impacts if event.source in sources]
        if impacts and key in SPEED_OF and self._sampler.trajectory.nodes > 2:
            times = np.array([event.time for event in impacts])
            after, before = (
                self._sampler.at([f"{element}/{SPEED_OF[key]}"], at)[0] for at in (times, np.nextafter(times, -1))
            )
            jumps = np.abs(after - before) > least + SLIGHT * np.abs([after, before]).max()
            unseen_before = (times == 0) & (after != 0)
            return [event for event, counts in zip(impacts, jumps | unseen_before, strict=True) if counts]
        return [event for event in impacts if abs(event.impulse) > least]

    def _struck(self, source: str) -> set[int]:
        return set().union(*(self._linkages.get(f"{group}/{source}", ()) for group in ("contacts", "joints", "drives")))

    @cached_property
    def _linkages(self) -> dict[str, set[int]]:
        """For each element, by its path, the linkages that it belongs to. The ground passes nothing on."""
        model, leaders = self._model, list(range(len(self._model.bodies)))

        def leader(body: int) -> int:
            while leaders[body] != body:
                leaders[body] = leaders[leaders[body]]
                body = leaders[body]
            return body

        bodies = {f"bodies/{body.name}": [index] for index, body in enumerate(model.bodies)}
        for joint in model.joints:
            coupled = (model.joints[joint.driver], model.joints[joint.driven]) if isinstance(joint, Gear) else (joint,)
            own = [end.body for each in coupled for end in (each.first, each.second) if end.body != GROUND]
            bodies[f"joints/{joint.name}"] = own
            for body in own[1:]:
                leaders[leader(body)] = leader(own[0])
        for drive in model.drives:
            bodies[f"drives/{drive.name}"] = bodies[f"joints/{model.joints[drive.joint].name}"]
        for contact in model.contacts:
            bodies[f"contacts/{contact.name}"] = [part.body for part in (*contact.first, *contact.second)]
        return {path: {leader(body) for body in own if body != GROUND} for path, own in bodies.items()}
