"""The equations that hold in every mode: joints, drives and applied forces.

    M·a = f + Jᵀλ,   g(q, t) = 0,   ġ = J·v + ∂g/∂t,   g̈ = J·a + γ

Every row of g is a length (an angle is multiplied by the machine's size), so every λ is a force.
"""

from __future__ import annotations

from collections import OrderedDict, defaultdict
from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from sim.engines.ivp.applied import Applied
from sim.engines.ivp.compiled import Compiled, Symbolic, stack, take
from sim.engines.ivp.formulas import Formulas
from sim.engines.ivp.joints import JOINTS
from sim.engines.ivp.joints.equations import Ends
from sim.engines.ivp.skeleton import Separated, Skeleton
from sim.engines.ivp.symbols import Symbols
from sim.model.elements import Gear, Joint, Motion
from sim.model.piecewise import Array

KEPT_SYSTEMS = 8


class Layout:
    """The state: q, v, the energy integrals, each compliant contact's impulse, each input's integral, time, and last
    a place whose rate reports how regular the constraints are. Integrating the inputs makes the steps resolve them.
    """

    def __init__(self, bodies: int, compliant: int, inputs: int) -> None:
        self.coordinates = count = 3 * bodies
        self.q, self.v = slice(0, count), slice(count, 2 * count)
        self.work, self.friction, self.damping, self.impact = range(2 * count, 2 * count + 4)
        self.energies = slice(self.work, self.impact + 1)
        self.impulses = slice(self.energies.stop, self.energies.stop + compliant)
        self.inputs = slice(self.impulses.stop, self.impulses.stop + inputs)
        self.time, self.regularity = self.inputs.stop, self.inputs.stop + 1
        self.width = self.regularity + 1


class Row(NamedTuple):
    """Whose constraint a row is. A `floating` row has a datum, so it says nothing about the start position."""

    key: str
    joint: int
    is_drive: bool
    floating: bool


class Linearized(NamedTuple):
    """Numbers at one state. Matrices come as their nonzeros. Travel is a joint's coordinate as a length."""

    closure: Array
    closure_rate: Array
    closure_bias: Array
    closure_gradient: Array
    travel: Array
    travel_rate: Array
    travel_bias: Array
    travel_gradient: Array
    force: Array
    surface_speed: Array
    surface_acceleration: Array


