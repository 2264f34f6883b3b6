"""The file as a whole: parameters, the run, and what to measure."""

from __future__ import annotations

from typing import Annotated, Literal

from sim.scenario.schema.base import (
    Anything,
    Condition,
    Name,
    OneOrMore,
    Optional,
    Pair,
    Quantity,
    Table,
    key,
    named,
    required,
    shorthand,
)
from sim.scenario.schema.elements import AnyForce, AnyJoint, Contact, Drive
from sim.scenario.schema.geometry import Body, Ground, Law, Motion

FORMAT = 1
ENGINES = ("ivp", "pymunk")
METHODS = ("DOP853", "Radau", "LSODA")


class Parameter(Table):
    """A quantity, a word or a boolean that `--set` can change. A lone value stands for `value`."""

    value: Anything = required("The default.")
    choices: list[str] | None = key("The words that it may be.")
    min: Quantity | None = key("Its lowest value.")
    max: Quantity | None = key("Its highest value.")


class Requirement(Optional):
    """Refuses parameters for which the machine makes no sense."""

    that: Condition = required("A condition on the parameters.")
    otherwise: str = required("What to tell the user where it is false.")


class Run(Table):
    """How long and how finely to run."""

    duration: Quantity = required("The simulated time.")
    sample: Quantity | None = key("The output interval. Default: a 500th of the duration.")
    engine: str | None = key("`ivp` (the default) or `pymunk`.")
    tolerance: Quantity | None = key("The relative tolerance of `ivp`.")
    step: Quantity | None = key("The time step of `pymunk`.")
    method: str | None = key("The integrator of `ivp`: `DOP853` (the default), `Radau` or `LSODA`.")
    stop_when: Condition | None = key("A condition on `t`, signals and counts of events that ends the run early.")


class Formula(Optional):
    """A metric, or a signal of your own. A lone expression stands for `value`."""

    value: Anything = required("The expression.")
    unit: str | None = key("The unit to show it in. Default: the one that the parameters use.")


class Tolerances(Table):
    """A check's tolerance on each engine. A lone value stands for both."""

    ivp: Quantity = required("A percentage of the expected value, or a quantity.")
    pymunk: Quantity = required("The same.")


class Check(Optional):
    """What the metric of the same name should be."""

    expected: Anything = required("An expression over parameters and metrics.")
    within: Annotated[Tolerances, shorthand(*ENGINES)] = required("A percentage of the expected value, or a quantity.")
    when: Condition | None = key("Where this is false the check neither passes nor fails.")
    otherwise: str = key("Says which assumption no longer holds there.", "")


class File(Table):
    """A scenario."""

    format: Literal[1] = required("The version of this format.")
    title: str = key("One line.", "")
    description: str = key("Any longer text.", "")
    gravity: Pair | None = key("The acceleration of free fall. Default: none.")
    plot: OneOrMore | None = key("The key signals, as expressions, for plots and videos.")
    parameters: dict[Name, Annotated[Parameter, shorthand("value")]] = named("They may refer to each other.")
    requires: dict[Name, Requirement] = named("Conditions on the parameters.")
    run: Run = required("The duration and the settings.")
    laws: dict[Name, Annotated[Law, shorthand("value")]] = named("Motion laws of your own.")
    motions: dict[Name, Motion] = named("Motion programmes.")
    ground: Ground | None = key("The fixed frame.")
    bodies: dict[Name, Body] = named("The rigid bodies.")
    joints: dict[Name, AnyJoint] = named("The joints.")
    drives: dict[Name, Drive] = named("Prescribed motions and motors.")
    forces: dict[Name, AnyForce] = named("Springs and loads.")
    contacts: dict[Name, Contact] = named("The shapes that can touch.")
    signals: dict[Name, Annotated[Formula, shorthand("value")]] = named("Names for expressions that vary in time.")
    metrics: dict[Name, Annotated[Formula, shorthand("value")]] = named("The numbers that a run reports.")
    checks: dict[Name, Check] = named("Expected values of metrics.")
