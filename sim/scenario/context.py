"""All that has been built so far from one file, which later expressions and elements refer to by name."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sim.errors import Problem
from sim.model.elements import Body, Contact, Drive, Force, Joint, Part
from sim.model.expression import Constant, Lookup
from sim.model.piecewise import Piecewise
from sim.model.shapes import Outline, Vector
from sim.model.source import Source
from sim.scenario.dimensions import PLAIN, Dimension
from sim.scenario.document import Document
from sim.scenario.faults import Key
from sim.scenario.registry import Definitions, Family
from sim.scenario.schema.file import File
from sim.scenario.values import (
    TIMING,
    UNIT,
    ZERO,
    Value,
    apply,
    compare,
    conform,
)


class Programme(NamedTuple):
    """A function of one quantity: a motion programme, a law or a table.

    `value` has the dimension and marks of its result. Past its end it goes on at `end_speed`. It is `absolute` if the
    file says where it starts.
    """

    table: Piecewise
    argument: Dimension = PLAIN
    value: Value = Value(1.0, PLAIN, UNIT)
    end_speed: float = 0.0
    absolute: bool = True

    def __call__(self, x: Value, derivative: int = 0) -> Value:
        conform(x, self.argument)
        amount = x.numeric
        dimension, marks = self.value.dimension.per(self.argument, derivative), self.value.marks | x.marks & TIMING
        if isinstance(amount, float):
            result = Value(float(self.table(amount, derivative)[0]) if amount == amount else amount, dimension, marks)
        else:
            result = Value(Lookup(self.table, amount, derivative), dimension, marks)
        if not self.end_speed or derivative > 1:
            return result
        past = apply("subtract", PLAIN, x, Value(float(self.table.breaks[-1])))
        extra = compare(">", past, ZERO) if derivative else apply("max", PLAIN, past, ZERO)
        total = apply("add", dimension, result, apply("multiply", PLAIN, Value(self.end_speed), extra))
        return total._replace(marks=marks)


@dataclass
class Frame:
    """A body with its named points and parts, all measured from its centre of mass."""

    index: int
    declared_as: str
    body: Body
    points: Family[Vector]
    parts: Family[Part]
    facts: dict[str, dict[str, Value]]  # what the design of a part tells, such as a cam's pressure angle


class Numbered(NamedTuple):
    """A joint and its place in the model."""

    number: int
    joint: Joint


@dataclass
class Context:
    document: Document
    file: File
    source: Source
    mistakes: list[tuple[Key, Problem]] = field(default_factory=list)
    setbacks: int = 0  # how often work was abandoned, for a new mistake or for an earlier one
    warnings: list[str] = field(default_factory=list)
    overrides: dict[str, str] = field(default_factory=dict)
    words: set[str] = field(default_factory=set)  # those that keys and functions have taken from parameters
    profiles: dict[str, Outline | Piecewise] = field(default_factory=dict)
    totals: dict[str, int] = field(default_factory=dict)  # of each kind of element, against its limit
    duration: Constant | None = None
    samples: float = 0.0

    parameters: Definitions[Value] = field(init=False)
    laws: Definitions[Piecewise] = field(init=False)
    motions: Definitions[Programme] = field(init=False)
    curves: Definitions[Piecewise] = field(init=False)  # as "body.curve", in the body's frame
    signals: Definitions[Value] = field(init=False)
    metrics: Definitions[Value] = field(init=False)

    def __post_init__(self) -> None:
        self.bodies: Family[Frame] = Family("body", {*self.declared("bodies"), "ground"})
        self.joints: Family[Numbered] = Family("joint", self.declared("joints"))
        self.drives: Family[Drive] = Family("drive", self.declared("drives"))
        self.forces: Family[Force] = Family("force", self.declared("forces"))
        self.contacts: Family[Contact] = Family("contact", self.declared("contacts"))
        self.families: dict[str, Family[Any]] = {
            "bodies": self.bodies,
            "joints": self.joints,
            "drives": self.drives,
            "forces": self.forces,
            "contacts": self.contacts,
        }
        self.frames: dict[int, Frame] = {}  # by the index of the body
        self.joint_list: list[Joint] = []
        self.rigid_drives: dict[int, str] = {}  # by the number of the joint
        self.bores: dict[str, Contact] = {}  # the contacts of pins with clearance
        for key in self.document.dropped:
            if key == ("ground",):
                self.bodies.failed.add("ground")
            elif len(key) == 2 and key[0] in self.families:
                self.families[str(key[0])].failed.add(str(key[1]))

    def declared(self, kind: str) -> dict[str, Any]:
        """The names in one of the file's tables, with those that the schema refused."""
        table = self.document.raw.get(kind)
        return table if isinstance(table, dict) else {}