class System:
    def __init__(self, skeleton: Skeleton, numbers: int) -> None:
        self.skeleton = skeleton
        self.symbols = symbols = Symbols(len(skeleton.bodies), numbers)
        self.mass_at, self.mass = symbols.register(3 * len(skeleton.bodies))
        self.modes: dict[Hashable, Any] = {}
        self.seats: dict[Hashable, Any] = {}
        self.rows: list[Row] = []
        self.side_rows: dict[int, list[int]] = defaultdict(list)  # of the load on a slide, or the two of a pin's
        closures = self._build_joints()
        self.levers = stack([symbols.size if joint.angular else 1.0 for joint in skeleton.joints])
        self.speeds = symbols.rate(self.coordinates)
        formulas = Formulas(symbols, self._signal)
        self.closure = stack(closures + self._build_drives(formulas))
        self.applied = Applied(skeleton, symbols, formulas, self.mass, self.coordinates)
        self.surface_speeds = stack([formulas.lower(speed, "surface_speed") for speed in skeleton.surface_speeds])

        self.has_bumps = formulas.has_bumps

        self.closure_gradient, self.closure_rate = symbols.gradient(self.closure), symbols.rate(self.closure)
        self.closure_bias = symbols.rate(self.closure_rate)
        self.travel, self.travel_rate = self.coordinates * self.levers, self.speeds * self.levers
        self.travel_gradient, self.travel_bias = symbols.gradient(self.travel), symbols.rate(self.travel_rate)

        inputs = self.applied.inputs + [self.surface_speeds[i] for i in range(self.surface_speeds.numel())]
        inputs += [s.argument for s in symbols.switches if not ca.is_linear(ca.SX(s.argument), symbols.t)]
        self.inputs = stack([value for value in inputs if ca.depends_on(value, symbols.t)])
        self.compliant = [i for i, (_, compliant) in enumerate(skeleton.contacts) if compliant]
        self.layout = layout = Layout(len(skeleton.bodies), len(self.compliant), self.inputs.numel())
        self.integrals = ca.SX.sym("integral", layout.time - layout.work)
        self.state = ca.vertcat(symbols.q, symbols.v, self.integrals, symbols.t, ca.SX.sym("unused"))
        self.parameters = symbols.parameters

    def _build_joints(self) -> list[Symbolic]:
        joints, symbols = self.skeleton.joints, self.symbols
        kinds: dict[tuple[object, ...], list[int]] = defaultdict(list)
        for index, joint in enumerate(joints):
            kinds[_kind(joint)].append(index)
        closures: list[Symbolic] = []
        coordinates: dict[int, Symbolic] = {}
        for members in sorted(kinds.values(), key=lambda members: list(JOINTS).index(type(joints[members[0]]))):
            alike = [joints[index] for index in members]
            first, second = symbols.anchors([j.first for j in alike]), symbols.anchors([j.second for j in alike])
            equations = JOINTS[type(alike[0])](alike, Ends(symbols, first, second, coordinates))
            coordinates |= zip(members, ca.vertsplit(equations.coordinate), strict=True)
            for closure in equations.closure:
                closures.append(closure)
                for index, joint in zip(members, alike, strict=True):
                    if joint.angular or not self.side_rows[index]:
                        self.side_rows[index].append(len(self.rows))
                    self.rows.append(Row(f"joints.{joint.name}", index, False, isinstance(joint, Gear)))
        self.coordinates = stack([coordinates[index] for index in range(len(joints))])
        return closures

    def _build_drives(self, formulas: Formulas) -> list[Symbolic]:
        closures = []
        for drive in self.skeleton.drives:
            if isinstance(drive, Motion) and drive.stiffness is None:
                key = f"drives.{drive.name}"
                lag = self.coordinates[drive.joint] - formulas.lower(drive.position, key)
                closures.append((self.symbols.since_start(lag) if drive.relative else lag) * self.levers[drive.joint])
                self.rows.append(Row(key, drive.joint, True, drive.relative))
        return closures

    def _signal(self, path: str) -> Symbolic | None:
        group, name, key = path.split("/") if path.count("/") == 2 else ("", "", "")
        if group == "bodies":
            at = 3 * self.skeleton.bodies.index(name)
            for column, keys in ((self.symbols.q, ("x", "y", "angle")), (self.symbols.v, ("vx", "vy", "spin"))):
                if key in keys:
                    return column[at + keys.index(key)]
        if group == "joints" and key in ("position", "speed"):
            index = [joint.name for joint in self.skeleton.joints].index(name)
            return (self.coordinates if key == "position" else self.speeds)[index]
        return None

    def compile(self, *outputs: Symbolic) -> Compiled:
        return Compiled(self.state, self.parameters, outputs)

    def linearize(self, state: Array, parameters: Array) -> Linearized:
        return Linearized(*self._linearized.parts(state, parameters))

    @cached_property
    def _linearized(self) -> Compiled:
        return self.compile(
            *(self.closure, self.closure_rate, self.closure_bias, _nonzeros(self.closure_gradient)),
            *(self.travel, self.travel_rate, self.travel_bias, _nonzeros(self.travel_gradient)),
            *(self.applied.force, self.surface_speeds, self.symbols.rate(self.surface_speeds)),
        )

    @cached_property
    def closure_pattern(self) -> Any:
        """The rows and the columns of the nonzeros."""
        return np.array(self.closure_gradient.sparsity().get_triplet(), dtype=np.intp)

    @cached_property
    def travel_pattern(self) -> Any:
        return np.array(self.travel_gradient.sparsity().get_triplet(), dtype=np.intp)

    @cached_property
    def switch_arguments(self) -> Compiled:
        return self.compile(stack([switch.argument for switch in self.symbols.switches]))

    @cached_property
    def switch_sensitivities(self) -> Compiled:
        """How far each switch's argument moves for a unit error in all positions, in all speeds, and for rounding."""
        symbols, arguments = self.symbols, stack([switch.argument for switch in self.symbols.switches])
        units = ca.repmat(ca.vertcat(1, 1, 1 / symbols.size), len(self.skeleton.bodies), 1)
        slopes = (ca.mtimes(ca.fabs(ca.jacobian(arguments, part)), units) for part in (symbols.q, symbols.v))
        ends = (stack([getattr(switch, end) for switch in symbols.switches]) for end in ("low", "high"))
        return self.compile(*slopes, 1e-15 * ca.fmin(*map(ca.fabs, ends)))

    @cached_property
    def datums(self) -> tuple[list[int], Compiled]:
        """The registers of the datums, and the function that gives their values."""
        places = [at + i for at, value in self.symbols.datums for i in range(value.numel())]
        return places, self.compile(stack([value for _, value in self.symbols.datums]))

    @cached_property
    def spring_lags(self) -> Compiled:
        """How far each joint that is driven through a spring lies from its drive, and the rate of that."""
        lags = stack([value for key, value in self.applied.values.items() if key.endswith(".lag")])
        return self.compile(lags, self.symbols.rate(lags))

    def rows_of(self, rows: list[int]) -> tuple[Symbolic, Symbolic, Symbolic, Symbolic]:
        """g, ġ, γ and J of some rows."""
        parts = (self.closure, self.closure_rate, self.closure_bias, self.closure_gradient)
        closure, rate, bias, gradient = (take(part, rows) for part in parts)
        return closure, rate, bias, gradient


def _kind(joint: Joint) -> tuple[object, ...]:
    """Joints of one kind share the form of their equations, which are built for all of them at once."""
    has_play = isinstance(joint, Gear) and joint.limits is not None
    return type(joint), joint.angular, has_play, getattr(getattr(joint, "curve", None), "terms", 0)


def _nonzeros(matrix: Symbolic) -> Symbolic:
    return ca.sparsity_cast(matrix, ca.Sparsity.dense(matrix.nnz(), 1)) if matrix.nnz() else ca.SX(0, 1)


_systems: OrderedDict[Hashable, System] = OrderedDict()


def system_for(separated: Separated) -> System:
    """The equations for a model's structure. They hold no numbers of any run, so later runs share them."""
    system = _systems.pop(separated.key, None) or System(separated.skeleton(), len(separated.numbers))
    _systems[separated.key] = system
    if len(_systems) > KEPT_SYSTEMS:
        _systems.popitem(last=False)
    return system
