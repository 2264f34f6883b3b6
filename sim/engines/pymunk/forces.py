"""Drives and applied forces. Each becomes a function that acts on an instant and gives the element's value."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sim.engines.pymunk.formulas import Formula, Reader
from sim.engines.pymunk.instant import DRIVING, ELASTIC, VISCOUS, Breakdown, Instant, dot
from sim.engines.pymunk.joints.base import Binding
from sim.engines.pymunk.mobility import Mobility
from sim.engines.pymunk.rig import Rig
from sim.errors import refuse
from sim.model.elements import Drive, Force, Joint, JointSpring, Load, Motion, Motor, PointForce, Spring, Torque
from sim.model.expression import Expression

Action = Callable[[Instant], float]

JUMP = 1e-6  # of the machine's size: a prescribed position may jump by less, as rounding in a table makes it

_POSES: dict[str, Callable[[Instant, int], tuple[float, float]]] = {
    "x": lambda now, body: (now.place[body].real, now.velocity[body].real),
    "y": lambda now, body: (now.place[body].imag, now.velocity[body].imag),
    "angle": lambda now, body: (now.angle[body], now.spin[body]),
}
_RATE_OF = {"vx": "x", "vy": "y", "spin": "angle"}


def is_rigid(drive: Drive) -> bool:
    return isinstance(drive, Motion) and drive.stiffness is None


class Actions:
    """Makes the actions. `start` is the assembled machine, on which the joints have been measured."""

    def __init__(self, rig: Rig, joints: Sequence[Binding[Joint]], mobility: Mobility, start: Instant) -> None:
        self._rig, self._joints, self._mobility, self._start = rig, joints, mobility, start
        self._body_index = {body.name: index for index, body in enumerate(rig.model.bodies)}
        self._joint_named = {binding.joint.name: binding for binding in joints}
        self.formulas: list[Formula] = []

    def formula(self, key: str, expression: Expression, mobility: float = 0.0) -> Formula:
        self.formulas.append(Formula(key, expression, self._reader, mobility))
        return self.formulas[-1]

    def _reader(self, path: str) -> Reader | None:
        group, _, rest = path.partition("/")
        name, _, signal = rest.rpartition("/")
        if group == "bodies" and (pose := _POSES.get(_RATE_OF.get(signal, signal))):
            body = self._body_index[name]
            mobility = self._mobility.turning(body) if pose is _POSES["angle"] else self._rig.lightness[body]
            if signal in _RATE_OF:
                return Reader(lambda now: now.rate(path, *pose(now, body)), mobility, True)
            return Reader(lambda now: pose(now, body)[0], mobility, False)
        if group == "joints" and signal in ("position", "speed"):
            binding, is_speed = self._joint_named[name], signal == "speed"
            mobility = self._mobility.of_joint(binding.index)
            return Reader(binding.rate if is_speed else lambda now: binding.position, mobility, is_speed)
        return None

    def action(self, element: Drive | Force) -> Action:
        key = f"{'drives' if isinstance(element, Motion | Motor) else 'forces'}.{element.name}"
        match element:
            case Motion():
                return self._motion(key, element)
            case Motor(joint=joint, effort=effort) | Load(joint=joint, value=effort):
                return self._load(self._joints[joint], self.formula(key, effort, self._mobility.of_joint(joint)))
            case Spring():
                return self._spring(key, element)
            case JointSpring():
                return self._joint_spring(element)
            case PointForce():
                return self._point_force(key, element)
            case Torque():
                return self._torque(key, element)
        raise refuse(key, "the pymunk engine has no force of this type", "Use the ivp engine.")

    def _motion(self, key: str, drive: Motion) -> Action:
        binding, rig, formula = self._joints[drive.joint], self._rig, self.formula(key, drive.position)
        origin, stiffness = binding.position if drive.relative else 0.0, drive.stiffness
        length = rig.size if binding.joint.angular else 1.0
        row = binding.row() if stiffness is None else None

        def act(now: Instant) -> float:
            position, branches, later = formula(now.time, now), now.modes.get(formula), now.time + now.after
            speed = (formula(later, now) - position) / (later - now.time)
            lag = origin + position - binding.position
            if row:
                breaks = now.modes.get(formula) != branches and later < rig.model.duration
                if breaks and abs(formula.jump(now.time, later, now)) * length > JUMP * rig.size:
                    raise Breakdown(key, "its position jumps, which would take an infinite speed")
                row.aim(now, binding.line, speed - binding.bend * now.after / 2 + rig.healing * lag)
                binding.gap = max(binding.gap, abs(lag) * length)
                return 0.0
            effort = (stiffness or 0.0) * lag + drive.damping * now.rate(key, lag, speed - binding.speed)
            binding.push(now, DRIVING, effort)
            return effort

        return act

    def _load(self, binding: Binding[Joint], formula: Formula) -> Action:
        def act(now: Instant) -> float:
            effort = formula.over_kick(now)
            binding.push(now, DRIVING, effort)
            return effort

        return act

    def _spring(self, key: str, spring: Spring) -> Action:
        first, second, push = spring.first, spring.second, self._rig.push
        length = abs(self._start.point(second) - self._start.point(first)) if spring.length is None else spring.length

        def act(now: Instant) -> float:
            start, end = now.point(first), now.point(second)
            distance = abs(end - start)
            if not distance and length:
                raise Breakdown(key, "its ends coincide, so its force has no direction")
            direction = (end - start) / distance if distance else 0j
            rate = dot(now.velocity_at(second.body, end) - now.velocity_at(first.body, start), direction)
            elastic, viscous = spring.stiffness * (distance - length), spring.damping * now.rate(key, distance, rate)
            for account, tension in ((ELASTIC, elastic), (VISCOUS, viscous)):
                if tension:
                    push(now, account, first.body, start, tension * direction)
                    push(now, account, second.body, end, -tension * direction)
            now.stored += elastic * (distance - length) / 2
            return elastic + viscous

        return act

    def _joint_spring(self, spring: JointSpring) -> Action:
        binding = self._joints[spring.joint]
        rest = binding.position if spring.rest is None else spring.rest

        def act(now: Instant) -> float:
            elastic, viscous = spring.stiffness * (rest - binding.position), -spring.damping * binding.rate(now)
            binding.push(now, ELASTIC, elastic)
            if viscous:
                binding.push(now, VISCOUS, viscous)
            now.stored += elastic * (rest - binding.position) / 2
            return elastic + viscous

        return act

    def _point_force(self, key: str, element: PointForce) -> Action:
        x, y = (self.formula(key, component, self._mobility.at(element.at)) for component in element.value)

        def act(now: Instant) -> float:
            force = complex(x.over_kick(now), y.over_kick(now))
            self._rig.push(now, DRIVING, element.at.body, now.point(element.at), force)
            return abs(force)

        return act

    def _torque(self, key: str, element: Torque) -> Action:
        formula = self.formula(key, element.value, self._mobility.turning(element.body))

        def act(now: Instant) -> float:
            torque = formula.over_kick(now)
            self._rig.push(now, DRIVING, element.body, 0j, 0j, torque)
            return torque

        return act
